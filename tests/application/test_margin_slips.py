"""One cell of a margin file that is mistyped, or spelt another way."""

import io
from importlib.resources import files

import pytest

from fundledger.domain.errors import InvalidInput
from fundledger.margining import margin

SERIES, POSITIONS = (
    (files("fundledger") / f"examples/margin-{name}.csv").read_text(encoding="utf-8")
    for name in ("series", "positions")
)
DATED = SERIES.replace(",JUN,", ",JUN-24,").replace(",SEP,", ",SEP-24,")
SHORTS = "account,kind,series,long,short\nH,house,TEA JUN 50 C,0,200\nH,house,TEA JUN 45 P,0,400\n"


def run(series, positions=SHORTS):
    return margin(io.BytesIO(series.encode()), io.BytesIO(positions.encode()), rates={"RMB": "1.1"})


def respelt(month):
    return DATED.replace("P,TEA,JUN-24", f"P,TEA,{month}")


def test_a_month_or_a_class_spelt_two_ways_is_one():
    months = ("June 2024", "Jun-2024", "2024-06", "202406", "24-Jun", "2024年6月")
    for series in (*map(respelt, months), DATED.replace("C,TEA,", "C,0700,").replace("P,TEA,", "P,700,")):
        assert sum(row.requirement for row in run(series).rows) == 1_012_000


def test_other_years_and_weekly_expiries_stay_apart():
    for series in (respelt("JUN-25"), respelt("2024-06-14").replace("JUN-24", "2024-06-27")):
        assert sum(row.requirement for row in run(series).rows) == 1_031_200


@pytest.mark.parametrize("month", ["JUN", "2024-06-01", "2026-06-24"])
def test_what_may_be_the_same_month_is_refused(month):
    with pytest.raises(InvalidInput, match="may be 'JUN-24' of row 2 spelt another way"):
        run(respelt(month))


def test_a_price_is_no_percentage():
    with pytest.raises(InvalidInput, match="row 2, column price: the cell is a percentage"):
        run(SERIES.replace("2.10", "2.10%"))


@pytest.mark.parametrize(
    ("series", "positions", "doubt"),
    [
        (SERIES.replace("1000,2.10", "1.000,2.10"), SHORTS, "has 1.000 on row 2"),
        (SERIES.replace("2.10", '"2,100"'), SHORTS, "row 2, column price"),
        (SERIES.replace("-2800,-2740", '-2.800,"-2,740"'), SHORTS, "row 2, column s11"),
        (SERIES, POSITIONS.replace("C,0,200,", "C,0,1,200"), "row 2: '1,200'"),
    ],
    ids=["size", "price", "risk", "spill"],
)
def test_a_cell_that_is_unlike_its_neighbours_is_a_warning(series, positions, doubt):
    assert [doubt in warning for warning in run(series, positions).warnings] == [True]


def test_a_title_need_suit_only_some_of_the_series():
    assert not run(f"HKD options\n{SERIES}", POSITIONS).warnings
