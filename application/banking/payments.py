"""Each booked payment with the ref that it is posted under, and what has been found out about it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

from fundledger.banking.ledger_cash import Movement
from fundledger.banking.merging.accounts import Run
from fundledger.banking.owners import Evidence, Registry
from fundledger.banking.rows import Status
from fundledger.domain.bank.identifiers import bare
from fundledger.domain.base.columns import MAX_ID
from fundledger.domain.money import Cents
from fundledger.infrastructure.bank.statement import Line

_LONGEST_STEM = 60


@dataclass(slots=True, eq=False)
class Item:
    """`status` is None until a step of the matching has settled it."""

    place: int  # in the bank's order
    line: Line
    account: str
    ref: str
    made_ref: str  # for when the bank gives no reference, or has used it before
    evidence: Evidence
    batch: Cents | None = None  # the total of the batch that it is part of
    batch_ref: str = ""
    status: Status | None = None
    reason: str = ""
    entry: Movement | None = None  # that it matches; or, unless it is posted, that it resembles
    undoes: Movement | None = None  # the entry in force that this reversal takes back
    original: "Item | None" = None  # the line that this one reverses
    reversal: "Item | None" = None
    rivals: tuple[str, ...] = ()  # the refs of what this reversal might take back, if that is unclear

    def settle(self, status: Status, reason: str, entry: Movement | None = None) -> None:
        self.status, self.reason, self.entry = status, reason, entry

    @property
    def participant(self) -> str | None:
        entry = self.undoes or (self.entry if self.status == "posted" else None)
        return entry.participant if entry else self.evidence.participant

    @property
    def references(self) -> set[str]:
        return {self.line.reference, *self.line.other_references} - {""}


def plain_ref(line: Line) -> str:
    """The bank's reference, if a journal would read it back as it is."""
    text = line.reference
    return text if text.isascii() and text.isprintable() and len(text) <= MAX_ID else ""


def _made_ref(line: Line, account: str) -> str:
    """From the line alone, so that it is the same in every statement that shows the line."""
    said = (line.reference, *line.other_references, *line.accounts, line.name, "".join(line.texts))
    ending = "".join(filter(str.isdigit, account))[-6:]  # the same with or without the bank's code
    digest = sha256("\n".join((ending, str(line.cents), *map(bare, said))).encode()).hexdigest()[:8]
    return f"{plain_ref(line)[:_LONGEST_STEM].strip() or 'BANK'}-{line.date:%Y%m%d}-{digest}"


class Naming:
    """Makes the item of each line in turn, with a ref that no earlier one has."""

    def __init__(self, registry: Registry) -> None:
        self._registry, self._seen = registry, Counter[str]()

    def item(self, line: Line, account: str) -> Item:
        made, plain, seen = _made_ref(line, account), plain_ref(line), self._seen
        seen.update({made, plain})
        made += f"-{seen[made]}" if seen[made] > 1 else ""
        ref = plain if plain and seen[plain] == 1 else made
        return Item(0, line, account, ref, made, self._registry.evidence(line))


def items_of(runs: Sequence[Run], naming: Naming) -> list[Item]:
    """In the bank's order, with each batch still whole."""
    lines = sorted(((line, run) for run in runs for line in run.booked), key=lambda pair: pair[0].date)
    return [naming.item(line, run.account) for line, run in lines]
