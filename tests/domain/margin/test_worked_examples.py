"""The examples of SEOCH's Procedures, Appendix D and 12.2. Figures are the text's unless worked out."""

from decimal import Decimal
from operator import attrgetter

import pytest

CALL, PUT, RMZ = "HKZ DEC 95 C", "HKZ JAN 100 P", "RMZ JAN 90 P"

# Table C, a scenario a line: the arrays of CALL and PUT, then Omnibus (CALL, PUT), 001, Offset and House.
HKZ_SCENARIOS = [
    (0, 0, 0, 0, 0, 0, 0),
    (100, 0, -2_000, 0, 500, -3_000, -500),
    (-600, 700, 12_000, -35_000, -3_000, -3_000, -25_000),
    (-600, 600, 12_000, -30_000, -3_000, 0, -21_000),
    (600, -600, -12_000, 30_000, 3_000, 0, 21_000),
    (600, -500, -12_000, 25_000, 3_000, -3_000, 17_000),
    (-1_200, 1_300, 24_000, -65_000, -6_000, -3_000, -46_000),
    (-1_200, 1_300, 24_000, -65_000, -6_000, -3_000, -46_000),
    (1_300, -1_200, -26_000, 60_000, 6_500, -3_000, 41_500),
    (1_300, -1_100, -26_000, 55_000, 6_500, -6_000, 37_500),
    (-2_000, 2_100, 40_000, -105_000, -10_000, -3_000, -74_000),
    (-1_900, 2_000, 38_000, -100_000, -9_500, -3_000, -70_500),
    (2_100, -2_000, -42_000, 100_000, 10_500, -3_000, 69_500),
    (1_900, -1_800, -38_000, 90_000, 9_500, -3_000, 62_500),
    (-1_500, 1_400, 30_000, -70_000, -7_500, 3_000, -48_500),
    (1_300, -1_200, -26_000, 60_000, 6_500, -3_000, 41_500),
]
# The array of RMZ, then Omnibus and House.
RMZ_SCENARIOS = [
    (0, 0, 0),
    (0, 0, 0),
    (490, -24_500, 14_700),
    (420, -21_000, 12_600),
    (-420, 21_000, -12_600),
    (-350, 17_500, -10_500),
    (910, -45_500, 27_300),
    (910, -45_500, 27_300),
    (-840, 42_000, -25_200),
    (-770, 38_500, -23_100),
    (1_470, -73_500, 44_100),
    (1_400, -70_000, 42_000),
    (-1_400, 70_000, -42_000),
    (-1_260, 63_000, -37_800),
    (980, -49_000, 29_400),
    (-840, 42_000, -25_200),
]
HKZ_COLUMNS = list(zip(*HKZ_SCENARIOS, strict=True))
RMZ_COLUMNS = list(zip(*RMZ_SCENARIOS, strict=True))


def columns(rows, names):
    return [attrgetter(*names.split())(row) for row in rows]


@pytest.fixture
def market(series):
    hkz = {"size": 400, "spread_rate": 900, "short_minimum": 200}
    rmz = {"size": 400, "spread_rate": 720, "short_minimum": 100, "currency": "RMB"}
    return [
        series(CALL, HKZ_COLUMNS[0], price="6.00", delta="0.45", **hkz),
        series(PUT, HKZ_COLUMNS[1], price="4.00", delta="-0.52", **hkz),
        series(RMZ, RMZ_COLUMNS[0], price="4.00", delta="-0.50", **rmz),
    ]


@pytest.fixture
def example(run, market):
    positions = [
        ("Omnibus", "omnibus", CALL, 0, 20),
        ("Omnibus", "omnibus", PUT, 10, 50),
        ("Omnibus", "omnibus", RMZ, 0, 50),
        ("001", "individual", CALL, 5, 0),
        ("Offset", "offset_claim", CALL, 0, 30),
        ("Offset", "offset_claim", PUT, 0, 30),
        ("House", "house", CALL, 0, 5),
        ("House", "house", PUT, 10, 50),
        ("House", "house", RMZ, 30, 0),
    ]
    return run(market, positions, [("client", "HKD", 100_000), ("house", "HKD", 100_000)], RMB="1.2")


