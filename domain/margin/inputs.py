"""From rows of series, positions and collateral to portfolios. Every bad row is refused at once."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from unicodedata import normalize

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.margin.market import Market
from fundledger.domain.margin.portfolio import (
    COLLATERAL_ACCOUNTS,
    HOUSE,
    KINDS,
    MARKET_MAKER,
    OFFSET_CLAIM,
    Account,
    AccountKind,
    OptionClass,
    Portfolio,
    Position,
    Rates,
)
from fundledger.domain.margin.sheet import Row, Sheet, complete_rows
from fundledger.domain.money import to_cents


def read_portfolios(
    series: Sheet, positions: Sheet, collateral: Sheet | None, rates: Rates
) -> list[Portfolio]:
    market = Market(series)
    books = _Books(market, rates)
    books.add_positions(positions)
    if collateral is not None:
        books.add_collateral(collateral)
    sheets = [sheet for sheet in (series, positions, collateral) if sheet is not None]
    problems = [p for sheet in sheets for p in sorted(sheet.problems, key=lambda p: p.row or 0)]
    if problems:
        raise InvalidInput(*problems)
    return books.portfolios()


@dataclass(slots=True)
class _Held:
    """An account, as far as it has been read."""

    kind: AccountKind
    first: Row
    rows: dict[str, int] = field(default_factory=dict)
    positions: list[Position] = field(default_factory=list)


@dataclass(slots=True)
class _Book:
    """A participant, as far as it has been read."""

    accounts: dict[str, _Held] = field(default_factory=dict)
    premium: Counter[tuple[str, str]] = field(default_factory=Counter)
    collateral: dict[tuple[str, str], int] = field(default_factory=dict)


class _Books:
    """The positions and collateral files."""

    def __init__(self, market: Market, rates: Rates) -> None:
        self._market = market
        self._priced = set(rates)
        self._books: dict[str | None, _Book] = defaultdict(_Book)
        self._first: Row | None = None
        self._spellings: dict[tuple[str, str | None, str], str] = {}

    def portfolios(self) -> list[Portfolio]:
        portfolios = []
        for participant, book in sorted(self._books.items(), key=lambda item: item[0] or ""):
            accounts = [
                Account(name, held.kind, held.kind.gross, sorted(held.positions, key=lambda p: p.series.name))
                for name, held in sorted(book.accounts.items())
            ]
            portfolios.append(Portfolio(participant, accounts, book.collateral, book.premium))
        return portfolios

    def add_positions(self, sheet: Sheet) -> None:
        for row in complete_rows(sheet, ("account", "kind", "series")):
            self._add_position(row)
        for book in self._books.values():
            if sum(account.kind is HOUSE for account in book.accounts.values()) > 1:
                for account in book.accounts.values():
                    if account.kind is MARKET_MAKER:
                        reason = (
                            "a market maker account joins the house account (9.3.1.1), but there are several"
                        )
                        account.first.refuse("kind", reason)

    def add_collateral(self, sheet: Sheet) -> None:
        seen: dict[tuple[str | None, str, str], int] = {}
        for row in complete_rows(sheet, ("collateral_account", "currency", "amount")):
            participant, account = self._participant(row), row.cells["collateral_account"]
            if account not in COLLATERAL_ACCOUNTS:
                row.refuse("collateral_account", unknown("collateral account", account, COLLATERAL_ACCOUNTS))
            currency, amount = row.currency("currency"), row.not_negative("amount")
            if (first := seen.setdefault((participant, account, currency), row.number)) != row.number:
                row.refuse("currency", f"this account's collateral in {currency} is already on row {first}")
            row.figures_in = currency
            self._books[participant].collateral[account, currency] = to_cents(amount)

    def _participant(self, row: Row) -> str | None:
        first = self._first = self._first or row
        if ("participant" in row.cells) != ("participant" in first.cells):
            place = f"{first.sheet.name}, row {first.number}"
            has = "does" if "participant" in first.cells else "does not"
            row.refuse("participant", f"name a participant on every row or on none; {place} {has}")
        if "participant" in row.cells:
            self._spelt_once(row, "participant")
        return row.cells.get("participant")

    def _spelt_once(self, row: Row, column: str, owner: str | None = None) -> None:
        """A slip in an id would split one portfolio in two, and lose its offsets."""
        name = row.cells[column]
        first = self._spellings.setdefault(
            (column, owner, normalize("NFKC", name).casefold().strip(".")), name
        )
        if first != name:
            row.refuse(column, f"{name!r} is {first!r} spelt another way; spell it one way")

    def _add_position(self, row: Row) -> None:
        cells = row.cells
        book = self._books[self._participant(row)]
        self._spelt_once(row, "account", cells.get("participant"))
        long, short = int(row.not_negative("long")), int(row.not_negative("short"))
        if cells.keys().isdisjoint(("long", "short", "premium")):
            row.refuse("short", "both long and short are blank")
        series = self._market.find(row)
        if series:
            row.figures_in = series.option_class.currency
            self._require_rates(row, series.option_class)
        kind = KINDS.get(cells["kind"])
        if kind is None:
            row.refuse("kind", unknown("kind of account", cells["kind"], KINDS))
            return
        if kind is OFFSET_CLAIM and long > 0:
            row.refuse("long", "an offset claim account holds no long position (9.3.1.2)")
        account = book.accounts.setdefault(cells["account"], _Held(kind, row))
        if account.kind is not kind:
            row.refuse(
                "kind", f"account {cells['account']!r} is {account.kind.name} on row {account.first.number}"
            )
        if (first := account.rows.setdefault(cells["series"], row.number)) != row.number:
            row.refuse("series", f"this account's position in {cells['series']!r} is already on row {first}")
        if series:
            account.positions.append(Position(series, long, short))
            if "premium" in cells:
                paid = to_cents(row.figure("premium"))
                book.premium[kind.collateral_account, series.option_class.currency] += paid

    def _require_rates(self, row: Row, option_class: OptionClass) -> None:
        for currency in option_class.currency, option_class.settlement_currency:
            if currency not in self._priced:
                row.refuse(
                    "series", f"no exchange rate for {currency}; give the HKD that one {currency} is worth"
                )
                self._priced.add(currency)  # one rate mends every such row, so say it once
