"""Makes a payment of each booked line, with the ref that it is posted under."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

from fundledger.banking.ledger_cash import CashEntry
from fundledger.banking.merging.accounts import MergedAccount
from fundledger.banking.owners import Owners, RegisteredIdentifiers
from fundledger.banking.rows import Status
from fundledger.domain.bank.identifiers import bare
from fundledger.domain.base.columns import MAX_ID
from fundledger.domain.money import Cents
from fundledger.infrastructure.bank.statement import BankLine

_LONGEST_STEM = 60


@dataclass(slots=True, eq=False)
class BookedPayment:
    """A booked line, or one part of a batch, with what the matching has found out about it.

    `status` is None until a step of the matching has settled it.
    """

    place: int  # in the bank's order
    line: BankLine
    account: str
    ref: str
    generated_ref: str  # for when the bank gives no reference, or has used it before
    owners: Owners
    batch: Cents | None = None  # the total of the batch that it is part of
    batch_ref: str = ""
    status: Status | None = None
    reason: str = ""
    entry: CashEntry | None = None  # that it matches; or, unless it is posted, that it resembles
    undoes: CashEntry | None = None  # the entry in force that this reversal takes back
    original: "BookedPayment | None" = None  # the line that this one reverses
    reversal: "BookedPayment | None" = None
    rivals: tuple[str, ...] = ()  # the refs of what this reversal might take back, if that is unclear

    def settle(self, status: Status, reason: str, entry: CashEntry | None = None) -> None:
        self.status, self.reason, self.entry = status, reason, entry

    @property
    def participant(self) -> str | None:
        entry = self.undoes or (self.entry if self.status == "posted" else None)
        return entry.participant if entry else self.owners.participant

    @property
    def references(self) -> set[str]:
        return {self.line.reference, *self.line.other_references} - {""}


def plain_ref(line: BankLine) -> str:
    """The bank's reference, if a journal would read it back as it is."""
    text = line.reference
    return text if text.isascii() and text.isprintable() and len(text) <= MAX_ID else ""


def _generated_ref(line: BankLine, account: str) -> str:
    """A ref made from the line alone, so that it is the same in every statement that shows the line."""
    said = (line.reference, *line.other_references, *line.accounts, line.name, "".join(line.texts))
    ending = "".join(filter(str.isdigit, account))[-6:]  # the same with or without the bank's code
    digest = sha256("\n".join((ending, str(line.cents), *map(bare, said))).encode()).hexdigest()[:8]
    return f"{plain_ref(line)[:_LONGEST_STEM].strip() or 'BANK'}-{line.date:%Y%m%d}-{digest}"


class PaymentMaker:
    """Makes the payment of each line in turn, with a ref that no earlier one has."""

    def __init__(self, identifiers: RegisteredIdentifiers) -> None:
        self._identifiers, self._seen = identifiers, Counter[str]()

    def make(self, line: BankLine, account: str) -> BookedPayment:
        generated, plain, seen = _generated_ref(line, account), plain_ref(line), self._seen
        seen.update({generated, plain})
        generated += f"-{seen[generated]}" if seen[generated] > 1 else ""
        ref = plain if plain and seen[plain] == 1 else generated
        return BookedPayment(0, line, account, ref, generated, self._identifiers.owners_of(line))


def payments_of(accounts: Sequence[MergedAccount], maker: PaymentMaker) -> list[BookedPayment]:
    """The accounts' payments in the bank's order, with each batch still whole."""
    lines = sorted(
        ((line, account) for account in accounts for line in account.booked), key=lambda pair: pair[0].date
    )
    return [maker.make(line, account.name) for line, account in lines]
