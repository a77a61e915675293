"""A close-out's lines and its certificate, and creditors' claims. None moves the fund's money."""

from fundledger.domain.base.event import FundEvent
from fundledger.domain.fund import AccountResult, Certificate, CloseOut, Fund
from fundledger.domain.money import Cents


def _closeout(fund: Fund, name: str) -> CloseOut:
    default = fund.defaults[name]
    default.closeout = default.closeout or CloseOut()
    return default.closeout


class CloseOutRecorded(FundEvent, topic="CloseOutRecorded.v1", format=2):
    default: str
    account: str
    kind: str
    cents: Cents
    asset: str | None = None

    def apply(self, fund: Fund) -> None:
        closeout, asset = _closeout(fund, self.default), (self.account, self.asset or "")
        closeout.is_certified = False
        if self.kind in ("unsold", "proceeds") and asset in closeout.unsold:
            closeout.unsold.remove(asset)
        if self.kind == "unsold":
            closeout.unsold.append(asset)
            closeout.add(self.account, "proceeds", 0)  # an estimate counts for nothing
        else:
            closeout.add(self.account, self.kind, self.cents)


class CloseOutCertified(FundEvent, topic="CloseOutCertified.v1", format=2):
    """`cents` is the loss, and `before` that of the last certificate. Unless an asset is `unsold`, each
    account's surplus is released."""

    default: str
    accounts: tuple[AccountResult, ...]
    cents: Cents
    before: Cents = 0
    unsold: tuple[str, ...] = ()

    @property
    def certificate(self) -> Certificate:
        return Certificate(self.date, self.ref, self.accounts, self.unsold)

    def apply(self, fund: Fund) -> None:
        closeout = _closeout(fund, self.default)
        closeout.certificate, closeout.is_certified = self.certificate, True
        closeout.applied += max(0, self.cents - self.before)
        for result in self.accounts:
            if result.surplus and not self.unsold:
                closeout.add(result.account, "released", result.surplus)


class ClaimRecorded(FundEvent, topic="ClaimRecorded.v1", format=2):
    default: str
    participant: str
    cents: Cents

    def apply(self, fund: Fund) -> None:
        claims = fund.defaults[self.default].claims
        claims[self.participant] = claims.get(self.participant, 0) + self.cents
