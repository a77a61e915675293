"""Brings text to UTF-8.

Detectors such as chardet always name a winner, and a journal's few Chinese names are too little for them
to go on. Here a legacy encoding is taken only if it gives ordinary text and each of its rivals does not.
"""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import filterfalse, islice

from fundledger.infrastructure.reading.sheet import quote, refusal

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_LEGACY = ("big5-hkscs", "gb18030", "windows-1252")
_BLOCK = 1 << 20

# What a character counts against a reading, and by how much the best reading must lead.
_RARE, _ABSURD, _LEAD = 1, 3, 3


def to_utf8(data: bytes, name: str, given: str | None) -> bytes:
    """The text without byte-order marks, which joined exports have at the start of any line."""
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    # A mark outranks the option, which may be meant for another file of the same post.
    encoding = marked or (_known(given, name) if given else _detect(data, name))
    if (line := _first_bad_line(data, encoding)) is not None:
        raise refusal(f"the text is not valid {encoding}; save it again, or check --encoding", name, line)
    if encoding != "utf-8":
        data = b"".join(text.encode(errors="replace") for text in _decode(data, encoding))
    if b"\0" in data:
        raise refusal("the file has NUL bytes: it is damaged, not text, or needs --encoding", name)
    if not data.isascii():
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return data.removesuffix(b"\x1a")  # `copy a+b` on Windows ends its output so


def _known(encoding: str, name: str) -> str:
    try:
        "date".encode(encoding)
    except (LookupError, ValueError):
        usual = ", ".join(("utf-8", "utf-16", *_LEGACY))
        raise refusal(f"unknown --encoding {quote(encoding)}; the usual ones are {usual}", name) from None
    return encoding


def _decode(data: bytes, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _BLOCK):
        yield decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))


def _first_bad_line(data: bytes, encoding: str) -> int | None:
    if encoding == "utf-8" and data.isascii():
        return None
    line = 1
    try:
        for text in _decode(data, encoding):
            line += text.count("\n")
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].decode(encoding, "replace").count("\n")
    except UnicodeError:
        return line
    return None


def _detect(data: bytes, name: str) -> str:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:2000]) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    line = _first_bad_line(data, "utf-8")
    if line is None:
        return "utf-8"
    if b"\0" in data:
        raise refusal("the file is not CSV, XLSX or JSON Lines", name)
    lines = [text[:2000] for text in islice(filterfalse(bytes.isascii, io.BytesIO(data)), 2000)]
    # A few legacy bytes are valid UTF-8 by chance, but not one line in ten.
    if 10 * sum(_first_bad_line(text, "utf-8") is None for text in lines) >= len(lines):
        reason = "the file is partly UTF-8, but this row is not; save it in one encoding, or give --encoding"
        raise refusal(reason, name, line)
    sample = b"\n".join(lines)
    readings = {e: sample.decode(e, "ignore") for e in _LEGACY if _first_bad_line(data, e) is None}
    oddness = {e: _oddness(text, western=e == "windows-1252") for e, text in readings.items()}
    ranked = sorted(readings, key=oddness.__getitem__)
    if ranked:
        best, *rivals = ranked
        ordinary = 3 * oddness[best] <= len(set(filterfalse(str.isascii, readings[best])))
        if ordinary and all(oddness[rival] >= oddness[best] + _LEAD for rival in rivals):
            return best
    shown = " or ".join(f"{e} ({quote(_first_foreign_word(readings[e]))})" for e in ranked)
    cause = f"it could be {shown}" if ranked else f"it is none of {', '.join(_LEGACY)}"
    raise refusal(f"the encoding is not UTF-8 and is unclear: {cause}; name it with --encoding", name, line)


def _first_foreign_word(text: str) -> str:
    return next(filterfalse(str.isascii, re.split(r'[,;\t"\r\n]', text)), "")


def _oddness(text: str, *, western: bool) -> int:
    """How much of the text nobody would have typed."""
    if western:
        symbols = re.findall(r"[¤¦¨¬¯³µ¶¸¹¼½¾ƒ†‡ˆ‰˜ÐÞðþ÷]", text)
        runs = re.findall(r"[^\0-\x7f\xa0]{3,}|[¡-¿][À-ÿ]|[À-Þ][¡-¿]|[à-ÿ][À-Þ]|[¡-©][A-Za-z@\[-`{-~]", text)
        return _ABSURD * len({*symbols, *runs})
    costs = {character: _cost(character) for character in set(filterfalse(str.isascii, text))}
    # An accented letter misread is a Chinese character inside a Latin word, or a rare one at its edge.
    inside = set(re.findall(r"(?<=[a-z])[\u3400-\u9fff](?=[a-z])", text))
    beside = set(re.findall(r"(?<=[a-z])[^\0-ÿ]|[^\0-ÿ](?=[a-z])|(?<=[A-Z])[^\0-ÿ](?=[A-Z])", text))
    return sum(_ABSURD if c in inside or (cost and c in beside) else cost for c, cost in costs.items())


def _cost(character: str) -> int:
    """Nothing for the everyday characters, which both standards put in their first level."""
    big5, gb2312 = character.encode("big5", "ignore"), character.encode("gb2312", "ignore")
    if b"\xa4\x40" <= big5 <= b"\xc6\x7e" or b"\xb0\xa1" <= gb2312 <= b"\xd7\xf9":
        return 0
    if re.match(r"[\u3000-\u3011\uff01-\uff5e\uffe5‘’“”—–…·€\xa0]", character):
        return 0
    return _RARE if re.match(r"[\u3400-\u9fff\U00020000-\U0002ffffà-ü]", character) else _ABSURD
