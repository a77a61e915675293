"""The contributions that are not cash."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import Declaration, InPack, own_rows


@dataclass(frozen=True, slots=True)
class HoldingRow:
    """One asset that a participant has lodged in place of cash."""

    participant: str
    account: str
    asset: str
    kind: str
    quantity: Decimal
    price: Decimal
    rate: Decimal
    haircut: Decimal
    value: Decimal
    issuer: str | None
    valid_until: date | None


COLLATERAL = Layout(
    "collateral",
    "Non-cash contributions",
    HoldingRow,
    key=("participant", "account", "asset"),
    totals=("value",),
)


def collateral(history: History, as_of: date) -> list[HoldingRow]:
    return [
        HoldingRow(
            participant=participant.id,
            account=h.account,
            asset=h.asset,
            kind=h.kind,
            quantity=to_decimal(h.quantity),
            price=h.price,
            rate=h.rate,
            haircut=h.haircut,
            value=to_decimal(h.value),
            issuer=h.issuer,
            valid_until=h.valid_until,
        )
        for participant in history.book(as_of).everyone()
        for _, h in sorted(participant.holdings.items())
    ]


REPORT = Declaration(
    layout=COLLATERAL,
    rows=collateral,
    options=(),
    own_view=own_rows(collateral),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=11, since_format=1),
    in_diff="by default",
)
