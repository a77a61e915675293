"""Responses that the API and the explorer both give: refusals, downloads and notices."""

import io
import re
from base64 import b64encode
from hashlib import sha256
from typing import Any, Literal, TypeAlias

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

import fundledger as fl
from fundledger.service.access import user_of
from fundledger.service.problems import MEDIA_TYPE, problem_of

Format: TypeAlias = Literal["json", "csv", "xlsx"]

POLICY = (
    "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'"
)
MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def root_of(request: Request) -> str:
    """Where a host has mounted the app."""
    return str(request.scope.get("root_path", "")).rstrip("/")


def path_of(request: Request) -> str:
    return str(request.scope["path"]).removeprefix(root_of(request)) or "/"


def is_api(request: Request) -> bool:
    return path_of(request).startswith(("/api/", "/openapi.json"))


def page(request: Request, /, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    defaults = {"root": root_of(request), "user": user_of(request), "nav": ()}
    defaults |= dict.fromkeys(("history", "currency", "form", "onward"))
    found = fl.pages.templates("fundledger.service.explorer").get_template(template)
    return HTMLResponse(found.render(defaults | values), status)


def refusal(request: Request, error: Exception, **offered: Any) -> Response:
    """An error as JSON or as a page, which may be `offered` a way `onward` or the `form` to mend."""
    problem = problem_of(error, user_of(request), is_asking=request.method == "GET")
    if is_api(request):
        response = Response(problem.model_dump_json(), problem.status, media_type=MEDIA_TYPE)
    elif problem.status == 401:
        query = request.scope["query_string"].decode(errors="replace")
        wanted = f"{path_of(request)}?{query}" if request.method == "GET" and "token=" not in query else "/"
        response = page(request, "sign-in.html", 401, next=wanted, failed=request.method != "GET")
    else:
        response = page(request, "refusal.html", problem.status, problem=problem, **offered)
    response.headers.update(getattr(error, "headers", None) or {})
    if problem.status in (429, 503):
        response.headers["Retry-After"] = "1"
    return response


def download(report: fl.Report[Any], format: Format) -> Response:
    fl.write(report, body := io.BytesIO(), format)
    name = "-".join(str(part) for part in (report.layout.name, report.as_of, report.position) if part)
    headers = {} if format == "json" else {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return Response(body.getvalue(), media_type=MEDIA_TYPES[format], headers=headers)


def notice(text: str) -> HTMLResponse:
    """A notice's page. It is one file, to be saved and sent, so its own style is allowed by its hash."""
    style = re.findall(r"<style>(.*?)</style>", text, re.S)[0]
    allowed = f"style-src 'sha256-{b64encode(sha256(style.encode()).digest()).decode()}'"
    return HTMLResponse(
        text, headers={"Content-Security-Policy": POLICY.replace("style-src 'self'", allowed)}
    )
