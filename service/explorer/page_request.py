"""One request for a page: its two time axes, and the page or the download that answers it."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, cast
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

import fundledger as fl
from fundledger.service.access import allow
from fundledger.service.explorer.links import Links
from fundledger.service.explorer.tables import PAGE_ROWS, Section, table
from fundledger.service.problems import Refused
from fundledger.service.responses import Format, download, page, path_of, refusal, root_of
from fundledger.service.user_ledger import UserLedger, UserLedgerDep
from fundledger.service.users import Role

_AXES = ("as_of", "known_at", "as_closed")
_OF_A_TABLE = ("table", "start", "format")
_SMALL = 20_000  # events; without `from`, a page of a larger ledger shows only the latest days
_NAV = {
    "Fund": "/",
    "Adequacy": "/adequacy",
    "Due": "/due",
    "Changes": "/changes",
    "Log": "/log",
    "Stress": "/stress",
    "Proposals": "/proposals",
    "More": "/reports",
}
_OWN_NAV = {"Account": "/", "Due": "/due", "More": "/reports"}


class PageRequest:
    """A request for one of the explorer's pages: what its address gives, and the way to answer it."""

    def __init__(self, http: Request, user_ledger: UserLedger, *, is_live: bool = False) -> None:
        self.http, self.user_ledger, self.path, self.is_live = http, user_ledger, path_of(http), is_live
        asked = {name: text.strip() for name, text in http.query_params.items()}
        self.given = {name: text for name, text in asked.items() if text and not (is_live and name in _AXES)}
        if any("\0" in text for text in self.given.values()):
            raise Refused(400, "the address has a character that no name has")
        self.since: date | str | None = None  # set by a page that lists history
        self.takes_from = False

    @property
    def firm(self) -> str | None:
        """The participant who asks, or None for the house's staff."""
        return self.user_ledger.user.participant

    @cached_property
    def moment(self) -> fl.Moment:
        return self.user_ledger.moment(
            self.given.get("as_of"), self.given.get("known_at"), as_closed="as_closed" in self.given
        )

    @cached_property
    def links(self) -> Links:
        return Links(root_of(self.http), self.user_ledger.user, self.moment.as_of, self.moment.position)

    @property
    def own(self) -> dict[str, str]:
        """What the address has beside the axes and the place in a table."""
        return {name: text for name, text in self.given.items() if name not in (*_AXES, *_OF_A_TABLE)}

    def here(self, **changes: object) -> str:
        return self.links.to(self.path, **(self.own | changes))

    def need(self, name: str) -> str:
        if name not in self.given:
            raise Refused(400, f"this page needs `{name}` in its address")
        return self.given[name]

    def number(self, name: str) -> int:
        text = self.given.get(name, "0")
        if not (text.isascii() and text.isdecimal() and len(text) < 16):
            raise Refused(400, f"`{name}` must be a whole number")
        return int(text)

    def recent(self, days: int | None) -> date | None:
        """The default first day: so many days before a large ledger's last entry. A small one has none."""
        is_large = self.moment.position > _SMALL and self.moment.active > date.min
        return self.moment.active - timedelta(days) if is_large and days is not None else None

    def span(self, days: int | None = None) -> date | str | None:
        """The first day of a page that lists history."""
        self.takes_from, self.since = True, self.given.get("from") or self.recent(days)
        return self.since

    def report(self, name: str, /, **given: Any) -> fl.Report[Any]:
        return self.user_ledger.report(
            name, **({"as_of": self.moment.as_of, "known_at": self.moment.position} | given)
        )

    def changes(self, wanted: Callable[[Any], bool], **given: Any) -> fl.Report[Any]:
        found = self.user_ledger.report("changes", **({"known_at": self.moment.position} | given))
        return replace(found, rows=list(filter(wanted, found.rows)))

    def is_pinned(self) -> bool:
        axes = {name: self.given[name] for name in _AXES if name in self.given}
        return self.is_live or axes == {
            "as_of": str(self.moment.as_of),
            "known_at": str(self.moment.position),
        }

    def show(
        self, title: str, sections: Sequence[Section], template: str = "tables.html", **values: Any
    ) -> Response:
        chosen = self.given.get("table")
        if format := self.given.get("format"):
            found = [section.report for section in sections if section.key == chosen]
            if not found or format not in ("csv", "xlsx"):
                raise Refused(404, "this page has no such table to download")
            return download(found[0], cast(Format, format))
        starts = {section.key: self.number("start") if section.key == chosen else 0 for section in sections}
        tables = {s.key: (s, table(s, self.links, starts[s.key]), starts[s.key]) for s in sections}
        return page(
            self.http,
            template,
            **values,
            title=title,
            request=self,
            links=self.links,
            history=None if self.is_live else self.moment,
            currency=self.moment.currency,
            pack=self.user_ledger.state.ledger.pack,
            latest=self.user_ledger.state.ledger.position,
            nav=(_OWN_NAV if self.firm else _NAV).items(),
            tables=tables,
            page_rows=PAGE_ROWS,
        )


def explorer_page(
    router: APIRouter, path: str, *roles: Role, is_heavy: bool = False, is_live: bool = False
) -> Callable[[Callable[[PageRequest], Response]], Callable[[PageRequest], Response]]:
    """Declares the function below it as the page at `path`, for these roles.

    An address that lacks an axis is sent on to one that has both, so that a link repeats its answer.

    The reports of a page that `is_heavy` share one reading of the ledger. One that `is_live` has no axes.
    """

    def declare(draw: Callable[[PageRequest], Response]) -> Callable[[PageRequest], Response]:
        @router.get(path, name=draw.__name__)
        @allow(*roles)
        def endpoint(http: Request, user_ledger: UserLedgerDep) -> Response:
            request = PageRequest(http, user_ledger, is_live=is_live)
            if not user_ledger.state.ledger.position:
                return page(http, "empty.html")
            try:
                is_pinned = request.is_pinned()
            except fl.NotClosed as error:
                if "as_of" not in request.given:
                    raise
                last = f"{root_of(http)}{path}?{urlencode(request.own | {'as_closed': 'yes'})}"
                return refusal(http, error, onward=("Show the last day that was signed off", last))
            if not is_pinned:
                kept: dict[str, Any] = {name: request.given.get(name) for name in _OF_A_TABLE}
                return RedirectResponse(request.here(**kept), 303)
            with (
                user_ledger.together(request.moment.position)
                if is_heavy
                else nullcontext(user_ledger) as request.user_ledger
            ):
                return draw(request)

        return draw

    return declare
