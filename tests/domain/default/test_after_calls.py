"""A layer after the calls. A and B can be called for 600 and 400, and the house has promised 500 more."""

import pytest

from fundledger import RuleViolation
from support.houses import borne, cap, demanded, fund_of, house
from support.journal import keyed, rows

LAYERS = "defaulter, variable, call, equity+ funded=false"
EQUITY = house(LAYERS, cap("call", "default", 1))
DEFAULT = "resource equity 500; 2024-02-01 default X"
PAID = "2024-02-02 deposit A 1200; deposit B 800"


def uncovered(ledger):
    return keyed(ledger.defaults())["X"].uncovered


def test_it_bears_only_at_a_replenish_and_only_what_the_caps_leave():
    ledger = fund_of(EQUITY, f"{DEFAULT}; apply X 2300")
    assert (borne(ledger), uncovered(ledger)) == ({"defaulter": 100, "variable": 1000}, 1200)
    assert ledger.post(rows("2024-02-01 replenish X ref=r")).warnings == ()
    assert (borne(ledger)["equity"], demanded(ledger, "call")) == (200, {"A": 600, "B": 400})
    told = "For which there is no room in calls: 1,200.00 uncovered − 1,000.00 called for = 200.00"
    assert told in [row.text for row in ledger.explain("r").rows]


def test_it_bears_a_single_cent_beyond_the_caps():
    assert str(borne(fund_of(EQUITY, f"{DEFAULT}; apply X 2100.01; replenish X"))["equity"]) == "0.01"


def test_an_advance_that_waits_for_room_sends_nothing_past_the_calls():
    rulebook = house("defaulter, variable, advance, call, equity+", "", "cap_multiple = 1\ncap_lookback = 0")
    journal = "resign A; resign B; resource equity 500; 2024-02-01 default X; apply X 2500; replenish X ref=r"
    ledger = fund_of(rulebook, journal, C=0)
    told = [row.text for row in ledger.explain("r").rows if row.kind == "result"]
    assert told[-1].startswith("Equity applied")  # after the restores, and so after the calls' turn
    assert borne(ledger) == {"defaulter": 100, "variable": 1000, "advance": 1100, "equity": 300}


def test_a_funded_one_may_be_withdrawn_although_the_fund_is_below_its_size():
    ledger = fund_of(house("defaulter, variable, call, reserve+"), "resource reserve 70; set minimum_size 9m")
    ledger.post(rows("2024-01-03 withdraw 70 account=reserve"))
    with pytest.raises(RuleViolation, match=r"only 0\.00 is surplus"):
        ledger.post(rows("2024-01-03 withdraw 1 account=reserve"))


def test_it_bears_nothing_while_calls_have_room():
    ledger = fund_of(EQUITY, f"{DEFAULT}; apply X 2100; replenish X")
    assert ("equity" in borne(ledger), uncovered(ledger)) == (False, 1000)


def test_what_it_cannot_bear_waits_until_the_house_promises_more():
    ledger = fund_of(EQUITY, f"{DEFAULT}; apply X 2700")
    (warning,) = ledger.post(rows("2024-02-01 replenish X")).warnings
    assert "100.00 of the call waits" in str(warning)
    assert "replenish_call" not in [row.kind for row in ledger.due("2024-02-01").rows]
    ledger.post(rows("2024-02-02 resource equity 70"))
    assert "replenish_call" in [row.kind for row in ledger.due("2024-02-02").rows]
    ledger.post(rows("2024-02-02 replenish X"))
    assert (borne(ledger)["equity"], uncovered(ledger)) == (570, 1030)


def test_it_takes_over_the_call_of_a_survivor_that_defaults():
    ledger = fund_of(EQUITY, f"{DEFAULT}; apply X 2100; replenish X; 2024-02-05 default B; replenish X")
    assert (borne(ledger)["equity"], demanded(ledger, "call")) == (400, {"A": 600})


@pytest.mark.parametrize("paid", ["", PAID])
def test_a_recovery_meets_what_nobody_is_called_for_then_it_then_the_calls_paid_or_not(paid):
    ledger = fund_of(EQUITY, f"{DEFAULT}; apply X 2700; replenish X; {paid}")
    for recovered, equity, on_calls in ((100, 500, 1000), (450, 50, 1000), (150, 0, 900)):
        ledger.post(rows(f"2024-03-01 recover X {recovered} ref=r{recovered}"))
        now = borne(ledger)
        assert (now.get("equity", 0), now.get("call", 0) + uncovered(ledger)) == (equity, on_calls)
    assert paid or demanded(ledger, "call") == {"A": 540, "B": 360}


@pytest.mark.parametrize("paid", ["", PAID])
def test_a_lower_certificate_relieves_them_in_the_same_order(paid):
    ledger = fund_of(EQUITY, f"{DEFAULT}; closeout X house loss 2700; certify X; replenish X; {paid}")
    for fall, equity, call in ((100, 500, 600), (450, 50, 600), (150, 0, 540)):
        ledger.post(rows(f"2024-03-01 closeout X house gain {fall} ref=g{fall}; certify X ref=c{fall}"))
        assert (borne(ledger).get("equity", 0), demanded(ledger, "call")["A"]) == (equity, call)


