"""Seeded journals with repeats, refs, times and corrections, posted in pieces as users would."""

import io
from collections import Counter
from itertools import groupby
from random import Random

from fundledger import EntryRefused
from support.histories import history
from support.journal import CORE_REPORTS, all_rows, journal_file, ledger_of

_REPEATED = ("deposit", "replenish", "assess", "apply")


def untidy(random, seed, rulebook):
    journal, timed = [], random.random() < 0.3
    for _, of_a_day in groupby(history(seed, rulebook, 70), key=lambda row: row["date"]):
        day = [{name: value for name, value in row.items() if name != "ref"} for row in of_a_day]
        day += [dict(row) for row in day if row["type"] in _REPEATED and random.random() < 0.3]
        for minute, row in enumerate(day):
            if random.random() < 0.2 and row["type"] != "risk":
                row["ref"] = f"r{len(journal)}"
            if timed:
                row["date"] += f" {9 + minute // 60}:{minute % 60:02}"
            journal.append(row)
        for row in day:
            if "ref" in row and row["type"] == "deposit" and random.random() < 0.3:
                journal.append(row | {"ref": f"r{len(journal)}", "corrects": row["ref"], "amount": "7"})
    return journal


def _grown(random, journal):
    """Longer and longer beginnings, in which some rows are forgotten at first."""
    forgettable = (n for n, row in enumerate(journal) if row["type"] not in ("rulebook", "admit", "default"))
    delays = {n: random.randint(1, 3) for n in forgettable if random.random() < 0.15}
    ends = sorted(random.sample(range(1, len(journal)), 5))
    for number, end in enumerate(ends):
        first = [sum(n >= other for other in ends) for n in range(end)]
        yield [row for n, row in enumerate(journal[:end]) if first[n] + delays.get(n, 0) <= number]
    yield journal


def _overlapping(random, journal, starts):
    reached = 0
    for end in [*sorted(random.sample(range(1, len(journal)), 6)), len(journal)]:
        yield journal[random.choice([start for start in starts if start < reached][-4:] or [0]) : end]
        reached = end


def _whole_days(random, journal):
    days = [row["date"][:10] for row in journal]
    return _overlapping(random, journal, [days.index(day) for day in sorted(set(days))])


def _any_rows(random, journal):
    """Such a piece may not show whether its first rows are old or repeats, and then a post must say so."""
    return _overlapping(random, journal, range(len(journal)))


def _state(ledger, day):
    return all_rows(ledger, day, CORE_REPORTS)


def check(seed, rulebook):
    random, counts = Random(f"{rulebook}/{seed}"), Counter()
    journal = untidy(random, seed, rulebook)
    (once := ledger_of()).post_files(journal_file(journal), let_stand=True)
    last = journal[-1]["date"][:10]
    for pieces in (_grown, _whole_days, _any_rows):
        ledger, doubted = ledger_of(), False
        for piece in pieces(random, journal):
            try:
                result = ledger.post_files(journal_file(piece), let_stand=True)
            except EntryRefused:
                counts["refused"] += 1
                doubted = True
                continue
            counts.update({"accepted": 1, "put in between": any("goes before" in n for n in result.notes)})
            doubted |= any("a second one" in text for text in result.warnings)
            assert ledger.post_files(journal_file(piece), let_stand=True).posted == 0
        is_equal = _state(ledger, last) == _state(once, last)
        assert is_equal or (pieces is _any_rows and doubted), (seed, rulebook, pieces.__name__)
        counts["equal" if is_equal else "told"] += 1
        if pieces is _grown:
            ledger.verify(decide=True)
            ledger.export(exported := io.BytesIO(), "journal")
            (copy := ledger_of()).post_files(io.BytesIO(exported.getvalue()))
            assert copy.post_files(journal_file(journal)).posted == 0
            assert _state(copy, last) == _state(once, last)
            counts["equal"] += 1
    return counts
