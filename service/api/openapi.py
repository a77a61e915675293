"""The OpenAPI document."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from fundledger.service.access import EVERYONE, Guarded, allow
from fundledger.service.problems import Problem
from fundledger.service.responses import root_of

router = APIRouter(route_class=Guarded, include_in_schema=False)


@router.get("/openapi.json")
@allow(*EVERYONE)
def openapi(request: Request) -> Response:
    document = request.app.openapi()
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}", mode="serialization")
    document["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
    return JSONResponse(document | {"servers": [{"url": root_of(request) or "/"}]})
