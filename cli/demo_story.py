"""A worked history in a new ledger, told step by step. Every firm in it is fictional."""

import csv
import os
import shlex
import textwrap
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime, timedelta
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from fundledger import InvalidInput, Ledger, PostResult, Report, output

END = "2025-12-31"
QUARTER_ENDS = [f"{year}-{day}" for year in (2024, 2025) for day in ("03-31", "06-30", "09-30", "12-31")]
LYCHEE_S_LOSS = [
    {
        "date": "2025-09-16",
        "type": "reopen",
        "ref": "reopen-2025-q3",
        "note": "LYCHEE's final account has come",
    },
    {
        "date": "2025-09-16",
        "type": "apply",
        "ref": "loss-lychee-final",
        "corrects": "loss-lychee",
        "participant": "LYCHEE",
        "amount": "41500000",
        "note": "The close-out's final account",
    },
    {"date": "2025-09-30", "type": "close", "ref": "close-2025-09-30-again"},
]
ALDER_S_RISK = {
    "date": "2025-11-27",
    "type": "risk",
    "ref": "risk-alder-corrected",
    "corrects": "risk-2025-11-27-ALDER",
    "participant": "ALDER",
    "amount": "245016000",
    "note": "One of ALDER's accounts was left out",
}
YEAR_END = [
    {"date": "2025-12-22", "type": "setoff", "ref": "setoff-kapok", "participant": "KAPOK"},
    {"date": "2025-12-22", "type": "setoff", "ref": "setoff-lychee", "participant": "LYCHEE"},
    {"date": END, "type": "waive", "note": "The monthly assessment follows on the next Business Day"},
]
LETTERHEAD = [
    {
        "date": "2024-01-02",
        "type": "issuer",
        "name": "Fictional Futures Clearing Ltd",
        "contact": "Default Fund Office\n1 Imaginary Street, Hong Kong",
        "instructions": "Sums due either way are settled by direct debit or credit, by noon on their day.",
    },
    {"date": "2024-01-02", "type": "register", "kind": "own", "identifier": "000-000000-001"},
]
_BY = "accounts"


class _Clock:
    """The demo's clock, by which each post is recorded on the evening of its day."""

    def __init__(self) -> None:
        self.day = END

    def __call__(self) -> datetime:
        return datetime.fromisoformat(f"{self.day}T18:00+08:00")


