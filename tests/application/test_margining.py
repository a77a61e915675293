import datetime
from decimal import Decimal
from importlib.resources import files

import pytest

from fundledger.domain.errors import InvalidInput
from fundledger.margining import margin
from support import command

EXAMPLE = [
    files("fundledger") / f"examples/margin-{name}.csv" for name in ("series", "positions", "collateral")
]
SERIES = EXAMPLE[0]
STOCK, REQUIREMENTS, COVER = (
    files("fundledger") / f"examples/margin-{name}.csv" for name in ("stock", "requirements", "cover")
)
HEADER = "account,kind,series,long,short"


@pytest.fixture
def example():
    return margin(*EXAMPLE, rates={"RMB": "1.1"})


@pytest.fixture
def write(tmp_path):
    def file(name, *lines):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return file


def places(*sources, **rates):
    with pytest.raises(InvalidInput) as raised:
        margin(*sources, rates=rates)
    return [(p.source.rpartition("/")[2], p.row, p.column) for p in raised.value.problems]


def test_the_example_calls_each_participant_apart(example):
    # ALPHA's house, with its market maker, is short 150 calls and 120 puts: marked at 699,000, scenario 11
    # loses 262,800, and 52.8 deltas are spread. INK leaves a credit of RMB 210,000 - 132,000.
    alpha_house = 699_000 + 262_800 + 21_120 - 85_800
    alpha_client = (210_000 + 280_000) + (318_000 + 89_400 + 10_560)
    beta_house = (140_000 + 440_000) + (32_000 + 24_500)
    assert [
        (r.participant, r.collateral_account, r.currency, r.requirement, r.call) for r in example.rows
    ] == [
        ("ALPHA", "client", "HKD", alpha_client, 0),
        ("ALPHA", "client", "RMB", 56_000 + 52_000, 58_000),
        ("ALPHA", "house", "HKD", alpha_house, alpha_house - 800_000),
        ("ALPHA", "house", "RMB", 0, 0),
        ("BETA", "client", "HKD", 0, 0),
        ("BETA", "house", "HKD", beta_house, beta_house - 500_000),
    ]


def test_every_table_has_rows_of_plain_values():
    example = margin(*EXAMPLE, rates={"RMB": "1.1"}, stock=STOCK)
    for name, rows in example.tables.items():
        assert {type(row) for row in rows} == {example.report(name).layout.row_type}
        values = [getattr(row, name) for row in rows for name in row.__dataclass_fields__]
        assert values
        assert all(isinstance(value, str | int | Decimal | None) for value in values)
    assert "steps" not in example.tables


def test_entries_give_the_three_liabilities_and_the_risk_figure(example):
    common = {"date": "2024-06-03", "participant": "BETA"}
    assert example.entries(datetime.date(2024, 6, 3), "BETA") == [
        {**common, "type": "liability", "kind": "net", "amount": "464500.00"},
        {**common, "type": "liability", "kind": "gross", "amount": "464500.00"},
        {**common, "type": "liability", "kind": "total", "amount": "636500.00"},
        {**common, "type": "risk", "kind": "", "amount": "825500.00"},
    ]
    assert [entry["participant"] for entry in example.entries("2024-06-03")] == ["ALPHA"] * 4 + ["BETA"] * 4


def test_entries_need_a_participant_from_the_files_or_the_caller(write, example):
    unnamed = margin(SERIES, write("p.csv", HEADER, "House,House,TEA JUN 45 P,,1"))
    assert {entry["participant"] for entry in unnamed.entries("2024-06-03", "GAMMA")} == {"GAMMA"}
    with pytest.raises(InvalidInput, match="name no participant"):
        unnamed.entries("2024-06-03")
    with pytest.raises(InvalidInput, match="unknown participant 'GAMMA'"):
        example.entries("2024-06-03", "GAMMA")


