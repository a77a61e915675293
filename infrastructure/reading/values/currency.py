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
    "TWD": ("NT$", "NTD", "$"),
    "CHF": (),
    "INR": ("₹",),
    "KRW": ("₩",),
    "MOP": ("MOP$",),
}
_ALL = {*_SIGNS}.union(*_SIGNS.values())
SIGN = "|".join(map(re.escape, sorted(_ALL, key=lambda sign: (-len(sign), sign))))
# What a title or a heading may call a currency. Codes that are also words, such as ALL, are left out.
CODES = (
    *_SIGNS,
    "RMB",
    "CNH",
    "NTD",
    "MYR",
    "THB",
    "IDR",
    "VND",
    "SEK",
    "NOK",
    "DKK",
    "ZAR",
    "AED",
    "BRL",
    "MXN",
    "PHP",
)
SYMBOLS = sorted((sign for sign in _ALL if re.fullmatch("[A-Z]+[$¥]", sign)), key=lambda s: (-len(s), s))
NAMES = {
    name: code
    for code, names in {
        "HKD": "Hong Kong dollar,H K dollar,港元,港幣",
        "USD": "United States dollar,U S dollar,American dollar,美元,美金,美幣",
        "CNY": "renminbi,yuan,人民幣",
        "EUR": "euro,歐元,歐羅",
        "GBP": "sterling,pound,英鎊",
        "JPY": "Japanese yen,yen,日圓,日元,日幣",
        "AUD": "Australian dollar,澳元,澳幣,澳洲元",
        "CAD": "Canadian dollar,加元,加幣,加拿大元",
        "NZD": "New Zealand dollar,紐元,紐幣",
        "SGD": "Singapore dollar,新加坡元,新加坡幣,坡元",
        "TWD": "Taiwan dollar,台幣",
        "CHF": "Swiss franc,瑞士法郎",
        "KRW": "won,韓元,韓圜,韓幣",
        "MOP": "pataca,澳門元,澳門幣,葡幣",
        "MYR": "ringgit,馬幣",
        "THB": "baht,泰銖",
        "IDR": "rupiah",
    }.items()
    for name in names.split(",")
}


def sign_in(text: str) -> str | None:
    found = re.search(SIGN, text)
    return found[0] if found else None


def suits(sign: str, code: str) -> bool:
    """Whether `sign` can mean the currency `code`, for which RMB will do as well as CNY."""
    return sign == code.upper() or any({sign, code.upper()} <= {iso, *signs} for iso, signs in _SIGNS.items())
