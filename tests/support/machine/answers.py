"""Laws of the answers to an auditor's questions, each against the plain reports of the same ledger."""

import re
import warnings
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

from fundledger import InvalidInput, LedgerWarning
from fundledger.projections.trace import TRACEABLE

_CHOSEN_BY = {
    "balances": ("participant",),
    "fund": (),
    "defaults": ("default",),
    "tranches": ("account",),
    "caps": ("participant", "kind", "covers"),
}


def _amount(text):
    return Decimal(text.replace(",", "").replace("−", "-"))


def a_trace_sums_to_its_amount(ledger, day, random):
    """One random amount of each report, and one total. Gives how many were not nil."""
    checked = 0
    for name, fields in TRACEABLE.items():
        rows, field = getattr(ledger, name)(day).rows, random.choice(list(fields))
        since = random.choice((None, day - timedelta(random.randint(0, 200))))
        chosen, amounts = {}, [getattr(row, field) or 0 for row in rows]
        if rows and random.random() < 0.7:
            row = random.choice([row for row in rows if getattr(row, field)] or rows)
            keys = _CHOSEN_BY.get(name, ("default", "layer", "account", "party"))
            keys += ("defaults",) if name == "caps" and row.kind == "default" else ()
            amounts = [
                getattr(r, field) or 0 for r in rows if all(getattr(r, k) == getattr(row, k) for k in keys)
            ]
            chosen = {key.replace("defaults", "default"): getattr(row, key) for key in keys}
            if "party" in chosen:
                chosen["house"], chosen["participant"] = not row.party, chosen.pop("party")
        traced = ledger.trace(name, field, day, since=since, **chosen).rows
        assert sum(row.amount for row in traced) == sum(amounts), (name, field, day, since, chosen)
        assert [row.kind for row in traced if row.kind == "others"] == []
        checked += bool(sum(amounts))
    return checked


def every_notice_ends_in_the_ledger_s_sum(ledger, day, counts):
    """A defaulter also owes what others bear for it, or is uncovered, beyond what its own money will meet."""
    owed, free, loss = (
        Counter(),
        {},
        Counter({row.default: row.uncovered for row in ledger.defaults(day).rows}),
    )
    for row in ledger.waterfall(day).rows:
        loss[row.default] += row.borne if row.layer != "defaulter" else 0
    for row in ledger.demands(day).rows:
        loss[row.participant] -= row.owed if row.account or row.kind in ("pending", "cover") else 0
    with ledger._store.history() as history:  # no report tells a stand-in from the rest of what is borne
        for p in history.book(day).participants.values():
            loss[p.id] -= Decimal(sum(cents for lent in p.lent.values() for cents in lent.values())) / 100
    for row in ledger.balances(day).rows:
        unmet = max(0, loss[row.participant] - row.base - row.variable - row.unapplied)
        owed[row.participant], free[row.participant] = row.owed + unmet, row.refundable
    for kind in ("clearing", "application", "certificate", "statement"):
        # There may be none by that day, and no issuer.
        with suppress(InvalidInput), warnings.catch_warnings(action="ignore", category=LedgerWarning):
            for party, page in ledger.notices(kind, day).items():
                ending = page[page.index('<section class="settlement">') :]
                what, final = re.search(
                    r'([\w ]+): <strong id="sum">\w+ ([^<]+)</strong>\s*</p>\s*</section>', ending
                ).groups()
                expected = (
                    "To pay" if owed[party] else "To receive" if free[party] else "Nothing to pay or receive"
                )
                assert (what, _amount(final)) == (expected, owed[party] or free[party]), (kind, party, day)
                for table in re.findall(r'<table class="steps">.*?</table>', ending, re.S):
                    *steps, total = map(_amount, re.findall(r'<td class="n">([^<]+)', table))
                    assert sum(steps) == total, (kind, party, day, table)
                    assert total == (owed[party] if ">Refundable<" not in table else free[party])
                dues = [_amount(text) for text in re.findall(r"<span>([\d,.]+) is ", ending)]
                assert sum(dues) in (0, _amount(final))
                assert not _amount(final) or '<table class="steps">' in ending
                counts[f"law: {kind} notice"] += 1


def a_statement_runs_to_its_balances(ledger, day, random):
    for balance in random.sample(rows := ledger.balances(day).rows, min(2, len(rows))):
        report = ledger.statement(balance.participant, day, since=day - timedelta(random.randint(0, 400)))
        held = owed = 0
        for row in report.rows[:-1]:
            held, owed = held + row.base + row.variable + row.unapplied, owed + row.owed
            assert (row.held, row.owed_balance) == (held, owed)
        *parts, closing = (row.amount for row in report.summaries["summary"].rows)
        assert sum(parts) == closing == held == balance.base + balance.variable + balance.unapplied


def _as_posted(ledger, day, losses):
    """Each survivor's contributions lost, and its calls and advance repayments, by a what-if."""
    has_credit = any(row.name == "defaulter-credit" for row in ledger.rules(day).rows if row.kind == "layer")
    own = {
        row.participant: row.base + row.variable + row.unapplied + row.credit_used * has_credit
        for row in ledger.balances(day).rows
    }
    losses = sorted(losses, key=lambda given: (given[1] - own[given[0]], given[0]))  # as docs/reports.md says
    entries = [{"type": "default", "participant": firm} for firm, _ in losses]
    for firm, loss in losses:
        entries += [
            {"type": "apply", "participant": firm, "amount": loss},
            {"type": "replenish", "participant": firm},
        ]
    supposed, failed = ledger.what_if([entry | {"date": day} for entry in entries]), dict(losses)
    borne = Counter()
    for row in supposed.waterfall(day).rows:
        if row.default in failed and row.party not in (None, *failed) and row.account != "credit":
            borne[row.party, "lost" if row.layer in ("base", "variable") else row.layer] += row.applied
    for sign, reports in ((1, supposed), (-1, ledger)):
        for row in reports.demands(day, since=day).rows:
            if row.kind in ("call", "advance") and row.participant not in failed:
                borne[row.participant, row.kind] += sign * row.owed
    return +borne


def a_stress_run_is_what_posting_would_give(ledger, day, random):
    """Says whether it was checked, which needs a survivor to bear something."""
    firms = [row.participant for row in ledger.balances(day).rows if row.status != "defaulter"]
    late = any(row.kind == "proceeds" for row in ledger.due(day).rows)  # a run takes them to be on time
    if not firms or late:
        return False
    size = int(ledger.fund(day).rows[0].total) + 100
    losses = [
        (firm, random.randint(1, 2 * size))
        for firm in random.sample(firms, min(len(firms), random.randint(1, 3)))
    ]
    given = [{"participant": firm, "loss": loss} for firm, loss in losses]
    result = ledger.stress(given, day)
    assert list(result.survivors.rows) == list(ledger.stress(given[::-1], day).survivors.rows)
    found = Counter()
    for row in result.survivors.rows:
        found.update({(row.participant, "lost"): row.lost, (row.participant, "call"): row.calls})
        found[row.participant, "advance"] = row.advance
    assert +found == _as_posted(ledger, day, losses), (day, losses)
    return bool(+found)
