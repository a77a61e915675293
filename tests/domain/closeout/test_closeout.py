"""The close-out and the shortfall. Every figure is worked by hand."""

import re
from decimal import Decimal

import pytest

from fundledger import EntryRefused, InvalidInput, Ledger, render
from support.journal import amounts, column, example, keyed, ledger_of, money, rows

FUND = """
2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
deposit A 1.5m; deposit B 1.5m; deposit X 1.5m
2024-06-04 default X
"""
LINES = """
2024-06-05 closeout X {0} loss 9m asset=HSI-Jun; closeout X {0} gain 1m; closeout X {0} costs 200k
closeout X {0} cash 3m; closeout X {0} proceeds 1.96m
closeout X {1} loss 2m; closeout X {1} cash 2.5m
"""
CERTIFIED = (FUND, LINES.format("house", "client"), "2024-06-06 certify X ref=cert")


def results(ledger):
    return {row.account: (row.deficit, row.surplus) for row in ledger.closeout().rows}


@pytest.mark.parametrize(
    ("losing", "other", "loss", "returned"),
    [
        ("house", "client", "3.24m", "500k"),
        ("market_maker", "client", "3.24m", "500k"),
        ("client", "house", "2.74m", "0"),
        ("client", "market_maker", "2.74m", "0"),
        ("house", "market_maker", "2.74m", "0"),
    ],
)
def test_house_money_meets_any_deficit_and_client_money_only_its_own(losing, other, loss, returned):
    ledger = ledger_of(FUND, LINES.format(losing, other))
    assert (ledger.defaults().rows[0].loss, ledger.closeout().rows[0].status) == (0, "uncertified")
    assert "certify" in {row.kind for row in ledger.due().rows}
    ledger.post(rows("2024-06-06 certify X"))
    assert results(ledger) == {losing: (money(loss), 0), other: (0, money(returned))}
    assert ledger.defaults().rows[0].loss == money(loss)
    ledger.verify(decide=True)


@pytest.mark.parametrize(
    ("line", "loss"),
    [
        ("closeout X kind=costs amount=60k", "3.3m"),
        ("closeout X house transferred 60k", "3.3m"),
        ("closeout X house cash -60k", "3.3m"),
        ("closeout X client loss 300k", "3.54m"),  # its surplus has been released
        ("closeout X client gain 300k", "3.24m"),
        ("closeout X house proceeds 240k", "3m"),
    ],
)
def test_a_further_certificate_revises_the_loss(line, loss):
    (row,) = ledger_of(*CERTIFIED, f"2024-06-10 {line}; certify X").defaults().rows
    assert (row.loss, row.recovered) == (money(loss), 0)


def test_certifying_again_without_a_new_line_changes_nothing_and_says_so():
    ledger = ledger_of(*CERTIFIED)
    assert "no line has come since cert" in ledger.post(rows("2024-06-10 certify X")).warnings[0]
    assert ledger.defaults().rows[0].loss == money("3.24m")


def test_an_unsold_asset_counts_for_nothing_and_keeps_the_result_provisional():
    ledger = ledger_of(
        FUND,
        "2024-06-05 closeout X client loss 2m; closeout X client unsold 3m asset=EFB",
        "2024-06-05 closeout X house cash 500k",
    )
    assert "provisional" in ledger.post(rows("2024-06-05 certify X")).warnings[0]
    assert (ledger.defaults().rows[0].loss, ledger.closeout().rows[0].status) == (
        money("1.5m"),
        "provisional",
    )
    ledger.post(rows("2024-06-20 closeout X client proceeds 2.9m asset=EFB; certify X"))
    assert results(ledger) == {"house": (0, money("500k")), "client": (0, money("900k"))}
    assert keyed(ledger.balances())["X"].base == money("1.5m")


def test_explain_traces_a_survivor_s_loss_and_its_call_to_the_accounts():
    lines = "2024-06-05 closeout X house loss 6m; closeout X client loss 3m; closeout X client cash 1m"
    ledger = ledger_of(FUND, f"{lines}; certify X ref=cert; 2024-06-06 replenish X ref=again")
    # 8m less 1.5m and two bases leaves 3.5m to call. A quarter of every share is the client account's.
    for ref, parts in (("cert", "375,000.00 1,125,000.00"), ("again", "812,500.00 2,437,500.00")):
        texts = [row.text for row in ledger.explain(ref, "A").rows]
        accounts = "Client account: − 3,000,000.00 lost + 1,000,000.00 cash = -2,000,000.00"
        assert accounts in [row.text for row in ledger.explain(ref).rows]
        assert accounts not in texts  # they are the defaulter's figures
        client, house = parts.split()
        assert f"{client} from X's client account and {house} from X's house account" in texts[-1]
        assert "B" not in {row.participant for row in ledger.explain(ref, "A").rows}


