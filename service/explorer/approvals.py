"""The pages of a maker and a checker."""

import io
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

import fundledger as fl
from fundledger.service.access import STAFF, Guarded, allow
from fundledger.service.explorer.page_request import PageRequest, explorer_page
from fundledger.service.explorer.tables import Section
from fundledger.service.problems import Refused
from fundledger.service.responses import refusal, root_of
from fundledger.service.user_ledger import UserLedger, UserLedgerDep

router = APIRouter(route_class=Guarded, include_in_schema=False)
page = partial(explorer_page, router)


class Upload(BaseModel):
    """The form in which a maker proposes a journal."""

    file: UploadFile | Literal[""] = ""
    text: str = ""
    note: str = ""
    let_stand: bool = False
    dates: Literal["", "dmy", "mdy"] = ""
    decimal: Literal["", ".", ","] = ""
    encoding: str = ""
    sheet: str = ""
    currency: str = ""
    ignore: str = ""
    rename: str = ""
    scale: Literal["", "1", "1000", "1000000"] = ""


class DecisionForm(BaseModel):
    """The form in which a checker approves or rejects a proposal."""

    id: str
    shown: str = ""
    note: str = ""


def _journal(user_ledger: UserLedger, form: Upload) -> io.BytesIO:
    uploaded = form.file if form.file and form.file.filename else None
    if bool(uploaded) == bool(form.text.strip()):
        raise Refused(400, f"choose a file or paste the rows{', but not both' if uploaded else ''}")
    stream = io.BytesIO(uploaded.file.read() if uploaded else f"{form.text}\n".encode(errors="replace"))
    name = PureWindowsPath(str(uploaded.filename)).name[:200] if uploaded else "the pasted rows"
    vars(stream)["name"] = name.lstrip("<") or "the upload"  # only a label
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError), zipfile.ZipFile(stream) as workbook:
        if sum(part.file_size for part in workbook.infolist()) > (
            most := user_ledger.state.limits.unpacked_bytes
        ):
            raise fl.OverLimit(f"the workbook unpacks to more than the limit of {most:,} bytes")
    stream.seek(0)
    return stream


def _options(form: Upload) -> fl.ReadOptions:
    def listed(text: str) -> list[str]:
        return [name.strip() for name in text.split(",") if name.strip()]

    chosen: dict[str, Any] = {
        name: getattr(form, name) or None for name in ("encoding", "dates", "decimal", "sheet", "currency")
    }
    return fl.ReadOptions(
        **chosen,
        scale=int(form.scale) if form.scale else None,
        ignore_columns=listed(form.ignore),
        rename_columns=dict(pair.rpartition("=")[::2] for pair in listed(form.rename)),
    )


def _address(request: Request, proposal: str) -> str:
    return f"{root_of(request)}/proposal?id={proposal}"


def _to_review(request: Request, proposal: str) -> Response:
    return RedirectResponse(_address(request, proposal), 303)


@page("/proposals", *STAFF)
def proposals(request: PageRequest) -> Response:
    found = request.user_ledger.whole.proposals(request.moment.position)
    newest_first = found.rows[::-1]
    waiting, decided = (
        replace(found, rows=[row for row in newest_first if (row.status == "open") == is_open])
        for is_open in (True, False)
    )
    sections = [Section("open", "Waiting for a checker", waiting), Section("decided", "Decided", decided)]
    return request.show("Proposals", sections, "proposals.html")


@page("/proposal", *STAFF, is_live=True)
def proposal(request: PageRequest) -> Response:
    """One proposal's page.

    Always against the ledger as it is now, since that is what an approval would change.
    """
    with request.user_ledger.turn():
        review = request.user_ledger.whole.review(request.need("id"))
    sections = [Section("rows", "The rows", review.rows)]
    if result := review.result:
        sections += [
            Section("totals", "Their sums", result.totals),
            Section("effects", "Who would be better or worse off", result.effects, empty="Nobody."),
            Section(
                "outcome",
                "What the rules would decide",
                review.outcome,
                empty="Nothing more than the rows say.",
            ),
        ]
        more = (
            ("skipped", "Already in the ledger", result.skipped_rows),
            ("standing", "Left standing, though the rules would refuse them", result.standing),
        )
        sections += [Section(*part) for part in more if part[2].rows]
    name, is_approved = review.proposal.id, review.proposal.status == "approved"
    posted = (
        request.changes(lambda row: (row.kind, row.proposal) == ("approval", name)).rows
        if is_approved
        else ()
    )
    return request.show(
        name.capitalize().replace("-", " "),
        sections,
        "proposal.html",
        review=review,
        posted=posted,
        is_own=review.proposal.maker == request.user_ledger.user.name,
    )


@router.post("/proposals")
@allow("maker")
def propose(request: Request, user_ledger: UserLedgerDep, form: Annotated[Upload, Form()]) -> Response:
    try:
        with user_ledger.turn():
            review = user_ledger.whole.propose(
                files=[_journal(user_ledger, form)],
                options=_options(form),
                by=user_ledger.user.name,
                note=form.note,
                let_stand=form.let_stand,
            )
    except (fl.InvalidInput, fl.EntryRefused, Refused) as error:
        return refusal(request, error, form=form)
    return _to_review(request, review.proposal.id)


@router.post("/proposal/approve")
@allow("checker")
def approve(request: Request, user_ledger: UserLedgerDep, form: Annotated[DecisionForm, Form()]) -> Response:
    try:
        user_ledger.whole.approve(form.id, by=user_ledger.user.name, shown=form.shown, note=form.note)
    except fl.EffectsChanged:
        stale = Refused(409, f"{form.id} would no longer do what was shown, so nothing was posted")
        return refusal(request, stale, onward=("Look at it again", _address(request, form.id)))
    return _to_review(request, form.id)


@router.post("/proposal/reject")
@allow("checker")
def reject(request: Request, user_ledger: UserLedgerDep, form: Annotated[DecisionForm, Form()]) -> Response:
    user_ledger.whole.reject(form.id, by=user_ledger.user.name, note=form.note)
    return _to_review(request, form.id)
