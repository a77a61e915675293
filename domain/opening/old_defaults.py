"""Bringing forward a default: who still bears its loss, and the weights that it froze."""

from typing import Any

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.default.declaration import named_default
from fundledger.domain.default.events import ProceedsAwaited
from fundledger.domain.default.late import layers_standing_in
from fundledger.domain.errors import ConflictingEntry, RuleViolation, unknown
from fundledger.domain.fund import Default, Fund, Weights, pot
from fundledger.domain.money import Cents, to_cents
from fundledger.domain.opening import entries
from fundledger.domain.opening.events import (
    BurdenBroughtForward,
    ClassLossBroughtForward,
    LossBroughtForward,
    WeightsBroughtForward,
)
from fundledger.domain.opening.taking_on import take_on, takes_no, twice, withdraw_own_demands
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS

# The first is meant if none is given. Any other layer has only the account of its own name.
_ACCOUNTS_OF = {
    "defaulter": ("base", "variable", "unapplied"),
    "defaulter-credit": ("credit", "margin_credit"),
    "variable": ("variable", "credit"),
}


def _accounts_of(fund: Fund, layer: str) -> tuple[str, ...]:
    """The accounts that a `borne` may name in this layer. The first is meant if it names none."""
    if layer in fund.accounts and not fund.is_cash(layer):
        return layer, "awaited"
    return _ACCOUNTS_OF.get(layer, (layer,))


def _party(d: Decision, default: Default, entry: entries.Borne) -> Participant | None:
    layer = entry.layer
    if layer in (*d.book.fund.accounts, "uncovered"):
        takes_no(entry, f"the layer `{layer}`", "participant")
        return None
    if layer in ("defaulter", "defaulter-credit"):
        if entry.participant not in (None, default.id):
            raise RuleViolation(f"only {default.id} bears the layer `{layer}`", "participant")
        return d.book.participant(default.id)
    if entry.participant == default.id:
        raise RuleViolation(f"what {default.id} bears itself is in the layer `defaulter`", "layer")
    if not entry.participant and layer != "advance":
        raise RuleViolation(f"is missing; the layer `{layer}` is borne by participants", "participant")
    return d.book.participant(entry.participant) if entry.participant else None


def _awaited(d: Decision, default: Default, entry: entries.Borne) -> None:
    """Bring forward late proceeds. They add nothing to the loss, which others bear or is uncovered."""
    if entry.layer not in d.book.fund.delayed:
        raise RuleViolation(f"no {entry.layer} proceeds are delayed; post `delay` first", "account")
    if (account := pot(entry.layer, entry.contracts)) in default.awaited:
        raise twice("what is awaited", "account")
    d.record(ProceedsAwaited(**d.under("opening"), default=default.id, account=account, cents=entry.cents))
    if entry.contracts:
        _class_loss(d, default, entry.contracts, 0)


def _stand_in(d: Decision, default: Default, entry: entries.Borne, account: str) -> Cents:
    if not entry.stand_in:
        return 0
    lenders = layers_standing_in(d.book, default)
    if entry.layer != account or account not in lenders or entry.contracts:
        raise RuleViolation(f"only the cash of {', '.join(lenders)} stands in; leave it blank", "stand_in")
    if not default.awaited:
        raise RuleViolation("first bring forward the proceeds that are `awaited`", "stand_in")
    if entry.stand_in > entry.amount:
        raise RuleViolation("is more than the amount", "stand_in")
    return to_cents(entry.stand_in)


def _class_loss(d: Decision, default: Default, contracts: str, cents: Cents) -> None:
    """Record the loss in a class, which is at least what the resources limited to that class have borne."""
    cents = max(cents, default.applied_in_class(contracts))
    if cents > default.class_losses.get(contracts, 0):
        d.record(
            ClassLossBroughtForward(
                **d.under("opening"), default=default.id, contracts=contracts, cents=cents
            )
        )


