"""The rules that the text's example does not reach."""

import decimal
import random
from decimal import Decimal

import pytest

A, B, C = "AAA JUN C", "BBB JUN C", "CCC JUN C"


def required(tables):
    return {
        (row.collateral_account, row.currency): row.requirement for row in tables["calls"] if row.requirement
    }


def test_scan_risk_is_zero_when_every_scenario_gains(run, series):
    (row,) = run([series(A, [-5] * 16)], [("H", "house", A, 1, 0)])["scan-risk"]
    assert (row.s1, row.scan_risk) == (-5, 0)


@pytest.mark.parametrize(("kind", "contracts"), [("individual", 3 + 4), ("omnibus", 3 + 4 + 5)])
def test_the_short_option_minimum_replaces_a_smaller_risk(run, series, kind, contracts):
    shorts = {"AAA JUN 10 C": 3, "AAA JUN 20 C": 4, "AAA JUN 10 P": 5}
    market = [series(name, [-1], short_minimum=100) for name in shorts]
    tables = run(market, [("X", kind, name, 0, short) for name, short in shorts.items()])
    assert required(tables) == {("client", "HKD"): contracts * 100}


def test_deltas_of_one_month_net_before_they_are_spread(run, series):
    held = {"AAA JUN 10 C": (10, 0), "AAA JUN 20 C": (0, 4), "AAA SEP 10 C": (0, 20)}
    market = [series(name, delta="0.5", spread_rate=100) for name in held]
    (row,) = run(market, [("H", "house", name, *sizes) for name, sizes in held.items()])["spreads"]
    assert (row.net_long, row.net_short, row.spread_charge) == (3, -10, 300)


@pytest.mark.parametrize(
    ("holder", "expected"),
    [
        (("H", "house"), 70),
        (("M", "market_maker"), 70),
        (("H2", "house"), 100),
        (("D", "designated_trader"), 100),
        (("I", "individual"), 100),
    ],
)
def test_a_credit_offsets_other_classes_only_where_margined_together(run, series, holder, expected):
    tables = run([series(A, price=100), series(B, price=30)], [("H", "house", A, 0, 1), (*holder, B, 1, 0)])
    assert required(tables) == {("house", "HKD"): expected}


@pytest.mark.parametrize(
    ("kind", "collateral"), [("sink", "house"), ("daily", "house"), ("omnibus", "client")]
)
def test_a_gross_account_has_no_credit_for_its_longs(run, series, kind, collateral):
    assert required(run([series(A, price=10)], [("X", kind, A, 9, 2)])) == {(collateral, "HKD"): 20}


def test_participants_share_neither_credits_nor_collateral(run, series):
    positions = [("H", "house", A, 0, 5, None, "P"), ("H", "house", A, 5, 0, None, "Q")]
    rows = run([series(A, price=10)], positions, [("house", "HKD", 80, "Q")])["calls"]
    assert [(r.participant, r.call) for r in rows if r.collateral_account == "house"] == [("P", 50), ("Q", 0)]


def test_excess_collateral_is_not_paid_out_and_covers_no_other_call(run, series):
    lodged = [("house", "RMB", 900), ("client", "HKD", 900)]
    rows = run([series(A, price=10)], [("H", "house", A, 0, 5)], lodged)["calls"]
    assert [(r.collateral_account, r.currency, r.call) for r in rows] == [
        ("client", "HKD", 0),
        ("client", "RMB", 0),
        ("house", "HKD", 50),
        ("house", "RMB", 0),
    ]


def test_a_credit_meets_the_debit_in_hkd_before_the_others(run, series):
    market = [series(A, price=100, currency="AUD"), series(B, price=100), series(C, price=20, currency="USD")]
    positions = [("H", "house", A, 0, 1), ("H", "house", B, 0, 1), ("H", "house", C, 1, 0)]
    # The credit is worth 160: 100 clears HKD, and 60 is AUD 12.
    assert required(run(market, positions, AUD=5, USD=8)) == {("house", "AUD"): 88}


def test_a_credit_larger_than_the_debit_keeps_its_rest(run, series):
    market = [series(A, price=100), series(B, price=100, currency="RMB")]
    rows = run(market, [("H", "house", A, 0, 1), ("H", "house", B, 1, 0)], RMB="1.2")["accounts"]
    assert [(row.after_offset, row.payable) for row in rows] == [(0, 0), (Decimal("-16.67"), 0)]


def test_a_requirement_is_converted_to_its_settlement_currency(run, series):
    market = [series(A, price=100, currency="USD", settlement_currency="RMB")]
    tables = run(market, [("H", "house", A, 0, 1)], USD="7.8", RMB="1.1")
    assert required(tables) == {("house", "RMB"): Decimal("709.09")}


