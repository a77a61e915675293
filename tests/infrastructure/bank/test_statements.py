import decimal
import sys
from datetime import date

import pytest

from fundledger import InvalidInput
from fundledger.infrastructure.bank import detect
from support.statements import camt, detail, entry, line, mt940, stream

MT = mt940("0704 10", "0705 110", line("0705", "C100", "R1"))
CAMT = camt("10", "110", entry("100.00", "R1"))


def lines(text, encoding=None):
    return [each for found in detect.read_statements([stream(text)], encoding) for each in found.lines]


def test_each_mark_has_its_sign_whatever_the_funds_code_or_the_decimal_context():
    marks = ("C1234567", "D20", "RC300", "RD4000", "CD5", "RCD6")
    text = mt940("0704 -1000000", "0705 238246", *(line("0705", mark) for mark in marks))
    with decimal.localcontext(prec=2):
        found = lines(text)
    assert [each.cents // 100 for each in found] == [1234567, -20, -300, 4000, 5, -6]
    assert [each.is_reversal for each in found] == [False, False, True, True, False, True]


@pytest.mark.parametrize(
    ("dates", "booked"),
    [("2312310102", date(2024, 1, 2)), ("2501021231", date(2024, 12, 31)), ("240705", date(2024, 7, 5))],
)
def test_the_booking_date_has_the_year_nearest_the_value_date(dates, booked):
    assert lines(MT.replace("2407050705", dates))[0].date == booked


def test_a_value_date_of_30_february_is_remarked_on_and_not_mended():
    (found,) = detect.read_statements([stream(MT.replace("2407050705", "2402300301"))])
    assert (found.lines[0].date, "240230 is no day" in found.warnings[0]) == (date(2024, 3, 1), True)


def test_swift_s_headers_and_long_references_are_read():
    long = MT.replace("NONREF//R1", f"{'X' * 30}//{'Y' * 30}").replace("-\n", "-}{5:{CHK:1}}")
    found = lines(("{1:F01FICTHKH0}{2:O940}{4:\n" + long).replace("\n", "\r\n") * 2)
    assert [(each.reference, each.other_references) for each in found] == [("Y" * 30, ("X" * 30,))] * 2


@pytest.mark.parametrize(
    ("text", "texts", "accounts", "name"),
    [
        (f"{'X' * 60} DF-1\n0 PAID", (f"{'X' * 60} DF-10 PAID",), (), ""),
        ("DF-1\n0 AT 13\n:12:11", ("DF-1 0 AT 13 :12:11",), (), ""),
        ("166?20DF-1?3199911\n1111?32Alder", ("DF-1",), ("999111111",), "Alder"),
        ("/ORDP/999-111111/NAME/Alder/REMI/DF-1", ("DF-1",), ("999-111111",), "Alder"),
    ],
)
def test_the_text_is_unwrapped_and_the_name_kept_apart(text, texts, accounts, name):
    (found,) = lines(mt940("0704 0", "0705 1", line("0705", "C1", text=text)))
    assert (found.texts, found.accounts, found.name) == (texts, accounts, name)


@pytest.mark.parametrize(("version", "status"), [(2, "BOOK"), (8, "<Cd>BOOK</Cd>"), (13, "<Cd>BOOK</Cd>")])
def test_camt_s_amount_is_the_entry_s_own(version, status):
    paid = entry("780.250", "R1", detail("100", currency="USD"), status=status)
    assert [each.cents for each in lines(camt("0", "780.25", paid, version=version))] == [78025]


@pytest.mark.parametrize(("time", "day"), [("04T17:00:00Z", 5), ("05T00:10:00+09:00", 5), ("04T23:00:00", 4)])
def test_a_time_is_on_the_bank_s_day(time, day):
    assert lines(camt("0", "1", entry("1", "R1", day=f"<DtTm>2024-07-{time}</DtTm>")))[0].date.day == day


@pytest.mark.parametrize("encoding", ["UTF-16", "Big5"])
def test_camt_is_read_in_the_encoding_that_it_declares(encoding):
    text = camt("0", "1", entry("1", "R1", detail(name="虛構銀行"))).replace("UTF-8", encoding)
    assert lines(text.encode(encoding))[0].name == "虛構銀行"


REFUSED = {
    "a difference of 1.00": MT.replace("HKD110", "HKD111"),
    "opens in HKD but closes in USD": MT.replace("HKD110", "USD110"),
    "before it opens": MT.replace("C240705HKD", "C240703HKD"),
    "line 5: the line is dated 240230": MT.replace("2407050705", "240230"),
    "not a date, a mark, an amount and a type": MT.replace("C100,", "C1.000,00"),
    "'1,000,00' is not an amount": MT.replace("C100,", "C1,000,00"),
    "fraction of a cent": MT.replace("C100,", "C100,001"),
    "a currency and an amount": MT.replace("HKD110", "110000"),
    "no closing balance": MT.partition(":62F")[0],
    "not between the opening": MT.replace("-\n", line("0705", "C1")),
    "only a piece": line("0705", "C1"),
    "MT942": MT.replace(":60F:C240704HKD10,", ":34F:HKD0,"),
    "longer than the limit": MT.replace(":62F", f":86:{'x' * 20_000}\n:62F"),
    "more faults than these": ":20:S\n" * 1000,
    "neither camt.053 nor MT940": "date,account,balance\n2024-07-05,cash,1\n",
    "is empty": " ",
    "a PDF": "%PDF-1.7",
    "a difference of -100.00": CAMT.replace(">110<", ">10<"),
    "camt.052": CAMT.replace("BkToCstmrStmt", "BkToCstmrAcctRpt"),
    "camt.054": CAMT.replace("BkToCstmrStmt", "BkToCstmrDbtCdtNtfctn"),
    "has a DTD": CAMT.replace("<Document", '<!DOCTYPE Document [<!ENTITY a "aaaa">]><Document'),
    "cut short": CAMT[:-30],
    "nested too deeply": "<a>" * 10_000,
    "no opening booked balance": CAMT.replace("OPBD", "OPAV"),
    "line 6: '1e2' is not an amount": CAMT.replace("100.00", "1e2"),
    "the entry is in USD": CAMT.replace('"HKD">100', '"USD">100'),
    "status is 'HELD'": CAMT.replace("BOOK", "HELD"),
    "'2024-02-30' is not a date": CAMT.replace("<BookgDt><Dt>2024-07-05", "<BookgDt><Dt>2024-02-30"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_gets_a_short_refusal_with_its_cause(cause):
    with pytest.raises(InvalidInput) as refusal:
        lines(REFUSED[cause])
    assert cause in str(refusal.value)
    assert str(refusal.value).startswith("statement: ")
    assert len(refusal.value.problems) <= 21


def test_a_file_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(detect, "MAX_BYTES", 50)
    with pytest.raises(InvalidInput, match="limit of 50 bytes"):
        lines(MT)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.delitem(sys.modules, "fundledger.infrastructure.bank.mt940", raising=False)
    monkeypatch.setitem(sys.modules, "mt940.models", None)
    with pytest.raises(InvalidInput, match=r"fundledger\[bank\]"):
        lines(MT)
