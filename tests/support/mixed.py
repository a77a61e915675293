"""Seeded histories with every kind of entry: the model's core rows, and rarer clauses tried among them."""

import random
from contextlib import suppress

from fundledger import EntryRefused
from support.histories import history
from support.journal import ledger_of, rows


def _lines(text):
    """Entries joined by & are tried together."""
    return [line.replace("&", ";") for line in text.replace("\n", ";").split(";") if line.strip()]


RARER = _lines("""
    lodge {p} paper EFB {a} price=0.99 haircut=0.03; lodge {p} currency JPY {a} rate=0.051
    revalue EFB price=0.9; lodge {p} guarantee G {a} issuer=Bank expires={soon}
    lodge {p} paper N {a} price=1 expires={soon} account=base
    lodge {p} paper M {a} price=0.97 expires={soon}; redeliver {holder} {asset}
    redeliver {holder} {asset} 1000
    deposit {holder} 3m & redeliver {holder} {asset}; realise {holder} {asset} {a}; expire
    set accommodation_rate 0.01; withhold {p} {a}; withhold {p} & release {p}; release {p}; revoke {p}
    admit {p} GCP; amend {p} agreements=5; delay insurance; proceeds insurance; delay guarantee
    proceeds guarantee; resource insurance {a} contracts=HSI; apply {p} {a} contracts=HSI; pending {x} {a}
    secure {leaver} 1000; event E; apply E {a}; replenish E; recover E {a}; borrow {a}; borrow {a} & repay {a}
    investment -{a}; investment {a}; cost {a}; recharge {a}; withdraw {a}; waive; related {p} Bank
    recapitalise {p} {a}; capital {p} {a} share=0.5; liability {p} net {a}; liability {p} t1 {a}
    refund {rich} {free}; refund {rich} {free}; refund {rich} {free}; refund {rich} {free}
    closeout {x} house loss {a} & closeout {x} client cash {a} & certify {x}; claim {p} {x} {a}; setoff {x}
    cover {p} additional {a}; holiday 2099-01-02; priority '{layers}'; close & 1990-01-01 reopen note=Early
""")
BROUGHT_FORWARD = _lines("""
    admit OLD GCP kind=existing & opening base {a} OLD required=7.5m & opening variable {a} OLD
    opening credit {a} {p}; opening size {a}; held {p} paper OLD {a} price=1; accrued {p} {a}
    owing {p} charge {a}; owing {p} restore {a} base defaulter={x}; capped {leaver} 1000
    admit GONE GCP kind=existing & default GONE; borne GONE call {a} {p}; borne GONE advance {a} {p}
    borne GONE uncovered {a} & owing {p} call {a} defaulter=GONE; frozen {x} {p} {a} {a}
""")


def _filled(line, rng, ledger, day, journal):
    def any_with(status):
        found = [row.participant for row in ledger.balances(day).rows if status in (None, row.status)]
        return rng.choice(found or ["A"])

    statuses = {"p": None, "x": "defaulter", "leaver": "resigning"}
    fields = {name: any_with(status) for name, status in statuses.items() if f"{{{name}}}" in line}
    if "{holder}" in line:
        held = [(row.participant, row.asset) for row in ledger.collateral(day).rows]
        fields["holder"], fields["asset"] = rng.choice(held or [("A", "EFB")])
    if "{rich}" in line:
        free = [(row.participant, row.refundable) for row in ledger.balances(day).rows if row.refundable]
        fields["rich"], fields["free"] = rng.choice(free or [("A", 1)])
    if "{layers}" in line:
        fields["layers"] = " ".join(row.name for row in ledger.rules(day).rows if row.kind == "layer")
    return line.format(**fields, a=rng.randrange(1, 3_000_000), soon=rng.choice(journal)["date"])


def mixed(seed, rulebook, steps=120, lines=RARER):
    """The ledger, and the rows that it has in force. Each but a risk figure has a ref."""
    rng, ledger, accepted = random.Random(f"{rulebook}/{seed}"), ledger_of(), []
    journal = history(seed, rulebook, steps)

    def post(entries):
        with suppress(EntryRefused):
            ledger.post(entries)
            accepted.extend(entry for entry in entries if entry["type"] not in ("close", "reopen"))

    for number, row in enumerate(journal):
        post([row])
        line = _filled(rng.choice(lines), rng, ledger, row["date"], journal)
        post([entry | {"ref": f"m{number}.{n}"} for n, entry in enumerate(rows(f"{row['date']} {line}"))])
    return ledger, accepted
