"""What a sheet does with awkward rows and awkward streams."""

import errno
import io
from dataclasses import dataclass
from decimal import Decimal

import openpyxl
import pytest

from fundledger import StorageFailure, write
from fundledger.projections.report import Layout, Report


@dataclass
class Row:
    note: str
    amount: Decimal


SMALL = Row("small", Decimal("1.00"))


class Pipe(io.RawIOBase):
    """It can only be written to."""

    data = b""

    def write(self, data):
        self.data += data
        return len(data)


def send(rows, pipe):
    write(Report(Layout("rows", "Rows", Row), rows), pipe, "xlsx")


def sheet_of(rows):
    send(rows, pipe := Pipe())
    return openpyxl.load_workbook(io.BytesIO(pipe.data)).active


def test_rows_that_can_be_read_only_once_go_down_a_pipe():
    sheet = sheet_of(iter([SMALL] * 300))
    assert list(sheet.iter_rows(5, values_only=True)) == [("small", 1)] * 300
    assert (sheet.auto_filter.ref, sheet["A2"].value) == ("A4:B304", None)


def test_a_column_is_wide_enough_for_a_large_amount_far_down():
    sheet = sheet_of([SMALL] * 300 + [Row("large", Decimal("1234567890123.45"))])
    assert sheet.column_dimensions["B"].width > len("1,234,567,890,123.45")


def test_a_heading_stands_over_its_figures_and_long_text_wraps():
    sheet = sheet_of([Row("word " * 30, Decimal(1))])
    assert [cell.alignment.horizontal for cell in sheet[4]] == ["left", "right"]
    assert sheet["A5"].alignment.wrap_text
    assert sheet.row_dimensions[5].height == 3 * 15  # 150 characters take three lines


def test_text_too_long_for_a_cell_says_that_it_was_cut():
    assert sheet_of([Row("x" * 40_000, Decimal(1))])["A5"].value.endswith("x [cut short]")


def test_a_report_that_fails_half_way_sends_no_workbook():
    def rows():
        yield from [SMALL] * 300
        raise StorageFailure("the database has gone")

    with pytest.raises(StorageFailure):
        send(rows(), pipe := Pipe())
    assert pipe.data == b""


def test_a_closed_pipe_is_the_same_error_as_in_any_other_format():
    class Closed(Pipe):
        def write(self, data):
            raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    with pytest.raises(BrokenPipeError):
        send([SMALL], Closed())
