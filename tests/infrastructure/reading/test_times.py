import io
from datetime import date, datetime, time

import pytest
import xlsxwriter


@pytest.mark.parametrize(
    ("cell", "clock"),
    [
        ("2024-06-13 15:40", time(15, 40)),
        ("13/6/2024 3:40 PM", time(15, 40)),
        ("2024/6/13 下午 3:40:05", time(15, 40, 5)),
        ("2024-06-13 12:05 am", time(0, 5)),
        ("2024-06-13 12:05pm", time(12, 5)),
        ("2024-06-13T09:15:01.25+08:00", time(9, 15, 1, 250_000)),
        ("2024-06-13 00:00:00", None),
        ("2024-06-13 12:00 AM", None),
        ("2024-06-13T00:00:00.000Z", None),
        ("2024-06-13", None),
    ],
)
def test_a_row_s_time_is_known_when_the_row_is_given(journal, cell, clock):
    for content in (f"date,type\n{cell},x\n", f'\n{{"date": "{cell}", "type": "x"}}'):
        table = journal(content)
        assert [(row["date"], table.times.get(n)) for n, row in table] == [(date(2024, 6, 13), clock)]


def test_a_workbook_s_date_cells_keep_their_times_apart(journal):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "d-mmm-yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "type", "note"])
        for line, clock in enumerate((time(0), time(9, 15), time(15, 40)), 1):
            moment = datetime.combine(date(2024, 6, 13), clock)
            sheet.write_row(line, 0, [moment, "x", moment])
    table = journal(file.getvalue())
    assert {(row["note"], type(row["note"])) for _, row in table} == {("2024-06-13", str)}
    assert table.times == {3: time(9, 15), 4: time(15, 40)}
