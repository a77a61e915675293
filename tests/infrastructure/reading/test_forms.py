from decimal import Decimal

import pytest

from fundledger.infrastructure.reading import read_journal
from support.forms import COLUMNS, FORMS, MONEY, save, save_wide


def entries(name):
    return [
        {"date": "2024-03-01", "type": "set", "name": "interest_rate", "value": "0.025"},
        {"date": "2024-03-01", "type": "admit", "participant": "00123", "name": name, "rights": "2"},
        {"date": "2024-03-04", "type": "deposit", "participant": "00123", "amount": "1500000.10"},
        {"date": "2024-03-04", "type": "resource", "amount": "-9600000", "note": 'a, "b";\nc\td'},
        {"date": "2024-03-13", "type": "exposure", "amount": "269565217"},
        {"date": "2024-03-13", "type": "risk", "participant": "00123", "amount": "0.30"},
        {"date": "2024-03-13", "type": "risk", "participant": "Bx", "amount": "0"},
        {"date": "2024-03-14", "type": "default", "participant": "Bx", "margin_credit": "1500"},
    ]


def comparable(rows):
    return [{c: Decimal(v) if c in MONEY else str(v) for c, v in row.items()} for row in rows]


@pytest.mark.parametrize("with_options", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_a_journal_reads_the_same_in_every_form(form, with_options, tmp_path):
    rows = entries("Société Fictive" if form == "windows-1252" else "虛構證券有限公司")
    saved = save(rows, form, tmp_path)
    table = read_journal(saved.path, COLUMNS, *([saved.options] if with_options else []))
    assert table.size == len(rows)
    assert comparable(row for _, row in table) == comparable(rows)
    table.require_currency("HKD")
    assert table.problems == []


def test_a_wide_sheet_gives_the_entries_of_the_long_journal(tmp_path):
    rows = entries("Fictive")
    others, wide = (read_journal(path, COLUMNS) for path in save_wide(rows, tmp_path))
    assert (others.size, wide.size) == (5, 3)
    assert comparable(row for _, row in wide) == comparable(rows[4:7])


def test_a_blank_in_a_wide_sheet_is_no_figure_and_ids_keep_their_case(journal):
    table = journal("Margin liabilities\nDATE,Exposure,a,A,００７\n2024-05-02,,1,,3\n2024-05-03,9,,0,\n")
    assert [(n, row["type"], row.get("participant"), row["amount"]) for n, row in table] == [
        (3, "risk", "a", "1"),
        (3, "risk", "007", "3"),
        (4, "exposure", None, "9"),
        (4, "risk", "A", "0"),
    ]
    assert table.size == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,exposure,A,A\n", "row 1: the column 'A' is given twice"),
        ("date,exposure,A\n,1,2\n", "row 2, column date: the date is missing"),
        ("date,exposure,A\n2024-05-02,1,n/a\n", "row 2, column A: 'n/a' is not an amount"),
        ("date,exposure,A\n2024-05-02,1,US$2\n", "row 2, column A: the amount is in US$"),
        ("date,exposure,participant\n", "'participant' does not belong in a sheet of daily figures"),
    ],
)
def test_a_wrong_wide_sheet_is_refused_by_place(refusal, content, message):
    assert message in refusal(content)
