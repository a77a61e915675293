"""Fictional clearing houses, from a file or from the few keys that a test is about, and who bears what."""

from collections import Counter
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from fundledger.infrastructure.rulebooks import definition
from support.journal import ledger_of, money, rows

_FILE = """
name = "fictional"
fund = "Fictional Clearing Fund"
currency = "EUR"
layers = [{layers}]
{tables}
[parameters]
base_cp = {base}
window = 1
assessment_days = 1
replenishment_days = 1
exit_months = 1
{parameters}
"""


def _layer(text):
    name, *keys = text.split()
    keys += ['kind="own"'] * name.endswith("+")
    name = name.rstrip("+")
    return "{" + ", ".join((f'name="{name}"', f'cite="Rule {name}"', *keys)) + "}"


def cap(covers, per, multiple):
    return f'[[caps]]\ncovers = {covers.split()}\nper = "{per}"\nmultiple = {multiple}\ncite = "Cap {per}"\n'


def house(layers, tables="", parameters="", base=0, day="2024-01-02"):
    """A `rulebook` entry. In `layers`, `junior+ required=50` is a tranche with one further key."""
    text = _FILE.format(
        layers=", ".join(map(_layer, layers.split(","))), tables=tables, parameters=parameters, base=base
    )
    with TemporaryDirectory() as folder:
        Path(folder, "fictional.toml").write_text(text, encoding="utf-8")
        whole = definition("fictional.toml", date(2024, 1, 1), Path(folder))
    return [{"date": day, "type": "rulebook", "name": "fictional.toml", "definition": whole}]


def fund_of(rulebook, journal="", **held):
    """Its members hold these variable contributions: by default A 600, B 400 and X 100."""
    members = (
        f"2024-01-02 admit {firm} CP"
        + f"; demand {firm} variable {amount}; deposit {firm} {amount}" * bool(amount)
        for firm, amount in ({"A": 600, "B": 400, "X": 100} | held).items()
    )
    return ledger_of(rulebook, "\n".join((*members, journal)))


def borne(ledger, default="X", field="borne", as_of=None):
    """By layer, without those that bear nothing."""
    found = Counter()
    for row in ledger.waterfall(as_of).rows:
        found[row.layer] += getattr(row, field) * (row.default == default)
    return dict(+found)


def demanded(ledger, kind):
    """By participant, net of withdrawals."""
    found = Counter()
    for row in ledger.demands().rows:
        found[row.participant] += row.amount * (row.kind == kind)
    return dict(+found)


def fund_under(text, folder, day, *journals):
    (folder / "own.toml").write_text(text, encoding="utf-8")
    return ledger_of(
        [{"date": day, "type": "rulebook", "name": str(folder / "own.toml")}], *map(rows, journals)
    )


def borne_by_party(ledger, default, day):
    """What is still borne, by `layer` for the house and by `layer/participant` for a firm."""
    found = Counter()
    for row in ledger.waterfall(day).rows:
        if row.default == default:
            found["/".join(filter(None, (row.layer, row.party)))] += row.borne
    return dict(+found)


def demanded_on(ledger, kind, day):
    """What each firm was asked for on that day."""
    found = Counter()
    for row in ledger.demands(day).rows:
        if (str(row.date), row.kind) == (day, kind):
            found[row.participant] += row.amount
    return dict(+found)


def figures(text):
    """`junior 12m, base/A 1m` as a dictionary."""
    return {name: money(amount) for name, amount in map(str.split, text.split(","))}