@pytest.mark.parametrize("day", ["03/06/2024", datetime.datetime(2024, 6, 3, tzinfo=datetime.UTC), None])
def test_entries_need_a_date_that_reads_one_way(example, day):
    with pytest.raises(InvalidInput, match="is not a date"):
        example.entries(day)


def test_one_refusal_lists_the_bad_rows_of_all_three_files(write):
    header, call, put, *others = SERIES.read_text().splitlines()
    series = write("s.csv", header, call, put.rpartition(",")[0], *others)
    positions = write(
        "p.csv",
        HEADER,
        "House,house,TEA JUN 99 C,0,1",
        "House,house,TEA JUN 50 C,0,1.5",
        "House,house,INK JUN 20 C,0,1",
        "Offset,offset_claim,TEA JUN 50 C,1,0",
        "House,house,TEA JUN 45 P,0,1",
    )
    collateral = write("c.csv", "collateral_account,currency,amount", "house,HKD,plenty")
    assert places(series, positions, collateral) == [
        ("s.csv", 3, "s16"),
        ("p.csv", 2, "series"),
        ("p.csv", 3, "short"),
        ("p.csv", 4, "series"),
        ("p.csv", 5, "long"),
        ("c.csv", 2, "amount"),
    ]


def test_a_series_that_cannot_be_read_is_not_also_called_unknown(write):
    header, call, *_ = SERIES.read_text().splitlines()
    positions = write("p.csv", HEADER, "House,house,TEA JUN 50 C,0,1")
    assert places(write("s.csv", header, call + ",17"), positions) == [("s.csv", 2, None)]


def test_a_file_without_a_short_column_is_not_taken_for_one_without_shorts(write):
    with pytest.raises(InvalidInput, match="'short' is missing"):
        margin(SERIES, write("p.csv", "account,kind,series,long", "House,house,TEA JUN 50 C,1"))


def test_a_currency_sign_must_suit_its_own_row(write):
    lodged = ["house,HKD,HK$100", "house,RMB,¥100", "client,HKD,US$100"]
    collateral = write("c.csv", "collateral_account,currency,amount", *lodged)
    assert places(SERIES, write("p.csv", HEADER), collateral) == [("c.csv", 4, "amount")]


def test_an_id_spelt_in_two_ways_is_refused(write):
    header, *lines = EXAMPLE[1].read_text(encoding="utf-8").splitlines()
    slipped = write("positions.csv", header, lines[0], lines[1].replace("ALPHA", "Alpha"))
    assert places(SERIES, slipped, RMB="1.1") == [("positions.csv", 3, "participant")]


def test_the_command_tests_the_cover_of_a_given_margin_with_no_positions():
    given = ["margin", "--requirements", REQUIREMENTS, "--collateral", COVER, "--rate", "USD=7.80"]
    given += ["--cash-minimum", "50%", "--accommodation-rate", "0.25%", "--days", "30"]
    row = command.run(*given, "--format", "json").json["rows"][0]
    assert (row["requirement"], row["call"], row["charge"]) == ("1000000.00", "82000.00", "71.65")
    page = command.run(*given, "--table", "all").out
    assert "348,680.00" in page
    assert "Nothing to show" not in page


def test_the_command_still_needs_positions_if_no_margin_is_given():
    assert command.run("margin", "--collateral", COVER).status == 2


@pytest.mark.parametrize(
    ("series", "more", "reason"),
    [
        (None, {}, "give both the series and the positions"),
        (SERIES, {"requirements": REQUIREMENTS}, "give both the series and the positions"),
        (None, {"requirements": REQUIREMENTS, "stock": STOCK}, "need the series and the positions"),
        (None, {"requirements": REQUIREMENTS, "settle_premium": True}, "need the series and the positions"),
    ],
)
def test_an_input_that_would_go_unused_is_refused(series, more, reason):
    with pytest.raises(InvalidInput, match=reason):
        margin(series, None, **more)


