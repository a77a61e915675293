"""The movements that make up an amount in a report.

The amount is measured, by the report's own definition, before and after each event. Every amount is a sum
of the fund's part and each participant's, so an event's change shows in its own participant's part alone.
"""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Any, Literal, NamedTuple, get_args

from fundledger.domain import losses
from fundledger.domain.base.event import Event, FundEvent, ParticipantEvent
from fundledger.domain.base.words import counted, words_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.default.events import LOSS_CHANGES
from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.fund import Default, account_of
from fundledger.domain.money import Cents, to_cents, to_decimal
from fundledger.domain.passage_of_time import turning_days
from fundledger.domain.rulebook.layers import ACCOUNTS, OTHER_LAYERS
from fundledger.projections import balances, defaults, fund, tranches, waterfall
from fundledger.projections.caps import CapKind, CapRow, caps_in
from fundledger.projections.explanation.narration import item
from fundledger.projections.history import History, eve_of, replay_onto
from fundledger.projections.periods import dormant_changes
from fundledger.projections.report import Layout, amounts_of, total
from fundledger.projections.report_declaration import SINCE, Declaration, OwnView, Page, ReportOption

# Those of one firm's view, and where the same amounts are.
_OWN_FIELDS = {("defaults", f"own_{name}"): ("waterfall", name) for name in waterfall.AMOUNTS}
_OWN_FIELDS |= {("fund", f"own_{name}"): ("balances", name) for name in ACCOUNTS}
_OF_DEFAULTS = ("defaults", "waterfall")
_OF_THE_FUND_ALONE = (("defaults", "loss"), ("defaults", "recovered"), ("defaults", "awaited"))
_NOBODY = ""
_DORMANCY = {"headroom": -1, "dormant": 1}  # how each moves when room falls dormant


@dataclass(frozen=True, slots=True)
class TraceRow:
    """One movement of the amount that is traced.

    `balance` is the sum so far. In one firm's view, all that is not its own is one row of kind others.
    """

    date: dt.date
    kind: Literal["opening", "movement", "others"]
    participant: str | None
    what: str
    amount: Decimal
    balance: Decimal
    ref: str | None
    clause: str | None


def _verdict(rows: Sequence[TraceRow]) -> str:
    return f"The amount is {total(row.amount for row in rows):,f}, in {counted(len(rows), 'line')}."


TRACE = Layout(
    "trace",
    "Trace",
    TraceRow,
    key=("date", "ref", "participant", "what"),
    caption=("date", "ref"),
    omitted=("kind",),
    footnote="clause",
    verdict=_verdict,
)


class Cell(NamedTuple):
    """The amount to trace: a report's field, summed over the rows that the rest choose."""

    report: str
    field: str
    participant: str | None = None
    default: str | None = None
    layer: str | None = None
    account: str | None = None
    kind: str | None = None
    house: bool = False
    covers: str | None = None

    def chosen(self) -> dict[str, str]:
        given = {name: value for name, value in self._asdict().items() if value not in (None, False)}
        return {name: value for name, value in given.items() if name not in ("report", "field")}

    def __str__(self) -> str:
        parts = (
            "the house's side" if name == "house" else f"{name} {v}" for name, v in self.chosen().items()
        )
        return ", ".join((f"{self.report} {self.field}", *parts))


class _Change(NamedTuple):
    date: dt.date
    participant: str | None
    what: str
    cents: Cents
    ref: str = ""
    clause: str = ""
    kind: Literal["opening", "movement", "others"] = "movement"


def _chosen(book: Book, cell: Cell) -> Iterator[Default]:
    return (default for default in book.fund.defaults.values() if cell.default in (None, default.id))


def _in_balances(cell: Cell, book: Book, day: dt.date) -> Cents:
    return sum(balances.FIGURES[cell.field](book, p, day) for p in book.participants.values())


def _in_fund(cell: Cell, book: Book, _: dt.date) -> Cents:
    return fund.FIGURES[cell.field](book) if cell.field in fund.FIGURES else book.fund.size or 0


def _in_defaults(cell: Cell, book: Book, _: dt.date) -> Cents:
    return sum(defaults.FIGURES[cell.field](book, default) for default in _chosen(book, cell))


def _in_waterfall(cell: Cell, book: Book, _: dt.date) -> Cents:
    return sum(
        getattr(burden, cell.field)
        for default in _chosen(book, cell)
        for burden in losses.burdens(book, default)
        if (burden.party is None if cell.house else cell.participant in (None, burden.party))
        and cell.layer in (None, burden.layer)
        and cell.account in (None, account_of(burden.account))
    )


def _in_caps(cell: Cell, book: Book, _: dt.date) -> Cents:
    return sum(
        to_cents(getattr(row, cell.field))
        for row in caps_in(book)
        if cell.kind in (None, row.kind)
        and cell.covers in (None, row.covers)
        and cell.default in (None, row.defaults)
    )


def _in_tranches(cell: Cell, book: Book, _: dt.date) -> Cents:
    accounts = (name for name in book.fund.accounts if book.is_open and cell.account in (None, name))
    return sum(tranches.FIGURES[cell.field](book.fund, name) for name in accounts)


