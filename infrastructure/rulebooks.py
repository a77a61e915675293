"""Loads a rulebook, shipped or a user's own, with the public holidays that the ledger keeps beside it."""

import os
import tomllib
from calendar import MONDAY
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from fundledger.domain.calendar import DAY, LAST_DAY, days
from fundledger.domain.errors import InvalidRulebook, Problem, unknown
from fundledger.domain.rulebook.model import Rulebook
from fundledger.domain.rulebook.parameters import OWN_SETTINGS
from fundledger.domain.rulebook.terms import Terms
from fundledger.infrastructure.files import unicode_text
from fundledger.infrastructure.rulebook_faults import SHORT_PERIOD, key_faults, reason_for
from fundledger.infrastructure.rulebook_text import parsed
from fundledger.infrastructure.zones import zone_fault

Stated: TypeAlias = tuple[dict[str, Any], Rulebook]
"""A rulebook's tables with nothing left to `extends`, and what they mean."""

SHIPPED = ("hkcc-cac", "hkcc", "seoch", "hkscc", "seoch-2022", "hkscc-2022")
EXAMPLES = {"european": "european.toml", "american": "american.toml", "atlantis": "rulebook.toml"}
MAX_BYTES = 1_000_000
_PARTS = ("common", "hkcc-shared")
# Where each currency is cleared, as arguments of the `holidays` package.
_CLEARED_IN: dict[str, dict[str, Any]] = {
    "USD": {"country": "US", "observed": False},  # its observed days are the government's, not the banks'
    "EUR": {"country": "XECB"},
    "GBP": {"country": "GB", "subdiv": "ENG"},
    "CNY": {"country": "CN"},
    "JPY": {"country": "JP", "categories": ("public", "bank")},
    "AUD": {"country": "AU", "subdiv": "NSW", "categories": ("public", "bank")},
    "SGD": {"country": "SG"},
}


def _shipped(name: str) -> dict[str, Any]:
    text = (files("fundledger.domain.rulebook") / f"{name}.toml").read_text(encoding="utf-8")
    return tomllib.loads(text, parse_float=Decimal)


def is_example(name: str) -> bool:
    """A file that has an example's name comes first, as it does in a journal."""
    return name.lower() in EXAMPLES and not os.path.isfile(name)


def example_text(name: str) -> str:
    return (files("fundledger") / "examples" / EXAMPLES[name.lower()]).read_text(encoding="utf-8")


def _not_found(name: str) -> str:
    if (example := name.lower().removesuffix(".toml")) in EXAMPLES:
        return (
            f"there is no file {name!r}; write the example out with "
            f"`fundledger rulebook {example} --output {example}.toml`, and name that file"
        )
    if name.lower().endswith(".toml") and name.lower().removesuffix(".toml") not in SHIPPED:
        return f"unknown rulebook {name[:100]!r}: there is no such file"
    return f"{unknown('rulebook', name, (*SHIPPED, *EXAMPLES))} (nor is there such a file)"


def _from_file(name: str, folder: Path) -> dict[str, Any]:
    try:
        path = next((path for path in (folder / name, Path(name)) if path.is_file()), None)
        if path is None:
            raise InvalidRulebook(_not_found(name))
        if path.stat().st_size > MAX_BYTES:
            raise InvalidRulebook(Problem(f"a rulebook file has at most {MAX_BYTES:,} bytes", name))
        document = parsed(unicode_text(path.read_bytes()))
    except UnicodeDecodeError:
        raise InvalidRulebook(Problem("is not Unicode text; save it as UTF-8", name)) from None
    except OSError as error:
        raise InvalidRulebook(Problem(f"cannot be read: {error.strerror}", name)) from None
    except ValueError as error:
        raise InvalidRulebook(Problem(f"cannot be read as TOML: {error}", name)) from None
    if faults := list(key_faults(document, _known_clauses())):
        raise InvalidRulebook(*(Problem(fault, name) for fault in faults))
    return document


