"""When two ways of writing an account or a reference are the same."""

import re
import unicodedata

# A hyphen or a stop inside a word binds it, so DF-1 is no part of DF-1-2. Chinese leaves no space before one.
_WORD = re.compile(r"[A-Z0-9]+(?:[-._][A-Z0-9]+)*|[^\W_A-Z0-9]+")
MOST_WORDS = 8


def words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", text).upper())


def bare(text: str) -> str:
    """Only the letters and the digits, since banks punctuate an account as they please."""
    return re.sub(r"[-._]", "", "".join(words(text)))


def key_of(kind: str, identifier: str) -> str:
    """The fund's own accounts share their keys with the participants', so that no account is both."""
    return (
        f"reference:{' '.join(words(identifier))}" if kind == "reference" else f"account:{bare(identifier)}"
    )
