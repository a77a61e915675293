import pytest

from support.journal import amounts, column, keyed, ledger_of, money, rows


def example(rulebook, category):
    """Both texts' example: 1.5m of base, 0.5m demanded and unpaid, and 7m of replenishment demanded."""
    return f"""
        2025-06-02 rulebook {rulebook}; admit P {category}; deposit P 1.5m; admit X {category}; deposit X 1.5m
        2025-06-09 demand P variable 500k; 2025-06-10 default X; 2025-06-11 apply X 8.5m; replenish X
    """


def cap(ledger, key="P/resignation"):
    row = keyed(ledger.caps())[key]
    return row.cap, row.further, row.held_back


@pytest.mark.parametrize(
    ("rulebook", "category", "figures"),
    [
        ("hkcc-cac", "CP", "7.5m 5.5m 1.5m"),
        ("seoch", "DCP", "6m 4m 3m"),
        ("hkscc", "DCP rights=30", "6m 6m 1m"),
    ],
    ids=["HKCC 4.6.1(ab)", "SEOCH 11.6", "HKSCC 2509"],
)
def test_notice_the_next_day_caps_the_replenishment(rulebook, category, figures):
    ledger = ledger_of(example(rulebook, category), "2025-06-12 resign P")
    assert cap(ledger) == tuple(map(money, figures.split()))
    assert ledger.balances().rows[0].owed == money("7.5m") - cap(ledger)[2]


@pytest.mark.parametrize(
    ("notice", "held_back"), [("2025-06-14", "3m"), ("2025-06-16", "3m"), ("2025-06-17", "0")]
)
def test_notice_must_come_within_three_business_days(notice, held_back):
    assert cap(ledger_of(example("seoch", "DCP"), f"{notice} resign P"))[2] == money(held_back)


def test_money_paid_before_the_notice_stays_paid_and_no_recovery_gives_room_back():
    ledger = ledger_of(example("seoch", "DCP"), "2025-06-11 deposit P 5.5m; 2025-06-12 resign P")
    assert (cap(ledger)[2], ledger.balances().rows[0].owed) == (money("2m"), 0)
    ledger.post(rows("2025-07-02 recover X 7m; refund P 1m; demand P variable 9m"))
    assert ledger.balances().rows[0].owed == 0


def test_under_hkscc_contributions_are_owed_besides_the_cap():
    ledger = ledger_of(
        example("hkscc", "DCP rights=30"), "2025-06-12 resign P; 2025-06-13 demand P variable 9m"
    )
    assert ledger.balances().rows[0].owed == money("15.5m")


def test_withdrawing_the_notice_lifts_the_cap_but_it_is_resigning_until_it_has_paid():
    ledger = ledger_of(example("seoch", "DCP"), "2025-06-12 resign P; 2025-06-13 unresign P; deposit P 7m")
    assert (ledger.balances().rows[0].status, ledger.balances().rows[0].owed) == ("resigning", 500_000)
    ledger.post(rows("2025-06-16 deposit P 500k"))
    assert ledger.balances().rows[0].status == "active"


def test_the_cap_outlives_termination_but_a_defaulter_has_none():
    ledger = ledger_of(
        example("seoch", "DCP"), "2025-06-12 resign P; 2025-06-13 terminate P; 2025-06-16 default P"
    )
    assert [ledger.balances(day).rows[0].owed for day in ("2025-06-13", "2025-06-16")] == [
        4_500_000,
        7_500_000,
    ]


def test_replenishing_again_shares_out_what_a_cap_holds_back():
    ledger = ledger_of("""
        2025-06-02 rulebook seoch; admit P DCP; deposit P 1.5m; admit Q DCP; deposit Q 1.5m; admit X DCP
        2025-06-10 default X; apply X 13m; replenish X; 2025-06-11 resign P; replenish X
    """)
    assert column(ledger.balances(), "owed") == amounts(P="3m", Q="10m", X="1.5m")


def test_cash_cover_that_was_spent_is_not_made_up_by_a_later_deposit():
    ledger = ledger_of("""
        2025-06-02 rulebook hkscc; admit P DCP; deposit P 50k; resign P; secure P 30k; deposit P 30k
        2025-06-10 terminate P; admit P DCP; demand P variable 100k
        2025-06-11 resign P; deposit P 70k
    """)
    assert ledger.balances().rows[0].owed == 0


def test_one_that_had_left_and_comes_back_on_the_day_of_a_default_has_no_weight_in_it():
    ledger = ledger_of("""
        2025-06-02 rulebook seoch; admit P DCP; deposit P 1.5m; admit Q DCP; deposit Q 1.5m; admit X DCP
        2025-06-03 terminate P; 2025-06-10 default X; admit P DCP; apply X 1m
    """)
    assert column(ledger.balances(), "base") == amounts(P="1.5m", Q="500k", X="0")


def test_a_capped_demand_that_took_the_place_of_unpaid_cover_is_not_paid_out_of_the_rest_of_it():
    ledger = ledger_of("""
        2024-06-03 rulebook hkscc; admit A DCP; admit X DCP; deposit A 50k; deposit X 50k; resign A
        secure A 100k; 2024-06-04 default X; pending X 30k; 2024-06-05 deposit A 100k
    """)
    (row, _) = ledger.balances().rows
    assert (row.owed, row.cover, row.refundable) == (0, 70_000, 0)
