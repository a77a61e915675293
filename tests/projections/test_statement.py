import pytest

from support.histories import history
from support.journal import RULEBOOKS, ledger_of, money


def test_a_statement_has_opening_movements_and_closing(ledger):
    lines = ledger.statement("A", "2024-08-06", since="2024-08-01").rows
    assert [(line.kind, line.base, line.owed, line.clause) for line in lines] == [
        ("opening", money("7.5m"), 0, None),
        ("movement", money("-5m"), 0, "Rule 706(c)(v)"),
        ("movement", 0, money("5m"), "Rule 707A(a)(i) [reading]"),
        ("closing", money("2.5m"), money("5m"), None),
    ]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_every_statement_adds_up_to_the_balances(rulebook):
    journal = history(3, rulebook)
    ledger, middle, last = ledger_of(journal), journal[70]["date"], journal[-1]["date"]
    for balance in ledger.balances(last).rows:
        *lines, closing = ledger.statement(balance.participant, last, since=middle).rows
        for name in ("base", "variable", "unapplied", "owed"):
            assert (
                sum(getattr(line, name) for line in lines) == getattr(closing, name) == getattr(balance, name)
            )
