"""Whom an entry is about, and whether another firm may be told."""

from fundledger.domain.base.traits import Subject
from fundledger.domain.catalogue.entries import types_where

ABOUT_A_DEFAULT = types_where(lambda traits: traits.subject is Subject.DEFAULT)


def is_another_s(kind: str, participant: str | None, firm: str | None) -> bool:
    """Whether an entry is private to another firm.

    Then `firm` is shown neither whose entry it is nor its ref, which may say both who and how much.
    """
    return firm is not None and participant not in (None, firm) and kind not in ABOUT_A_DEFAULT
