"""Why an entry did what it did: the clause, the inputs, the arithmetic and the result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from fundledger.domain import losses
from fundledger.domain.assessment.events import FundAssessed, RiskReported
from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.book import Book
from fundledger.domain.closeout.events import ClaimRecorded
from fundledger.domain.closeout.shortfall import payable
from fundledger.domain.contributions.events import DemandIssued
from fundledger.domain.default.events import ContributionApplied, LayerMovement
from fundledger.domain.errors import UnknownParticipant, unknown
from fundledger.domain.fund import CloseOut, Default
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.limits import positions
from fundledger.domain.membership.events import NoticeGiven
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.model import Basis, basis_of
from fundledger.domain.rulebook.terms import Terms
from fundledger.domain.shares import split_by_weight
from fundledger.projections.report import Layout
from fundledger.projections.telling.narration import narrate, with_amount
from fundledger.projections.telling.words import Words, account_name, words_of
from fundledger.projections.telling.workings import Step, cap_steps, certificate_steps, share_steps, workings


@dataclass(frozen=True, slots=True)
class ExplanationRow:
    """Each result is followed by its workings."""

    step: int
    kind: Literal["result", "working"]
    participant: str | None
    text: str
    clause: str | None
    basis: Basis | None


EXPLANATION = Layout(
    "explain", "Explanation", ExplanationRow, key=("step",), omitted=("step", "kind", "basis")
)


def _limit_steps(book: Book, participant: Participant) -> Iterator[Step]:
    if not (now := positions.position(book, participant)):
        return
    counted = now.capital + now.fund_cash + now.guarantees
    parts = (
        f"{show(now.capital)} + {show(now.fund_cash)} cash in the fund + {show(now.guarantees)} guarantees"
    )
    yield Step(f"Capital counted at the day's close: {parts} = {show(counted)}", "limits")
    for kind, limit in now.limits.items():
        multiple = book.terms.value(f"{'net' if kind == 't1' else kind}_multiple", participant)
        owed = show(now.liabilities.get(kind, 0))
        if kind == "t1":
            owed += f" − {show(now.t1_offset)} for deposits"
        outcome = f"{'excess' if now.excess(kind) else 'headroom'} {show(abs(now.headroom(kind)))}"
        text = f"{kind.capitalize()} limit: {multiple:f} × {show(counted)} = {show(limit)}"
        yield Step(f"{text}, against {owed}: {outcome}", "t1_limit" if kind == "t1" else "limits")
    if day := positions.remedy_by(book, participant, now):
        margin = (
            f"{book.terms.value('additional_margin'):f} × the highest excess = {show(now.additional_margin)}"
        )
        yield Step(
            f"Additional margin: {margin}; {show(now.additional_paid)} is paid, so remedy by {day}", "remedy"
        )


def _steps(event: Event, assessment: FundAssessed | None, book: Book, words: Words) -> Iterator[Step]:
    yield from workings(event, assessment, words)
    if isinstance(event, ClaimRecorded) and (default := book.fund.defaults.get(event.default)):
        yield from _claim_steps(book, default, event.participant)
    if isinstance(event, NoticeGiven):
        participant = book.participants.get(event.participant) or Participant(event.participant)
        for given in filter(None, (event.cap, *event.default_caps)):
            # The cap is fixed by the requirements at the notice day's close.
            same = (
                c
                for c in participant.caps
                if (c.notice_day, c.defaults) == (given.notice_day, given.defaults)
            )
            yield from cap_steps(cap := next(same, given))
            if held_back := participant.held_back(cap):
                yield Step(f"Held back at the day's close: {show(held_back)}")


def _claim_steps(book: Book, default: Default, creditor: str) -> Iterator[Step]:
    claim, total, uncovered = (
        default.claims.get(creditor, 0),
        sum(default.claims.values()),
        losses.uncovered(book, default),
    )
    yield Step(
        f"At the day's close the claims come to {show(total)}, and {show(uncovered)} is uncovered",
        "shortfall",
    )
    share = payable(book, default).get(creditor)
    yield from share_steps(share, "Payable")
    yield Step(f"Deferred: {show(claim - (share.cents if share else 0))}", "shortfall")


def _to_the_accounts(book: Book, default: Default, closeout: CloseOut, party: str) -> Iterator[Step]:
    """A default is one loss, so every survivor's part comes from each source in the same proportion."""
    borne = sum(b.borne for b in losses.burdens(book, default) if b.party == party)
    demanded = book.participants[party].demands
    cents = borne + sum(
        x.unpaid for x in demanded if x.default == default.id and x.kind in ("call", "advance")
    )
    accounts = closeout.certificate.accounts if closeout.certificate else ()
    sources = {f"{default.id}'s {account_name(r.account)}": r.deficit for r in accounts}
    sources["losses outside the close-out"] = default.loss - closeout.applied
    if parts := split_by_weight(cents, sources, {}, book.unit):
        told = " and ".join(f"{show(share.cents)} from {source}" for source, share in parts.items())
        yield Step(f"In all it bears, or is called for, {show(cents)} at the day's close: {told}", "closeout")