def test_a_longs_net_against_shorts_except_in_a_gross_account(example):
    assert columns(example["positions"], "account series long short marginable") == [
        ("001", CALL, 5, 0, 5),
        ("House", CALL, 0, 5, -5),
        ("House", PUT, 10, 50, -40),
        ("House", RMZ, 30, 0, 30),
        ("Offset", CALL, 0, 30, -30),
        ("Offset", PUT, 0, 30, -30),
        ("Omnibus", CALL, 0, 20, -20),
        ("Omnibus", PUT, 10, 50, -50),
        ("Omnibus", RMZ, 0, 50, -50),
    ]


def test_b_a_short_marks_to_a_debit_and_a_long_to_a_credit(example):
    assert columns(
        example["mark-to-market"], "account series size price marginable currency mark_to_market"
    ) == [
        ("001", CALL, 400, 6, 5, "HKD", -12_000),
        ("House", CALL, 400, 6, -5, "HKD", 12_000),
        ("House", PUT, 400, 4, -40, "HKD", 64_000),
        ("House", RMZ, 400, 4, 30, "RMB", -48_000),
        ("Offset", CALL, 400, 6, -30, "HKD", 72_000),
        ("Offset", PUT, 400, 4, -30, "HKD", 48_000),
        ("Omnibus", CALL, 400, 6, -20, "HKD", 48_000),
        ("Omnibus", PUT, 400, 4, -50, "HKD", 80_000),
        ("Omnibus", RMZ, 400, 4, -50, "RMB", 80_000),
    ]


def test_c_scan_risk_is_the_worst_scenario_of_a_net_class_or_a_gross_series(example):
    scenarios = " ".join(f"s{number}" for number in range(1, 17))
    assert columns(example["scan-risk"], f"account option_class series {scenarios} scan_risk") == [
        ("001", "HKZ", None, *HKZ_COLUMNS[4], 10_500),
        ("House", "HKZ", None, *HKZ_COLUMNS[6], 69_500),
        ("House", "RMZ", None, *RMZ_COLUMNS[2], 44_100),
        ("Offset", "HKZ", None, *HKZ_COLUMNS[5], 3_000),
        ("Omnibus", "HKZ", CALL, *HKZ_COLUMNS[2], 40_000),
        ("Omnibus", "HKZ", PUT, *HKZ_COLUMNS[3], 100_000),
        ("Omnibus", "RMZ", RMZ, *RMZ_COLUMNS[1], 70_000),
    ]


def test_d_composite_deltas_add_up_by_month_in_net_accounts(example):
    assert columns(example["deltas"], "account option_class month delta") == [
        ("001", "HKZ", "DEC", Decimal("2.25")),
        ("House", "HKZ", "DEC", Decimal("-2.25")),
        ("House", "HKZ", "JAN", Decimal("20.8")),
        ("House", "RMZ", "JAN", -15),
        ("Offset", "HKZ", "DEC", Decimal("-13.5")),
        ("Offset", "HKZ", "JAN", Decimal("15.6")),
    ]


def test_d_the_spread_charge_is_on_the_smaller_side(example):
    assert columns(example["spreads"], "account option_class net_long net_short matched spread_charge") == [
        ("001", "HKZ", Decimal("2.25"), 0, 0, 0),
        ("House", "HKZ", Decimal("20.8"), Decimal("-2.25"), Decimal("2.25"), 2_025),
        ("House", "RMZ", 0, -15, 0, 0),
        ("Offset", "HKZ", Decimal("15.6"), Decimal("-13.5"), Decimal("13.5"), 12_150),
    ]


def test_e_commodity_risk_is_scan_risk_and_spread_charge(example):
    assert columns(
        example["commodity-risk"], "account option_class scan_risk spread_charge commodity_risk"
    ) == [
        ("001", "HKZ", 10_500, 0, 10_500),
        ("House", "HKZ", 69_500, 2_025, 71_525),
        ("House", "RMZ", 44_100, 0, 44_100),
        ("Offset", "HKZ", 3_000, 12_150, 15_150),
        ("Omnibus", "HKZ", 40_000, None, 40_000),
        ("Omnibus", "HKZ", 100_000, None, 100_000),
        ("Omnibus", "RMZ", 70_000, None, 70_000),
    ]


def test_f_the_short_option_minimum_counts_the_more_of_short_calls_and_short_puts(example):
    assert columns(example["commodity-risk"], "account short_options short_minimum_charge risk_margin") == [
        ("001", 0, 0, 10_500),
        ("House", 40, 8_000, 71_525),
        ("House", 0, 0, 44_100),
        ("Offset", 30, 6_000, 15_150),
        ("Omnibus", 20, 4_000, 40_000),
        ("Omnibus", 50, 10_000, 100_000),
        ("Omnibus", 50, 5_000, 70_000),
    ]