def _laid_over(base: dict[str, Any], own: dict[str, Any], depth: int = 1) -> dict[str, Any]:
    """`own` merged into `base`. A clause keeps what it does not repeat.

    A parameter is replaced whole, since a new value has a new source.
    """
    merged = dict(base)
    for key, value in own.items():
        nested = depth and isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _laid_over(base[key], value, 1 if key == "clauses" else 0) if nested else value
    return merged


def _gives_a_period(own: dict[str, Any]) -> bool:
    caps = own["caps"] if isinstance(own.get("caps"), list) else []
    return "period" in own or any(isinstance(cap, dict) and cap.get("per") == "period" for cap in caps)


def _without_short_period(parent: dict[str, Any]) -> dict[str, Any]:
    """A shipped rulebook less its period. That period's cap is spelt out, for a file that gives no other."""
    if "period_days" not in parent["parameters"]:
        return parent
    caps = Terms(Rulebook.model_validate(parent | {"calendar": {}}), {}).caps
    return parent | {
        "caps": [cap.model_dump(exclude_defaults=True) | {"multiple": cap.multiple} for cap in caps],
        "parameters": {name: x for name, x in parent["parameters"].items() if name not in SHORT_PERIOD},
        "clauses": {name: clause for name, clause in parent["clauses"].items() if name != "period"},
    }


def _flattened(document: dict[str, Any], source: str) -> dict[str, Any]:
    """The document with all that it `extends`, but for what every rulebook starts from."""
    own = dict(document)
    name = own.pop("extends", "common")
    if name not in (*SHIPPED, *_PARTS):
        reason = f"{unknown('rulebook', str(name), SHIPPED)} (only a shipped one can be extended)"
        raise InvalidRulebook(Problem(f"extends: {reason}", source))
    if name == "common":
        return own
    parent = _flattened(_shipped(name), name)
    return _laid_over(_without_short_period(parent) if _gives_a_period(own) else parent, own)


def _extended(document: dict[str, Any], source: str) -> dict[str, Any]:
    return _laid_over(_shipped("common"), _flattened(document, source))


@cache
def _public_holidays(country: str, categories: tuple[str, ...], first_year: int) -> frozenset[date]:
    import holidays

    years = range(first_year, LAST_DAY.year + 2)
    return frozenset(holidays.country_holidays(country, years=years, categories=categories or None))


def _holidays_of(country: object, categories: object, since: date) -> frozenset[date]:
    """A fault is a ValueError that names the key."""
    if country is None:
        raise ValueError("calendar.categories: needs a `country`, whose holidays it chooses among")
    if not isinstance(categories, list) or not all(isinstance(each, str) for each in categories):
        raise ValueError('calendar.categories: must be a list, as in ["public", "bank"]')
    try:
        return _public_holidays(str(country), tuple(categories), since.year - 1)
    except ValueError:
        known = f"the `holidays` package does not have all of these for {country}"
        raise ValueError(f'calendar.categories: {known}; without this key it takes "public"') from None
    except (NotImplementedError, TypeError, AttributeError):
        advice = 'give a code of the `holidays` package, as in "DE", "US" or "XECB" for TARGET'
        raise ValueError(f"calendar.country: {unknown('country', str(country), ())}; {advice}") from None


def _with_holidays(document: dict[str, Any], source: str, since: date) -> dict[str, Any]:
    calendar = document.get("calendar")
    if not isinstance(calendar, dict) or calendar.keys().isdisjoint({"country", "categories"}):
        return document
    calendar = dict(calendar)
    try:
        public = _holidays_of(calendar.pop("country", None), calendar.pop("categories", []), since)
    except ValueError as error:
        raise InvalidRulebook(Problem(str(error), source)) from None
    if isinstance(listed := calendar.get("holidays", []), list):
        weekend = calendar.get("weekend", [5, 6])
        calendar["holidays"] = listed + sorted(
            d for d in public if not isinstance(weekend, list) or d.weekday() not in weekend
        )
    return document | {"calendar": calendar}


