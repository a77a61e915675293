"""The house's own tranches, wherever the fund's own accounts appear."""

import io

import pytest

from fundledger import InvalidInput, RuleViolation, render
from support.books import book_of
from support.houses import borne, cap, demanded, fund_of, house
from support.journal import column, ledger_of, rows

LAYERS = "defaulter, junior+ required=50, promise+ funded=false, variable, senior+, call"
HOUSE = house(LAYERS, '[words]\njunior = "Junior <Capital>"')
PAID_IN = "resource junior 50; resource promise 200; resource senior 300"


def lacking(ledger):
    return {row.account: row.amount for row in ledger.due().rows if row.kind == "tranche"}


def test_each_bears_in_its_turn_and_is_repaid_in_reverse():
    ledger = fund_of(HOUSE, f"{PAID_IN}; default X; apply X 1400")
    assert borne(ledger) == {"defaulter": 100, "junior": 50, "promise": 200, "variable": 1000, "senior": 50}
    ledger.post(rows("2024-03-01 recover X 1100"))
    assert column(ledger.tranches(), "held") == {"junior": 0, "promise": 50, "senior": 300}
    assert [row.amount for row in ledger.trace("tranches", "held", account="promise").rows] == [200, -200, 50]


def test_a_commitment_is_in_the_total_and_the_cover_but_is_no_cash():
    ledger = fund_of(HOUSE, f"{PAID_IN}; exposure 2000")
    (fund,) = ledger.fund().rows
    assert (fund.total, fund.tranches, fund.commitments, book_of(ledger).cash) == (1650, 350, 200, 1450_00)
    assert ledger.adequacy().rows[0].own_accounts == 550
    stated = (
        b"date,account,balance\n2024-01-02,cash,1450\n2024-01-02,Junior <Capital>,50\n2024-01-02,promise,1"
    )
    assert [(row.account, row.ledger) for row in ledger.reconcile(io.BytesIO(stated)).rows] == [
        ("promise", 200)
    ]


def test_due_asks_the_house_to_restore_the_required_amount():
    ledger = fund_of(HOUSE)
    for line, lack in (
        ("resource junior 50", {}),
        ("default X; apply X 130", {"junior": 30}),
        ("recover X 10", {"junior": 20}),
        ("resource junior 20", {}),
    ):
        ledger.post(rows(f"2024-01-02 {line}"))
        assert lacking(ledger) == lack


def test_only_what_is_above_the_required_amount_may_be_withdrawn():
    ledger = fund_of(HOUSE, "resource junior 70; withdraw 20 account=junior")
    with pytest.raises(RuleViolation, match=r"only 0\.00 is above the 50\.00 that `junior` must hold"):
        ledger.post(rows("2024-01-03 withdraw 5 account=junior"))
    ledger.post(rows("2024-01-03 withdraw 5 account=junior"), let_stand=True)
    assert lacking(ledger) == {"junior": 5}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("resource junor 1", "column account: unknown own account 'junor'; did you mean 'junior'"),
        ("resource variable 1", "unknown own account 'variable'"),
        ("opening junor 1", "unknown account 'junor'; did you mean 'junior'"),
        (
            "withdraw 1 account=promise",
            "`promise` is no cash; expected one of house, interest, junior, senior",
        ),
        ("delay junior", "`junior` is cash; expected one of insurance, guarantee, promise"),
        ("default X; borne X junor 1", "has no layer `junor`; it has defaulter, junior,"),
    ],
)
def test_a_wrong_account_is_refused_with_the_right_ones(line, message):
    with pytest.raises(RuleViolation) as refusal:
        fund_of(HOUSE, line)
    assert message in str(refusal.value)


def test_a_funded_one_stands_in_for_a_late_commitment_and_is_not_to_be_restored():
    rulebook = house("defaulter, promise+ funded=false, junior+ required=50, variable, call")
    ledger = fund_of(
        rulebook, "resource promise 200; resource junior 50; delay promise; default X; apply X 180"
    )
    assert (borne(ledger), lacking(ledger)) == ({"defaulter": 100, "junior": 50, "variable": 30}, {})
    ledger.post(rows("2024-01-09 proceeds promise"))
    assert borne(ledger) == {"defaulter": 100, "promise": 80}


