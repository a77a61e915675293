"""`Ledger`, the public face: each method hands over to one use case.

Imports are most of a report's time, so a use case that loads more than a report does is imported when called.
"""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import date, datetime
from functools import partial
from typing import TYPE_CHECKING, Literal, Self

from fundledger.domain.errors import NotALedger
from fundledger.infrastructure.files import is_zip
from fundledger.infrastructure.long_work import tell
from fundledger.infrastructure.store.backends.location import HostTransaction, Target
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.history.zone_log import known_zones
from fundledger.infrastructure.store.store import Store
from fundledger.moments import AsOf, KnownAt, first_day, knowledge_of, stamp, utc_now
from fundledger.projections.report import Report
from fundledger.proof import maintenance
from fundledger.queries.answer import reported
from fundledger.queries.reports import Reports

if TYPE_CHECKING:
    from fundledger.banking.result import BankResult
    from fundledger.infrastructure.files import Output
    from fundledger.infrastructure.long_work import Progress
    from fundledger.infrastructure.proof.signing import Key, Seal
    from fundledger.infrastructure.reading import ReadOptions, Source
    from fundledger.infrastructure.zones import Zones
    from fundledger.posting.commit.transaction import Destination, LastPost
    from fundledger.posting.incoming.intake import Entries, Journals
    from fundledger.posting.options import PostOptions
    from fundledger.projections.changes import ChangeRow
    from fundledger.projections.differences import DifferenceRow
    from fundledger.projections.explanation.explain import ExplanationRow
    from fundledger.projections.log import LogRow
    from fundledger.projections.proposals import ProposalRow
    from fundledger.proof.packs import OpenPack, PackSource
    from fundledger.queries.reconcile import BreakRow
    from fundledger.queries.what_if import WhatIf
    from fundledger.results import Moment, PostResult, RecordedEvent, Review, Verification


