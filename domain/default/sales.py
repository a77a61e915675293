"""Reported sales and redeliveries, which take the place of the sales that the ledger presumed.

Both entries speak of what the custodian really holds. On a survivor's asset the difference is that
survivor's. On a defaulter's it changes what its loss leaves to the other layers. All of it is our reading.
"""

from collections import Counter
from typing import NamedTuple

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.collateral import entries, for_losses, holdings, presumed
from fundledger.domain.collateral.events import ProceedsCredited
from fundledger.domain.contributions import overpayments
from fundledger.domain.default import late, relief, revision, waterfall
from fundledger.domain.default.events import RecoveryRevised
from fundledger.domain.errors import RuleViolation, unknown
from fundledger.domain.fund import Default, account_of, debt_account, loss_account
from fundledger.domain.money import Cents, show, to_cents
from fundledger.domain.participant import Holding, HoldingKey, Participant, Sale
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.domain.shares import drawn


class _Replaced(NamedTuple):
    """The part of a presumed sale that an entry is about, and what it was presumed to have fetched."""

    sale: Sale
    quantity: int
    cents: Cents


def _unknown_asset(participant: Participant, key: HoldingKey) -> RuleViolation:
    keys = (*participant.holdings, *(sale.part.key for sale in participant.presumed if sale.default))
    known = {asset: None for account, asset in keys if account == key.account}
    return RuleViolation(
        f"{participant.id}'s {key.account} account: {unknown('asset', key.asset, known)}", "asset"
    )


def _concerned(d: Decision, entry: entries.Realise | entries.Redeliver) -> tuple[int, list[_Replaced]]:
    """How much of what the ledger holds the entry is about, and which presumed sales.

    A sale is first of what met a loss, oldest first, and a redelivery goes the other way. What has run out
    comes last.
    """
    participant, key = d.book.participant(entry.participant), HoldingKey(entry.account, entry.asset)
    sales, holding = presumed.sales_of(participant, key, d.date), participant.holdings.get(key)
    held: dict[Sale | None, int] = {None: holding.quantity} if holding else {}
    taken: dict[Sale | None, int] = {sale: sale.part.quantity for sale in sales if sale.default}
    there = held | taken
    if entry.type == "realise":
        there = dict(reversed(there.items()))
    if entry.quantity or not holding:
        there |= {sale: sale.part.quantity for sale in sales if not sale.default}
    if not there:
        raise _unknown_asset(participant, key)
    quantity = to_cents(entry.quantity) if entry.quantity else sum(there.values())
    if quantity > sum(there.values()):
        raise RuleViolation(f"{participant.id} has lodged only {show(sum(there.values()))}", "quantity")
    parts = drawn(quantity, there)
    replaced = [
        _Replaced(sale, part, presumed.proceeds_of(sale, part, d.book.unit))
        for sale, part in parts.items()
        if sale and (part or (not sale.part.quantity and (entry.type == "realise" or not entry.quantity)))
    ]
    return parts.get(None, 0), replaced


def _object(d: Decision, participant: Participant, replaced: list[_Replaced], advice: str) -> None:
    if replaced:
        quantity, asset = sum(x.quantity for x in replaced), replaced[0].sale.part.asset
        was = "been used to meet a loss" if replaced[0].sale.default else "run out"
        reason = f"{show(quantity)} of {participant.id}'s {asset} had {was}; {advice}"
        d.object_to(
            "already_sold", RuleViolation(reason, "asset"), participant, sum(x.cents for x in replaced)
        )


def _unmet(d: Decision, default: Default, defaulter: Participant, account: str, cents: Cents) -> Cents:
    """This much never came to meet its own loss. Gives the part of it that a set-off had passed on."""
    applied, recovered = defaulter.burden(default.id, "defaulter", account)
    if own := min(cents, applied - recovered):
        relief.relieve(d, default, defaulter, "defaulter", account, own)
    if set_off := min(cents - own, default.recovered - default.recovered_excess):
        stamp = d.under(relief.CLAUSE)
        d.record(RecoveryRevised(**stamp, default=default.id, cents=-set_off, to_uncovered=-set_off))
    return set_off


def _sources(p: Participant, account: str, cents: Cents, *, may_sell: bool) -> dict[str, Cents]:
    """The asset's own account, unapplied cash, and then the other account. The rest is a debt to the fund."""
    parts = Counter(drawn(cents, {account: p.money[account], "unapplied": p.money["unapplied"]}))
    left = {
        name: (p.held(name) if may_sell else p.money[name]) - parts[name] for name in (account, *ACCOUNTS)
    }
    parts.update(drawn(cents - parts.total(), left | {debt_account(p.id): cents}))
    return parts


def _collect(
    d: Decision, p: Participant, key: HoldingKey, cents: Cents, taken_for: str | None, set_off: Cents
) -> dict[str, Cents]:
    """Take presumed proceeds out of its accounts, but for the part that comes out of a `set_off`."""
    parts = _sources(p, key.account, cents - set_off, may_sell=bool(taken_for))
    for source, part in parts.items():
        for_losses.take_back(d, p, key.asset, source, part, taken_for if source in ACCOUNTS else None)
    for_losses.take_back(d, p, key.asset, loss_account(p.id), set_off)
    return {source: part for source, part in parts.items() if source != "unapplied"}


