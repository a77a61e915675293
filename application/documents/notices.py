"""The notices that the rules require. A participant's shows no other's figures, nor any total."""

import warnings
from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from fundledger.documents.letterhead import letterhead
from fundledger.domain.assessment.events import FundAssessed
from fundledger.domain.base.words import words_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.closeout.events import CloseOutCertified, CloseOutRecorded
from fundledger.domain.contributions.events import DemandIssued
from fundledger.domain.default.events import LossRecorded
from fundledger.domain.default.liability_caps import all_caps, caps_on, least_room
from fundledger.domain.default.replenishment import liable_for
from fundledger.domain.errors import InvalidInput, LedgerWarning, unknown
from fundledger.domain.fund import Default, account_of, contracts_of
from fundledger.domain.membership.caps import capping_terms, last_day_to_resign
from fundledger.domain.money import to_cents, to_decimal
from fundledger.domain.participant import REPLENISHMENT
from fundledger.domain.rulebook.caps import LiabilityCap
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.writing.html import templates
from fundledger.projections.assessments import assessments
from fundledger.projections.closeout import account_row
from fundledger.projections.demands import demands
from fundledger.projections.explanation.narration import narrate
from fundledger.projections.fund import commitments, make_up, parts_by_name
from fundledger.projections.history import History
from fundledger.projections.report import optional_decimal
from fundledger.projections.settlement import DemandsNoticed, settlements
from fundledger.projections.statement import STATEMENT, is_shown, line, statement
from fundledger.projections.waterfall import layers
from fundledger.queries.answer import reported

_Contents = dict[str, dict[str, Any]]


class NoticeOptions(NamedTuple):
    """Which notices are wanted."""

    as_of: date
    participant: str | None = None
    default: str | None = None
    since: date | None = None


def _settled(
    history: History, as_of: date, contents: _Contents, subject: DemandsNoticed | None = None
) -> _Contents:
    found = settlements(history, as_of, subject)
    return {party: content | {"settlement": found[party]} for party, content in contents.items()}


def _clearing(history: History, book: Book, options: NoticeOptions) -> _Contents:
    if not (day := book.fund.assessed):
        raise InvalidInput(f"there is no assessment to report by {options.as_of}")
    events = list(history.events(day - DAY, day, (FundAssessed, DemandIssued)))
    ref = [event.ref for event in events if isinstance(event, FundAssessed)][-1]
    subject = DemandsNoticed("Demanded by this assessment", day, lambda e: (e.ref, e.date) == (ref, day))
    demanded = {
        (e.participant, e.account): e.cents
        for e in events
        if isinstance(e, DemandIssued) and subject.includes(e)
    }
    rows, contents = list(assessments(history, options.as_of, since=day)), _Contents()
    for row in (row for row in rows if row.number == rows[-1].number):
        accounts = []
        for account, required, short in (
            ("variable", row.required, row.to_collect),
            ("base", row.base_required, row.base_to_collect),
        ):
            cents, held = demanded.get((row.participant, account), 0), to_cents(required) - to_cents(short)
            if account == "variable" or short:
                before, over = max(0, to_cents(short) - cents), max(0, -to_cents(short))
                accounts.append((account, required, *map(to_decimal, (held, before, cents, over))))
        contents[row.participant] = {
            "row": row,
            "accounts": accounts,
            "clause": book.terms.clause("clearing_report"),
        }
    return _settled(history, options.as_of, contents, subject)


def _caps(
    book: Book, default: Default
) -> dict[str, list[tuple[LiabilityCap, Decimal, Decimal, date | None]]]:
    """Each survivor's caps for the default: the rule, the amount, what is used, and a period's last day."""
    caps = all_caps(book, default)
    return {
        p.id: [
            (x.rule, to_decimal(x.amount(p)), to_decimal(x.amount(p) - x.headroom(p)), x.until) for x in caps
        ]
        for p in liable_for(book, default)
    }


def _application(history: History, book: Book, options: NoticeOptions) -> _Contents:
    as_of, name = options.as_of, options.default
    losses = [e for e in history.events(date.min, as_of, [LossRecorded]) if isinstance(e, LossRecorded)]
    applied = {
        default.id: None
        for default in book.fund.defaults.values()
        if default.brought_forward and default.loss
    }
    dates: dict[str, date | None] = applied | {loss.default: loss.date for loss in losses}
    latest = losses[-1].default if losses else next(reversed(dates), None)
    if (chosen := book.default(name).id if name else latest) not in dates:
        raise InvalidInput(f"there is no application to give notice of by {as_of}")
    default = book.default(str(chosen))
    terms, caps = book.terms_of(default), _caps(book, default)
    on_calls = caps_on(book, default, "call")
    room_for_calls = {
        p.id: to_decimal(least_room(on_calls, p, p.cap_on("call", as_of, default.id)) or 0)
        for p in (liable_for(book, default) if on_calls else ())
    }

    def blank() -> dict[str, Any]:
        return {
            "default": default,
            "applied_on": dates[default.id],
            "clause": terms.clause("notice"),
            "layers": [],
            "demands": [],
            "resign_by": None,
            "caps": caps,
            "room_for_calls": room_for_calls,
        }

    contents: _Contents = defaultdict(blank)
    for layer in layers(book, default):
        if layer.party:
            contents[layer.party]["layers"].append(layer)
    if contents.keys() - {default.id}:  # HKSCC Rule 2507: once survivors bear any of it, all are told
        for p in book.taking_part():
            if p.was_member(default.date, default.date):
                contents.setdefault(p.id, blank())
    if default.id in book.participants:  # even if it had nothing left in the fund
        contents.setdefault(default.id, blank())
    for demand in demands(history, as_of, default=default.id):
        notice = contents[demand.participant]
        notice["demands"].append(demand)
        if demand.kind in REPLENISHMENT and (capping := capping_terms(book, default.id)):
            notice["resign_by"] = last_day_to_resign(book, capping, demand.date)
            notice["cap_clause"] = capping.clause("cap")
    subject = DemandsNoticed("Demanded for this default", default.date, lambda e: e.default == default.id)
    return _settled(history, as_of, dict(sorted(contents.items())), subject)


