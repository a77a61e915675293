"""What every request passes first: its host, its site, its token and its size."""

from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import fundledger as fl
from fundledger.service.access import PUBLIC
from fundledger.service.problems import Refused, log
from fundledger.service.request_limits import Limits
from fundledger.service.responses import POLICY, is_api, path_of, refusal
from fundledger.service.users import User, Users

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_SIGN_IN_BYTES = 70_000  # it carries the address that was asked for


def cookie_name(request: Request) -> str:
    """The name of this service's cookie.

    A browser sends a cookie to every port of a host, so two services on one must not share it.
    """
    return f"fundledger-{request.url.port or 0}"


def _name_of(host: str) -> str:
    """A host's name, without its brackets or its port."""
    name = host.lower() if host.count(":") > 1 else host.lower().partition(":")[0]
    return name.partition("]")[0].removeprefix("[")


def _check_site(request: Request, *, by_cookie: bool) -> None:
    """Refuses a post from another site. A browser says where it comes from, and one with a cookie must."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    elsewhere = origin is not None and origin.partition("://")[2].lower() != request.headers["host"].lower()
    if elsewhere or site not in (None, "same-origin", "none") or (by_cookie and not (site or origin)):
        raise Refused(403, "a post must come from this site's own pages", "CrossSite")


class Guard:
    """The middleware that checks each request before any route sees it."""

    def __init__(self, app: ASGIApp, users: Users, hosts: Collection[str], limits: Limits) -> None:
        self._app, self._users, self._limits = app, users, limits
        self._hosts = set(map(_name_of, hosts))

    def _check_host(self, request: Request) -> None:
        """Refuses a host that is not ours, or a page elsewhere could point its own name at this address."""
        with suppress(ValueError):
            given = urlsplit(f"//{(host := request.headers.get('host', ''))}")
            if given.hostname in self._hosts and given.netloc == host and "@" not in host and given.port != 0:
                return
        raise Refused(400, "this service does not answer to that Host; --allow-host adds one", "UnknownHost")

    def _user(self, request: Request) -> User | None:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        is_bearer = scheme.lower() == "bearer"
        if not is_bearer:
            token = "" if is_api(request) else request.cookies.get(cookie_name(request), "")
        if request.method not in ("GET", "HEAD"):
            _check_site(request, by_cookie=bool(token) and not is_bearer)
        try:
            return self._users.find(token.strip()) if token else None
        except fl.InvalidInput as error:
            log.error("%s", error)
            raise Refused(503, "the users file cannot be read, so nobody is let in") from None

    async def _body(self, request: Request, most: int) -> bytes:
        too_large = Refused(413, f"the body is larger than the limit of {most:,} bytes", "OverLimit")
        stated, body = request.headers.get("content-length", ""), bytearray()
        if stated.isdecimal() and int(stated[:30]) > most:
            raise too_large
        while (message := await request.receive())["type"] == "http.request":
            body += message.get("body", b"")
            if len(body) > most:
                raise too_large
            if not message.get("more_body"):
                return bytes(body)
        raise Refused(400, "the body was cut short")

    async def _admit(self, request: Request) -> bytes:
        self._check_host(request)
        user = request.scope["fundledger.user"] = self._user(request)
        if not (user or path_of(request) in PUBLIC):
            raise Refused(401, "give a valid token, as `Authorization: Bearer TOKEN`")
        if is_api(request):  # it takes only JSON, and no cookie that a form of another type could ride on
            MutableHeaders(scope=request.scope)["Content-Type"] = "application/json"
        return await self._body(request, self._limits.body_bytes if user else _SIGN_IN_BYTES)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request, unread = Request(scope, receive), list[Message]()

        async def again() -> Message:
            return unread.pop() if unread else await receive()

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers, user = MutableHeaders(scope=message), scope.get("fundledger.user")
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                # The route, and never the address as given: a token may stand anywhere in that.
                route = getattr(scope.get("route"), "path", "-")
                log.info(
                    "%s %s %s %s", user.name if user else "-", scope["method"][:7], route, message["status"]
                )
            await send(message)

        try:
            unread.append({"type": "http.request", "body": await self._admit(request)})
        except Refused as refused:
            return await refusal(request, refused)(scope, receive, sending)
        return await self._app(scope, again, sending)
