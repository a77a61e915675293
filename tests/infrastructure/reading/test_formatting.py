"""Workbooks that show their reader something else than their cells hold."""

import io
import zipfile
from datetime import date

import pytest
import xlsxwriter

from fundledger.infrastructure.reading.formats import xlsx_xml

DAY = date(2024, 6, 3)


def workbook(change, tab=None):
    """Three deposits in rows 2 to 4, with the columns A to E."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "d-mmm-yy"}) as book:
        sheet = book.add_worksheet(tab)
        sheet.write_row(0, 0, ["date", "type", "participant", "amount", "note"])
        for line in (1, 2, 3):
            sheet.write_row(line, 0, [DAY, "deposit", "ELM", line * 100, "wire"])
        change(sheet, lambda **style: book.add_format(style))
    return file.getvalue()


def shown(number, code):
    return workbook(
        lambda sheet, style: [sheet.write(n, 3, number, style(num_format=code)) for n in (1, 2, 3)]
    )


@pytest.mark.parametrize(
    ("ref", "value", "place"),
    [
        ("C2:C3", "ELM", "row 3, column participant"),
        ("D3:D4", 5, "row 4, column amount"),
        ("C2:D2", "ELM", "row 2, column amount"),
    ],
)
def test_a_merged_cell_is_never_a_blank(refusal, ref, value, place):
    data = workbook(lambda sheet, style: sheet.merge_range(ref, value, style()))
    assert f"{place}: the cell is merged ({ref})" in refusal(data)


def test_merges_that_hide_no_value_are_read(journal):
    def change(sheet, style):
        sheet.merge_range("E1:F1", "note", style())
        sheet.merge_range("E2:F3", "wire", style())
        sheet.merge_range("A6:E9", "", style())

    table = journal(workbook(change))
    assert ([row.get("note") for _, row in table], table.problems) == (["wire", None, "wire"], [])
    assert [(warning.row, warning.column) for warning in table.warnings] == [(3, "note")]


def test_hidden_rows_and_columns_are_read_and_named(journal):
    def change(sheet, _):
        for line in (1, 3, 7):
            sheet.set_row(line, options={"hidden": True})
        sheet.set_column("D:D", options={"hidden": True})

    table = journal(workbook(change))
    assert [row["amount"] for _, row in table] == ["100", "200", "300"]
    column, rows = map(str, table.warnings)
    assert "column amount: the column is hidden" in column
    assert "row 2: the row is hidden or filtered out" in rows and rows.endswith("(also row 4)")


def test_what_is_struck_through_is_refused_unless_it_is_a_note(journal, refusal):
    row = workbook(
        lambda sheet, style: sheet.write_row("B3", ["deposit", "ELM", 5], style(font_strikeout=True))
    )
    assert refusal(row).startswith("standard input, row 3, column type: the cell is struck through")
    part = workbook(
        lambda sheet, style: sheet.write_rich_string("D4", style(font_strikeout=True), "500", " 600")
    )
    assert "row 4, column amount: the cell is struck through" in refusal(part)
    table = journal(workbook(lambda sheet, style: sheet.write("E2", "cheque", style(font_strikeout=True))))
    assert (len(list(table)), [warning.row for warning in table.warnings]) == (3, [2])


@pytest.mark.parametrize("code", ["0%", "0.00%", "0.0%;[Red]-0.0%"])
def test_a_percentage_is_no_amount(refusal, code):
    assert "holds 0.05, but its format shows a percentage" in refusal(shown(0.05, code))


def test_a_format_that_scales_needs_the_option(values, refusal):
    for code in ("#,##0,", '"HK$"#,##0.0,,_);(#,##0.0,,)'):
        assert "give --scale 1 to take what it holds" in refusal(shown(1_500_000, code))
        assert "give --scale 1 to take what it holds" in refusal(shown(1_500_000, code), scale=1000)
        assert values(shown(1_500_000, code), "amount", scale=1)[0] == "1500000"
    assert "give --scale 1000000" in refusal(shown(1.1, '0.0"m"'))
    assert values(shown(1.1, '0.0"m"'), "amount", scale=10**6)[0] == "1100000"


@pytest.mark.parametrize(
    "code", ['#,##0,"k"', '_-* #,##0.00_-;\\-* #,##0.00_-;_-* "-"??_-;_-@_-', '#,##0"元"']
)
def test_a_format_that_shows_the_true_size_is_read(values, code):
    assert values(shown(1_500_000, code), "amount")[0] == "1500000"


def test_a_sheet_s_name_is_a_title(refusal):
    assert "in USD" in refusal(workbook(lambda *_: None, tab="USD"))


def test_dates_half_converted_by_excel_are_refused_or_warned_of(journal, refusal):
    def dated(*days):
        return workbook(lambda sheet, _: sheet.write_column("A2", days))

    swapped = dated(date(2024, 10, 6), date(2024, 12, 6), "13/06/2024")
    assert "row 3, column date: Excel may have swapped" in refusal(swapped)
    assert "2024-12-06 stands for 2024-06-12" in refusal(swapped, dates="dmy")
    assert len(journal(dated(DAY, DAY, "13/06/2024")).warnings) == 1
    assert journal(dated(date(2024, 6, 6), date(2024, 6, 14), "13/06/2024")).warnings == []


def test_rows_that_are_only_formatted_are_not_parsed(journal, monkeypatch):
    def change(sheet, style):
        bold = style(bold=True)
        for line in range(4, 12_000):
            sheet.write_blank(line, 3, None, bold)
        sheet.write_row(6000, 0, [DAY, "deposit", "ELM", 7])

    data, parsed = workbook(change), []

    def noting(blocks, wanted):
        for block in xlsx_xml.skip_rows(blocks, wanted):
            parsed.append(block.count(b"<row "))
            yield block

    table = journal(data)
    monkeypatch.setattr("fundledger.infrastructure.reading.formats.xlsx.skip_rows", noting)
    assert [number for number, _ in table] == [2, 3, 4, 6001]
    assert sum(parsed) < 4000


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}, "an OpenDocument .ods spreadsheet"),
        ({"xl/workbook.bin": ""}, "a binary .xlsb workbook"),
    ],
)
def test_another_kind_of_spreadsheet_is_named(refusal, parts, message):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    assert f"{message}; save it as XLSX or CSV" in refusal(file.getvalue())


def test_a_workbook_with_a_password_is_told_from_an_old_one(refusal):
    assert "with a password" in refusal(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))


def test_a_struck_heading_is_a_warning(journal):
    table = journal(workbook(lambda sheet, style: sheet.write("D1", "amount", style(font_strikeout=True))))
    assert [(warning.row, warning.column) for warning in table.warnings] == [(1, "amount")]
