"""How a report is declared: once, as `REPORT` in its own module, with a line in `fundledger.report_list`.

The command, Python, the API, the explorer, the workbook and the pack all read that declaration.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from inspect import signature
from typing import Any, Final, Literal, NamedTuple, TypeAlias

from fundledger.projections.history import History
from fundledger.projections.report import Layout

RowsOf: TypeAlias = Callable[..., Iterable[Any]]

PER_FIRM: Final = "per firm"
"""In place of `rows`: the report is always about one firm. Its own view must refuse an unknown firm."""
BY_ITS_METHOD: Final = "by its method"
"""In place of `rows`: one history on one day is not enough, so `Ledger`'s method of that name answers."""

# The names that the ledger's methods, the command or the explorer use, and so no report's option may have.
_TAKEN = {
    "as_of",
    "to",
    "known_at",
    "as_closed",
    "participant",
    "db",
    "format",
    "output",
    "name",
    "table",
    "start",
}


class ReportOption(NamedTuple):
    """An option beside the two times and the participant. A day reaches the rows' function as a `date`."""

    name: str
    help: str | None = None
    kind: Literal["text", "day", "flag"] = "text"
    is_required: bool = False
    is_positional: bool = False  # a required option that the command takes without its name
    choices: Collection[str] = ()
    metavar: str | None = None
    alias: str | None = None  # its name in a command and in an address, if that is not Python's

    @property
    def outside_name(self) -> str:
        return self.alias or self.name


SINCE = ReportOption("since", "the first day", "day", alias="from")
"""The first day of a report that lists history. It may not be after the last."""


class OwnView(NamedTuple):
    """What one firm may see of a report, with nothing from which another firm's figure follows.

    A sum over the firms gives one of them away to whoever knows the rest, so only `fund` has any.
    """

    rows: RowsOf | Literal["by its method"]
    """Takes the history, the day and the firm, and then the options that were given, by name."""
    layout: Layout | None = None
    """If its rows are of another type than the report's."""
    is_served: bool = True
    """Whether the firm may ask the service for it. If not, only the house can hand it over."""
    has_totals: bool = False
    """Sums over the firms are served only for a month's end, with no options, and are in no firm's `diff`."""


class InPack(NamedTuple):
    """A report's place in an inquiry pack."""

    fields: int
    """How many it had when it was first packed. It may gain more, but no pack may have fewer."""
    since_format: int | None = None
    """Every pack of this format or a later one must have it. With None, an older pack may lack it."""
    since_rules: int = 1


class Page(NamedTuple):
    """How the explorer shows a report."""

    is_handwritten: bool = False
    """Whether `service/explorer/pages.py` draws it. Any other report gets a plain page, under More."""
    columns: str = ""
    """The fields to show, if there is no room for all. A download has them all."""
    recent_days: int | None = None
    """In a large ledger the plain page begins so many days back, unless it is given a first day."""


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """All that is true of one report. It is closed to a firm unless it has an `own_view`."""

    layout: Layout
    rows: RowsOf | Literal["per firm", "by its method"]
    """Takes the history and the day, and then the options that were given, by name."""
    options: tuple[ReportOption, ...]
    reads_log: bool
    """Whether it needs the stored log, which a what-if lacks, and not only the events in force."""
    is_costly: bool
    """Whether its time grows with the history. The service runs only a few such requests at once."""
    in_workbook: bool
    in_pack: InPack | None
    in_diff: Literal["by default", "on request", "never"]
    own_view: OwnView | None = None
    page: Page = field(default_factory=Page)
    example: str = "--as-of 2025-06-30"
    """The arguments that the command's help shows."""
    takes_as_of: bool = True
    subject: Callable[..., str] | None = None
    """What its heading says it is about, if not the firm and the options. Takes those, as `own_view` does."""

    def __post_init__(self) -> None:
        for fault in self._faults():
            raise TypeError(f"the report {self.name} {fault}")

    def _faults(self) -> Iterable[str]:
        is_repeated = self.in_pack or self.in_diff != "never"
        if (is_repeated or self.in_workbook) and any(option.is_required for option in self.options):
            yield "has a required option, which no workbook, pack or diff can give"
        if is_repeated and not callable(self.rows):
            yield "has no function for its rows, which a pack and a diff need"
        if self.rows == PER_FIRM and not self.own_view:
            yield "is per firm, so needs an own view"
        if self.rows != BY_ITS_METHOD and (
            taken := _TAKEN.intersection(o.outside_name for o in self.options)
        ):
            yield f"has an option with a name that every report uses: {', '.join(sorted(taken))}"
        for layout in filter(None, (self.layout, self.own_view and self.own_view.layout)):
            named = {*layout.key, *layout.totals, *layout.heading, *layout.caption, *layout.omitted}
            for name in sorted(named.union(layout.sparse).difference(layout.columns)):
                yield f"has a layout that names `{name}`, which is no field of its row"
        if self.in_pack and self.in_pack.fields > len(self.layout.columns):
            yield f"has fewer fields than the {self.in_pack.fields} that it must have in a pack"
        for name in sorted(set(self.page.columns.split()).difference(self.layout.columns)):
            yield f"has a page that shows `{name}`, which is no field of its row"
        yield from self._faults_of(self.rows, "a function for its rows", "a history, a day", 2)
        if self.own_view:
            yield from self._faults_of(self.own_view.rows, "an own view", "a history, a day, a firm", 3)

    def _faults_of(self, function: object, what: str, first: str, count: int) -> Iterable[str]:
        names = [option.name for option in self.options]
        if callable(function) and not _takes(function, count, names):
            yield f"has {what} that does not take {first} and {names}"
        for name in (option.name for option in self.options if not option.is_required):
            if callable(function) and not _takes(function, count, set(names) - {name}):
                yield f"has {what} with no default for the optional `{name}`"

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def lists_history(self) -> bool:
        return SINCE in self.options

    @property
    def is_per_firm(self) -> bool:
        return self.rows == PER_FIRM

    @property
    def is_served_to_firms(self) -> bool:
        return bool(self.own_view and self.own_view.is_served)


def _takes(function: RowsOf, in_order: int, by_name: Iterable[str]) -> bool:
    try:
        signature(function).bind(*[None] * in_order, **dict.fromkeys(by_name))
    except TypeError:
        return False
    return True


def own_rows(rows_of: RowsOf, column: str = "participant") -> OwnView:
    """The usual own view: the report's rows whose `column` names the firm."""

    def rows(history: History, as_of: date, firm: str, **options: Any) -> list[Any]:
        return [row for row in rows_of(history, as_of, **options) if getattr(row, column) == firm]

    return OwnView(rows)