@cache
def _known_clauses() -> frozenset[str]:
    return frozenset(name for shipped in SHIPPED for name in _extended(_shipped(shipped), shipped)["clauses"])


def _checked(document: dict[str, Any] | str, source: str) -> Rulebook:
    try:
        validate = Rulebook.model_validate_json if isinstance(document, str) else Rulebook.model_validate
        rulebook = validate(document)  # type: ignore[arg-type]
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            reason = reason_for(fault)
            key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
            problems.append(Problem(f"{key}: {reason}" if key else reason, source))
        raise InvalidRulebook(*problems) from None
    known = _known_clauses()
    needed = rulebook.implied_clauses()  # an earlier release's definition lacks the clauses added since
    faults = [
        f"clauses.{name}: {unknown('clause', name, known)}" for name in rulebook.clauses if name not in known
    ]
    own = (name for name in OWN_SETTINGS if name in rulebook.parameters)
    faults += [
        f"parameters.{name}: is no rulebook's, but the ledger's own; post a `set` of it" for name in own
    ]
    faults += [f"clauses.{name}: is missing" for name in needed if name not in rulebook.clauses]
    if fault_of_zone := zone_fault(rulebook.timezone):
        faults.append(f"timezone: {fault_of_zone}")
    if faults:
        raise InvalidRulebook(*(Problem(fault, source) for fault in faults))
    return rulebook


def _with_implied_clauses(document: dict[str, Any]) -> dict[str, Any]:
    """Add, as assumed, each clause that the file's parameters call for but that it does not cite."""
    try:
        implied: dict[str, Any] = {name: {} for name in Rulebook.model_validate(document).implied_clauses()}
    except ValidationError:
        return document
    return document | {"clauses": implied | document["clauses"]}


def _definition(document: dict[str, Any], source: str, since: date) -> str:
    document = _with_implied_clauses(_with_holidays(_extended(document, source), source, since))
    return _checked(document, source).model_dump_json(exclude_defaults=True)


@cache
def _shipped_definition(name: str, year: int) -> str:
    return _definition(_shipped(name), name, date(year, 1, 1))


def definition(name: str, since: date, folder: Path = Path(), given: str | None = None) -> str:
    """The whole rulebook as JSON. A file is looked for in `folder`, then in the working directory."""
    if given:
        return _checked(given, "definition").model_dump_json(exclude_defaults=True)
    if name.lower() in SHIPPED:
        return _shipped_definition(name.lower(), since.year)
    return _definition(_from_file(name, folder), name, since)


def _stated(document: dict[str, Any], source: str) -> Stated:
    # No day is in question, so the last years' public holidays will do.
    return _flattened(document, source), Rulebook.model_validate_json(_definition(document, source, LAST_DAY))


def included(name: str) -> Stated:
    """A shipped rulebook or an example."""
    return _stated(_shipped(name) if name in SHIPPED else parsed(example_text(name)), name)


def stated(name: str) -> Stated:
    """A shipped rulebook, an example or a file."""
    if name.lower() in SHIPPED or is_example(name):
        return included(name.lower())
    return _stated(_from_file(name, Path()), name)


def bank_holidays(currency: str, after: date) -> str | None:
    """The next month's bank holidays where the currency is cleared."""
    if currency not in _CLEARED_IN:
        return None
    import holidays

    listed = holidays.country_holidays(**_CLEARED_IN[currency])

    def is_closed(day: date) -> bool:
        """The Federal Reserve observes a Sunday's holiday on the Monday, and a Saturday's not at all."""
        return day in listed or (currency == "USD" and day.weekday() == MONDAY and day - DAY in listed)

    return " ".join(str(day) for day in days(after, after + 31 * DAY) if is_closed(day)) or None
