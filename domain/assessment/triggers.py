"""When exposure calls for an assessment, and when the Chairman may waive it (HKCC 4.1, SEOCH 11.2.3)."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY, month_end
from fundledger.domain.losses import advance_left
from fundledger.domain.money import Cents, rounded_down


class CoverParts(NamedTuple):
    """What covers the exposure: own accounts, what those taking part hold and use as credit, the advance."""

    own_accounts: Cents
    contributions: Cents
    credit_used: Cents
    advance: Fraction

    def counted(self, unit: Cents) -> Cents:
        """Their sum. Only an `advance_match` that is no whole number leaves a fraction to drop."""
        return rounded_down(Fraction(sum(self)), unit)


def cover_parts(book: Book) -> CoverParts:
    """The fund's cover, as if late proceeds had come and met their loss. What is overdrawn is gone too."""
    fund, parties = book.fund, book.taking_part()
    variable = sum(p.whole("variable") for p in parties)
    advance = variable * book.terms.ratio("advance_match")
    if (left := advance_left(book, book.terms)) is not None:
        advance = min(advance, Fraction(max(0, left)))
    lent = (loan for default in fund.defaults.values() for loan in default.lent.items())
    own = fund.own_cover + sum(cents for name, cents in lent if fund.is_cover(name)) - fund.overdrawn
    held = variable + sum(p.whole("base") for p in parties)
    held -= book.debts
    return CoverParts(own, held, sum(p.credit_used for p in parties), advance)


def cover(book: Book) -> Fraction:
    return Fraction(sum(cover_parts(book)))


def exceeds_trigger(book: Book, exposure: Cents) -> bool:
    terms = book.terms
    if "trigger_ratio" not in terms:
        return False
    covered, threshold = cover(book), terms.limit("threshold")
    return exposure > terms.ratio("trigger_ratio") * covered and (threshold is None or threshold > covered)


def waiver_ceiling(book: Book, day: date) -> Cents | None:
    """The highest exposure at which a triggered assessment may be waived."""
    terms = book.terms
    if "waiver_ratio" not in terms:
        return None
    ratio = terms.ratio("waiver_ratio")
    last_days_begin = book.fund.calendar.add(month_end(day) + DAY, -terms.count("month_end_days"))
    if "month_end_waiver_ratio" in terms and day >= last_days_begin:
        ratio = terms.ratio("month_end_waiver_ratio")
    return rounded_down(ratio * cover(book), book.unit)
