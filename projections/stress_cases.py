"""What the rules would do if firms failed, on a copy of the book.

All are declared defaulters first, so none survives another. Each loss is then applied and replenished in
turn, the one that leaves least to others first. Until the last is, only unapplied cash pays what is demanded.
Everyone is taken to pay what it then owes.
"""

import pickle
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations
from typing import NamedTuple

from fundledger.domain import aftermath, losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.base.entry import Entry
from fundledger.domain.book import Book
from fundledger.domain.decide import decide
from fundledger.domain.default import entries
from fundledger.domain.default.late import as_if_on_time
from fundledger.domain.default.liability_caps import all_caps
from fundledger.domain.default.replenishment import ask, asked_without_caps
from fundledger.domain.default.waterfall import own_money
from fundledger.domain.figures import Figures
from fundledger.domain.fund import Default, account_of
from fundledger.domain.money import DOLLAR, MAX_DIGITS, Cents, to_decimal
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS

_BEYOND_EVERY_LAYER = 10**MAX_DIGITS * DOLLAR
_LIKELIEST = 5


class Failure(NamedTuple):
    """One firm's supposed failure: its loss beyond margin, and the margin credit that it was using."""

    loss: Cents
    margin_credit: Cents = 0


class Borne(NamedTuple):
    """What one survivor bears. The house pays for the `credit` that it loses."""

    lost: Cents
    advance: Cents
    calls: Cents
    credit: Cents
    held_back: Cents

    @property
    def total(self) -> Cents:
        return self.lost + self.advance + self.calls


@dataclass(frozen=True, slots=True)
class Outcome:
    """Who bears the loss of one case.

    `layers` has what each gives, in their order. Nobody who bears nothing is among the `survivors`.
    """

    loss: Cents
    own: Cents  # from the defaulters' money
    layers: dict[str, Cents]
    survivors: dict[str, Borne]

    @property
    def uncovered(self) -> Cents:
        return self.loss - sum(self.layers.values())

    @property
    def severity(self) -> tuple[Cents, Cents, Cents]:
        """A case is worse that leaves more uncovered, or else more to others."""
        return self.uncovered, self.loss - self.own, self.loss


def _borne(p: Participant, failed: Collection[str], uncapped: Cents) -> Borne:
    taken = {"base": 0, "variable": 0, "credit": 0, "advance": 0, "call": 0, "restore": 0}
    for name in failed:
        for (_, account), (applied, _) in p.burdens.get(name, {}).items():
            taken[account] += applied
        taken["restore"] += sum(p.replenishing.get(name, {}).get(account, 0) for account in ACCOUNTS)
    for demand, owed in p.debts() if p.demands else ():
        if demand.default in failed:  # a restore is counted above, paid or not
            taken[demand.kind] += owed - (demand.unpaid if demand.kind == "restore" else 0)
    held_back = max(0, uncapped - taken["advance"] - taken["call"] - taken["restore"])
    return Borne(
        taken["base"] + taken["variable"], taken["advance"], taken["call"], taken["credit"], held_back
    )


def _stored(p: Participant, book: Book) -> bytes:
    """The participant pickled, without what no new default reads, since it is copied for every case."""
    if book.fund.delayed:
        return pickle.dumps(p)
    advances = {name: part for name, part in p.burdens.items() if ("advance", "advance") in part}
    tallies = p.replenishing if any(default.period for default in book.fund.defaults.values()) else {}
    return pickle.dumps(replace(p, burdens=advances, replenishing=tallies, payments={}, closing={}))


def _layers(book: Book, defaults: list[Default]) -> dict[str, Cents]:
    given: dict[str, Cents] = dict.fromkeys(defaults[0].layers, 0)
    for default in defaults:
        for burden in losses.burdens(book, default):
            given[burden.layer] += burden.applied
        for name, cents in default.awaited.items():
            given[account_of(name)] += cents
    return given


