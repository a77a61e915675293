"""Reads MT940's field :86:, in which each bank says in its own way who paid and why."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fundledger.infrastructure.bank.statement import BankLine

_WIDTHS = (65, 61)  # of a full line, and of a first line whose bank counts the tag
_NUMBERED_WIDTH = 27
_NUMBERED = re.compile(r"\s*\d{3}([?>~])\d\d")
_CODES = "ACCW|ADDR|BENM|BIC|CNTP|CSID|EREF|IBAN|ISDT|MARF|NAME|ORDP|PREF|PURP|REMI|RTRN|TRTP|ULTC|ULTD"
_CODED = re.compile(rf"/({_CODES})(?=/)")
_PARTIES = ("ADDR", "BENM", "CNTP", "NAME", "ORDP", "ULTC", "ULTD")
_LEADING_ACCOUNT = re.compile(r"/+([A-Z]{0,2}\d[A-Z0-9.-]{4,})(?![^/ ])")


def _joined(pieces: Iterable[str], first: tuple[int, ...], later: int) -> str:
    """The pieces as one text. One that fills its width was cut wherever it reached, perhaps in a word."""
    return " ".join(
        "".join(
            piece if len(piece) in ((later,) if place else first) else f"{piece} "
            for place, piece in enumerate(pieces)
        ).split()
    )


def _numbered(line: BankLine, text: str, mark: str) -> BankLine:
    """Read the form of German and Polish banks: ?20 to ?29 are the purpose, ?31 the account, ?32 the name."""
    _, *pieces = re.split(rf"{re.escape(mark)}(\d\d)", text)
    fields = list(zip(map(int, pieces[::2]), pieces[1::2], strict=True))

    def of(*codes: int) -> str:
        return _joined(
            (piece for code, piece in fields if code in codes), (_NUMBERED_WIDTH,), _NUMBERED_WIDTH
        )

    accounts = tuple(filter(None, (of(31), of(38))))
    texts = filter(None, (of(*range(20, 30), *range(60, 64)), of(0)))
    return replace(
        line, accounts=accounts, name=of(32, 33), texts=(*line.texts, *texts), accounts_in_text=not accounts
    )


def _coded(line: BankLine, text: str) -> BankLine:
    """Read the form /ORDP//NAME/Alder/REMI/DF-1001. A party's field may have an account, but no reference."""
    lead, *pieces = _CODED.split(text)
    texts, names, accounts = [lead], list[str](), list[str]()
    for code, piece in zip(pieces[::2], pieces[1::2], strict=True):
        if code in _PARTIES:
            account = _LEADING_ACCOUNT.match(piece) if code not in ("ADDR", "NAME") else None
            accounts += [account[1]] if account else []
            names.append(piece[account.end() if account else 0 :].strip("/ "))
        else:
            texts.append(piece.strip("/ "))
    return replace(
        line,
        accounts=(*line.accounts, *accounts),
        name=" ".join(filter(None, (line.name, *names))),
        texts=(*line.texts, *filter(None, texts)),
    )


def with_narrative(line: BankLine, field: str) -> BankLine:
    """The line with what this field says of it."""
    if numbered := _NUMBERED.match(field):
        return _numbered(line, field.replace("\n", ""), numbered[1])
    return _coded(line, _joined(field.split("\n"), _WIDTHS, _WIDTHS[0]))
