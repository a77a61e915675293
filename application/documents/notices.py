"""The notices that the rules require. A participant's shows no other's figures, nor any total."""

from collections import defaultdict
from datetime import date
from typing import Any

from fundledger.domain.book import Book
from fundledger.domain.closeout.events import CloseOutCertified, CloseOutRecorded
from fundledger.domain.default.events import LossRecorded
from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.fund import account_of, contracts_of
from fundledger.domain.membership.caps import capping_terms, last_day_to_resign
from fundledger.domain.money import to_decimal
from fundledger.domain.participant import REPLENISHMENT
from fundledger.infrastructure.writing.html import templates
from fundledger.projections.assessments import assessments
from fundledger.projections.closeout import account_row
from fundledger.projections.defaults import layers
from fundledger.projections.demands import demands
from fundledger.projections.fund import make_up
from fundledger.projections.history import History
from fundledger.projections.report import optional_decimal
from fundledger.projections.telling.narration import narrate
from fundledger.projections.telling.words import words_of

_Contents = dict[str, dict[str, Any]]


def _clearing(history: History, book: Book, as_of: date, _: str | None) -> _Contents:
    if not book.fund.assessed:
        raise InvalidInput(f"there is no assessment to report by {as_of}")
    rows = assessments(history, as_of, since=book.fund.assessed)
    clause = book.terms.clause("clearing_report")
    return {row.participant: {"row": row, "clause": clause} for row in rows if row.number == rows[-1].number}


def _application(history: History, book: Book, as_of: date, name: str | None) -> _Contents:
    losses = [e for e in history.events(date.min, as_of, [LossRecorded]) if isinstance(e, LossRecorded)]
    if not (applied := [loss for loss in losses if not name or loss.default == book.default(name).id]):
        raise InvalidInput(f"there is no application to give notice of by {as_of}")
    default = book.default(applied[-1].default)
    terms = book.terms_of(default)

    def blank() -> dict[str, Any]:
        return {
            "default": default,
            "applied_on": applied[-1].date,
            "clause": terms.clause("notice"),
            "layers": [],
            "demands": [],
            "resign_by": None,
        }

    contents: _Contents = defaultdict(blank)
    for layer in layers(book, default):
        if layer.party and layer.layer not in ("advance", "call"):
            contents[layer.party]["layers"].append(layer)
    if contents.keys() - {default.id}:  # HKSCC Rule 2507: once survivors bear any of it, all are told
        for p in book.taking_part():
            if p.was_member(default.date, default.date):
                contents.setdefault(p.id, blank())
    for demand in demands(history, as_of, default.id):
        notice = contents[demand.participant]
        notice["demands"].append(demand)
        if demand.kind in REPLENISHMENT and (capping := capping_terms(book, default.id)):
            notice["resign_by"] = last_day_to_resign(book, capping, demand.date)
            notice["cap_clause"] = capping.clause("cap")
    return dict(sorted(contents.items()))


def _certificate(history: History, book: Book, as_of: date, name: str | None) -> _Contents:
    """The defaulter's latest certificate, with the lines that it rests on."""
    name, contents = name and book.default(name).id, _Contents()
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
    return contents


def _resources(_: History, book: Book, __: date, ___: str | None) -> _Contents:
    limited = [
        (account_of(n), contracts_of(n), to_decimal(c))
        for n, c in book.fund.money.items()
        if contracts_of(n) and c
    ]
    return {
        "": {
            "fund": make_up(book),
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
}


def notices(
    history: History, as_of: date, kind: str, participant: str | None, default: str | None
) -> dict[str, str]:
    if kind not in _KINDS:
        raise InvalidInput(unknown("notice", kind, _KINDS))
    book = history.book(as_of)
    if not book.is_open:
        raise InvalidInput(f"the fund has no entries by {as_of}")
    contents = _KINDS[kind](history, book, as_of, default)
    if participant:
        book.participant(participant)  # refuses one that is unknown
    if participant and kind != "resources":
        if participant not in contents:
            raise InvalidInput(f"there is no {kind} notice for {participant}")
        contents = {participant: contents[participant]}
    template, rulebook = templates().get_template(f"notice-{kind}.html"), book.fund.rulebook
    shared = {"rulebook": rulebook, "words": words_of(rulebook), "as_of": as_of, "history": history}
    return {
        party: template.render(**shared, **content, to=book.participants.get(party))
        for party, content in contents.items()
    }
