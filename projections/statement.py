"""One participant's opening balances, movements and closing balances, and what they come to."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from typing import Literal, NamedTuple, TypeAlias

from fundledger.domain.assessment.events import ContributionAssessed
from fundledger.domain.base.event import ParticipantEvent, ParticipantTransfer
from fundledger.domain.base.words import Words, words_of
from fundledger.domain.calendar import DAY
from fundledger.domain.contributions.events import (
    Accrued,
    DemandIssued,
    DemandPaid,
    PaymentCancelled,
    RequirementSet,
)
from fundledger.domain.default.events import ContributionRevised
from fundledger.domain.limits.events import CapitalApportioned, CoverRecorded, LiabilityReported
from fundledger.domain.money import Cents, show, to_cents, to_decimal
from fundledger.domain.outside_accounts import OUTSIDE_ACCOUNTS, Category
from fundledger.domain.participant import POCKETS, Participant
from fundledger.projections.explanation.narration import amount_of, item, narrate, with_amount
from fundledger.projections.history import History
from fundledger.projections.report import Change, Derived, Layout, Report, optional_decimal
from fundledger.projections.report_declaration import PER_FIRM, SINCE, Declaration, OwnView, Page

_NOT_SHOWN = (CapitalApportioned, CoverRecorded, LiabilityReported)
_NIL = to_decimal(0)

Kind: TypeAlias = Literal["opening", "movement", "closing"]
CATEGORIES: dict[Category, str] = {
    "brought_forward": "Brought forward",
    "paid_in": "Cash paid in",
    "noncash": "Non-cash lodged, less redelivered, with gains and losses on it",
    "interest": "Interest credited",
    "recovered": "Given back from recoveries and late proceeds",
    "refunded": "Cash refunded",
    "overpaid": "Refunded beyond its balance, less repaid",
    "applied": "Contributions applied to defaults",
    "called": "Calls and advance repayments paid",
    "revised": "Given back as a loss was revised",
    "charges": "Charges paid",
}


@dataclass(frozen=True, slots=True)
class StatementRow:
    """A line of a participant's statement: a movement, or the opening or closing balance.

    A movement's first four figures are changes, so opening + movements = closing in each.

    The balances are those after it, and `held` is the first three together. `item` is `what` in short, and
    `amount` its main figure. Money that came or went has a `category`.
    """

    date: dt.date
    kind: Kind
    what: str
    base: Decimal
    variable: Decimal
    unapplied: Decimal
    owed: Decimal
    clause: str | None
    ref: str | None
    item: str = ""
    amount: Decimal | None = None
    category: Category | None = None
    base_balance: Decimal = _NIL
    variable_balance: Decimal = _NIL
    unapplied_balance: Decimal = _NIL
    held: Decimal = _NIL
    owed_balance: Decimal = _NIL


@dataclass(frozen=True, slots=True)
class StatementSummaryRow:
    """A line of a statement's summary. The opening balance and the categories sum to the closing balance."""

    category: Category | Literal["opening", "closing"]
    what: str
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Line:
    """A row of a statement as people are shown it. Only an amount that changes what is held has a sign."""

    date: dt.date
    what: str
    amount: Decimal | None
    held: Decimal
    owed: Decimal
    clause: str | None
    ref: str | None


def _change(row: StatementRow) -> Cents:
    return sum(map(to_cents, (row.base, row.variable, row.unapplied)))


def is_shown(row: StatementRow) -> bool:
    """Whether people are shown the row. An accrual is only the workings of the line after it."""
    return bool(row.item)


def _signed(category: Category | None, change: Cents, amount: Decimal | None) -> Decimal | None:
    return Change(to_decimal(change)) if category and change else amount


def line(row: StatementRow) -> Line:
    amount = _signed(row.category, _change(row), row.amount)
    return Line(row.date, row.item, amount, row.held, row.owed_balance, row.clause, row.ref)


def _lines(report: Report[StatementRow]) -> Iterator[Line]:
    return map(line, filter(is_shown, report.rows))


def by_category(rows: Sequence[StatementRow]) -> Counter[Category]:
    sums: Counter[Category] = Counter()
    for row in rows:
        if row.category:
            change = _change(row)
            sums[row.category] += change
            if row.category == "refunded" and not change:  # the cash left, though from no account of its own
                sums["refunded"] -= to_cents(row.amount or _NIL)
                sums["overpaid"] += to_cents(row.amount or _NIL)
    return sums


def _summary(report: Report[StatementRow]) -> Iterator[StatementSummaryRow]:
    sums = by_category(report.rows)
    for row in report.rows[:1]:
        yield StatementSummaryRow("opening", f"Held at the start of {row.date}", row.held)
    for category, what in CATEGORIES.items():
        if sums[category]:
            yield StatementSummaryRow(category, what, to_decimal(sums[category]))
    for row in report.rows[-1:]:
        yield StatementSummaryRow("closing", f"Held at the end of {row.date}", row.held)


def _verdict(rows: Sequence[StatementRow]) -> str:
    sums = by_category(rows)
    taken, back = -sums["applied"] - sums["called"], sums["recovered"] + sums["revised"]
    paid = f"In these days it paid in {show(sums['paid_in'])}, and was refunded {show(-sums['refunded'])}."
    net = f", a net loss of {show(taken - back)}" if taken > back else ""
    defaults = f" Defaults took {show(taken)} and gave back {show(back)}{net}." if taken or back else ""
    return paid + defaults


