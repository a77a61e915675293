"""Signing in and out, and the stylesheet. The cookie holds the token, so revoking that ends the visit."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

import fundledger as fl
from fundledger.service.access import EVERYONE, Guarded, allow
from fundledger.service.guard import cookie_name
from fundledger.service.problems import Refused
from fundledger.service.responses import page, root_of
from fundledger.service.users import Users

router = APIRouter(route_class=Guarded, include_in_schema=False)


def _signed_in(request: Request, token: str, wanted: str) -> Response:
    users: Users = request.app.state.users
    if not users.find(token := token.strip()):
        raise Refused(401, "that token is not known")
    is_ours = (
        wanted.startswith("/") and not wanted.startswith("//") and "\\" not in wanted and wanted.isprintable()
    )
    response = RedirectResponse(root_of(request) + (wanted if is_ours else "/"), 303)
    is_secure, path = request.url.scheme == "https", root_of(request) or "/"
    response.set_cookie(
        cookie_name(request), token, path=path, secure=is_secure, httponly=True, samesite="lax"
    )
    return response


@router.get("/sign-in")
def sign_in_page(request: Request, token: str = "") -> Response:
    """Only the token of a service without a users file may come in a link, which proxies would log."""
    if token and not request.app.state.users.file:
        return _signed_in(request, token, "/")
    return page(request, "sign-in.html", next="/", failed=False)


@router.post("/sign-in")
def sign_in(
    request: Request, token: Annotated[str, Form()] = "", next: Annotated[str, Form()] = "/"
) -> Response:
    return _signed_in(request, token, next)


@router.post("/sign-out")
@allow(*EVERYONE)
def sign_out(request: Request) -> Response:
    response = RedirectResponse(f"{root_of(request)}/sign-in", 303)
    response.delete_cookie(cookie_name(request), path=root_of(request) or "/")
    return response


@router.get("/style.css")
def style() -> Response:
    templates = fl.pages.templates("fundledger.service.explorer")
    text = "\n".join(templates.get_template(name).render() for name in ("style.css", "explorer.css"))
    return Response(text, media_type="text/css", headers={"Cache-Control": "max-age=600"})
