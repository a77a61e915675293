"""Capital-based position limits (HKCC Procedures 5.1 to 5.4; SEOCH 12.2, 12.5)."""

from dataclasses import dataclass
from datetime import date

from fundledger.domain.book import Book
from fundledger.domain.money import Cents, rounded_down
from fundledger.domain.participant import LimitFigures, Participant


@dataclass(frozen=True, slots=True)
class Position:
    """A participant's position limits, and how it stands against them.

    `limits` and `headroom` are by kind of liability. Negative headroom is an excess.
    """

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


def _highest_excess(limits: dict[str, Cents], figures: LimitFigures) -> Cents:
    """The T+1 session is watched apart, and has no period of remedy."""
    return max(0, *(figures.liabilities.get(kind, 0) - limit for kind, limit in limits.items()))


def position(book: Book, participant: Participant) -> Position | None:
    terms, figures = book.terms, participant.standing
    if figures is None or "gross_multiple" not in terms:
        return None
    method, unit = terms.rulebook.method, book.unit
    cash = figures.fund_cash if method.capital_includes_cash else 0
    guaranteeable = figures.capital + (cash if method.guarantee_ratio_includes_cash else 0)
    guarantees = min(
        figures.covers.get("guarantee", 0),
        rounded_down(guaranteeable * terms.ratio("guarantee_ratio", participant), unit),
    )
    limits = {
        kind: rounded_down(
            (figures.capital + cash + guarantees) * terms.ratio(f"{kind}_multiple", participant), unit
        )
        for kind in ("gross", "net", "total")
        if f"{kind}_multiple" in terms
    }
    additional_margin = -rounded_down(
        -_highest_excess(limits, figures) * terms.ratio("additional_margin"), unit
    )
    paid = figures.covers.get("additional", 0)
    t1_offset = rounded_down(
        (figures.covers.get("advance", 0) + paid) * terms.ratio("t1_multiple", participant), unit
    )
    if "t1_multiple" in terms:
        limits["t1"] = limits["net"]
    return Position(
        figures.capital, cash, guarantees, limits, figures.liabilities, t1_offset, additional_margin, paid
    )


def is_breach(now: Position | None) -> bool:
    return bool(now and any(now.excess(kind) for kind in now.limits if kind != "t1"))


def breach_began(participant: Participant) -> date | None:
    figures = participant.standing
    return figures.breach_began if figures and not figures.breach_ended else None


def remedy_by(book: Book, participant: Participant, now: Position) -> date | None:
    """The last day to remedy a breach.

    Counted from the breach's first day: at once, unless the additional margin is paid.
    """
    began = breach_began(participant)
    if began and now.additional_paid >= now.additional_margin:
        return book.fund.calendar.add(began, book.terms.count("remedy_days", participant))
    return began