def test_a_given_margin_yields_no_entries(write):
    with pytest.raises(InvalidInput, match="entries are worked out from positions"):
        margin(None, None, requirements=REQUIREMENTS).entries("2024-06-03", "ALPHA")
    given = write("r.csv", "participant,collateral_account,currency,kind,amount", "GAMMA,house,HKD,margin,5")
    entries = margin(*EXAMPLE, rates={"RMB": "1.1"}, requirements=given).entries("2024-06-03")
    assert {entry["participant"] for entry in entries} == {"ALPHA", "BETA"}


def test_stock_is_not_blamed_for_a_position_that_cannot_be_read(write):
    positions = write("p.csv", HEADER, "House,house,TEA JUN 50 C,0,many")
    with pytest.raises(InvalidInput) as raised:
        margin(SERIES, positions, stock=write("s.csv", "account,class,shares", "House,TEA,1000"))
    assert [problem.column for problem in raised.value.problems] == ["short"]


def respelt(write, source, old, new, count=1):
    text = source.read_text(encoding="utf-8")
    assert old in text
    return write(source.name, text.replace(old, new, count))


@pytest.mark.parametrize("spelt", ["Tea,JUN", "TEA,Jun", "tea,June"])
def test_a_class_or_a_month_is_the_same_in_any_letter_case(example, write, spelt):
    series = respelt(write, SERIES, "P,TEA,JUN", f"P,{spelt}")
    assert margin(series, *EXAMPLE[1:], rates={"RMB": "1.1"}).rows == example.rows


def test_stock_finds_its_class_in_any_letter_case(write):
    found, expected = (
        margin(*EXAMPLE, rates={"RMB": "1.1"}, stock=stock).tables["stock"]
        for stock in (respelt(write, STOCK, "TEA", "tea"), STOCK)
    )
    assert found == expected


def test_the_renminbi_is_one_currency_under_any_of_its_names(example, write):
    collateral = respelt(write, EXAMPLE[2], "RMB", "cny")
    assert margin(*EXAMPLE[:2], collateral, rates={"CNH": "1.1"}).rows == example.rows
    owed = write("owed.csv", "collateral_account,currency,kind,amount", "house,RMB,margin,900")
    held = write("held.csv", "collateral_account,currency,amount", 'house,CNY,"600.00 CR"')
    assert [(r.currency, r.call) for r in margin(None, None, held, requirements=owed).rows] == [("CNY", 300)]
    with pytest.raises(InvalidInput, match="CNY already has another rate"):
        margin(*EXAMPLE, rates={"RMB": "1.1", "CNY": "1.2"})


@pytest.mark.parametrize(
    ("old", "new", "row"), [("-0.12", "0.12", 3), ("0.55", "-0.55", 2), ("0.55", "55", 2)]
)
def test_a_delta_that_its_option_cannot_have_is_refused(write, old, new, row):
    assert places(respelt(write, SERIES, old, new), EXAMPLE[1], RMB=1) == [(SERIES.name, row, "delta")]


def test_a_title_must_suit_some_row_and_a_heading_every_row(example, write):
    def titled(title):
        return respelt(write, SERIES, "series,", f"{title}\nseries,")

    assert margin(titled("Prices in HKD"), *EXAMPLE[1:], rates={"RMB": "1.1"}).rows == example.rows
    assert places(titled("Prices in USD"), EXAMPLE[1], RMB=1) == [(SERIES.name, 1, None)]
    assert places(titled("HK$'000"), EXAMPLE[1], RMB=1) == [(SERIES.name, 1, None)]
    collateral = respelt(write, EXAMPLE[2], "amount", "Amount (HK$)")
    assert places(*EXAMPLE[:2], collateral, RMB=1) == [(collateral.name, 1, "amount")]


def test_a_doubt_about_a_file_is_printed(write):
    owed = write("owed.csv", "Limit US$5m", "collateral_account,currency,kind,amount", "house,HKD,margin,900")
    done = command.run("margin", "--requirements", owed)
    assert (done.status, done.err.startswith(f"warning: {owed}, row 1: ")) == (0, True)
