"""The API's bodies and queries, as the OpenAPI document gives them."""

from collections.abc import Sequence
from datetime import date
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal, TypeAlias

from fastapi import APIRouter, Security
from fastapi.security import HTTPBearer
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    StrictInt,
    WithJsonSchema,
    create_model,
)

import fundledger as fl
from fundledger.service.access import Guarded
from fundledger.service.problems import MEDIA_TYPE

Name: TypeAlias = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]
Note: TypeAlias = Annotated[str, Field(max_length=10_000)]
Position: TypeAlias = Annotated[int, Field(ge=0, le=10**15)]
# As text, or pydantic would take 86400 for a date. The ledger reads it.
Day: TypeAlias = Annotated[
    str, Field(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$", json_schema_extra={"format": "date"})
]


def _entry_schema() -> dict[str, Any]:
    """The schema of an entry of any type.

    For the document alone. The ledger checks the entries, and names the row and the column.
    """
    models = (getattr(fl.entries, name) for name in fl.entries.__all__ if name != "Entry")
    schemas = [model.model_json_schema(mode="serialization") for model in models]
    for schema in schemas:
        schema["required"] = sorted({*schema["required"], "type"})
    return {"oneOf": schemas}


def api_router() -> APIRouter:
    """A router under /api/v1. The guard checks the token; the scheme here only describes it."""
    problem = {
        "description": "A refusal",
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
    return APIRouter(
        prefix="/api/v1",
        route_class=Guarded,
        dependencies=[Security(HTTPBearer(auto_error=False))],
        responses={"4XX": problem, "5XX": problem},
    )


class StrictInput(BaseModel):
    """A query or a body in which an unknown name is refused, so that no slip is taken for a default."""

    model_config = ConfigDict(extra="forbid")


class Known(StrictInput):
    """The state of knowledge that a request asks about."""

    known_at: Name | None = Field(
        None, description="A position, or a timestamp; one without an offset is in the fund's time zone"
    )


class Times(Known):
    """The day and the state of knowledge that a request asks about."""

    as_of: Day | None = Field(None, description="The end of this day; by default today, or the last entry's")
    as_closed: bool = False


class Batch(StrictInput):
    """Entries to be posted or proposed together."""

    entries: list[Annotated[dict[str, Any], WithJsonSchema(_entry_schema())]]
    expected_position: Annotated[Position, Field(strict=True)] | None = None
    dry_run: StrictBool = False
    let_stand: StrictBool = False


class Post(Batch):
    """Entries to be posted at once."""

    strict: StrictBool | None = None


class Proposal(Batch):
    """Entries for a second person to approve."""

    note: Note | None = None


class Rejection(StrictInput):
    """A checker's rejection of a proposal."""

    note: Note | None = None


class Approval(Rejection):
    """A checker's approval of a proposal."""

    shown: Name | None = Field(None, description="From the proposal as last fetched; by default, its maker's")


class Loss(StrictInput):
    """One firm's loss in one scenario."""

    scenario: Name | None = None
    participant: Name
    loss: str | StrictInt
    margin_credit: str | StrictInt | None = None


class StressRun(Times):
    """The losses of a stress run, and who fails."""

    losses: list[Loss]
    failing: Literal["together", "alone", "worst_pair"] = "together"
    firms: list[Name] = []
    scenario: Name | None = None
    participant: Name | None = None


class Posted(BaseModel):
    """What `post --format json` prints."""

    posted: int
    skipped: int
    restated: int
    position: int
    head: str
    dry_run: bool
    warnings: list[str]
    notes: list[str]
    rule_changes: list[str]
    changed_from: date | None
    effects: list[fl.rows.EffectRow]
    standing: list[fl.rows.StandingRow]
    outdated: list[fl.rows.OutdatedRow]
    totals: list[fl.rows.TotalRow]
    skipped_rows: list[fl.rows.SkippedRow]


def _fields(row_type: type[Any]) -> dict[str, Any]:
    return {name: (kind, ...) for name, kind in row_type.__annotations__.items()}


Reviewed = create_model(
    "Reviewed",
    __doc__="A proposal. While it is open, `result` is what it would now do, and `shown` its digest.",
    **_fields(fl.rows.ProposalRow),
    rows=(list[fl.rows.ProposedRow], ...),
    outcome=(list[fl.rows.OutcomeRow], ...),
    result=(Posted | None, ...),
    refusal=(str | None, ...),
    shown=(str | None, ...),
    changed=(bool, ...),
)


def report_model(name: str, layouts: Sequence[fl.layouts.Layout], **beside: type[Any]) -> type[BaseModel]:
    """The model of a report's JSON.

    `layouts` are the report's own, and that of one firm's view if it differs.
    """
    beside |= {part.layout.name: part.layout.row_type for part in layouts[0].summaries}
    fields: dict[str, Any] = {part: (list[row], []) for part, row in beside.items()}  # type: ignore[valid-type]
    fields |= {"verdict": (str | None, None)} if layouts[0].verdict else {}
    rows = reduce(or_, (list[layout.row_type] for layout in layouts))  # type: ignore[name-defined]
    return create_model(
        f"{name.capitalize()}Report",
        as_of=(date | None, ...),
        position=(int, ...),
        head=(str, ...),
        rows=(rows, ...),
        **fields,
    )
