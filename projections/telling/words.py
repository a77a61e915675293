"""The words that events are told in, as the reports import them."""

from fundledger.domain.base.words import Words, capital, counted, words_of

__all__ = ["Words", "capital", "counted", "words_of"]
