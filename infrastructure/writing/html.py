"""The template engine for pages, which escapes all that it prints, and how pages show figures."""

import gzip
import json
from base64 import b64encode
from decimal import Decimal
from functools import cache, lru_cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import escape

from fundledger.domain.money import Cents, show
from fundledger.infrastructure.writing.labels import column_label, label
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.report import Change


def figure(amount: Decimal | None) -> str:
    if amount is None:
        return ""
    return format(amount, "+,f" if isinstance(amount, Change) else ",f").replace("-", "−")


@lru_cache(maxsize=64)  # one line of a statement often repeats a balance of the last
def in_figures(cents: Cents) -> str:
    """Cents as a page shows them, just as `figure` shows the same amount."""
    return show(cents).replace("-", "−")


def packed(data: object) -> str:
    """The data as gzipped JSON in base64, which the page unpacks only when it is wanted."""
    zipped = gzip.compress(json.dumps(data, separators=(",", ":"), ensure_ascii=False).encode(), 6, mtime=0)
    return b64encode(zipped[:9] + b"\xff" + zipped[10:]).decode()  # that byte names the operating system


def _shown(value: object) -> object:
    if type(value) is str:
        return printable(value)
    return figure(value) if isinstance(value, Decimal) else "" if value is None else value


@cache
def templates(*packages: str) -> Environment:
    """The engine, with our templates and those in the folder `templates` of these packages."""
    environment = Environment(
        loader=ChoiceLoader(
            [PackageLoader(name) for name in (*packages, "fundledger.infrastructure.writing")]
        ),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["label"] = label
    environment.filters["column_label"] = column_label
    # For a form's field, whose line breaks must come back as they were.
    environment.filters["verbatim"] = escape
    return environment
