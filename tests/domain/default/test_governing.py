"""What holds only for a moment: a default's own rulebook, and the book as if proceeds were on time."""

from copy import deepcopy
from datetime import date

import pytest

from fundledger import RuleViolation, entries
from fundledger.domain.base.decision import Decision
from fundledger.domain.decide import decide
from fundledger.domain.default import recovery
from fundledger.domain.default.late import as_if_on_time
from support.books import book_of
from support.journal import ledger_of

DAY = date(2024, 6, 6)
REFUSED = entries.Recover(date=DAY, participant="X", amount=1, costs=2)


@pytest.fixture
def book():
    """The house and A stand in for late insurance, on a default under an earlier rulebook."""
    return book_of(
        ledger_of("""
            2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; deposit A 1.5m
            resource insurance 2m; resource house 1m; delay insurance
            2024-06-04 default X; apply X 2m; 2024-06-05 rulebook hkcc
        """)
    )


def test_a_default_s_rulebook_governs_only_inside_the_block(book):
    d = Decision(book, DAY, "ref")
    with d.governed_by(book.default("X")):
        with d.governed_by(None):
            assert d.terms.rulebook.name == "hkcc"
        assert d.terms.rulebook.name == "hkcc-cac"
    assert d.terms.rulebook.name == "hkcc"


def test_today_s_terms_are_back_after_a_refusal(book):
    d = Decision(book, DAY, "ref")
    with pytest.raises(RuleViolation, match="above the amount"):
        recovery.recover(d, REFUSED)
    assert d.terms.rulebook.name == "hkcc"


def test_the_stand_ins_are_back_after_an_error(book):
    before = deepcopy((book.fund, book.participants))
    with pytest.raises(ZeroDivisionError), as_if_on_time(book):
        assert book.fund != before[0] and book.participants != before[1]
        raise ZeroDivisionError
    assert (book.fund, book.participants) == before


def test_they_are_back_after_a_refusal_too(book):
    before = deepcopy((book.fund, book.participants))
    with pytest.raises(RuleViolation, match="above the amount"):
        decide(book, REFUSED, "ref")
    assert (book.fund, book.participants) == before
