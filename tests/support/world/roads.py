"""Two roads through one default: by estimates and their revisions, and by the final figures alone."""

from collections import Counter
from typing import NamedTuple

from fundledger.domain import losses
from fundledger.domain.default.late import as_if_on_time
from support.journal import rows
from support.world.life import dollars


class Roads(NamedTuple):
    """`by_party` is false where only what each layer bears need be the same."""

    winding: object
    straight: object
    defaulter: str
    by_party: bool


def _do(rehearsal, day, line):
    for row in rows(f"{day} {line}"):
        assert rehearsal.post(row, may_stand=True) is not None, f"{line}: {rehearsal.refusal}"


def _pay(rehearsal, day, parties, part=1):
    unit = rehearsal.live.unit
    owed = {party: int(rehearsal.live.participants[party].owed * part) // unit * unit for party in parties}
    lines = "; ".join(f"deposit {party} {dollars(cents)}" for party, cents in owed.items() if cents)
    _do(rehearsal, day, lines) if lines else None
    return lines


def _figures(book, random):
    """From within the defaulter's own money to beyond every layer."""
    return [
        random.randint(1, max(100_000, book.total * random.choice((1, 3, 6, 10, 15, 25)) // 1000)) * 100
        for _ in range(random.randint(2, 4))
    ]


def travel(start, day, random):
    """None if nobody is left to default."""
    start = start.fork()
    members = [p.id for p in start.live.taking_part()]
    if not members or start.live.fund.dissolved:
        return None
    defaulter, *others = random.sample(members, len(members))
    paper = random.randint(1, 20_000) * 1000
    _do(start, day, f"demand {defaulter} variable {paper}; lodge {defaulter} paper ROAD {paper} price=1")
    for party in others[:2]:
        _do(start, day, f"resign {party}") if random.random() < 0.5 else None
    _pay(start, day, [p.id for p in start.live.everyone() if not p.defaulted])
    _do(start, day, f"default {defaulter} margin_credit={random.choice((0, 5_000_000))}")

    winding, straight, figures = start.fork(), start.fork(), _figures(start.live, random)
    sale = f"realise {defaulter} ROAD {paper * random.choice((0, 6, 10, 14)) // 10}"
    sold_after, certify = (
        random.randrange(len(figures)),
        f"certify {defaulter} {random.choice(('', 'contracts=HSI'))}",
    )
    recovers = random.random() < 0.2
    if recovers:  # credit that a recovery has repaid is spent, so bears no later rise
        figures, sold_after = sorted(figures, reverse=True), 0
    _do(straight, day, f"{sale}; closeout {defaulter} house loss {dollars(figures[-1])}; {certify}")
    for number, (before, figure) in enumerate(zip([0, *figures], figures, strict=False)):
        kind = "loss" if figure > before else "proceeds"
        _do(winding, day, f"closeout {defaulter} house {kind} {dollars(abs(figure - before))}; {certify}")
        _do(winding, day, sale) if number == sold_after else None
        between = [f"replenish {defaulter}"] if random.random() < 0.7 else []
        if recovers and random.random() < 0.6:
            between.append(f"recover {defaulter} {random.randint(1, figure // 100)}")
        for line in between:
            _do(winding, day, line)
            _do(straight, day, line)
        if paid := _pay(winding, day, others[random.randint(0, 2) :], random.choice((1, 1, 0.5))):
            _do(straight, day, paid)
    for road in (winding, straight):
        _do(road, day, f"replenish {defaulter}")
    # A restore that was paid before a rise has used room that the advance would have had first.
    rises = figures != sorted(figures, reverse=True) or sold_after
    capped = (
        cap
        for road in (winding, straight)
        for p in road.live.everyone()
        for cap in p.caps
        if not p.headroom(cap)
    )
    is_crowded = rises and "advance" in winding.live.fund.defaults[defaulter].layers and any(capped)
    return Roads(winding, straight, defaulter, not (recovers or is_crowded))


def bearing(rehearsal, defaulter, by_party):
    """What each bears or has been asked to bear, and the credit that it has lost for good."""
    found, book = Counter(), rehearsal.live
    with as_if_on_time(book):
        default = book.fund.defaults[defaulter]
        found["loss"] = default.loss
        found["call", None] = losses.callable_loss(book, default)
        for name, cents in default.awaited.items():
            found[name.partition(":")[0], None] += cents
        for burden in losses.burdens(book, default):
            found[burden.layer, burden.party if by_party else None] += burden.borne
        for p in book.everyone() if by_party else ():
            found["credit cut", p.id] = p.credit_cut
            for demand in p.demands:
                if demand.default == defaulter and demand.kind in ("call", "advance"):
                    found[demand.kind, p.id] += demand.unpaid
                    found[demand.kind, None] -= demand.unpaid
    return found
