"""Why an entry did what it did: the clause, the inputs, the arithmetic and the result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from fundledger.domain import losses
from fundledger.domain.assessment.events import FundAssessed, RiskReported
from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.base.traits import Subject
from fundledger.domain.base.words import Step, Words, account_name, words_of
from fundledger.domain.book import Book
from fundledger.domain.catalogue.entries import TRAITS
from fundledger.domain.closeout.events import ClaimRecorded, CloseOutCertified, CloseOutRecorded
from fundledger.domain.closeout.shortfall import all_uncovered, claims, payable
from fundledger.domain.contributions.events import DemandIssued, DemandWithdrawn, demand_name
from fundledger.domain.default.events import (
    LOSS_CHANGES,
    ContributionApplied,
    ContributionRecovered,
    ContributionRevised,
    DefaultDeclared,
    LayerMovement,
)
from fundledger.domain.default.liability_caps import DefaultsCap, all_caps, caps_on
from fundledger.domain.default.replenishment import is_liable
from fundledger.domain.errors import UnknownParticipant, unknown
from fundledger.domain.fund import CloseOut, Default
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.limits import positions
from fundledger.domain.membership.events import NoticeGiven
from fundledger.domain.money import show
from fundledger.domain.participant import Cap, Participant
from fundledger.domain.rulebook.clauses import Basis, basis_of
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.domain.rulebook.terms import Terms
from fundledger.domain.shares import Share, split_by_weight
from fundledger.projections.explanation.narration import narrate, with_amount
from fundledger.projections.explanation.splits import is_at_limit, share_steps, split_steps
from fundledger.projections.explanation.workings import cap_steps, certificate_steps, share_workings, workings
from fundledger.projections.parties import is_of_another_firm
from fundledger.projections.report import Layout


@dataclass(frozen=True, slots=True)
class ExplanationRow:
    """One line of an explanation: a result, or one of the workings that follow it."""

    step: int
    kind: Literal["result", "working"]
    participant: str | None
    text: str
    clause: str | None
    basis: Basis | None


EXPLANATION = Layout(
    "explain",
    "Explanation",
    ExplanationRow,
    key=("step",),
    omitted=("step", "kind", "basis"),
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


def _steps(
    event: Event, assessment: FundAssessed | None, book: Book, words: Words, *, discreet: bool
) -> Iterator[Step]:
    yield from workings(event, assessment, words, discreet=discreet)
    if isinstance(event, ClaimRecorded) and (default := book.fund.defaults.get(event.default)):
        yield from _claim_steps(book, default, event.participant, discreet=discreet)
    if isinstance(event, ContributionApplied | ContributionRecovered):
        yield from _reading_steps(book, event)
    if isinstance(event, DemandIssued):
        yield from _liability_cap_steps(book, event)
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
            yield from _owed_beside(cap, participant, words)


def _cap_step(cap: DefaultsCap, p: Participant) -> Step:
    scope = "this default" if cap.rule.per == "default" else f"the period from {cap.defaults[0].date}"
    sums = f"{cap.rule.multiple:f} × {show(cap.required(p))} then required = {show(cap.amount(p))}"
    left = f"{show(cap.headroom(p))} is left at the day's close"
    return Step(f"Cap on {cap.rule.demands} for {scope}: {sums}; {left}", cited=cap.rule.label)


def _liability_cap_steps(book: Book, event: DemandIssued) -> Iterator[Step]:
    """The rulebook's caps on a demand that a cap has cut short."""
    default, p = book.fund.defaults.get(event.default or ""), book.participants.get(event.participant)
    is_cut = is_at_limit(event.share) if event.share else event.cents == (event.inputs or {}).get("at_most")
    if default and p and is_cut:
        yield from (_cap_step(cap, p) for cap in caps_on(book, default, event.kind))


def _owed_beside(cap: Cap, participant: Participant, words: Words) -> Iterator[Step]:
    """What it owes outside the cap and under it, which is why it may owe more than the cap's `further`."""
    outside = [(x, owed) for x, owed in participant.debts() if owed and participant.cap_of(x) is not cap]
    for demand, owed in outside:
        name = demand_name(demand.kind, demand.id, demand.default, words)
        where = "Under another of its caps" if participant.cap_of(demand) else "Outside the cap"
        yield Step(f"{where}: {name}, demanded on {demand.date}, with {show(owed)} to pay")
    if participant.owed:
        beyond = sum(owed for _, owed in outside)
        parts = f"{show(participant.owed - beyond)} under the cap + {show(beyond)} outside it"
        yield Step(f"Owed at the day's close: {parts} = {show(participant.owed)}")
    if held_back := participant.held_back(cap):
        yield Step(f"Held back at the day's close: {show(held_back)}")


