"""The event feed, in pages. A request may wait for the next post."""

import time
from datetime import date
from itertools import islice
from typing import Annotated, Any

import anyio
from fastapi import Query
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field, WithJsonSchema

import fundledger as fl
from fundledger.service.access import STAFF, allow
from fundledger.service.api.models import Position, StrictInput, api_router
from fundledger.service.problems import Refused
from fundledger.service.user_ledger import UserLedger, UserLedgerDep

router = api_router()

_ANY_BUT_A_NUMBER = {"type": ["string", "boolean", "array", "object", "null"]}
_PAUSE = 0.1  # seconds; any process may post, and SQLite tells no other of it


class FeedQuery(StrictInput):
    """Which page of the event feed is wanted."""

    after: Position = Field(0, description="The last position seen")
    limit: int = Field(1000, ge=1, le=5000)
    wait: float = Field(0, ge=0, le=60, description="Seconds to wait for a post, if there is nothing new")


class Event(BaseModel):
    """One event of the log."""

    position: int
    post: int = Field(description="The position of the first event that was committed with this one")
    recorded_at: str
    recorded_by: str
    hash: str
    topic: str
    date: date
    ref: str
    event: dict[str, Annotated[Any, WithJsonSchema(_ANY_BUT_A_NUMBER)]] = Field(
        description="Its fields. Numbers are strings, and amounts whole cents"
    )


class Events(BaseModel):
    """One page of the event feed."""

    events: list[Event]
    next: int = Field(description="Give this as `after` for the next page")
    position: int = Field(description="The ledger's last position")


def _as_text(value: Any) -> Any:
    """The value with its numbers as strings, since many JSON readers would round a large one."""
    if isinstance(value, dict):
        return {name: _as_text(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(_as_text, value))
    return str(value) if type(value) is int else value


def _event(recorded: fl.RecordedEvent) -> Event:
    stamp = {
        name: getattr(recorded, name)
        for name in ("position", "post", "recorded_at", "recorded_by", "hash", "topic")
    }
    event = recorded.event
    return Event(**stamp, date=event.date, ref=event.ref, event=_as_text(event.model_dump(mode="json")))


def _page(ledger: fl.Ledger, query: FeedQuery) -> Events:
    events = list(map(_event, islice(ledger.follow(query.after), query.limit)))
    if query.after > (position := ledger.position):
        raise fl.NotYetKnown(f"position {query.after} is in the future: the ledger is at {position}")
    return Events(events=events, next=events[-1].position if events else query.after, position=position)


async def _wait(user_ledger: UserLedger, query: FeedQuery) -> None:
    state, until = user_ledger.state, time.monotonic() + query.wait
    if state.waiting >= state.limits.waiting:
        raise Refused(429, "too many requests are waiting for a post; try again")
    state.waiting += 1
    try:
        while (
            time.monotonic() < until
            and await run_in_threadpool(lambda: user_ledger.whole.position) == query.after
        ):
            await anyio.sleep(_PAUSE)
    finally:
        state.waiting -= 1


@router.get("/events", operation_id="events")
@allow(*STAFF)
async def events(user_ledger: UserLedgerDep, query: Annotated[FeedQuery, Query()]) -> Events:
    """Every event after a position, in order and with no gap."""
    if query.wait:
        await _wait(user_ledger, query)
    return await run_in_threadpool(_page, user_ledger.whole, query)
