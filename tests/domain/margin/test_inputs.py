import pytest

from fundledger.domain.errors import InvalidInput
from fundledger.domain.margin.market import exchange_rates

A, B = "AAA JUN C", "AAA SEP C"


@pytest.fixture
def refusal(run):
    def problems(*files, **rates):
        with pytest.raises(InvalidInput) as raised:
            run(*files, **rates)
        return [str(problem) for problem in raised.value.problems]

    return problems


@pytest.mark.parametrize(
    ("terms", "problem"),
    [
        ({"s7": None}, "s7: a risk array has 16 values, and this one has 15"),
        ({"series": A}, f"series: '{A}' is already on row 2"),
        ({"right": "x"}, "right: 'x' is neither C (call) nor P (put)"),
        ({"size": 0}, "size: a contract's size must be more than zero"),
        ({"price": None}, "price: the cell is blank"),
        ({"s3": "none"}, "s3: 'none' is not a number"),
        ({"price": -1}, "price: -1 is negative"),
        ({"short_minimum": -1}, "short_minimum: -1 is negative"),
        ({"currency": "HK$"}, "currency: 'HK$' is not a three-letter currency code"),
        ({"currency": "RMB"}, "currency: class 'AAA' has HKD on row 2"),
        ({"spread_rate": 5}, "spread_rate: class 'AAA' has 0 on row 2"),
        (
            {"class": "BBB", "settlement_currency": "RMB"},
            "settlement_currency: contracts in HKD settle in HKD on row 2",
        ),
    ],
)
def test_a_bad_series_is_refused_by_row_and_column(refusal, series, terms, problem):
    assert refusal([series(A), series(B, **terms)], []) == [f"series, row 3, column {problem}"]


@pytest.mark.parametrize(
    ("position", "problem"),
    [
        (("H", "house", "AAA JUN X", 0, 1), f"series: unknown series 'AAA JUN X'; did you mean '{A}'?"),
        (("O", "offset_claim", A, 1, 1), "long: an offset claim account holds no long position (9.3.1.2)"),
        (("O", "omnibuss", A, 0, 1), "kind: unknown kind of account 'omnibuss'; did you mean 'omnibus'?"),
        (("H", "sink", B, 0, 1), "kind: account 'H' is house on row 2"),
        (("H", "house", A, 0, 1), f"series: this account's position in '{A}' is already on row 2"),
        (("H", "house", B), "short: both long and short are blank"),
        (("H", "house", B, 0, -1), "short: -1 is negative"),
        (
            ("H", "house", B, 0, 1, None, "P"),
            "participant: name a participant on every row or on none; positions, row 2 does not",
        ),
    ],
)
def test_a_bad_position_is_refused_by_row_and_column(refusal, series, position, problem):
    positions = [("H", "house", A, 0, 1), position]
    assert refusal([series(A), series(B)], positions) == [f"positions, row 3, column {problem}"]


@pytest.mark.parametrize(
    ("lodged", "problem"),
    [
        (
            ("hous", "HKD", 1, "P"),
            "collateral_account: unknown collateral account 'hous'; did you mean 'house'?",
        ),
        (("house", "hkd", 1, "P"), "currency: this account's collateral in HKD is already on row 2"),
        (("client", "HKD", -1, "P"), "amount: -1 is negative; for a debit balance, give the kind as cash"),
        (
            ("client", "HKD", 1),
            "participant: name a participant on every row or on none; positions, row 2 does",
        ),
    ],
)
def test_bad_collateral_is_refused_by_row_and_column(refusal, series, lodged, problem):
    files = [series(A)], [("H", "house", A, 0, 1, None, "P")], [("house", "HKD", 1, "P"), lodged]
    assert refusal(*files) == [f"collateral, row 3, column {problem}"]


def test_a_missing_rate_is_refused_once_where_it_is_first_needed(refusal, series):
    market = [series(A, currency="USD", settlement_currency="RMB"), series("UNHELD JUN C", currency="JPY")]
    assert refusal(market, [("H", "house", A, 0, 1), ("O", "omnibus", A, 0, 1)], USD="7.8") == [
        "positions, row 2, column series: no exchange rate for RMB; give the HKD that one RMB is worth"
    ]


def test_a_market_maker_account_needs_one_house_account_to_join(refusal, series):
    positions = [("M", "market_maker", A, 0, 1), ("H1", "house", A, 0, 1), ("H2", "house", A, 0, 1)]
    (problem,) = refusal([series(A)], positions)
    assert problem.startswith("positions, row 2, column kind: a market maker account joins the house account")


@pytest.mark.parametrize(
    ("rates", "reason"),
    [
        ({"RMB": 1.2}, "is a float"),
        ({"RMB": "much"}, "is not a number"),
        ({"RMB": 0}, "more than zero"),
        ({"HKD": 2}, "that of HKD is 1"),
        ({"yuan": 1}, "not a three-letter currency code"),
        ({"RMB": 1, "rmb": 2}, "already has another rate"),
    ],
)
def test_a_rate_is_an_exact_positive_price_in_hkd(rates, reason):
    with pytest.raises(InvalidInput, match=reason):
        exchange_rates(rates)
