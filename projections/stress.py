"""A stress run's reports: each case, each survivor in it, and the loss at which each layer is reached."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from fundledger.domain.base.words import counted
from fundledger.domain.money import Cents, show, to_cents, to_decimal
from fundledger.projections.report import Derived, Layout, Report, amounts_of, optional_decimal, total
from fundledger.projections.stress_cases import Borne, Outcome

_MOST_NAMED = 6


class Case(NamedTuple):
    """The firms that fail together in a scenario, and what comes of it."""

    scenario: str | None
    firms: tuple[str, ...]
    outcome: Outcome

    @property
    def failed(self) -> str:
        if len(self.firms) > _MOST_NAMED:
            return counted(len(self.firms), "firm")
        return " + ".join(self.firms) or "nobody"


@dataclass(frozen=True, slots=True)
class StressRow:
    """What one survivor bears in one case.

    `total` is its loss: `lost` from its contributions, its repayment of the `advance`, and `calls`.

    `held_back` is how much more it would be asked for if nobody had a cap, restores included. The house pays
    for the `credit` that it loses.
    """

    scenario: str | None
    failed: str
    participant: str
    lost: Decimal
    advance: Decimal
    calls: Decimal
    total: Decimal
    held_back: Decimal
    credit: Decimal


@dataclass(frozen=True, slots=True)
class StressCaseRow:
    """Where one case's loss falls.

    The last four sum to the `loss`. The house's side has its own accounts, credit and unrepaid advance.
    """

    scenario: str | None
    failed: str
    loss: Decimal
    defaulters: Decimal
    house_side: Decimal
    survivors: Decimal
    uncovered: Decimal


@dataclass(frozen=True, slots=True)
class StressLayerRow:
    """The loss at which one layer is reached in one case.

    The layer pays once the case's loss is above `reached_at`, which is None if it has nothing to give.
    """

    scenario: str | None
    failed: str
    layer: str
    reached_at: Decimal | None
    used: Decimal
    clause: str | None


def _verdict(rows: Sequence[StressCaseRow]) -> str:
    worst = max(rows, key=lambda row: (row.uncovered, to_cents(row.loss) - to_cents(row.defaulters)))
    name = _named(worst)
    which = f"The worst of the {counted(len(rows), 'case')} is {name}" if rows[1:] else f"The case is {name}"
    left = (
        f"{show(to_cents(worst.uncovered))} stays uncovered" if worst.uncovered else "nothing stays uncovered"
    )
    return f"{which}: of a loss of {worst.loss:,f} the survivors bear {worst.survivors:,f}, and {left}."


_CASE = ("scenario", "failed")
_SPARSE = {name: name for name in ("advance", "credit")}
_WORDS = {
    "lost": "contributions lost",
    "advance": "advance repaid",
    "credit": "credit lost",
}
STRESS = Layout(
    "stress",
    "Stress: what each survivor bears",
    StressRow,
    key=(*_CASE, "participant"),
    totals=amounts_of(StressRow),
    heading=_CASE,
    sparse=_SPARSE,
    words=_WORDS,
)


@dataclass(frozen=True, slots=True)
class _WorstLine:
    participant: str
    failed: str
    lost: Decimal
    calls_and_advance: Decimal
    total: Decimal
    held_back: Decimal


def _named(row: StressRow | StressCaseRow) -> str:
    return f"{row.failed} ({row.scenario})" if row.scenario else row.failed


def _worst_lines(report: Report[StressRow]) -> Iterator[_WorstLine]:
    for r in report.rows:
        yield _WorstLine(r.participant, _named(r), r.lost, total((r.calls, r.advance)), r.total, r.held_back)


WORST = Layout(
    "worst",
    "Each survivor's worst case",
    StressRow,
    key=("participant",),
    words=_WORDS,
    lines=Derived(Layout("lines", "", _WorstLine), _worst_lines),
)
CASES = Layout(
    "cases",
    "Where each loss falls",
    StressCaseRow,
    _CASE,
    heading=("scenario",),
    words={"house_side": "house's side"},
    verdict=_verdict,
)
LAYERS = Layout(
    "layers", "The loss at which each layer is reached", StressLayerRow, (*_CASE, "layer"), ("used",), _CASE
)


def survivor_row(case: Case, party: str, borne: Borne) -> StressRow:
    cents = (
        borne.lost,
        borne.advance,
        borne.calls,
        borne.total,
        borne.held_back,
        borne.credit,
    )
    return StressRow(case.scenario, case.failed, party, *map(to_decimal, cents))


def case_row(case: Case) -> StressCaseRow:
    outcome = case.outcome
    survivors = sum(borne.total for borne in outcome.survivors.values())
    house = outcome.loss - outcome.own - survivors - outcome.uncovered
    cents = (outcome.loss, outcome.own, house, survivors, outcome.uncovered)
    return StressCaseRow(case.scenario, case.failed, *map(to_decimal, cents))


def layer_rows(
    case: Case, reached: dict[str, Cents | None], clauses: dict[str, str]
) -> Iterator[StressLayerRow]:
    for layer, used in (*case.outcome.layers.items(), ("uncovered", case.outcome.uncovered)):
        at = optional_decimal(reached[layer])
        yield StressLayerRow(case.scenario, case.failed, layer, at, to_decimal(used), clauses.get(layer))


def worst_rows(cases: Sequence[Case]) -> list[StressRow]:
    worst: dict[str, tuple[Cents, Case]] = {}
    for case in cases:
        for party, borne in case.outcome.survivors.items():
            if party not in worst or borne.total > worst[party][0]:
                worst[party] = borne.total, case
    return [
        survivor_row(case, party, case.outcome.survivors[party]) for party, (_, case) in sorted(worst.items())
    ]
