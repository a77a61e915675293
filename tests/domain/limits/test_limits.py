from datetime import date

import pytest

from fundledger import RuleViolation
from support.journal import ledger_of, money, rows


def fund(rulebook):
    return f"2024-05-02 rulebook {rulebook}; admit A {'CP' if 'hkcc' in rulebook else 'DCP'}"


def limits(ledger, as_of=None, known_at=None):
    return ledger.limits(as_of, known_at).rows[0]


@pytest.mark.parametrize(
    ("rulebook", "counted", "total"),
    [("hkcc", "10m", None), ("hkcc-cac", "28.75m", None), ("seoch", "26.5m", 265_000_000)],
)
def test_capital_counts_the_fund_s_cash_on_its_date_and_guarantees_where_the_rules_say(
    rulebook, counted, total
):
    ledger = ledger_of(fund(rulebook), """
        2024-05-02 capital A 25m share=0.4; deposit A 1.5m; cover A guarantee 99m
        2024-05-03 demand A variable 5m; deposit A 5m; liability A net 1m
    """)  # fmt: skip
    row = limits(ledger)
    assert (row.gross_limit, row.net_limit, row.total_limit) == (
        6 * money(counted),
        3 * money(counted),
        total,
    )
    assert (row.net_headroom, row.net_excess, row.remedy_by) == (3 * money(counted) - money("1m"), 0, None)


BREACH = f"{fund('hkcc')}; capital A 10m; 2024-06-03 liability A gross 70m; liability A net 34m ref=net"


def test_a_breach_is_remedied_at_once_or_in_ten_business_days_with_a_quarter_of_the_highest_excess():
    ledger = ledger_of(BREACH, "2024-06-03 cover A additional 2499999.99; 2024-06-04 cover A additional 2.5m")
    assert (limits(ledger).gross_excess, limits(ledger).net_excess, limits(ledger).additional_margin) == (
        10**7,
        4_000_000,
        2_500_000,
    )
    assert [limits(ledger, day).remedy_by for day in ("2024-06-03", "2024-06-04")] == [
        date(2024, 6, 3),
        date(2024, 6, 18),
    ]
    assert [(row.due, row.amount) for row in ledger.due("2024-06-04").rows if row.kind == "breach"] == [
        (date(2024, 6, 18), 10**7)
    ]
    assert "3 × 10,000,000.00 = 30,000,000.00, against 34,000,000.00: excess 4,000,000.00" in str(
        ledger.explain("net").rows
    )


def test_a_breach_is_counted_from_its_first_day_until_a_day_closes_within_the_limits():
    ledger = ledger_of(BREACH, """
        2024-06-04 liability A gross 60m; liability A net 30m; liability A gross 61m
        2024-06-05 liability A gross 60m; 2024-06-06 set gross_multiple 5
    """)  # fmt: skip
    assert [limits(ledger, f"2024-06-0{day}").breach_began for day in (4, 5, 6)] == [
        date(2024, 6, 3),
        None,
        date(2024, 6, 6),
    ]


def test_the_t1_session_counts_four_times_the_advance_deposit_and_additional_margin():
    ledger = ledger_of(BREACH, "2024-06-03 cover A additional 2.5m; cover A advance 2m; liability A t1 50m")
    assert limits(ledger).t1_excess == money("2m")


def test_limits_have_both_time_axes():
    ledger = ledger_of(BREACH)
    known = ledger.position
    ledger.post(rows("2024-06-03 liability A net 31m corrects=net"))
    assert (limits(ledger).net_excess, limits(ledger, known_at=known).net_excess) == (1_000_000, 4_000_000)


def test_hkscc_has_no_position_limits():
    with pytest.raises(RuleViolation, match="no clause `limits`"):
        ledger_of(f"{fund('hkscc')}; capital A 1")
