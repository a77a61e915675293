"""The rulebook's own words for our names."""

from fundledger.domain.rulebook.model import Rulebook

_PLAIN = {
    "unapplied": "unapplied cash",
    "margin_credit": "Margin Credit",
    "defaulter-credit": "defaulter's credit",
    "noncash": "non-cash",
}


class Words(dict[str, str]):
    """A name that has no word of its own stands for itself."""

    def __missing__(self, name: str) -> str:
        return name


def words_of(rulebook: Rulebook | None) -> Words:
    return Words(_PLAIN | (rulebook.words.model_dump() if rulebook else {}))


def account_name(account: str) -> str:
    """One of a defaulter's accounts in its close-out."""
    return f"{account.replace('_', ' ')} account"
