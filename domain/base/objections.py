"""Why the rules can object to an entry that nonetheless stands.

A fact happened outside the ledger, so it keeps its effect, and what is owed as a result is booked. An
instruction was given, but has nothing left to act on, so it lapses. Any other refusal can only be a mistake.
"""

from fundledger.domain.base.event import FundEvent
from fundledger.domain.base.words import Words
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents

FACTS = {
    "not_refundable": "it is above what was refundable",
    "not_releasable": "the asset counts for more than could be released",
    "already_sold": "the ledger had taken the asset to be sold or run out",
    "not_acceptable": "the asset should not have been accepted",
    "lodged_already": "the asset was still held on other terms, which these replace",
    "no_business_day": "its date is no Business Day",
    "after_termination": "the participant had been terminated, so this is unapplied cash",
    "not_determined": "the house had not yet determined what the revoked participant gets back",
    "not_waivable": "the exposure did not allow a waiver",
    "overdrawn": "it is more than the fund's own account held",
    "not_surplus": "it is more than was surplus to the assessed size",
    "not_withdrawable": "the rulebook keeps the fund's interest in the fund",
    "no_cash": "it is more than the fund's cash",
    "not_borrowed": "it is more than had been borrowed",
}
LAPSES = {
    "no_figures": "there are no figures to assess on",
    "no_member": "it concerns nobody who still takes part",
    "second_notice": "notice had already been given",
    "nothing_withheld": "nothing was withheld",
    "not_held": "the asset was not held",
    "order_fixed": "a loss had already been applied",
    "no_room": "the leaver's cap has no room for it",
}


class ObjectionNoted(FundEvent, topic="ObjectionNoted.v1", format=2):
    """The rules would refuse this entry. `cents` is how far it goes beyond them, if money measures that."""

    ground: str
    participant: str | None = None
    cents: Cents | None = None

    def apply(self, fund: Fund) -> None:
        fund.objections += 1

    def tell(self, words: Words) -> str:
        if self.ground in LAPSES:
            return f"It lapses, as {LAPSES[self.ground]}"
        return f"It stands, although {FACTS.get(self.ground, 'the rules object')}"
