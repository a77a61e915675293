"""Each kind of refusal, with its status and its problem+json body (RFC 9457)."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

import fundledger as fl
from fundledger.service.users import User

MEDIA_TYPE = "application/problem+json"
_MOST_LISTED = 100
# By the nearest class.
STATUSES: dict[type[Exception], int] = {
    fl.InvalidInput: 400,
    fl.NotYetKnown: 400,
    fl.ApprovalRequired: 403,
    fl.SamePerson: 403,
    fl.LedgerNotFound: 404,
    fl.NotClosed: 404,
    fl.UnknownProposal: 404,
    fl.AlreadyDecided: 409,
    fl.ConflictingEntry: 409,
    fl.EffectsChanged: 409,
    fl.PeriodClosed: 409,
    fl.PositionMoved: 409,
    fl.RulesChanged: 409,
    fl.OverLimit: 413,
    fl.EntryRefused: 422,
    fl.LedgerBusy: 503,
    fl.StorageFailure: 503,
    Exception: 500,
}
# Their own messages name the server's files.
_PLAIN: dict[type[Exception], str] = {
    fl.LedgerNotFound: "nothing has been posted yet",
    fl.LedgerBusy: "another post holds the ledger; try again",
    fl.StorageFailure: "the database failed. A post is wholly there or wholly absent, so send it again",
    Exception: "the ledger cannot answer; the server's log says why",
}
log = logging.getLogger("fundledger.service")


class Place(BaseModel):
    """One fault of a request, and where it is. `row` counts its entries from 1, or the rows of a file."""

    reason: str
    row: int | None = None
    column: str | None = None


class Problem(BaseModel):
    """The body of a refusal.

    `title` names the kind of refusal. `row` and `column` are those of the first of the `problems`.
    """

    type: str
    title: str
    status: int
    detail: str
    row: int | None = None
    column: str | None = None
    ref: str | None = None
    problems: list[Place] = []
    warnings: list[str] = []
    standing: list[dict[str, str | None]] = []


class Refused(Exception):
    """A refusal by the service itself, and not by the ledger."""

    def __init__(self, status: int, detail: str, title: str = "") -> None:
        super().__init__(detail)
        self.status, self.title = status, title or HTTPStatus(status).phrase.replace(" ", "")

    @property
    def headers(self) -> Mapping[str, str]:
        return {"WWW-Authenticate": "Bearer"} if self.status == 401 else {}


def _problem(status: int, title: str, detail: str, places: list[Place] | None = None, **more: Any) -> Problem:
    first = places[0] if places else Place(reason="")
    return Problem(
        type=f"urn:fundledger:{title}",
        title=title,
        status=status,
        detail=_text(detail),
        row=first.row,
        column=first.column,
        problems=(places or [])[:_MOST_LISTED],
        **more,
    )


def _text(text: object) -> str:
    """The text made safe to send back, which half a surrogate pair is not."""
    return str(text).encode(errors="replace").decode()


def _invalid(fault: Mapping[str, Any]) -> Place:
    """A validation error's place. It never repeats the input, which might be a misplaced token."""
    _, *path = fault["loc"]
    in_rows = len(path) > 1 and isinstance(path[1], int)
    column = path[2:3] if in_rows else [part for part in path[:1] if isinstance(part, str)]
    return Place(
        reason=_text(fault["msg"]),
        row=path[1] + 1 if in_rows else None,
        column=_text(column[0])[:100] if column else None,
    )


def _of_the_ledger(error: Exception, user: User | None, *, is_asking: bool) -> Problem:
    kind = next(kind for kind in type(error).__mro__ if kind in STATUSES)
    status, title = STATUSES[kind], type(error).__name__
    if kind in _PLAIN:
        if status >= 500:
            log.error("%s: %s", title, fl.output.message(str(error)))
        return _problem(status, title if isinstance(error, fl.LedgerError) else "Fault", _PLAIN[kind])
    if user and user.participant and not isinstance(error, fl.NotYetKnown | fl.NotClosed | fl.OverLimit):
        # A refusal's own words may suggest another firm's id, and its kind may show that one exists.
        return _problem(404, "NotFound", "your account has nothing of that description at that date")
    if is_asking and isinstance(error, fl.UnknownParticipant | fl.UnknownRef | fl.NoSuchDefault):
        return _problem(404, title, error.problem.reason)
    if isinstance(error, fl.InvalidInput):
        found, more = error.problems, {}
    elif isinstance(error, fl.EntryRefused):
        found = (error.problem,)
        more = {"ref": error.ref, "warnings": list(getattr(error, "warnings", ()))}
        more["standing"] = fl.output.json_rows(error.standing) if error.standing else []
    else:
        return _problem(status, title, str(error))
    places = [Place(reason=_text(p.reason), row=p.row, column=p.column and _text(p.column)) for p in found]
    return _problem(status, title, str(error), places, **more)


def problem_of(error: Exception, user: User | None, *, is_asking: bool) -> Problem:
    """The body that answers an error. If the request only reads, an unknown name in it is not found."""
    if isinstance(error, Refused):
        return _problem(error.status, error.title, str(error))
    if isinstance(error, HTTPException):
        return _problem(error.status_code, Refused(error.status_code, "").title, str(error.detail))
    if isinstance(error, RequestValidationError):
        places = list(map(_invalid, error.errors()))
        detail = ": ".join(filter(None, (places[0].column, places[0].reason)))
        return _problem(400, "InvalidInput", detail, places)
    return _of_the_ledger(error, user, is_asking=is_asking)
