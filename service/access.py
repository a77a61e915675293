"""Who may use each route. A route serves only the roles that its function names."""

from collections.abc import Callable, Collection, Coroutine
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.routing import APIRoute

from fundledger.report_list import declaration_of
from fundledger.service.problems import Refused
from fundledger.service.users import ROLES, Role, User

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

STAFF: tuple[Role, ...] = ("reader", "poster", "maker", "checker")
EVERYONE = ROLES
PUBLIC = ("/sign-in", "/style.css")  # the only paths that need no token


def allow(*roles: Role) -> Callable[[Endpoint], Endpoint]:
    def mark(endpoint: Endpoint) -> Endpoint:
        vars(endpoint)["roles"] = roles
        return endpoint

    return mark


def readers_of(report: str) -> tuple[Role, ...]:
    """The roles that may ask for a report. It is closed to a participant unless it declares otherwise."""
    return EVERYONE if declaration_of(report).is_served_to_firms else STAFF


def user_of(request: Request) -> User | None:
    """The user whose token the guard accepted."""
    user: User | None = request.scope.get("fundledger.user")
    return user


class Guarded(APIRoute):
    """A route that checks the role before the body or the query is looked at."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        roles: Collection[Role] = getattr(self.endpoint, "roles", ())

        async def guarded(request: Request) -> Response:
            user = user_of(request)
            if self.path not in PUBLIC and not (user and user.role in roles):
                raise Refused(403, f"the role {user and user.role} may not do this")
            if (
                request.method == "POST" and request.query_params
            ):  # such as dry_run, which must not be overlooked
                raise Refused(400, "a post takes its options in its body, not in its address", "InvalidInput")
            return await handle(request)

        return guarded
