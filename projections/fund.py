"""What the fund is made of."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain.book import Book
from fundledger.domain.fund import contracts_of
from fundledger.domain.losses import advance_outstanding
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout, optional_decimal


@dataclass(frozen=True, slots=True)
class FundRow:
    """`total` is the six accounts after it. The rest describe it, or lie outside the fund."""

    total: Decimal
    base: Decimal
    variable: Decimal
    house: Decimal
    interest: Decimal
    insurance: Decimal
    guarantee: Decimal
    contributions_in_cash: Decimal
    noncash: Decimal
    limited_to_a_class: Decimal
    used_for_liquidity: Decimal
    credit_used: Decimal
    advance_outstanding: Decimal
    unapplied: Decimal
    assessed_size: Decimal | None


FUND = Layout("fund", "The fund", FundRow, heading=tuple(FundRow.__annotations__))


def make_up(book: Book) -> FundRow:
    own, everyone = book.fund, book.participants.values()
    return FundRow(
        total=to_decimal(book.total),
        base=to_decimal(sum(p.held("base") for p in everyone)),
        variable=to_decimal(sum(p.held("variable") for p in everyone)),
        house=to_decimal(own.own("house")),
        interest=to_decimal(own.own("interest")),
        insurance=to_decimal(own.own("insurance")),
        guarantee=to_decimal(own.own("guarantee")),
        contributions_in_cash=to_decimal(sum(p.cash_in_fund for p in everyone)),
        noncash=to_decimal(sum(p.contributions - p.cash_in_fund for p in everyone)),
        limited_to_a_class=to_decimal(sum(cents for name, cents in own.money.items() if contracts_of(name))),
        used_for_liquidity=to_decimal(own.lent),
        credit_used=to_decimal(sum(p.credit_used for p in everyone)),
        advance_outstanding=to_decimal(sum(advance_outstanding(book, d) for d in own.defaults.values())),
        unapplied=to_decimal(sum(p.money["unapplied"] for p in everyone)),
        assessed_size=optional_decimal(own.size),
    )


def fund(history: History, as_of: date) -> list[FundRow]:
    return [make_up(history.book(as_of))]
