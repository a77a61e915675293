"""Where each rule of a rulebook comes from, and the base of every table in its file."""

from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from fundledger.domain.money import exact, numeral

Basis: TypeAlias = Literal["text", "reading", "assumed"]
Exact: TypeAlias = Annotated[Decimal, BeforeValidator(exact), PlainSerializer(numeral)]


class Section(BaseModel):
    """A part of a rulebook's file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Clause(Section):
    """Where a rule comes from: the text, our reading of it, or our assumption for want of one."""

    cite: str = ""
    basis: Basis = "text"
    note: str = ""

    @property
    def source(self) -> dict[str, Any]:
        """Its citation, for another rule that rests on it."""
        return {"cite": self.cite, "basis": self.basis, "note": self.note}

    @cached_property
    def label(self) -> str:
        """As events and reports quote it. What cites nothing never passes for the text."""
        if self.basis == "text":
            return self.cite or "[assumed]"
        return f"{self.cite} [{self.basis}]".lstrip()


# Readings of ours that hold under every rulebook, also under one stored before they were made.
READINGS = {
    name: Clause.model_construct(basis="reading", note=note)
    for name, note in {
        "standing": "What has happened stands even if the rules object, and its consequence is booked.",
        "overpayment": "What left though not refundable is demanded back on its account, outside any cap.",
        "revision": "A revised loss leaves each party bearing what the revised figure alone would take.",
        "opening": "Opening balances are no receipt, and stand in for weights and caps not given.",
    }.items()
}


def basis_of(label: str) -> Basis:
    return "reading" if label.endswith("[reading]") else "assumed" if label.endswith("[assumed]") else "text"
