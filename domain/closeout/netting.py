"""From a defaulter's accounts to one certified loss (HKCC Rule 515(b))."""

from dataclasses import replace
from typing import get_args

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.closeout import entries
from fundledger.domain.closeout.events import CloseOutCertified, CloseOutRecorded
from fundledger.domain.default import revision, waterfall
from fundledger.domain.default.declaration import defaulter_of
from fundledger.domain.errors import RuleViolation
from fundledger.domain.fund import AccountResult, CloseOut, contracts_of
from fundledger.domain.money import show

# Whose surplus meets whose deficit, in order. The first two pool, and client money meets no other's.
_SET_OFFS = (
    ("house", "market_maker"),
    ("market_maker", "house"),
    ("house", "client"),
    ("market_maker", "client"),
)


def results(closeout: CloseOut) -> tuple[AccountResult, ...]:
    found = {
        name: AccountResult(name, **closeout.sums[name])
        for name in get_args(entries.Side)
        if name in closeout.sums
    }
    for giver, taker in _SET_OFFS:
        if giver in found and taker in found:
            cents = min(found[giver].surplus, found[taker].deficit)
            found[giver] = replace(found[giver], set_off=found[giver].set_off - cents)
            found[taker] = replace(found[taker], set_off=found[taker].set_off + cents)
    return tuple(found.values())


def closeout(d: Decision, entry: entries.Closeout) -> None:
    default, _ = defaulter_of(d, entry.participant)
    if not entry.account and entry.kind != "costs":
        raise RuleViolation("is missing; only costs fall on the house account without one", "account")
    if entry.cents < 0 and entry.kind != "cash":
        reason = f"must not be negative, but is {entry.amount:f}; only `cash` takes a sign"
        raise RuleViolation(reason, "amount")
    if entry.kind == "unsold" and not entry.asset:
        raise RuleViolation("is missing; name what is unsold, as its `proceeds` will", "asset")
    account = entry.account or "house"
    unsold = [asset for of, asset in default.closeout.unsold if of == account] if default.closeout else []
    if entry.kind == "proceeds" and unsold and entry.asset not in unsold:
        d.warnings.append(
            f"{', '.join(unsold)} stays unsold, as these proceeds do not name it as their `asset`"
        )
    with d.governed_by(default):
        d.record(
            CloseOutRecorded(
                **d.under("closeout" if entry.account else "closeout_lines"),
                default=default.id,
                account=account,
                kind=entry.kind,
                cents=entry.cents,
                asset=entry.asset,
            )
        )


def certify(d: Decision, entry: entries.Certify) -> None:
    """A further certificate applies only the rise in the loss, or revises it by its fall."""
    default, defaulter = defaulter_of(d, entry.participant)
    closeout = default.closeout or CloseOut()
    if closeout.certificate and closeout.is_certified:
        d.warnings.append(f"this changes nothing, as no line has come since {closeout.certificate.ref}")
        return
    accounts, before = results(closeout), closeout.certificate.loss if closeout.certificate else 0
    loss, unsold = sum(result.deficit for result in accounts), tuple(asset for _, asset in closeout.unsold)
    if not accounts:
        d.warnings.append(f"no `closeout` line is posted for {default.id}, so the result is nil")
    if unsold:
        d.warnings.append(f"the result is provisional, as {', '.join(unsold)} is unsold")
    if loss > before and (direct := default.loss - closeout.applied):
        d.warnings.append(f"this adds to the loss of {show(direct)} that is already recorded")
    is_revision = bool(closeout.applied)
    classes = sorted({contracts_of(name) for name, cents in d.book.fund.money.items() if cents} - {""})
    if loss > before and classes and not entry.contracts:
        d.warnings.append(
            f"resources limited to {', '.join(classes)} bear none of this, as it gives no `contracts`"
        )
    with d.governed_by(default):
        d.record(
            CloseOutCertified(
                **d.under("certificate"),
                default=default.id,
                accounts=accounts,
                cents=loss,
                before=before,
                unsold=unsold,
            )
        )
        if loss > before:
            waterfall.add_loss(d, default, loss - before, entry.contracts, is_revision=is_revision)
        elif loss < before:
            revision.lower_loss(d, default, before - loss, entry.contracts)
    surplus = sum(result.surplus for result in accounts if result.account != "client")
    if surplus and not unsold and (borne := losses.left_to_others(default, defaulter)):
        d.warnings.append(
            f"others still bear {show(borne)} of {default.id}'s loss, so post its own surplus of "
            f"{show(surplus)} as a `recover` rather than pay it out"
        )
