"""`Ledger`, the public face. Imports are most of a report's time, so what it does not need comes late."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Literal, Self

from fundledger.domain.errors import InvalidInput, LedgerNotFound, unknown
from fundledger.infrastructure.store import caches, chain
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.location import Target
from fundledger.infrastructure.store.session import PAGE
from fundledger.infrastructure.store.store import Store
from fundledger.moments import AsOf, KnownAt, day_of, knowledge_of, stamp, utc_now
from fundledger.projections.report import Report
from fundledger.reports import STANDARD, Reports, check_span, reported
from fundledger.results import PostResult, RecordedEvent, Verification

if TYPE_CHECKING:
    from sqlalchemy import Connection
    from sqlalchemy.orm import Session

    from fundledger.infrastructure.files import Output
    from fundledger.infrastructure.reading import ReadOptions, Source
    from fundledger.infrastructure.signing import Key, Seal
    from fundledger.intake import Entries, Intake, Progress
    from fundledger.projections.differences import DifferenceRow
    from fundledger.projections.explain import ExplanationRow
    from fundledger.projections.log import LogRow
    from fundledger.reconciling import BreakRow
    from fundledger.restating import Tip
    from fundledger.what_if import WhatIf

_COMPARED = ("fund", "balances", "defaults", "waterfall", "caps", "collateral", "limits")


def _system_user() -> str:
    """Not `getpass.getuser`, which believes the environment."""
    try:
        import pwd

        return pwd.getpwuid(os.getuid()).pw_name
    except (ImportError, KeyError):
        return "unknown"


class Ledger(Reports):
    """One fund's ledger. Threads may share it, and any number of processes may open the same one."""

    def __init__(self, store: Store, clock: Callable[[], datetime], tips: list[Tip]) -> None:
        """Use `Ledger.open`."""
        self._store, self._clock, self._tips = store, clock, tips

    @classmethod
    def open(
        cls,
        target: Target,
        *,
        schema: str | None = None,
        lock_timeout: float = 30,
        clock: Callable[[], datetime] = utc_now,
    ) -> Self:
        """Open a path, a SQLAlchemy URL or an Engine. The first post creates the ledger."""
        store = Store(target, schema, lock_timeout)
        if store.location.path:
            store.head()  # refuses a file that is no ledger
        return cls(store, clock, [])

    def within(self, transaction: Connection | Session) -> Self:
        """This ledger inside the host's transaction, which the host commits or rolls back."""
        from sqlalchemy import Connection

        connection = transaction if isinstance(transaction, Connection) else transaction.connection()
        return type(self)(self._store.within(connection), self._clock, self._tips)

    def close(self) -> None:
        """Close our own connections. A host's Engine stays open."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Ledger({self._store.name!r})"

    @property
    def position(self) -> int:
        """The position of the last event; 0 before the first post."""
        return self._store.head().position

    def _history(self, known_at: KnownAt) -> AbstractContextManager[StoredHistory]:
        return self._store.history(knowledge_of(known_at, self._clock()))

    # Posting

    def post(
        self,
        entries: Entries,
        *,
        by: str | None = None,
        expected_position: int | None = None,
        dry_run: bool = False,
    ) -> PostResult:
        """Post entry models, or mappings of a journal's columns: all of them, or none.

        With `expected_position`, only if the ledger is still there. `by` defaults to the system user.
        """
        return self._post(self._intake(entries, (), None, None), by, expected_position, dry_run)

    def post_files(
        self,
        *files: Source,
        options: ReadOptions | None = None,
        by: str | None = None,
        expected_position: int | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
    ) -> PostResult:
        """Post journals, given as paths or binary streams, in one transaction."""
        return self._post(self._intake((), files, options, progress), by, expected_position, dry_run)

    def _intake(
        self,
        entries: Entries,
        files: Sequence[Source],
        options: ReadOptions | None,
        progress: Progress | None,
    ) -> Intake:
        from fundledger.infrastructure.reading import ReadOptions
        from fundledger.intake import Intake

        intake = Intake(progress)
        intake.add_entries(entries)
        for file in files:
            intake.add_file(file, options or ReadOptions())
        intake.check(self._currency)
        return intake

    def _currency(self) -> str | None:
        try:
            with self._history(None) as history:
                return next((rulebook.currency for _, rulebook in history.fund(date.max).rulebooks), None)
        except LedgerNotFound:
            return None

    def _post(self, intake: Intake, by: str | None, expected: int | None, dry_run: bool) -> PostResult:
        from fundledger import posting
        from fundledger.domain.entries.base import read_id

        try:
            by = read_id(_system_user() if by is None else by)
        except ValueError as error:
            raise InvalidInput(f"the name of who posts {error}") from None
        if dry_run:
            plan = posting.rehearse(self._store, intake, expected)
            return plan.result(plan.base)
        # The post owns the cached book while it runs, and hands it back only if all went well.
        try:
            cached = self._tips.pop()
        except IndexError:
            cached = None
        result, tip = posting.post(self._store, intake, cached, expected, lambda: stamp(self._clock()), by)
        self._tips[:] = [tip] if tip else []
        return result

    def follow(self, after: int = 0) -> Iterator[RecordedEvent]:
        """Every event after a position, in order and with no gap. Call it again from the last one seen."""
        from fundledger.infrastructure.store.application import FundLedger
        from fundledger.infrastructure.store.recorder import Chained

        while True:
            try:
                with self._store.reading() as session:
                    page = FundLedger(session).notification_log.select(start=after + 1, limit=PAGE)
            except LedgerNotFound:
                return
            if not page:
                return
            for r in (notification.record for notification in page if isinstance(notification, Chained)):
                event = chain.event_at(r.position, r.topic, r.state)
                yield RecordedEvent(r.position, r.post, r.recorded_at, r.recorded_by, r.hash, r.topic, event)
            after = page[-1].id

    # Inquiry

    def log(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        participant: str | None = None,
        type: str | None = None,
        default: str | None = None,
    ) -> Report[LogRow]:
        """The events as they were written, superseded ones too. The rows are read as they are iterated."""
        from fundledger.tracing import log

        with self._history(known_at) as history:
            day = self._day(history, as_of)
            check_span(day_of(since), day)
            return log(history, self._history, day_of(since) or date.min, day, participant, type, default)

    def explain(
        self, ref: str, participant: str | None = None, known_at: KnownAt = None
    ) -> Report[ExplanationRow]:
        """The clause, inputs, arithmetic and result of an entry, or of one participant's part in it."""
        from fundledger.tracing import explanation

        with self._history(known_at) as history:
            return explanation(history, ref, participant)

    def diff(
        self,
        from_date: AsOf = None,
        as_of: AsOf = None,
        from_known_at: KnownAt = None,
        known_at: KnownAt = None,
        *,
        reports: Sequence[str] = _COMPARED,
    ) -> Report[DifferenceRow]:
        """What changed between two dates, or two states of knowledge. The side not given is the same."""
        from fundledger.projections.differences import DIFFERENCES, compare

        if from_date is None and from_known_at is None:
            raise InvalidInput("say what to compare with: an earlier date, or an earlier state of knowledge")
        for name in set(reports) - STANDARD.keys():
            raise InvalidInput(unknown("report", name, STANDARD))
        with self._history(known_at) as history:
            day = self._day(history, as_of)
            after = [
                reported(history, day, layout, rows(history, day))
                for layout, rows in map(STANDARD.__getitem__, reports)
            ]
            frame: Report[DifferenceRow] = reported(history, day, DIFFERENCES, ())
        with self._history(frame.position if from_known_at is None else from_known_at) as history:
            first = day_of(from_date) or day
            before = [
                reported(history, first, r.layout, STANDARD[r.layout.name][1](history, first)) for r in after
            ]
            subject = f"since {first} as known at position {history.position}"
        rows = [row for pair in zip(before, after, strict=True) for row in compare(*pair).rows]
        return replace(frame, rows=rows, subject=subject)

    def what_if(
        self,
        entries: Entries = (),
        *,
        files: Sequence[Source] = (),
        options: ReadOptions | None = None,
        known_at: KnownAt = None,
    ) -> WhatIf:
        """The reports as they would be with these extra or correcting entries. Nothing is written."""
        from fundledger.what_if import WhatIf

        return WhatIf(self._history, known_at, self._intake(entries, files, options, None), self._clock)

    def reconcile(
        self, file: Source, known_at: KnownAt = None, *, options: ReadOptions | None = None
    ) -> Report[BreakRow]:
        """Each line of an outside statement that differs from the ledger."""
        from fundledger.infrastructure.reading import ReadOptions
        from fundledger.reconciling import BREAKS, breaks

        return self._report(
            BREAKS, lambda history, _: breaks(history, file, options or ReadOptions()), None, known_at
        )

    def inquiry(
        self, output: Output, as_of: AsOf = None, known_at: KnownAt = None, *, key: Key | None = None
    ) -> None:
        """Write an inquiry pack, sealed if a private key is given. `fundledger.replay` checks it."""
        from fundledger.inquiry import write_pack

        with self._history(known_at) as history:
            write_pack(history, self._day(history, as_of), output, key, stamp(self._clock()))

    # Documents

    def report(self, output: Output, as_of: AsOf = None, known_at: KnownAt = None) -> None:
        """Write the fund report, one self-contained HTML page."""
        from fundledger.infrastructure.files import writing
        from fundledger.page import page

        with self._history(known_at) as history, writing(output) as stream:
            stream.write(page(history, self._day(history, as_of)).encode())

    def notices(
        self,
        kind: Literal["clearing", "application", "resources"],
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        participant: str | None = None,
        default: str | None = None,
    ) -> dict[str, str]:
        """The notices that the rules require, as HTML pages by participant."""
        from fundledger.notices import notices

        with self._history(known_at) as history:
            return notices(history, self._day(history, as_of), kind, participant, default)

    def workbook(self, output: Output, as_of: AsOf = None, known_at: KnownAt = None) -> None:
        """Write the audit workbook, with every report on a sheet of its own."""
        from fundledger.exporting import audit_workbook

        with self._history(known_at) as history:
            audit_workbook(history, self._day(history, as_of), output)

    def export(
        self,
        output: Output,
        format: Literal["beancount", "ledger", "journal"],
        as_of: AsOf = None,
        known_at: KnownAt = None,
    ) -> None:
        """Write the double-entry books for Beancount or ledger, or a journal that rebuilds this ledger."""
        from fundledger.exporting import export

        with self._history(known_at) as history:
            export(history, self._day(history, as_of), format, output)

    # Proof and upkeep

    def verify(
        self,
        head: str | None = None,
        *,
        seal: Seal | str | os.PathLike[str] | None = None,
        public_key: Key | None = None,
        decide: bool = False,
    ) -> Verification:
        """Check the chain, the accounts and the caches, or raise VerificationFailed.

        The log must contain `head`, and the head that `seal` signs. `decide` decides every entry again.
        """
        from fundledger.verifying import verify

        if (seal is None) != (public_key is None):
            raise InvalidInput("a seal is checked against a public key that you supply: give both")
        heads: dict[str, int | None] = {} if head is None else {head.strip().lower(): None}
        sealed: tuple[str, ...] = ()
        if seal is not None and public_key is not None:
            from fundledger.infrastructure.files import read_small
            from fundledger.infrastructure.signing import Seal

            seal = seal if isinstance(seal, Seal) else Seal.from_json(read_small(seal), os.fspath(seal))
            seal.check(public_key)
            heads[seal.head] = seal.position
            sealed = (f"The seal of {seal.sealed_at} was made with this key.",)
        with self._store.reading() as session:
            verified = verify(session, heads, decide)
        return replace(verified, checks=verified.checks + sealed)

    def seal(self, key: Key) -> Seal:
        """Verify the ledger, and sign its head with an Ed25519 private key."""
        from fundledger.infrastructure.signing import sign

        verified = self.verify()
        return sign(key, verified.position, verified.head, stamp(self._clock()))

    def rebuild(self) -> None:
        """Drop the caches and build them again from the events."""
        with self._store.reading():
            pass  # there must be a ledger
        self._tips.clear()
        with self._store.writing() as session:
            caches.rebuild(session)

    def backup(self, target: Target, *, schema: str | None = None) -> str:
        """Copy the ledger, as it is at one moment, to a new one on either database. Returns their head."""
        copy = Store(target, schema, 30)
        path = copy.location.path
        made = path if path and not path.exists() else None
        try:
            with self._store.reading() as source:
                head = chain.head(source)
                copy.head()  # refuses a file that is no ledger, before anything is written to it
                with copy.writing() as session:
                    if chain.head(session).position:
                        raise InvalidInput(f"{copy.name} already holds a ledger, and will not be overwritten")
                    caches.fill(session, chain.records(source, head.position))
            made = None
        finally:
            copy.close()
            if made and made.exists() and not copy.head().position:
                made.unlink()
        return head.hash
