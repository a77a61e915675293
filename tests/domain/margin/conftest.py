import csv
from dataclasses import dataclass, field

import pytest

from fundledger.domain.errors import InvalidInput
from fundledger.domain.margin.inputs import InputFiles, read_portfolios
from fundledger.domain.margin.market import exchange_rates
from fundledger.domain.margin.tables import margin_tables
from fundledger.domain.margin.terms import CoverTerms, read_terms


@dataclass
class InputFile:
    name: str
    rows: list
    problems: list = field(default_factory=list)
    warnings: list = field(default_factory=list)

    def __iter__(self):
        for number, row in enumerate(self.rows, start=2):
            yield number, {column: str(value) for column, value in row.items() if value is not None}

    def require_currency(self, code):
        """These cells bear no currency signs."""


@pytest.fixture
def series():
    """A row of the series file. Its name gives the class, month and right; a short array ends in zeros."""

    def row(name, losses=(), **terms):
        option_class, month, *_, right = name.split()
        array = [*losses, *[0] * (16 - len(losses))]
        return {
            "series": name,
            "class": option_class,
            "month": month,
            "right": right.lower(),
            "currency": "HKD",
            "size": 1,
            "price": 0,
            "delta": 0,
            "spread_rate": 0,
            "short_minimum": 0,
            **{f"s{number}": loss for number, loss in enumerate(array, start=1)},
            **terms,
        }

    return row


@pytest.fixture
def run():
    """The tables for these rows. A position is (account, kind, series, long, short, premium, participant)."""

    def tables(series, positions, collateral=(), **rates):
        held = ("account", "kind", "series", "long", "short", "premium", "participant")
        lodged = ("collateral_account", "currency", "amount", "participant")
        exchange = exchange_rates(rates)
        files = InputFiles(
            series=InputFile("series", series),
            positions=InputFile("positions", [dict(zip(held, row, strict=False)) for row in positions]),
            stock=None,
            collateral=InputFile("collateral", [dict(zip(lodged, row, strict=False)) for row in collateral]),
            requirements=None,
        )
        return margin_tables(read_portfolios(files, exchange, CoverTerms()), exchange, CoverTerms())

    return tables


HEADERS = {
    "positions": "account,kind,series,long,short,assigned,premium",
    "stock": "account,class,shares",
    "collateral": "collateral_account,kind,currency,amount,haircut,price,withheld,asset",
    "requirements": "collateral_account,kind,currency,amount,base,share,note",
}


@pytest.fixture
def day():
    """The tables for files given as lines under `HEADERS`. USD is worth 7.80 and RMB 1.25."""

    def file(name, lines):
        rows = csv.DictReader([HEADERS[name], *lines])
        return InputFile(name, [{column: cell or None for column, cell in row.items()} for row in rows])

    def tables(series=None, minimum=None, rate=None, days=None, settle_premium=False, **files):
        exchange = exchange_rates({"USD": "7.80", "RMB": "1.25"})
        terms = read_terms(minimum, rate, days, settle_premium=settle_premium)
        given = {name: file(name, files[name]) if name in files else None for name in HEADERS}
        portfolios = read_portfolios(
            InputFiles(series and InputFile("series", series), **given), exchange, terms
        )
        return margin_tables(portfolios, exchange, terms)

    return tables


@pytest.fixture
def fault(day):
    """The one problem that `day` finds."""

    def problem(*args, **files):
        with pytest.raises(InvalidInput) as raised:
            day(*args, **files)
        (found,) = raised.value.problems
        return str(found)

    return problem
