import decimal
from datetime import date

import pytest

from fundledger.domain.errors import InvalidInput


def sheet(column, *cells, delimiter=","):
    if column == "date":
        return "date,type\n" + "".join(f'"{cell}",x\n' for cell in cells)
    rows = [("date", "type", column), *(("2024-03-13", "x", f'"{cell}"') for cell in cells)]
    return "\n".join(map(delimiter.join, rows))


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("amount", "HK$1,500,000.00", "1500000.00"),
        ("amount", "(9,600,000)", "-9600000"),
        ("amount", "1.500.000,50", "1500000.50"),
        ("amount", "1\xa0500\xa0000,5", "1500000.50"),
        ("amount", "1'500.25 hkd", "1500.25"),
        ("amount", "-HK$ 5", "-5"),
        ("amount", "$(5.00)", "-5.00"),
        ("amount", "(5 HKD)", "-5"),
        ("amount", "−5", "-5"),
        ("amount", "5-", "-5"),
        ("amount", "+.5", "0.50"),
        ("amount", "-0.00", "0"),
        ("amount", "1.5000", "1.50"),
        ("amount", "１，５００，０００港元", "1500000"),
        ("amount", "1,500", "1500"),
        ("amount", "9999999999999.99", "9999999999999.99"),
        ("value", "2%", "0.02"),
        ("value", "2.5E-02", "0.025"),
        ("value", "6.125", "6.125"),
        ("value", " None ", "none"),
        ("rights", "3.0", "3"),
        ("participant", " 00123\u200b", "00123"),
        ("participant", "Ｐ００１（甲）", "P001（甲）"),
        ("note", "\u3000'Ｐ  1 ", "'Ｐ  1"),
        ("note", "'=Ｐ_x001B_", "=Ｐ\x1b"),
        ("note", "a\r\nb", "a\nb"),
        ("kind", " Ａd-Hoc now", "ad-hoc now"),
    ],
)
def test_a_cell_is_read_as_meant_under_any_decimal_context(values, column, cell, value):
    with decimal.localcontext(decimal.Context(prec=2, traps=[decimal.Inexact, decimal.Rounded])):
        assert values(sheet(column, cell), column) == [value]


@pytest.mark.parametrize(
    "cell",
    [
        *("0.0.5", "NaN", "inf", "-5 CR", "1,50,000", "1_000", "--5", "(-5)", "(5", "5)", "100²", "1.5m"),
        *("12 34", "1.5E+06", "5%", "none", "'-5", "0.005", "100.005", "1" + "0" * 13, "HK$5 USD"),
    ],
)
def test_money_is_never_guessed_at(refusal, cell):
    assert refusal(sheet("amount", cell)).startswith("standard input, row 2, column amount: ")


def test_an_integer_has_no_fraction(refusal):
    assert "'2.5' is not a whole number" in refusal(sheet("rights", "2.5"))


def test_every_cell_with_the_sign_of_another_currency_is_a_problem(journal):
    content = sheet("amount", "HK$1", "US$1", "$1", "¥1", "1 €", "US$1", "RMB 1", "1")
    for code, rows in (("HKD", [3, 5, 6, 7, 8]), ("RMB", [2, 3, 4, 6, 7]), ("USD", [2, 5, 6, 8])):
        table = journal(content)
        assert len(list(table)) == 8
        table.require_currency(code)
        assert [problem.row for problem in table.problems] == rows


@pytest.mark.parametrize(
    ("cell", "last", "value"),
    [("1.500", "2,50", "1500"), ("1.500", "2.50", "1.50"), ("1,500", "1,000,000", "1500")],
)
def test_the_last_cell_of_a_long_column_can_settle_its_decimal_mark(values, cell, last, value):
    assert values(sheet("amount", cell, *["7"] * 1200, last, delimiter=";"), "amount")[0] == value


def test_another_column_can_settle_the_decimal_mark(values):
    assert values("date;type;amount;value\n2024-03-13;x;1.500;0,02", "amount") == ["1500"]


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"),
    [("1.500", ",", "1.50", "1500"), ("1.500", ";", "1.50", "1500"), ("1,500", "\t", "1500", "1.50")],
)
def test_a_decimal_mark_left_open_needs_the_option(journal, values, cell, delimiter, point, comma):
    content = sheet("amount", "7", cell, delimiter=delimiter)
    with pytest.raises(InvalidInput, match=r"row 3, column amount: .*--decimal"):
        journal(content)
    assert values(content, "amount", decimal=".") == ["7", point]
    assert values(content, "amount", decimal=",") == ["7", comma]


@pytest.mark.parametrize(("other", "delimiter"), [("7", ";"), ("1,500", ","), ("1,50", ","), ("7.00", ",")])
def test_a_third_decimal_does_not_become_thousands(refusal, other, delimiter):
    assert "fraction of a cent" in refusal(sheet("amount", "100.005", other, delimiter=delimiter))


def test_a_cell_against_the_convention_of_its_column_is_refused(refusal):
    assert "row 2, column amount: '1,50' does not fit" in refusal(sheet("amount", "1,50", "2.50", "3.50"))
    assert "row 3, column date: '3/15/2024' does not fit" in refusal(
        sheet("date", "13/3/2024", "3/15/2024", "14/3/2024")
    )


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-13", "2024/3/13", "20240313", "13/3/2024", "3/13/2024", "13.03.2024", "3/13/24"),
        *("13-Mar-2024", "13-MAR-24", "13th March 2024", "Wednesday, March 13, 2024", "2024年3月13日"),
        *("２０２４－０３－１３", "2024-03-13 00:00:00", "13/3/2024 5:30 PM", "2024-03-13T23:00:00+08:00"),
        "2024-03-13T00:00:00.000Z",
    ],
)
def test_a_date_is_read_in_any_usual_spelling(values, cell):
    assert values(sheet("date", cell), "date") == [date(2024, 3, 13)]


@pytest.mark.parametrize(
    "cell", ["2023-02-29", "31/4/2024", "31/04/24", "13/13/2024", "45364", "Mar-24", "2024-03-13T17:00:00Z"]
)
def test_what_is_no_date_is_refused(refusal, cell):
    assert f"row 2, column date: '{cell}' is " in refusal(sheet("date", cell))


def test_one_date_settles_the_order_for_its_whole_column(values):
    assert values(sheet("date", *["1/2/2024"] * 1200, "13/2/2024"), "date")[0] == date(2024, 2, 1)
    assert values(sheet("date", "1/2/2024", "2/13/2024"), "date")[0] == date(2024, 1, 2)


def test_dates_that_all_read_either_way_need_the_option(journal, values):
    content = sheet("date", "5/5/2024", "2024-03-13", "1/2/2024")
    with pytest.raises(InvalidInput, match=r"row 4, .*1 February 2024 or 2 January 2024; give --dates"):
        journal(content)
    assert values(content, "date", dates="mdy")[2] == date(2024, 1, 2)


def test_a_short_year_that_could_come_first_needs_the_option(refusal, values):
    assert "24 March 2013 or 13 March 2024" in refusal(sheet("date", "24/03/13"))
    assert values(sheet("date", "24/03/13"), "date", dates="dmy") == [date(2013, 3, 24)]
