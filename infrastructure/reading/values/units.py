"""Reads the scale and the currency that a title or a heading names, as in "HK$'000" or 千港元."""

import re
from collections.abc import Iterator
from operator import or_
from typing import NamedTuple

from fundledger.infrastructure.reading.chinese import HAN, TRADITIONAL
from fundledger.infrastructure.reading.sheet import NARROW
from fundledger.infrastructure.reading.values.currency import CODES, NAMES, SYMBOLS

# One character for one, so that a place in the folded text is the same place in what was typed.
_FOLD = NARROW | TRADITIONAL | str.maketrans("’‘`´＇′ʼ￥￡【】仟佰", "'''''''¥£()千百")
CENTS = 0  # stands among the scales for the one that no --scale can apply
_POWERS = {
    **dict.fromkeys(("k", "t", "thousand", "thou", "千"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mil", "mill", "mln", "mio", "million", "百萬"), 6),
    **dict.fromkeys(("b", "bn", "bil", "bln", "billion", "十億"), 9),
    "萬": 4,
    **dict.fromkeys(("十萬", "lakh"), 5),
    **dict.fromkeys(("千萬", "crore"), 7),
    "億": 8,
}
_ALSO_NAMES = ("EURO", "STERLING", "POUND", "YEN", "YUAN", "WON")  # of firms and people
_CODE = "|".join(CODES)
_ALSO_WORDS = ("AUD", "CAD", "MOP", "NOK", "SEK", "PHP", "ZAR", "AED")  # unless in capitals
_MAJOR = "HKD|USD|CNY|RMB|EUR|GBP|JPY|CHF"  # which may follow the letter of a scale, as in KHKD
_NAME = "|".join(
    name.replace(" ", r"\.?[ ]?").replace("dollar", r"(?:dollar|\$)") for name in NAMES if name.isascii()
)
_CHINESE_NAME = "|".join(name for name in NAMES if not name.isascii())
_TOKEN = re.compile(
    rf"""(?P<sign>(?<![a-z])(?:{"|".join(map(re.escape, SYMBOLS))})|[$€£¥₹₩])
    |(?P<code>(?:(?<![a-z])(?:{_CODE})|(?<=\b[kmt])(?:{_MAJOR}))(?=(?:k|m|mn|mil|bn)?(?![a-z])))
    |(?P<name>(?<![a-z])(?:{_NAME})(?:(?<=\$)|s?(?![a-z]))|{_CHINESE_NAME})
    |(?P<sure>(?<![0-9])'[ ]?000(?:[,']000)*(?:'?s)?(?![0-9])|(?<=(?:19|20)[0-9]{{2}})'000(?![0-9'])
        |(?<![0-9,.])(?:1,?)?000(?:,?000)*(?:'?s(?:[ ]omitted)?|[ ]omitted)(?![a-z])
        |(?:'|(?<=[$€£¥]))ooo(?:'?s)?(?![a-z])|(?<![0-9])10\^[369](?![0-9])
        |(?<![a-z])(?:(?:thousand|million|billion|lakh|crore)s|(?:hk|us)[ ]cents)(?![a-z])|港仙)
    |(?P<word>(?:(?<![0-9,.:/#-])|(?<=[$€£¥ ],)|(?<=(?:{_CODE}),))000(?:[,']000)*(?![0-9/-])
        |(?<![a-z])(?:thousand|million|billion|cents)(?![a-z])|(?:[十百千]?萬|十?億|千)位?|仙)
    |(?P<short>(?:(?<![a-z])(?<![a-z]')|(?<={_CODE})|(?<=(?:{_CODE})'))
        (?:thou|(?:mill?|bil|mln|bln|mn|bn)s?|mio|mm|[km]|(?:(?<=[$€£¥])|(?<=[$€£¥]')|(?<=(?:{_CODE})'))b)
        (?![a-z&])|(?<![a-z])[kmt](?=(?:{_MAJOR})(?![a-z])))
    |(?P<round>(?<![0-9,.])1(?:,?000)+(?![0-9]|[,.][0-9]))
    |(?P<lead>(?<![a-z])(?:in|units?[ ]of|units?(?=[ ]?[:=])|scale|currency|ccy|x
        |(?<!contract[ ])multiplier|(?:multiply|multiplied|divided)[ ]by)(?![a-z])|[×以]|單位|貨幣|幣種|幣別)
    |(?P<dollar>(?<![a-z])dollars?(?![a-z])|[元圓])
    |(?P<filler>(?<![a-z])(?:of|all|are|amounts|figures|expressed|stated)(?![a-z])|計算?|為|列示)""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
_PUNCTUATION = re.compile(r"""[\s:=,._/()\[\]'"-]*""")
_GAP = _PUNCTUATION.fullmatch
_HOLDING = (
    r"(?:accounts?|a/c|deposits?|cash|statements?|journal|ledger|receipts?|payments?|balances?|amounts?"
    r"|contributions?|only)\b|[賬戶存結金]"
)
_PRODUCT = r"(?:futures?|options?|contracts?|products?|index|bonds?|swaps?|forwards?)\b|期[貨權]|合約|產品"
_holding_follows = re.compile(rf"(?i) ?(?:bank |current |savings )?(?:{_HOLDING})").match
_holding_precedes = re.compile(rf"(?i)(?:{_HOLDING})\W*$").search
_product_follows = re.compile(rf"(?i)\)? ?(?:{_PRODUCT})").match
_product_nears = re.compile(rf"(?i)\)? ?(?:\w+ ){{0,4}}[{HAN}]{{0,4}}(?:{_PRODUCT})").match
_LABELLED = re.compile(
    r"(?i)(?:(?P<currency>currency|ccy|貨幣|幣種|幣別)"
    r"|(?:^|[(;,]|\s\s|金額) ?(?:units?|scale|multiplier|單位))"
    r"\s*(?:[:=]|[-–] (?=\w+$))\s*(?P<what>[^;()\s][^;()]*)"
)
_says_nothing = re.compile(
    r"(?i)(?:all|any|n/?a|none|nil|actuals?|full|units?|ones?|1|1:1|-+|全部|所有)\s*$"
).match
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_EDGE = re.compile(rf"(?<=[\s,_/:-])(?=[^\s,_/:-])|(?<=[{HAN}])|(?=[{HAN}])|(?<=[a-z])(?=['$€£¥])")
_FIGURE_BEFORE = re.compile(r"(?:[0-9一二三四五六七八九十兩]|(?<![0-9]{3})[0-9] )$")
_CURRENCY, _SCALE = ("sign", "code", "name"), ("sure", "word", "short", "round")
_LONGEST_HEADING, _LONGEST_TITLE = 120, 2000


class Unit(NamedTuple):
    """The scales and the currencies that a text names, the currencies by how surely they are meant."""

    scales: frozenset[int] = frozenset()
    stated: frozenset[str] = frozenset()  # currencies given as the unit: "in USD"
    named: frozenset[str] = frozenset()  # those that only occur: "USD account"
    quoted: frozenset[str] = frozenset()  # those beside a figure: "limit US$5m"
    passing: frozenset[str] = frozenset()  # those that describe something else: "RMB futures"
    unknown: frozenset[str] = frozenset()  # "currency" or "scale", if its label precedes what we do not know

    def __bool__(self) -> bool:
        return any(self)

    def __or__(self, other: "Unit") -> "Unit":
        return Unit(*map(or_, self, other))


NO_UNIT = Unit()


def only_unit(text: str, *, letters: bool = False) -> Unit | None:
    """The unit, if the text is nothing else. With `letters`, a lone "k" or "m" is one."""
    text = text.translate(_FOLD)
    # Most texts begin with no word of ours, and need not be searched to their end.
    start = _PUNCTUATION.match(text) if len(text) <= _LONGEST_HEADING else None
    begins = start and any(_TOKEN.match(text, at) for at in range(start.end() + 1))
    run = next(_runs(text), []) if begins else []
    if not run or not _GAP(text[: run[0].start()]) or not _GAP(text[run[-1].end() :]):
        return None
    kinds = {token.lastgroup for token in run}
    if kinds <= {"lead", "filler"} or (kinds == {"short"} and not letters):
        return None
    if "round" in kinds and "lead" not in kinds:
        return None
    return Unit(_scales(run), _currencies(run))


def split_unit(text: str) -> tuple[str, Unit]:
    """A heading without its unit, and the unit: "Amount (HK$)", "HKD amount", 金額千元."""
    text, unit = _without_brackets(text, letters=True)
    edges = [edge.start() for edge in _EDGE.finditer(text.translate(_FOLD)) if 0 < edge.start() < len(text)]
    for edge in edges:
        if (found := only_unit(text[edge:])) is not None:
            return text[:edge].rstrip(" ,_/:-"), unit | found
    for edge in reversed(edges):
        if (found := only_unit(text[:edge])) is not None:
            return text[edge:], unit | found
    return text, unit


def split_id(text: str) -> tuple[str, Unit]:
    """As `split_unit`, for a participant's id, which may well be "ALDER-USD" or "ALDER (M)"."""
    text, unit = _without_brackets(text, letters=False)
    for gap in re.finditer(r"\s+", text):
        tail = text[gap.end() :]
        marked = "\n" in gap[0] or re.search("[$€£¥'’元]", tail)
        if marked and (found := only_unit(tail)) is not None:
            return text[: gap.start()], unit | found
    return text, unit


def unit_in(title: str) -> Unit:
    """The unit that a line of prose names. "Thousand Oaks" and "limit HK$5m" name no scale."""
    if (whole := only_unit(title)) is not None:
        return whole
    title = title[:_LONGEST_TITLE]
    unit, text = _without_brackets(title, letters=False)[1], title.translate(_FOLD)
    if not unit.scales and any(_product_nears(text, part.end()) for part in _BRACKETS.finditer(text)):
        unit = Unit(passing=unit.stated)
    if other := re.search(r"(?:(?i:currency|ccy)|貨幣|幣種|幣別)\s*[-–:=]\s*([A-Z]{3})(?![A-Za-z])", text):
        unit |= Unit(stated=frozenset({other[1]} - {"ALL"}))
    for labelled in _LABELLED.finditer(text):
        if not (
            _TOKEN.match(labelled["what"])
            or _says_nothing(labelled["what"])
            or (other and labelled["currency"])
        ):
            unit |= Unit(unknown=frozenset({"currency" if labelled["currency"] else "scale"}))
    for run in _runs(text):
        unit |= _unit_of_run(run, text[: run[0].start()], text[run[-1].end() :])
    return unit


def _unit_of_run(run: list[re.Match[str]], before: str, after: str) -> Unit:
    """The unit that a run of words names, judged by the text on either side of it."""
    kinds = {token.lastgroup for token in run}
    has_money = not kinds.isdisjoint((*_CURRENCY, "dollar"))
    last = run[-1]
    if re.match(f"[{HAN}]", after) and last.lastgroup == "word" and not last[0].isascii():
        run = run[:-1]  # the first character of a name
    elif (
        re.match(" ?(?!(?i:unless|except))[A-Z]", after)
        and not (_holding_follows(after) or {"lead", "filler"} <= kinds)
        and (last[0].upper() in _ALSO_NAMES or (last.lastgroup in ("word", "short") and not has_money))
    ):
        run = run[:-1]
    if not run or (re.search(r"\bby\W*$", before, re.IGNORECASE) and "sure" not in kinds):  # initials
        return NO_UNIT
    led = "lead" in kinds
    counted = run[0].lastgroup in ("word", "short") and _FIGURE_BEFORE.search(before)
    priced = "round" in kinds and not led
    scales = (
        _scales(run) if (has_money or led or "sure" in kinds) and not counted and not priced else frozenset()
    )
    if scales:
        return Unit(scales, _currencies(run))
    if run[0].lastgroup in ("lead", "filler") and led and not _product_follows(after):
        return Unit(stated=_currencies(run))
    held = _holding_follows(after) or (_holding_precedes(before[-20:]) and not re.match(r" ?\w", after))
    found = _currencies([token for token in run if held or led or _is_plainly_money(token[0])])
    if counted or priced or re.match(r"[ :=]*(?!(?:19|20)[0-9]{2}(?![0-9]))[0-9]", after):
        # "USD 30 June" is no figure.
        dated = re.match(
            r"(?i)\W*[0-9]+(?:[/-][0-9]|\W?(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec))", after
        )
        return Unit(passing=found) if dated else Unit(quoted=found)
    ends = len(found) == 1 and not (re.match(r" ?[^\W\d]", after) or _product_nears(after))
    return Unit(named=found) if held or ends else Unit(passing=found)


def _is_plainly_money(word: str) -> bool:
    return word.upper() not in _ALSO_NAMES and (word.isupper() or word.upper() not in _ALSO_WORDS)


def _without_brackets(text: str, *, letters: bool) -> tuple[str, Unit]:
    unit = NO_UNIT
    for part in reversed(list(_BRACKETS.finditer(text.translate(_FOLD)))):
        if (found := only_unit(part[0], letters=letters)) is not None:
            text, unit = f"{text[: part.start()]} {text[part.end() :]}", unit | found
    return text.strip(), unit


def _runs(text: str) -> Iterator[list[re.Match[str]]]:
    """The words about units, in groups with only punctuation between them."""
    run: list[re.Match[str]] = []
    for token in _TOKEN.finditer(text):
        if run and not _GAP(text[run[-1].end() : token.start()]):
            yield run
            run = []
        run.append(token)
    if run:
        yield run


def _scales(run: list[re.Match[str]]) -> frozenset[int]:
    words = [token[0].lower() for token in run if token.lastgroup in _SCALE]
    return frozenset(map(_scale, words))


def _scale(word: str) -> int:
    if word.endswith(("cents", "仙")):
        return CENTS
    if "^" in word:
        return int(10 ** int(word[-1]))
    return int(10 ** (word.replace("ooo", "000").count("0") or _POWERS[word.rstrip("s位")]))


def _currencies(run: list[re.Match[str]]) -> frozenset[str]:
    return frozenset(_currency(token) for token in run if token.lastgroup in _CURRENCY)


def _currency(token: re.Match[str]) -> str:
    word = token[0].upper()
    return (
        _BY_NAME[re.sub(r"[. ]|S$", "", word).replace("$", "DOLLAR")] if token.lastgroup == "name" else word
    )


_BY_NAME = {name.replace(" ", "").upper(): code for name, code in NAMES.items()}
