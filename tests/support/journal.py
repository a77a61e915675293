"""Tests that read as a tiny journal."""

import csv
import io
import json
import shlex
from decimal import Decimal
from importlib.resources import files

from fundledger import Ledger, render

RULEBOOKS = ("hkcc-cac", "hkcc", "seoch", "hkscc")
CORE_REPORTS = ("balances", "fund", "demands", "defaults", "waterfall", "caps")
REPORTS = (*CORE_REPORTS, "assessments", "collateral", "limits", "due", "rules", "accounts")
REPORTS += ("closeout", "shortfall")

# The columns that a line may give without naming them, after its date and type.
_POSITIONAL = {
    "rulebook": "name",
    "event": "name",
    "set": "name value participant",
    "admit": "participant category",
    "demand": "participant account amount",
    "liability": "participant kind amount",
    "cover": "participant kind amount",
    "lodge": "participant kind asset quantity",
    "redeliver": "participant asset quantity",
    "realise": "participant asset amount",
    "related": "participant issuer",
    "opening": "account amount participant",
    "held": "participant kind asset quantity",
    "owing": "participant kind amount account",
    "borne": "defaulter layer amount participant",
    "frozen": "defaulter participant base_required variable_required",
    "closeout": "participant account kind amount",
    "claim": "participant defaulter amount",
    "revalue": "asset",
    "void": "corrects",
    "assess": "kind",
    "holiday": "day",
    "priority": "layers",
    **dict.fromkeys(("resource", "delay", "proceeds"), "account amount"),
    **dict.fromkeys(("exposure", "borrow", "repay", "investment", "cost", "recharge", "withdraw"), "amount"),
}
_MONEY = (
    "costs", "margin_credit", "quantity", "value", "required", "demanded", "paid", "recovered", "restored",
    "base_required", "variable_required", "stand_in",
)  # fmt: skip


def money(text):
    """1.5m is 1,500,000 and 50k is 50,000."""
    scale = {"m": 10**6, "k": 10**3}.get(text[-1:], 1)
    return Decimal(text.rstrip("mk").replace(",", "")) * scale


def rows(text):
    """Lines such as `2024-03-01 deposit A 1.5m ref=d1`. A line without a date has the one before it."""
    result, day = [], None
    for line in filter(str.strip, text.replace(";", "\n").splitlines()):
        words = shlex.split(line)
        day = words.pop(0) if words[0][0].isdigit() else day
        kind, *rest = words
        row = dict(
            zip(
                _POSITIONAL.get(kind, "participant amount").split(),
                (w for w in rest if "=" not in w),
                strict=False,
            )
        )
        row |= dict(word.split("=", 1) for word in rest if "=" in word)
        for column in {"amount", *_MONEY} & row.keys():
            row[column] = row[column] if row[column] == "none" else f"{money(row[column]):f}"
        result.append({"date": day, "type": kind, **row})
    return result


def ledger_of(*journals, target=":memory:"):
    """A ledger with these journals posted, each as text or as rows."""
    ledger = Ledger.open(target)
    for journal in journals:
        ledger.post(rows(journal) if isinstance(journal, str) else journal)
    return ledger


def journal_file(journal):
    """Text or rows as a CSV stream. A date such as 2024-06-03T15:40 has a time."""
    journal, text = rows(journal) if isinstance(journal, str) else journal, io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(["date", "type", *(name for row in journal for name in row)]))
    writer.writeheader()
    writer.writerows(journal)
    return io.BytesIO(text.getvalue().encode())


def example(name):
    return files("fundledger") / "examples" / f"{name}.csv"


def keyed(report):
    """Rows by their key, written as `X/base/A/base`."""
    return {"/".join(str(getattr(row, name) or "") for name in report.layout.key): row for row in report.rows}


def column(report, name):
    return {key: getattr(row, name) for key, row in keyed(report).items()}


def amounts(**given):
    return {key: money(text) for key, text in given.items()}


def all_rows(ledger, as_of, names=REPORTS, known_at=None):
    """The rows of several reports, as JSON gives them."""
    return {
        name: json.loads(render(getattr(ledger, name)(as_of, known_at), "json"))["rows"] for name in names
    }
