"""Every report, the notices, and stress runs."""

import json
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import Field, create_model

import fundledger as fl
from fundledger.layouts import LAYOUTS, LISTING_HISTORY, OWN_LAYOUTS, TRACEABLE
from fundledger.service.access import EVERYONE, STAFF, allow
from fundledger.service.api.models import Day, Known, Name, StressRun, Times, api_router, report_model
from fundledger.service.responses import MEDIA_TYPES, Format, download, notice
from fundledger.service.user_ledger import OWN_REPORTS, NoticeKind, UserLedgerDep

router = api_router()

_ANY_NAME = (Name | None, None)
_FROM = (Day | None, Field(None, alias="from", description="The first day"))
_OWN_OPTIONS: dict[str, dict[str, Any]] = {
    "log": {"type": _ANY_NAME, "default": _ANY_NAME},
    "explain": {"ref": (Name, ...), "as_closed": (bool, False)},
    "diff": {"from_date": _FROM, "from_known_at": _ANY_NAME},
    "trace": {
        "report": (Literal[tuple(TRACEABLE)], ...),
        "field": (Name, ...),
        **dict.fromkeys(("default", "layer", "account", "kind"), _ANY_NAME),
        "house": (bool, False),
    },
}
_FILES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {
            MEDIA_TYPES[name]: {"schema": {"type": "string", "format": "binary"}} for name in ("csv", "xlsx")
        }
    }
}


def _add_report(name: str, layout: fl.layouts.Layout) -> None:
    options = {"participant": _ANY_NAME, "format": (Format, "json"), **_OWN_OPTIONS.get(name, {})}
    options |= {"since": _FROM} if name in LISTING_HISTORY else {}
    query = create_model(f"{name}Query", __base__=Known if name == "explain" else Times, **options)

    @allow(*(EVERYONE if name in OWN_REPORTS else STAFF))
    def report(user_ledger: UserLedgerDep, asked: Annotated[query, Query()]) -> Response:  # type: ignore[valid-type]
        given: dict[str, Any] = dict(asked)
        format = given.pop("format")
        return download(user_ledger.report(name, **given), format)

    model = report_model(name, [layout, *([OWN_LAYOUTS[name]] if name in OWN_LAYOUTS else [])])
    router.get(
        f"/reports/{name}", operation_id=name, summary=layout.title, response_model=model, responses=_FILES
    )(report)


for _name, _layout in LAYOUTS.items():
    if _name != "stress":
        _add_report(_name, _layout)


class NoticeQuery(Times):
    participant: Name | None = None
    default: Name | None = None
    since: Day | None = Field(None, alias="from", description="A statement's first day")


@router.get("/notices/{kind}", operation_id="notice", response_class=HTMLResponse)
@allow(*EVERYONE)
def get_notice(
    user_ledger: UserLedgerDep, kind: NoticeKind, query: Annotated[NoticeQuery, Query()]
) -> Response:
    """One notice, or a statement, as a page to send."""
    return notice(user_ledger.notice(kind, **dict(query)))


_STRESS = report_model(
    "stress",
    [LAYOUTS["stress"]],
    worst=fl.rows.StressRow,
    cases=fl.rows.StressCaseRow,
    layers=fl.rows.StressLayerRow,
    warnings=str,
)


@router.post("/stress", operation_id="stress", response_model=_STRESS)
@allow(*STAFF)
def stress(user_ledger: UserLedgerDep, body: StressRun) -> Response:
    """Who would bear what if these firms failed. Nothing is written."""
    given = dict(body)
    result = user_ledger.stress([dict(loss) for loss in given.pop("losses")], **given)
    beside = {name: getattr(result, name) for name in ("worst", "cases", "layers")}
    tables = {name: fl.output.json_rows(table) for name, table in beside.items() if table}
    return JSONResponse(
        json.loads(fl.render(result.survivors, "json")) | tables | {"warnings": result.warnings}
    )