def test_the_certificate_goes_to_the_defaulter_even_when_it_is_nil():
    ((party, page),) = ledger_of(*CERTIFIED).notices("certificate").items()
    text = " ".join(re.sub("<[^>]*>", "", page).split())
    assert party == "X"
    assert "The close-out leaves a loss of HKD 3,240,000.00" in text
    assert "The surplus of HKD 500,000.00 on your client account is released" in text
    assert "Lost on contracts (HSI-Jun)" in text
    assert "nothing on these accounts" in ledger_of(FUND, "2024-06-06 certify X").notices("certificate")["X"]
    with pytest.raises(InvalidInput, match="no close-out is certified"):
        ledger_of(FUND).notices("certificate")


@pytest.mark.parametrize(
    ("line", "column_name"),
    [
        ("closeout A house loss 1", "participant"),
        ("closeout X kind=loss amount=1", "account"),
        ("closeout X house loss -1", "amount"),
        ("closeout X house unsold 1", "asset"),
        ("claim X X 1", "participant"),
        ("claim A B 1", "defaulter"),
    ],
)
def test_a_wrong_line_is_refused_by_its_column(line, column_name):
    with pytest.raises(EntryRefused, match=f"column {column_name}"):
        ledger_of(FUND, f"2024-06-05 {line}")


def test_creditors_go_short_alike_and_are_paid_as_resources_return():
    claims = "admit C CP; claim A X 4m; claim B X 2m; claim C X 400k; claim C X 600k ref=c"
    ledger = ledger_of(FUND, f"2024-06-05 apply X 5.5m; {claims}")
    payable = {"X/A": "3428571.43", "X/B": "1714285.71", "X/C": "857142.86"}
    assert column(ledger.shortfall(), "payable") == {key: Decimal(text) for key, text in payable.items()}
    assert "Deferred: 142,857.14" in render(ledger.explain("c"))
    ledger.post(rows("2024-06-06 replenish X; deposit A 1.8m"))  # its restore, and 300,000 of its call
    assert column(ledger.shortfall(), "deferred") == amounts(**{"X/A": "400k", "X/B": "200k", "X/C": "100k"})
    ledger.post(rows("2024-06-20 recover X 700k"))
    assert set(column(ledger.shortfall(), "deferred").values()) == {0}


def test_the_claims_on_all_defaults_share_all_that_is_uncovered_until_one_is_paid_off():
    # X's loss takes three deposits and B's takes none, as its own is gone. 3m is uncovered, on claims of 12m.
    ledger = ledger_of(FUND, "2024-06-05 apply X 4.5m; default B; apply B 3m; claim A X 8m; claim A B 4m")
    assert column(ledger.shortfall(), "payable") == amounts(**{"X/A": "6m", "B/A": "3m"})
    assert column(ledger.shortfall(since="2024-06-05"), "payable") == {"B/A": money("3m")}
    with pytest.raises(EntryRefused, match=r"claim is only 8,000,000\.00"):
        ledger.post(rows("2024-06-06 claim A X -8000000.01"))
    ledger.post(rows("2024-06-06 claim A X -8m"), strict=True)
    assert column(ledger.shortfall(), "payable") == amounts(**{"X/A": "0", "B/A": "1m"})


def test_a_resource_limited_to_a_class_bears_a_certified_loss_in_that_class():
    ledger = ledger_of(FUND, "2024-06-05 resource insurance 5m contracts=HSI; closeout X house loss 4.5m")
    assert "limited to HSI" in ledger.post(rows("2024-06-06 certify X"), dry_run=True).warnings[0]
    ledger.post(rows("2024-06-06 certify X contracts=HSI"))
    assert column(ledger.waterfall(), "borne")["X/insurance//insurance"] == money("3m")


def test_it_warns_of_a_surplus_that_should_not_be_paid_out_or_may_have_been():
    ledger = ledger_of(FUND, "2024-06-05 apply X 4.5m; closeout X house cash 2m ref=cash")
    (warning,) = ledger.post(rows("2024-06-06 certify X")).warnings
    assert "others still bear 3,000,000.00" in warning
    warnings = ledger.post(rows("2024-06-05 closeout X house cash 1.5m corrects=cash")).warnings
    assert "releases 500,000.00 less of the house account" in warnings[-1]


def test_an_unknown_account_is_not_guessed():
    with pytest.raises(InvalidInput, match="an omnibus account is client"):
        ledger_of(FUND, "2024-06-05 closeout X omnibus loss 1")


def test_the_example_gives_the_figures_of_its_page():
    ledger = Ledger.open(":memory:")
    assert ledger.post_files(example("closeout")).warnings == ()
    assert results(ledger) == {"house": (money("5.5m"), 0), "client": (0, money("500k"))}
    assert [str(row.payable) for row in ledger.shortfall().rows] == ["3333333.33", "1666666.67"]
    assert "House resources" not in render(ledger.closeout())