class _Traced(NamedTuple):
    """A report whose amounts can be traced."""

    amounts: Collection[str]
    measure: Callable[[Cell, Book, dt.date], Cents]
    is_summed: bool  # over the firms, so that no firm may trace it
    chosen_by: tuple[str, ...] = ()  # beside the participant


_TRACED = {
    "balances": _Traced(balances.FIGURES, _in_balances, is_summed=False),
    "fund": _Traced((*fund.FIGURES, "assessed_size"), _in_fund, is_summed=True),
    "defaults": _Traced(defaults.FIGURES, _in_defaults, is_summed=True, chosen_by=("default",)),
    "waterfall": _Traced(
        waterfall.AMOUNTS, _in_waterfall, is_summed=False, chosen_by=("default", "layer", "account", "house")
    ),
    "caps": _Traced(amounts_of(CapRow), _in_caps, is_summed=False, chosen_by=("kind", "default", "covers")),
    "tranches": _Traced(tranches.FIGURES, _in_tranches, is_summed=True, chosen_by=("account",)),
}
TRACEABLE = {name: traced.amounts for name, traced in _TRACED.items()}
SUMMED_OVER_FIRMS = tuple(name for name, traced in _TRACED.items() if traced.is_summed)


def _choices(book: Book, report: str) -> dict[str, Collection[str]]:
    own = book.fund.accounts
    others = (*ACCOUNTS, "advance", "call", "unapplied", "credit", "margin_credit")
    return {
        "layer": (*OTHER_LAYERS, *own),
        "account": own if report == "tranches" else (*own, *others),
        "kind": get_args(CapKind),
        "covers": ("calls", "restores", "restores and calls"),
    }


def _check(cell: Cell, history: History, as_of: dt.date) -> None:
    if cell.field not in TRACEABLE[cell.report]:
        raise InvalidInput(unknown(f"amount of `{cell.report}`", cell.field, TRACEABLE[cell.report]))
    book = history.book(as_of, shares=False)
    choices = _choices(book, cell.report)
    for name, value in cell.chosen().items():
        if name not in ("participant", *_TRACED[cell.report].chosen_by):
            raise InvalidInput(f"the rows of `{cell.report}` are not chosen by {name}")
        if value not in choices.get(name, [value]):
            raise InvalidInput(unknown(name, value, choices[name]))
    if cell.house and cell.participant:
        raise InvalidInput("the house's side is no participant's; give one or the other")
    if cell.default is not None and cell.default not in book.fund.defaults:
        raise InvalidInput(f"there is no default of {cell.default} by {as_of}")


def _part(book: Book, firm: str | None) -> Book:
    """The fund with this participant alone, or with all."""
    if firm is None:
        return book
    alone = {firm: book.participants[firm]} if firm in book.participants else {}
    return Book(book.fund, alone, book.figures)


def _is_listed(cell: Cell, event: Event) -> bool:
    if isinstance(event, ParticipantEvent):
        bears = cell.report not in _OF_DEFAULTS or bool(vars(event).get("default"))
        return bears and cell.participant in (None, event.participant)
    if cell.participant and cell.report in SUMMED_OVER_FIRMS:
        return cell.report == "defaults" and isinstance(event, LOSS_CHANGES)
    return isinstance(event, FundEvent)


def _stretches(
    history: History, as_of: dt.date, cell: Cell, since: dt.date | None
) -> Iterator[tuple[dt.date, Iterable[Event]]]:
    """The events that may move the amount, in runs. Each begins after its day."""
    firm = cell.participant or (_NOBODY if (cell.report, cell.field) in _OF_THE_FUND_ALONE else None)
    if firm is not None or cell.report not in _OF_DEFAULTS:
        yield eve_of(since), history.happened(as_of, since=since, participant=firm)
        return
    for after, until in history.spans_naming(cell.default, eve_of(since), as_of):
        yield after, history.events(after, until)
    if passed := history.passed(as_of):
        yield as_of, passed


def _changes(history: History, as_of: dt.date, cell: Cell, since: dt.date | None) -> Iterator[_Change]:
    final = history.book(as_of, shares=False)
    if cell.report in _OF_DEFAULTS and (days := [default.date for default in _chosen(final, cell)]):
        since = max(min(days), since or dt.date.min)  # nothing moves before the default
    book, firm = history.replay(eve_of(since)), cell.participant
    measure = partial(_TRACED[cell.report].measure, cell)
    words = words_of(final.fund.rulebook if final.is_open else None)

    def pass_time(until: dt.date) -> Iterator[_Change]:
        """The end of an exit wait has no event, but changes what is refundable."""
        for day, parties in sorted(turning_days(book, until).items()) if cell.field == "refundable" else ():
            for party in sorted(party for party in parties if firm in (None, party)):
                cents = measure(part := _part(book, party), day) - measure(part, day - DAY)
                yield _Change(
                    day, party, "The wait after leaving ended", cents, "", book.terms.clause("exit")
                )
        book.day = until

    def events() -> Iterator[Event]:
        nonlocal book
        for after, run in _stretches(history, as_of, cell, since):
            book = book if after == eve_of(since) else history.replay(after)
            yield from run

    yield _Change(dt.date.min, None, "", measure(_part(book, firm), book.day))
    for event in events():
        if event.date > book.day:
            yield from pass_time(event.date)
        if not _is_listed(cell, event):
            replay_onto(book, [event])
            continue
        party = event.participant if isinstance(event, ParticipantEvent) else None
        before = measure(_part(book, party or firm), event.date)
        replay_onto(book, [event])
        if cents := measure(_part(book, party or firm), event.date) - before:
            yield _Change(event.date, party, item(event, words), cents, event.ref, event.clause)
    yield from pass_time(as_of)


