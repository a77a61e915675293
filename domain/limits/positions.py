"""Capital-based position limits (HKCC Procedures 5.1 to 5.4; SEOCH 12.2, 12.5)."""

from dataclasses import dataclass
from datetime import date

from fundledger.domain.book import Book
from fundledger.domain.money import Cents, rounded_down
from fundledger.domain.participant import Participant, Standing


@dataclass(frozen=True, slots=True)
class Position:
    """`limits` and `headroom` are by kind of liability. Negative headroom is an excess."""

    capital: Cents
    fund_cash: Cents
    guarantees: Cents
    limits: dict[str, Cents]
    liabilities: dict[str, Cents]
    t1_offset: Cents
    additional_margin: Cents
    additional_paid: Cents

    def headroom(self, kind: str) -> Cents:
        return self.limits[kind] - self.liabilities.get(kind, 0) + (self.t1_offset if kind == "t1" else 0)

    def excess(self, kind: str) -> Cents:
        return max(0, -self.headroom(kind))


def _highest_excess(limits: dict[str, Cents], standing: Standing) -> Cents:
    """The T+1 session is watched apart, and has no period of remedy."""
    return max(0, *(standing.liabilities.get(kind, 0) - limit for kind, limit in limits.items()))


def position(book: Book, participant: Participant) -> Position | None:
    terms, standing = book.terms, participant.standing
    if standing is None or "gross_multiple" not in terms:
        return None
    method, unit = terms.rulebook.method, book.unit
    cash = standing.fund_cash if method.capital_includes_cash else 0
    guaranteeable = standing.capital + (cash if method.guarantee_ratio_includes_cash else 0)
    guarantees = min(
        standing.covers.get("guarantee", 0),
        rounded_down(guaranteeable * terms.ratio("guarantee_ratio", participant), unit),
    )
    limits = {
        kind: rounded_down(
            (standing.capital + cash + guarantees) * terms.ratio(f"{kind}_multiple", participant), unit
        )
        for kind in ("gross", "net", "total")
        if f"{kind}_multiple" in terms
    }
    additional_margin = -rounded_down(
        -_highest_excess(limits, standing) * terms.ratio("additional_margin"), unit
    )
    paid = standing.covers.get("additional", 0)
    t1_offset = rounded_down(
        (standing.covers.get("advance", 0) + paid) * terms.ratio("t1_multiple", participant), unit
    )
    if "t1_multiple" in terms:
        limits["t1"] = limits["net"]
    return Position(
        standing.capital, cash, guarantees, limits, standing.liabilities, t1_offset, additional_margin, paid
    )


def is_breach(now: Position | None) -> bool:
    return bool(now and any(now.excess(kind) for kind in now.limits if kind != "t1"))


def breach_began(participant: Participant) -> date | None:
    standing = participant.standing
    return standing.breach_began if standing and not standing.breach_ended else None


def remedy_by(book: Book, participant: Participant, now: Position) -> date | None:
    """Counted from the breach's first day: at once, unless the additional margin is paid."""
    began = breach_began(participant)
    if began and now.additional_paid >= now.additional_margin:
        return book.fund.calendar.add(began, book.terms.count("remedy_days", participant))
    return began
