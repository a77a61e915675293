"""Reads the margin files' rows into portfolios. Every bad row is listed in one refusal."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import normalize

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.margin.collateral import CASH, NON_CASH, CollateralAccount, Role
from fundledger.domain.margin.cover_inputs import read_asset, read_item
from fundledger.domain.margin.input_rows import InputFile, InputRow, complete_rows
from fundledger.domain.margin.market import Market, read_market
from fundledger.domain.margin.portfolio import (
    COLLATERAL_ACCOUNTS,
    HOUSE,
    KINDS,
    MARKET_MAKER,
    OFFSET_CLAIM,
    AccountKind,
    OptionPosition,
    Portfolio,
    PositionAccount,
    Rates,
)
from fundledger.domain.margin.spellings import Spellings
from fundledger.domain.margin.stock import MAY_LODGE_STOCK, covered_by_stock
from fundledger.domain.margin.terms import CoverTerms
from fundledger.domain.money import to_cents


class InputFiles(NamedTuple):
    """The five margin files. One that was not given is None."""

    series: InputFile | None
    positions: InputFile | None
    stock: InputFile | None
    collateral: InputFile | None
    requirements: InputFile | None


def read_portfolios(files: InputFiles, rates: Rates, terms: CoverTerms) -> list[Portfolio]:
    spellings = Spellings()
    reader = _PortfolioReader(rates, spellings, by_prime=files.positions is not None)
    if files.series is not None and files.positions is not None:
        market = read_market(files.series, spellings)
        reader.add_positions(files.positions, market)
        if files.stock is not None:
            reader.add_stock(files.stock, market, all_read=not files.positions.problems)
    if files.collateral is not None:
        reader.add_collateral(files.collateral)
    if files.requirements is not None:
        reader.add_requirements(files.requirements, terms)
    given = [file for file in files if file is not None]
    problems = [p for file in given for p in sorted(file.problems, key=lambda p: p.row or 0)]
    if problems:
        raise InvalidInput(*problems)
    return reader.portfolios()


@dataclass(slots=True)
class _AccountDraft:
    """An account, as far as it has been read."""

    kind: AccountKind
    first: InputRow
    rows: dict[str, int] = field(default_factory=dict)
    positions: list[OptionPosition] = field(default_factory=list)
    stock: dict[str, int] = field(default_factory=dict)


@dataclass(slots=True)
class _PortfolioDraft:
    """A participant's portfolio, as far as it has been read."""

    accounts: dict[str, _AccountDraft] = field(default_factory=dict)
    premium: Counter[tuple[str, str]] = field(default_factory=Counter)
    collateral: dict[str, CollateralAccount] = field(default_factory=dict)