_LEGEND = "An amount with a sign changes what is held. Owed is what has been demanded, within any cap."
SUMMARY = Layout("summary", "Summary", StatementSummaryRow, key=("category",), omitted=("category",))
STATEMENT = Layout(
    "statement",
    "Statement",
    StatementRow,
    key=("date", "kind", "what"),
    lines=Derived(Layout("lines", "", Line, omitted=("ref",), footnote="clause", legend=_LEGEND), _lines),
    summaries=(Derived(SUMMARY, _summary),),
    verdict=_verdict,
)


class Balances(NamedTuple):
    """What a participant holds and owes at one moment."""

    base: Cents = 0
    variable: Cents = 0
    unapplied: Cents = 0
    owed: Cents = 0

    @property
    def held(self) -> Cents:
        return self.base + self.variable + self.unapplied


def balances_of(p: Participant) -> Balances:
    return Balances(p.held("base"), p.held("variable"), p.money["unapplied"], p.owed)


def _running(balances: Balances) -> tuple[Decimal, Decimal, Decimal, Decimal, Decimal]:
    base, variable, unapplied, owed = map(to_decimal, balances)
    return base, variable, unapplied, to_decimal(balances.held), owed


def balance(day: dt.date, kind: Kind, balances: Balances) -> StatementRow:
    base, variable, unapplied, _, owed = running = _running(balances)
    what = f"{kind.capitalize()} balance"
    return StatementRow(
        day, kind, what, base, variable, unapplied, owed, None, None, what, None, None, *running
    )


def _category(event: ParticipantEvent) -> Category | None:
    if not isinstance(event, ParticipantTransfer):
        return None
    comes, goes = event.target in POCKETS, event.source in POCKETS
    if comes == goes:
        return "refunded" if event.target == "payments" else None
    if isinstance(event, DemandPaid) and event.kind in ("call", "advance"):
        return "called"
    if isinstance(event, ContributionRevised | PaymentCancelled) and comes:
        return "revised"
    return OUTSIDE_ACCOUNTS[(event.target if goes else event.source).partition(":")[0]][goes]


def _in_short(event: ParticipantEvent, words: Words, more_owed: Cents) -> tuple[str, Cents | None]:
    """An event's short words and its amount. A level, such as a requirement, stands among the words."""
    cents = amount_of(event)
    if isinstance(event, Accrued):
        return "", cents
    if isinstance(event, (ContributionAssessed, RequirementSet)):
        account = "variable" if isinstance(event, ContributionAssessed) else event.account
        return f"{words[account]} set at {show(cents or 0)}".removesuffix(".00"), None
    text = item(event, words)
    if isinstance(event, DemandIssued) and (held_back := event.cents - more_owed) > 0:
        capped = f"{text.partition(' due ')[0]} demanded, but capped"
        return f"{text}; its cap holds back {show(held_back)}" if more_owed else capped, cents
    if cents is None and more_owed:
        return f"{text.removesuffix(' given')}: {'capped' if more_owed < 0 else 'no longer capped'}", abs(
            more_owed
        )
    return text, cents


class Movement(NamedTuple):
    """What an event did to its participant. The fund report lists too many to make a whole row of each."""

    event: ParticipantEvent
    before: Balances
    after: Balances
    item: str
    cents: Cents | None
    category: Category | None

    @property
    def amount(self) -> Decimal | None:
        """The amount as its line shows it."""
        return _signed(self.category, self.after.held - self.before.held, optional_decimal(self.cents))


def movement(before: Balances, event: ParticipantEvent, after: Balances, words: Words) -> Movement | None:
    if type(event) in _NOT_SHOWN:
        return None
    short, cents = _in_short(event, words, after.owed - before.owed)
    return Movement(event, before, after, short, cents, _category(event))


def _row(moved: Movement, words: Words) -> StatementRow:
    event, before, after, short, cents, category = moved
    base, variable, unapplied, owed = (to_decimal(now - was) for now, was in zip(after, before, strict=True))
    what = (with_amount if after == before else narrate)(event, words)
    return StatementRow(
        event.date, "movement", what, base, variable, unapplied, owed, event.clause or None,
        event.ref or None, short, optional_decimal(cents), category, *_running(after),
    )  # fmt: skip


def statement(
    history: History, as_of: dt.date, participant: str, since: dt.date | None = None
) -> list[StatementRow]:
    book = history.book(as_of, shares=False)
    admitted = book.participant(participant).memberships[0].admitted
    since, words = since or admitted, words_of(book.fund.rulebook)
    replayed = history.participant(participant, since - DAY)
    passed = [
        e for e in history.passed(as_of) if isinstance(e, ParticipantEvent) and e.participant == participant
    ]
    opening, rows = balances_of(replayed), []
    for event in chain(history.events_of(participant, since - DAY, as_of), passed):
        before = balances_of(replayed)
        event.apply(replayed)
        if event.date < since:  # time brought it after the last entry before the span
            opening = balances_of(replayed)
        elif moved := movement(before, event, balances_of(replayed), words):
            rows.append(_row(moved, words))
    return [balance(since, "opening", opening), *rows, balance(as_of, "closing", balances_of(replayed))]


REPORT = Declaration(
    layout=STATEMENT,
    rows=PER_FIRM,
    options=(SINCE,),
    own_view=OwnView(statement),
    reads_log=False,
    is_costly=True,
    in_workbook=True,
    in_pack=None,
    in_diff="never",
    page=Page(is_handwritten=True, columns="date what amount held owed ref clause"),
    example="ALDER --from 2024-08-01 --to 2024-08-31",
)
