"""Laws that need no model. Each that can be out of reach says whether it was checked."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal

from fundledger import events
from fundledger.domain import losses
from fundledger.domain.contributions.refundable import refundable
from fundledger.domain.default.late import as_if_on_time
from fundledger.infrastructure.store.caches.snapshots import Snapshotter
from fundledger.projections.accounts import account
from support.journal import rows
from support.machine.rehearsal import FIGURES, Rehearsal

DAY = timedelta(days=1)
_REPLENISHMENT = ("restore", "call", "pending")


def _dollars(cents):
    return Decimal(cents) / 100


def _do(rehearsal, day, line):
    for row in rows(f"{day} {line}"):
        assert rehearsal.post(row) is not None, f"{line}: {rehearsal.refusal}"


def _open_day(rehearsal, day):
    calendar = rehearsal.live.fund.calendar
    return calendar.open_day(calendar.on_or_after(day))


def agree(one, other, day):
    differing = [
        f"{day} {name}, {side}: {row}"
        for name in one
        for side, rows, others in (("first", one[name], other[name]), ("second", other[name], one[name]))
        for row in rows
        if row not in others
    ]
    assert not differing, "\n".join(differing)


def nothing_is_negative_or_a_fraction(book):
    amounts = list(book.fund.money.values())
    for p in book.participants.values():
        amounts += [*p.money.values(), p.owed, p.credit_used, *(demand.unpaid for demand in p.demands)]
    for default in book.fund.defaults.values():
        amounts += [losses.uncovered(book, default), *(b.borne for b in losses.burdens(book, default))]
    assert [cents for cents in amounts if cents < 0 or cents % book.unit] == []


def money_is_conserved(rehearsal):
    """The accounts are the sum of their movements, and the cash that moved is what the journal says."""
    book, moved = rehearsal.live, Counter()
    for event in rehearsal.all_events():
        if isinstance(event, events.Transfer):
            moved[source := account(event, event.source)] -= event.cents
            moved[account(event, event.target)] += event.cents
            assert source.side == "outside" or moved[source] >= 0, event
    held = {(p.id, name): cents for p in book.participants.values() for name, cents in p.money.items()}
    held |= {("", name): cents for name, cents in book.fund.money.items()}
    assert +Counter(held) == +Counter(
        {(a.holder, a.name): c for a, c in moved.items() if a.side != "outside"}
    )
    signs = {"deposit": 1, "recapitalise": 1, "refund": -1}
    paid_in = sum(signs.get(row["type"], 0) * Decimal(row.get("amount", 0)) for row in rehearsal.rows)
    assert _dollars(-moved["outside", "", "payments"]) == paid_in
    assert Snapshotter().dump(book) == Snapshotter().dump(rehearsal.fork().live)


class Caps:
    """Nobody pays past a cap, whatever follows. It keeps its own tally of what each cap should cover."""

    def __init__(self):
        self.demands, self.caps, self.stakes, self.defaults = {}, {}, {}, []
        self.held, self.left = Counter(), {}

    def follow(self, book, decided):
        for party, caps in self.caps.items():  # a refusal has the book replayed, with new objects
            live = (
                {cap.defaults: cap for cap in book.participants[party].caps if not cap.until} if party else {}
            )
            for c in caps:
                c["cap"] = c["cap"] if c["ended"] else live.get(c["cap"].defaults, c["cap"])
        for event in decided:
            party = vars(event).get("participant")
            if isinstance(event, events.ParticipantTransfer) and not vars(event).get("stand_in"):
                into, out_of = (
                    name.startswith(("base", "variable")) for name in (event.target, event.source)
                )
                self.held[party] += event.cents * (into - out_of)
            if isinstance(event, events.DefaultDeclared):
                self.defaults.append((event.default, event.date))
            elif isinstance(event, events.DemandIssued):
                self.demands[party, event.demand] = event.as_demand()
            elif isinstance(event, events.DemandWithdrawn):
                self.demands[party, event.demand].amount -= event.cents
            elif isinstance(event, events.DemandPaid | events.DemandMetInKind):
                self._pay(party, self.demands[party, event.demand], event.cents)
            elif isinstance(event, events.PaymentCancelled):
                demand = self.demands[party, event.demand]
                demand.amount -= event.cents + event.recovered
                self._pay(party, demand, -event.cents - event.recovered)
            elif isinstance(
                event, events.ContributionApplied | events.ContributionRecovered | events.ContributionRevised
            ):
                self._bear(event)
            else:
                self._note_membership(book, party, event)

    def _note_membership(self, book, party, event):
        caps = self.caps.setdefault(party, [])
        if isinstance(event, events.NoticeGiven | events.CapGranted):
            given = [cap for cap in book.participants[party].caps if not cap.until]
            caps[:] = [c for c in caps if c["ended"]] + [
                {"cap": cap, "for": cap.defaults or None, "paid": 0, "ended": False} for cap in given
            ]
        elif isinstance(event, events.NoticeWithdrawn):
            caps[:] = [c for c in caps if c["ended"]]
        elif isinstance(event, events.DeclaredDefaulter):
            caps.clear()
        elif isinstance(event, events.CapBroughtForward):  # it restates what was paid, so the tally is void
            for c in caps:
                c["paid"] = float("-inf")
        elif isinstance(event, events.Admitted):
            earlier = tuple(name for name, day in self.defaults if day < self.left.get(party, day))
            for c in caps:
                c["for"], c["ended"] = c["for"] if c["ended"] or c["for"] else earlier, True
        elif isinstance(event, events.Terminated):
            self.left[party] = event.date
        if isinstance(event, events.Readmitted):
            self.stakes.setdefault(party, []).append([event.defaults, self.held[party]])

    def _pay(self, party, demand, cents):
        for stake in self.stakes.get(party, ()):
            stake[1] += cents if demand.kind == "restore" and demand.default in stake[0] else 0
        caps = self.caps.get(party, [])
        own = [c for c in caps if demand.default in (c["for"] or ())] or [c for c in caps if c["for"] is None]
        for c in own[:1]:
            cap = c["cap"]
            later_demand = (
                cap.covers_all and demand.kind in ("contribution", "advance") and demand.date > cap.notice_day
            )
            if later_demand or (demand.kind in _REPLENISHMENT and demand.date >= cap.reaches_back_to):
                c["paid"] += cents
                assert c["paid"] <= cap.further, (party, demand)

    def _bear(self, event):
        """Since its re-admission, an earlier default takes only the earlier contributions."""
        if event.layer in ("base", "variable") and event.account != "credit" and not event.stand_in:
            for stake in self.stakes.get(event.participant, ()):
                if event.default in stake[0]:
                    stake[1] += -event.cents if isinstance(event, events.ContributionApplied) else event.cents
                    assert stake[1] >= 0, event


def _layers(rehearsal):
    """Without what only stands in, which goes to whichever default asked first."""
    totals, book = Counter(), rehearsal.live
    with as_if_on_time(book):
        for default in book.fund.defaults.values():
            totals[default.id, "uncovered"] = losses.callable_loss(book, default)
            for burden in losses.burdens(book, default):
                totals[default.id, burden.layer] += burden.borne
            for name, cents in default.awaited.items():
                totals[default.id, name.partition(":")[0]] += cents
    return +totals


def parts_leave_each_layer_as_the_whole(rehearsal, row, random):
    """`rehearsal` stands just before the row, which is a loss or a recovery."""
    whole, in_parts, unit = rehearsal.fork(), rehearsal.fork(), rehearsal.live.unit
    cents, costs = (int(Decimal(row.get(column, 0)) * 100) for column in ("amount", "costs"))
    if whole.post(row) is None:
        return False
    cuts = sorted([costs, cents, *(random.randint(costs, cents) // unit * unit for _ in range(2))])
    for number, (start, end) in enumerate(zip([0, *cuts[1:]], cuts[1:], strict=False)):
        part = row | {"amount": _dollars(end - start), "ref": f"part{number}"}
        assert in_parts.post(part | ({"costs": 0} if number and costs else {})) is not None
    for side in (whole, in_parts):  # between the parts, cash that is freed may pay a demand
        if any(
            isinstance(e, events.DemandPaid)
            for _, _, decided in side.steps[len(rehearsal.steps) :]
            for e in decided
        ):
            return False
    one, other = _layers(in_parts), _layers(whole)
    default = whole.live.default(row["participant"])
    for rank in whole.live.terms_of(default).rulebook.ranks(default.layers):
        apart = [one.pop((default.id, layer), 0) - other.pop((default.id, layer), 0) for layer in rank]
        assert not sum(apart), (row, cuts)
        assert max(map(abs, apart)) <= 4 * unit, (row, cuts)  # each part has its own odd cents
    assert one == other, (row, cuts)
    return True


def an_empty_entry_changes_no_figure(rehearsal, random):
    first, last = rehearsal.steps[0][1].date, rehearsal.latest
    span = (last - first).days + 220
    journal = list(rehearsal.rows)
    for number in range(4):
        day = first + DAY * random.randint(1, span)
        line = random.choice(
            ("expire", "deposit A 0", "resource house 0", "holiday 2099-01-02", "set year_days 365")
        )
        before = sum(row["date"] < str(day) for row in journal)
        place = random.randint(before, sum(row["date"] <= str(day) for row in journal))
        journal.insert(place, rows(f"{day} {line} ref=empty{number}")[0])
    padded = Rehearsal.of(journal)
    assert padded
    for day in (first + DAY * random.randint(0, span), last, last + DAY * 220):
        agree(padded.figures(day), rehearsal.figures(day), day)


def _objections(rehearsal):
    return [
        (e.ref, e.ground, e.cents) for e in rehearsal.all_events() if isinstance(e, events.ObjectionNoted)
    ]


def _taken_out(rehearsal):
    """A refund draws on the cash that is really there."""
    return [(e.ref, e.source, e.cents) for e in rehearsal.all_events() if isinstance(e, events.CashRefunded)]


def late_proceeds_leave_everyone_as_timely_ones(rehearsal):
    """Out of reach if the delay changes what the rules object to, or what a lender could take out."""
    late, day = rehearsal.fork(), rehearsal.latest
    for name in list(late.live.fund.delayed):
        _do(late, day, f"proceeds {name}")
    if not any(isinstance(event, events.ProceedsAwaited) for event in late.all_events()):
        return False
    timely = Rehearsal.of([row for row in late.rows if row["type"] not in ("delay", "proceeds")])
    if not timely or _objections(timely) != _objections(late) or _taken_out(timely) != _taken_out(late):
        return False
    names = [name for name in FIGURES if name != "due"]
    agree(late.figures(day, names), timely.figures(day, names), day)
    return True


def _take_out(rehearsal, day, p):
    """All that the rules release: assets first, as far as they can go whole, and then cash."""
    for holding in list(p.holdings.values()):
        line = (
            f"{day} redeliver {p.id} {holding.asset} {_dollars(holding.quantity)} account={holding.account}"
        )
        rehearsal.post(rows(line)[0])
    if cents := refundable(rehearsal.live, rehearsal.live.participants[p.id], day):
        _do(rehearsal, day, f"refund {p.id} {_dollars(cents)}")


def everything_can_leave(rehearsal, random):
    rehearsal, day = rehearsal.fork(), rehearsal.latest
    for name in list(rehearsal.live.fund.delayed):
        _do(rehearsal, day, f"proceeds {name}")
    if rehearsal.live.fund.lent:
        _do(rehearsal, day, f"repay {_dollars(rehearsal.live.fund.lent)}")
    if random.random() < 0.5 and rehearsal.post(rows(f"{day} dissolve")[0]) is None:
        assert "post `replenish`" in str(rehearsal.refusal)
    for party in sorted(rehearsal.live.participants):
        rehearsal.post(rows(f"{day} terminate {party}")[0])
        rehearsal.post(rows(f"{day} release {party}")[0])
    day = _open_day(rehearsal, day + DAY * 200)
    _do(rehearsal, day, "expire")
    for _ in range(2 + len(rehearsal.live.fund.defaults)):  # a set-off may repay another defaulter
        for party in sorted(rehearsal.live.participants):
            if owed := rehearsal.live.participants[party].owed:
                _do(rehearsal, day, f"deposit {party} {_dollars(owed)}")
            if party in rehearsal.live.fund.defaults:
                _do(rehearsal, day, f"setoff {party}")
            _take_out(rehearsal, day, rehearsal.live.participants[party])
        if not any(any(p.money.values()) for p in rehearsal.live.participants.values()):
            break
    for name, cents in list(rehearsal.live.fund.money.items()):
        own, _, contracts = name.partition(":")
        _do(rehearsal, day, f"resource {own} {_dollars(-cents)} contracts={contracts}")
    stuck = [p for p in rehearsal.live.participants.values() if any(p.money.values())]
    assert not (stuck or rehearsal.live.total), stuck
    return rehearsal


def _act_on(rehearsal, day, task):
    party, book = task.participant, rehearsal.live
    match task.kind:
        case "demand" | "overdue_demand":
            _do(rehearsal, day, f"deposit {party} {task.amount}")
        case "release" | "exit_refund":
            _do(rehearsal, day, f"refund {party} {task.amount}")
        case "exit_redelivery":
            held = book.participants[party].contributions
            kept = held - int(task.amount * 100)
            for h in list(book.participants[party].holdings.values()):
                if quantity := h.quantity * min(h.value, held - kept) // (h.value or 1):
                    rehearsal.post(
                        rows(f"{day} redeliver {party} {h.asset} {_dollars(quantity)} account={h.account}")[0]
                    )
                    held = rehearsal.live.participants[party].contributions
            return held == kept  # no face amount may count for just that
        case "breach" | "t1_breach":
            _do(rehearsal, day, f"liability {party} net 0; liability {party} t1 0")
        case "monthly_assessment" | "triggered_assessment":
            return (
                rehearsal.post(rows(f"{day} assess")[0]) is not None
            )  # it needs figures, which `due` cannot give
        case "interest":
            _do(rehearsal, day, "interest")
        case "replenish_advance" | "replenish_restore" | "replenish_call":
            _do(rehearsal, day, f"replenish {party}")
        case "setoff" | "certify":
            _do(rehearsal, day, f"{task.kind} {party}")
        case "cover" if not (book.participants[party].cover or book.participants[party].pending_cover):
            pass  # a loss that was certified just before has used it
        case "determination" | "cover":
            _do(rehearsal, day, f"release {party}")
        case "proceeds":
            _do(rehearsal, day, f"proceeds {book.fund.delayed[0]}")
        case "presumed_sale":
            parts = [sale.part for sale in book.participants[party].presumed if sale.default]
            for key in dict.fromkeys(part.key for part in parts):
                value, quantity = (
                    sum(getattr(x, n) for x in parts if x.key == key) for n in ("value", "quantity")
                )
                sold = f"{_dollars(value)} quantity={_dollars(quantity or 1)} account={key.account}"
                _do(rehearsal, day, f"realise {party} {key.asset} {sold}")
        case "liquidity":
            _do(rehearsal, day, f"repay {task.amount}")
        case "house_owes":
            _do(rehearsal, day, f"resource house {task.amount}")
        case "tranche":
            _do(rehearsal, day, f"resource {task.account} {task.amount}")
        case kind:
            assert kind in ("uncovered", "advance", "unsold", "gap", "expiry", "resignation_window")
    return True


def doing_what_is_due_leaves_nothing_overdue(rehearsal, random):
    """Payments out come first, as each is listed for the fund as it stands.

    Payments in come next, or an advance that a `replenish` demands would take their cash (HKCC Rule 706C).
    """
    day = _open_day(rehearsal, rehearsal.latest + DAY * random.choice((0, 1, 5, 70)))
    months = [
        task.due
        for task in rehearsal.report("due", day)
        if task.kind == "interest" and task.due < day.replace(day=1)
    ]
    journal = rehearsal.rows + [
        rows(f"{due} interest")[0] for due in months
    ]  # a past month is posted on its own day
    if not (rehearsal := Rehearsal.of(sorted(journal, key=lambda row: row["date"]))):
        return False
    first = ("release", "exit_refund", "exit_redelivery")
    tasks = sorted(
        rehearsal.report("due", day), key=lambda task: (task.kind not in first, "demand" not in task.kind)
    )
    rehearsal.post(rows(f"{day} expire")[0])
    if not all(_act_on(rehearsal, day, task) for task in tasks):
        return False
    overdue = [task for task in rehearsal.report("due", day) if task.status == "overdue"]
    assert not overdue, (overdue, tasks)
    return True
