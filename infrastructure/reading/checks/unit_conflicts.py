"""Checks the scales and currencies that a file mentions against the options and the ledger's currency."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import InvalidInput, Problem
from fundledger.infrastructure.reading.checks.first_pass import FirstPass
from fundledger.infrastructure.reading.checks.unit_mentions import (
    UnitMention,
    in_headings,
    in_notes,
    in_rows,
    in_workbook,
)
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.sheet import quote
from fundledger.infrastructure.reading.values.column import AMOUNTS, Column
from fundledger.infrastructure.reading.values.currency import suits
from fundledger.infrastructure.reading.values.units import CENTS

_IN_FULL = "--scale 1 if they are written in full after all"
_has_exceptions = re.compile(r"(?i)unless|except|除|另有").search
_is_of_counts = re.compile(r"(?i)\b(?:contracts|lots|shares)\b|[張张股][數数]").search


@dataclass(frozen=True)
class TableUnits:
    """The units that a table mentions, by where it mentions them, and the checks on them."""

    first_pass: FirstPass
    amounts: list[str]  # the columns of amounts that have figures
    units_rows: list[int]  # just below the header
    by_export: dict[int, list[UnitMention]]  # in each joined export's titles, by the row of its header
    shared: list[UnitMention]  # in the headings, and elsewhere in the workbook
    notes: list[UnitMention]  # among the rows, or below them

    @property
    def _name(self) -> str:
        return self.first_pass.findings.name

    @property
    def _mentions(self) -> list[UnitMention]:
        return [*chain.from_iterable(self.by_export.values()), *self.shared, *self.notes]

    def check_scale(self, given: int | None) -> bool | None:
        """Refuse a scale that is not the `given` one, and say whether the file itself names that.

        None if no amount is multiplied.
        """
        scaled = [(scale, mention) for mention in self._mentions for scale in sorted(mention.unit.scales)]
        for mention in self._mentions:
            if "scale" in mention.unit.unknown and not (given or scaled):
                self._warn(
                    mention, f"may give a scale, but it is not one that is known; give --scale, or {_IN_FULL}"
                )
        if given == 1 or not scaled:
            return False if given and given != 1 and self.amounts else None
        scale, first = scaled[0]
        says = f"says that the figures are in {'cents' if scale == CENTS else f'units of {scale:,}'}"
        covered = {mention.column for _, mention in scaled}
        left_out = [] if None in covered else [name for name in self.amounts if name not in covered]
        if other := next((mention for each, mention in scaled if each != scale), None):
            reason = f"{says}, but {quote(other.words)} gives another scale; --scale needs one throughout"
        elif scale == CENTS:
            reason = f"{says}, which --scale cannot divide; write them in full, or give {_IN_FULL}"
        elif others := covered - {None, *self.amounts}:
            reason = (
                f"{says}, but --scale multiplies only amounts, not {min(map(str, others))}; write it in full"
            )
        elif left_out:
            reason = (
                f"{says}, but --scale {scale} would also multiply the column {quote(left_out[0])}, which "
                f"names no scale; name it in a title if it holds for all, or give {_IN_FULL}"
            )
        elif row := self._unscaled_export():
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
            self._warn_of_reach(first, plain, given)
            return True
        raise InvalidInput(self._problem(first, reason))

    def check_currency(self, code: str, given: str | None) -> tuple[list[Problem], list[Problem]]:
        """The problems, and the warnings. A `given` code overrules titles and headings alone."""
        if given and not suits(given.upper(), code):
            return [Problem(f"--currency is {given}, but the currency here is {code}", self._name)], []
        if given:
            return self.first_pass.qualifying_columns.check_currency(code, assured=True)
        # What is lodged may be in any currency, so a title may well name one.
        relevant = [mention for mention in self._mentions if mention.column or self.amounts != ["quantity"]]
        units = [mention.unit for mention in relevant]
        assuring = [
            mention for mention in relevant if any(suits(sign, code) for sign in mention.unit.stated - {"$"})
        ]
        ours = any(suits(sign, code) for unit in units for sign in unit.stated | unit.named | unit.passing)
        headed = any(mention.column for mention in assuring)
        problems, warnings = self.first_pass.qualifying_columns.check_currency(code, assured=headed)
        read_as = f"the amounts were read as {code}; if that is right"
        for mention in relevant:
            unit = mention.unit
            lenient = mention.is_note or (ours and not mention.column)
            sure = unit.stated if lenient else unit.stated | unit.named
            doubtful = unit.named if ours else unit.named | unit.quoted
            if mention.column or not assuring:
                doubtful |= unit.passing
            if foreign := sorted(sign for sign in sure if not suits(sign, code)):
                reason = (
                    f"gives the amounts in {foreign[0]}, but the currency here is {code}; "
                    f"convert them, or if they are in {code} already, give --currency {code}"
                )
                problems.append(self._problem(mention, reason))
            elif foreign := sorted(sign for sign in doubtful if not suits(sign, code)):
                plain = mention.column or foreign[0] in unit.named
                remedy = "reword it" if plain else f"add the title 'Currency: {code}'"
                warnings.append(self._problem(mention, f"mentions {foreign[0]}, but {read_as}, {remedy}"))
            elif "currency" in unit.unknown and mention not in assuring:
                warnings.append(
                    self._problem(mention, f"names no known currency, and {read_as}, write {code} there")
                )
        return problems, warnings

    def _unscaled_export(self) -> int | None:
        """Of joined exports, the first whose titles lack the scale that another's have."""
        if _any_scale(self.shared) or _any_scale(self.notes):
            return None
        return next((row for row, export in self.by_export.items() if not _any_scale(export)), None)

    def _in_full(self, covered: set[str | None]) -> list[UnitMention]:
        """Headings such as "Amount (HK$)", whose column has a scale only from a title."""
        return [
            s
            for s in self._mentions
            if s.column in self.amounts and s.column not in covered and s.unit.stated
        ]

    def _is_exception(
        self, title: UnitMention, plain: Sequence[UnitMention], covered: set[str | None]
    ) -> bool:
        """Whether some columns are set apart on purpose, as one headed "HK$" is under "HK$'000"."""
        only_some = {mention.column for mention in plain} != set(self.amounts)
        return bool(_has_exceptions(title.words) or (only_some and (title.unit.stated or len(covered) > 1)))

    def _warn_of_reach(self, first: UnitMention, plain: Sequence[UnitMention], given: int) -> None:
        if plain and (first.unit.stated or {mention.column for mention in plain} != set(self.amounts)):
            self._warn(
                plain[0], f"names no scale, but was multiplied by {given:,}; name it there too if it holds"
            )
        if not first.column and first.row in self.units_rows and len(self.amounts) > 1:
            self._warn(first, "stands under one heading, but every amount was multiplied; make it a title")
        if first in self.notes and first.row in self.first_pass.row_filter.data_rows:
            self._warn(
                first, "stands among the rows, but those above it were multiplied too; make it a title"
            )

    def _warn(self, mention: UnitMention, reason: str) -> None:
        self.first_pass.findings.warnings.append(self._problem(mention, reason))

    def _problem(self, mention: UnitMention, reason: str) -> Problem:
        where = f" on the sheet {quote(mention.cover_sheet)}" if mention.cover_sheet else ""
        return Problem(f"{quote(mention.words)}{where} {reason}", self._name, mention.row, mention.column)


