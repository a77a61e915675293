"""Layers that are alongside each other. Every figure is worked by hand."""

import pytest

from fundledger import RuleViolation
from support.houses import borne, fund_of, house
from support.journal import amounts, column, ledger_of, rows

SECOND = house('defaulter, junior+, variable, second+ alongside="variable", call')
FUNDED = "resource junior 50; resource second 250; 2024-02-01 default X"


def test_a_loss_is_split_by_what_each_can_still_bear():
    ledger = fund_of(SECOND, f"{FUNDED}; apply X 650")  # 500 is left, for 1,000 and 250
    assert borne(ledger) == {"defaulter": 100, "junior": 50, "variable": 400, "second": 100}
    assert column(ledger.balances(), "variable") == amounts(A="360", B="240", X="0")
    ledger.post(rows("2024-02-02 resource second 450; apply X 300"))  # now 600 and 600
    assert borne(ledger) == {"defaulter": 100, "junior": 50, "variable": 550, "second": 250}


def test_the_rank_is_empty_before_anything_is_called():
    ledger = fund_of(SECOND, f"{FUNDED}; apply X 1401")
    assert borne(ledger) == {"defaulter": 100, "junior": 50, "variable": 1000, "second": 250}
    assert ledger.defaults().rows[0].uncovered == 1


def test_a_recovery_is_split_by_what_each_still_bears():
    ledger = fund_of(SECOND, f"{FUNDED}; apply X 650; resource second 900; recover X 100")
    assert borne(ledger, field="recovered") == {"variable": 80, "second": 20}
    ledger.post(rows("2024-03-01 recover X 410"))
    assert borne(ledger) == {"defaulter": 100, "junior": 40}


def test_a_lower_certificate_leaves_what_that_figure_alone_would():
    ledger = fund_of(SECOND, f"{FUNDED}; closeout X house loss 1150; certify X; recover X 50")
    ledger.post(rows("2024-02-05 closeout X house gain 500; certify X"))
    assert borne(ledger) == {"defaulter": 100, "junior": 50, "variable": 360, "second": 90}


def test_base_and_variable_in_one_rank_bear_by_the_whole_contribution():
    rulebook = house('defaulter, base alongside="variable", variable, call', base=100)
    ledger = fund_of(rulebook, "deposit A 100; deposit B 100; deposit X 100; default X; apply X 800", B=200)
    held = {row.participant: row.base + row.variable for row in ledger.balances().rows}
    assert held == {"A": 280, "B": 120, "X": 0}  # 600 of 700 + 300


@pytest.mark.parametrize("losses", [["700"], ["160", "90", "450"]])
def test_what_is_limited_to_a_class_comes_first_in_its_rank(losses):
    applied = "; ".join(f"apply X {loss} contracts=OIL" for loss in losses)
    ledger = fund_of(SECOND, f"resource second 300 contracts=OIL; {FUNDED}; {applied}")
    assert borne(ledger) == {"defaulter": 100, "junior": 50, "variable": 200, "second": 350}


def test_and_is_relieved_last():
    journal = (
        f"resource second 300 contracts=OIL; {FUNDED}; closeout X house loss 950; certify X contracts=OIL"
    )
    ledger = fund_of(SECOND, f"{journal}; closeout X house gain 250; certify X contracts=OIL")
    assert borne(ledger) == {"defaulter": 100, "junior": 50, "variable": 200, "second": 350}


def test_explain_shows_how_the_rank_shared_and_a_firm_sees_no_amount_of_it():
    ledger = fund_of(SECOND, f"{FUNDED}; apply X 650 ref=loss")
    line = "Second, which can still bear 250.00: 500.00 × 250.00 ÷ 1,250.00 = 100.00"
    assert line in [row.text for row in ledger.explain("loss").rows]
    assert "1,250" not in " ".join(row.text for row in ledger.explain("loss", "A").rows)


def test_stress_reaches_the_layers_of_a_rank_at_one_loss():
    ledger = fund_of(SECOND, "resource junior 50; resource second 250")
    layers = ledger.stress([{"participant": "X", "loss": 650}], "2024-02-01").layers.rows
    assert [(row.layer, row.reached_at, row.used) for row in layers[1:5]] == [
        ("junior", 100, 50),
        ("variable", 150, 400),
        ("second", 150, 100),
        ("call", 1400, 0),
    ]


def test_an_agreed_order_may_move_a_rank_but_not_part_it():
    with pytest.raises(RuleViolation, match="keep second next to variable"):
        ledger_of(SECOND, "2024-01-03 priority defaulter,second,junior,variable,call")
    ledger = fund_of(SECOND, f"priority defaulter,second,variable,junior,call; {FUNDED}; apply X 600")
    assert borne(ledger) == {"defaulter": 100, "variable": 400, "second": 100}
    assert [(r.name, r.value) for r in ledger.rules().rows if r.kind == "layer"][1:4] == [
        ("second", "2"),
        ("variable", "2"),
        ("junior", "3"),
    ]
