from support.defaulted import DEFAULTED
from support.journal import amounts, column, keyed, ledger_of, money, rows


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


def test_what_if_the_window_were_longer_lets_the_refund_stand_and_demands_it_back():
    ledger = ledger_of("""
        2024-05-02 rulebook seoch; set window 1 ref=window; admit A DCP; demand A variable 8m; deposit A 9.5m
        2024-05-31 exposure 9.5m; risk A 1; 2024-06-03 exposure 2.5m; risk A 1; assess
        2024-06-06 refund A 7m ref=release
    """)
    what_if = ledger.what_if(rows("2024-05-02 set window 60 corrects=window"))
    (a,) = what_if.balances().rows
    assert (a.variable, a.variable_required, a.owed) == (money("1m"), money("8m"), money("7m"))
    assert column(what_if.standing, "excess") == amounts(release="7m")
    assert what_if.left_out == ()


def test_a_what_if_may_change_a_closed_day(ledger):
    ledger.post(rows("2024-08-31 close"))
    what_if = ledger.what_if(rows("2024-08-06 apply X 9m corrects=loss"))
    assert column(what_if.defaults(), "loss") == amounts(X="9m")
