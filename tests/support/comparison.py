"""One random history through both the ledger and the model."""

from itertools import groupby

from support.histories import history
from support.journal import CORE_REPORTS, all_rows, ledger_of
from support.model import Model

_KEYS = {
    "balances": ("participant",),
    "fund": (),
    "demands": ("participant", "date", "kind", "account"),
    "defaults": ("default",),
    "waterfall": ("default", "layer", "party", "account"),
    "caps": ("participant", "kind"),
}


def differences(seed, rulebook, steps=150, every=5):
    journal = history(seed, rulebook, steps)
    model = Model()
    with ledger_of(journal) as ledger:
        for number, (day, entries) in enumerate(groupby(journal, key=lambda row: row["date"])):
            for entry in entries:
                model.post(entry)
            if number % every == 0 or day == journal[-1]["date"]:
                yield from _compared(day, model.reports(day), all_rows(ledger, day, CORE_REPORTS))


def _compared(day, expected, reports):
    for name, rows in reports.items():
        got = {tuple(row[k] for k in _KEYS[name]): row for row in rows if row.get("kind") != "period"}
        for key in got.keys() ^ expected[name].keys():
            yield f"{day} {name} {key}: only in the {'ledger' if key in got else 'model'}"
        for key in got.keys() & expected[name].keys():
            for field, value in expected[name][key].items():
                if got[key][field] != value:
                    yield f"{day} {name} {key} {field}: {got[key][field]}, but the model has {value}"
