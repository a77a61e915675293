"""Loads a file or a stream, and tells its format from its content."""

import io
import os
import re
import stat
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO

from fundledger.infrastructure.reading import file_limits
from fundledger.infrastructure.reading.formats.delimited import delimited_sheet
from fundledger.infrastructure.reading.formats.encoding import to_utf8
from fundledger.infrastructure.reading.formats.jsonl import jsonl_sheet
from fundledger.infrastructure.reading.headings import HeadingReader
from fundledger.infrastructure.reading.options import ReadOptions, Source
from fundledger.infrastructure.reading.sheet import Sheet, refusal

_COMPOUND = b"\xd0\xcf\x11\xe0"  # the container of .xls, and of any workbook with a password
_OTHER_FORMATS = {
    _COMPOUND: "an old .xls workbook; save it as XLSX or CSV",
    b"%PDF-": "a PDF, not a table",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"SQLite format 3": "a database, not a table",
}


def open_sheet(source: Source, heading_reader: HeadingReader, options: ReadOptions) -> Sheet:
    name = name_of(source)
    with suppress(MemoryError):  # refused outside the handler, whose traceback would keep the bytes alive
        return _sheet(
            load(source, name, file_limits.MAX_FILE_BYTES, "; split it"), name, heading_reader, options
        )
    raise refusal("the file is too large for the memory at hand; split it", name)


def _sheet(data: bytes, name: str, heading_reader: HeadingReader, options: ReadOptions) -> Sheet:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from fundledger.infrastructure.reading.formats.xlsx import xlsx_sheet

        return xlsx_sheet(data, name, options.sheet)
    if data.startswith(_COMPOUND) and "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal("the file is a workbook with a password; save it without one", name)
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise refusal(f"the file is {what}", name)
    data = to_utf8(data, name, options.encoding)
    _check_lines(data, name)
    if re.match(rb"\s*\{", data) or (name.lower().endswith((".jsonl", ".ndjson")) and b"\n{" in data):
        return jsonl_sheet(data, name)
    if re.match(rb"\s*\[\s*[{\]]", data):
        raise refusal("the file is a JSON array; JSON Lines has one object on each line", name)
    if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)", data):
        raise refusal("the file is HTML or XML; save it as XLSX or CSV", name)
    return delimited_sheet(data, name, heading_reader)


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name and not name.startswith("<") else "standard input"


def load(source: Source, name: str, most: int, advice: str) -> bytes:
    """All the source's bytes. `advice` ends the refusal of more than `most`."""

    def check_size(size: int) -> None:
        if size > most:
            raise refusal(f"the file is larger than the limit of {most:,} bytes{advice}", name)

    try:
        if not isinstance(source, str | os.PathLike):
            return _drain(source, name, check_size)
        if os.path.isdir(source):
            raise refusal("this is a directory, not a file", name)
        with open(source, "rb") as file:
            status = os.fstat(file.fileno())
            check_size(status.st_size)
            # At one go, so that a file too large for the memory fails at once.
            return file.read() if stat.S_ISREG(status.st_mode) else _drain(file, name, check_size)
    except FileNotFoundError:
        raise refusal("there is no such file", name) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise refusal(f"the file cannot be read: {cause}", name) from None


def _drain(stream: BinaryIO, name: str, check_size: Callable[[int], None]) -> bytes:
    held = io.BytesIO()
    while block := stream.read(1 << 20):
        if isinstance(block, str):
            raise refusal("the stream is open as text; open it in binary mode", name)
        held.write(block)
        check_size(held.tell())
    return held.getvalue()


def _check_lines(data: bytes, name: str) -> None:
    end = b"\n" if b"\n" in data else b"\r"
    if data.count(end) + (not data.endswith(end)) > file_limits.MAX_ROWS:
        raise refusal(f"the file has more than the limit of {file_limits.MAX_ROWS:,} rows; split it", name)
    start = 0
    while len(data) - start > file_limits.MAX_LINE_BYTES:
        last = data.rfind(end, start, start + file_limits.MAX_LINE_BYTES + 1)
        if last < 0:
            reason = f"the line is longer than the limit of {file_limits.MAX_LINE_BYTES:,} bytes"
            raise refusal(reason, name, data.count(end, 0, start) + 1)
        start = last + 1
