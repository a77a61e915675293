"""The fund's own accounts one by one: each one's place in the waterfall, what it holds and what it lacks."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents, to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import Declaration, OwnView, Page


@dataclass(frozen=True, slots=True)
class TrancheRow:
    """One of the fund's own accounts.

    One that is not `funded` holds a commitment, not cash. One with no `rank` is no layer of the rulebook in
    force, so bears no loss of a new default. `to_restore` is what the house must put back.
    """

    account: str
    rank: int | None
    funded: bool
    held: Decimal
    required: Decimal
    to_restore: Decimal
    clause: str | None


FIGURES: dict[str, Callable[[Fund, str], Cents]] = {
    "held": Fund.own,
    "required": lambda fund, account: fund.rulebook.required.get(account, 0),
    "to_restore": Fund.to_restore,
}
TRANCHES = Layout(
    "tranches",
    "The house's tranches",
    TrancheRow,
    key=("account",),
    totals=tuple(FIGURES),
    sparse=dict.fromkeys(("required", "to_restore"), "required"),
)


def tranches(history: History, as_of: date) -> list[TrancheRow]:
    book = history.book(as_of, shares=False)
    if not book.is_open:
        return []
    fund, rulebook = book.fund, book.fund.rulebook
    ranked = enumerate(rulebook.ranks(fund.order), 1)
    ranks: dict[str, int | None] = {name: n for n, rank in ranked for name in rank if name in fund.accounts}
    ranks |= {name: None for name in fund.accounts if name not in ranks and fund.own(name)}
    return [
        TrancheRow(
            account=name,
            rank=rank,
            funded=fund.is_cash(name),
            clause=rulebook.layer(name).label if rank else None,
            **{field: to_decimal(figure(fund, name)) for field, figure in FIGURES.items()},
        )
        for name, rank in ranks.items()
    ]


def _own_tranches(history: History, as_of: date, _firm: str) -> list[TrancheRow]:
    """The own accounts are among the published totals."""
    return tranches(history, as_of)


REPORT = Declaration(
    layout=TRANCHES,
    rows=tranches,
    options=(),
    own_view=OwnView(_own_tranches, has_totals=True),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=None,  # the pack's `accounts` has each balance
    in_diff="on request",
    page=Page(columns="account rank funded held required to_restore clause"),
)
