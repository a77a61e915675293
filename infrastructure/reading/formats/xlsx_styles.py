"""Reads a workbook's styles: their number formats, and which are struck through."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from fundledger.infrastructure.reading.formats.xlsx_xml import scan
from fundledger.infrastructure.reading.sheet import NumberDisplay
from fundledger.infrastructure.reading.values.currency import sign_in
from fundledger.infrastructure.reading.values.units import NO_UNIT, only_unit

# ECMA-376 part 1, 18.8.30. Those from 27 to 36 and from 50 to 58 are East Asian.
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_BUILT_IN_PERCENTAGES = (9, 10)
_LOCAL_SIGNS = ("RM", "Rp", "Rs", "R$", "kr", "Fr", "₱", "฿", "₫", "₽")
_LITERAL = r'"[^"]*"|\[[^\]]*\]|[\\_*].'


@dataclass(frozen=True, slots=True)
class NumberFormat:
    """What a number format says of a cell: that it is a date, or how its number is shown."""

    is_date: bool = False
    digits: int = 0
    currency: str | None = None
    display: NumberDisplay | None = None


def read_styles(blocks: Iterable[bytes]) -> tuple[dict[str, NumberFormat], set[str]]:
    """The number format of each style, and the styles that are struck through."""
    custom = dict.fromkeys(_BUILT_IN_PERCENTAGES, _format("0%"))
    fonts: list[bool] = []
    used: list[tuple[int, int]] = []
    for tag, attributes, texts in scan(blocks, "numFmt", "font", "xf", "cellStyleXfs", "cellXfs"):
        if tag == "numFmt":
            custom[int(attributes["numFmtId"])] = _format(attributes["formatCode"])
        elif tag == "font":
            fonts.append("strike" in texts)
        elif tag == "xf":
            used.append((int(attributes.get("numFmtId", 0)), int(attributes.get("fontId", 0))))
        elif tag == "cellStyleXfs":
            used.clear()
        else:
            break
    formats = {
        str(style): custom.get(n, NumberFormat(n in _BUILT_IN_DATES)) for style, (n, _) in enumerate(used)
    }
    return formats, {str(style) for style, (_, font) in enumerate(used) if any(fonts[font : font + 1])}


def _format(code: str) -> NumberFormat:
    code = code.replace("￥", "¥")
    bare = re.sub(_LITERAL, "", code)
    named = re.search(r"\[\$([^\]-]+)", code)
    currency = named[1].strip() if named else _currency(code)
    is_date = not currency and bool(re.search("[dmyhs]", bare, re.IGNORECASE))
    return NumberFormat(
        is_date, len(code) if set(code) == {"0"} else 0, currency, None if is_date else _display(code)
    )


def _currency(code: str) -> str | None:
    for words in re.split(r"[0#?;]+", _printed(code)):
        words = words.strip(" ,.()-@")
        if words in _LOCAL_SIGNS:
            return words
        if stated := (only_unit(words) or NO_UNIT).stated:
            return min(stated)
    return sign_in(_printed(code))


def _against(code: str) -> tuple[bool, bool]:
    """Whether the format shows a positive number as DR, and whether it shows a negative one as CR."""
    positive, negative, *_ = *_printed(code).split(";"), ""
    return bool(re.search(r"(?i)(?<![a-z])(?:dr|debit)\b|借", positive)), bool(
        re.search(r"(?i)(?<![a-z])(?:cr|credit)\b|[貸贷]", negative)
    )


def _printed(code: str) -> str:
    return re.sub(r'\[[^\]]*\]|[_*].|["\\]', "", code)


def _display(code: str) -> NumberDisplay | None:
    """How the format changes a number. Each comma after the last digit divides by a thousand."""
    masked = re.sub(_LITERAL, lambda literal: "x" * len(literal[0]), code).partition(";")[0]
    digits = re.search(r"[0#?](,*)(?:\.[0#?]*(,*))?[^0#?]*$", masked)
    if not digits:
        return None
    divisor = 1000 ** len(digits[1] + (digits[2] or ""))
    last = max(map(masked.rfind, "0#?"))
    suffix = _printed(code[last + 1 : len(masked)]).lstrip(",.")
    prefix = _printed(code[: len(re.split("[0#?]", masked)[0])])
    units = (only_unit(suffix, letters=True) or NO_UNIT) | (only_unit(prefix) or NO_UNIT)
    label, against = max(units.scales | {1}), _against(code)
    if "%" in masked or "%" in suffix:
        return NumberDisplay(percent=True, bare_percent="%" not in masked)
    if divisor == 1 == label and not any(against):
        return None
    return NumberDisplay(divisor=divisor, label=label, against=against)
