"""Whether an entry is about another firm, so that its participant and its ref are hidden."""

from fundledger.domain.base.traits import Subject
from fundledger.domain.catalogue.entries import types_where

ABOUT_A_DEFAULT = types_where(lambda traits: traits.subject is Subject.DEFAULT)


def is_of_another_firm(kind: str, participant: str | None, firm: str | None) -> bool:
    """Whether an entry is private to another firm.

    Then `firm` is shown neither whose entry it is nor its ref, which may say both who and how much.
    """
    return firm is not None and participant not in (None, firm) and kind not in ABOUT_A_DEFAULT
