"""Reads what the house publishes: the series with their risk arrays, and the exchange rates."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from fundledger.domain.errors import InvalidInput, Problem, unknown
from fundledger.domain.margin.input_rows import CURRENCY, InputFile, InputRow, complete_rows, not_a_currency
from fundledger.domain.margin.months import read_month
from fundledger.domain.margin.portfolio import (
    HKD,
    SCENARIOS,
    OptionClass,
    Rates,
    Series,
)
from fundledger.domain.margin.spellings import RENMINBI, Spellings
from fundledger.domain.money import exact

SERIES_COLUMNS = (
    "series",
    "class",
    "month",
    "right",
    "currency",
    "size",
    "price",
    "delta",
    "spread_rate",
    "short_minimum",
)
_IS_CALL = {"c": True, "call": True, "p": False, "put": False}
_CLASS_TERMS = ("currency", "settlement_currency", "spread_rate", "short_minimum")
# Finding the nearest name reads every series, which a file of unknown ones must not do on each row.
_SUGGESTIONS = 5


def exchange_rates(given: Mapping[str, object]) -> Rates:
    rates: dict[str, Decimal] = {}
    problems = []
    for code, value in given.items():
        try:
            if not isinstance(code, str) or not CURRENCY.fullmatch(code):
                raise ValueError(not_a_currency(code))
            currency, rate = code.upper(), exact(value)
            if rate <= 0:
                raise ValueError("a rate must be more than zero")
            if currency == HKD and rate != 1:
                raise ValueError("rates are Hong Kong dollars for one unit, so that of HKD is 1")
            for name in RENMINBI if currency in RENMINBI else (currency,):
                if rates.setdefault(name, rate) != rate:
                    same = f", since {', '.join(RENMINBI)} are one currency" if name in RENMINBI else ""
                    raise ValueError(f"{currency} already has another rate{same}")
        except ValueError as error:
            problems.append(Problem(str(error), source=f"rate {str(code)[:40]}"))
    if problems:
        raise InvalidInput(*problems)
    return rates | {HKD: Decimal(1)}


def _read_delta(row: InputRow) -> Decimal:
    """The row's delta. One with the wrong sign is refused: it would hide a spread, or invent one."""
    delta = row.figure("delta")
    if row.cells["delta"] == "none" or row.cells["right"] not in _IS_CALL:
        return delta  # already refused
    right, least, most = ("call", 0, 1) if _IS_CALL[row.cells["right"]] else ("put", -1, 0)
    if not least <= delta <= most:
        row.refuse("delta", f"the delta of one long {right} is from {least} to {most}, not {delta:f}")
    return delta


@dataclass(slots=True)
class Market:
    """The series and the classes that the series file gives, for the other files' rows to name."""

    series: Mapping[str, Series]  # of the rows that were not refused
    names: Collection[str]  # of the series on every row that could be read
    classes: Collection[str]
    has_every_name: bool  # a row that could not be read at all may be the very series that a position names
    has_faults: bool
    suggestions_left: int = _SUGGESTIONS

    def require_series(self, row: InputRow) -> Series | None:
        """The series that the row names. The row is refused if there is none such."""
        name = row.cells["series"]
        if name not in self.names and self.has_every_name:
            self.suggestions_left -= 1
            row.refuse("series", unknown("series", name, self.names if self.suggestions_left >= 0 else ()))
        return self.series.get(name)

    def require_class(self, row: InputRow) -> str:
        """The option class that the row names. The row is refused if there is none such."""
        name = row.spellings.option_class(row.cells["class"])
        if name not in self.classes and not self.has_faults:
            row.refuse("class", unknown("option class", name, self.classes))
        return name


def read_market(file: InputFile, spellings: Spellings) -> Market:
    """Read the series file. Its faults are added to its `problems`."""
    reader = _SeriesReader()
    for row in complete_rows(file, SERIES_COLUMNS, spellings):
        reader.add(row)
    has_every_name = {problem.row for problem in file.problems} <= set(reader.rows.values())
    return Market(reader.series, reader.rows, reader.classes, has_every_name, has_faults=bool(file.problems))


