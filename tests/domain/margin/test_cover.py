from decimal import Decimal

import pytest

LODGED = ["house,cash,HKD,450000", "house,currency,USD,20000,0.03", "house,paper,HKD,600000,0.02,0.99"]
PAYMENTS = ["house,premium,HKD,30000", "house,fees,HKD,2000"]


def figures(tables, *names, currency="HKD", account="house"):
    (row,) = (r for r in tables["calls"] if (r.collateral_account, r.currency) == (account, currency))
    return tuple(getattr(row, name) for name in names)


def in_use(tables):
    return [(row.asset, row.in_use) for row in tables["cover-in-use"]]


def test_the_cash_minimum_leaves_a_call_though_other_cover_is_ample(day):
    owed = ["house,margin,HKD,1000000", *PAYMENTS]
    tables = day(collateral=LODGED, requirements=owed, minimum="0.5", rate="0.0025", days=30)
    assert figures(tables, "cash", "other_cover", "call", "free_cash") == (418_000, 500_000, 82_000, 0)
    assert [row.available for row in tables["cover-in-use"]] == [500_000, 151_320, 582_120]
    assert in_use(tables) == [("HKD", 500_000), ("USD", 151_320), ("paper", 348_680)]
    assert figures(tables, "charge") == (Decimal("71.65"),)
    working = {row.what: row.amount for row in tables["cover"] if row.currency == "HKD"}
    assert working["other cover available, after haircuts"] == 733_440
    assert working["cash lodged"] + working["premium"] + working["fees"] == working["Cash"]


def test_a_fall_in_margin_frees_cash_and_cash_is_still_used_first(day):
    paid = ["house,cash,HKD,500000", *LODGED[1:]]
    tables = day(collateral=paid, requirements=["house,margin,HKD,700000"], minimum="0.5")
    assert figures(tables, "other_cover", "call", "free_cash", "charge") == (350_000, 0, 150_000, None)
    assert in_use(tables) == [("HKD", 500_000), ("USD", 151_320), ("paper", 48_680)]


def test_currencies_and_idle_paper_bear_no_accommodation_charge(day):
    tables = day(collateral=LODGED, requirements=["house,margin,HKD,600000"], rate="0.05", days=365)
    assert figures(tables, "cover_in_use", "charge") == (150_000, 0)


@pytest.mark.parametrize(
    ("cash", "more", "call"),
    [
        (-70, [], 70),
        (10, ["house,variation,HKD,80"], 70),
        (-70, ["house,settlement,HKD,-50"], 20),
        (10, ["house,intraday,HKD,50", "house,block_trade,HKD,30"], 70),
        (0, ["house,additional,HKD,50", "house,concentration,HKD,30"], 0),
    ],
)
def test_only_cash_meets_a_debit_balance_and_intra_day_margin(day, cash, more, call):
    lodged = [f"house,cash,HKD,{cash}", "house,guarantee,HKD,9000,0"]
    assert figures(day(collateral=lodged, requirements=["house,margin,HKD,100", *more]), "call") == (call,)


def test_concentration_margin_is_a_fifth_of_its_base_unless_another_share_is_set(day):
    owed = [
        "house,margin,HKD,900",
        "house,concentration,HKD,,500,,HSI",
        "house,concentration,HKD,,200,0.3,CNH",
    ]
    assert figures(day(requirements=owed), "requirement") == (900 + 100 + 60,)


@pytest.mark.parametrize(
    ("limits", "counted"),
    [
        ([], [78, 400, 400]),
        (["limit,HKD,500"], [78, 400, 22]),
        (["limit,HKD,0"], [0, 0, 0]),
        (["limit,HKD,500", "paper_limit,HKD,150"], [78, 150, 272]),
        (["currency_limit,HKD,8", "guarantee_limit,HKD,5"], [8, 400, 5]),
    ],
)
def test_other_cover_counts_in_order_within_the_limits(day, limits, counted):
    lodged = ["house,guarantee,HKD,400,0", "house,paper,HKD,400,0,1", "house,currency,USD,10,0"]
    tables = day(collateral=lodged, requirements=[f"house,{row}" for row in ("margin,HKD,1000", *limits)])
    assert [row.counted for row in tables["cover-in-use"][1:]] == counted
    assert figures(tables, "call") == (1000 - sum(counted),)


def test_cover_goes_to_hkd_first_and_is_counted_once(day):
    owed = ["house,margin,RMB,1000", "house,margin,HKD,500"]
    tables = day(collateral=["house,currency,USD,100,0"], requirements=owed)
    assert figures(tables, "call") == (0,)
    assert figures(tables, "other_cover", "call", currency="RMB") == (224, 776)  # (780 - 500) / 1.25
    assert figures(tables, "free_cash", currency="USD") == (0,)


@pytest.mark.parametrize(("margin", "call", "free"), [(450, 0, 200), (1000, 325, 0)])
def test_a_currency_meets_its_own_margin_before_its_surplus_covers_another(day, margin, call, free):
    # RMB 600 is spare, and each yuan of it counts for HKD 1.125.
    owed = ["house,margin,RMB,400", f"house,margin,HKD,{margin}"]
    tables = day(collateral=["house,currency,RMB,1000,0.1"], requirements=owed)
    assert figures(tables, "call") == (call,)
    assert figures(tables, "call", "free_cash", currency="RMB") == (0, free)


