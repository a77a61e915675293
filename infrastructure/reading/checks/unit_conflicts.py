"""Holds what a file's titles and headings say of its amounts against the options and the ledger."""

import re
from collections.abc import Iterable, Sequence

from fundledger.domain.errors import InvalidInput, Problem
from fundledger.infrastructure.reading.checks.first_pass import Survey
from fundledger.infrastructure.reading.checks.unit_mentions import (
    Statement,
    in_headings,
    in_notes,
    in_rows,
    in_workbook,
)
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.options import Kind
from fundledger.infrastructure.reading.sheet import quote
from fundledger.infrastructure.reading.values.column import AMOUNTS, Column
from fundledger.infrastructure.reading.values.currency import suits
from fundledger.infrastructure.reading.values.units import CENTS

_IN_FULL = "--scale 1 if they are written in full after all"
_has_exceptions = re.compile(r"(?i)unless|except|除|另有").search
_is_of_counts = re.compile(r"(?i)\b(?:contracts|lots|shares)\b|[張张股][數数]").search


class Stated:
    """Nothing that is said of a column without figures can do harm, so it is passed over."""

    def __init__(self, header: Header, columns: Sequence[Column | None], found: Survey) -> None:
        self._name, self._found = header.sheet.name, found
        self._amounts = list(dict.fromkeys(c.name for c in found.figured if c.kind in AMOUNTS))
        self._figured = {column.name for column in found.figured}
        self._count = next((column.name for column in found.figured if column.kind is Kind.INTEGER), None)
        self._shared = self._telling(
            (*in_workbook(header), *in_headings(header, columns, found.beside.empty))
        )
        self._parts = {
            row: self._telling(in_rows(titles, columns))
            for row, titles in ((header.row, (*header.titles, *header.subheads)), *found.sieve.parts)
        }
        self._units_rows = [number for number, _ in header.subheads]
        self._asides = self._telling(in_notes(found.sieve.asides))
        titles = (said for part in self._parts.values() for said in part)
        self._statements = [*titles, *self._shared, *self._asides]

    def check_scale(self, given: int | None) -> bool | None:
        """Whether the file itself names the scale that is `given`, or None if no amount is multiplied."""
        scaled = [(scale, said) for said in self._statements for scale in sorted(said.unit.scales)]
        for said in self._statements:
            if "scale" in said.unit.unknown and not (given or scaled):
                self._warn(
                    said, f"may give a scale, but it is not one that is known; give --scale, or {_IN_FULL}"
                )
        if given == 1 or not scaled:
            return False if given and given != 1 and self._amounts else None
        scale, first = scaled[0]
        says = f"says that the figures are in {'cents' if scale == CENTS else f'units of {scale:,}'}"
        covered = {said.column for _, said in scaled}
        left_out = [] if None in covered else [name for name in self._amounts if name not in covered]
        if other := next((said for each, said in scaled if each != scale), None):
            reason = f"{says}, but {quote(other.words)} gives another scale; --scale needs one throughout"
        elif scale == CENTS:
            reason = f"{says}, which --scale cannot divide; write them in full, or give {_IN_FULL}"
        elif others := covered - {None, *self._amounts}:
            reason = (
                f"{says}, but --scale multiplies only amounts, not {min(map(str, others))}; write it in full"
            )
        elif left_out:
            reason = (
                f"{says}, but --scale {scale} would also multiply the column {quote(left_out[0])}, which "
                f"names no scale; name it in a title if it holds for all, or give {_IN_FULL}"
            )
        elif row := self._unscaled_part():
            reason = (
                f"{says}, but the part with its header in row {row} names no scale; "
                f"keep the parts apart, name the scale in each, or give {_IN_FULL}"
            )
        elif (plain := self._in_full(covered)) and self._is_exception(first, plain, covered):
            reason = (
                f"{says}, but {quote(plain[0].words)} names no scale; "
                f"name it there too if it holds, or give {_IN_FULL}"
            )
        elif given is None:
            reason = f"{says}; give --scale {scale} to multiply them, or {_IN_FULL}"
        elif given != scale:
            reason = f"{says}, which does not agree with --scale {given}"
        else:
            self._doubt_reach(first, plain, given)
            return True
        raise InvalidInput(self._problem(first, reason))

    def check_currency(self, code: str, given: str | None) -> tuple[list[Problem], list[Problem]]:
        """The problems, and the warnings. A `given` code overrules titles and headings alone."""
        if given and not suits(given.upper(), code):
            return [Problem(f"--currency is {given}, but the currency here is {code}", self._name)], []
        if given:
            return self._found.beside.check_currency(code, assured=True)
        # What is lodged may be in any currency, so a title may well name one.
        said_of = [said for said in self._statements if said.column or self._amounts != ["quantity"]]
        units = [said.unit for said in said_of]
        assuring = [said for said in said_of if any(suits(sign, code) for sign in said.unit.stated - {"$"})]
        ours = any(suits(sign, code) for unit in units for sign in unit.stated | unit.named | unit.passing)
        headed = any(said.column for said in assuring)
        problems, warnings = self._found.beside.check_currency(code, assured=headed)
        read_as = f"the amounts were read as {code}; if that is right"
        for said in said_of:
            unit = said.unit
            lenient = said.is_note or (ours and not said.column)
            sure = unit.stated if lenient else unit.stated | unit.named
            doubtful = unit.named if ours else unit.named | unit.quoted
            if said.column or not assuring:
                doubtful |= unit.passing
            if foreign := sorted(sign for sign in sure if not suits(sign, code)):
                reason = (
                    f"gives the amounts in {foreign[0]}, but the currency here is {code}; "
                    f"convert them, or if they are in {code} already, give --currency {code}"
                )
                problems.append(self._problem(said, reason))
            elif foreign := sorted(sign for sign in doubtful if not suits(sign, code)):
                plain = said.column or foreign[0] in unit.named
                remedy = "reword it" if plain else f"add the title 'Currency: {code}'"
                warnings.append(self._problem(said, f"mentions {foreign[0]}, but {read_as}, {remedy}"))
            elif "currency" in unit.unknown and said not in assuring:
                warnings.append(
                    self._problem(said, f"names no known currency, and {read_as}, write {code} there")
                )
        return problems, warnings

    def _telling(self, statements: Iterable[Statement]) -> list[Statement]:
        found = []
        for said in statements:
            of_counts = (
                said.unit.scales and not (said.column or said.unit.stated) and _is_of_counts(said.words)
            )
            column = self._count if of_counts else said.column
            if said.unit and (column in self._figured if column else self._amounts):
                found.append(said._replace(column=column))
        return found

    def _unscaled_part(self) -> int | None:
        """Of joined exports, the first whose titles lack the scale that another's have."""
        if _any_scale(self._shared) or _any_scale(self._asides):
            return None
        return next((row for row, part in self._parts.items() if not _any_scale(part)), None)

    def _in_full(self, covered: set[str | None]) -> list[Statement]:
        """Headings such as "Amount (HK$)", whose column has a scale only from a title."""
        return [
            s
            for s in self._statements
            if s.column in self._amounts and s.column not in covered and s.unit.stated
        ]

    def _is_exception(self, title: Statement, plain: Sequence[Statement], covered: set[str | None]) -> bool:
        """Under "HK$'000", one column headed "HK$" among others is set apart on purpose."""
        only_some = {said.column for said in plain} != set(self._amounts)
        return bool(_has_exceptions(title.words) or (only_some and (title.unit.stated or len(covered) > 1)))

    def _doubt_reach(self, first: Statement, plain: Sequence[Statement], given: int) -> None:
        if plain and (first.unit.stated or {said.column for said in plain} != set(self._amounts)):
            self._warn(
                plain[0], f"names no scale, but was multiplied by {given:,}; name it there too if it holds"
            )
        if not first.column and first.row in self._units_rows and len(self._amounts) > 1:
            self._warn(first, "stands under one heading, but every amount was multiplied; make it a title")
        if first in self._asides and first.row in self._found.sieve.data_rows:
            self._warn(
                first, "stands among the rows, but those above it were multiplied too; make it a title"
            )

    def _warn(self, said: Statement, reason: str) -> None:
        self._found.findings.warnings.append(self._problem(said, reason))

    def _problem(self, said: Statement, reason: str) -> Problem:
        where = f" on the sheet {quote(said.cover)}" if said.cover else ""
        return Problem(f"{quote(said.words)}{where} {reason}", self._name, said.row, said.column)


def _any_scale(statements: Iterable[Statement]) -> bool:
    return any(said.unit.scales for said in statements)
