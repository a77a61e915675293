"""A close-out's lines and its certificate, and creditors' claims. None moves the fund's money."""

from fundledger.domain.base.event import FundEvent
from fundledger.domain.base.words import Words, account_name
from fundledger.domain.fund import AccountResult, Certificate, CloseOut, Fund
from fundledger.domain.money import Cents

_KINDS_OF_LINE = {
    "loss": "Lost on contracts",
    "gain": "Gained on contracts",
    "costs": "Costs of the close-out",
    "cash": "Cash held",
    "proceeds": "Proceeds of cover",
    "transferred": "Margin sent with transferred contracts",
    "unsold": "Estimate of cover that is unsold",
}


def _ensure_closeout(fund: Fund, name: str) -> CloseOut:
    default = fund.defaults[name]
    default.closeout = default.closeout or CloseOut()
    return default.closeout


class CloseOutRecorded(FundEvent, topic="CloseOutRecorded.v1", format=2):
    """One line of a defaulter's close-out."""

    default: str
    account: str
    kind: str
    cents: Cents
    asset: str | None = None

    def apply(self, fund: Fund) -> None:
        closeout, asset = _ensure_closeout(fund, self.default), (self.account, self.asset or "")
        closeout.is_certified = False
        if self.kind in ("unsold", "proceeds") and asset in closeout.unsold:
            closeout.unsold.remove(asset)
        if self.kind == "unsold":
            closeout.unsold.append(asset)
            closeout.add(self.account, "proceeds", 0)  # an estimate counts for nothing
        else:
            closeout.add(self.account, self.kind, self.cents)

    def tell(self, words: Words) -> str:
        what = f"{_KINDS_OF_LINE[self.kind]}{f' ({self.asset})' if self.asset else ''}"
        return f"{what}, on {self.default}'s {account_name(self.account)}"


class CloseOutCertified(FundEvent, topic="CloseOutCertified.v1", format=2):
    """A close-out was netted to one loss.

    `cents` is the loss, and `before` that of the last certificate. Unless an asset is `unsold`, each
    account's surplus is released.
    """

    line = "Close-out of {default} certified, with a loss"

    default: str
    accounts: tuple[AccountResult, ...]
    cents: Cents
    before: Cents = 0
    unsold: tuple[str, ...] = ()

    @property
    def certificate(self) -> Certificate:
        return Certificate(self.date, self.ref, self.accounts, self.unsold)

    def apply(self, fund: Fund) -> None:
        closeout = _ensure_closeout(fund, self.default)
        closeout.certificate, closeout.is_certified = self.certificate, True
        closeout.applied += max(0, self.cents - self.before)
        for result in self.accounts:
            if result.surplus and not self.unsold:
                closeout.add(result.account, "released", result.surplus)

    def tell(self, words: Words) -> str:
        if self.unsold:
            return f"Close-out of {self.default} provisionally certified, with a loss"
        return super().tell(words)


class ClaimRecorded(FundEvent, topic="ClaimRecorded.v1", format=2):
    """A change in what the house owes a participant on a default's contracts."""

    line = "Owed by the house on the contracts of {default}"

    default: str
    participant: str
    cents: Cents

    def apply(self, fund: Fund) -> None:
        claims = fund.defaults[self.default].claims
        claims[self.participant] = claims.get(self.participant, 0) + self.cents

    def tell(self, words: Words) -> str:
        if self.cents < 0:
            return f"No longer owed by the house on the contracts of {self.default}"
        return super().tell(words)
