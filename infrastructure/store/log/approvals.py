"""Proposals and their decisions. They are read from the log's own stream of them, and never from a cache."""

from collections.abc import Iterator
from typing import NamedTuple, cast

from fundledger.domain.journal.approvals import ApprovalEvent, EntriesProposed, ProposalDecided
from fundledger.infrastructure.store.backends.session import Session, marks
from fundledger.infrastructure.store.log.chain import event_at

_DECISIONS = tuple(kind.topic for kind in ProposalDecided.__subclasses__())
_PAGE = 50  # a proposal may be large


class LoggedApproval(NamedTuple):
    """A proposal or a decision on one, with its place in the log and who recorded it when."""

    position: int
    post: int
    recorded_at: str
    recorded_by: str
    event: ApprovalEvent


def read(session: Session, until: int, where: str = "1 = 1", *parameters: object) -> Iterator[LoggedApproval]:
    """The proposals and decisions up to a position, in the order of the log."""
    query = (
        "SELECT originator_version, position, post, recorded_at, recorded_by, topic, state FROM @events"
        f" WHERE originator_id = ? AND originator_version > ? AND position + 0 <= ? AND {where}"
        f" ORDER BY originator_version LIMIT {_PAGE}"
    )  # the sum keeps a planner on the stream's index
    version = 0
    while page := session.rows(query, ApprovalEvent.stream, version, until, *parameters):
        for _, position, post, at, by, topic, state in page:
            yield LoggedApproval(
                position, post, at, by, cast(ApprovalEvent, event_at(position, topic, state))
            )
        version = page[-1][0]


def proposals(session: Session, until: int) -> Iterator[LoggedApproval]:
    return read(session, until, "topic = ?", EntriesProposed.topic)


def decisions(session: Session, until: int, after: int = 0) -> Iterator[LoggedApproval]:
    return read(session, until, f"position + 0 > ? AND topic IN ({marks(_DECISIONS)})", after, *_DECISIONS)


def position_of(proposal: str) -> int | None:
    """The position of a proposal's entry, read from its id, which may have a further number."""
    number = proposal.removeprefix("proposal-").partition("-")[0]
    return int(number) if number.isascii() and number.isdecimal() and len(number) < 16 else None


def find(session: Session, until: int, proposal: str) -> tuple[LoggedApproval | None, LoggedApproval | None]:
    """The proposal, and its decision."""
    if (entry := position_of(proposal)) is None:
        return None, None
    position = entry + 1
    made = read(session, until, "position = ? AND topic = ?", position, EntriesProposed.topic)
    decided = decisions(session, until, position)
    first, second = (
        next((x for x in found if x.event.proposal == proposal), None) for found in (made, decided)
    )
    return first, second
