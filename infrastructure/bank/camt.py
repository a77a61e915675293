"""Reads ISO 20022 camt.053, from version 2 on. An entry's amount is its own <Amt>, never its details'."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from fundledger.domain.calendar import read_date
from fundledger.domain.money import Cents, show
from fundledger.infrastructure.bank.statement import (
    Balance,
    BankLine,
    BankStatement,
    UnreadableStatement,
    cents_of,
    reference,
)
from fundledger.infrastructure.bank.xml_tree import Node, parse
from fundledger.infrastructure.zones import Zones

_OTHER_MESSAGES = {
    "BkToCstmrAcctRpt": "a camt.052 report of part of a day",
    "BkToCstmrDbtCdtNtfctn": "a camt.054 notification",
    "BkToCstmrStmtV01": "of camt.053's withdrawn first version",
}
_STATUSES = {"BOOK": "booked", "PDNG": "pending", "FUTR": "pending", "INFO": "info"}
_CHARGES = ("CHRG", "COMM", "FEES", "INTR")
_REFERENCES = ("Refs/EndToEndId", "Refs/InstrId", "Refs/TxId", "Refs/UETR", "Refs/AcctSvcrRef")
_TEXTS = ("RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/AddtlRmtInf", "AddtlTxInf")


def _needed(node: Node, path: str) -> Node:
    found = node.one(path)
    if found is None:
        raise UnreadableStatement(f"<{node.name}> has no <{path}>", node.line)
    return found


def _date(node: Node, zones: Zones) -> dt.date:
    """The bank's own day. A time in UTC does not say which that is, so the fund's is taken."""
    text = node.text("Dt", "DtTm")
    try:
        if "T" not in text:
            return read_date(re.sub(r"(Z|[+-]\d\d:\d\d)$", "", text))
        moment = dt.datetime.fromisoformat(text)
        return read_date(zones.day_of(moment) if moment.utcoffset() == dt.timedelta() else moment.date())
    except (ValueError, OverflowError):
        raise UnreadableStatement(f"{text[:40]!r} is not a date from 1990 to 2099", node.line) from None


def _signed(amount: Node, direction: Node) -> Cents:
    if not re.fullmatch(r"\+?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})", amount.value):
        raise UnreadableStatement(f"{amount.value[:40]!r} is not an amount such as 1500.00", amount.line)
    if direction.value not in ("CRDT", "DBIT"):
        raise UnreadableStatement(f"{direction.value[:40]!r} is neither CRDT nor DBIT", direction.line)
    return cents_of(Decimal(amount.value), amount.line) * (1 if direction.value == "CRDT" else -1)


def _currency(amount: Node) -> str:
    if not amount.currency or not re.fullmatch("[A-Z]{3}", amount.currency):
        raise UnreadableStatement("the amount has no currency of three letters", amount.line)
    return amount.currency


def _balance(node: Node, zones: Zones) -> Balance:
    amount = _needed(node, "Amt")
    day = _date(_needed(node, "Dt"), zones)
    return Balance(day, _currency(amount), _signed(amount, _needed(node, "CdtDbtInd")))


def _balances(statement: Node, zones: Zones) -> tuple[Balance, Balance]:
    """The booked opening and closing balances. A page of a long statement has interim ones instead."""
    coded: dict[str, list[Node]] = {}
    for node in statement.all("Bal"):
        coded.setdefault(node.text("Tp/CdOrPrtry/Cd"), []).append(node)
    interim, found = coded.get("ITBD", []), list[Balance]()
    for what, nodes, end in (
        ("opening booked balance (OPBD or PRCD)", coded.get("OPBD") or coded.get("PRCD"), 0),
        ("closing booked balance (CLBD)", coded.get("CLBD"), -1),
    ):
        if not (nodes or interim):
            raise UnreadableStatement(f"the statement has no {what}, so it cannot be checked", statement.line)
        balances = {_balance(node, zones) for node in nodes or [interim.pop(end)]}
        if len(balances) > 1:
            raise UnreadableStatement(f"the statement has more than one {what}", statement.line)
        found += balances
    return found[0], found[1]


def _is_charge(node: Node) -> bool:
    return node.text("BkTxCd/Domn/Fmly/SubFmlyCd") in _CHARGES


def _with_details(line: BankLine, details: Sequence[Node]) -> BankLine:
    """The line with what these details say of it."""
    is_reversal = line.is_reversal or any(detail.all("RtrInf") for detail in details)
    # Banks differ on whether a reversal keeps the parties in their first roles.
    sides = ("Dbtr", "Cdtr") if is_reversal else ("Dbtr",) if line.cents > 0 else ("Cdtr",)

    def said(*paths: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for detail in details for text in detail.texts(*paths)))

    return replace(
        line,
        other_references=tuple(filter(None, map(reference, said(*_REFERENCES)))),
        accounts=said(*(f"RltdPties/{side}Acct/Id/{form}" for side in sides for form in ("IBAN", "Othr/Id"))),
        name=", ".join(said(*(f"RltdPties/{side}/{form}" for side in sides for form in ("Nm", "Pty/Nm")))),
        texts=(*said(*_TEXTS), *line.texts),
        is_reversal=is_reversal,
        is_charge=line.is_charge or (bool(details) and all(map(_is_charge, details))),
    )


def _amount_of(detail: Node, entry: Node, currency: str) -> Cents | None:
    for path in ("Amt", "AmtDtls/TxAmt/Amt"):
        if (amount := detail.one(path)) and amount.currency == currency:
            return _signed(amount, detail.one("CdtDbtInd") or _needed(entry, "CdtDbtInd"))
    return None


def _batch(line: BankLine, entry: Node, details: Sequence[Node], currency: str) -> BankLine:
    """The line with its parts, or with a `doubt` that says why it cannot be split."""
    whole, amounts = _with_details(line, details), [_amount_of(detail, entry, currency) for detail in details]
    known = [cents for cents in amounts if cents is not None]
    if not details or len(known) < len(details):
        return replace(
            whole, doubt=f"it is a batch, and the bank does not give each payment's {currency} amount"
        )
    if sum(known) != line.cents:
        return replace(whole, doubt=f"it is a batch, and its details add up to {show(sum(known))}")
    parts = []
    for place, (detail, cents) in enumerate(zip(details, known, strict=True), 1):
        own = reference(detail.text("Refs/AcctSvcrRef"))
        if own in ("", line.reference):
            own = line.reference and f"{line.reference}/{place}"
        # The entry's own text is of them all, so it says nothing of whose this one is.
        parts.append(
            _with_details(replace(line, number=detail.line, cents=cents, reference=own, texts=()), [detail])
        )
    return replace(whole, parts=tuple(parts))


def _line(entry: Node, source: str, closing: Balance, zones: Zones) -> BankLine:
    amount, code = _needed(entry, "Amt"), entry.text("Sts/Cd", "Sts/Prtry", "Sts")
    if code not in _STATUSES:
        raise UnreadableStatement(
            f"the entry's status is {code[:40]!r}, not one of {', '.join(_STATUSES)}", entry.line
        )
    if _currency(amount) != closing.currency:
        reason = f"the entry is in {amount.currency}, but the account's balance is in {closing.currency}"
        raise UnreadableStatement(reason, amount.line)
    dated = entry.one("BookgDt") or entry.one("ValDt")
    if not dated and code == "BOOK":
        raise UnreadableStatement("the entry is booked, but has no date", entry.line)
    if (reversal := entry.text("RvslInd")) not in ("", "true", "1", "false", "0"):
        raise UnreadableStatement(f"<RvslInd> is {reversal[:40]!r}, neither true nor false", entry.line)
    line = BankLine(
        source,
        entry.line,
        _date(dated, zones) if dated else closing.date,
        _signed(amount, _needed(entry, "CdtDbtInd")),
        reference(entry.text("AcctSvcrRef")),
        texts=tuple(entry.texts("AddtlNtryInf")),
        status=_STATUSES[code],
        is_reversal=reversal in ("true", "1"),
        is_charge=_is_charge(entry),
    )
    details = entry.all("NtryDtls/TxDtls")
    if len(details) > 1 or any(n.lstrip("0") not in ("", "1") for n in entry.texts("NtryDtls/Btch/NbOfTxs")):
        return _batch(line, entry, details, closing.currency)
    own = line.reference or reference(entry.text("NtryDtls/TxDtls/Refs/AcctSvcrRef"))
    return _with_details(replace(line, reference=own), details)


def _statement(node: Node, source: str, zones: Zones) -> BankStatement:
    account = node.text("Acct/Id/IBAN", "Acct/Id/Othr/Id")
    if not account:
        raise UnreadableStatement("the statement names no account", node.line)
    opening, closing = _balances(node, zones)
    if (currency := node.text("Acct/Ccy")) not in ("", opening.currency):
        raise UnreadableStatement(
            f"the account is in {currency[:10]}, but it opens in {opening.currency}", node.line
        )
    # The balances are compared with each other first, so that the fault is not laid on an entry.
    lines = (
        _line(entry, source, closing, zones)
        for entry in node.all("Ntry")
        if opening.currency == closing.currency
    )
    # A page's balance may be marked as interim by its type, or by its subtype.
    final = {
        balance.text("Tp/CdOrPrtry/Cd")
        for balance in node.all("Bal")
        if balance.text("Tp/SubTp/Cd") != "INTM"
    }
    return BankStatement(
        source,
        node.line,
        "camt.053",
        node.text("Id"),
        account,
        opening,
        closing,
        tuple(lines),
        sequence=f"{node.text('ElctrncSeqNb', 'LglSeqNb', 'Id')}/{node.text('StmtPgntn/PgNb')}",
        continues=final.isdisjoint(("OPBD", "PRCD")),
        is_continued="CLBD" not in final,
    ).checked()


def read_camt(data: bytes, source: str, zones: Zones) -> Iterator[BankStatement | UnreadableStatement]:
    root, statements = parse(data), []
    for node in root.walk():  # a bank may put the document in an envelope
        if node.name in _OTHER_MESSAGES:
            raise UnreadableStatement(
                f"the file is {_OTHER_MESSAGES[node.name]}; ask the bank for a camt.053 statement"
            )
        if node.name == "BkToCstmrStmt":
            statements += node.all("Stmt")
            if not node.all("Stmt"):
                raise UnreadableStatement("the message has a header, but no statement (<Stmt>)", node.line)
    if not statements:
        kind = re.search(r"[a-z]{4}\.\d{3}", root.namespace)
        raise UnreadableStatement(
            f"the file is {f'a {kind[0]} message' if kind else 'XML'}, but no camt.053 statement"
        )
    for node in statements:
        try:
            yield _statement(node, source, zones)
        except UnreadableStatement as error:
            yield error
