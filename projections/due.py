"""What needs doing on a date."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from fundledger.domain import losses
from fundledger.domain.assessment import triggers
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY, add_months, month_end, previous_month
from fundledger.domain.contributions.refundable import has_exited, is_undetermined
from fundledger.domain.default.late import as_if_on_time
from fundledger.domain.default.liability_caps import period_caps
from fundledger.domain.default.recovery import to_set_off
from fundledger.domain.default.replenishment import unasked
from fundledger.domain.fund import Default
from fundledger.domain.limits import positions
from fundledger.domain.membership.caps import capping_terms, last_day_to_resign
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import REPLENISHMENT, Participant
from fundledger.projections.demand_clauses import Citations, terms_for
from fundledger.projections.history import History
from fundledger.projections.releases import releases
from fundledger.projections.report import Derived, Layout, Report, optional_decimal
from fundledger.projections.report_declaration import Declaration, InPack, OwnView, Page


@dataclass(frozen=True, slots=True)
class DueRow:
    """One thing that needs doing, and by when."""

    due: dt.date
    kind: str
    participant: str | None
    status: Literal["overdue", "today", "open"]
    amount: Decimal | None
    what: str
    clause: str
    may_waive: bool
    account: str | None = None  # that a demand fills, or that the house must restore
    demanded_under: str | None = None  # a demand's own clause; once overdue, `clause` is that of default


@dataclass(frozen=True, slots=True)
class _Line:
    caption: str
    participant: str | None
    what: str
    amount: Decimal | None
    clause: str


def _lines(report: Report[DueRow]) -> Iterator[_Line]:
    for row in report.rows:
        undated = row.status == "open" and row.due == report.as_of
        caption = "With no deadline" if undated else f"{_CAPTIONS[row.status]} {row.due}"
        word = report.words.get(row.account or "")
        account = f" ({word})" if word else ""
        clause = row.clause
        if row.demanded_under not in (None, clause):
            clause += f"; demanded under {row.demanded_under}"
        yield _Line(caption, row.participant, row.what + account, row.amount, clause)


def _verdict(rows: Sequence[DueRow]) -> str:
    counts = Counter(row.status for row in rows)
    return f"Overdue: {counts['overdue']:,}. Due today: {counts['today']:,}. Open: {counts['open']:,}."


_CAPTIONS = {"overdue": "OVERDUE since", "today": "Due today,", "open": "Due on"}
DUE = Layout(
    "due",
    "What is due",
    DueRow,
    key=("due", "kind", "participant"),
    lines=Derived(Layout("lines", "", _Line, caption=("caption",), footnote="clause"), _lines),
    verdict=_verdict,
)


_UNASKED = {
    "advance": ("Nobody has been asked to repay this much of the advance", "advance_repayment"),
    "restore": ("Nobody has been asked to restore this much of what the default took", "restore"),
    "call": ("Nobody has been called for this much of the loss", "call"),
}


class Task(NamedTuple):
    """Something that needs doing, before it is dated and cited as a row."""

    due: dt.date | None  # None while it has no deadline
    kind: str
    what: str
    clause: str
    participant: str | None = None
    cents: Cents | None = None
    may_waive: bool = False
    cited: str = ""  # the clause's label, if it is not today's rulebook's
    account: str | None = None
    demanded_under: str | None = None


def _monthly_assessment(book: Book, as_of: dt.date) -> Iterator[Task]:
    day = book.fund.calendar.on_or_after(as_of.replace(day=1))
    if book.fund.began < day <= as_of and (book.fund.assessed or dt.date.min) < day:
        yield Task(
            day,
            "monthly_assessment",
            f"Monthly assessment for {day:%Y-%m}; it cannot be waived",
            "assessment",
        )


def _first_trigger(history: History, now: Book, as_of: dt.date) -> dt.date | None:
    """The first day since the last assessment or waiver on whose close the trigger was met."""
    answered = now.fund.assessed_to or now.fund.began - DAY
    run, previous = 0, answered
    for day, book, _ in history.closes(answered, as_of):
        exposure = book.figures.recent_exposures.get(day)
        if exposure is None:
            continue
        calendar = book.fund.calendar
        if not (calendar.is_business_day(day) or book.fund.rulebook.calendar.holiday_trading):
            continue
        if calendar.add(previous, 1) < day:
            run = 0  # a Business Day without an exposure breaks the run
        run, previous = (run + 1 if triggers.exceeds_trigger(book, exposure) else 0), day
        if run and run >= book.terms.count("trigger_days"):
            return day
    return None


def _triggered_assessment(history: History, book: Book, as_of: dt.date) -> Iterator[Task]:
    if "trigger_ratio" not in book.terms or not (met := _first_trigger(history, book, as_of)):
        return
    _, exposure = next(book.figures.exposures(as_of))
    ceiling = triggers.waiver_ceiling(book, as_of)
    may_waive = ceiling is not None and exposure <= ceiling
    what = f"Assessment triggered on {met}; it {'may' if may_waive else 'cannot'} be waived"
    if ceiling is not None:
        what += f", as exposure is {'at most' if may_waive else 'above'} {show(ceiling)}"
    day = book.fund.calendar.on_or_after(met if book.fund.rulebook.method.window_includes_day else met + DAY)
    yield Task(day, "triggered_assessment", what, "trigger", cents=exposure, may_waive=may_waive)


def _interest(book: Book, as_of: dt.date) -> Iterator[Task]:
    opened = book.fund.began
    holders = [(None, book.fund.settings), *((p, p.settings) for p in book.everyone() if p.settings)]
    rates = [
        (name, participant, [day for day, _ in settings.get(name, ())])
        for name in ("interest_rate", "accommodation_rate")
        for participant, settings in holders
    ]
    accrued = {accrual.month for p in book.participants.values() for accrual in p.accruals}
    month = min([opened.replace(day=1), *accrued])
    while month <= previous_month(as_of):
        last, following = month_end(month), add_months(month, 1)
        accrues = month in accrued or any(
            book.terms.value(name, participant, day)
            for name, participant, changes in rates
            for day in (month, *(day for day in changes if month < day <= last))
        )
        if accrues and month not in book.fund.interest_months:
            day = book.fund.calendar.on_or_after(following)
            what = f"Interest for {month:%Y-%m} is not posted"
            what += f"; date its `interest` in {following:%Y-%m}" if month < previous_month(as_of) else ""
            yield Task(day, "interest", what, "interest")
        month = following


def _demands(book: Book, p: Participant, citations: Citations, as_of: dt.date) -> Iterator[Task]:
    for demand, owed in p.debts():
        if owed:
            day, under = book.fund.calendar.open_day(demand.due), citations.of(p.id, demand)
            kind, what, cited = "demand", f"{demand.kind.capitalize()} demanded on {demand.date}", under
            if day < as_of:
                kind, what = "overdue_demand", f"{what} is unpaid: an event of default"
                cited = terms_for(book, demand).clause("overdue")
            yield Task(
                day, kind, what, "", p.id, owed, cited=cited, account=demand.account, demanded_under=under
            )


def _resignation_windows(book: Book, p: Participant, as_of: dt.date) -> Iterator[Task]:
    windows = {}
    for x in p.demands if p.status == "active" else ():
        terms = capping_terms(book, x.default) if x.kind in REPLENISHMENT else None
        if terms and not p.stake_in(x.default) and (last := last_day_to_resign(book, terms, x.date)) >= as_of:
            what = f"Last day to resign, and so cap the replenishment of {x.date}"
            windows[x.date, last] = Task(
                last, "resignation_window", what, "cap", p.id, cited=terms.clause("cap")
            )
    yield from windows.values()


def _releases(history: History, book: Book, as_of: dt.date) -> Iterator[Task]:
    for release in releases(history, book, as_of):
        what = {
            "release": f"Release the surplus assessed on {book.fund.assessed}",
            "exit_refund": "The exit refund has matured",
            "exit_redelivery": "The exit refund has matured; redeliver assets that count for this much",
        }[release.kind]
        if release.is_later:
            what += "; this part became payable later"
        if release.unapplied:
            what += f", with the {show(release.unapplied)} of unapplied cash that a refund takes first"
        clause = "refund" if release.kind == "release" else "exit"
        yield Task(release.due, release.kind, what, clause, release.participant, release.cents)


def _cover(book: Book, p: Participant, as_of: dt.date) -> Iterator[Task]:
    if (cents := p.cover + p.pending_cover) and has_exited(book, p, "variable", as_of):
        what = "It has left, but its cover is still held; post `release` once that is no longer needed"
        yield Task(None, "cover", what, "withholding", p.id, cents)


def _limits(book: Book, p: Participant, as_of: dt.date) -> Iterator[Task]:
    if not (now := positions.position(book, p)):
        return
    if day := positions.remedy_by(book, p, now):
        kinds = [kind for kind in now.limits if kind != "t1" and now.excess(kind)]
        paid = "is paid" if now.additional_paid >= now.additional_margin else "is not paid"
        margin = f"additional margin of {show(now.additional_margin)} {paid}"
        what = f"Remedy the breach of the {' and '.join(kinds)} limit; {margin}"
        yield Task(day, "breach", what, "remedy", p.id, max(map(now.excess, kinds)))
    if "t1" in now.limits and now.excess("t1"):
        yield Task(
            as_of, "t1_breach", "The T+1 session limit is exceeded", "t1_limit", p.id, now.excess("t1")
        )


def _expiries(p: Participant, as_of: dt.date) -> Iterator[Task]:
    for holding in p.holdings.values():
        if holding.valid_until and holding.valid_until <= add_months(as_of, 1):
            what = f"{holding.asset} counts only until this day"
            clause = "maturity" if holding.kind == "paper" else "expiry"
            yield Task(holding.valid_until, "expiry", what, clause, p.id, holding.value)


def _presumed_sales(p: Participant) -> Iterator[Task]:
    """A task to report the real sale of each asset that is presumed sold.

    Each is due by the asset's last day, since a guarantee that is not called by then pays nothing.
    """
    for part, default in ((sale.part, sale.default) for sale in p.presumed if sale.default):
        sold = f"{show(part.quantity)} of {part.asset} is presumed sold for the loss on {default}"
        what = f"{sold}; post what it really fetched as `realise`, with that `quantity`"
        yield Task(
            part.valid_until, "presumed_sale", what, "realisation", p.id, part.value, account=part.account
        )


def _open_matters(book: Book) -> Iterator[Task]:
    if book.fund.lent:
        yield Task(None, "liquidity", "Return the cash used for liquidity", "liquidity", cents=book.fund.lent)
    if owed := book.fund.overdrawn + book.fund.withdrawn_early:
        what = "The house owes the fund what was paid out beyond the rules; post a `resource` for house"
        yield Task(None, "house_owes", what, "standing", cents=owed)
    for account, required in book.fund.rulebook.required.items():
        if cents := book.fund.to_restore(account):
            what = f"The house must restore its tranche to {show(required)}; post a `resource` for {account}"
            cited = book.fund.rulebook.layer(account).label
            yield Task(None, "tranche", what, "", cents=cents, cited=cited, account=account)
    for account in book.fund.delayed:
        yield Task(None, "proceeds", f"The {account} proceeds are late", "late_proceeds")
    for p in filter(is_undetermined, book.everyone()):
        what = "Nothing is refunded until the house's determination; post it as `release`"
        yield Task(None, "determination", what, "revocation", p.id)
    for default in book.fund.defaults.values():
        cite = book.terms_of(default).clause
        yield from (task._replace(cited=cite(task.clause)) for task in _unfinished(book, default))


def _unfinished(book: Book, default: Default) -> Iterator[Task]:
    if cents := losses.uncovered(book, default):
        yield Task(None, "uncovered", "Part of the loss is uncovered", "application", default.id, cents)
    if default.closeout and not default.closeout.is_certified:
        what = "The close-out is not certified; post `certify`"
        yield Task(None, "certify", what, "certificate", default.id)
    elif default.closeout and default.closeout.unsold:
        unsold = ", ".join(asset for _, asset in default.closeout.unsold)
        what = f"The close-out is provisional until {unsold} is sold"
        yield Task(None, "unsold", what, "closeout", default.id)


def _after_defaults(book: Book, as_of: dt.date) -> Iterator[Task]:
    for p in book.taking_part():  # an earlier membership's cap or excuse can leave it without a restore
        if p.stakes and (cents := sum(max(0, p.gap(account)) for account in p.cash_missing)):
            what = "Its accounts are short since a default; the next assessment demands what is not restored"
            yield Task(None, "gap", what, "readmission", p.id, cents)
    for default in book.fund.defaults.values():
        for kind, cents, can_ask in unasked(book, default, as_of) if not book.fund.dissolved else ():
            what, clause = _UNASKED[kind]
            cited = book.terms_of(default).clause(clause)
            if can_ask:
                yield Task(
                    None,
                    f"replenish_{kind}",
                    f"{what}; post `replenish`",
                    clause,
                    default.id,
                    cents,
                    cited=cited,
                )
            elif kind == "advance":  # a call that waits is listed as uncovered
                yield Task(
                    None,
                    "advance",
                    f"{what}, and nobody has room for it",
                    clause,
                    default.id,
                    cents,
                    cited=cited,
                )
        if (defaulter := book.participants.get(default.id)) and (cents := to_set_off(default, defaulter)):
            what = "The defaulter holds money while others bear its loss; post `setoff`"
            cited = book.terms_of(default).clause("setoff")
            yield Task(None, "setoff", what, "setoff", default.id, cents, cited=cited)


def _restores_are_capped(book: Book, day: dt.date) -> bool:
    """Whether an open period caps restores, which an assessment would demand after all (HKCC Rule 707B)."""
    latest = book.fund.period_on(day)
    return bool(latest and any(cap.covers("restore") for cap in period_caps(book, latest)))


def due(history: History, as_of: dt.date) -> list[DueRow]:
    book = history.book(as_of)
    if not book.is_open:
        return []
    tasks = [*_interest(book, as_of), *_releases(history, book, as_of), *_open_matters(book)]
    with as_if_on_time(book):
        tasks += _after_defaults(book, as_of)
    if book.taking_part() and not _restores_are_capped(book, as_of):
        tasks += [*_monthly_assessment(book, as_of), *_triggered_assessment(history, book, as_of)]
    citations = Citations(history, book, as_of)
    for p in book.everyone():
        tasks += [*_demands(book, p, citations, as_of), *_resignation_windows(book, p, as_of)]
        tasks += [
            *_limits(book, p, as_of),
            *_expiries(p, as_of),
            *_presumed_sales(p),
            *_cover(book, p, as_of),
        ]
    rows = [
        DueRow(
            due=task.due or as_of,
            kind=task.kind,
            participant=task.participant,
            status="open"
            if not task.due or task.due > as_of
            else "today"
            if task.due == as_of
            else "overdue",
            amount=optional_decimal(task.cents),
            what=task.what,
            clause=task.cited or book.terms.clause(task.clause),
            may_waive=task.may_waive,
            account=task.account,
            demanded_under=task.demanded_under,
        )
        for task in tasks
    ]
    return sorted(rows, key=lambda row: (row.due, row.kind, row.participant or ""))


# These name the defaulter, but their amounts are what the others have yet to bear.
_POOLED = ("uncovered", "advance", "replenish_advance", "replenish_restore", "replenish_call")


def _own_due(history: History, as_of: dt.date, firm: str) -> list[DueRow]:
    return [row for row in due(history, as_of) if row.participant == firm and row.kind not in _POOLED]


REPORT = Declaration(
    layout=DUE,
    rows=due,
    options=(),
    own_view=OwnView(_own_due),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=8, since_format=1),
    in_diff="on request",
    page=Page(is_handwritten=True, columns="due status participant what amount clause"),
)
