"""A host that keeps its own payments table, and the ledger, in one database.

usage: python embedding_example.py [SQLALCHEMY_URL]
"""

import sys
from datetime import date
from decimal import Decimal

from sqlalchemy import create_engine, text

from fundledger import Ledger, NotRefundable, PositionMoved, entries

engine = create_engine(sys.argv[1] if len(sys.argv) > 1 else "sqlite:///host.db")
ledger = Ledger.open(engine)
today = date(2024, 6, 3)

with engine.begin() as connection:
    connection.execute(text("CREATE TABLE payments (ref TEXT PRIMARY KEY)"))
seen = ledger.post(
    [
        entries.Rulebook(date=today, name="seoch"),
        entries.Admit(date=today, participant="ALDER", category="DCP", name="Alder Fictional Bank"),
    ]
).position


def record(entry: entries.Entry) -> None:
    """The host's row and the ledger's events commit, or roll back, together."""
    with engine.begin() as connection:
        connection.execute(text("INSERT INTO payments VALUES (:ref)"), {"ref": entry.ref})
        ledger.within(connection).post(entry, by="payments")


record(entries.Deposit(date=today, participant="ALDER", amount=Decimal("1600000.00"), ref="in-1"))
try:
    record(entries.Refund(date=today, participant="ALDER", amount=Decimal("200000.00"), ref="out-1"))
except NotRefundable as refusal:
    print("refused:", refusal.problem.reason)
with engine.connect() as connection:
    print("payments:", connection.scalars(text("SELECT ref FROM payments")).all())

# Act on a report only if nobody has posted since it was read.
balances = ledger.balances(as_of=today)
for ref in ("out-2", "out-3"):
    refund = entries.Refund(date=today, participant="ALDER", amount=balances.rows[0].refundable, ref=ref)
    try:
        ledger.post(refund, expected_position=balances.position)
    except PositionMoved:
        print("stale:", ref)

# Follow from the last position seen.
print("followed:", [recorded.topic for recorded in ledger.follow(after=seen) if "Cash" in recorded.topic])