def _take_back(d: Decision, p: Participant, replaced: list[_Replaced]) -> dict[str, Cents]:
    """The presumed proceeds never came. Gives what each of its own accounts has had to give up for that."""
    key, cents = replaced[0].sale.part.key, sum(x.cents for x in replaced)
    for sale, quantity, proceeds in replaced:
        for_losses.undo_sale(d, p, sale, quantity, proceeds)
    own = min(cents - p.money[key.account], sum(x.cents for x in replaced if x.sale.default == p.id))
    taken_for = next((x.sale.default for x in replaced if x.sale.default not in (None, p.id)), None)
    if own <= 0:
        return _collect(d, p, key, cents, taken_for, set_off=0)
    late.recredit_unmarked(d)
    default = d.book.default(p.id)
    with d.governed_by(default):
        uncovered, set_off = losses.callable_loss(d.book, default), _unmet(d, default, p, key.account, own)
        parts = _collect(d, p, key, cents, taken_for, set_off)
        waterfall.run_down(d, default, spared=uncovered, is_revision=True)
        if (unmatched := waterfall.advance_drawn(default) - waterfall.advance_matched(d.book, default)) > 0:
            revision.relieve_layers(d, default, ["advance"], min(own, unmatched))  # HKCC Rule 706A
            waterfall.run_down(d, default, spared=uncovered, is_revision=True)
    return parts


def _after(book: Book, default: Default, layer: str) -> tuple[tuple[str, ...], Cents]:
    """The layers after this one, and how much of the loss was left to them."""
    if layer not in default.layers:
        return (), 0
    later = default.layers[default.layers.index(layer) + 1 :]
    met = sum(b.applied for b in losses.burdens(book, default) if b.layer not in later)
    met += sum(cents for name, cents in default.awaited.items() if account_of(name) not in later)
    return later, default.loss - met


def _meet_own_loss(d: Decision, defaulter: Participant, account: str, gain: Cents) -> None:
    """Its asset fetched more than was presumed, so the layers after its own bear that much less."""
    late.recredit_unmarked(d)
    default = d.book.default(defaulter.id)
    later, left = _after(d.book, default, "defaulter")
    if (cents := min(gain, defaulter.money[account], left)) <= 0:
        return
    with d.governed_by(default):
        waterfall.take(d, default, "defaulter", defaulter, account, cents)
        revision.relieve_layers(d, default, later, cents)
        later, left = _after(d.book, default, "advance")
        if account == "variable" and left > 0:  # the advance matches it (HKCC Rule 706A)
            before, repaid = waterfall.advance_drawn(default), waterfall.paid_in(d.book, default, "advance")
            waterfall.draw_advance(d, default, min(cents, left), repaid)
            revision.relieve_layers(d, default, later, waterfall.advance_drawn(default) - before)


def _warn_if_only_a_part(d: Decision, holding: Holding, replaced: list[_Replaced], fetched: Cents) -> None:
    """The proceeds of a whole sale are nearer to the value of the presumed part than to that of the whole."""
    if 2 * (fetched - sum(x.cents for x in replaced)) < holding.value:
        quantity = holding.quantity + sum(x.quantity for x in replaced)
        d.warnings.append(
            f"this is taken to be all {show(quantity)} of {holding.asset}; if only the part that a loss took "
            "was sold, give that as the `quantity`"
        )


def realise(d: Decision, entry: entries.Realise) -> None:
    held, replaced = _concerned(d, entry)
    p, account = d.book.participants[entry.participant], entry.account
    counted, ran_out = p.counted(account), [x for x in replaced if not x.sale.default]
    _object(d, p, ran_out, "if only the rest was sold, give its `quantity`")
    if held:
        holding = p.holdings[HoldingKey(account, entry.asset)]
        if replaced and not entry.quantity:
            _warn_if_only_a_part(d, holding, replaced, entry.cents)
        left = holdings.valued(d, holding, quantity=holding.quantity - held)
        holdings.cash_in(d, p, left, entry.cents, "realisation")
    else:
        stamp = d.upon(p, "realisation")
        d.record(
            ProceedsCredited(
                **stamp, source="collateral", target=account, cents=entry.cents, asset=entry.asset
            )
        )
    parts = _take_back(d, p, replaced) if replaced else {}
    overpayments.demand_back(d, p, {source: cents for source, cents in parts.items() if source != account})
    if any(x.sale.default == p.id for x in replaced):
        _meet_own_loss(d, p, account, p.counted(account) - counted)
    holdings.make_good(d, p, account, p.counted(account) - counted)


def redeliver(d: Decision, entry: entries.Redeliver) -> None:
    held, replaced = _concerned(d, entry)
    p = d.book.participants[entry.participant]
    d.not_on_holiday("release", p)
    advice = "if it was sold, first post the sale as `realise`, or give the `quantity` that went back"
    _object(d, p, replaced, advice)
    if held:
        holdings.hand_back(d, p, p.holdings[HoldingKey(entry.account, entry.asset)], held, entry.holidays)
    if replaced:
        with late.standing_in(d):
            overpayments.demand_back(d, p, _take_back(d, p, replaced))