@pytest.mark.parametrize(
    ("before", "equity"), [("apply X 2400", 300), ("apply X 2100; replenish X; default B", 400)]
)
def test_a_dissolution_waits_until_the_calls_and_it_have_borne_what_they_can(before, equity):
    ledger = fund_of(EQUITY, f"{DEFAULT}; {before}")
    with pytest.raises(RuleViolation, match="post `replenish` for X first"):
        ledger.post(rows("2024-02-02 dissolve"))
    ledger.post(rows("2024-02-02 replenish X; dissolve"))
    assert borne(ledger)["equity"] == equity


def test_what_an_earlier_late_commitment_falls_short_by_takes_no_restores():
    rulebook = house("defaulter, promise+ funded=false, variable, call, equity+", cap("call", "default", 1))
    journal = f"resource promise 200; delay promise; {DEFAULT}; apply X 2400; replenish X; {PAID}"
    ledger = fund_of(rulebook, f"{journal}; resource promise -150; proceeds promise; replenish X")
    assert borne(ledger) == {"defaulter": 100, "promise": 50, "variable": 1000, "call": 1000, "equity": 250}


@pytest.mark.parametrize(
    ("between", "calls"),
    [
        ("replenish X; deposit A 1200; 2024-02-05 recover X 100", {"A": 480, "B": 320 - 100}),
        ("replenish X; deposit A 1200; 2024-02-05 recover X 700", {"A": 480}),
        ("recover X 100; 2024-02-05 replenish X; deposit A 1200", {"A": 420, "B": 280}),
    ],
)
def test_a_fall_leaves_each_call_as_the_lower_loss_would_whenever_the_recovery_came(between, calls):
    journal = f"{DEFAULT}; closeout X house loss 2100; certify X; {between}"
    ledger = fund_of(EQUITY, f"{journal}; 2024-02-06 closeout X house gain 200; certify X")
    assert demanded(ledger, "call") == calls  # 800 is left to the calls


@pytest.mark.parametrize("paid", ["", "deposit A 600; deposit B 400"])
def test_it_bears_nothing_that_cover_for_pending_applications_is_to_meet(paid):
    rulebook = house(LAYERS, cap("call", "default", 1) + "[clauses]\npending = {}")
    ledger = fund_of(rulebook, f"{DEFAULT}; apply X 2300; pending X 1000; {paid}; replenish X")
    assert (borne(ledger)["equity"], demanded(ledger, "call")) == (200, {})
    assert "replenish_call" not in [row.kind for row in ledger.due("2024-02-01").rows]


def test_what_a_late_one_falls_short_by_goes_to_the_next_and_not_back_to_the_survivors():
    rulebook = house(f"{LAYERS}, reserve+", cap("call", "default", 1))
    journal = f"resource reserve 500; delay equity; {DEFAULT}; apply X 2600; replenish X; {PAID}"
    ledger = fund_of(rulebook, f"{journal}; resource equity -60; proceeds equity")
    assert borne(ledger) == {"defaulter": 100, "variable": 1000, "call": 1000, "equity": 440, "reserve": 60}


def test_a_fall_after_a_recovery_gives_back_no_room_that_the_lower_loss_would_have_used():
    certified = "closeout X house loss 3000; certify X; replenish X"
    journal = f"{DEFAULT}; {certified}; {PAID}; recover X 1000; closeout X house gain 600; certify X"
    ledger = fund_of(EQUITY, journal)  # as if 2,400: calls of 1,000 and equity of 300, less the 1,000
    assert (borne(ledger)["call"], demanded(ledger, "call")) == (300, {"A": 600, "B": 400})
    assert [row.headroom for row in ledger.caps().rows] == [0, 0]


def test_a_fall_leaves_no_share_of_the_calls_to_a_later_defaulter():
    rulebook = house(LAYERS, cap("call", "default", 2))
    journal = f"{DEFAULT}; closeout X house loss 2100; certify X; replenish X; default B; replenish X"
    journal += "; deposit A 1500; recover X 100; closeout X house gain 50; certify X"
    ledger = fund_of(rulebook, journal)  # as if 2,050: A is called for 950, pays 900, and gets 50 back
    assert (borne(ledger)["call"], uncovered(ledger)) == (850, 0)


def test_it_counts_towards_neither_the_size_nor_the_cover():
    ledger = fund_of(EQUITY, "resource equity 500; 2024-02-01 exposure 1500; risk A 1; assess")
    (day,) = ledger.adequacy("2024-02-01").rows
    assert (ledger.assessments().rows[0].required, day.cover, day.shortfall) == (1500, 1100, 400)


def test_stress_reaches_it_once_the_caps_are_full():
    stress = fund_of(EQUITY, "resource equity 500").stress([{"participant": "X", "loss": 2300}], "2024-02-01")
    assert [(row.layer, row.reached_at, row.used) for row in stress.layers.rows[2:]] == [
        ("call", 1100, 1000),
        ("equity", 2100, 200),
        ("uncovered", 2600, 0),
    ]
    assert [(row.calls, row.held_back) for row in stress.survivors.rows] == [(600, 120), (400, 80)]


def test_no_agreed_order_moves_a_layer_across_the_calls():
    with pytest.raises(RuleViolation, match="with only equity after call"):
        fund_of(EQUITY, "priority defaulter,variable,equity,call")