def gather_units(header: Header, columns: Sequence[Column | None], first_pass: FirstPass) -> TableUnits:
    """Collect the table's mentions of units. One about a column without figures can do no harm."""
    with_figures, row_filter = first_pass.with_figures, first_pass.row_filter
    names = {column.name for column in with_figures}
    amounts = list(dict.fromkeys(column.name for column in with_figures if column.kind in AMOUNTS))
    counts = next((column.name for column in with_figures if column.kind is ColumnKind.INTEGER), None)

    def about_figures(mentions: Iterable[UnitMention]) -> list[UnitMention]:
        found = []
        for mention in mentions:
            unit = mention.unit
            of_counts = unit.scales and not (mention.column or unit.stated) and _is_of_counts(mention.words)
            column = counts if of_counts else mention.column
            if unit and (column in names if column else amounts):
                found.append(mention._replace(column=column))
        return found

    in_header = in_headings(header, columns, first_pass.qualifying_columns.empty)
    exports = ((header.row, (*header.titles, *header.subheads)), *row_filter.joined_exports)
    return TableUnits(
        first_pass,
        amounts,
        units_rows=[number for number, _ in header.subheads],
        shared=about_figures((*in_workbook(header), *in_header)),
        by_export={row: about_figures(in_rows(titles, columns)) for row, titles in exports},
        notes=about_figures(in_notes(row_filter.note_rows)),
    )


def _any_scale(mentions: Iterable[UnitMention]) -> bool:
    return any(mention.unit.scales for mention in mentions)
