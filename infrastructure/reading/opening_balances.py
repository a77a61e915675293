"""Reads a sheet of opening balances, one participant a row, as the entries that take the fund on."""

from collections.abc import Collection, Iterator
from typing import ClassVar

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import Problem
from fundledger.domain.rulebook.layers import OWN_ACCOUNTS
from fundledger.infrastructure.reading.sheet import keyword
from fundledger.infrastructure.reading.table import Table
from fundledger.infrastructure.reading.values.column import Value

_PARTICULARS = {
    "category": ColumnKind.KEYWORD,
    "name": ColumnKind.TEXT,
    "rights": ColumnKind.INTEGER,
    "agreements": ColumnKind.INTEGER,
}
_ACCOUNTS = {"base": "base", "variable": "variable", "credit_used": "credit", "unapplied": "unapplied"}
_OF_THE_FUND = (*OWN_ACCOUNTS, "tranche", "amount")
BALANCE_COLUMNS = (*_ACCOUNTS, "accrued", *OWN_ACCOUNTS, "amount")
COLUMNS = {
    "date": ColumnKind.DATE,
    "participant": ColumnKind.ID,
    "rulebook": ColumnKind.TEXT,
    "admitted": ColumnKind.DATE,
    **_PARTICULARS,
    "tranche": ColumnKind.KEYWORD,
    **dict.fromkeys((*BALANCE_COLUMNS, "base_required", "variable_required"), ColumnKind.MONEY),
}
REQUIRED = ("date", "participant", "base")


def is_sheet_of_balances(headings: Collection[str]) -> bool:
    return "type" not in headings and "participant" in headings and "base" in headings


def _of_participant(row: dict[str, Value]) -> Iterator[dict[str, Value]]:
    """The entries that one participant's row stands for."""
    who = {"date": row["date"], "participant": row["participant"]}
    particulars = {name: row[name] for name in _PARTICULARS if name in row}
    if "category" in row:
        yield (
            who
            | particulars
            | {"date": row.get("admitted", row["date"]), "type": "admit", "kind": "existing"}
        )
    for column, account in _ACCOUNTS.items():
        required = {"required": row[f"{column}_required"]} if f"{column}_required" in row else {}
        if column in row:
            yield who | required | {"type": "opening", "account": account, "amount": row[column]}
    if "accrued" in row:
        yield who | {"type": "accrued", "amount": row["accrued"]}


def _faults(row: dict[str, Value]) -> Iterator[tuple[str, str]]:
    """Each column that is wrong, and why. Nothing that a row gives may go unused."""
    if "date" not in row:
        yield "date", "is missing; give the day on which the balances are brought forward"
    for column in row.keys() - {"accrued"}:
        if COLUMNS[column] is ColumnKind.MONEY and str(row[column]).startswith("-"):
            yield column, f"must not be negative, but is {row[column]}"
    if "participant" not in row:
        for column in row.keys() - {"date", "rulebook", *_OF_THE_FUND}:
            yield column, "belongs to a participant, but this row names none"
        if len(lacking := {"tranche", "amount"} - row.keys()) == 1:
            yield lacking.pop(), "is missing; a tranche's name is in `tranche`, and its balance in `amount`"
        return
    for column in row.keys() & set(_OF_THE_FUND):
        yield column, "is the fund's own account; give it in a row with no participant"
    for account in ("base", "variable"):
        if account not in row and (account == "base" or f"{account}_required" in row):
            yield account, "is missing; write 0 if the participant holds nothing"
    if "category" not in row and row.keys() & {"admitted", *_PARTICULARS}:
        yield "category", "is missing; it is needed to admit the participant"
    if "admitted" in row and "date" in row and str(row["admitted"]) > str(row["date"]):
        yield "admitted", "is after the date of the balances"


class OpeningBalancesTable(Table):
    """A sheet of opening balances, which yields `rulebook`, `admit`, `opening` and `accrued` entries."""

    hints: ClassVar = {
        "participant": "; in a sheet of balances, a `category` admits it",
        "date": ", or a sheet of balances may have a `rulebook` column",
    }

    def __iter__(self) -> Iterator[tuple[int, dict[str, Value]]]:
        rows = []
        for number, row in super().__iter__():
            faults = sorted(_faults(row))
            self.problems += [Problem(reason, self.name, number, column) for column, reason in faults]
            if not faults:
                rows.append((number, row))
        rulebooks = {
            keyword(str(row["rulebook"])): (n, row["rulebook"])
            for n, row in reversed(rows)
            if "rulebook" in row
        }
        if len(rulebooks) > 1:
            reason = "a sheet of balances has one rulebook, and an earlier row names another"
            self.problems.append(
                Problem(reason, self.name, max(number for number, _ in rulebooks.values()), "rulebook")
            )
        for number, name in rulebooks.values():
            first = min((row.get("admitted", row["date"]) for _, row in rows), key=str)
            yield number, {"date": first, "type": "rulebook", "name": name}
        for number, row in rows:
            if "participant" in row:
                yield from ((number, entry) for entry in _of_participant(row))
            own = [(account, row[account]) for account in OWN_ACCOUNTS if account in row]
            for account, amount in [*own, (str(row["tranche"]), row["amount"])] if "tranche" in row else own:
                yield number, {"date": row["date"], "type": "opening", "account": account, "amount": amount}
