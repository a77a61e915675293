"""From a row's columns to an entry. Importing a chapter's entries registers their types."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from pydantic import ValidationError

import fundledger.domain.bank.entries
import fundledger.domain.closeout.entries
import fundledger.domain.collateral.entries
import fundledger.domain.contributions.entries
import fundledger.domain.default.entries
import fundledger.domain.journal.entries
import fundledger.domain.limits.entries
import fundledger.domain.membership.entries
import fundledger.domain.opening.entries
import fundledger.domain.resources.entries
import fundledger.domain.settings.entries  # noqa: F401
from fundledger.domain.assessment.entries import RiskSheet
from fundledger.domain.base.entry import MODELS, Entry, known_columns, refusal
from fundledger.domain.errors import InvalidInput, Problem, unknown

TYPES = dict(sorted(MODELS.items()))
COLUMNS = known_columns()


def parse(row: Mapping[str, Any]) -> Entry:
    """A blank or None stands for a column that is not given."""
    columns = {name: value for name, value in row.items() if value is not None and value != ""}
    if "type" not in columns:
        raise InvalidInput(Problem("is missing", column="type"))
    kind = columns["type"] = str(columns["type"]).strip().lower()
    if kind not in TYPES:
        raise InvalidInput(Problem(unknown("type", kind, TYPES), column="type"))
    try:
        entry: Entry = TYPES[kind].__pydantic_validator__.validate_python(columns)
    except ValidationError as error:
        raise refusal(kind, error) from None
    return entry


def restore(day: date, content: Mapping[str, Any]) -> Entry:
    """The entry whose stored content this is."""
    if "cents" in content:
        return RiskSheet.model_construct(date=day, cents=content["cents"])
    entry: Entry = TYPES[content["type"]].__pydantic_validator__.validate_python({"date": day, **content})
    return entry
