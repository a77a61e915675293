"""Users' text stays text."""

import unicodedata


def printable(text: str) -> str:
    """Control characters, which a terminal would obey, are spelt out."""
    if text.isprintable():
        return text
    return "".join(
        c
        if c.isprintable() or unicodedata.category(c) in ("Zs", "Co", "Cn")
        else c.encode("unicode_escape").decode()
        for c in text
    )


def width(text: str) -> int:
    """In a terminal's columns, where a Chinese character takes two."""
    if text.isascii():
        return len(text)
    spacing = (character for character in text if not unicodedata.combining(character))
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in spacing)