def _first_of(d: Decision, default: Default) -> None:
    if default.loss or default.recovered:
        reason = (
            f"{default.id}'s default already has an `apply` or a `recover`, which this would count again. "
            "Give what is still borne as `borne`, and what has come back as its `recovered`"
        )
        raise ConflictingEntry(reason, "defaulter")
    if (defaulter := d.book.participants.get(default.id)) and "base" not in defaulter.opened:
        withdraw_own_demands(d, defaulter, "base")  # its admission's
    if default.period and default.date == d.date:
        d.warnings.append(
            f"{default.id}'s default is dated today, so opens a Capped Liability Period; give its true date"
        )


def borne(d: Decision, entry: entries.Borne) -> None:
    take_on(d)
    default, layer = named_default(d, entry.defaulter), entry.layer
    if layer == "class":
        takes_no(entry, "the layer `class`", "participant", "account", "restored", "stand_in")
        if not entry.contracts:
            raise RuleViolation("is missing; the layer `class` needs it", "contracts")
        _class_loss(d, default, entry.contracts, entry.cents + to_cents(entry.recovered))
        return
    if layer not in (*default.layers, "uncovered"):
        choices = ", ".join((*default.layers, "uncovered", "class"))
        raise RuleViolation(f"the default of {default.id} has no layer `{layer}`; it has {choices}", "layer")
    if layer not in d.book.fund.accounts:
        takes_no(entry, f"the layer `{layer}`", "contracts")
    party, accounts = _party(d, default, entry), _accounts_of(d.book.fund, layer)
    account = entry.account or accounts[0]
    if account not in accounts:
        raise RuleViolation(unknown(f"account of the layer `{layer}`", account, accounts), "account")
    restorable = layer in ACCOUNTS and account in ACCOUNTS
    if not restorable:
        takes_no(entry, f"`{account}` in the layer `{layer}`", "restored")
    stand_in = _stand_in(d, default, entry, account)
    if account == "awaited":
        _awaited(d, default, entry)
        return
    if not default.brought_forward:
        _first_of(d, default)
    if party and party.id != default.id and not party.was_member(default.date, default.date):
        d.warnings.append(
            f"{party.id} is not recorded as a member on {default.date}, so would bear no further loss of "
            "that default; give its admission its true date"
        )
    account = pot(account, entry.contracts)
    party_id, recovered = party.id if party else None, to_cents(entry.recovered)
    burdens = losses.burdens(d.book, default)
    if any((b.layer, b.party, b.account) == (layer, party_id, account) and b.applied for b in burdens):
        raise twice(f"what {party_id or 'the house'} bears in the layer `{layer}`", "layer")
    part: dict[str, Any] = {
        "default": default.id,
        "layer": layer,
        "account": account,
        "cents": entry.cents,
        "recovered": recovered,
        "stand_in": stand_in,
    }
    d.record(LossBroughtForward(**d.under("opening"), **part, participant=party_id))
    if entry.contracts:
        _class_loss(d, default, entry.contracts, 0)
    if party:
        restored = entry.cents + recovered - stand_in if entry.restored is None else to_cents(entry.restored)
        d.record(
            BurdenBroughtForward(**d.upon(party, "opening"), **part, restored=restored if restorable else 0)
        )


def frozen(d: Decision, entry: entries.Frozen) -> None:
    take_on(d)
    default, participant = named_default(d, entry.defaulter), d.book.participant(entry.participant)
    if participant.id in default.stated:
        raise twice(f"{participant.id}'s weight in this default", "participant")
    base_held = entry.base_required if entry.base_held is None else entry.base_held
    weights = Weights(
        *map(to_cents, (base_held, entry.base_required, entry.variable_required, entry.credit_used))
    )
    d.record(
        WeightsBroughtForward(
            **d.upon(participant, "opening"), default=default.id, weights=weights, stated=True
        )
    )