class _PortfolioReader:
    """Builds the portfolios from every file but the series."""

    def __init__(self, rates: Rates, spellings: Spellings, *, by_prime: bool) -> None:
        # Only HKCC keeps a market maker's collateral apart, and PRiME is SEOCH's.
        self._collateral_accounts = COLLATERAL_ACCOUNTS + (() if by_prime else ("market_maker",))
        self._rows: dict[tuple[str | None, ...], int] = {}
        self._priced = set(rates)
        self._drafts: dict[str | None, _PortfolioDraft] = defaultdict(_PortfolioDraft)
        self._first: InputRow | None = None
        self._spellings = spellings
        self._ids: dict[tuple[str, str | None, str], str] = {}

    def portfolios(self) -> list[Portfolio]:
        portfolios = []
        for participant, draft in sorted(self._drafts.items(), key=lambda item: item[0] or ""):
            accounts = [
                covered_by_stock(
                    PositionAccount(
                        name,
                        account.kind,
                        account.kind.gross,
                        sorted(account.positions, key=lambda p: p.series.name),
                        account.stock,
                    )
                )
                for name, account in sorted(draft.accounts.items())
            ]
            portfolios.append(Portfolio(participant, accounts, draft.collateral, draft.premium))
        return portfolios

    def add_positions(self, file: InputFile, market: Market) -> None:
        for row in complete_rows(file, ("account", "kind", "series"), self._spellings):
            self._add_position(row, market)
        for draft in self._drafts.values():
            if sum(account.kind is HOUSE for account in draft.accounts.values()) > 1:
                for account in draft.accounts.values():
                    if account.kind is MARKET_MAKER:
                        reason = (
                            "a market maker account joins the house account (9.3.1.1), but there are several"
                        )
                        account.first.refuse("kind", reason)

    def add_stock(self, file: InputFile, market: Market, *, all_read: bool) -> None:
        """Add the stock. Unless the positions were `all_read`, an unknown account may be on a refused row."""
        for row in complete_rows(file, ("account", "class", "shares"), self._spellings):
            accounts = self._drafts[self._read_participant(row)].accounts
            name, option_class = row.cells["account"], market.require_class(row)
            shares = int(row.not_negative("shares"))
            self._require_once(row, "class", f"stock for {option_class!r}", name)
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

    def add_collateral(self, file: InputFile) -> None:
        for row in complete_rows(file, ("collateral_account", "currency", "amount"), self._spellings):
            _, name, account = self._read_collateral_account(row)
            if asset := read_asset(row):
                if asset.kind in NON_CASH:
                    self._require_once(
                        row, "asset", f"{asset.kind} named {asset.name!r} in {asset.currency}", name
                    )
                else:
                    self._require_once(row, "currency", f"collateral in {asset.currency}", name)
                if asset.kind != CASH:
                    self._require_rates(row, "currency", asset.currency)
                account.assets.append(asset)

    def add_requirements(self, file: InputFile, terms: CoverTerms) -> None:
        for row in complete_rows(file, ("collateral_account", "currency", "kind"), self._spellings):
            draft, name, account = self._read_collateral_account(row)
            if not (item := read_item(row)):
                continue
            kind, role = row.cells["kind"], item.kind.role
            # Notes tell two amounts of one kind apart, but an account has only one of each limit.
            note = f" ({row.cells['note']})" if "note" in row.cells and role is not Role.LIMIT else ""
            self._require_once(row, "kind", f"{kind}{note} in {item.currency}", name)
            if kind == "margin" and any(a.kind.collateral_account == name for a in draft.accounts.values()):
                row.refuse("kind", "PRiME gives this account's margin; anything on top of it is additional")
            if kind == "premium" and terms.settle_premium and any(paid == name for paid, _ in draft.premium):
                row.refuse("kind", "this account's premium is already settled from the positions")
            if role is Role.MARGIN and any(asset.kind != CASH for asset in account.assets):
                self._require_rates(row, "currency", item.currency)
            account.items.append(item)

    def _read_collateral_account(self, row: InputRow) -> tuple[_PortfolioDraft, str, CollateralAccount]:
        draft, name = self._drafts[self._read_participant(row)], row.cells["collateral_account"]
        if name not in self._collateral_accounts:
            row.refuse("collateral_account", unknown("collateral account", name, self._collateral_accounts))
        return draft, name, draft.collateral.setdefault(name, CollateralAccount())

    def _require_once(self, row: InputRow, column: str, what: str, account: str) -> None:
        first = self._rows.setdefault((row.cells.get("participant"), account, what), row.number)
        if first != row.number:
            row.refuse(column, f"this account's {what} is already on row {first}")

    def _read_participant(self, row: InputRow) -> str | None:
        first = self._first = self._first or row
        if ("participant" in row.cells) != ("participant" in first.cells):
            place = f"{first.file.name}, row {first.number}"
            has = "does" if "participant" in first.cells else "does not"
            row.refuse("participant", f"name a participant on every row or on none; {place} {has}")
        if "participant" in row.cells:
            self._require_one_spelling(row, "participant")
        return row.cells.get("participant")

    def _require_one_spelling(self, row: InputRow, column: str, owner: str | None = None) -> None:
        """Refuse a second spelling of an id, which would split a portfolio in two and lose its offsets."""
        name = row.cells[column]
        first = self._ids.setdefault((column, owner, normalize("NFKC", name).casefold().strip(".")), name)
        if first != name:
            row.refuse(column, f"{name!r} is {first!r} spelt another way; spell it one way")

    def _add_position(self, row: InputRow, market: Market) -> None:
        cells = row.cells
        draft = self._drafts[self._read_participant(row)]
        self._require_one_spelling(row, "account", cells.get("participant"))
        long, short = int(row.not_negative("long")), int(row.not_negative("short"))
        if cells.keys().isdisjoint(("long", "short", "premium", "assigned")):
            row.refuse("short", "both long and short are blank")
        series = market.require_series(row)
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
        account = draft.accounts.setdefault(cells["account"], _AccountDraft(kind, row))
        if account.kind is not kind:
            row.refuse(
                "kind", f"account {cells['account']!r} is {account.kind.name} on row {account.first.number}"
            )
        if (first := account.rows.setdefault(cells["series"], row.number)) != row.number:
            row.refuse("series", f"this account's position in {cells['series']!r} is already on row {first}")
        if series:
            account.positions.append(OptionPosition(series, long, short, assigned=assigned))
            if "premium" in cells:
                paid = to_cents(row.figure("premium"))
                draft.premium[kind.collateral_account, series.option_class.currency] += paid

    def _require_rates(self, row: InputRow, column: str, *currencies: str) -> None:
        for currency in currencies:
            if currency not in self._priced:
                row.refuse(
                    column, f"no exchange rate for {currency}; give the HKD that one {currency} is worth"
                )
                self._priced.add(currency)  # one rate mends every such row, so say it once
