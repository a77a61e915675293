"""A law holds a run equal to a what-if, on random histories."""

import io
from datetime import date
from itertools import combinations, permutations
from random import Random

import pytest

from fundledger import InvalidInput, render
from fundledger.queries import stress
from support.journal import RULEBOOKS, column, ledger_of, money
from support.machine.answers import a_stress_run_is_what_posting_would_give

FUND = """
    2024-05-02 rulebook seoch; resource house 1m; admit A DCP; admit B DCP; admit X DCP; admit Y DCP
    demand A variable 4.5m; demand B variable 500k; demand X variable 8.5m
    deposit A 6m; deposit B 2m; deposit X 10m; deposit Y 1.5m
"""


def losses(**given):
    return [{"participant": firm, "loss": money(text)} for firm, text in given.items()]


def borne(result):
    return {row.participant: (row.lost, row.calls, row.held_back, row.total) for row in result.survivors.rows}


def m(*texts):
    return tuple(map(money, texts))


def test_firms_that_fail_together_bear_none_of_each_other_s_loss_in_any_order():
    # 40.5m less their own 11.5m, the house's 1m and the survivors' 8m leaves 20m, called 3 to 1.
    ledger = ledger_of(FUND)
    for rows in permutations(losses(X="30m", Y="10.5m")):
        assert borne(ledger.stress(rows)) == {"A": m("6m", "15m", "0", "21m"), "B": m("2m", "5m", "0", "7m")}
    assert ledger.position == ledger_of(FUND).position


def test_a_cap_holds_back_and_what_nobody_can_be_asked_for_stays_uncovered():
    # B's cap leaves 4m, of which 2m restores its accounts. A's leaves 12m, of which 6m does.
    ledger = ledger_of(FUND, "2024-05-03 resign B")
    result = ledger.stress(losses(X="30m", Y="10.5m"), "2024-05-06")
    assert borne(result) == {"A": m("6m", "18m", "0", "24m"), "B": m("2m", "2m", "3m", "4m")}
    ledger.post({"date": "2024-05-03", "type": "resign", "participant": "A"})
    result = ledger.stress(losses(X="30m", Y="10.5m"), "2024-05-06")
    (case,) = result.cases.rows
    assert (case.defaulters, case.house_side, case.survivors, case.uncovered) == m(
        "11.5m", "1m", "16m", "12m"
    )
    assert result.layers.rows[-1].reached_at == money("28.5m")


def test_the_layers_beyond_the_loss_are_found_too_and_one_cent_more_reaches_each():
    ledger = ledger_of(FUND)
    reached = {
        row.layer: row.reached_at for row in ledger.stress(losses(X="1")).layers.rows if row.reached_at
    }
    assert reached == {
        "house": money("10m"),
        "base": money("11m"),
        "variable": money("15.5m"),
        "call": money("20.5m"),
    }
    for layer, amount in reached.items():
        used = [column(ledger.stress(losses(X=str(amount + more))).layers, "used") for more in m("0", "0.01")]
        assert [found[f"/X/{layer}"] for found in used] == list(m("0", "0.01"))


def test_the_worst_pair_leaves_most_to_others_and_need_not_have_the_largest_losses():
    result = ledger_of(FUND).stress(losses(X="11m", Y="4m", B="4m", A="1m"), failing="worst_pair")
    assert [row.failed for row in result.cases.rows] == ["B + Y"]


def test_each_firm_alone_in_each_scenario_gives_each_survivor_s_worst(monkeypatch):
    file = b"Scenario,Participant,Loss\nup,X,11000000\nup,Y,5500000\ndown,X,0\ndown,Y,4000000\n"
    ledger, shown = ledger_of(FUND), []
    result = ledger.stress(io.BytesIO(file), failing="alone")
    assert [(row.scenario, row.failed, row.survivors) for row in result.cases.rows] == [
        ("down", "Y", money("1.5m")),
        ("up", "Y", money("3m")),
        ("up", "X", 0),
    ]
    assert {(row.scenario, row.failed, row.total) for row in result.worst.rows} == {("up", "Y", money("1m"))}
    monkeypatch.setattr(stress, "_WORTH_PROCESSES", 1)
    apart = ledger.stress(
        io.BytesIO(file), failing="alone", workers=2, progress=lambda *step: shown.append(step)
    )
    assert render(apart.survivors, "csv") == render(result.survivors, "csv")
    assert [step[1:] for step in shown] == [(1, 3), (2, 3), (3, 3)]


def test_named_firms_are_picked_from_the_file_and_a_firm_sees_only_its_own_rows():
    result = ledger_of(FUND).stress(losses(X="14m", Y="99m"), firms=["X"], participant="B")
    assert (borne(result), result.cases, result.layers) == ({"B": m("1m", "0", "0", "1m")}, None, None)


