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
from fundledger.service.user_ledger import UserLedgerDep

router = api_router()


@router.post("/entries", operation_id="post", response_model=Posted)
@allow("poster")
def post(user_ledger: UserLedgerDep, body: Post) -> Response:
    """All of the entries, or none. An entry's `ref` is its idempotency key, so sending it again is safe."""
    with user_ledger.turn() if body.dry_run else nullcontext():  # posts take turns by the ledger's own lock
        result = user_ledger.whole.post(**dict(body), by=user_ledger.user.name)
    return JSONResponse(fl.output.post_json(result, dry_run=body.dry_run))


@router.post(
    "/proposals",
    operation_id="propose",
    response_model=Reviewed,
    status_code=201,
    responses={200: {"model": Reviewed, "description": "A dry run"}},
)
@allow("maker")
def propose(user_ledger: UserLedgerDep, body: Proposal) -> Response:
    """Entries for a checker to approve. Sent again while it is open, a proposal keeps its id."""
    with user_ledger.turn():
        review = user_ledger.whole.propose(**dict(body), by=user_ledger.user.name)
    return JSONResponse(fl.output.review_json(review), 200 if body.dry_run else 201)


@router.get(
    "/proposals", operation_id="proposals", response_model=report_model("proposals", [fl.layouts.PROPOSALS])
)
@allow(*STAFF)
def proposals(user_ledger: UserLedgerDep, query: Annotated[Known, Query()]) -> Response:
    """Every proposal, with who made it and who decided it."""
    return download(user_ledger.whole.proposals(query.known_at), "json")


@router.get("/proposals/{id}", operation_id="review", response_model=Reviewed)
@allow(*STAFF)
def review(user_ledger: UserLedgerDep, id: Name) -> Response:
    """Its rows, and what approving it would now do."""
    with user_ledger.turn():
        return JSONResponse(fl.output.review_json(user_ledger.whole.review(id)))


@router.post("/proposals/{id}/approve", operation_id="approve", response_model=Posted)
@allow("checker")
def approve(user_ledger: UserLedgerDep, id: Name, asked: Approval | None = None) -> Response:
    """Post another's proposal, if it still does what was shown."""
    return JSONResponse(
        fl.output.post_json(user_ledger.whole.approve(id, by=user_ledger.user.name, **dict(asked or {})))
    )


@router.post("/proposals/{id}/reject", operation_id="reject", response_model=Posted)
@allow("checker")
def reject(user_ledger: UserLedgerDep, id: Name, asked: Rejection | None = None) -> Response:
    """Log that another's proposal will not be posted."""
    return JSONResponse(
        fl.output.post_json(user_ledger.whole.reject(id, by=user_ledger.user.name, **dict(asked or {})))
    )
