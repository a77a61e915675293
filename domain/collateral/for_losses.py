"""Non-cash that meets a loss: presuming its sale, and undoing that presumption."""

from dataclasses import replace

from fundledger.domain.base.decision import Decision
from fundledger.domain.collateral import cash_only, maturity
from fundledger.domain.collateral.events import AssetReinstated, SaleAdjusted, SaleUndone
from fundledger.domain.collateral.holdings import cash_in, change, make_good, valued
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Participant, Sale


def raise_cash(d: Decision, participant: Participant, account: str, needed: Cents) -> None:
    """A loss takes cash first, and then just enough of each holding, at the value it counts for."""
    for holding in [holding for holding in participant.holdings.values() if holding.account == account]:
        if (cents := min(holding.value, needed - participant.money[account])) > 0:
            value = holding.value - cents
            left = replace(holding, quantity=-(-holding.quantity * value // holding.value), value=value)
            cash_in(d, participant, left, cents, "realisation")
            d.warnings.append(
                f"{show(holding.quantity - left.quantity)} of {participant.id}'s {holding.asset} is presumed "
                "sold at the value it counted for; post the real sale as `realise`, with its `quantity`"
            )


def undo_sale(d: Decision, participant: Participant, sale: Sale, quantity: int, cents: Cents) -> None:
    """Undo a presumed sale. Its proceeds, `cents`, are still to be taken back."""
    stamp, (account, asset) = d.upon(participant, "realisation"), sale.part.key
    d.record(
        SaleUndone(
            **stamp, account=account, asset=asset, quantity=quantity, default=sale.default, cents=cents
        )
    )


def take_back(
    d: Decision, participant: Participant, asset: str, source: str, cents: Cents, default: str | None = None
) -> None:
    """Take back presumed proceeds. With a `default`, its loss takes non-cash for the cash that is lacking."""
    if default and cents > participant.money[source]:
        raise_cash(d, participant, source, cents)
    else:
        default = None
    if cents:
        stamp = d.upon(participant, "realisation")
        d.record(
            SaleAdjusted(
                **stamp, source=source, target="collateral", cents=cents, asset=asset, default=default
            )
        )


def reinstate(d: Decision, participant: Participant, account: str, default: str, freed: Cents) -> None:
    """What a loss took last was non-cash, so that comes back first, unless its sale has been reported."""
    sales = [sale for sale in participant.presumed if (sale.default, sale.part.account) == (default, account)]
    for sale in reversed(sales):
        if (cents := min(freed, sale.part.value, participant.money[account])) <= 0:
            continue
        quantity, freed = sale.part.quantity * cents // sale.part.value, freed - cents
        held = participant.holdings.get(sale.part.key) or replace(sale.part, quantity=0, value=0)
        if not quantity + held.quantity:
            continue
        counted = participant.counted(account)
        undo_sale(d, participant, sale, quantity, cents)
        take_back(d, participant, held.asset, account, cents)
        new = replace(held, quantity=held.quantity + quantity, value=held.value + cents)
        change(d, AssetReinstated, participant, valued(d, new) if sale.is_revalued else new, "realisation")
        if rise := participant.counted(account) - counted:
            cash_only.review(d, participant)
            make_good(d, participant, account, rise)
        maturity.run_out(d, participant)
