"""The state machine. Hypothesis picks the moves and the days between them, and shrinks a failure."""

import sys
from collections import Counter
from contextlib import contextmanager
from datetime import date, timedelta
from random import Random

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from fundledger import EntryRefused, Ledger
from fundledger.domain.catalogue.entries import TYPES
from support.journal import rows
from support.machine import answers, laws
from support.machine.as_written import AsWritten
from support.machine.drawn import DRAWN, named
from support.machine.moves import MOVES, OPENING, Draws, rows_of
from support.machine.rehearsal import FIGURES, Rehearsal

STEPS = 25
SEEDS = st.integers(0, 2**32)
GAPS = st.sampled_from((0, 0, 0, 1, 1, 2, 4, 12, 35, 70))
_HKCC = ("hkcc-cac", "hkcc")
# The entries that only some rulebooks provide for.
_ONLY = dict.fromkeys(("event", "pending", "secure"), ("hkscc", "hkscc-2022", "won", DRAWN))
_ONLY |= dict.fromkeys(("capital", "liability", "cover"), (*_HKCC, "seoch", "seoch-2022", DRAWN))
_ONLY |= {"waive": (*_HKCC, DRAWN)}
CHANGES = {
    "hkcc-cac": _HKCC,
    "hkcc": _HKCC,
    "seoch": ("seoch", "seoch-2022"),
    "hkscc": ("hkscc", "hkscc-2022"),
}


def never_accepted(rulebook, counts):
    possible = {kind for kind in TYPES if rulebook in _ONLY.get(kind, [rulebook])}
    return sorted(kind for kind in possible if not counts[f"accepted {kind}"])


def report(by_rulebook):
    """Print the counts of a long run, and give what is wrong with it, if anything."""
    total = sum(by_rulebook.values(), Counter())
    for what, count in sorted(total.items()):
        print(f"{count:>9,}  {what}")
    for outcome in ("accepted", "refused"):
        print(f"{sum(n for what, n in total.items() if what.startswith(outcome)):>9,}  {outcome} in all")
    if total["failures"]:
        return f"{total['failures']} failed"
    missing = {name: kinds for name, found in by_rulebook.items() if (kinds := never_accepted(name, found))}
    return f"never accepted: {missing}" if missing else None


def _theme(name):
    @rule(move=st.sampled_from(MOVES[name]), gap=GAPS, draws=SEEDS)
    def step(self, move, gap, draws):
        """One move of this theme, and then the next of a shuffled deck, so that all themes meet."""
        self.day += timedelta(gap)
        with self.told():
            self.play(move, Random(draws))
            self.play(self.deck.pop(), Random(draws + 1))

    step.__name__ = name
    return step


