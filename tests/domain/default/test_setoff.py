from support.journal import amounts, column, keyed, ledger_of, money, rows

# Y bears 1m of X's loss, and then defaults itself: A bears 2m of that.
FUND = """
2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; admit Y CP
deposit A 4.5m; deposit X 1.5m; deposit Y 1.5m
2024-06-04 default X; apply X 3.5m; replenish X; demand A base 1m
2024-06-05 default Y; apply Y 2.5m; terminate Y
2024-07-02 recover X 2m
"""


def test_what_a_defaulter_gets_from_another_recovery_repays_those_who_bear_its_own_loss():
    ledger = ledger_of(FUND)
    assert keyed(ledger.balances())["Y"].base == money("1m")
    assert [(r.participant, r.amount) for r in ledger.due().rows if r.kind == "setoff"] == [
        ("Y", money("1m"))
    ]
    ledger.post(rows("2024-07-03 setoff Y"))
    assert keyed(ledger.balances())["Y"].base == 0
    assert column(ledger.waterfall(), "borne")["Y/base/A/base"] == money("1m")
    assert column(ledger.defaults(), "recovered") == amounts(X="2m", Y="1m")
    assert "setoff" not in {row.kind for row in ledger.due().rows}


def test_it_takes_no_more_than_others_bear_and_says_when_it_takes_nothing():
    ledger = ledger_of(FUND, "2024-07-03 recover Y 1.75m; setoff Y")
    assert keyed(ledger.balances())["Y"].refundable == money("750k")
    (warning,) = ledger.post(rows("2024-07-04 setoff Y")).warnings
    assert "nobody else bears any of its loss" in warning
