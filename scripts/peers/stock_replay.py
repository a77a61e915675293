"""Print the events a second that eventsourcing's stock SQLAlchemy recorder and mapper replay.

usage: stock_replay.py LEDGER.db SCRATCH.db RUNS. It needs eventsourcing-sqlalchemy, and so a venv of its own.
"""

import json
import sqlite3
import sys
import time
from dataclasses import dataclass
from statistics import median
from uuid import UUID, uuid4

from eventsourcing.application import Application

COUNT = 100_000


@dataclass(frozen=True)
class Happened:
    originator_id: UUID
    originator_version: int
    fields: dict


def replay(application: Application) -> float:
    started, position = time.perf_counter(), 0
    while page := application.recorder.select_notifications(position + 1, 5000):
        for notification in page:
            application.mapper.to_domain_event(notification)
        position = page[-1].id
    return position / (time.perf_counter() - started)


if __name__ == "__main__":
    ledger, scratch, runs = sys.argv[1:]
    stock = Application(
        env={"PERSISTENCE_MODULE": "eventsourcing_sqlalchemy", "SQLALCHEMY_URL": f"sqlite:///{scratch}"}
    )
    query = f"SELECT state FROM events ORDER BY position DESC LIMIT {COUNT}"
    stream, states = uuid4(), sqlite3.connect(ledger).execute(query)
    stock.events.put(
        [Happened(stream, version, json.loads(state)) for version, (state,) in enumerate(states)]
    )
    print(median(replay(stock) for _ in range(int(runs))))