def _reading_steps(book: Book, event: ContributionApplied | ContributionRecovered) -> Iterator[Step]:
    """The steps where one of our readings decides who bears what."""
    default, participant = book.fund.defaults.get(event.default), book.participants.get(event.participant)
    if not (default and participant) or participant.id == default.id:
        return
    if isinstance(event, ContributionRecovered):
        if (left := participant.terminated) and left < event.date:
            yield Step(f"It left on {left}, and still shares in the recovery", "leaver_recovery")
    elif event.account in ACCOUNTS and (share := event.part or event.share):
        frozen = default.weights(participant.id)
        required = frozen.base_required if event.account == "base" else frozen.variable_required
        if is_at_limit(share) and share.cents < required:
            text = f"It held less there than the {show(required)} required of it at the default"
            yield Step(text, "short_holding")
        elif event.account == "base" and share.weight < required:
            text = f"Its weight is what it held at the default, though {show(required)} was required of it"
            yield Step(text, "short_holding")


def _claim_steps(book: Book, default: Default, creditor: str, *, discreet: bool) -> Iterator[Step]:
    claim, share = default.claims.get(creditor, 0), payable(book).get((default.id, creditor))
    if not discreet:
        total, uncovered = show(sum(claims(book).values())), show(all_uncovered(book))
        text = f"At the day's close the claims on all defaults come to {total}, and {uncovered} is uncovered"
        yield Step(text, "shortfall")
    yield from share_steps(share, "all its claim", "Payable", discreet=discreet)
    yield Step(f"Deferred: {show(claim - (share.cents if share else 0))}", "shortfall")


def _to_the_accounts(book: Book, default: Default, closeout: CloseOut, party: str) -> Iterator[Step]:
    """Trace a survivor's part to the close-out's accounts.

    A default is one loss, so every survivor's part comes from each source in the same proportion.
    """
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


class _Split(NamedTuple):
    """The events that share one amount out among participants."""

    event: type[Event]
    default: str
    layer_or_kind: str
    stand_in: bool


def _split_of(event: Event) -> _Split | None:
    if isinstance(event, LayerMovement) and isinstance(event, ParticipantEvent):
        return _Split(type(event), event.default, event.layer, event.stand_in)
    if isinstance(event, DemandIssued | DemandWithdrawn) and event.share:
        return _Split(type(event), event.default or "", event.kind, stand_in=False)
    return None


class _SplitSummary(NamedTuple):
    """What is said of a whole split, before its `first` event."""

    first: Event
    title: str
    in_full: str  # said if every share reached its limit
    shares: list[tuple[str, Share]]

    @property
    def is_full(self) -> bool:
        return bool(self.shares) and all(is_at_limit(share) for _, share in self.shares)


def _summary(split: _Split, events: Sequence[Event], words: Words) -> _SplitSummary:
    cents, name = sum(vars(event)["cents"] for event in events), words[split.layer_or_kind]
    if split.event is DemandIssued:
        title, in_full = f"Demanded as {name}", "Every firm reached its cap"
    elif split.event is DemandWithdrawn:
        title, in_full = f"No longer demanded as {name}", "All that was unpaid was withdrawn"
    else:
        done = "used" if split.event is ContributionApplied else "repaid"
        name += " relieved" if split.event is ContributionRevised else ""
        title, in_full = f"Layer {name}", f"The layer was {done} in full"
    shares: dict[tuple[str, int | None], Share] = {}
    for number, fields in enumerate(map(vars, events)):
        if fields["share"]:  # one that is divided between two accounts comes twice
            own = split.layer_or_kind.startswith("defaulter")
            party = words[fields["account"]] if own else fields["participant"]
            shares[party, None if fields.get("part") else number] = fields["share"]
    named = [(party, share) for (party, _), share in shares.items()]
    return _SplitSummary(events[0], f"{title}, in all: {show(cents)}", in_full, named)


def _summaries(events: Sequence[Event], words: Words) -> dict[_Split | None, _SplitSummary]:
    splits: dict[_Split, list[Event]] = {}
    for event in events:
        if split := _split_of(event):
            splits.setdefault(split, []).append(event)
    return {split: _summary(split, found, words) for split, found in splits.items()}