class Ledger(Reports[StoredHistory]):
    """One fund's ledger. Threads may share it, and any number of processes may open the same one."""

    def __init__(self, store: Store, clock: Callable[[], datetime], kept: list[LastPost]) -> None:
        """Use `Ledger.open`."""
        self._store, self._clock, self._kept = store, clock, kept
        self._pack: OpenPack | None = None
        self._most_rows: int | None = None
        self._held: StoredHistory | None = None

    @classmethod
    def open(
        cls,
        target: Target,
        *,
        schema: str | None = None,
        lock_timeout: float = 30,
        clock: Callable[[], datetime] = utc_now,
    ) -> Self:
        """Open a path, a SQLAlchemy URL or an Engine. The first post creates the ledger.

        The path of an inquiry pack is opened as by `open_pack`.
        """
        try:
            return cls(Store.open(target, schema, lock_timeout), clock, [])
        except NotALedger:  # only now, since reading a database's file would drop this process's locks on it
            if not (isinstance(target, str | os.PathLike) and is_zip(target)):
                raise
        return cls.open_pack(target)

    @classmethod
    def open_pack(cls, source: PackSource, *, public_key: Key | None = None, head: str | None = None) -> Self:
        """Check an inquiry pack as `replay` does, and read it as a ledger. Reports default to its date."""
        from fundledger.proof.packs import open_pack

        pack = open_pack(source, public_key, head)
        ledger = cls(pack.store, utc_now, [])
        ledger._pack = pack
        return ledger

    @property
    def pack(self) -> Verification | None:
        """What was checked on opening, if this is an inquiry pack."""
        return self._pack.verification if self._pack else None

    def within(self, transaction: HostTransaction) -> Self:
        """This ledger inside the host's transaction, which the host commits or rolls back."""
        bound = copy.copy(self)
        bound._store = self._store.within(transaction)
        return bound

    def limited(self, rows: int) -> Self:
        """This ledger for entries that come from afar: it takes at most so many, and none may name a file."""
        bound = copy.copy(self)
        bound._most_rows = rows
        return bound

    @contextmanager
    def held(self, known_at: KnownAt = None) -> Iterator[Self]:
        """This ledger at one position, for one thread. Its reports of one day share their work."""
        with self._history(known_at) as history:
            bound = copy.copy(self)
            bound._held = history
            try:
                yield bound
            finally:
                bound._held = None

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
        if self._held and known_at in (None, self._held.position):
            return nullcontext(self._held)
        return self._store.history(knowledge_of(known_at, self._clock(), self._store))

    def _zones(self, history: StoredHistory) -> Zones:
        return known_zones(history)

    def _default_day(self, history: StoredHistory) -> date:
        return self._pack.as_of if self._pack else super()._default_day(history)

    # Posting

    def post(
        self,
        entries: Entries,
        *,
        by: str | None = None,
        expected_position: int | None = None,
        dry_run: bool = False,
        let_stand: bool = False,
        clock_is_right: bool = False,
        strict: bool | None = None,
    ) -> PostResult:
        """Post entry models, or mappings of a journal's columns: all of them, or none.

        With `expected_position`, only if the ledger is still there. `by` defaults to the system user.
        With `let_stand`, a fact that the rules would refuse is kept, and what is owed as a result is booked.
        With `clock_is_right`, it is stamped now even if earlier posts bear a later time.
        With `strict`, a warning refuses the post. By default that is as the fund has set it.
        """
        from fundledger.posting.options import PostOptions

        asked = PostOptions(
            by=by,
            expected_position=expected_position,
            dry_run=dry_run,
            let_stand=let_stand,
            clock_is_right=clock_is_right,
            strict=strict,
        )
        return self._post(self._journals(entries), asked)

    def post_files(
        self,
        *files: Source,
        options: ReadOptions | None = None,
        by: str | None = None,
        expected_position: int | None = None,
        dry_run: bool = False,
        let_stand: bool = False,
        progress: Progress | None = None,
        clock_is_right: bool = False,
        strict: bool | None = None,
    ) -> PostResult:
        """Post journals, given as paths or binary streams, in one transaction."""
        from fundledger.posting.options import PostOptions

        asked = PostOptions(
            by=by,
            expected_position=expected_position,
            dry_run=dry_run,
            let_stand=let_stand,
            progress=progress or tell,
            clock_is_right=clock_is_right,
            strict=strict,
        )
        return self._post(self._journals((), files, options), asked)

    def upgrade(
        self,
        corrections: Entries = (),
        *,
        files: Sequence[Source] = (),
        options: ReadOptions | None = None,
        by: str | None = None,
        note: str | None = None,
        expected_position: int | None = None,
        dry_run: bool = False,
        accept_unexplained: bool = False,
        strict: bool | None = None,
    ) -> PostResult:
        """Restate the open days under this release's rules, in one post. If none differs, it posts nothing.

        Facts stand, as with `let_stand`. `corrections` and `files` may mend entries that the rules now
        refuse, and reopen closed days.
        """
        from fundledger.posting.options import PostOptions, Upgrade

        asked = PostOptions(
            by=by,
            expected_position=expected_position,
            dry_run=dry_run,
            let_stand=True,
            strict=strict,
            upgrade=Upgrade(note=note, accept_unexplained=accept_unexplained),
        )
        return self._post(self._journals(corrections, files, options), asked)

    def _post(self, given: Journals, options: PostOptions) -> PostResult:
        from fundledger.posting.pipeline import post

        return post(self._destination(), given, options).result

    def _destination(self, *, only_reads: bool = False) -> Destination:
        from fundledger.posting.commit.transaction import Destination

        if not only_reads:
            self._store.refuse_if_pack()
        return Destination(self._store, self._clock, self._kept)

    def _journals(
        self, entries: Entries, files: Sequence[Source] = (), options: ReadOptions | None = None
    ) -> Journals:
        from fundledger.posting.incoming.intake import Journals

        return Journals(entries=entries, files=files, options=options, most_rows=self._most_rows)

    # Four eyes

    def propose(
        self,
        entries: Entries = (),
        *,
        files: Sequence[Source] = (),
        options: ReadOptions | None = None,
        by: str | None = None,
        note: str | None = None,
        let_stand: bool = False,
        expected_position: int | None = None,
        dry_run: bool = False,
    ) -> Review:
        """Log entries for someone else to approve. Those that a post would refuse are refused now."""
        from fundledger.approvals.propose import propose
        from fundledger.posting.options import PostOptions

        asked = PostOptions(by=by, expected_position=expected_position, dry_run=dry_run, let_stand=let_stand)
        return propose(self._destination(), self._journals(entries, files, options), asked, note)

    def proposals(self, known_at: KnownAt = None) -> Report[ProposalRow]:
        """Every proposal, with who made it and who decided it."""
        from fundledger.approvals.proposals import listed
        from fundledger.projections.proposals import PROPOSALS

        with self._history(known_at) as history:
            return Report(PROPOSALS, listed(history), None, history.position, history.head)

    def review(self, proposal: str) -> Review:
        """A proposal's rows, and what approving it would now do."""
        from fundledger.approvals.review import review

        return review(self._destination(only_reads=True), proposal)

    def approve(
        self, proposal: str, *, by: str | None = None, shown: str | None = None, note: str | None = None
    ) -> PostResult:
        """Post another's proposal, if it still does what was `shown` by `review`, or else to its maker."""
        from fundledger.approvals.review import approve

        return approve(self._destination(), proposal, by=by, note=note, shown=shown)

    def reject(self, proposal: str, *, by: str | None = None, note: str | None = None) -> PostResult:
        """Log that another's proposal will not be posted."""
        from fundledger.approvals.review import reject

        return reject(self._destination(), proposal, by=by, note=note)

    def follow(self, after: int = 0) -> Iterator[RecordedEvent]:
        """Every event after a position, in order and with no gap. Call it again from the last one seen."""
        from fundledger.queries.follow import follow

        return follow(self._store, after)

    # Inquiry

    def today(self) -> date:
        """Today's date in the fund's time zone."""
        with self._history(None) as history:
            return self._zones(history).day_of(self._clock())

    def moment(self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False) -> Moment:
        """The day and the position that a report would have. Give them to several, and all agree."""
        from fundledger.results import Moment

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            book = history.book(day, shares=False)
            currency = book.fund.rulebook.currency if book.is_open else None
            return Moment(day, history.position, history.head, history.quiet_since(day), currency)

    def log(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        participant: str | None = None,
        type: str | None = None,
        default: str | None = None,
        as_closed: bool = False,
    ) -> Report[LogRow]:
        """The events as they were written, superseded ones too. The rows are read as they are iterated."""
        from fundledger.queries.log import log

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            return log(history, self._history, since, day, participant, type, default)

    def changes(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[ChangeRow]:
        """The late entries, corrections, voids and reopenings that touched a day in this span."""
        return self.ask("changes", as_of, known_at, since=since, as_closed=as_closed, participant=participant)

    def explain(
        self, ref: str, participant: str | None = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[ExplanationRow]:
        """The clause, inputs, arithmetic and result of an entry, or of one participant's part in it."""
        from fundledger.queries.explain import explanation

        with self._history(known_at) as history:
            return explanation(history, ref, participant, as_closed=as_closed)

    def diff(
        self,
        from_date: AsOf = None,
        as_of: AsOf = None,
        from_known_at: KnownAt = None,
        known_at: KnownAt = None,
        *,
        reports: Sequence[str] = ("usual",),
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[DifferenceRow]:
        """What changed between two dates, or two states of knowledge. The side not given is the same.

        With `as_closed`, the day as it was signed off is compared with the same day as it is known now.
        Among the `reports`, "usual" stands for those that `fundledger diff` compares by default.
        """
        from fundledger.queries.diff import diff

        times = (from_date, as_of, from_known_at, known_at)
        return diff(self._at, *times, reports, as_closed=as_closed, participant=participant)

    def what_if(
        self,
        entries: Entries = (),
        *,
        files: Sequence[Source] = (),
        options: ReadOptions | None = None,
        known_at: KnownAt = None,
    ) -> WhatIf:
        """The reports as they would be with these extra or correcting entries. Nothing is written."""
        from fundledger.posting.incoming.intake import read
        from fundledger.posting.what_if import suppose
        from fundledger.queries.what_if import WhatIf

        intake = read(self._store, self._journals(entries, files, options))
        with self._history(known_at) as history:
            supposed = suppose(history, intake, self._clock())
        return WhatIf(self._history, supposed, self._clock)

    def reconcile(
        self,
        file: Source,
        known_at: KnownAt = None,
        *,
        options: ReadOptions | None = None,
        as_closed: bool = False,
    ) -> Report[BreakRow]:
        """Each line of an outside statement that differs from the ledger."""
        from fundledger.queries.reconcile import BREAKS, breaks

        with self._at(None, known_at) as (history, day):
            return reported(history, day, BREAKS, breaks(history, file, options, as_closed=as_closed))

    def bank(self, *files: Source, known_at: KnownAt = None, encoding: str | None = None) -> BankResult:
        """Match camt.053 or MT940 statements to the ledger, and reconcile them. Nothing is posted."""
        from fundledger.banking.pipeline import check_statements

        return check_statements(files, encoding, partial(self._history, known_at), self.what_if)

    def inquiry(
        self,
        output: Output,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        key: Key | None = None,
        as_closed: bool = False,
    ) -> None:
        """Write an inquiry pack, sealed if a private key is given. `fundledger.replay` checks it."""
        from fundledger.proof.packs import write_pack

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            position = history.position
        write_pack(self._store, position, day, output, key, stamp(self._clock()))

    # Documents

    def report(
        self, output: Output, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> None:
        """Write the fund report, one self-contained HTML page."""
        from fundledger.documents.fund_report import FundReport

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            page = FundReport(history.position, day)
        page.write(self._store, output)

    def notices(
        self,
        kind: Literal["clearing", "application", "certificate", "resources", "statement"],
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        participant: str | None = None,
        default: str | None = None,
        as_closed: bool = False,
        since: AsOf = None,
    ) -> dict[str, str]:
        """The notices that the rules require, or statements from `since`, as HTML pages by participant."""
        from fundledger.documents.notices import NoticeOptions, notices

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            wanted = NoticeOptions(day, participant=participant, default=default, since=first_day(since, day))
            return notices(history, kind, wanted)

    def workbook(
        self,
        output: Output,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> None:
        """Write the audit workbook, with every report on a sheet of its own."""
        from fundledger.documents.workbook import audit_workbook

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            audit_workbook(history, day, output, participant)

    def export(
        self,
        output: Output,
        format: Literal["beancount", "ledger", "journal"],
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        after: int | None = None,
    ) -> None:
        """Write the double-entry books for Beancount or ledger, or a journal that rebuilds this ledger.

        With `after`, the journal has what was posted after that position, as posted, whatever its date.
        """
        from fundledger.documents.exports import export

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            export(history, day, format, output, after)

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
        from fundledger.proof.verify import verify

        return verify(self._store, self._clock(), head, seal, public_key, decide=decide)

    def seal(self, key: Key) -> Seal:
        """Verify the ledger, deciding every entry again, and sign its head with an Ed25519 private key."""
        from fundledger.proof.seal import seal

        return seal(self._store, key, self._clock)

    def rebuild(self) -> None:
        """Drop the caches and build them again from the events."""
        self._kept.clear()
        maintenance.rebuild(self._store)

    def backup(self, target: Target, *, schema: str | None = None) -> str:
        """Copy the ledger, as it is at one moment, to a new one on either database. Returns their head."""
        return maintenance.backup(self._store, target, schema)