def _unused(stem: Path, suffix: str = "") -> Path:
    names = (Path(f"{stem}{suffix}" if number == 1 else f"{stem}-{number}{suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _tell(text: str, report: Report[Any] | None = None) -> None:
    print(f"\n\n{textwrap.fill(f'== {text}', 100, subsequent_indent='   ')}")
    if report:
        print(f"\n{output.render(replace(report, position=None))}", end="")


def _journal() -> dict[str, list[dict[str, str]]]:
    """The example's rows by their day, and the closes on the days after the quarters."""
    text = (files("fundledger") / "examples" / "hkcc-cac.csv").read_text(encoding="utf-8")
    days = defaultdict(list)
    for row in (*csv.DictReader(text.splitlines()), *LETTERHEAD, *YEAR_END):
        days[row["date"]].append(row)
    for end in QUARTER_ENDS:
        signed = date.fromisoformat(end) + timedelta(days=10)
        days[str(signed)].append({"date": end, "type": "close", "ref": f"close-{end}"})
    return dict(sorted(days.items()))


def _settle(ledger: Ledger, day: str) -> None:
    """Everyone pays what it owes, and the surpluses due are paid out."""
    rows = ledger.balances(day).rows
    released = {row.participant for row in ledger.due(day).rows if row.kind in ("release", "exit_refund")}
    payments = [("deposit", row.participant, row.owed) for row in rows if row.owed]
    payments += [("refund", row.participant, row.refundable) for row in rows if row.participant in released]
    ledger.post(
        [{"date": day, "type": kind, "participant": who, "amount": amount} for kind, who, amount in payments],
        by=_BY,
    )


def _record(ledger: Ledger, clock: _Clock) -> tuple[PostResult, PostResult]:
    """Post the history day by day, as its accountant would have. Gives the two corrections."""
    position: int | None = 0  # never into a ledger that someone else has just begun
    for clock.day, rows in _journal().items():
        ledger.post(rows, by=_BY, expected_position=position)
        position = None
        if clock.day == "2025-12-15":
            loss = ledger.post(LYCHEE_S_LOSS, by=_BY)
        elif clock.day == "2025-12-17":
            risk = ledger.post(ALDER_S_RISK, by=_BY, let_stand=True)
        elif clock.day in ("2025-12-16", "2025-12-22"):
            _settle(ledger, clock.day)
    return loss, risk


def _story(ledger: Ledger, clock: _Clock) -> None:
    loss, risk = _record(ledger, clock)
    print("Recorded two years of a fictional fund under HKCC's rules, day by day, and closed each quarter.")
    _tell(
        "Each month the fund is sized on its highest exposure, and shared out by risk.",
        ledger.assessments("2024-02-29", since="2024-02-01"),
    )
    _tell(
        "KAPOK defaults. Its loss empties every layer in turn; the house advances more, and the rest is "
        "called from the survivors.",
        ledger.defaults("2024-08-06"),
    )
    _tell("JUNIPER resigns in time, which caps what it can be made to pay.", ledger.caps("2024-08-08"))
    _tell("Any figure can be explained, here JUNIPER's cap.", ledger.explain("resign-juniper"))
    _tell(
        "Recoveries come in instalments, and repay the layers from the last upward.",
        ledger.waterfall("2025-06-30").summaries["layers"],
    )
    _tell(
        "In December 2025 LYCHEE's loss proves smaller than first posted. Its quarter is reopened, corrected "
        f"and closed again. Nothing is edited: the correction restates {loss.restated} later entries, and "
        "`--as-closed` still shows the figures that were signed off.",
        loss.effects,
    )
    _tell(
        "Then one of ALDER's risk figures proves too low, after December's refunds were paid. The "
        "refunds stand, and what was not refundable is demanded back.",
        risk.standing,
    )
    _tell(
        "Was the fund ever short? It is sized as if the house matched every Additional Deposit, but "
        f"the house limits its advances to 40 million. {ledger.adequacy(END).verdict}"
    )
    _tell("The fund at the end, once everyone has settled.", ledger.fund(END))
    overdue = sum(row.status == "overdue" for row in ledger.due(END).rows)
    _tell(f"On {END}, {overdue or 'no'} items are overdue. {' '.join(ledger.verify().checks)}")


def tell(db: str | None) -> None:
    if db is None:
        folder = _unused(Path("fundledger-demo"))
        folder.mkdir()
        db = str(folder / "fund.db")
    page = _unused(Path("fundledger-demo") if "://" in db else Path(db).with_suffix(""), ".html")
    clock = _Clock()
    with Ledger.open(db, clock=clock) as ledger:
        if ledger.position:
            raise InvalidInput(f"{db} already holds a ledger, which the demo never touches; name a new one")
        _story(ledger, clock)
        ledger.report(page, END)
    place = f"--db {shlex.quote(output.message(db))}"
    _tell(f"Open {output.message(str(page))} in a browser, and then try:")
    for command in (
        "balances --as-of 2024-08-09 --known-at 2024-08-09",
        "due --as-of 2024-08-07",
        "explain loss-kapok --participant ALDER",
        "statement JUNIPER --from 2024-08-01 --to 2024-12-31",
        "trace waterfall borne --participant ALDER",
        "adequacy --from 2025-10-01",
        "defaults --as-of 2025-09-30 --as-closed",
        "changes",
        f"due --as-of {END}",
        "rules",
    ):
        print(f"   fundledger {command} {place}")
    print(f"\nOr explore any date in a browser, with the `serve` extra: fundledger serve {place}")
