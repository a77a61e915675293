"""The rules in force on a date, each with its clause, and whether it is the text's or ours."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.domain.base.words import capital, words_of
from fundledger.domain.book import Book
from fundledger.domain.rulebook.clauses import READINGS, Basis, Clause, basis_of
from fundledger.domain.rulebook.model import DEFAULT_ZONE, MINIMUM_IN_WORDS
from fundledger.domain.rulebook.parameters import OWN_SETTINGS, PARAMETERS
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import Declaration, InPack, OwnView

RuleKind: TypeAlias = Literal["parameter", "layer", "clause", "cap", "method"]


@dataclass(frozen=True, slots=True)
class RuleRow:
    """One rule in force, with its clause and whether it is the text's or our reading."""

    kind: RuleKind
    name: str
    participant: str | None
    value: str | None
    clause: str
    basis: Basis | Literal["set"]
    note: str


RULES = Layout(
    "rules",
    "Rules in force",
    RuleRow,
    key=("kind", "name", "participant"),
    heading=("kind",),
    omitted=("basis",),
)


def _value(value: Decimal | None) -> str:
    return "none" if value is None else f"{value:f}"


def _row(
    kind: RuleKind,
    name: str,
    value: str | None,
    clause: Clause,
    note: str = "",
) -> RuleRow:
    return RuleRow(
        kind, name, None, value, clause.label, basis_of(clause.label), f"{note} {clause.note}".strip()
    )


def rules_in(book: Book) -> Iterator[RuleRow]:
    if not book.is_open:
        return
    rulebook = book.fund.rulebook
    holders = [(None, book.fund.settings), *((p.id, p.settings) for p in book.everyone() if p.settings)]
    for name, parameter in PARAMETERS.items():
        if name not in rulebook.parameters and (name not in OWN_SETTINGS or name not in book.fund.settings):
            continue
        meaning = f"{capital(parameter.meaning)}."
        if name not in book.fund.settings:
            setting = rulebook.parameters[name]
            yield _row("parameter", name, _value(setting.value), setting, meaning)
        for party, settings in holders:
            for day, value in settings.get(name, [])[-1:]:
                if party is None or value is not None:
                    yield RuleRow("parameter", name, party, _value(value), f"set on {day}", "set", meaning)
    for number, rank in enumerate(rulebook.ranks(book.fund.order), 1):
        for layer in map(rulebook.layer, rank):
            clause = rulebook.clause("priority") if book.fund.priority else layer
            yield _row(
                "layer", layer.name, str(number), clause, " ".join(layer.particulars(words_of(rulebook)))
            )
    for cap in rulebook.caps:
        yield _row("cap", f"{cap.demands} per {cap.per}", _value(cap.multiple), cap, cap.in_words())
    if period := rulebook.period:
        yield _row("cap", "period", str(period.length), period, period.in_words())
    if (minimum := rulebook.method.minimum) == "floor":
        share = rulebook.clause("share")
        yield _row(
            "method",
            "minimum",
            minimum,
            Clause(cite=share.cite, basis=share.basis),
            MINIMUM_IN_WORDS[minimum],
        )
    if rulebook.timezone != DEFAULT_ZONE:
        yield _row(
            "method", "timezone", rulebook.timezone, Clause(), "Each day ends at midnight in this zone."
        )
    used = {
        "standing": book.fund.objections,
        "overpayment": book.fund.objections,
        "revision": any(default.closeout for default in book.fund.defaults.values()),
        "opening": book.fund.taken_on,
    }
    readings = {name: clause for name, clause in READINGS.items() if used[name]}
    for name, clause in sorted((rulebook.clauses | readings).items()):
        yield _row("clause", name, None, clause)


def rules(history: History, as_of: date) -> list[RuleRow]:
    return list(rules_in(history.book(as_of)))


def _own_rules(history: History, as_of: date, firm: str) -> list[RuleRow]:
    return [row for row in rules(history, as_of) if row.participant in (None, firm)]


REPORT = Declaration(
    layout=RULES,
    rows=rules,
    options=(),
    own_view=OwnView(_own_rules),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=7, since_format=1),
    in_diff="on request",
)