def _passed_on(events: Sequence[Event], default: Default) -> list[str]:
    """The survivors from whom the entry takes or demands something for the default."""
    taken = (
        e for e in events if isinstance(e, ContributionApplied | DemandIssued) and e.default == default.id
    )
    return sorted({event.participant for event in taken} - {default.id})


def _layer_totals(events: Sequence[Event]) -> dict[tuple[type[Event], str], Cents]:
    totals: dict[tuple[type[Event], str], Cents] = {}
    for event in events:
        if isinstance(event, LayerMovement) and isinstance(event, ParticipantEvent):
            key = (type(event), event.layer)
            totals[key] = totals.get(key, 0) + vars(event)["cents"]
    return totals


def explain(
    header: JournalEvent, events: Sequence[Event], book: Book, only: str | None
) -> list[ExplanationRow]:
    """`book` stands at the close of the entry's day. With `only`, the others appear only in totals."""
    if only and only not in book.participants:
        raise UnknownParticipant(unknown("participant", only, book.participants), participant=only)
    default = book.fund.defaults.get(next((vars(e)["default"] for e in events if vars(e).get("default")), ""))
    terms: Terms | None = (book.terms_of(default) if default else book.terms) if book.is_open else None
    clauses = (book.terms.rulebook.clauses | terms.rulebook.clauses) if terms else {}
    words, rows = words_of(terms.rulebook if terms else None), list[ExplanationRow]()

    def add(kind: Literal["result", "working"], party: str | None, text: str, clause: str | None) -> None:
        rows.append(
            ExplanationRow(
                len(rows) + 1, kind, party, text, clause or None, basis_of(clause) if clause else None
            )
        )

    def add_workings(party: str | None, steps: Iterator[Step]) -> None:
        for step in steps:
            add("working", party, step.text, clauses[step.clause].label if step.clause in clauses else None)

    add("result", None, narrate(header, words), None)
    assessment = next((event for event in events if isinstance(event, FundAssessed)), None)
    totals = _layer_totals(events)
    for event in events:
        party = vars(event).get("participant")
        if isinstance(event, LayerMovement) and (cents := totals.pop((type(event), event.layer), None)):
            add("result", None, f"Layer {words[event.layer]}, in all: {show(cents)}", event.clause)
        if isinstance(event, RiskReported):
            for party, cents in event.cents.items():
                if only in (None, party):
                    add("result", party, f"Risk reported: {show(cents)}", event.clause)
        elif not (only and party) or party == only:
            earlier = f"On {event.date}, before this entry: " if event.date < header.date else ""
            add("result", party, earlier + with_amount(event, words), event.clause)
            add_workings(party, _steps(event, assessment, book, words))
    if default and default.closeout and (certificate := default.closeout.certificate) and certificate.loss:
        passed_on = [
            party
            for party in _passed_on(events, default)
            if only in (None, party) and party in book.participants
        ]
        if passed_on:
            source = f"the close-out certified on {certificate.date} ({certificate.ref})"
            add("result", None, f"Traced to {source}", book.terms_of(default).clause("certificate"))
        if passed_on and certificate.ref != header.ref:
            add_workings(None, certificate_steps(certificate))
        for party in passed_on:
            add_workings(party, _to_the_accounts(book, default, default.closeout, party))
    subject = book.participants.get(header.entry.get("participant", ""))
    if subject and header.entry["type"] in ("capital", "liability", "cover") and only in (None, subject.id):
        add_workings(subject.id, _limit_steps(book, subject))
    return rows
