"""Parses the TOML of a user's own rulebook, and says how to mend a line that is no TOML."""

import re
import tomllib
from decimal import Decimal
from typing import Any

MAX_DEPTH = 16
NUMBER_FORM = "write a number without commas, units, signs of currency or %, as in 750_000, or 2.75 for 275%"
# The time and memory that tomllib takes grow with the square of a dotted key's length.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')[ \t]*){64}""")
_QUOTED = re.compile(r'"[^"]*"')
_LONGEST_LINE = 120
# What a faulty line looks like outside its quotes, and the advice. The first that fits is given.
_SLIPS = {
    r"[^\S \t]": "it has a special space, as a word processor makes; type a plain one",
    r"[“”‘’]": 'use straight quotes, as in "call"',
    r"(?i)=\s*[0-9]+ +(?:business|day|week|month)": 'put a length in quotes, as in "30 days"',
    r"[0-9]/[0-9]+/[0-9]": "write a date as 2025-12-25",
    r"[0-9](?:,[0-9]| [0-9]{3}|\s*[%×]|\s*(?:[kKmMbB]n?|x)\b)|=\s*[A-Z]*\s*[$€£¥.][0-9]": NUMBER_FORM,
    r"=\s*(?:True|TRUE|False|FALSE|[Yy]es|[Nn]o)\b": "write true or false, in small letters",
    r"=\s*\[?\s*(?!true\b|false\b)[A-Za-z]": 'put text in quotes, as in "call"',
    r",\s*}|{[^}]*$": "keep all between { and } on one line, with no comma before the }",
    r"^\s*[\w-]+\s*:": "write = between a key and its value",
}


def _advice(error: str, line: str) -> str | None:
    if error.startswith("Cannot"):  # declare a table twice, overwrite a value, and the like
        is_cap = re.match(r"\s*\[caps\]", line)
        return "head each cap with [[caps]], in double brackets" if is_cap else "give each key and table once"
    bare = _QUOTED.sub('""', line).partition("#")[0]
    if found := next((advice for slip, advice in _SLIPS.items() if re.search(slip, bare)), None):
        return found
    return "a comma or a ] is missing before this" if error.startswith("Unclosed array") else None


def _explained(error: str, text: str) -> str:
    """tomllib's message, with the line that it is about."""
    place = re.search(r"at line ([0-9]+)", error)
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip(" \t")
    advice = _advice(error, line[: 10 * _LONGEST_LINE])
    return f"{error}: `{line[:_LONGEST_LINE]}`{f'; {advice}' if advice else ''}"


def parsed(text: str) -> dict[str, Any]:
    """The TOML as a dictionary, with exact decimals. A fault is a ValueError."""
    text = re.sub("\r\n?", "\n", text)
    try:
        document = None if _LONG_KEY.search(text) else tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        document = None
    except ArithmeticError:
        raise ValueError("a number is out of range") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explained(str(error), text)) from None
    except ValueError:  # Python's limit on the digits of an integer
        raise ValueError("a number is out of range") from None
    if document is None or _is_deeper(document, MAX_DEPTH):
        raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
    if isinstance(parameters := document.get("parameters"), dict):
        # A bare number is a value that cites nothing.
        document["parameters"] = {
            k: v if isinstance(v, dict) else {"value": v} for k, v in parameters.items()
        }
    return document


def _is_deeper(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return not depth or any(_is_deeper(each, depth - 1) for each in inner)
