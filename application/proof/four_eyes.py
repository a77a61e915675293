"""Checking from the log that every approval was by a second person, and that none was left out."""

from fundledger.domain.catalogue.entries import types_where
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.journal.approvals import (
    EntriesProposed,
    ProposalApproved,
    is_same_person,
)
from fundledger.domain.journal.events import EntryPosted
from fundledger.domain.rulebook.parameters import APPROVAL
from fundledger.infrastructure.store.history.posts import posts
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import approvals

_EXEMPT = types_where(lambda traits: not traits.needs_approval)


def _approved_posts(history: StoredHistory) -> set[int]:
    makers, approved = dict[str, str](), set[int]()
    for position, post, _, by, event in approvals.read(history.session, history.position):
        if by != getattr(event, "checker", event.maker):
            raise VerificationFailed(f"{event.ref} names someone else than who recorded it", position)
        if isinstance(event, EntriesProposed):
            makers[event.proposal] = event.maker
        elif makers.pop(event.proposal, None) != event.maker or is_same_person(by, event.maker):
            raise VerificationFailed(f"{event.ref} decides no open proposal of another person's", position)
        elif isinstance(event, ProposalApproved):
            approved.add(post)
    return approved


def check_approvals(history: StoredHistory) -> str | None:
    """Refuse a missing or a false approval. Say what held, if the fund has had or required any."""
    approved = _approved_posts(history)
    settings = [(entry, h) for entry, h in history.ever_of_type("set") if h.entry["name"] == APPROVAL]
    for stamp, entries in posts(history.session, history.position) if settings else ():
        known = [
            (entry.key, header.entry.get("value"))
            for entry, header in settings
            if entry.position < stamp.post <= (entry.superseded_by or stamp.post)
        ]
        if known and max(known)[1] == "1" and stamp.post not in approved:
            others = [entry for entry in entries if entry.type not in _EXEMPT]
            if any(isinstance(header, EntryPosted) for header in history.headers(others)):
                raise VerificationFailed(
                    "this post needed a second person's approval, and has none", stamp.post
                )
    if not (approved or settings):
        return None
    return f"Every approval ({len(approved):,}) was by a second person, and no post lacks one that it needed."
