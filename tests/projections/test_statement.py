import pytest

from fundledger import render
from support.defaulted import DEFAULTED
from support.histories import history
from support.journal import RULEBOOKS, amounts, ledger_of, money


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


def test_the_summary_says_what_was_paid_got_back_and_lost():
    ledger = ledger_of(DEFAULTED, "2024-09-02 recover X 1.2m; refund A 1m")
    report = ledger.statement("A", since="2024-08-01")
    assert {row.category: row.amount for row in report.summaries["summary"].rows} == amounts(
        opening="13.5m", paid_in="5m", recovered="1m", refunded="-1m", applied="-5m", closing="13.5m"
    )
    assert report.verdict.endswith("a net loss of 4,000,000.00.")


def test_on_a_terminal_each_movement_is_one_line_with_running_balances(ledger):
    lines = render(ledger.statement("A", "2024-08-09", since="2024-08-01")).splitlines()
    assert [" ".join(line.split()) for line in lines[4:10]] == [
        "2024-08-01 Opening balance 13,500,000.00 0.00",
        "2024-08-06 Participant's Deposit applied (X) -5,000,000.00 8,500,000.00 0.00 a",
        "2024-08-06 Participant's Deposit due 2024-08-09 5,000,000.00 8,500,000.00 5,000,000.00 b",
        "2024-08-09 Cash deposited +5,000,000.00 13,500,000.00 5,000,000.00 c",
        "2024-08-09 Participant's Deposit restored (X) 5,000,000.00 13,500,000.00 0.00 c",
        "2024-08-09 Closing balance 13,500,000.00 0.00",
    ]
    assert "a  Rule 706(c)(v)" in lines


def test_a_line_says_what_a_cap_holds_back():
    # B's cap leaves 3 × (4.5m + 3m) − 4.5m = 18m. The restore of 1m comes first.
    ledger = ledger_of(DEFAULTED, "2024-08-09 resign B; 2024-08-12 demand B variable 20m")
    assert ledger.statement("B").rows[-2].item.endswith("; its cap holds back 3,000,000.00")