def _told_to_a_firm(event: Event, firm: str, words: Words) -> tuple[str, Iterator[Step]]:
    """One of the fund's events as a firm may see it: with an amount only if the default is its own."""
    if isinstance(event, CloseOutRecorded | CloseOutCertified) and event.default == firm:
        return with_amount(event, words), workings(event, None, words)
    is_own = isinstance(event, LOSS_CHANGES) and event.default == firm
    return (with_amount if is_own else narrate)(event, words), iter(())


def _heading(header: JournalEvent, only: str | None, words: Words) -> str:
    entry = header.entry
    if only and (entry.get("participant") != only or entry["type"] == "pending"):
        is_hidden = is_of_another_firm(entry["type"], entry.get("participant"), only)
        shown = ("type",) if is_hidden else ("type", "participant")
        header = header.model_copy(update={"entry": {n: entry[n] for n in shown if n in entry}})
    return narrate(header, words)


def explain(
    header: JournalEvent, events: Sequence[Event], book: Book, only: str | None
) -> list[ExplanationRow]:
    """Explain an entry and its events.

    `book` stands at the close of the entry's day. With `only`, no other firm's figure follows from it.
    """
    if only is not None and only not in book.participants:
        raise UnknownParticipant(unknown("participant", only, book.participants), participant=only)
    default = book.fund.defaults.get(next((vars(e)["default"] for e in events if vars(e).get("default")), ""))
    terms: Terms | None = (book.terms_of(default) if default else book.terms) if book.is_open else None
    clauses = (book.terms.rulebook.clauses | terms.rulebook.clauses) if terms else {}
    clauses |= {"period": terms.period} if terms and terms.period else {}
    words, rows = words_of(terms.rulebook if terms else None), list[ExplanationRow]()

    def add(kind: Literal["result", "working"], party: str | None, text: str, clause: str | None) -> None:
        rows.append(
            ExplanationRow(
                len(rows) + 1, kind, party, text, clause or None, basis_of(clause) if clause else None
            )
        )

    def add_workings(party: str | None, steps: Iterator[Step]) -> None:
        for step in steps:
            add(
                "working",
                party,
                step.text,
                clauses[step.clause].label if step.clause in clauses else step.cited,
            )

    add("result", None, _heading(header, only, words), None)
    assessment = next((event for event in events if isinstance(event, FundAssessed)), None)
    summaries = _summaries(events, words)
    for event in events:
        party = vars(event).get("participant")
        summary = summaries.get(_split_of(event))
        if summary and summary.first is event and not only:
            add("result", None, summary.title, event.clause)
            add_workings(None, split_steps(summary.shares, summary.in_full))
        if isinstance(event, RiskReported):
            for party, cents in event.cents.items():
                if only in (None, party):
                    add("result", party, f"Risk reported: {show(cents)}", event.clause)
        elif not (only and party) or party == only:
            earlier = f"On {event.date}, before this entry: " if event.date < header.date else ""
            if only and not party:
                text, steps = _told_to_a_firm(event, only, words)
            else:
                text, steps = (
                    with_amount(event, words),
                    _steps(event, assessment, book, words, discreet=bool(only)),
                )
            add("result", party, earlier + text, event.clause)
            if not (summary and summary.is_full) and (party or not only):
                add_workings(party, share_workings(event, discreet=bool(only)))
            elif summary and only:
                add_workings(party, iter([Step(summary.in_full)]))
            add_workings(party, steps)
    if default and default.closeout and (certificate := default.closeout.certificate) and certificate.loss:
        passed_on = [
            party
            for party in _passed_on(events, default)
            if only in (None, party) and party in book.participants
        ]
        if passed_on:
            source = f"the close-out certified on {certificate.date} ({certificate.ref})"
            add("result", None, f"Traced to {source}", book.terms_of(default).clause("certificate"))
        if passed_on and certificate.ref != header.ref and not only:
            add_workings(None, certificate_steps(certificate))
        for party in passed_on:
            add_workings(party, _to_the_accounts(book, default, default.closeout, party))
    is_declared = any(isinstance(event, DefaultDeclared) for event in events)
    if only and default and is_declared and is_liable(book, default, firm := book.participants[only]):
        add_workings(only, (_cap_step(cap, firm) for cap in all_caps(book, default)))
    subject = book.participants.get(header.entry.get("participant", ""))
    is_on_limits = TRAITS[header.entry["type"]].subject is Subject.POSITION_LIMITS
    if subject and is_on_limits and only in (None, subject.id):
        add_workings(subject.id, _limit_steps(book, subject))
    return rows