def test_what_is_withheld_neither_counts_nor_is_free(day):
    lodged = ["house,cash,HKD,500,,,450", "house,paper,HKD,100,0,0.9,60", "client,cash,HKD,500,,,450"]
    tables = day(collateral=lodged, requirements=["house,margin,HKD,100"])
    assert figures(tables, "call") == (100 - 50 - 36,)
    assert figures(tables, "free_cash", account="client") == (50,)


def test_each_collateral_account_is_tested_alone(day):
    tables = day(collateral=LODGED, requirements=["client,margin,HKD,7", "market_maker,margin,HKD,9"])
    assert {r.collateral_account: r.call for r in tables["calls"] if r.call} == {
        "client": 7,
        "market_maker": 9,
    }


def test_odd_cents_never_favour_the_participant(day):
    lodged = ["house,guarantee,HKD,10,0", "client,guarantee,HKD,0.01,0.1"]
    tables = day(
        collateral=lodged, requirements=["house,margin,HKD,1.01", "client,margin,HKD,1"], minimum="30%"
    )
    assert figures(tables, "call") == (Decimal("0.31"),)
    assert figures(tables, "call", account="client") == (1,)


@pytest.mark.parametrize(("settle", "call"), [(False, 55), (True, 155)])
def test_prime_takes_additional_margin_and_on_request_the_premium_of_its_positions(day, series, settle, call):
    market = [series("AAA JUN C", price=8, currency="RMB", settlement_currency="HKD")]
    files = {"positions": ["H,house,AAA JUN C,0,5,,80"], "requirements": ["house,additional,HKD,5"]}
    tables = day(market, settle_premium=settle, **files)
    assert figures(tables, "requirement", "call") == (55, call)
    assert tables["liabilities"][0].total == 50


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("house,currency,USD,1,3", "haircut: must be from 0 to 1"),
        ("house,currency,USD,1,1", "haircut: a haircut of 1 leaves no value"),
        ("house,currency,USD,1", "haircut: kind currency needs a haircut"),
        ("house,,USD,1,0.03", "haircut: kind cash takes no haircut"),
        ("house,paper,HKD,1,0", "price: kind paper needs a price"),
        ("house,paper,HKD,1,0,99", "price: is a part of the face amount"),
        ("house,paper,HKD,1,0,0", "price: must be above zero"),
        ("house,paper,HKD,-1,0,1", "amount: -1 is negative"),
        ("house,currency,JPY,1,0", "currency: no exchange rate for JPY"),
        ("house,gold,HKD,1", "kind: unknown kind of collateral 'gold'"),
        ("house,cash,USD,1,,,2", "withheld: 2 is more than the amount"),
        ("house,currency,HKD,1,0", "currency: this account's collateral in HKD is already on row 2"),
        ("house,guarantee,HKD,2,0", "asset: this account's guarantee named 'guarantee' in HKD is already"),
    ],
)
def test_a_bad_asset_is_refused_by_row_and_column(fault, line, problem):
    found = fault(collateral=["house,cash,HKD,1", "house,guarantee,HKD,1,0", line])
    assert found.startswith(f"collateral, row 4, column {problem}")


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("house,tax,HKD,1", "kind: 'tax' is not one of margin, additional"),
        ("house,fees,HKD,-1", "amount: -1 is negative; what the participant owes is positive"),
        ("house,fees,HKD", "amount: the cell is blank"),
        ("house,limit,HKD,2,,,again", "kind: this account's limit in HKD is already on row 2"),
        ("house,additional,HKD,,5", "base: only concentration margin has a base"),
        ("house,concentration,HKD,1,5", "base: give either the amount, or the base"),
        ("house,concentration,HKD,,5,20", "share: must be from 0 to 1"),
        ("house,additional,JPY,1", "currency: no exchange rate for JPY"),
        ("house,margin,HKD,1", "kind: PRiME gives this account's margin"),
        ("house,premium,HKD,1", "kind: this account's premium is already settled from the positions"),
        ("market_maker,margin,HKD,1", "collateral_account: unknown collateral account"),
    ],
)
def test_a_bad_requirement_is_refused_by_row_and_column(fault, series, line, problem):
    files = {"positions": ["H,house,AAA JUN C,0,5,,80"], "collateral": LODGED}
    found = fault(
        [series("AAA JUN C")], settle_premium=True, requirements=["house,limit,HKD,1", line], **files
    )
    assert found.startswith(f"requirements, row 3, column {problem}")


@pytest.mark.parametrize(
    ("terms", "problem"),
    [
        ({"minimum": "50"}, "cash minimum: must be from 0 to 1"),
        ({"minimum": 0.5}, "cash minimum: 0.5 is a float"),
        ({"rate": "-1%"}, "accommodation rate: must be from 0 to 1"),
        ({"rate": "1%", "days": "1.5"}, "days: must be a whole number"),
        ({"days": 30}, "days: they count only for the accommodation charge"),
    ],
)
def test_bad_terms_are_refused(fault, terms, problem):
    assert fault(**terms).startswith(problem)
