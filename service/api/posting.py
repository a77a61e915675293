"""Posting directly, and through a proposal. The log records the name that the token belongs to."""

from contextlib import nullcontext
from typing import Annotated

from fastapi import Query, Response
from fastapi.responses import JSONResponse

import fundledger as fl
from fundledger.service.access import STAFF, allow
from fundledger.service.api.models import (
    Approval,
    Known,
    Name,
    Post,
    Posted,
    Proposal,
    Rejection,
    Reviewed,
    api_router,
    report_model,
)
from fundledger.service.responses import download
from fundledger.service.user_ledger import AtDesk

router = api_router()


@router.post("/entries", operation_id="post", response_model=Posted)
@allow("poster")
def post(desk: AtDesk, asked: Post) -> Response:
    """All of the entries, or none. An entry's `ref` is its idempotency key, so sending it again is safe."""
    with desk.turn() if asked.dry_run else nullcontext():  # posts take turns by the ledger's own lock
        result = desk.ledger.post(**dict(asked), by=desk.user.name)
    return JSONResponse(fl.output.post_json(result, asked.dry_run))


@router.post(
    "/proposals",
    operation_id="propose",
    response_model=Reviewed,
    status_code=201,
    responses={200: {"model": Reviewed, "description": "A dry run"}},
)
@allow("maker")
def propose(desk: AtDesk, asked: Proposal) -> Response:
    """Entries for a checker to approve. Sent again while it is open, a proposal keeps its id."""
    with desk.turn():
        review = desk.ledger.propose(**dict(asked), by=desk.user.name)
    return JSONResponse(fl.output.review_json(review), 200 if asked.dry_run else 201)


@router.get(
    "/proposals", operation_id="proposals", response_model=report_model("proposals", [fl.layouts.PROPOSALS])
)
@allow(*STAFF)
def proposals(desk: AtDesk, asked: Annotated[Known, Query()]) -> Response:
    """Every proposal, with who made it and who decided it."""
    return download(desk.ledger.proposals(asked.known_at), "json")


@router.get("/proposals/{id}", operation_id="review", response_model=Reviewed)
@allow(*STAFF)
def review(desk: AtDesk, id: Name) -> Response:
    """Its rows, and what approving it would now do."""
    with desk.turn():
        return JSONResponse(fl.output.review_json(desk.ledger.review(id)))


@router.post("/proposals/{id}/approve", operation_id="approve", response_model=Posted)
@allow("checker")
def approve(desk: AtDesk, id: Name, asked: Approval | None = None) -> Response:
    """Post another's proposal, if it still does what was shown."""
    return JSONResponse(fl.output.post_json(desk.ledger.approve(id, by=desk.user.name, **dict(asked or {}))))


@router.post("/proposals/{id}/reject", operation_id="reject", response_model=Posted)
@allow("checker")
def reject(desk: AtDesk, id: Name, asked: Rejection | None = None) -> Response:
    """Log that another's proposal will not be posted."""
    return JSONResponse(fl.output.post_json(desk.ledger.reject(id, by=desk.user.name, **dict(asked or {}))))
