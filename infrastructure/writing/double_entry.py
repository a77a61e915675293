"""Writes the double-entry books in the syntax of Beancount, and of ledger and hledger."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from urllib.parse import quote

from fundledger.domain.calendar import DAY
from fundledger.domain.money import to_decimal
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.accounts import Account
from fundledger.projections.double_entry import ClosingBalances, Transaction


def _component(text: str) -> str:
    """The text as part of an account's name: valid there, and different for every different text."""
    spelt = re.sub(r"[^A-Za-z0-9]", lambda found: f"-{ord(found[0]):X}-", text)
    return spelt if re.match("[A-Z0-9]", spelt) else f"X--{spelt}"


@lru_cache(maxsize=65_536)
def account_name(account: Account) -> str:
    kind, _, whose = account.name.partition(":")
    leaf = re.sub("[-_]", "", kind.title()) + (f"-{_component(whose)}" if whose else "")
    if account.holder:
        return f"Assets:Participants:{_component(account.holder)}:{leaf}"
    return f"Assets:Fund:{leaf}" if account.side == "fund" else f"Equity:{leaf}"


def _postings(transaction: Transaction, currency: str) -> str:
    return "".join(
        f"  {account_name(a):<50}  {to_decimal(c):>18f} {currency}\n" for a, c in transaction.postings.items()
    )


def _string(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def beancount(books: Iterable[Transaction | ClosingBalances], currency: str, source: str) -> Iterator[str]:
    yield f'; {source}\noption "operating_currency" "{currency}"\n'
    opened = set()
    for item in books:
        if isinstance(item, ClosingBalances):
            # Beancount checks at the start of a day, and would otherwise let a cent pass.
            yield "\n"
            for account, cents in item.balances.items():
                exactly = f"{to_decimal(cents):f} ~ 0.00 {currency}"
                yield f"{item.date + DAY} balance {account_name(account)}  {exactly}\n"
            continue
        for account in (account for account in item.postings if account not in opened):
            opened.add(account)
            yield f"\n{item.date} open {account_name(account)} {currency}\n"
            if account.holder:
                yield f"  participant: {_string(account.holder)}\n  name: {_string(item.holder_name or '')}\n"
        yield f"\n{item.date} * {_string(item.what)}\n"
        yield f"  ref: {_string(item.ref)}\n  clause: {_string(item.clause)}\n"
        yield _postings(item, currency)


def _percent_encoded(text: str) -> str:
    """The text with ledger's signs encoded. It has no quoting, and finds dates and tags even in comments."""
    return re.sub(r"[^\w (),./'-]", lambda found: quote(found[0], safe=""), text)


def _tag(name: str, text: str) -> str:
    """A tag's line. Commas are encoded too, since hledger ends a value at one."""
    return f"  ; {name}: {_percent_encoded(text).replace(',', '%2C')}\n" if text else ""


def ledger(books: Iterable[Transaction | ClosingBalances], currency: str, source: str) -> Iterator[str]:
    """The books for ledger and hledger. One checks in the file's order and one by date, so those agree."""
    yield f"; {source}\n"
    declared = set()
    for item in books:
        if isinstance(item, ClosingBalances):
            if item.balances:
                yield f"\n{item.date} * Closing balances\n"
            for account, cents in item.balances.items():
                yield f"  {account_name(account)}  0.00 {currency} = {to_decimal(cents):f} {currency}\n"
        else:
            for account in (account for account in item.postings if account not in declared):
                declared.add(account)
                yield f"\naccount {account_name(account)}\n"
                if account.holder:
                    yield _tag("participant", account.holder) + _tag("name", item.holder_name or "")
            clause = item.clause.replace("[", "(").replace("]", ")").replace(";", ",")
            yield f"\n{item.date} * Entry {_percent_encoded(item.ref)} - {_percent_encoded(item.what)}\n"
            yield _tag("ref", item.ref) + f"  ; clause: {_percent_encoded(clause)}\n"
            yield _postings(item, currency)
