"""The five laws between the ledger and the world, and one history on which all are held."""

import io
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from random import Random
from unittest.mock import patch

from fundledger import Ledger
from fundledger.domain import losses
from fundledger.domain.assessment.triggers import cover_parts
from fundledger.domain.contributions.refundable import releasable
from fundledger.domain.default.late import as_if_on_time
from fundledger.domain.money import to_cents
from fundledger.infrastructure.store.caches import snapshots
from fundledger.posting.restatement.early_stop import EarlyStop
from fundledger.projections import soundness
from fundledger.projections.settlement import settlements
from support.journal import rows
from support.machine.drawn import COMMITTED, FUNDED
from support.world import roads
from support.world.clerk import Clerk
from support.world.life import PROMISED, STEPS, Life, dollars

LAWS = (
    "law 1: cash and holdings",
    "law 2: the road",
    "law 3: cover",
    "law 4: asked once",
    "law 5: early stops",
)
CASH, ROAD, COVER, ASKED_ONCE, EARLY_STOPS = LAWS


def the_book_has_what_the_world_has(life):
    book, outside = life.book, life.outside
    assert book.cash == outside.bank, f"the ledger has {dollars(book.cash - outside.bank)} more than the bank"
    held = {(p.id, *key): h.quantity for p in book.everyone() for key, h in p.holdings.items()}
    assert held == +outside.custodian
    assert not [p.id for p in book.everyone() if p.overpaid and p.cash_in_fund > p.pending_cover]
    prices = {(p.id, *key): h.price for p in book.everyone() for key, h in p.holdings.items()}
    assert prices == {key: outside.prices[key] for key in held}
    arranged = {name: cents for name, cents in book.fund.money.items() if name.startswith(PROMISED)}
    assert +Counter(arranged) == +outside.insurer


def the_reports_show_what_the_world_has(ledger, life):
    statement = f"date,account,balance\n{life.day},cash,{dollars(life.outside.bank):f}"
    assert ledger.reconcile(io.BytesIO(statement.encode())).rows == []
    held = {
        (r.participant, r.account, r.asset): to_cents(r.quantity) for r in ledger.collateral(life.day).rows
    }
    assert held == +life.outside.custodian


def the_road_does_not_matter(life):
    """But for odd cents, which each revision shares out on its own."""
    if not (found := roads.travel(life.rehearsal, life.day, life.random)):
        return False
    winding, straight = (roads.bearing(road, found.defaulter, found.by_party) for road in found[:2])
    odd = 12 * life.book.unit
    apart = {
        key: (winding[key], straight[key])
        for key in {*winding, *straight}
        if abs(winding[key] - straight[key]) > odd
    }
    assert not apart, (apart, "then", *_lines(found.winding.rows[len(life.rehearsal.rows) :]))
    assert not soundness.fault_in(found.winding.live)
    return True


def cover_counts_only_what_is_there(life):
    """Less what is not the fund's to use, and less what losses await. Credit and the advance are no money."""
    book, outside = life.book, life.outside
    assets = sum(h.value for p in book.everyone() for h in p.holdings.values())
    there = outside.bank + book.fund.lent + assets + outside.insurer.total()
    there -= sum(p.money["unapplied"] + p.contributions * (not p.takes_part) for p in book.everyone())
    # When the proceeds come, they repay those who stand in, and then the creditors.
    standing_in = [p.cash(a) - p.money[a] for p in book.taking_part() for a in ("base", "variable")]
    lent = sum(sum(default.lent.values()) for default in book.fund.defaults.values())
    promised = book.fund.awaited() - sum(standing_in) - lent
    # A layer after the calls is no cover, nor is a tranche that the rulebook no longer has.
    order = [layer.name for layer in book.fund.rulebook.layers]
    with as_if_on_time(book):
        for name, cents in book.fund.money.items():
            layer = name.partition(":")[0]
            if layer in order[order.index("call") :] or layer in {*FUNDED, *COMMITTED} - set(order):
                there -= cents - book.fund.awaited(name)
    parts = cover_parts(book)
    assert parts.own_accounts + parts.contributions == there - promised