class CaseRunner:
    """Runs any number of failures on one day's book. It copies again only what the last has changed."""

    def __init__(self, book: Book, day: date) -> None:
        self._day = day
        self._fund = pickle.dumps(book.fund)
        self._stored = {party: _stored(p, book) for party, p in book.participants.items()}
        self._participants, self._changed = dict[str, Participant](), set(book.participants)
        self._has_credit = "defaulter-credit" in book.fund.rulebook.order
        self._ranks = book.fund.rulebook.ranks(book.fund.order)

    def beyond_its_own(self, firm: str, failure: Failure) -> Cents:
        """What its own money and credit would leave to others. Negative if they more than suffice."""
        p: Participant = pickle.loads(self._stored[firm])
        credit = p.credit_used + failure.margin_credit if self._has_credit else 0
        return failure.loss - sum(own_money(p).values()) - credit

    def _fresh(self) -> Book:
        self._participants.update((party, pickle.loads(self._stored[party])) for party in self._changed)
        self._changed = set()
        return Book(pickle.loads(self._fund), self._participants, Figures(), self._day)

    def _decide(self, book: Book, entry: Entry, firm: str) -> None:
        self._changed |= decide(book, entry, f"stress-{entry.type}-{firm}").touched
        if book.fund.delayed:  # the stand-ins are lifted off and put back without events
            self._changed = set(book.participants)

    def _replenish(self, book: Book, default: Default, *, is_last: bool) -> Counter[str]:
        """Gives what each would have been asked for without caps.

        A restore matters only under a cap, or if unapplied cash pays it in time to bear the next loss.
        """
        has_caps = bool(all_caps(book, default))
        restoring = {
            party
            for party, p in book.participants.items()
            if p.caps or has_caps or (p.money["unapplied"] and not is_last)
        }
        with as_if_on_time(book):
            uncapped = asked_without_caps(book, default, self._day, restoring) if restoring else Counter()
            ask(asking := Decision(book, self._day, f"stress-{default.id}"), default, restoring)
            if not is_last:
                aftermath.settle(asking)
        self._changed |= asking.touched
        return uncapped

    def run(self, failures: Mapping[str, Failure], *, without_end: bool = False) -> Outcome:
        """Decides these failures together.

        With `without_end`, the last loss goes on until every layer has given all that it can.
        """
        if not failures:
            return Outcome(0, 0, {}, {})
        book, day = self._fresh(), self._day
        failed = sorted(failures, key=lambda firm: (self.beyond_its_own(firm, failures[firm]), firm))
        for firm in failed:
            credit = to_decimal(failures[firm].margin_credit)
            self._decide(book, entries.Default(date=day, participant=firm, margin_credit=credit), firm)
        defaults, uncapped = [book.fund.defaults[firm] for firm in failed], Counter[str]()
        for firm, default in zip(failed, defaults, strict=True):
            cents = _BEYOND_EVERY_LAYER if without_end and firm == failed[-1] else failures[firm].loss
            loss = entries.Apply.model_construct(date=day, participant=firm, amount=to_decimal(cents))
            self._decide(book, loss, firm)
            uncapped.update(self._replenish(book, default, is_last=firm == failed[-1]))
        with as_if_on_time(book):
            touched = sorted((self._changed | uncapped.keys()) - failures.keys())
            found = {party: _borne(book.participants[party], failed, uncapped[party]) for party in touched}
            layers = _layers(book, defaults)
        survivors = {party: borne for party, borne in found.items() if any(borne)}
        layers["call"] = sum(borne.calls for borne in survivors.values())
        return Outcome(
            sum(default.loss for default in defaults), layers.get("defaulter", 0), layers, survivors
        )

    def worst_pair(self, failures: Mapping[str, Failure]) -> dict[str, Failure]:
        """The two firms whose failure together is worst.

        Only the likeliest pairs are run. A failure leaves a loss to others, and under caps it also takes away
        all that the firm could have borne of another's, so the firms are ranked in both ways.
        """
        if len(failures) <= 2:
            return dict(sorted(failures.items()))
        left = {
            firm: max(0, self.beyond_its_own(firm, failure)) for firm, failure in sorted(failures.items())
        }
        by_loss = sorted(left, key=lambda firm: (left[firm], failures[firm].loss), reverse=True)
        could_bear: dict[str, Cents] = dict.fromkeys(left, 0)
        for firm in by_loss[:2]:
            for party, borne in self.run({firm: failures[firm]}, without_end=True).survivors.items():
                could_bear[party] = borne.total + borne.credit
        by_both = sorted(left, key=lambda firm: left[firm] + could_bear[firm], reverse=True)
        pairs = sorted(
            {tuple(sorted(pair)) for r in (by_loss, by_both) for pair in combinations(r[:_LIKELIEST], 2)}
        )
        cases = ({firm: failures[firm] for firm in pair} for pair in pairs)
        return max(cases, key=lambda case: self.run(case).severity)

    def reached_at(self, failures: Mapping[str, Failure]) -> dict[str, Cents | None]:
        """The loss above which each layer pays, and then "uncovered". None for one that never does."""
        outcome, reached, before = self.run(failures, without_end=True), dict[str, Cents | None](), 0
        given = outcome.layers | {"uncovered": outcome.uncovered}
        for rank in (*self._ranks, ("uncovered",)):
            reached |= {layer: before if given[layer] else None for layer in rank}
            before += sum(given[layer] for layer in rank)
        return reached