def _certificate(history: History, book: Book, options: NoticeOptions) -> _Contents:
    """The defaulter's latest certificate, with the lines that it rests on."""
    as_of, name, contents = options.as_of, options.default and book.default(options.default).id, _Contents()
    lines: dict[str, list[tuple[CloseOutRecorded, str]]] = defaultdict(list)
    for event in history.events(date.min, as_of, [CloseOutRecorded, CloseOutCertified]):
        if isinstance(event, CloseOutRecorded):
            lines[event.default].append((event, narrate(event, words_of(book.fund.rulebook))))
        elif isinstance(event, CloseOutCertified) and name in (None, event.default):
            default = book.default(event.default)
            contents[default.id] = {
                "default": default,
                "certified": event,
                "loss": to_decimal(event.cents),
                "before": to_decimal(event.before),
                "accounts": [account_row(default.id, "certified", result) for result in event.accounts],
                "lines": [(e.date, e.ref, what, to_decimal(e.cents)) for e, what in lines[default.id]],
                "clause": event.clause,
                "set_off_clause": book.terms_of(default).clause("client_money"),
            }
    if not contents:
        raise InvalidInput(f"no close-out{f' of {name}' if name else ''} is certified by {as_of}")
    return _settled(history, as_of, contents)


def _statement(history: History, book: Book, options: NoticeOptions) -> _Contents:
    contents = {}
    for party in [options.participant] if options.participant else sorted(book.participants):
        rows = statement(history, options.as_of, party, options.since)
        report = reported(history, options.as_of, STATEMENT, rows)
        contents[party] = {
            "clause": "",
            "lines": [(row.kind, line(row)) for row in rows if is_shown(row)],
            "summary": report.summaries["summary"].rows,
            "verdict": report.verdict,
            "closing": rows[-1],
            "since": rows[0].date,
        }
    return _settled(history, options.as_of, contents)


def _resources(_: History, book: Book, __: NoticeOptions) -> _Contents:
    limited = [
        (account_of(n), contracts_of(n), to_decimal(c))
        for n, c in book.fund.money.items()
        if contracts_of(n) and c
    ]
    return {
        "": {
            "fund": make_up(book),
            "parts": parts_by_name(book),
            "committed": commitments(book),
            "limited": limited,
            "has_advance": "advance_match" in book.terms,
            "advance_limit": optional_decimal(book.terms.limit("advance_limit")),
            "clause": book.terms.clause("resources_statement"),
        }
    }


_KINDS = {
    "clearing": _clearing,
    "application": _application,
    "certificate": _certificate,
    "resources": _resources,
    "statement": _statement,
}


def notices(history: StoredHistory, kind: str, options: NoticeOptions) -> dict[str, str]:
    as_of, participant = options.as_of, options.participant
    if options.since and kind != "statement":
        raise InvalidInput("only a statement has a first day")
    if kind not in _KINDS:
        raise InvalidInput(unknown("notice", kind, _KINDS))
    if options.default and kind not in ("application", "certificate"):
        warnings.warn(
            f"a {kind} notice is about no default, so --default is ignored", LedgerWarning, stacklevel=1
        )
    book = history.book(as_of)
    if not book.is_open:
        raise InvalidInput(f"the fund has no entries by {as_of}")
    if participant is not None:
        book.participant(participant)  # refuses one that is unknown
    contents = _KINDS[kind](history, book, options)
    if participant and kind != "resources":
        if participant not in contents:
            raise InvalidInput(f"there is no {kind} notice for {participant}")
        contents = {participant: contents[participant]}
    template, rulebook = templates().get_template(f"notice-{kind}.html"), book.fund.rulebook
    shared = {"rulebook": rulebook, "words": words_of(rulebook), "as_of": as_of, "history": history}
    shared["letterhead"] = found = letterhead(history, as_of)
    if not found.issuer:
        text = (
            f"these pages name no issuer and give no payment instructions; post an `issuer` dated by {as_of}"
        )
        warnings.warn(text, LedgerWarning, stacklevel=1)
    return {
        party: template.render(**shared, **content, to=book.participants.get(party))
        for party, content in contents.items()
    }
