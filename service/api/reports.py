"""Every report, the notices, and stress runs."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel, Field, create_model

import fundledger as fl
from fundledger.layouts import LAYOUTS
from fundledger.report_list import Declaration, ReportOption, declarations
from fundledger.service.access import EVERYONE, STAFF, allow, readers_of
from fundledger.service.api.models import Day, Known, Name, StressRun, Times, api_router, report_model
from fundledger.service.responses import MEDIA_TYPES, Format, download, notice
from fundledger.service.user_ledger import NoticeKind, UserLedgerDep

router = api_router()

_ANY_NAME = (Name | None, None)
_FILES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {
            MEDIA_TYPES[name]: {"schema": {"type": "string", "format": "binary"}} for name in ("csv", "xlsx")
        }
    }
}


def _field(option: ReportOption) -> tuple[Any, Any]:
    """The option as a field of a query."""
    if option.kind == "flag":
        return bool, Field(default=False, alias=option.alias)
    kind: Any = Literal[tuple(option.choices)] if option.choices else Day if option.kind == "day" else Name
    about = option.help.capitalize() if option.help and option.kind == "day" else None
    if option.is_required:
        return kind, Field(alias=option.alias, description=about)
    return kind | None, Field(None, alias=option.alias, description=about)


def _query(report: Declaration) -> type[BaseModel]:
    fields: dict[str, Any] = {"participant": _ANY_NAME} if report.own_view else {}
    fields["format"] = (Format, "json")
    for option in sorted(report.options, key=lambda option: (option.name == "since", option.kind == "flag")):
        fields[option.name] = _field(option)
    if not report.takes_as_of:
        fields["as_closed"] = (bool, False)
    return create_model(f"{report.name}Query", __base__=Times if report.takes_as_of else Known, **fields)


def _add_route(routes: APIRouter, report: Declaration) -> None:
    name, model = report.name, _query(report)

    @allow(*readers_of(name))
    def endpoint(user_ledger: UserLedgerDep, query: Annotated[model, Query()]) -> Response:  # type: ignore[valid-type]
        given: dict[str, Any] = dict(query)
        format = given.pop("format")
        return download(user_ledger.report(name, **given), format)

    own = [report.own_view.layout] if report.own_view and report.own_view.layout else []
    routes.get(
        f"/reports/{name}",
        operation_id=name,
        summary=report.layout.title,
        response_model=report_model(name, [report.layout, *own]),
        responses=_FILES,
    )(endpoint)


def report_routes() -> APIRouter:
    """A route for each report, made from its declaration."""
    routes = api_router()
    for report in declarations():
        _add_route(routes, report)
    return routes


class NoticeQuery(Times):
    """Which notices are wanted."""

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
