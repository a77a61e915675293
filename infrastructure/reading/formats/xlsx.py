"""Reads XLSX, straight from its XML.

The libraries lose what a ledger needs: a formula that was never calculated comes back as a blank, and
either the number formats (00000, "US$") or the built-in date formats of Chinese Excel are missing.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, time, timedelta
from functools import cache, partial
from itertools import islice
from xml.parsers import expat

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.infrastructure.reading import file_limits
from fundledger.infrastructure.reading.formats.xlsx_styles import NumberFormat, read_styles
from fundledger.infrastructure.reading.formats.xlsx_xml import TRUE, Element, has_content, scan, skip_rows
from fundledger.infrastructure.reading.sheet import (
    Cell,
    DateCell,
    DateTimeCell,
    Formatting,
    MergedRange,
    NumberCell,
    Row,
    Sheet,
    Unreadable,
    filled,
    keyword,
    quote,
    refusal,
)

_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, ValueError, RuntimeError)
_is_cover = re.compile(r"(?i)(?:cover|title)(?: ?(?:page|sheet))?|封面").fullmatch


def xlsx_sheet(data: bytes, name: str, wanted: str | None) -> Sheet:
    with _refusing_damage(name):
        book = _Workbook(zipfile.ZipFile(io.BytesIO(data)), name, len(data))
        title = book.choose(wanted)
        formatting = book.formatting(title)
    return Sheet(
        name,
        partial(book.rows, title, formatting),
        formatting=formatting,
        tab=title,
        cover_sheets=book.cover_sheets(title),
    )


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise refusal("the workbook is damaged or incomplete; save it again", name) from error


def _other_archive(archive: zipfile.ZipFile, main: str) -> str:
    parts = archive.namelist()
    if main.endswith(".bin") or "xl/workbook.bin" in parts:
        return "a binary .xlsb workbook"
    if "mimetype" in parts:
        with archive.open("mimetype") as file:
            if b"opendocument.spreadsheet" in file.read(100):
                return "an OpenDocument .ods spreadsheet"
    if any(part.endswith(".iwa") for part in parts):
        return "an Apple .numbers spreadsheet"
    return "a ZIP archive but not an XLSX workbook"


class _Workbook:
    """An open XLSX file, with its list of sheets, its shared strings and its styles."""

    def __init__(self, archive: zipfile.ZipFile, name: str, packed: int) -> None:
        self._archive, self._name = archive, name
        allowed = max(file_limits.SMALL_WORKBOOK_BYTES, packed * file_limits.MAX_PACKING_RATIO)
        allowed = min(allowed, file_limits.MAX_FILE_BYTES)
        # zipfile never unpacks more than the size declared here.
        if sum(part.file_size for part in archive.infolist()) > allowed:
            raise refusal(f"the workbook unpacks to more than its limit of {allowed:,} bytes", name)
        main = next((part for kind, part in self._links("").values() if kind == "officeDocument"), "")
        if not main.endswith("workbook.xml"):
            raise refusal(f"the file is {_other_archive(archive, main)}; save it as XLSX or CSV", name)
        links = self._links(main)
        self._parts: dict[str, str] = {}
        self._visible: list[str] = []
        self._from_1904 = self._never_calculated = False
        for tag, attributes, _ in self._scan(main, "sheet", "workbookPr", "calcPr"):
            self._from_1904 |= attributes.get("date1904") in TRUE
            self._never_calculated |= attributes.get("fullCalcOnLoad") in TRUE
            if tag == "sheet":
                link = {key.rpartition(":")[2]: value for key, value in attributes.items()}["id"]
                _, self._parts[attributes["name"]] = links[link]
                if attributes.get("state", "visible") == "visible":
                    self._visible.append(attributes["name"])
        shared = dict(links.values())
        strings = self._scan(shared["sharedStrings"], "si") if "sharedStrings" in shared else ()
        self._strings: list[str] = []
        self._struck_strings: set[str] = set()
        for _, _, texts in strings:
            if "strike" in texts:
                self._struck_strings.add(str(len(self._strings)))
            self._strings.append(_unescape(texts.get("t", "")))
        styles = read_styles(self._blocks(shared["styles"])) if "styles" in shared else ({}, set())
        self._formats, self._struck_styles = styles

    def choose(self, wanted: str | None) -> str:
        """The title of the sheet to read: the one wanted, or the only one with data."""
        if wanted is not None:
            for title in self._parts:
                if keyword(title) == keyword(wanted):
                    return title
            raise refusal(unknown("--sheet", wanted, self._parts), self._name)
        # A sheet that never has two cells side by side is a cover or a page of notes.
        for width in (2, 1):
            titles = [t for t in self._visible if any(sum(map(filled, c)) >= width for _, c in self.rows(t))]
            if len(titles) == 1:
                return titles[0]
            if titles:
                shown = ", ".join(map(quote, titles))
                raise refusal(f"several sheets have data ({shown}); choose one with --sheet", self._name)
        raise refusal("the workbook is empty", self._name)

    def cover_sheets(self, chosen: str) -> dict[str, list[Row]]:
        """The top of each other sheet that is a cover, by its name or by having one cell in a row."""
        cover_sheets = {}
        for title in self._visible:
            with suppress(InvalidInput):  # a sheet that was not asked for may be damaged
                top = [] if title == chosen else list(islice(self.rows(title), file_limits.MAX_TITLE_ROWS))
                if _is_cover(title) or all(sum(map(filled, cells)) < 2 for _, cells in top):
                    cover_sheets[title] = top
        return cover_sheets

    def formatting(self, title: str) -> Formatting:
        """The sheet's merged cells and hidden columns. `rows` adds the rest."""
        formatting = Formatting()
        for tag, attributes, _ in scan(
            skip_rows(self._blocks(self._parts[title]), lambda _: False), "mergeCell", "col"
        ):
            if tag == "mergeCell":
                formatting.merges.append(_merge(attributes["ref"]))
            elif attributes.get("hidden") in TRUE:
                formatting.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        return formatting

    def rows(self, title: str, formatting: Formatting | None = None) -> Iterator[Row]:
        """The rows with something in them. Hidden rows and struck cells are added to `formatting`."""
        formatting = formatting or Formatting()
        cells: list[Cell] = []
        struck: list[int] = []
        struck_styles, struck_strings = self._struck_styles, self._struck_strings
        number, index = 0, -1
        with _refusing_damage(self._name):
            for tag, attributes, texts in scan(
                skip_rows(self._blocks(self._parts[title]), has_content), "c", "row"
            ):
                if tag == "row":
                    number = int(attributes.get("r", number + 1))
                    if struck:
                        formatting.struck[number], struck = struck, []
                    if cells:
                        if attributes.get("hidden") in TRUE or attributes.get("ht") in ("0", "0.0"):
                            formatting.hidden_rows.add(number)
                        yield number, cells
                    cells, index = [], -1
                    continue
                index = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else index + 1
                if not len(cells) <= index < file_limits.MAX_COLUMNS:
                    raise ValueError("a cell is out of place")
                if texts and filled(cell := self._cell(attributes, texts)):
                    cells += [""] * (index - len(cells))
                    cells.append(cell)
                    if (
                        "strike" in texts
                        or (struck_styles and attributes.get("s", "0") in struck_styles)
                        or (struck_strings and attributes.get("t") == "s" and texts["v"] in struck_strings)
                    ):
                        struck.append(index)

    def _cell(self, attributes: dict[str, str], texts: dict[str, str]) -> Cell:
        kind, value = attributes.get("t", "n"), texts.get("v", "")
        if "f" in texts:
            missing = "v" not in texts or (not value and kind != "str")
            # Libraries that cannot calculate store nothing or a zero, and ask Excel to do it on opening.
            if missing or (self._never_calculated and value in ("", "0")):
                return Unreadable("the formula was never calculated; open the workbook and save it again")
        if kind == "inlineStr":
            return _unescape(texts.get("t", ""))
        if not value or kind in ("str", "d"):
            return _unescape(value)
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind == "e":
            return Unreadable(f"the cell shows the error {quote(value)}")
        style = self._formats.get(attributes.get("s", "0")) or NumberFormat()
        if style.is_date:
            return self._day(float(value))
        return NumberCell(
            repr(float(value)),
            binary=True,
            digits=style.digits,
            currency=style.currency,
            display=style.display,
        )

    def _day(self, serial: float) -> Cell:
        # Below 61 lie times of day, and the 29 February 1900 that only Excel has.
        if not 61 <= serial < 2_900_000:
            return Unreadable(f"the cell is formatted as a date or a time, but {serial:.15g} is no date")
        epoch = date(1904, 1, 1) if self._from_1904 else date(1899, 12, 30)
        days, seconds = divmod(round(serial * 86_400), 86_400)
        if not seconds:
            return DateCell(epoch + timedelta(days))
        cell = DateTimeCell(epoch + timedelta(days))
        cell.time = time(seconds // 3600, seconds // 60 % 60, seconds % 60)
        return cell

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that `part` refers to, by id."""
        folder, file = posixpath.split(part)
        index = posixpath.join(folder, "_rels", f"{file}.rels")
        if index not in self._archive.namelist():
            return {}
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for _, link, _ in self._scan(index, "Relationship")
        }

    def _scan(self, part: str, *tags: str) -> Iterator[Element]:
        return scan(self._blocks(part), *tags)

    def _blocks(self, part: str) -> Iterator[bytes]:
        with self._archive.open(part) as file:
            while block := file.read(1 << 16):
                yield block


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("no such column")
    return (
        sum((ord(letter) - 64) * unit for letter, unit in zip(letters[::-1], (1, 26, 676), strict=False)) - 1
    )


def _merge(ref: str) -> MergedRange:
    corners = re.findall(r"([A-Z]+)\$?([0-9]+)", ref)
    (left, top), (right, bottom) = corners[0], corners[-1]
    return MergedRange(int(top), int(bottom), _column(left), _column(right), ref)


def _unescape(text: str) -> str:
    if "_x" not in text:
        return text
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
