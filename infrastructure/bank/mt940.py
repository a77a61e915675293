"""Reads SWIFT MT940, through the mt-940 package's grammar of each field.

Its reader of whole files is not used. That moves 30 February to the month's end, loses a line with no type,
cuts long text and long balances short, and by default counts a reversed credit as money in.
"""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from mt940.models import Amount
from mt940.options import Options
from mt940.tags import OpeningBalance, StatementGLS

from fundledger.domain.money import Cents
from fundledger.infrastructure.bank.mt940_narrative import with_narrative
from fundledger.infrastructure.bank.statement import (
    Balance,
    BankLine,
    BankStatement,
    UnreadableStatement,
    cents_of,
    reference,
)

MAX_FIELDS, MAX_FIELD_CHARACTERS = 500_000, 10_000
_OPTIONS = Options(reversal_sign=True, case_insensitive_marks=True)
_BALANCE = OpeningBalance().re
_LINE = StatementGLS().re  # the variant that does not cut a long reference short
# Any other pair of digits between colons is text, such as a time that was wrapped.
_TAG = re.compile(r"^:(13D?|2[01]|25P?|28C?|34F|6[02][FM]?|61|6[45]|86|90[CD]|NS):", re.MULTILINE)
_END = re.compile(r"^-(?:\}.*|XXX|[ \t]*)$", re.MULTILINE)
_CHARGES = ("CHG", "COM", "INT")


class _Field(NamedTuple):
    """One tagged field, such as :61:, with the line of the file on which it begins."""

    tag: str
    number: int
    text: str


def _fields(text: str) -> Iterator[_Field]:
    number, reached = 1, 0
    for count, (tag, following) in enumerate(pairwise(_tags(text))):
        assert tag
        number, reached = number + text.count("\n", reached, tag.start()), tag.start()
        value = text[tag.end() : following.start() if following else None]
        # A dash ends the message, and what follows is the next one's header.
        value = value[: end.start()] if (end := _END.search(value, 1)) else value
        if len(value) > MAX_FIELD_CHARACTERS:
            raise UnreadableStatement(
                f":{tag[1]}: is longer than the limit of {MAX_FIELD_CHARACTERS:,} characters", number
            )
        if count >= MAX_FIELDS:
            raise UnreadableStatement(f"the file has more than the limit of {MAX_FIELDS:,} fields")
        yield _Field(tag[1], number, value.rstrip("\n"))


def _tags(text: str) -> Iterator[re.Match[str] | None]:
    yield from _TAG.finditer(text)
    yield None


def _day(year: int, month: str, day: str) -> dt.date | None:
    with suppress(ValueError):
        return dt.date(year, int(month), int(day))
    return None


def _year(found: re.Match[str]) -> int:
    return (int(found["year"]) - 90) % 100 + 1990


def _cents(found: re.Match[str], field: _Field) -> Cents:
    if not re.fullmatch(r"[0-9]+(,[0-9]*)?", found["amount"]):
        raise UnreadableStatement(f"{found['amount']!r} is not an amount such as 1500,00", field.number)
    amount = Amount(found["amount"], "C").amount  # its negation would round to the caller's decimal context
    is_out = Amount("1", found["status"], options=_OPTIONS).amount < 0
    return cents_of(amount, field.number) * (-1 if is_out else 1)


def _balance(field: _Field) -> Balance:
    text = field.text.strip().partition("\n")[0].strip()
    found = _BALANCE.fullmatch(re.sub(r"(?<=[A-Z]{3})0+(?=\d)", "", text))
    if not found or not found["currency"].isalpha():
        reason = f"the balance {text[:40]!r} is not a mark, a date, a currency and an amount"
        raise UnreadableStatement(f"{reason}, as in C240628HKD1500,00", field.number)
    day = _day(_year(found), found["month"], found["day"])
    if not day:
        raise UnreadableStatement(f"the balance is dated {text[1:7]}, and there is no such day", field.number)
    return Balance(day, found["currency"].upper(), _cents(found, field))


def _booked_on(found: re.Match[str], field: _Field) -> tuple[dt.date, list[str]]:
    """The day on which the line was booked, and any warning about its value date."""
    year, month, day = _year(found), (found["entry_month"] or "").strip(), (found["entry_day"] or "").strip()
    valued = _day(year, found["month"], found["day"])
    if not (month or day):
        booked = valued
    elif month and day and 1 <= int(found["month"]) <= 12:
        # The booking date has no year, and at a year's end it is not that of the value date.
        booked = _day(year + round((int(found["month"]) - int(month)) / 12), month, day)
    else:
        booked = None
    if not booked:
        raise UnreadableStatement(
            f"the line is dated {found[0][: found.start('status')]}, which is no day", field.number
        )
    warning = f"line {field.number}: the value date {found[0][:6]} is no day, but it is booked on {booked}"
    return booked, [] if valued else [warning]


