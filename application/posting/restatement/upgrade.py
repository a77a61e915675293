"""An upgrade: the post that restates stored entries under changed rules. No other post may do that."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import count

from fundledger.domain import calendar, versions
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.errors import InvalidInput, Problem, RulesChanged, VerificationFailed
from fundledger.domain.journal.events import UPGRADE
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.posting.options import Upgrade, read_note
from fundledger.posting.placement.place import Placement
from fundledger.posting.restatement.outdated import OutdatedEntry, differences
from fundledger.posting.restatement.refusals import at_first_row
from fundledger.projections.history import by_day, replay_onto

_UNEXPLAINED = "no listed change to the rules explains that, so the ledger or this software was altered"


@dataclass(frozen=True, slots=True, kw_only=True)
class PlannedUpgrade:
    """What an upgrade finds. Its `placement` has the upgrade's own entry, if an open day differs."""

    placement: Placement
    outdated: Sequence[OutdatedEntry] = ()
    report_changes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@stage("checking the restated entries")
def refuse_outdated(history: StoredHistory, placement: Placement, restated: Mapping[int, date]) -> None:
    """Refuse a post if an entry that it restates or corrects would come out otherwise even without it."""
    replacing = (placed.corrected for placed in placement.corrections if placed.type != "void")
    corrected = {stored.position: stored.header.date for stored in replacing if stored}
    if placement.upgraded_from or not (restated or corrected):
        return
    days = {**restated, **corrected}
    for found in differences(history, min(days.values()) - DAY, max(days.values()), days):
        if found.refusal and found.position in corrected:
            continue  # correcting it is the way out
        header = found.header
        why = (
            f"version {header.rules_version} decided it, and {found.changes} changed since"
            if found.explained_by
            else f"{_UNEXPLAINED}, and `verify --decide` fails"
        )
        refusal = RulesChanged(
            f"this post would restate the {header.entry['type']} {header.ref} of {header.date}, which "
            f"today's rules decide otherwise even without it: {why}. `fundledger upgrade --dry-run` shows "
            "what they would change, and `fundledger upgrade` posts that on its own"
        )
        refusal.ref = header.ref
        raise at_first_row(refusal, placement)


def plan_upgrade(
    history: StoredHistory, placement: Placement, upgrade: Upgrade | None, closed: date | None, today: date
) -> PlannedUpgrade:
    """Find the entries that today's rules decide otherwise. Those after the day `closed` will be restated."""
    if not upgrade:
        return PlannedUpgrade(placement=placement)
    _refuse_new_entries(placement)
    note = read_note(upgrade.note)
    deque(chain.checked(chain.records(history.session)), maxlen=0)  # an edited event is no change of rules
    found, warnings = list(differences(history)), []
    unexplained = [difference for difference in found if not difference.explained_by]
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
    return PlannedUpgrade(
        placement=_with_upgrade(history, placement, due, note) if due else placement,
        outdated=found,
        report_changes=_report_changes(history, today),
        warnings=tuple(warnings),
    )


def _refuse_new_entries(placement: Placement) -> None:
    for placed in (*placement.entries, *placement.undecided):
        if placed.origin and "corrects" not in placed.content:
            reason = "is blank, but an upgrade takes only corrections, voids, reopenings and closes"
            raise InvalidInput(Problem(reason, placed.origin.source, placed.origin.row, "corrects"))


def _with_upgrade(
    history: StoredHistory, placement: Placement, due: Sequence[OutdatedEntry], note: str | None
) -> Placement:
    """The placement in which every entry from the first that differs is decided again."""
    columns = {
        "type": UPGRADE,
        "rules": versions.current(),
        "changes": ", ".join(dict.fromkeys(c.name for d in due for c in d.explained_by)),
        "unexplained": ", ".join(d.header.ref for d in due if not d.explained_by),
        "note": note,
    }
    day, refs = due[0].header.date, (f"{UPGRADE}-{number}" for number in count(1))
    own = placement.next_entry(history, day, refs, {name: value for name, value in columns.items() if value})
    return replace(
        placement.counting(own),
        undecided=(*placement.undecided, own),
        upgraded_from=day,
        start=min(day, placement.start or day),
    )


def _report_changes(history: StoredHistory, today: date) -> tuple[str, ...]:
    """Where this release may give other figures than an earlier one did, though for the same events."""
    old = history.before_rules(versions.current())
    first = chain.last_post(history.session, chain.Head(1))
    changes = [c for c in versions.since(first.rules_version) if c.reports] if first else []
    found: dict[int, str] = {}
    for book, until in _books(old, today) if changes else ():
        days = list(calendar.days(book.day, until)) if book.is_open else []
        for number, change in enumerate(changes if days else ()):
            if number not in found and change.shows(book, until):
                since = days[bisect_left(days, True, key=partial(change.shows, book))]
                found[number] = f"{', '.join(change.reports)}, from {since}: {change}"
    return tuple(dict.fromkeys(found.values()))


def _books(history: StoredHistory, today: date) -> Iterator[tuple[Book, date]]:
    """The book after each day that has events, with the last day on which it stays so."""
    book = Book()
    for day, events in by_day(history.events(date.min, date.max)):
        yield book, day - DAY
        replay_onto(book, events)
    yield book, max(today, book.day)
