from datetime import date

import pytest

from fundledger.infrastructure.rulebooks import bank_holidays
from support.journal import ledger_of


def closed_weekdays(currency, year):
    listed = " ".join(bank_holidays(currency, date(year, month, 1)) or "" for month in range(1, 13))
    found = sorted(set(map(date.fromisoformat, listed.split())))
    return " ".join(f"{day:%m-%d}" for day in found if day.year == year and day.weekday() < 5)


@pytest.mark.parametrize(
    ("currency", "year", "expected"),
    [
        # Independence Day is a Saturday in 2026. In 2027 it is a Sunday, and Juneteenth, Christmas and the
        # next New Year's Day are Saturdays.
        ("USD", 2026, "01-01 01-19 02-16 05-25 06-19 09-07 10-12 11-11 11-26 12-25"),
        ("USD", 2027, "01-01 01-18 02-15 05-31 07-05 09-06 10-11 11-11 11-25"),
        # The government closed on 01-09, 12-24 and 12-26 too, but the Federal Reserve did not.
        ("USD", 2025, "01-01 01-20 02-17 05-26 06-19 07-04 09-01 10-13 11-11 11-27 12-25"),
        ("GBP", 2026, "01-01 04-03 04-06 05-04 05-25 08-31 12-25 12-28"),
        ("GBP", 2022, "01-03 04-15 04-18 05-02 06-02 06-03 08-29 09-19 12-26 12-27"),
        ("EUR", 2025, "01-01 04-18 04-21 05-01 12-25 12-26"),
        ("EUR", 2022, "04-15 04-18 12-26"),  # TARGET makes up for no weekend
        ("AUD", 2022, "01-03 01-26 04-15 04-18 04-25 06-13 08-01 09-22 10-03 12-26 12-27"),
        ("AUD", 2025, "01-01 01-27 04-18 04-21 04-25 06-09 08-04 10-06 12-25 12-26"),
        ("SGD", 2024, "01-01 02-12 03-29 04-10 05-01 05-22 06-17 08-09 10-31 12-25"),
        (
            "JPY",
            2024,
            "01-01 01-02 01-03 01-08 02-12 02-23 03-20 04-29 05-03 05-06 07-15 08-12 09-16 09-23 10-14 11-04 "
            "12-31",
        ),
        (
            "CNY",
            2025,
            "01-01 01-28 01-29 01-30 01-31 02-03 02-04 04-04 05-01 05-02 05-05 06-02 10-01 10-02 10-03 10-06 "
            "10-07 10-08",
        ),
    ],
)
def test_a_currency_is_closed_on_the_weekdays_that_its_banks_are(currency, year, expected):
    assert closed_weekdays(currency, year) == expected


def test_a_monday_is_closed_for_a_sunday_before_the_first_day_asked_for():
    assert bank_holidays("USD", date(2023, 1, 2)) == "2023-01-02 2023-01-16"


def test_a_currency_without_a_calendar_has_no_holidays():
    assert bank_holidays("CHF", date(2024, 12, 20)) is None


@pytest.mark.parametrize("rulebook", ["hkcc", "seoch"])
@pytest.mark.parametrize(
    ("currency", "asked", "value_date"),
    [
        ("USD", "2026-07-02", "2026-07-03"),
        ("USD", "2027-07-02", "2027-07-06"),
        ("JPY", "2024-06-04", "2024-06-06"),
        ("JPY", "2024-07-11", "2024-07-16"),  # the second Business Day is Marine Day
        ("EUR", "2024-06-07", "2024-06-11"),  # Monday is a holiday in Hong Kong
    ],
)
def test_a_currency_is_redelivered_on_a_day_when_both_places_are_open(rulebook, currency, asked, value_date):
    ledger = ledger_of(f"""
        2024-06-03 rulebook {rulebook}; admit A GCP; deposit A 10m; lodge A currency {currency} 1000 rate=1
        {asked} redeliver A {currency}
    """)
    redelivered = [found.event for found in ledger.follow() if found.topic.startswith("AssetRedelivered")]
    assert [str(event.value_date) for event in redelivered] == [value_date]