class _SeriesReader:
    """Reads the series file row by row, and checks each row against those before it."""

    def __init__(self) -> None:
        self.series: dict[str, Series] = {}
        self.rows: dict[str, int] = {}
        self.classes: dict[str, tuple[OptionClass, int]] = {}
        self._settlement: dict[str, tuple[str, int]] = {}
        self._months: dict[str, dict[str, int]] = {}  # by class, each with its first row
        self._sizes: dict[str, tuple[Decimal, int]] = {}
        self._doubted: set[str] = set()  # classes, so that each gets one warning

    def add(self, row: InputRow) -> None:
        cells = row.cells
        name = cells["series"]
        if (first := self.rows.setdefault(name, row.number)) != row.number:
            row.refuse("series", f"{name!r} is already on row {first}")
        if cells["right"] not in _IS_CALL:
            row.refuse("right", f"{cells['right'][:40]!r} is neither C (call) nor P (put)")
        size, price = row.figure("size"), row.not_negative("price")
        if size <= 0:
            row.refuse("size", "a contract's size must be more than zero")
        risk_array = tuple(row.figure(scenario) for scenario in SCENARIOS if scenario in cells)
        if len(risk_array) < len(SCENARIOS):
            blank = next(scenario for scenario in SCENARIOS if scenario not in cells)
            row.refuse(blank, f"a risk array has {len(SCENARIOS)} values, and this one has {len(risk_array)}")
        delta, option_class = _read_delta(row), self._read_option_class(row)
        row.figures_in = cells["currency"].upper()
        if row.sound:
            is_call, month = _IS_CALL[cells["right"]], row.spellings.month(cells["month"])
            self._check_month(row, option_class.name, month)
            self._check_size(row, option_class.name, size)
            self.series[name] = Series(name, option_class, month, is_call, size, price, delta, risk_array)

    def _check_month(self, row: InputRow, option_class: str, month: str) -> None:
        """Refuse what may be a second spelling of a month, which would be charged as a spread."""
        known = self._months.setdefault(option_class, {})
        if month not in known and (this := read_month(month)):
            for text, first in known.items():
                if (other := read_month(text)) and this.may_be(other):
                    reason = f"{row.cells['month']!r} may be {text!r} of row {first} spelt another way"
                    row.refuse("month", f"{reason}; write all the months of a class in one form")
                    break
        known.setdefault(month, row.number)

    def _check_size(self, row: InputRow, option_class: str, size: Decimal) -> None:
        """Warn of a size a hundred times its class's, or a hundredth. No adjustment goes so far."""
        usual, first = self._sizes.setdefault(option_class, (size, row.number))
        if size == usual or option_class in self._doubted:
            return
        if max(size, usual) >= 100 * Fraction(min(size, usual)):
            self._doubted.add(option_class)
            row.warn("size", f"the size was read as {size:f}, but this class has {usual:f} on row {first}")

    def _read_option_class(self, row: InputRow) -> OptionClass:
        name, currency = row.spellings.option_class(row.cells["class"]), row.currency("currency")
        settles_in = row.currency("settlement_currency") if "settlement_currency" in row.cells else currency
        rates = row.not_negative("spread_rate"), row.not_negative("short_minimum")
        stated = OptionClass(name, currency, settles_in, *rates)
        if not row.sound:
            return stated
        known, first = self.classes.setdefault(name, (stated, row.number))
        for term in _CLASS_TERMS:
            if getattr(stated, term) != getattr(known, term):
                row.refuse(term, f"class {name!r} has {getattr(known, term)} on row {first}")
                return known
        # Step 8 adds up a currency's classes before it converts them.
        usual, first = self._settlement.setdefault(currency, (settles_in, row.number))
        if settles_in != usual:
            row.refuse("settlement_currency", f"contracts in {currency} settle in {usual} on row {first}")
        return known