def test_it_runs_on_a_past_date_and_on_a_what_if():
    ledger = ledger_of(FUND, "2024-06-03 resource house 3m")
    supposed = ledger.what_if(
        {"date": "2024-06-04", "type": "resource", "account": "house", "amount": -2_500_000}
    )
    runs = (
        ledger.stress(losses(X="14m"), "2024-06-02"),
        ledger.stress(losses(X="14m")),
        supposed.stress(losses(X="14m")),
    )
    assert tuple(run.cases.rows[0].survivors for run in runs) == m("3m", "0", "2.5m")


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        ("s,Z,1", "row 2, column participant: on .*unknown participant 'Z'"),
        ("s,X,-1", "row 2, column loss: .*without a sign"),
        ("s,X,", "row 2, column loss: is missing"),
        ("s,X,1\ns,X,2", "row 3, column participant: X already has a loss in this scenario, in row 2"),
        ("s,X,1\n,A,2", "row 3, column scenario: is missing"),
        ("s,Y,1", "row 2, column participant: Y has been a defaulter since 2024-05-03"),
        *((f"s,X,1\n{name},A,2", "row 3, column scenario: .* is nearly 's'") for name in ("S", "s.", "ｓ")),
        ("s,X,0", "gives no firm a loss"),
    ],
)
def test_a_wrong_row_is_refused_by_its_place(lines, reason):
    with pytest.raises(InvalidInput, match=reason):
        ledger_of(FUND, "2024-05-03 default Y").stress(
            io.BytesIO(f"scenario,participant,loss\n{lines}\n".encode())
        )


@pytest.mark.parametrize("seed", range(6))
def test_under_caps_the_worst_pair_is_the_worst_of_all_pairs(seed):
    """A large firm's failure also takes away what it could have paid for the other's."""
    random, firms = Random(seed), "ABCDEFGHI"
    sizes = {firm: random.choice((1, 2, 5, 20, 40)) for firm in firms}
    admissions = (
        f"admit {f} CP; demand {f} variable {size}m; deposit {f} {size + 1.5}m" for f, size in sizes.items()
    )
    ledger = ledger_of(f"2024-05-02 rulebook hkcc; {'; '.join(admissions)}")
    given = losses(
        **{f: f"{size + sum(sizes.values()) * random.randint(60, 140) // 100}m" for f, size in sizes.items()}
    )
    found = ledger.stress(given, failing="worst_pair").cases.rows[0]
    every = [ledger.stress(given, firms=pair).cases.rows[0] for pair in combinations(firms, 2)]
    assert found.uncovered == max(row.uncovered for row in every) > 0


def test_it_warns_of_what_a_failing_firm_still_owes_for_an_earlier_default():
    ledger = ledger_of(
        FUND, "2024-05-03 default Y; apply Y 29.5m; replenish Y"
    )  # 9m is called, by 6, 2 and 10
    assert [text.split(";")[0] for text in ledger.stress(losses(X="1m")).warnings] == [
        "9,000,000.00 of the loss on Y is still uncovered, and is left out here",
        "X owes 5,000,000.00 for earlier defaults",
    ]


SPARE = """
    2024-05-02 rulebook {}; admit A {kind}; admit B {kind}; admit X {kind}; admit Y {kind}
    demand A variable 3m; deposit A 6m; deposit B 3m; deposit X 1.5m; deposit Y 1.5m
"""
"""A and B each have 1.5m of unapplied cash."""


@pytest.mark.parametrize(("rulebook", "kind"), [("hkcc-cac", "CP"), ("hkcc", "CP"), ("seoch", "DCP")])
def test_a_restore_that_unapplied_cash_pays_bears_the_next_loss(rulebook, kind):
    # Each loss leaves 3m, which takes both bases. They are full again for the second.
    result = ledger_of(SPARE.format(rulebook, kind=kind)).stress(losses(X="4.5m", Y="4.5m"))
    assert borne(result) == {"A": m("3m", "0", "0", "3m"), "B": m("3m", "0", "0", "3m")}


def test_a_restore_that_is_already_paid_uses_up_a_period_s_cap_and_is_not_held_back():
    # X's 20m meets 6m of contributions. Without caps, the other 14m would be called 3 to 1. A's cap of 9m
    # leaves 3m after restores of 1.5m and 4.5m, and B's of 3m leaves nothing after two of 1.5m.
    result = ledger_of(SPARE.format("hkcc", kind="CP")).stress(losses(X="21.5m", Y="4.5m"))
    assert borne(result) == {"A": m("6m", "3m", "7.5m", "9m"), "B": m("3m", "0", "3.5m", "3m")}


@pytest.mark.parametrize("rulebook", RULEBOOKS)
@pytest.mark.parametrize("seed", range(8))
def test_a_run_is_what_posting_in_the_documented_order_gives(rulebook, seed):
    random, kind = Random(seed), "CP" if rulebook.startswith("hkcc") else "DCP"
    lines = [f"2024-05-02 rulebook {rulebook}"]
    for firm in "ABCDE":
        lines += [f"admit {firm} {kind}", f"demand {firm} variable {random.randint(1, 5)}m"]
        lines += [f"deposit {firm} {random.randint(1, 14)}m", random.choice(("", f"resign {firm}"))]
    ledger = ledger_of("; ".join(lines))
    assert sum(a_stress_run_is_what_posting_would_give(ledger, date(2024, 5, 6), random) for _ in range(3))
