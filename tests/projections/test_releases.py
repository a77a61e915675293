"""Each part of what is due out is dated from when it became payable."""

import re

import pytest

from support.journal import ledger_of, money, rows

LEFT = """
    2024-03-01 rulebook hkcc-cac; admit A CP; deposit A 1.5m; admit B CP; deposit B 1.5m; admit X CP
    2024-03-04 default X; apply X 2m; 2024-03-06 terminate A
"""
"""A has 500,000 left, which is due out on 6 May. Half of any recovery is its own."""

ASSESSED = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; demand A variable 5m; deposit A 6.5m
    2024-06-04 exposure 1m; risk A 1; assess
"""
"""All 5m of A's Additional Deposit is due out on 7 June."""


def out(ledger, day, kind="exit_refund"):
    return [(f"{row.due:%m-%d}", row.amount) for row in ledger.due(day).rows if row.kind == kind]


def parts(text):
    return [(day, money(amount)) for day, amount in map(str.split, text.split(", "))]


@pytest.mark.parametrize(
    ("journal", "expected"),
    [
        ("2024-04-10 recover X 600k", "05-06 800k"),
        ("2024-09-04 recover X 600k", "05-06 500k, 09-04 300k"),
        ("2024-07-03 recover X 200k; 2024-09-05 recover X 600k", "05-06 500k, 07-03 100k, 09-05 300k"),
        ("2024-07-06 recover X 200k; 2024-07-08 recover X 200k", "05-06 500k, 07-08 200k"),  # a Saturday
        ("2024-07-03 recover X 600k; 2024-07-10 refund A 400k", "05-06 100k, 07-03 300k"),
        ("2024-07-03 recover X 600k; 2024-07-10 refund A 600k", "07-03 200k"),
        ("2024-07-03 recover X 600k; 2024-07-10 apply X 400k", "05-06 500k, 07-03 100k"),
        ("2024-06-03 withhold A 200k; 2024-08-01 release A", "05-06 300k, 08-01 200k"),
        ("2024-04-02 withhold A; 2024-08-01 release A", "08-01 500k"),
        ("2024-03-07 set exit_months 12; 2024-08-01 set exit_months 2", "08-01 500k"),
    ],
)
def test_each_part_of_an_exit_refund_is_due_from_its_own_day(journal, expected):
    assert out(ledger_of(LEFT, journal), "2024-09-05") == parts(expected)
    assert out(ledger_of(LEFT).what_if(rows(journal)), "2024-09-05") == parts(expected)


def test_after_a_revocation_each_account_is_due_from_the_end_of_its_own_wait():
    ledger = ledger_of("""
        2024-03-01 rulebook hkcc-cac; admit A CP; demand A variable 2m; deposit A 3.5m
        2024-03-06 revoke A; 2024-04-10 release A
    """)
    assert out(ledger, "2024-09-05") == parts("05-06 2m, 06-11 1.5m")  # 10 June is a holiday


def test_a_defaulter_s_refund_is_due_from_the_recovery_that_frees_it():
    ledger = ledger_of(LEFT, "2024-03-07 terminate X; 2024-07-03 recover X 2.1m")
    (row,) = (
        row for row in ledger.due("2024-09-05").rows if (row.kind, row.participant) == ("exit_refund", "X")
    )
    assert (str(row.due), row.amount) == ("2024-07-03", 100_000)


@pytest.mark.parametrize(
    ("journal", "expected"),
    [
        ("2024-06-11 withhold A 2m; 2024-06-18 release A", "06-07 3m, 06-18 2m"),
        ("2024-06-11 withhold A 2m; 2024-06-18 release A; deposit A 7k", "06-07 3007k, 06-18 2m"),
        ("2024-06-11 withhold A 2m; 2024-06-18 release A; 2024-06-19 refund A 3.5m", "06-18 1.5m"),
        ("2024-06-11 default X; apply X 3.5m; 2024-06-19 recover X 500k", "06-07 3m, 06-19 500k"),
        ("2024-06-05 withhold A 2m; 2024-06-06 release A", "06-07 5m"),
    ],
)
def test_each_part_of_a_release_is_due_from_its_own_day(journal, expected):
    assert out(ledger_of(ASSESSED, journal), "2024-06-20", "release") == parts(expected)


def test_a_notice_gives_each_part_its_day():
    ledger = ledger_of(LEFT, "2024-03-06 issuer name=House; 2024-09-04 recover X 600k")
    page = ledger.notices("application", "2024-09-05")["A"]
    assert re.findall(r"<span>([\d,.]+) is overdue, since <strong>([\d-]+)", page) == [
        ("500,000.00", "2024-05-06"),
        ("300,000.00", "2024-09-04"),
    ]
