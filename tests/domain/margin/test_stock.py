import pytest

CALL, SMALL, PUT = "AAA JUN C", "AAA SEP C", "AAA JUN P"


@pytest.fixture
def market(series):
    """One short CALL is marked at 800 and risks 100."""
    return [
        series(CALL, [-100], size=400, price=2),
        series(SMALL, size=100, price=1),
        series(PUT, size=400, price=1),
        series("BBB JUN C", size=400, price=1),
    ]


def covered(tables):
    return [(row.assigned_covered, row.assigned_naked, row.open_covered) for row in tables["covered-calls"]]


def required(tables):
    return sum(row.requirement for row in tables["calls"])


@pytest.mark.parametrize(
    ("kind", "expected", "margined"),
    [
        *((kind, (6, 0, 4), 4) for kind in ("house", "market_maker", "designated_trader", "individual")),
        ("omnibus", (2, 4, 8), 0),
    ],
)
def test_the_kind_of_account_decides_which_calls_are_covered_first(day, market, kind, expected, margined):
    tables = day(market, positions=[f"X,{kind},{CALL},0,8,6"], stock=["X,AAA,4000"])
    assert covered(tables) == [expected]
    assert required(tables) == tables["liabilities"][0].total == margined * 900
    assert tables["liabilities"][0].net == margined * 100


def test_whole_contracts_are_covered_dearest_first(day, market):
    tables = day(market, positions=[f"X,house,{SMALL},0,9", f"X,house,{CALL},0,3"], stock=["X,AAA,1150"])
    assert covered(tables) == [(0, 0, 2), (0, 0, 3)]
    assert [(row.used, row.spare) for row in tables["stock"]] == [(1100, 50)]


def test_an_omnibus_account_short_of_stock_for_its_open_calls_covers_no_assignment(day, market):
    positions = [f"X,omnibus,{CALL},0,2", f"X,omnibus,{SMALL},,,1"]
    assert covered(day(market, positions=positions, stock=["X,AAA,700"])) == [(0, 0, 1), (0, 1, 0)]


def test_stock_covers_no_put_no_other_class_and_no_other_account(day, market):
    positions = [f"X,house,{PUT},0,1", "X,house,BBB JUN C,0,1", f"Y,individual,{CALL},0,1"]
    tables = day(market, positions=positions, stock=["X,AAA,4000"])
    assert required(tables) == 400 + 400 + 900
    assert [row.spare for row in tables["stock"]] == [4000]


@pytest.mark.parametrize(("kind", "contracts"), [("house", 2), ("omnibus", 5)])
def test_only_the_marginable_short_takes_stock(day, market, kind, contracts):
    tables = day(market, positions=[f"X,{kind},{CALL},3,5"], stock=["X,AAA,4000"])
    assert [(row.short, row.covered, row.marginable) for row in tables["positions"]] == [(5, contracts, 0)]


def test_cover_lasts_when_a_market_maker_account_joins_the_house_account(day, market):
    positions = [f"H,house,{CALL},0,3", f"M,market_maker,{CALL},0,4"]
    assert required(day(market, positions=positions, stock=["H,AAA,400", "M,AAA,800"])) == 4 * 900


def test_assignments_without_stock_are_listed_as_naked(day, market):
    tables = day(market, positions=[f"X,house,{CALL},0,1,6"])
    assert (covered(tables), required(tables)) == ([(0, 6, 0)], 900)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("Hose,AAA,1", "account: in the positions, unknown account 'Hose'; did you mean 'House'?"),
        ("House,AAB,1", "class: unknown option class 'AAB'"),
        ("House,AAA,1", "class: this account's stock for 'AAA' is already on row 2"),
        ("House,BBB,-1", "shares: -1 is negative"),
        ("Offset,AAA,1", "account: 'Offset' is offset_claim; stock covers calls only in house"),
    ],
)
def test_bad_stock_is_refused_by_row_and_column(fault, market, line, problem):
    positions = [f"House,house,{CALL},0,1", f"Offset,offset_claim,{CALL},0,1"]
    found = fault(market, positions=positions, stock=["House,AAA,400", line])
    assert found.startswith(f"stock, row 3, column {problem}")


def test_an_assigned_put_is_refused(fault, market):
    assert "row 2, column assigned: 'AAA JUN P' is a put" in fault(market, positions=[f"X,house,{PUT},0,0,1"])
