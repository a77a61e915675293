"""What the fund is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial

from fundledger.domain.book import Book
from fundledger.domain.fund import account_of, contracts_of
from fundledger.domain.losses import advance_outstanding
from fundledger.domain.money import Cents, to_decimal
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS, OWN_ACCOUNTS
from fundledger.projections.history import History
from fundledger.projections.report import Layout, optional_decimal
from fundledger.projections.report_declaration import Declaration, InPack, OwnView, Page


@dataclass(frozen=True, slots=True)
class FundRow:
    """The fund's total and its make-up.

    `total` is the base, the variable and the fund's own accounts. Among those, `tranches` are the rulebook's
    funded tranches together, and `commitments` its unfunded ones. The rest describe it, or lie outside the
    fund. The bank lacks what is `overdrawn`: cash paid out beyond an account, which the house or a firm owes
    back.
    """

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
    overdrawn: Decimal = Decimal("0.00")
    tranches: Decimal = Decimal("0.00")
    commitments: Decimal = Decimal("0.00")


@dataclass(frozen=True, slots=True)
class OwnFundRow:
    """The fund's published totals, and the firm's part. A total with just one other firm in it is None."""

    total: Decimal | None
    base: Decimal | None
    variable: Decimal | None
    house: Decimal
    interest: Decimal
    insurance: Decimal
    guarantee: Decimal
    own_base: Decimal
    own_variable: Decimal
    tranches: Decimal = Decimal("0.00")
    commitments: Decimal = Decimal("0.00")


TRANCHE_SUMS = ("tranches", "commitments")
OWN_PARTS = (*OWN_ACCOUNTS, *TRANCHE_SUMS)
PARTS = (*ACCOUNTS, *OWN_PARTS)  # of the total
_SPARSE = {name: name for name in TRANCHE_SUMS}


def _in_order(row: type) -> tuple[str, ...]:
    """Its fields, with all the parts straight after the total."""
    return tuple(dict.fromkeys(("total", *PARTS, *row.__annotations__)))


FUND = Layout("fund", "The fund", FundRow, heading=_in_order(FundRow), sparse=_SPARSE)
_OWN_FUND = Layout("fund", "The fund", OwnFundRow, heading=_in_order(OwnFundRow), sparse=_SPARSE)


def _summed(figure: Callable[[Participant], Cents]) -> Callable[[Book], Cents]:
    return lambda book: sum(map(figure, book.participants.values()))


def _own(account: str) -> Callable[[Book], Cents]:
    return lambda book: book.fund.own(account)


def commitments(book: Book) -> list[str]:
    """The tranches that are not funded."""
    return [name for name in book.fund.accounts if name not in OWN_ACCOUNTS and not book.fund.is_cash(name)]


def _in_tranches(book: Book, *, funded: bool) -> Cents:
    pots = ((name, cents) for name, cents in book.fund.money.items() if account_of(name) not in OWN_ACCOUNTS)
    return sum(cents for name, cents in pots if book.fund.is_cash(name) == funded)


FIGURES: dict[str, Callable[[Book], Cents]] = {
    "total": lambda book: book.total,
    "base": _summed(lambda p: p.held("base")),
    "variable": _summed(lambda p: p.held("variable")),
    **{name: _own(name) for name in OWN_ACCOUNTS},
    "contributions_in_cash": _summed(lambda p: p.cash_in_fund),
    "noncash": _summed(lambda p: p.contributions - p.cash_in_fund),
    "limited_to_a_class": lambda book: sum(c for name, c in book.fund.money.items() if contracts_of(name)),
    "used_for_liquidity": lambda book: book.fund.lent,
    "credit_used": _summed(lambda p: p.credit_used),
    "advance_outstanding": lambda book: sum(
        advance_outstanding(book, d) for d in book.fund.defaults.values()
    ),
    "unapplied": _summed(lambda p: p.money["unapplied"]),
    "overdrawn": lambda book: book.overdrawn,
    "tranches": partial(_in_tranches, funded=True),
    "commitments": partial(_in_tranches, funded=False),
}


def make_up(book: Book) -> FundRow:
    figures = {name: to_decimal(figure(book)) for name, figure in FIGURES.items()}
    return FundRow(**figures, assessed_size=optional_decimal(book.fund.size))


def parts_by_name(book: Book) -> dict[str, Decimal]:
    """The parts of the total, with each tranche under its own name."""
    parts = {name: FIGURES[name](book) for name in ACCOUNTS} | {
        n: book.fund.own(n) for n in book.fund.accounts
    }
    return {name: to_decimal(cents) for name, cents in parts.items()}


def fund(history: History, as_of: date) -> list[FundRow]:
    return [make_up(history.book(as_of))]


def own_fund(history: History, as_of: date, firm: str) -> list[OwnFundRow]:
    book = history.book(as_of)
    row, own = make_up(book), book.participants.get(firm) or Participant(firm)
    others = [p for p in book.participants.values() if p.id != firm]
    base, variable = (sum(bool(p.held(account)) for p in others) != 1 for account in ACCOUNTS)
    return [
        OwnFundRow(
            total=row.total if base and variable else None,
            base=row.base if base else None,
            variable=row.variable if variable else None,
            **{name: getattr(row, name) for name in OWN_PARTS},
            own_base=to_decimal(own.held("base")),
            own_variable=to_decimal(own.held("variable")),
        )
    ]


REPORT = Declaration(
    layout=FUND,
    rows=fund,
    options=(),
    own_view=OwnView(own_fund, _OWN_FUND, has_totals=True),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=15, since_format=1),
    in_diff="by default",
    page=Page(is_handwritten=True),
)
