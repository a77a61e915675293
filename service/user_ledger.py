"""Limits the ledger to what one user may see. Every page, report and download goes through here."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice
from typing import Annotated, Any, Literal, TypeAlias

from fastapi import Depends, Request

import fundledger as fl
from fundledger.layouts import SUMMED_OVER_FIRMS
from fundledger.report_list import declaration_of
from fundledger.service.access import user_of
from fundledger.service.problems import Refused
from fundledger.service.request_limits import Limits
from fundledger.service.users import User

NoticeKind: TypeAlias = Literal["clearing", "application", "certificate", "resources", "statement"]


class AppState:
    """What all the requests of one app share: the ledger, the limits, and the turns for costly work."""

    def __init__(self, ledger: fl.Ledger, limits: Limits) -> None:
        self.ledger, self.limits, self.waiting = ledger.limited(limits.rows), limits, 0
        self.staff_turns = threading.Semaphore(limits.costly)
        self.participant_turns = threading.Semaphore(-(-limits.costly // 2))


@dataclass(frozen=True, slots=True)
class UserLedger:
    """The ledger behind one user's rights and the service's limits."""

    state: AppState
    user: User
    held: fl.Ledger | None = None  # while it has a turn for several reports

    @contextmanager
    def together(self, position: int) -> Iterator["UserLedger"]:
        """Take one turn for several reports, which then share their reading of the ledger."""
        with self.turn(), self.state.ledger.held(position) as ledger:
            yield replace(self, held=ledger)

    @property
    def whole(self) -> fl.Ledger:
        """The unrestricted ledger. A participant is refused it."""
        if self.user.participant:
            raise Refused(403, "a participant sees only its own account")
        return self.state.ledger

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until a costly request may run."""
        if self.held:
            yield
            return
        turns = self.state.participant_turns if self.user.participant else self.state.staff_turns
        if not turns.acquire(timeout=self.state.limits.costly_wait):
            raise Refused(429, "too many costly requests are running; try again")
        try:
            yield
        finally:
            turns.release()

    def moment(
        self, as_of: date | str | None, known_at: int | str | None, *, as_closed: bool = False
    ) -> fl.Moment:
        return self.state.ledger.moment(as_of, known_at, as_closed=as_closed)

    def _own(self, given: dict[str, Any], *, is_published: bool) -> dict[str, Any]:
        """A participant's arguments, narrowed to its own view. Staff's are left as they are.

        Published totals are those of a month that has ended, as known now. From any two that were closer,
        a single firm's payment would follow.
        """
        if not (firm := self.user.participant):
            return given
        if given.get("participant") not in (None, firm):
            raise Refused(403, "a participant sees only its own account")
        try:  # apart, since only these refusals are told to a participant in their own words
            last = self.moment(given.get("as_of"), given.get("known_at")).as_of
            if given.get("since") and self.moment(given["since"], None).as_of > last:
                raise fl.InvalidInput(f"the first day, {given['since']}, is after the last, {last}")
        except fl.InvalidInput as error:
            raise Refused(400, str(error), "InvalidInput") from None
        if is_published:
            asked = self.moment(given.get("as_of"), None, as_closed=given.get("as_closed", False)).as_of
            after = min(asked + timedelta(days=1), self.state.ledger.today())
            given = {"as_of": after.replace(day=1) - timedelta(days=1)}
        return given | {"participant": firm}

    def report(self, name: str, /, **given: Any) -> fl.Report[Any]:
        declared, most = declaration_of(name), self.state.limits.report_rows
        is_summed = name == "trace" and given["report"] in SUMMED_OVER_FIRMS
        if self.user.participant and (not declared.is_served_to_firms or is_summed):
            raise Refused(403, "a participant sees only its own account")
        given = self._own(given, is_published=bool(declared.own_view and declared.own_view.has_totals))
        if declared.is_per_firm and not given.get("participant"):
            article = "an" if name[0] in "aeiou" else "a"
            raise Refused(400, f"{article} {name} needs its participant", "InvalidInput")
        # A held ledger's "now" is the position that the user chose, so it must not give published totals.
        ledger = self.held if self.held and "known_at" in given else self.state.ledger
        with self.turn() if declared.is_costly else nullcontext():
            report = ledger.ask(name, **given)
            rows = list(islice(report.rows, most + 1))
        if len(rows) > most:
            raise fl.OverLimit(f"that is more than {most:,} rows; ask for fewer days, or for one participant")
        if name == "explain" and self.user.participant and not any(row.participant for row in rows):
            raise fl.UnknownRef("it is no entry of this account")
        return replace(report, rows=rows)

    def assessment(self, day: str, number: int, known_at: int) -> str:
        """The ref of one of a day's assessments, which tells nothing of any firm."""
        events = self.state.ledger.log(day, known_at, since=day, type="FundAssessed").rows
        refs = [row.ref for row in events if not row.superseded_by]
        if not 0 < number <= len(refs):
            raise Refused(404, "there is no such assessment")
        return refs[number - 1]

    def notice(self, kind: NoticeKind, **given: Any) -> str:
        given = self._own(given, is_published=kind == "resources")
        if kind != "resources" and not given.get("participant"):
            raise Refused(400, "this notice needs its participant", "InvalidInput")
        with self.turn():
            (page,) = self.state.ledger.notices(kind, **given).values()
        return page

    def stress(self, losses: Any, **given: Any) -> fl.Stress:
        """`losses` are rows or a stream, and never a file's name."""
        with self.turn():
            return self.whole.stress(losses, **given, most_cases=self.state.limits.stress_cases)


async def _user_ledger(request: Request) -> UserLedger:
    user = user_of(request)
    assert user
    return UserLedger(request.app.state.fundledger, user)


UserLedgerDep: TypeAlias = Annotated[UserLedger, Depends(_user_ledger)]
