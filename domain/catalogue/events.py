"""Events to and from their stored form. Importing a chapter's events registers their topics."""

import fundledger.domain.assessment.events
import fundledger.domain.bank.events
import fundledger.domain.base.objections
import fundledger.domain.closeout.events
import fundledger.domain.collateral.events
import fundledger.domain.contributions.events
import fundledger.domain.default.events
import fundledger.domain.journal.approvals
import fundledger.domain.journal.events
import fundledger.domain.limits.events
import fundledger.domain.membership.events
import fundledger.domain.opening.events
import fundledger.domain.resources.events
import fundledger.domain.settings.events  # noqa: F401
from fundledger.domain.base.event import TOPICS, Event

__all__ = ["TOPICS", "decode", "encode"]


def encode(event: Event) -> bytes:
    return event.__pydantic_serializer__.to_json(event, exclude_defaults=True)


def decode(topic: str, state: str | bytes) -> Event:
    """Raises ValueError for an unknown topic or a malformed state: an event is never skipped."""
    if topic not in TOPICS:
        raise ValueError(f"unknown event type {topic!r}")
    event: Event = TOPICS[topic].__pydantic_validator__.validate_json(state)
    return event
