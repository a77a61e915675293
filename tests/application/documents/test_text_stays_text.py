"""Text goes out in the journal as no formula, and comes back exactly."""

import csv
import io
from random import Random

import pytest

from fundledger import Ledger
from support.journal import ledger_of

PIECES = (*"=+-@＝'\",;| \t\r\n\0\x1b\x1a\ufeff\u200b_Ａé銀a", "_x000A_", "_x005F", "xFF21", "_xFEFF_")


def admitted(names):
    admit = {"date": "2024-05-02", "type": "admit", "category": "CP"}
    return ledger_of(
        "2024-05-02 rulebook hkcc", [admit | {"participant": p, "name": n} for p, n in names.items()]
    )


def names_in(ledger):
    return {row.participant: row.name for row in ledger.balances().rows}


def journal_of(ledger):
    stream = io.BytesIO()
    ledger.export(stream, "journal")
    return stream.getvalue()


def read(journal):
    ledger = Ledger.open(":memory:")
    ledger.post_files(io.BytesIO(journal))
    return ledger


@pytest.mark.parametrize(
    "names",
    [
        {"A": "é"},
        {"銀": "杏"},
        {"A": "two\nlines", "B": "two\r\nlines", "C": "two\n\ufefflines"},
        {"A": "\u200b=1", "B": "nul\0"},
        {"A1": "narrow", "Ａ１": "wide"},
        {"=1": "=1+1", "'=1": "'=1+1"},
    ],
)
def test_a_short_journal_gives_ids_and_names_back_exactly(names):
    assert names_in(read(journal_of(admitted(names)))) == names


def test_any_mixture_is_no_formula_and_comes_back_exactly():
    random = Random(6)
    names = {f"P{n}": "".join(random.choices(PIECES, k=random.randint(1, 5))).strip() for n in range(1000)}
    names = {party: name for party, name in names.items() if name}
    journal = journal_of(admitted(names))
    cells = [cell for row in csv.reader(io.StringIO(journal.decode())) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))]
    assert names_in(read(journal)) == names


@pytest.mark.parametrize("name", ["'t Hooft Fictional", "ＡＢＣ虛構期貨"])
def test_an_ordinary_name_is_written_and_read_as_typed(name):
    journal = journal_of(admitted({"A": name}))
    assert f",{name}".encode() in journal
    assert names_in(read(journal)) == {"A": name}
