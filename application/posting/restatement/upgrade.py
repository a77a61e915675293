"""A change of the rules restates entries only in a post of its own, and only when someone asks for it."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

from fundledger.domain import calendar, versions
from fundledger.domain.base.columns import read_text
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.errors import InvalidInput, Problem, RulesChanged, VerificationFailed
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.posting.placement.place import Placement
from fundledger.posting.restatement.outdated import Difference, differences
from fundledger.posting.restatement.replay import at_first_row
from fundledger.projections.history import by_day, replay_onto

_UNEXPLAINED = "no listed change to the rules explains that, so the ledger or this software was altered"


class Upgrade(NamedTuple):
    note: str | None
    accept_unexplained: bool


@stage("checking the restated entries")
def refuse_outdated(history: StoredHistory, placement: Placement, restated: Mapping[int, date]) -> None:
    """Refuse a post if an entry that it restates or corrects would come out otherwise even without it."""
    replacing = (item for item in placement.corrections if item.content["type"] != "void")
    corrected = {item.corrected.position: item.corrected.header.date for item in replacing if item.corrected}
    if placement.upgraded_from or not (restated or corrected):
        return
    days = {**restated, **corrected}
    for found in differences(history, min(days.values()) - DAY, max(days.values()), days):
        if found.refusal and found.position in corrected:
            continue  # correcting it is the way out
        header = found.header
        why = (
            f"version {header.rules_version} decided it, and {found.changes} changed since"
            if found.corrections
            else f"{_UNEXPLAINED}, and `verify --decide` fails"
        )
        refusal = RulesChanged(
            f"this post would restate the {header.entry['type']} {header.ref} of {header.date}, which "
            f"today's rules decide otherwise even without it: {why}. `fundledger upgrade --dry-run` shows "
            "what they would change, and `fundledger upgrade` posts that on its own"
        )
        refusal.ref = header.ref
        raise at_first_row(refusal, placement)


def _check_input(placement: Placement, upgrade: Upgrade) -> str | None:
    for item in (*placement.items, *placement.undecided):
        if item.origin and "corrects" not in item.content:
            reason = "is blank, but an upgrade takes only corrections, voids, reopenings and closes"
            raise InvalidInput(Problem(reason, item.origin.source, item.origin.row, "corrects"))
    try:
        return read_text(upgrade.note) if upgrade.note else None
    except ValueError as error:
        raise InvalidInput(f"the note {error}") from None


def place(
    history: StoredHistory, placement: Placement, upgrade: Upgrade, closed: date | None
) -> tuple[list[Difference], list[str]]:
    """Add the upgrade to the post, if an open day differs. Gives all that differs, and warnings."""
    note = _check_input(placement, upgrade)
    deque(chain.checked(chain.records(history.session)), maxlen=0)  # an edited event is no change of rules
    found, warnings = list(differences(history)), []
    unexplained = [difference for difference in found if not difference.corrections]
    if unexplained and not upgrade.accept_unexplained:
        raise VerificationFailed(
            f"{unexplained[0]}, and {_UNEXPLAINED}. Nothing was posted. If you know the cause, "
            "--accept-unexplained (accept_unexplained=True) restates it all the same, and the log says so",
            unexplained[0].position,
        )
    due = [difference for difference in found if difference.header.date > (closed or date.min)]
    if len(due) < len(found):
        first = found[0].header.date
        warnings.append(
            f"{len(found) - len(due):,} of these entries lie in the days closed up to {closed}, and stay as "
            f"they were signed off. With --reopen {first} (a `reopen` entry) the upgrade restates them too, "
            "and with --dry-run it only shows for whom"
        )
    if due:
        content = {
            "rules": versions.current(),
            "changes": ", ".join(dict.fromkeys(c.name for d in due for c in d.corrections)),
            "unexplained": ", ".join(d.header.ref for d in due if not d.corrections),
            "note": note,
        }
        placement.upgrade(due[0].header.date, {name: value for name, value in content.items() if value})
    return found, warnings


def _first_shown(waiting: list[versions.Correction], book: Book, until: date) -> Iterator[str]:
    """The book stays as it is until that day. Those that show by then wait no more."""
    days = list(calendar.days(book.day, until)) if book.is_open else []
    for correction in [c for c in waiting if days and c.shows(book, until)]:
        waiting.remove(correction)
        first = days[bisect_left(days, True, key=partial(correction.shows, book))]
        yield f"{', '.join(correction.reports)}, from {first}: {correction}"


def report_changes(history: StoredHistory, today: date) -> list[str]:
    """Where this release may give other figures than an earlier one did, though for the same events."""
    old = history.before_rules(versions.current())
    first = chain.last_post(history.session, chain.Head(1))
    waiting = [c for c in versions.since(first.rules_version) if c.reports] if first else []
    found, book = list[str](), Book()
    for day, events in by_day(old.events(date.min, date.max)) if waiting else ():
        found += _first_shown(waiting, book, day - DAY)
        replay_onto(book, events)
    found += _first_shown(waiting, book, max(today, book.day))
    return list(dict.fromkeys(found))
