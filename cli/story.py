"""A worked history in a new ledger, told step by step. Every firm in it is fictional."""

import os
import shlex
import textwrap
from dataclasses import replace
from importlib.resources import as_file, files
from itertools import count
from pathlib import Path
from typing import Any

from fundledger import InvalidInput, Ledger, Report, output

CORRECTION = {
    "date": "2025-09-16",
    "type": "apply",
    "ref": "loss-lychee-final",
    "corrects": "loss-lychee",
    "participant": "LYCHEE",
    "amount": "41500000",
    "note": "The close-out's final account",
}


def _unused(stem: Path, suffix: str = "") -> Path:
    names = (Path(f"{stem}{suffix}" if number == 1 else f"{stem}-{number}{suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _tell(text: str, report: Report[Any] | None = None, only: str | None = None) -> None:
    print(f"\n\n{textwrap.fill(f'== {text}', 100, subsequent_indent='   ')}")
    if report:
        rows = [row for row in report.rows if only is None or only == getattr(row, report.layout.key[0])]
        print(f"\n{output.render(replace(report, rows=rows, position=None))}", end="")


def _story(ledger: Ledger) -> None:
    with as_file(files("fundledger") / "examples" / "hkcc-cac.csv") as journal:
        posted = ledger.post_files(journal, by="demo", expected_position=0)
    print(f"Posted {posted.posted:,} entries: two years of a fictional fund under HKCC's rules.")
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
        ledger.waterfall("2025-06-30"),
        only="KAPOK",
    )
    corrected = ledger.post(CORRECTION, by="demo")
    _tell(
        "LYCHEE's loss in 2025 proves smaller than first posted. Nothing is edited: the correction restates "
        f"{corrected.restated} later entries, and `--known-at {posted.position}` shows the old figures.",
        corrected.effects,
    )
    _tell("The fund at the end.", ledger.fund("2025-12-31"))
    _tell(" ".join(ledger.verify().checks))


def tell(db: str | None) -> None:
    if db is None:
        folder = _unused(Path("fundledger-demo"))
        folder.mkdir()
        db = str(folder / "fund.db")
    page = _unused(Path("fundledger-demo") if "://" in db else Path(db).with_suffix(""), ".html")
    with Ledger.open(db) as ledger:
        if ledger.position:
            raise InvalidInput(f"{db} already holds a ledger, which the demo never touches; name a new one")
        _story(ledger)
        ledger.report(page, "2025-12-31")
    place = f"--db {shlex.quote(output.message(db))}"
    _tell(f"Open {output.message(str(page))} in a browser, and then try:")
    for command in (
        "balances --as-of 2024-08-09",
        "due --as-of 2024-08-07",
        "explain loss-kapok --participant ALDER",
        "statement JUNIPER --from 2024-08-01 --to 2024-12-31",
        "rules",
    ):
        print(f"   fundledger {command} {place}")