def test_rounding_is_half_up_and_once_for_each_account(run, series):
    market = [series(A, price="0.0025"), series(B, price="0.0025")]
    positions = [(account, "individual", name, 0, 1) for account in "XY" for name in (A, B)]
    assert required(run(market, positions)) == {("client", "HKD"): Decimal("0.02")}


def test_a_price_finer_than_a_cent_is_shown_whole_and_zero_has_no_sign(run, series):
    market = [series("AAA JUN P", price="0.125", delta="-0.5", size=1000)]
    tables = run(market, [("H", "house", "AAA JUN P", 1, 1)])
    (row,), (month,) = tables["mark-to-market"], tables["deltas"]
    assert list(map(str, (row.size, row.price, row.mark_to_market, month.delta))) == [
        "1000",
        "0.125",
        "0.00",
        "0",
    ]


def test_figures_longer_than_the_default_precision_are_exact(run, series):
    big = 10**12 + 1
    tables = run([series(A, price=big, size=big)], [("H", "house", A, 0, big)])
    assert required(tables) == {("house", "HKD"): big**3}


@pytest.mark.parametrize(
    ("held", "price", "counted"), [((0, 1), 30, 100), ((1, 0), 30, 70), ((1, 0), 130, 0)]
)
def test_limits_count_risk_less_a_mark_to_market_credit_but_no_debit(run, series, held, price, counted):
    (row,) = run([series(A, [100, -100], price=price)], [("H", "house", A, *held)])["liabilities"]
    assert (row.net, row.gross) == (counted, counted)


def test_the_net_limit_nets_the_shorts_of_a_sink_account(run, series):
    market = [series(A, [-100, 60]), series("AAA JUN P", [70, -100])]
    (row,) = run(market, [("S", "sink", A, 5, 1), ("S", "sink", "AAA JUN P", 0, 1)])["liabilities"]
    assert (row.net, row.gross) == (40, 200)


def test_risk_adds_premium_paid_and_a_client_receipt_does_not_lessen_the_house_payment(run, series):
    market = [series(A, price=10), series(B, currency="RMB")]
    positions = [("H", "house", A, 0, 5, -20), ("H", "house", B, 0, 0, 100), ("O", "omnibus", A, 0, 0, -500)]
    (row,) = run(market, positions, RMB="1.2")["liabilities"]
    assert (row.total, row.premium, row.risk) == (50, 100, 150)


@pytest.fixture(params=range(5))
def house(request, series):
    """A clearing house drawn at random: the series and the positions."""
    draw = random.Random(request.param)

    def number(low, high):
        return f"{draw.randint(low, high)}.{draw.randint(0, 999):03}"

    market = [
        series(
            f"{currency} {month} {right}",
            [number(-900, 900) for _ in range(16)],
            currency=currency,
            size=500,
            price=number(0, 9),
            delta={"C": "", "P": "-"}[right] + number(0, 0),
            spread_rate="333.33",
            short_minimum=75,
        )
        for currency in ("HKD", "RMB", "USD")
        for month in ("JUN", "SEP")
        for right in "CP"
    ]
    positions = [
        (kind, kind, row["series"], draw.randint(0, 99), draw.randint(0, 99), draw.randint(-999, 999), who)
        for who in "PQ"
        for kind in ("house", "market_maker", "omnibus", "individual", "sink")
        for row in draw.sample(market, 5)
    ]
    return market, positions


RATES = {"RMB": "1.0873", "USD": "7.8125"}


def test_no_table_depends_on_the_decimal_context_or_changes_it(run, house):
    expected = repr(dict(run(*house, **RATES)))
    hostile = decimal.Context(prec=1, rounding=decimal.ROUND_FLOOR, traps=[decimal.Inexact, decimal.Rounded])
    with decimal.localcontext(hostile) as context:
        assert repr(dict(run(*house, **RATES))) == expected
        assert decimal.getcontext() is context
        assert not any(context.flags.values())


def test_no_table_depends_on_the_order_of_rows(run, house):
    market, positions = house
    assert dict(run(market[::-1], positions[::-1], **RATES)) == dict(run(market, positions, **RATES))


def test_the_total_of_12_2_is_the_requirements_of_step_9_in_hkd_but_for_rounding(run, house):
    tables = run(*house, **RATES)
    for owed in tables["liabilities"]:
        calls = [row for row in tables["calls"] if row.participant == owed.participant]
        in_hkd = sum(row.requirement * Decimal(RATES.get(row.currency, 1)) for row in calls)
        assert abs(owed.total - in_hkd) < Decimal("0.25")  # half a cent in each currency of four accounts
