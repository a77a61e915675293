"""A stress run: choosing who fails in each scenario, and running the rules on each case."""

from collections.abc import Collection, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from fundledger.domain.book import Book
from fundledger.domain.errors import InvalidInput, OverLimit, unknown
from fundledger.domain.losses import uncovered
from fundledger.domain.money import show
from fundledger.infrastructure.long_work import Progress, tell
from fundledger.infrastructure.reading import ReadOptions
from fundledger.projections import stress as rows
from fundledger.projections.history import History
from fundledger.projections.report import Layout, Report, Streamed
from fundledger.projections.stress_cases import CaseRunner, Failure, Outcome
from fundledger.queries.answer import reported
from fundledger.queries.scenarios import Losses as Losses
from fundledger.queries.scenarios import read_scenarios

Failing: TypeAlias = Literal["together", "alone", "worst_pair"]

_MOST_PROBED = 20  # of a scenario's cases; finding where the layers begin takes a second, deeper run
_WORTH_PROCESSES = 20_000  # cases × participants


class StressOptions(NamedTuple):
    """What `Reports.stress` was asked, beside the losses and the two times."""

    failing: Failing
    firms: Collection[str]
    scenario: str | None
    participant: str | None
    workers: int
    most_cases: int | None


@dataclass(frozen=True, slots=True)
class Stress:
    """The four tables of a stress run.

    In one firm's view, `cases` and `layers` are None, and the others have only its own rows.
    """

    survivors: Report[rows.StressRow]
    """What each survivor bears in each case. One that bears nothing has no row."""
    worst: Report[rows.StressRow]
    """Each survivor's row of the case that costs it most."""
    cases: Report[rows.StressCaseRow] | None
    """Where each case's loss falls, the worst of each scenario first."""
    layers: Report[rows.StressLayerRow] | None
    """The loss at which each layer is reached, for the twenty worst cases of each scenario."""
    warnings: tuple[str, ...] = ()


def _failing(runner: CaseRunner, failures: dict[str, Failure], how: Failing) -> list[dict[str, Failure]]:
    if how == "alone":
        return [{firm: failures[firm]} for firm in sorted(failures)] or [{}]
    return [runner.worst_pair(failures) if how == "worst_pair" else dict(sorted(failures.items()))]


def _warnings(book: Book, cases: list[rows.Case], options: StressOptions) -> Iterator[str]:
    """Warnings of what the tables do not say."""
    failed, firm = sorted({name for case in cases for name in case.firms}), options.participant
    if firm:
        if firm in failed:
            yield f"{firm} has no row for a case in which it fails itself"
        return
    for case in cases if options.failing == "worst_pair" else ():
        if len(case.firms) < 2:
            yield f"{case.scenario or 'the file'} has no pair, since fewer than two firms have a loss"
    for default in book.fund.defaults.values():
        if cents := uncovered(book, default):
            yield f"{show(cents)} of the loss on {default.id} is still uncovered, and is left out here"
    for name in failed:
        if cents := sum(owed for x, owed in book.participants[name].debts() if x.kind in ("call", "advance")):
            yield f"{name} owes {show(cents)} for earlier defaults; that too would fall on the others"


def _outcomes(runner: CaseRunner, cases: list[dict[str, Failure]], workers: int) -> Iterator[Outcome]:
    if workers <= 1:
        yield from map(runner.run, cases)
        return
    with ProcessPoolExecutor(workers) as pool:
        yield from pool.map(runner.run, cases, chunksize=10)


def _own_part(case: rows.Case, firm: str) -> rows.Case:
    own = {party: borne for party, borne in case.outcome.survivors.items() if party == firm}
    return case._replace(outcome=Outcome(0, 0, {}, own))


def stress(
    history: History,
    day: date,
    losses: Losses,
    read_options: ReadOptions | None,
    options: StressOptions,
    progress: Progress | None,
) -> Stress:
    book, firm = history.book(day), options.participant
    if options.failing not in get_args(Failing):
        raise InvalidInput(unknown("way of failing", options.failing, get_args(Failing)))
    if not book.is_open:
        raise InvalidInput(f"the fund has no entries by {day}")
    if firm is not None:
        history.check_known(firm, day)
    firms = [options.firms] if isinstance(options.firms, str) else options.firms
    scenarios, runner = (
        read_scenarios(losses, read_options, book, day, firms, options.scenario),
        CaseRunner(book, day),
    )
    planned = [
        (name, failures)
        for name, given in scenarios.items()
        for failures in _failing(runner, given, options.failing)
    ]
    if options.most_cases is not None and len(planned) > options.most_cases:
        raise OverLimit(f"that is {len(planned):,} cases, and the limit here is {options.most_cases:,}")
    cases = []
    workers = options.workers if len(planned) * len(book.participants) >= _WORTH_PROCESSES else 1
    outcomes = _outcomes(runner, [failures for _, failures in planned], workers)
    for (name, failures), outcome in zip(planned, outcomes, strict=True):
        cases.append(rows.Case(name, tuple(failures), outcome))
        if len(cases) * len(book.participants) >= _WORTH_PROCESSES // 10:
            (progress or tell)("cases run", len(cases), len(planned))

    warnings = tuple(_warnings(book, cases, options))

    def report(layout: Layout, found: Any) -> Report[Any]:
        return reported(history, day, layout, found, firm or "")

    def each_survivor() -> Iterator[rows.StressRow]:
        return (rows.survivor_row(case, *pair) for case in cases for pair in case.outcome.survivors.items())

    if firm:
        cases = [_own_part(case, firm) for case in cases]
        return Stress(
            report(rows.STRESS, list(each_survivor())),
            report(rows.WORST, rows.worst_rows(cases)),
            None,
            None,
            warnings,
        )
    ranked = [
        sorted(group, key=attrgetter("outcome.severity"), reverse=True)
        for _, group in groupby(cases, attrgetter("scenario"))
    ]
    cases = [case for group in ranked for case in group]
    clauses: dict[str, str] = {layer.name: layer.label for layer in book.fund.rulebook.layers}
    layers = [
        row
        for group in ranked
        for case in group[:_MOST_PROBED]
        if case.firms
        for row in rows.layer_rows(
            case, runner.reached_at({f: scenarios[case.scenario][f] for f in case.firms}), clauses
        )
    ]
    return Stress(
        survivors=report(rows.STRESS, Streamed(each_survivor)),
        worst=report(rows.WORST, rows.worst_rows(cases)),
        cases=report(rows.CASES, list(map(rows.case_row, cases))),
        layers=report(rows.LAYERS, layers),
        warnings=warnings,
    )