def _with_dormancy(history: History, as_of: dt.date, cell: Cell, since: dt.date | None) -> list[_Change]:
    """The changes, with those of a period's room falling dormant.

    Whether a period's room is dormant depends on all the firms, so is measured only at a day's close.
    """
    changes = list(_changes(history, as_of, cell, since))
    if (
        cell.report != "caps"
        or cell.field not in _DORMANCY
        or cell.kind not in (None, "period")
        or cell.default
    ):
        return changes
    for day, firm, cents in dormant_changes(history, min(eve_of(since), as_of), as_of, cell.covers):
        if cell.participant in (None, firm):
            what = (
                "The period has ended, and nothing waits for this room" if cents > 0 else "No longer dormant"
            )
            changes.append(_Change(day, firm, what, _DORMANCY[cell.field] * cents))
    return sorted(changes, key=attrgetter("date"))


def _shown_to_the_firm(history: History, day: dt.date, cell: Cell) -> Cents:
    """The amount in the firm's own view of the report, which must have it."""
    if cell.report == "tranches":
        raise InvalidInput("the tranches are the house's, so hold no movement of a participant's")
    own_rows_of = fund.own_fund if cell.report == "fund" else defaults.own_defaults
    rows = own_rows_of(history, day, str(cell.participant))
    amounts = [
        getattr(row, cell.field, None) for row in rows if getattr(row, "default", None) == cell.default
    ]
    if None in amounts or not amounts:
        raise InvalidInput(
            f"{cell.participant}'s view of `{cell.report}` lacks this amount, which is others'"
        )
    return to_cents(total(amounts))


def trace(
    history: History, as_of: dt.date, firm: str | None = None, since: dt.date | None = None, **chosen: Any
) -> list[TraceRow]:
    """`chosen` are the other fields of a `Cell`."""
    cell = Cell(participant=firm, **chosen)
    if cell.participant and (same := _OWN_FIELDS.get((cell.report, cell.field))):
        cell = cell._replace(report=same[0], field=same[1])
    _check(cell, history, as_of)
    shown = None
    if cell.participant and cell.report in SUMMED_OVER_FIRMS:
        if cell.report == "defaults":
            cell = cell._replace(default=cell.default or cell.participant)
        shown = _shown_to_the_firm(history, as_of, cell)
    # A firm's opening row has only its own movements, or the others' of a few days would follow from it.
    found = [c for c in _with_dormancy(history, as_of, cell, since if shown is None else None) if c.cents]
    if since:
        opening = sum(change.cents for change in found if change.date < since)
        found = [change for change in found if change.date >= since]
        found.insert(0, _Change(since, None, "Before this day", opening, kind="opening"))
    if shown is not None and (rest := shown - sum(change.cents for change in found)):
        found.append(_Change(as_of, None, "All other movements together", rest, kind="others"))
    rows, balance = [], 0
    for day, party, what, cents, ref, clause, kind in found:
        balance += cents
        rows.append(
            TraceRow(
                day, kind, party, what, to_decimal(cents), to_decimal(balance), ref or None, clause or None
            )
        )
    return rows


def _subject(firm: str | None, since: dt.date | None = None, **chosen: Any) -> str:
    cell = Cell(participant=firm, **chosen)
    return f"{cell}, from {since}" if since else str(cell)


REPORT = Declaration(
    layout=TRACE,
    rows=trace,
    options=(
        ReportOption("report", is_required=True, is_positional=True, choices=tuple(TRACEABLE)),
        ReportOption(
            "field", "one of its amounts, as JSON and CSV name them", is_required=True, is_positional=True
        ),
        ReportOption("default", "in `defaults`, `waterfall` and `caps`", metavar="DEFAULTER"),
        ReportOption("layer", "in `waterfall`"),
        ReportOption("account", "in `waterfall` and `tranches`"),
        ReportOption("house", "in `waterfall`: the house's side", "flag"),
        ReportOption("kind", "in `caps`"),
        SINCE,
        ReportOption("covers", "in `caps`"),
    ),
    own_view=OwnView(trace),
    reads_log=False,
    is_costly=True,
    in_workbook=False,
    in_pack=None,
    in_diff="never",
    page=Page(is_handwritten=True, columns="date participant what amount balance ref clause"),
    example="balances variable --participant ALDER --as-of 2024-08-09",
    subject=_subject,
)
