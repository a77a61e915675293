"""From the rows of the margin files to portfolios. Every bad row is refused at once."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import normalize

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.margin.collateral import CASH, NON_CASH, CollateralAccount, Role
from fundledger.domain.margin.cover_inputs import read_asset, read_item
from fundledger.domain.margin.input_rows import Row, Sheet, complete_rows
from fundledger.domain.margin.market import Market
from fundledger.domain.margin.portfolio import (
    COLLATERAL_ACCOUNTS,
    HOUSE,
    KINDS,
    MARKET_MAKER,
    OFFSET_CLAIM,
    Account,
    AccountKind,
    Portfolio,
    Position,
    Rates,
)
from fundledger.domain.margin.spellings import Spellings
from fundledger.domain.margin.stock import MAY_LODGE_STOCK, covered_by_stock
from fundledger.domain.margin.terms import Terms
from fundledger.domain.money import to_cents


class Sheets(NamedTuple):
    series: Sheet | None
    positions: Sheet | None
    stock: Sheet | None
    collateral: Sheet | None
    requirements: Sheet | None


def read_portfolios(files: Sheets, rates: Rates, terms: Terms) -> list[Portfolio]:
    spellings = Spellings()
    books = _Books(rates, spellings, by_prime=files.positions is not None)
    if files.series is not None and files.positions is not None:
        market = Market(files.series, spellings)
        books.add_positions(files.positions, market)
        if files.stock is not None:
            books.add_stock(files.stock, market, all_read=not files.positions.problems)
    if files.collateral is not None:
        books.add_collateral(files.collateral)
    if files.requirements is not None:
        books.add_requirements(files.requirements, terms)
    sheets = [sheet for sheet in files if sheet is not None]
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
    stock: dict[str, int] = field(default_factory=dict)


@dataclass(slots=True)
class _Book:
    """A participant, as far as it has been read."""

    accounts: dict[str, _Held] = field(default_factory=dict)
    premium: Counter[tuple[str, str]] = field(default_factory=Counter)
    collateral: dict[str, CollateralAccount] = field(default_factory=dict)


class _Books:
    """Every file but the series."""

    def __init__(self, rates: Rates, spellings: Spellings, by_prime: bool) -> None:
        # Only HKCC keeps a market maker's collateral apart, and PRiME is SEOCH's.
        self._collateral_accounts = COLLATERAL_ACCOUNTS + (() if by_prime else ("market_maker",))
        self._rows: dict[tuple[str | None, ...], int] = {}
        self._priced = set(rates)
        self._books: dict[str | None, _Book] = defaultdict(_Book)
        self._first: Row | None = None
        self._spellings = spellings
        self._ids: dict[tuple[str, str | None, str], str] = {}

    def portfolios(self) -> list[Portfolio]:
        portfolios = []
        for participant, book in sorted(self._books.items(), key=lambda item: item[0] or ""):
            accounts = [
                covered_by_stock(
                    Account(
                        name,
                        held.kind,
                        held.kind.gross,
                        sorted(held.positions, key=lambda p: p.series.name),
                        held.stock,
                    )
                )
                for name, held in sorted(book.accounts.items())
            ]
            portfolios.append(Portfolio(participant, accounts, book.collateral, book.premium))
        return portfolios

    def add_positions(self, sheet: Sheet, market: Market) -> None:
        for row in complete_rows(sheet, ("account", "kind", "series"), self._spellings):
            self._add_position(row, market)
        for book in self._books.values():
            if sum(account.kind is HOUSE for account in book.accounts.values()) > 1:
                for account in book.accounts.values():
                    if account.kind is MARKET_MAKER:
                        reason = (
                            "a market maker account joins the house account (9.3.1.1), but there are several"
                        )
                        account.first.refuse("kind", reason)

    def add_stock(self, sheet: Sheet, market: Market, all_read: bool) -> None:
        """Unless the positions were `all_read`, an account that seems unknown may be on a refused row."""
        for row in complete_rows(sheet, ("account", "class", "shares"), self._spellings):
            accounts = self._books[self._participant(row)].accounts
            name, option_class = row.cells["account"], market.find_class(row)
            shares = int(row.not_negative("shares"))
            self._once(row, "class", f"stock for {option_class!r}", name)
            if name not in accounts:
                owner = f" of {row.cells['participant']}" if "participant" in row.cells else ""
                if all_read:
                    row.refuse("account", f"in the positions{owner}, {unknown('account', name, accounts)}")
            elif (kind := accounts[name].kind) not in MAY_LODGE_STOCK:
                allowed = ", ".join(each.name for each in MAY_LODGE_STOCK)
                row.refuse(
                    "account", f"{name!r} is {kind.name}; stock covers calls only in {allowed} (8.6.2)"
                )
            else:
                accounts[name].stock[option_class] = shares

    def add_collateral(self, sheet: Sheet) -> None:
        for row in complete_rows(sheet, ("collateral_account", "currency", "amount"), self._spellings):
            _, name, account = self._collateral_account(row)
            if asset := read_asset(row):
                if asset.kind in NON_CASH:
                    self._once(row, "asset", f"{asset.kind} named {asset.name!r} in {asset.currency}", name)
                else:
                    self._once(row, "currency", f"collateral in {asset.currency}", name)
                if asset.kind != CASH:
                    self._require_rates(row, "currency", asset.currency)
                account.assets.append(asset)

    def add_requirements(self, sheet: Sheet, terms: Terms) -> None:
        for row in complete_rows(sheet, ("collateral_account", "currency", "kind"), self._spellings):
            book, name, account = self._collateral_account(row)
            if not (item := read_item(row)):
                continue
            kind, role = row.cells["kind"], item.kind.role
            # Notes tell two amounts of one kind apart, but an account has only one of each limit.
            note = f" ({row.cells['note']})" if "note" in row.cells and role is not Role.LIMIT else ""
            self._once(row, "kind", f"{kind}{note} in {item.currency}", name)
            if kind == "margin" and any(a.kind.collateral_account == name for a in book.accounts.values()):
                row.refuse("kind", "PRiME gives this account's margin; anything on top of it is additional")
            if kind == "premium" and terms.settle_premium and any(paid == name for paid, _ in book.premium):
                row.refuse("kind", "this account's premium is already settled from the positions")
            if role is Role.MARGIN and any(asset.kind != CASH for asset in account.assets):
                self._require_rates(row, "currency", item.currency)
            account.items.append(item)

    def _collateral_account(self, row: Row) -> tuple[_Book, str, CollateralAccount]:
        book, name = self._books[self._participant(row)], row.cells["collateral_account"]
        if name not in self._collateral_accounts:
            row.refuse("collateral_account", unknown("collateral account", name, self._collateral_accounts))
        return book, name, book.collateral.setdefault(name, CollateralAccount())

    def _once(self, row: Row, column: str, what: str, account: str) -> None:
        first = self._rows.setdefault((row.cells.get("participant"), account, what), row.number)
        if first != row.number:
            row.refuse(column, f"this account's {what} is already on row {first}")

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
        first = self._ids.setdefault((column, owner, normalize("NFKC", name).casefold().strip(".")), name)
        if first != name:
            row.refuse(column, f"{name!r} is {first!r} spelt another way; spell it one way")

    def _add_position(self, row: Row, market: Market) -> None:
        cells = row.cells
        book = self._books[self._participant(row)]
        self._spelt_once(row, "account", cells.get("participant"))
        long, short = int(row.not_negative("long")), int(row.not_negative("short"))
        if cells.keys().isdisjoint(("long", "short", "premium", "assigned")):
            row.refuse("short", "both long and short are blank")
        series = market.find(row)
        if series:
            row.figures_in = series.option_class.currency
            self._require_rates(row, "series", row.figures_in, series.option_class.settlement_currency)
        assigned = int(row.not_negative("assigned")) if "assigned" in cells else 0
        if assigned > 0 and series and not series.is_call:
            row.refuse("assigned", f"{series.name!r} is a put, and stock covers only assigned calls (8.6.2)")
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
            account.positions.append(Position(series, long, short, assigned=assigned))
            if "premium" in cells:
                paid = to_cents(row.figure("premium"))
                book.premium[kind.collateral_account, series.option_class.currency] += paid

    def _require_rates(self, row: Row, column: str, *currencies: str) -> None:
        for currency in currencies:
            if currency not in self._priced:
                row.refuse(
                    column, f"no exchange rate for {currency}; give the HKD that one {currency} is worth"
                )
                self._priced.add(currency)  # one rate mends every such row, so say it once