class Fund(RuleBasedStateMachine):
    rulebook, counts = None, None

    def __init__(self):
        super().__init__()
        self.rehearsal, self.caps, self.day, self.random = Rehearsal(), laws.Caps(), date(2024, 5, 2), None
        self.as_written = AsWritten(self.counts)

    @initialize(draws=SEEDS)
    def open_the_fund(self, draws):
        self.random = random = Random(draws)
        self.deck = [move for moves in MOVES.values() for move in moves]
        random.shuffle(self.deck)
        self.play(OPENING, random, self.rulebook)
        for name in self.rehearsal.live.fund.rulebook.tranches:
            self.play(f"resource {name} {{a}}", random)
        self.day += timedelta(1)
        self.play("assess", random)
        for party in "ABCDE":
            self.play(f"deposit {party} {self.rehearsal.live.participants[party].owed}e-2", random)

    def play(self, move, random, rulebook=None):
        rulebook = named(rulebook or random.choice(CHANGES.get(self.rulebook, [self.rulebook])), random)
        may_stand = random.random() < 0.3
        for row in rows_of(move, Draws(random, self.rehearsal.live, self.day, rulebook=rulebook)):
            row["ref"] = f"r{len(self.rehearsal.steps)}"
            if (
                row["type"] in ("apply", "recover")
                and row["participant"] in self.rehearsal.live.fund.defaults
            ):
                self.counts["law: in parts"] += laws.parts_leave_each_layer_as_the_whole(
                    self.rehearsal, row, random
                )
            decided = self.rehearsal.post(row, may_stand)
            self.counts[
                f"{'refused' if decided is None or self.rehearsal.lapsed else 'accepted'} {row['type']}"
            ] += 1
            if decided is not None:
                self.caps.follow(self.rehearsal.live, decided)
                self.as_written.follow(self.rehearsal.live, row, decided)

    cash, membership, assessment = _theme("cash"), _theme("membership"), _theme("assessment")
    collateral, loss, aftermath = _theme("collateral"), _theme("loss"), _theme("aftermath")
    late, house, rules, taking_on = _theme("late"), _theme("house"), _theme("settings"), _theme("taking_on")

    @invariant()
    def sound(self):
        if self.rehearsal.steps:
            with self.told():
                laws.nothing_is_negative_or_a_fraction(self.rehearsal.live)

    def teardown(self):
        if self.rehearsal.steps and not sys.exception():
            with self.told():
                self.hold_the_laws(self.rehearsal, self.random, self.counts)

    @contextmanager
    def told(self):
        """A failure comes with its journal, in the form that `support.journal.rows` reads."""
        try:
            yield
        except Exception as error:
            for row in self.rehearsal.rows:
                columns = (f"{k}={v}" for k, v in row.items() if k not in ("date", "type", "definition"))
                error.add_note(" ".join((row["date"], row["type"], *columns)))
            raise

    def hold_the_laws(self, rehearsal, random, counts):
        laws.money_is_conserved(rehearsal)
        laws.an_empty_entry_changes_no_figure(rehearsal, random)
        counts["law: late proceeds"] += laws.late_proceeds_leave_everyone_as_timely_ones(rehearsal)
        counts["law: due"] += laws.doing_what_is_due_leaves_nothing_overdue(rehearsal, random)
        wound_up = laws.everything_can_leave(rehearsal, random)
        laws.money_is_conserved(wound_up)
        counts["accepted dissolve"] += bool(wound_up.live.fund.dissolved)
        self.the_stored_ledger_agrees(rehearsal, random, counts)
        counts["histories"] += 1

    def the_stored_ledger_agrees(self, rehearsal, random, counts):
        """The journal's own entries need a real ledger, so they are tried here."""
        struck, last = random.choice(rehearsal.rows[1:]), rehearsal.latest
        with Ledger.open(":memory:") as ledger:
            ledger.post([row | {"stands": True} for row in rehearsal.rows] + rows(f"{last} close"))
            was = '{"type": "deposit", "participant": "A", "amount": "1.00"}'
            ledger.post({"date": struck["date"], "type": "struck", "ref": "gone", "was": was})
            assert ledger.post(rows(f"{struck['date']} deposit A 1 ref=gone")).skipped == 1
            counts.update(["accepted close", "accepted struck"])
            without = Rehearsal.of([row for row in rehearsal.rows if row is not struck])
            try:
                ledger.post(
                    rows(f"{struck['date']} reopen note=Mistake; void {struck['ref']}"), let_stand=True
                )
                counts.update(["accepted reopen", "accepted void"])
                rehearsal = without
            except EntryRefused:
                counts["refused void"] += 1
                assert without is None
            day = last + timedelta(random.randint(-60, 200))
            laws.agree(
                {name: getattr(ledger, name)(day).rows for name in FIGURES}, rehearsal.figures(day), day
            )
            ledger.verify(decide=True)
            counts["law: trace"] += answers.a_trace_sums_to_its_amount(ledger, day, random)
            answers.every_notice_ends_in_the_ledger_s_sum(ledger, day, counts)
            answers.a_statement_runs_to_its_balances(ledger, day, random)
            if not rehearsal.live.fund.dissolved:
                day = max(day, last + timedelta(1))
                counts["law: stress"] += answers.a_stress_run_is_what_posting_would_give(ledger, day, random)


def run(rulebook, histories, start, shrink=False):
    """Gives how many of each entry were accepted and refused, and how often each law was checked."""
    counts = Counter()
    machine = seed(start)(type("Fund", (Fund,), {"rulebook": rulebook, "counts": counts}))
    chosen = settings(
        max_examples=histories,
        stateful_step_count=STEPS,
        deadline=None,
        database=None,
        phases=[Phase.generate, *([Phase.shrink] if shrink else [])],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(machine, settings=chosen)
    return counts
