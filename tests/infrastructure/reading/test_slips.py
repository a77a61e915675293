"""Slips that would change a figure or a date without making any cell unreadable."""

from datetime import date

import pytest


def column(name, *cells, delimiter="\t"):
    rows = [("date", "type", name), *(("2024-03-13", "deposit", f'"{cell}"') for cell in cells)]
    return "\n".join(map(delimiter.join, rows))


@pytest.mark.parametrize("delimiter", ["\t", ";", ","])
@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("amount", ["750,000", "500,000", "250,00"]),
        ("amount", ["750,000", "250,0000"]),
        ("amount", ["750,000", "2500,000"]),
        ("amount", ["750,000", "1.250,00"]),
        ("amount", ["750,500", "250,00", "125,0"]),
        ("amount", ["750.000", "250.00"]),
        ("amount", ["750.500", "125.500", "250.00"]),
        ("value", ["6.125", "7.250", "6,50"]),
        ("rights", ["1,000", "2,00"]),
    ],
)
def test_one_mistyped_cell_does_not_flip_the_decimal_mark(refusal, name, cells, delimiter):
    assert f"row 2, column {name}: '{cells[0]}' could be" in refusal(
        column(name, *cells, delimiter=delimiter)
    )


def test_a_slip_in_another_column_does_not_flip_it_either(refusal):
    assert "'750,000' could be" in refusal("date;type;amount;costs\n2024-03-13;apply;750,000;25,00\n")


def test_three_decimals_in_an_amount_are_a_warning_unless_they_are_the_file_s_habit(journal):
    table = journal(column("amount", "1.500", "2.50"))
    assert ["'1.500' was read as 1.500" in warning.reason for warning in table.warnings] == [True]
    table = journal(column("amount", "750,000", "1500,000", "2.500,500"))
    assert ([row["amount"] for _, row in table], table.warnings) == (["750.00", "1500.00", "2500.50"], [])


@pytest.mark.parametrize(
    "content",
    [
        "date,type,amount,ref,note\n2024-03-13,deposit,1,500,000",
        "date,type,amount,note\n2024-03-13,deposit,HK$750,250.50",
        "date,type,amount,ref,note\n2024-03-13,deposit,(12,345)",
        "date,type,amount,costs,note\n2024-03-13,apply,2,050",
        "date,type,name,value,note\n2024-03-13,set,credit,750,000",
        "date,type,amount,Mine\n2024-03-13,deposit,1,500",
        "date,exposure,ELM,OAK\n2024-03-13,150,000,000",
    ],
)
def test_unquoted_thousands_that_fit_the_row_are_refused(refusal, content):
    assert "its comma has split" in refusal(content, ignore_columns=["Mine"])


@pytest.mark.parametrize(
    "content",
    [
        'date,type,amount,ref\n2024-03-13,deposit,500,"101"',
        "date,type,amount,ref\n2024-03-13,deposit,500.00,101",
        "date,type,amount,ref\n2024-03-13,deposit,500,1010",
        "date,type,amount,participant\n2024-03-13,deposit,500,101",
        "date,type,amount,costs\n2024-03-13,apply,500,101",
        "date;type;amount;ref\n2024-03-13;deposit;500;101",
    ],
)
def test_two_cells_that_are_evidently_two_are_read(journal, content):
    table = journal(content)
    assert ([row["amount"][:3] for _, row in table], table.problems, table.warnings) == (["500"], [], [])


@pytest.mark.parametrize(
    "content",
    [
        "date,type,amount,ref\n2024-03-13,deposit,7500,101\n2024-03-13,deposit,500,102",
        "date,type,amount,costs\n2024-03-13,deposit,7500\n2024-03-13,apply,500,102",
    ],
)
def test_two_cells_that_are_likely_two_are_read_with_a_warning(journal, content):
    table = journal(content)
    assert [row["amount"] for _, row in table] == ["7500", "500"]
    assert [(w.row, "'500,102' was read as two cells" in w.reason) for w in table.warnings] == [(3, True)]


@pytest.mark.parametrize("converted", ["2024-10-06", "6-Oct-24"])
def test_dates_half_converted_by_excel_are_refused_in_a_text_file_too(refusal, converted):
    assert "2024-10-06 stands for 2024-06-10" in refusal(f"date,type\n{converted},x\n13/06/2024,x\n")


def test_dates_in_two_forms_that_lie_together_are_read(journal):
    table = journal("date,type\n2024-06-10,x\n13/06/2024,x\n")
    assert ([row["date"] for _, row in table], table.warnings) == ([date(2024, 6, 10), date(2024, 6, 13)], [])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((dash, "0") for dash in (" -   ", "–", "—", "HK$ -", " $-   ")),
        ("1,500.00 CR", "1500.00"),
        ("HK$1,500.00Cr", "1500.00"),
        ("CR 1500", "1500"),
        ("1,500.00 DR", "-1500.00"),
    ],
)
def test_an_accountant_s_marks_are_read(values, cell, value):
    assert values(column("amount", cell, delimiter=","), "amount") == [value]


def test_a_mark_that_could_be_meant_two_ways_is_refused(refusal):
    assert "could mean either sign" in refusal("date,type,amount\n2024-03-13,apply,1500 CR")
    assert "could mean either sign" in refusal("date,exposure\n2024-03-13,1500 CR")
    assert "could mean zero or no value" in refusal("date,type,name,value\n2024-03-13,set,noncash_limit,-")
    assert "write the number, or none" in refusal("date,type,name,value\n2024-03-13,set,threshold,-")


def test_the_value_of_a_parameter_that_is_money_is_read_as_money(values, refusal):
    content = 'date,type,name,value\n2024-03-13,set,Credit,"750,000"\n2024-03-13,set,size_multiple,1.125\n'
    assert values(content, "value") == ["750000", "1.125"]
    assert "is a percentage" in refusal("date,type,name,value\n2024-03-13,set,credit,5%")
    assert "is in US$" in refusal("date,type,name,value\n2024-03-13,set,credit,US$5")