def test_g_a_class_requires_its_mark_to_market_and_its_risk(example):
    assert columns(example["classes"], "account option_class mark_to_market risk_margin requirement") == [
        ("001", "HKZ", -12_000, 10_500, -1_500),
        ("House", "HKZ", 76_000, 71_525, 147_525),
        ("House", "RMZ", -48_000, 44_100, -3_900),
        ("Offset", "HKZ", 120_000, 15_150, 135_150),
        ("Omnibus", "HKZ", 128_000, 140_000, 268_000),
        ("Omnibus", "RMZ", 80_000, 70_000, 150_000),
    ]


def test_g_a_credit_offsets_a_debit_in_another_currency_of_its_own_account(example):
    assert columns(example["accounts"], "account currency requirement after_offset payable") == [
        ("001", "HKD", -1_500, -1_500, 0),
        ("House", "HKD", 147_525, 142_845, 142_845),
        ("House", "RMB", -3_900, 0, 0),
        ("Offset", "HKD", 135_150, 135_150, 135_150),
        ("Omnibus", "HKD", 268_000, 268_000, 268_000),
        ("Omnibus", "RMB", 150_000, 150_000, 150_000),
    ]


def test_h_and_i_each_collateral_account_is_called_for_what_it_lacks(example):
    assert columns(example["calls"], "collateral_account currency requirement collateral call") == [
        ("client", "HKD", 403_150, 100_000, 303_150),
        ("client", "RMB", 150_000, 0, 150_000),
        ("house", "HKD", 142_845, 100_000, 42_845),
        ("house", "RMB", 0, 0, 0),
    ]


def test_the_figures_of_12_2_follow_from_the_tables_of_appendix_d(example):
    # House marks to 76,000 - 57,600, a debit, so its risk stands. The credit of 001 exceeds its risk.
    house = 71_525 + 52_920
    # Clients are now short 50 calls and 80 puts: scenario 13, 22.5 deltas spread, and RMZ as before.
    clients = (80 * 2_000 - 50 * 2_100) + 20_250 + 84_000
    assert columns(example["liabilities"], "net gross total") == [
        (house + clients, house + 15_150 + 140_000 + 84_000, 403_150 + 180_000 + 142_845)
    ]


def test_12_2_regroups_accounts_for_the_net_limit_alone(run, market):
    positions = [
        ("Omnibus", "omnibus", CALL, 1, 2),
        ("Omnibus", "omnibus", PUT, 0, 3),
        ("Offset", "offset_claim", CALL, 0, 1),
        ("Offset", "offset_claim", PUT, 0, 2),
        ("001", "individual", CALL, 1, 0),
        ("001", "individual", PUT, 0, 3),
        ("House", "house", CALL, 2, 0),
        ("House", "house", PUT, 0, 5),
        ("Sink", "sink", CALL, 2, 0),
        ("Sink", "sink", PUT, 0, 2),
    ]
    assert columns(run(market, positions)["limit-positions"], "limit account series basis long short") == [
        ("net", "001", CALL, "net", 1, 0),
        ("net", "001", PUT, "net", 0, 3),
        ("net", "House", CALL, "net", 2, 0),
        ("net", "House", PUT, "net", 0, 5),
        ("net", "Offset + Omnibus", CALL, "net", 0, 3),
        ("net", "Offset + Omnibus", PUT, "net", 0, 5),
        ("net", "Sink", CALL, "net", 0, 0),
        ("net", "Sink", PUT, "net", 0, 2),
        ("gross", "001", CALL, "net", 1, 0),
        ("gross", "001", PUT, "net", 0, 3),
        ("gross", "House", CALL, "net", 2, 0),
        ("gross", "House", PUT, "net", 0, 5),
        ("gross", "Offset", CALL, "net", 0, 1),
        ("gross", "Offset", PUT, "net", 0, 2),
        ("gross", "Omnibus", CALL, "gross", 1, 2),
        ("gross", "Omnibus", PUT, "gross", 0, 3),
        ("gross", "Sink", CALL, "gross", 2, 0),
        ("gross", "Sink", PUT, "gross", 0, 2),
    ]