def test_a_tranche_outlasts_its_rulebook_but_bears_no_later_default():
    ledger = fund_of(HOUSE, f"{PAID_IN}; default X; apply X 140", Y=0)
    warnings = ledger.post(house("defaulter, variable, call", day="2024-02-01")).warnings
    assert "the tranche `junior` holds 10.00, but is no layer of fictional" in str(warnings[0])
    ledger.post(rows("2024-02-02 recover X 15; default Y; apply Y 10; exposure 1"))
    assert (borne(ledger, "Y"), ledger.adequacy().rows[0].own_accounts) == ({"variable": 10}, 0)
    assert [(row.held, row.rank) for row in ledger.tranches().rows if row.account == "junior"] == [(25, None)]


@pytest.mark.parametrize(
    ("layer", "message"), [("junior+ funded=false", "is cash in this ledger"), ("jun_ior+", "only by - or _")]
)
def test_a_later_rulebook_cannot_change_what_a_name_means(layer, message):
    with pytest.raises(RuleViolation, match=message):
        fund_of(HOUSE).post(house(f"defaulter, {layer}, variable, call", day="2024-02-01"))


def test_a_fund_is_taken_on_with_its_tranches_and_an_old_default_s_use_of_the_cap():
    rulebook = house(
        "defaulter, junior+ required=50, variable, call, equity+ funded=false", cap("call", "default", 1)
    )
    ledger = ledger_of(
        rulebook,
        """
        2024-01-02 admit A CP kind=existing; admit X CP kind=existing; 2024-02-01 default X
        2024-06-03 opening variable 600 A; opening junior 50; opening equity 470; frozen X A 0 600
        borne X junior 50; borne X variable 600 A; borne X call 500 A; borne X equity 30
        2024-06-04 apply X 900; replenish X
        """,
    )
    assert (demanded(ledger, "call"), borne(ledger)["equity"]) == ({"A": 100}, 30 + 900 - 50 - 600 - 100)


def test_a_sheet_of_opening_balances_gives_each_tranche_a_row():
    ledger = ledger_of(HOUSE)
    sheet = "date,participant,category,base,tranche,amount\n2024-06-03,A,CP,0,,\n2024-06-03,,,,Junior,50\n"
    with pytest.raises(InvalidInput, match="row 4, column amount: is missing"):
        ledger.post_files(io.BytesIO(f"{sheet}2024-06-03,,,,senior,\n".encode()))
    ledger.post_files(io.BytesIO(f"{sheet}2024-06-03,,,,senior,7\n".encode()))
    assert column(ledger.tranches(), "held") == {"junior": 50, "promise": 0, "senior": 7}


def test_a_corrected_tranche_moves_the_loss():
    ledger = fund_of(HOUSE, "resource junior 50 ref=j; 2024-02-01 default X; apply X 250")
    ledger.post(rows("2024-01-02 resource junior 80 corrects=j"))
    assert borne(ledger) == {"defaulter": 100, "junior": 80, "variable": 70}
    assert ledger.verify(decide=True).position == ledger.position


def test_pages_name_each_tranche_in_the_rulebook_s_words():
    ledger = fund_of(HOUSE, PAID_IN)
    (notice,) = ledger.notices("resources", "2024-01-02").values()
    assert 'Junior &lt;Capital&gt;</th><td class="n">50.00' in notice
    assert 'Promise (committed)</th><td class="n">200.00' in notice


def test_a_tranche_s_full_name_heads_no_column_that_happens_to_have_its_name():
    rulebook = house("defaulter, held+, variable, call", '[words]\nheld = "First Reserve"')
    table = render(fund_of(rulebook, "resource held 5").tranches(), "table")
    assert (table.count("First Reserve"), table.count("Held")) == (1, 1)


def test_money_for_an_own_account_that_is_no_layer_draws_a_warning():
    (warning,) = fund_of(HOUSE).post(rows("2024-01-03 resource house 300")).warnings
    assert "`house` is no layer of fictional, so this would bear no loss" in str(warning)


def test_the_zone_is_among_the_rules_and_a_rulebook_that_leaves_it_out_draws_a_warning():
    ledger = fund_of(house(LAYERS, 'timezone = "America/Chicago"'))
    assert [row.value for row in ledger.rules().rows if row.name == "timezone"] == ["America/Chicago"]
    (warning,) = ledger.post(house(LAYERS, day="2024-02-01")).warnings
    assert "moves the fund's `timezone` from America/Chicago to Asia/Hong_Kong" in str(warning)
