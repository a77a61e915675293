"""The currency signs that may stand beside an amount."""

import re

_SIGNS = {
    "HKD": ("HK$", "$", "港元", "港幣", "港币"),
    "USD": ("US$", "$", "美元"),
    "CNY": ("RMB", "CNH", "CN¥", "¥", "人民幣", "人民币"),
    "EUR": ("€",),
    "GBP": ("£",),
    "JPY": ("JP¥", "¥"),
    "AUD": ("A$", "AU$", "$"),
    "CAD": ("C$", "CA$", "$"),
    "NZD": ("NZ$", "$"),
    "SGD": ("S$", "SG$", "$"),
    "TWD": ("NT$", "$"),
    "CHF": (),
    "INR": ("₹",),
    "KRW": ("₩",),
    "MOP": ("MOP$",),
}
_ALL = {*_SIGNS}.union(*_SIGNS.values())
SIGN = "|".join(map(re.escape, sorted(_ALL, key=lambda sign: (-len(sign), sign))))


def sign_in(text: str) -> str | None:
    found = re.search(SIGN, text)
    return found[0] if found else None


def suits(sign: str, code: str) -> bool:
    """Whether `sign` can mean the currency `code`, for which RMB will do as well as CNY."""
    return any({sign, code.upper()} <= {iso, *signs} for iso, signs in _SIGNS.items())