def _line(field: _Field, source: str) -> tuple[BankLine, list[str]]:
    first, _, rest = re.sub(r"^([\d ]{6,10}R?[CD][A-Z]?)\n", r"\1", field.text.strip()).partition("\n")
    found = _LINE.match(first)
    # Without its type, the amount's end is not known: 1.500,00 would be read as 1.
    if not found or not found["id"]:
        reason = f"the line {first[:40]!r} is not a date, a mark, an amount and a type"
        raise UnreadableStatement(f"{reason}, as in 240628C1500,00NTRF", field.number)
    booked, warnings = _booked_on(found, field)
    line = BankLine(
        source,
        field.number,
        booked,
        _cents(found, field),
        reference((found["bank_reference"] or "") + (found["extra_details"] or "")),
        tuple(filter(None, [reference(found["customer_reference"])])),
        texts=tuple(filter(None, [" ".join(rest.split())])),
        accounts_in_text=True,
        is_reversal=found["status"].upper().startswith("R") or found["id"][1:].upper() == "RTI",
        is_charge=found["id"][1:].upper() in _CHARGES,
    )
    return line, warnings


def _only(fields: list[_Field], tag: str, what: str) -> _Field:
    found = [field for field in fields if field.tag.startswith(tag)]
    if not found:
        raise UnreadableStatement(
            f"the statement has no {what} (:{tag}:), so it is not whole", fields[0].number
        )
    if len(found) > 1:
        raise UnreadableStatement(f"the statement has a second {what} (:{tag}:)", found[1].number)
    return found[0]


def _statement(fields: list[_Field], source: str) -> BankStatement:
    tags = {field.tag[:2] for field in fields}
    if "34" in tags or ("60" not in tags and not tags.isdisjoint(("13", "90"))):
        raise UnreadableStatement(
            "this is an MT942 report of part of a day; ask the bank for MT940", fields[0].number
        )
    if fields[0].tag != "20":
        reason = f"this is only a piece of a statement: it begins with :{fields[0].tag}:, not :20:"
        raise UnreadableStatement(reason, fields[0].number)
    account = _only(fields, "25", "account").text.strip().partition("\n")[0].strip()
    opening, closing = _only(fields, "60", "opening balance"), _only(fields, "62", "closing balance")
    if not account:
        raise UnreadableStatement("the statement names no account", fields[0].number)
    lines, warnings = list[BankLine](), list[str]()
    for field in fields:
        is_within = opening.number < field.number < closing.number
        if field.tag == "61":
            if not is_within:
                raise UnreadableStatement(
                    "the line is not between the opening and the closing balance", field.number
                )
            line, its_warnings = _line(field, source)
            lines.append(line)
            warnings += its_warnings
        elif lines and is_within and field.tag == "86":
            lines[-1] = with_narrative(lines[-1], field.text)
        elif lines and is_within and field.tag == "NS":
            texts = (text[2:] for text in field.text.split("\n"))  # each begins with its code
            lines[-1] = replace(lines[-1], texts=(*lines[-1].texts, *filter(None, texts)))
        if lines and len(lines[-1].texts) > MAX_FIELD_CHARACTERS // 10:
            raise UnreadableStatement("the line has far more text than a bank would give", lines[-1].number)
    name = " ".join(fields[0].text.split())
    return BankStatement(
        source,
        fields[0].number,
        "MT940",
        name,
        account,
        _balance(opening),
        _balance(closing),
        tuple(lines),
        tuple(warnings),
        next((field.text.strip() for field in fields if field.tag.startswith("28")), name),
        continues=opening.tag == "60M",
        is_continued=closing.tag == "62M",
    ).checked()


def read_mt940(text: str, source: str) -> Iterator[BankStatement | UnreadableStatement]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x01", "").replace("\x03", "")
    messages: list[list[_Field]] = []
    for field in _fields(text.replace("{4::20:", "{4:\n:20:")):
        if field.tag == "20" or not messages:
            messages.append([])
        messages[-1].append(field)
    if not messages:
        raise UnreadableStatement(
            "the file is neither camt.053 nor MT940; for a table of balances, use `reconcile`"
        )
    for fields in messages:
        try:
            yield _statement(fields, source)
        except UnreadableStatement as error:
            yield error