def _could_take(book, p, day):
    """If it owed nothing. Non-cash that counts for nothing until cash is paid was its own before.

    Re-admission leaves an earlier membership's restores owed, though it has started the requirements afresh.
    """
    earlier = sum(x.unpaid for x in p.demands if x.kind == "restore" and x.date <= p.memberships[-1].admitted)
    aside = p.uncounted("base") + p.uncounted("variable")
    return releasable(book, replace(p, demands=[]), day) + aside + earlier * (len(p.memberships) > 1)


def nobody_is_asked_twice(life):
    """Gives how many notices were paid."""
    day, checked = life.day, 0
    asked = [
        (party, found.to_pay) for party, found in settlements(life.rehearsal, day).items() if found.to_pay
    ]
    for party, amount in life.random.sample(asked, min(2, len(asked))):
        paid = life.rehearsal.fork()
        paid.post(rows(f"{day} expire")[0])
        p = paid.live.participants[party]
        could_take, held, owed = _could_take(paid.live, p, day), p.own_money, p.owed
        assert paid.post(rows(f"{day} deposit {party} {amount}")[0]) is not None
        assert not p.owed, (party, amount)
        if p.defaulted:
            paid.post(rows(f"{day} setoff {party}")[0])
            assert not losses.left_to_others(paid.live.fund.defaults[party], p), (party, amount)
            assert amount == dollars(owed) or p.own_money <= held, (party, amount)
        else:
            assert releasable(paid.live, p, day) <= could_take, (party, amount)
        checked += 1
    return checked


def a_shortcut_changes_nothing(ledger, life):
    """The clerk's posts, each stopping as early as it can, store what deciding the truth in order gives."""
    with ledger._store.history() as history:
        stored = [(entry.header.ref, entry.events()) for entry in history.entries()]
    for found, (row, _, decided) in zip(stored, life.rehearsal.steps, strict=True):
        assert found == (row["ref"], decided)


@contextmanager
def _counting_early_stops(counts):
    """With snapshots close together, so that there are many."""
    holds = EarlyStop.holds

    def counted(*given):
        counts[EARLY_STOPS] += (stops := holds(*given))
        return stops

    with patch.object(snapshots, "LEAST_EVENTS", 1), patch.object(EarlyStop, "holds", counted):
        yield


def _lines(journal):
    for row in journal:
        columns = (f"{k}={v}" for k, v in row.items() if k not in ("date", "type", "definition"))
        yield " ".join((row["date"], row["type"], *columns))


def _hold_as_it_stands(life):
    assert not (fault := soundness.fault_in(life.book)), fault
    if life.is_all_told():
        the_book_has_what_the_world_has(life)
        cover_counts_only_what_is_there(life)
        life.counts.update((CASH, COVER))


def _live(life):
    random, counts = life.random, life.counts
    life.begin()
    pause = random.randrange(STEPS)
    for step in range(STEPS):
        life.step()
        if life.rehearsal.latest == life.day:
            _hold_as_it_stands(life)
            if step == pause:
                counts[ROAD] += the_road_does_not_matter(life)
            if step in (pause, STEPS - 1):
                counts[ASKED_ONCE] += nobody_is_asked_twice(life)
    life.tell_the_rest()
    if random.random() < 0.2:
        life.play("dissolve costs={small}")
        life.tell_the_rest()
    assert life.is_all_told()
    _hold_as_it_stands(life)
    with Ledger.open(":memory:") as ledger, _counting_early_stops(counts):
        Clerk(ledger, life.rehearsal.rows, random, counts).tell()
        a_shortcut_changes_nothing(ledger, life)
        the_reports_show_what_the_world_has(ledger, life)


def history(rulebook, seed):
    """Gives how many of each entry were accepted and refused, and how often each law was checked."""
    life = Life(rulebook, Random(f"{rulebook}/{seed}"), Counter(histories=1))
    try:
        _live(life)
    except Exception as error:
        error.add_note("\n".join((f"{rulebook}, seed {seed}:", *_lines(life.rehearsal.rows))))
        raise
    return +life.counts
