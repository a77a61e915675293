"""What events are told with: the rulebook's words for our names, and a few turns of phrase."""

from fractions import Fraction
from typing import NamedTuple

from fundledger.domain.money import half_up, show
from fundledger.domain.rulebook.model import Rulebook
from fundledger.domain.rulebook.model import Words as RulebookWords

_PLAIN = {
    "unapplied": "unapplied cash",
    "margin_credit": "Margin Credit",
    "defaulter-credit": "defaulter's credit",
    "noncash": "non-cash",
}
OUR_NAMES = frozenset({*_PLAIN, *RulebookWords.model_fields})  # any other that has a word is a tranche


class Words(dict[str, str]):
    """The rulebook's word for each account and layer. A name that has none stands for itself."""

    def __missing__(self, name: str) -> str:
        return name


def words_of(rulebook: Rulebook | None) -> Words:
    return Words(_PLAIN | (rulebook.words.model_dump() if rulebook else {}))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def account_name(account: str) -> str:
    """One of a defaulter's accounts in its close-out."""
    return f"{account.replace('_', ' ')} account"


class Step(NamedTuple):
    """A line of workings."""

    text: str
    clause: str | None = None  # the rulebook's name for it, if it is not the event's own
    cited: str | None = None  # or else its label, for a rule that has no name, such as a cap


def fraction(cents: Fraction) -> str:
    """An exact amount to six decimals, which is enough to redo a rounding."""
    if cents.denominator == 1:
        return show(cents.numerator)
    dollars, rest = divmod(half_up(abs(cents) * 10**4), 10**6)
    return f"{'-' if cents < 0 else ''}{dollars:,}.{f'{rest:06}'.rstrip('0').ljust(2, '0')}"
