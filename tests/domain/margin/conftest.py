from dataclasses import dataclass, field

import pytest

from fundledger.domain.margin.inputs import read_portfolios
from fundledger.domain.margin.market import exchange_rates
from fundledger.domain.margin.tables import Tables


@dataclass
class Sheet:
    name: str
    rows: list
    problems: list = field(default_factory=list)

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
        portfolios = read_portfolios(
            Sheet("series", series),
            Sheet("positions", [dict(zip(held, row, strict=False)) for row in positions]),
            Sheet("collateral", [dict(zip(lodged, row, strict=False)) for row in collateral]),
            exchange,
        )
        return Tables(portfolios, exchange)

    return tables
