"""Parses the TOML of a user's own rulebook, and puts its faults in plain words."""

import re
import tomllib
from decimal import Decimal
from typing import Any

from pydantic_core import ErrorDetails

from fundledger.domain.rulebook.parameters import PARAMETERS

MAX_DEPTH = 16
# The time and memory that tomllib takes grow with the square of a dotted key's length.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')[ \t]*){64}""")
_WRITTEN_NUMBER = re.compile(r"(?<![0-9])[0-9]+(?:,[0-9]{3}|\s*%|[kmb]n?\b)|=\s*[A-Z]*[$.][0-9]")
_NUMBER_FORM = "write a number without commas, signs of currency or %, as in 750_000 or 0.02"
_TABLE_FORMS = {"clauses": ', as in { cite = "Article 3" }', "layers": ', as in { name = "call" }'}


def parsed(text: str) -> dict[str, Any]:
    """The TOML as a dictionary, with exact decimals. A fault is a ValueError."""
    try:
        document = None if _LONG_KEY.search(text) else tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        document = None
    except ArithmeticError:
        raise ValueError("a number is out of range") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line ([0-9]+)", str(error))
        if _WRITTEN_NUMBER.search(text.split("\n")[int(place[1]) - 1 if place else -1]):
            raise ValueError(f"{error}; {_NUMBER_FORM}") from None
        raise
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


def reason_for(fault: ErrorDetails) -> str:
    kind, place = fault["type"], fault["loc"]
    if kind == "extra_forbidden":
        return "belongs under [parameters]" if place[-1] in PARAMETERS else "is no key of a rulebook"
    if kind in ("model_type", "dict_type") and place:
        return f"must be a table{_TABLE_FORMS.get(str(place[0]), '') if len(place) == 2 else ''}"
    reason = "is missing" if kind == "missing" else fault["msg"].removeprefix("Value error, ")
    return f"{reason}; {_NUMBER_FORM}" if reason.endswith("is not a number") else reason
