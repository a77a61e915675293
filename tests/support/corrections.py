"""Random corrections to a history, and what must hold after each."""

import io
import random
from collections import Counter
from datetime import date
from decimal import Decimal

from fundledger import LaterEntryRefused, events
from support.journal import REPORTS, all_rows, column, ledger_of
from support.mixed import mixed
from support.take_on import OutOfReach, take_on

_OUTFLOWS = ("refund", "redeliver", "realise", "withdraw", "cost", "borrow")
_MONEY = (
    "base",
    "variable",
    "base_required",
    "variable_required",
    "credit_used",
    "owed",
    "unapplied",
    "refundable",
)


def _correction(rng, journal, number):
    """A figure or a loss with another amount, or a late deposit. The journal is amended to match."""
    kind = rng.choice(["risk", "exposure", "apply", "apply", "deposit"])
    places = [n for n, row in enumerate(journal) if row["type"] == kind]
    if not places:
        return None
    # Mostly the last one before money left the fund, which it is likeliest to upset.
    outflow = rng.choice([n for n, row in enumerate(journal) if row["type"] in _OUTFLOWS] or [0])
    earlier = [n for n in places if n < outflow]
    place = earlier[-1] if earlier and rng.random() < 0.8 else rng.choice(places)
    old = journal[place]
    amount = Decimal(old["amount"]) * rng.choice([0, 0, 5, 11, 30, 100]) // 10
    new = old | {"ref": f"change-{number}", "amount": f"{amount + rng.choice([0, 0, 5]):f}"}
    if kind == "deposit":
        return new
    journal[place] = new
    return new | {"corrects": old.get("ref") or f"risk-{old['date']}-{old['participant']}"}


def cash_in_less_cash_out(ledger, day):
    return -column(ledger.accounts(day), "balance")["outside//payments"]


def check_corrections(seed, rulebook, rounds=6):
    """Gives how many corrections were accepted, how many needed the flag, and each type that stood."""
    rng, (ledger, journal), counts = random.Random(seed), mixed(seed, rulebook), Counter()
    last = journal[-1]["date"]
    signs = {"deposit": 1, "recapitalise": 1, "refund": -1}
    cash = sum(signs[row["type"]] * Decimal(row["amount"]) for row in journal if row["type"] in signs)
    for number in range(rounds):
        if not (change := _correction(rng, journal, number)):
            continue
        try:
            listed = ledger.post(change, dry_run=True).standing.rows
        except LaterEntryRefused as refusal:
            assert refusal.standing, f"the flag would not help: {refusal}"
            listed = refusal.standing.rows
            counts["needed the flag"] += 1
        supposed, before = all_rows(ledger.what_if(change), last), ledger.position
        result = ledger.post(change, let_stand=True)
        counts.update(["accepted", *(f"{row.type} {row.outcome}" for row in listed)])
        assert result.standing.rows == listed
        cash += 0 if "corrects" in change else Decimal(change["amount"])
        assert cash_in_less_cash_out(ledger, last) == cash
        assert all_rows(ledger, last) == supposed
        unchanged = date.fromordinal(result.changed_from.toordinal() - 1) if result.changed_from else last
        if result.effects.as_of:
            assert all_rows(ledger, unchanged) == all_rows(ledger, unchanged, known_at=before)
    ledger.verify(decide=True)
    exported, rebuilt = io.BytesIO(), ledger_of()
    ledger.export(exported, "journal")
    rebuilt.post_files(io.BytesIO(exported.getvalue()))
    for day in (rng.choice(journal)["date"], last):
        assert all_rows(rebuilt, day, REPORTS) == all_rows(ledger, day, REPORTS)
    return counts


def _position(ledger, day):
    reports = all_rows(ledger, day, ("balances", "fund", "waterfall", "caps", "collateral"))
    reports["balances"] = {row["participant"]: [row[name] for name in _MONEY] for row in reports["balances"]}
    reports["fund"][0].pop("assessed_size")
    return reports | {"uncovered": column(ledger.defaults(day), "uncovered")}


def _refuse_a_later_report_of_an_earlier_sale(original, day):
    """A presumed sale is not brought forward, so no later entry can take its place."""
    found = [each.event for each in original.follow()]
    old = {
        event.default for event in found if isinstance(event, events.LossRecorded) and str(event.date) <= day
    }
    if any(isinstance(x, events.SaleUndone) and x.default in old and str(x.date) > day for x in found):
        raise OutOfReach


def check_take_on(seed, rulebook, rounds=2):
    """Gives how many take-ons were compared, and how many were out of reach."""
    rng, (original, journal), counts = random.Random(seed), mixed(seed, rulebook), Counter()
    days = sorted({row["date"] for row in journal})
    for day in rng.sample(days[:-1], len(days) - 1):
        if counts["compared"] == rounds:
            break
        try:
            brought = take_on(original, journal, day)
            _refuse_a_later_report_of_an_earlier_sale(original, day)
        except OutOfReach:
            counts["out of reach"] += 1
            continue
        new = ledger_of(brought)
        assert "outside//payments" not in column(new.accounts(day), "balance")
        assert _position(new, day) == _position(original, day), day
        # A presumed sale is not brought forward, so a new price may find nothing to act on.
        new.post([row | {"stands": row["type"] == "revalue"} for row in journal if row["date"] > day])
        for later in days[days.index(day) + 1 :][::-4]:
            assert _position(new, later) == _position(original, later), (day, later)
        new.verify(decide=True)
        counts.update(["compared", *{f"with {row['type']}" for row in brought if row.get("ref") is None}])
    return counts
