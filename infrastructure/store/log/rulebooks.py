"""The rulebooks that the fund adopted, read from the log itself and never from a cache."""

from typing import cast

from fundledger.domain.settings.events import RulebookAdopted
from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.log.chain import event_at


def logged_currency(session: Session) -> str | None:
    """The fund's currency. Only correcting the first rulebook changes it, so the last one logged has it."""
    query = (
        "SELECT position, topic, state FROM @events WHERE originator_id = 'fund' AND topic = ?"
        " ORDER BY originator_version DESC LIMIT 1"
    )
    for row in session.rows(query, RulebookAdopted.topic):
        return cast(RulebookAdopted, event_at(*row)).rulebook.currency
    return None
