from decimal import Decimal

import pytest

from fundledger import Ledger, render
from support.journal import example, keyed, ledger_of, money

CALLED = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; demand A variable 1m; deposit A 2.5m
    2024-06-04 default X; apply X 20m; replenish X; demand A variable 500k; recharge 7k
    2024-06-05 resign A ref=notice
"""
"""A's cap is 3 × (1.5m + 1.5m + 1.5m), and leaves 10.5m. It is asked for 2.5m of restores, a call of 16.5m,
1m of advance, a contribution and a recharge."""


def test_what_was_demanded_before_the_notice_is_owed_outside_the_cap():
    ledger = ledger_of(CALLED)
    (row,) = ledger.caps("2024-06-05").rows
    assert (row.further, row.held_back, row.outside) == (money("10.5m"), money("8.5m"), money("1507k"))
    told = [row.text for row in ledger.explain("notice", "A").rows]
    assert told[-7:-5] == [
        "Capped are restores and calls demanded from 2024-05-31, and contributions and advance repayments "
        "demanded after 2024-06-05",
        "Outside the cap, and owed in full, are restores and calls demanded before 2024-05-31; contributions "
        "and advance repayments demanded on or before 2024-06-05; and any charge, recharge or overpayment",
    ]
    assert [text.split()[-3] for text in told[-5:-2]] == ["1,000,000.00", "500,000.00", "7,000.00"]
    assert told[-2] == (
        "Owed at the day's close: 10,500,000.00 under the cap + 1,507,000.00 outside it = 12,007,000.00"
    )


def test_under_hkscc_every_contribution_is_outside_the_cap():
    ledger = ledger_of("""
        2024-06-03 rulebook hkscc; admit A DCP; deposit A 50k; resign A ref=notice
        2024-06-05 demand A variable 9k
    """)
    assert ledger.caps().rows[0].outside == 9_000
    assert "; contributions; and any charge" in ledger.explain("notice").rows[-1].text


def test_the_demo_s_leaver_owes_its_further_and_the_advance_demanded_before_its_notice():
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkcc-cac"))
    (row,) = ledger.caps("2024-08-08").rows
    assert (row.further, row.further + row.outside) == (8_113_565, Decimal("8624638.31"))


PERIOD = """
    2025-06-02 rulebook hkcc; admit P CP; deposit P 1.5m; admit Q CP; deposit Q 1.5m; admit X CP; admit Y CP
    2025-06-03 terminate Y; 2025-06-10 default X; apply X 1m
"""
"""P and Q lose 500,000 each, and each has a cap of 3m. The period ends on 17 June."""
RESTORED = "2025-06-11 replenish X; deposit P 500k; deposit Q 500k"


@pytest.mark.parametrize(
    ("journal", "day", "headroom", "dormant"),
    [
        (RESTORED, "2025-06-17", "2.5m", "0"),
        (RESTORED, "2025-06-18", "0", "2.5m"),
        ("", "2026-01-05", "3m", "0"),  # the restore has yet to be demanded
        ("2025-08-01 replenish X", "2026-01-05", "0", "2.5m"),
        ("2025-08-01 recover X 1m", "2026-01-05", "0", "3m"),
        ("2025-08-01 set threshold 1m; exposure 1; risk P 1; 2025-08-04 assess", "2026-01-05", "0", "3m"),
        (f"{RESTORED}; 2025-09-01 apply X 400k", "2026-01-05", "2.5m", "0"),
        (f"{RESTORED}; 2025-09-01 apply X 400k; 2025-09-03 replenish X", "2026-01-05", "0", "2.3m"),
        (f"{RESTORED}; 2025-09-01 apply X 4m; replenish X", "2026-01-05", "0", "500k"),
        (f"{RESTORED}; 2025-09-01 apply X 4m; replenish X; 2025-09-02 default Q", "2025-09-02", "3m", "0"),
    ],
)
def test_an_ended_period_has_headroom_only_while_something_waits_to_be_demanded(
    journal, day, headroom, dormant
):
    ledger = ledger_of(f"{PERIOD}; {journal}")
    report = ledger.caps(day)
    row = keyed(report)["P/period"]
    assert (row.headroom, row.dormant) == (money(headroom), money(dormant))
    assert ("A further loss on one of its defaults" in render(report, "table")) == bool(row.dormant)
    for field in ("headroom", "dormant", "outside"):
        assert sum(r.amount for r in ledger.trace("caps", field, day).rows) == sum(
            getattr(r, field) for r in report.rows
        )
        for since in (None, "2025-06-12", min(day, "2025-06-18"), min(day, "2025-08-20"), day):
            traced = ledger.trace("caps", field, day, participant="P", kind="period", since=since).rows
            assert sum(r.amount for r in traced) == getattr(row, field), (field, since)


def test_a_trace_dates_the_room_s_lapse_and_its_return():
    ledger = ledger_of(f"{PERIOD}; {RESTORED}; 2025-09-01 apply X 400k; 2025-09-03 replenish X")
    traced = ledger.trace("caps", "dormant", "2026-01-05", participant="P").rows
    assert [(str(row.date), row.balance) for row in traced] == [
        ("2025-06-18", money("2.5m")),
        ("2025-09-01", 0),
        ("2025-09-03", money("2.3m")),
    ]
