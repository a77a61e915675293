"""Everything that can happen to the fund, and its stored form."""

from fundledger.domain.events import (
    collateral,
    contributions,
    defaults,
    figures,
    fund,
    journal,
    limits,
    membership,
)
from fundledger.domain.events.base import TOPICS, Event

__all__ = [
    "Event",
    "collateral",
    "contributions",
    "decode",
    "defaults",
    "encode",
    "figures",
    "fund",
    "journal",
    "limits",
    "membership",
]


def encode(event: Event) -> bytes:
    return event.__pydantic_serializer__.to_json(event, exclude_defaults=True)


def decode(topic: str, state: str | bytes) -> Event:
    """Raises ValueError for an unknown topic or a malformed state: an event is never skipped."""
    if topic not in TOPICS:
        raise ValueError(f"unknown event type {topic!r}")
    event: Event = TOPICS[topic].__pydantic_validator__.validate_json(state)
    return event
