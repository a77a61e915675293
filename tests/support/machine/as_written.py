"""The law that a default goes as the rulebook's file says. It works the file's keys out for itself."""

import json
from calendar import monthrange
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction

from fundledger import events
from fundledger.domain import losses
from fundledger.domain.default.late import as_if_on_time

_KINDS = {"restore": "restore", "call": "call", "pending": "call"}


def _later(day, length, calendar):
    number, unit = int(length.split()[0]), length.split()[1]
    if unit.startswith("month"):
        year, month = day.year + (day.month + number - 1) // 12, (day.month + number - 1) % 12 + 1
        return date(year, month, min(day.day, monthrange(year, month)[1]))
    while number:
        day += timedelta(1)
        number -= unit != "business" or calendar.is_business_day(day)
    return day


def _keys(definition):
    keys = json.loads(definition)
    if days := keys["parameters"].get("period_days"):
        multiple = keys["parameters"]["period_multiple"]["value"]
        keys["caps"] = [{"covers": ["restore", "call"], "per": "period", "multiple": multiple}]
        keys["period"] = {"length": f"{days['value']} business days", "extends": True}
    return keys


def _together(keys, one, other):
    """Whether two neighbours are of one rank. The drawn files name only neighbours."""
    alongside = {layer["name"]: layer.get("alongside") for layer in keys["layers"]}
    rank = {one}
    for _ in alongside:
        rank |= {name for name, to in alongside.items() if to in rank} | {alongside[x] or x for x in rank}
    return other in rank


class AsWritten:
    """Follows a history, with its own tally of what each firm has been asked for."""

    def __init__(self, counts):
        self.counts, self.keys, self.rules, self.periods = counts, None, {}, {}
        self.asked, self.last = Counter(), None

    def follow(self, book, row, decided):
        self.keys = _keys(row["definition"]) if row["type"] == "rulebook" else self.keys
        for event in decided:
            if isinstance(event, events.DefaultDeclared):
                self._declared(book, event)
            elif isinstance(event, events.DemandIssued | events.DemandWithdrawn | events.PaymentCancelled):
                self._tally(book, event)
            elif isinstance(event, events.BurdenBroughtForward):
                self.asked[event.participant, event.default, "restore"] += event.restored
        if row["type"] == "replenish":
            self._replenished(book, book.fund.defaults[row["participant"]], decided)
        if row["type"] in ("apply", "recover"):
            with as_if_on_time(book):
                self._in_order(book, book.fund.defaults[row["participant"]], row["type"], decided)

    def _declared(self, book, event):
        self.rules[event.default], opener = self.keys, None
        if "period" in self.keys:
            inside = self.last and self.periods[self.last] and event.date <= self._ends(book, self.last)
            opener = self.periods[self.last] if inside else event.default
            self.counts["law: a period's second default"] += bool(inside)
        self.last, self.periods[event.default] = event.default, opener
        assert (event.period, event.period_ends) == (opener, opener and self._ends(book, self.last)), event

    def _ends(self, book, name):
        """The last day of the default's period, by the calendar as it now is."""
        opener, calendar = self.periods[name], book.fund.calendar
        period, opened, day = (
            self.rules[opener]["period"],
            *(book.fund.defaults[x].date for x in (opener, name)),
        )
        ends = _later(day if period.get("extends") else opened, period["length"], calendar)
        return max(
            day, min(ends, _later(opened, period["at_most"], calendar)) if "at_most" in period else ends
        )

    def _rooms(self, book, party, name, kind):
        """What each cap on this kind of demand has left. It is negative if one has been passed."""
        opener = self.periods[name]
        for per, first in (("default", name), ("period", opener)):
            names = [name] if per == "default" else [x for x, of in self.periods.items() if of == opener]
            for cap in self.rules[first].get("caps", ()) if first else ():
                if cap["per"] == per and kind in cap["covers"]:
                    most = Fraction(cap["multiple"]) * book.fund.defaults[first].weights(party).required
                    yield most - sum(
                        self.asked[party, x, covered] for x in names for covered in cap["covers"]
                    )

    def _tally(self, book, event):
        if not (kind := _KINDS.get(event.kind)):
            return
        is_new = isinstance(event, events.DemandIssued)
        cents = event.cents if is_new else -event.cents - vars(event).get("recovered", 0)
        self.asked[event.participant, event.default, kind] += cents
        if type(event) is events.DemandIssued:
            rooms = list(self._rooms(book, event.participant, event.default, kind))
            assert min(rooms, default=0) >= 0, event
            self.counts["law: a cap binds"] += min(rooms, default=book.unit) < book.unit

    def _replenished(self, book, default, decided):
        """A loss passes the calls only if no survivor has room, and stays only if no layer can bear it."""
        later = default.layers[default.layers.index("call") + 1 :]
        drawn = (e for e in decided if isinstance(e, events.ResourceApplied | events.ProceedsAwaited))
        passed = any(e.account.partition(":")[0] in later for e in drawn)
        uncalled = losses.callable_loss(book, default) - losses.called(book, default)
        if default.brought_forward or not (passed or uncalled > 0):
            return
        self.counts["law: after the calls"] += passed
        first = book.fund.defaults[self.periods[default.id] or default.id]
        for p in book.taking_part():
            if default.weights(p.id).required and not p.caps and p.memberships[-1].admitted <= first.date:
                assert min(self._rooms(book, p.id, default.id, "call"), default=book.unit) < book.unit, p.id
        if uncalled > 0 and not book.fund.delayed:
            assert not any(book.fund.money.get(name) for name in later)

    def _in_order(self, book, default, kind, decided):
        """A loss passes no own account that has money, and a recovery no layer that still bears."""
        moved = events.ResourceApplied if kind == "apply" else events.ResourceRecovered
        moved |= events.ContributionApplied if kind == "apply" else events.ContributionRecovered
        reached = {e.layer for e in decided if isinstance(e, moved) and not e.stand_in}
        keys, order = self.rules[default.id], default.layers
        self.counts["law: alongside"] += any(isinstance(event, events.RankShared) for event in decided)
        for layer in reached:
            place = order.index(layer)
            assert kind != "apply" or place < order.index("call")
            others = order[:place] if kind == "apply" else order[place + 1 :]
            for other in (other for other in others if not _together(keys, layer, other)):
                if kind == "apply":
                    assert book.fund.money.get(other, 0) == book.fund.awaited(other), (layer, other)
                elif other not in ("call", "advance"):  # cash that is freed may pay those at once
                    assert not any(b.borne for b in losses.burdens(book, default) if b.layer == other)
