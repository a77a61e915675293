"""Settles reversals, which take other lines back, and transfers between the fund's bank accounts."""

import datetime as dt
from collections import defaultdict
from itertools import takewhile

from fundledger.banking.ledger_cash import NEAR, CashEntry, EntryLineage
from fundledger.banking.matching.matcher import Matcher
from fundledger.banking.owners import RegisteredIdentifiers
from fundledger.banking.payments import BookedPayment
from fundledger.domain.catalogue.entries import types_where
from fundledger.domain.money import Cents, show

REACH = dt.timedelta(days=35)  # how far back to look for what a reversal does not name
_UNDONE = types_where(lambda traits: traits.cash.is_with_participant)


def _by_amount(matcher: Matcher) -> dict[Cents, list[BookedPayment]]:
    found = defaultdict(list)
    for payment in matcher.payments:
        found[payment.line.cents].append(payment)
    return found


def _is_undone(payment: BookedPayment) -> bool:
    """Whether its entry was voided by a reversal of the bank's."""
    return payment.status == "voided" and bool(payment.entry and payment.entry.bank_date)


def _named(payment: BookedPayment, matcher: Matcher) -> list[EntryLineage]:
    """The entries of the opposite amount whose refs the reversal quotes."""
    holder = payment.owners.participant
    return [
        lineage
        for lineage in filter(None, map(matcher.lineages.get, sorted(payment.references)))
        if -payment.line.cents in (*lineage.first.amounts, *lineage.last.amounts)
        and (not holder or holder in (lineage.first.participant, lineage.last.participant))
    ]


def _recent(payment: BookedPayment, matcher: Matcher) -> list[CashEntry]:
    """Its participant's entries of the opposite amount."""
    line, holder = payment.line, payment.owners.participant
    return [
        entry
        for entry in matcher.of_amount(-line.cents)
        if holder and entry.participant == holder and line.date - REACH <= entry.date <= line.date
    ]


def _link(payment: BookedPayment, opposites: list[BookedPayment], matcher: Matcher) -> None:
    line, holder = payment.line, payment.owners.participant
    earlier = [
        other
        for other in opposites
        if other.account == payment.account
        and other.line.date <= line.date
        and not (other.reversal or other.line.is_reversal or _is_undone(other))
        and not (holder and other.participant and other.participant != holder)
    ]
    # Payers use one reference for many payments, so the bank's own is the surest.
    found = [other for other in earlier if other.line.reference in payment.references]
    elsewhere = []
    if not found and _named(payment, matcher):
        found = [other for other in earlier if other.entry and other.entry.ref in payment.references]
    elif not found:
        before = takewhile(lambda other: other.place < payment.place, earlier)
        theirs = (
            other
            for other in before
            if (other.participant == holder if holder else line.is_charge and other.line.is_charge)
            and line.date - other.line.date <= REACH
        )
        found = [other for other in earlier if other.references & payment.references] or list(theirs)
        days = {other.line.date for other in earlier}
        elsewhere = [entry.ref for entry in _recent(payment, matcher) if entry.date not in days]
    # Among one payer's equal payments of one day, it makes no difference which is taken back.
    if len({(other.line.date, other.participant) for other in found}) == 1 and not elsewhere:
        payment.original, found[-1].reversal = found[-1], payment
    elif found:
        payment.rivals = (*elsewhere, *(other.ref for other in found))


def link(matcher: Matcher) -> None:
    """Find the line that each reversal takes back, where the statements have it."""
    by_amount = _by_amount(matcher)
    for payment in matcher.unsettled():
        if payment.line.is_reversal and not payment.original:
            _link(payment, by_amount[-payment.line.cents], matcher)


def _undo(payment: BookedPayment, entry: CashEntry, undone: set[str]) -> None:
    if entry.type in _UNDONE and entry.ref not in undone:
        payment.settle("new", f"it reverses {entry.ref}, the {entry} of {entry.date}")
        payment.undoes = entry
        undone.add(entry.ref)
    else:
        payment.settle("review", f"it reverses {entry.ref}, the {entry}; void that under this ref", entry)


