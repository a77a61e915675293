"""Diff, log, statement, explain, what-if and reconcile."""

import io
import re
from decimal import Decimal

import pytest

from fundledger import InvalidInput, UnknownParticipant, UnknownRef
from support.defaulted import DEFAULTED
from support.histories import history
from support.journal import RULEBOOKS, amounts, column, keyed, ledger_of, money, rows


@pytest.fixture
def ledger():
    return ledger_of(DEFAULTED)


def test_diff_between_two_dates(ledger):
    changes = column(ledger.diff("2024-08-05", "2024-08-06"), "change")
    assert changes["fund//total"] == money("-7.5m")
    assert changes["balances/B/owed"] == money("1m")
    assert "balances/B/variable" not in changes


def test_diff_between_two_states_of_knowledge(ledger):
    before = ledger.position
    ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss"))
    loss = keyed(ledger.diff(from_known_at=before))["defaults/X/loss"]
    assert (loss.before, loss.after, loss.change) == (money("7.5m"), money("8.7m"), money("1.2m"))


def test_the_log_filters_by_participant_type_dates_and_default(ledger):
    def refs(**filters):
        return list(dict.fromkeys(row.ref for row in ledger.log(**filters).rows))

    assert refs(participant="A", type="deposit", since="2024-08-01") == ["a2"]
    assert refs(participant="B", type="deposit", as_of="2024-05-02") == ["b1"]
    assert refs(default="X") == ["default", "loss", "replenish", "a2"]
    with pytest.raises(InvalidInput, match="did you mean 'deposit'"):
        ledger.log(type="deposits")
    with pytest.raises(UnknownParticipant):
        ledger.log(participant="Z")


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


def test_one_participant_s_explanation_gives_the_clause_the_arithmetic_and_no_other_s_share(ledger):
    lines = [(row.participant, row.text, row.clause) for row in ledger.explain("loss", "B").rows]
    assert lines[-2:] == [
        ("B", "Participant's Deposit applied to the default of X: 1,000,000.00", "Rule 706(c)(v)"),
        ("B", "Share: 6,000,000.00 × 1,500,000.00 ÷ 9,000,000.00 = 1,000,000.00", None),
    ]
    assert {line[0] for line in lines} == {None, "B"}


def test_an_explanation_marks_what_rests_on_a_reading(ledger):
    assert {row.basis for row in ledger.explain("replenish").rows if row.clause} == {"reading"}


def test_a_replaced_entry_is_explained_as_it_stood_and_says_so(ledger):
    ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss ref=loss-2"))
    assert ledger.explain("loss").subject == "loss, since replaced by loss-2"
    with pytest.raises(UnknownRef):
        ledger.explain("los")


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_arithmetic_of_every_explanation_can_be_redone(rulebook):
    journal, sums = history(5, rulebook), 0
    ledger = ledger_of(journal)
    for ref in (row["ref"] for row in journal if "ref" in row):
        for line in ledger.explain(ref).rows:
            if found := re.search(r": ([-\d,. ()×÷+−]+) = (-?[\d,]+\.\d+)", line.text):
                arithmetic = found[1].translate(str.maketrans("×÷−", "*/-", ","))
                result = eval(re.sub(r"[\d.]+", r"Decimal('\g<0>')", arithmetic))
                assert abs(result - Decimal(found[2].replace(",", ""))) < Decimal("0.00001"), line.text
                sums += 1
    assert sums > 20


def test_what_if_the_loss_were_a_fifth_larger(ledger):
    before = ledger.verify()
    what_if = ledger.what_if(rows("2024-08-06 apply X 9m corrects=loss"))
    assert column(what_if.balances(), "owed") == amounts(A="1.25m", B="1.25m", X="0")
    owed = keyed(what_if.beside(ledger.balances(), what_if.balances()))["B/owed"]
    assert (owed.actual, owed.what_if) == (money("1m"), money("1.25m"))
    assert what_if.statement("B").rows[-1].base == money("250k")
    assert ledger.verify() == before


def test_what_if_b_had_resigned_a_day_later():
    ledger = ledger_of(DEFAULTED, "2024-08-06 apply X 200m corrects=loss; 2024-08-09 resign B ref=notice")
    assert column(ledger.caps(), "held_back")["B/resignation"] > 0
    later = ledger.what_if(rows("2024-08-12 resign B corrects=notice"))
    assert column(later.caps(), "held_back")["B/resignation"] == 0


def test_what_if_the_window_were_longer_leaves_out_the_refund_that_could_not_have_been_made():
    ledger = ledger_of("""
        2024-05-02 rulebook seoch; set window 1 ref=window; admit A DCP; demand A variable 8m; deposit A 9.5m
        2024-05-31 exposure 9.5m; risk A 1; 2024-06-03 exposure 2.5m; risk A 1; assess
        2024-06-06 refund A 7m ref=release
    """)
    what_if = ledger.what_if(rows("2024-05-02 set window 60 corrects=window"))
    assert (
        column(what_if.balances(), "variable")
        == column(what_if.balances(), "variable_required")
        == amounts(A="8m")
    )
    assert [entry.split()[0] for entry in what_if.left_out] == ["release"]


def statement(*lines):
    return io.BytesIO("\n".join(["date,participant,account,balance", *lines]).encode())


def test_reconcile_lists_each_break(ledger):
    file = statement(
        "2024-08-05,A,base,7500000",
        "2024-08-06,A,Participant's Deposit,2500000.01",
        "2024-08-06,Z,base,0",
        "2024-08-06,,total,12000000",
    )
    breaks = [(row.row, row.ledger, row.difference) for row in ledger.reconcile(file).rows]
    assert breaks == [(3, money("2.5m"), Decimal("0.01")), (4, None, 0)]


def test_reconcile_refuses_a_line_that_it_cannot_compare(ledger):
    with pytest.raises(InvalidInput) as refusal:
        ledger.reconcile(statement("2024-08-05,A,bass,1", "2024-08-05,A,base,"))
    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [
        (2, "account"),
        (3, "balance"),
    ]