def _advice(payment: BookedPayment, matcher: Matcher) -> str:
    """What to do about a reversal that takes back no known payment in full."""
    line, holder = payment.line, payment.owners.participant
    before = [o for o in reversed(matcher.payments[: payment.place]) if o.line.cents * line.cents < 0]
    before = [other for other in before if other.account == payment.account]
    quoted = [other for other in before if other.line.reference in payment.references]
    post = "post it under this ref"
    if holder or (quoted and quoted[0].participant):
        post = f"post it as a {'deposit' if line.cents > 0 else 'refund'} under this ref"
    for other in quoted or (o for o in before if o.line.cents == -line.cents):
        if other.line.cents != -line.cents:
            return f"it returns {other.ref}, which was for {show(abs(other.line.cents))}; {post}"
        if other.line.is_reversal:
            return f"it {'reverses' if quoted else 'may reverse'} {other.ref}, itself a reversal; {post}"
        if not other.reversal and (not holder or other.participant in (None, holder)):
            return f"it may reverse {other.ref}; if so, post that, and void its entry under this ref"
    for first, _ in filter(None, map(matcher.lineages.get, sorted(payment.references))):
        if first.type == "void":
            return f"it reverses {first.ref}, itself a reversal; {post}"
        if first.amounts and first.amounts[0] * line.cents < 0:
            return f"it returns {first.ref}, which was for {show(abs(first.amounts[0]))}; {post}"
    return f"nothing shows what it reverses; give the earlier statement too, or else {post}"


def _settle_without_original(
    payment: BookedPayment, matcher: Matcher, undone: set[str], *, opening_agrees: bool
) -> None:
    named = _named(payment, matcher)
    # Unless all before the statement is posted, what it reverses may be a payment that never was.
    found = [lineage.last for lineage in named] or (_recent(payment, matcher) if opening_agrees else [])
    found = [entry for entry in found if entry.ref not in undone and -payment.line.cents in entry.amounts]
    if payment.rivals or len(found) > 1:
        rivals = payment.rivals or [entry.ref for entry in found]
        payment.settle("review", f"it reverses one of {', '.join(rivals[:5])}; void that under this ref")
    elif found:
        _undo(payment, found[0], undone)
    elif named and named[0].is_void:
        payment.settle("reversed", f"it reverses {named[0].first.ref}, which is voided")
    else:
        payment.settle("review", _advice(payment, matcher))


def _cancel(original: BookedPayment, reversal: BookedPayment) -> None:
    reversal.original, original.reversal = original, reversal
    original.settle("reversed", f"reversed on {reversal.line.date}")
    reversal.settle("reversed", f"it reverses {original.ref}")


def settle(matcher: Matcher, *, opening_agrees: bool) -> None:
    """Give each reversal a status, and the line that it takes back too."""
    undone: set[str] = set()
    struck = {
        payment.entry.ref: payment
        for payment in matcher.payments
        if payment.status == "voided" and payment.entry
    }
    for payment in matcher.payments:
        if payment.status == "reversed" and payment.ref in struck:  # it is posted, as that void
            _cancel(struck[payment.ref], payment)
    for payment in matcher.unsettled():
        if not payment.line.is_reversal:
            continue
        if not (original := payment.original):
            _settle_without_original(payment, matcher, undone, opening_agrees=opening_agrees)
        elif original.status in (None, "voided"):
            _cancel(original, payment)
        elif original.status == "posted" and original.entry:
            _undo(payment, original.entry, undone)
        else:
            payment.settle("review", f"it reverses {original.ref}: {original.reason}")
    for payment in matcher.payments:
        if (void := payment.entry) and _is_undone(payment):
            payment.settle("reversed", f"reversed on {void.bank_date}, and voided by {void.ref}", void)


def settle_transfers(matcher: Matcher, identifiers: RegisteredIdentifiers) -> None:
    """Settle the transfers. Both sides must be in the statements, and one must name the other."""
    by_amount = _by_amount(matcher)
    for payment in matcher.unsettled():
        if payment.owners.participants or not identifiers.names_own_account(
            payment.line, but=payment.account
        ):
            continue
        for other in by_amount[-payment.line.cents]:
            is_free = other.status is None and not other.owners.participants
            if (
                is_free
                and other.account != payment.account
                and abs(other.line.date - payment.line.date) <= NEAR
            ):
                payment.settle("transfer", f"between {payment.account} and {other.account}")
                other.settle("transfer", payment.reason)
                break
