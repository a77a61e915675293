"""How a command is declared: its name, a summary, an example and its options, above the code that runs it."""

from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

Option: TypeAlias = Callable[[ArgumentParser], object]
Run: TypeAlias = Callable[..., int | None]
"""Given the ledger, if the command opens one, and the arguments. It may give the exit status; True is 1."""

EARLIER_RULES = 3


class Command(NamedTuple):
    """One command of `fundledger`: what its help says, its options, and the function that runs it."""

    name: str
    summary: str
    example: str
    options: tuple[Option, ...]
    opens_ledger: bool
    run: Run


class Commands(list[Command]):
    """The commands of one module. `add` declares the function below it as one."""

    def add(
        self, name: str, summary: str, example: str, *options: Option, opens_ledger: bool = True
    ) -> Callable[[Run], Run]:
        def declare(run: Run) -> Run:
            self.append(Command(name, summary, example, options, opens_ledger, run))
            return run

        return declare


def option(*flags: str, **settings: Any) -> Option:
    return lambda parser: parser.add_argument(*flags, **settings)


def _within(container: Callable[[ArgumentParser], Any], options: tuple[Option, ...]) -> Option:
    def add_all(parser: ArgumentParser) -> None:
        place = container(parser)
        for add in options:
            add(place)

    return add_all


def together(*options: Option, title: str | None = None) -> Option:
    return _within(lambda parser: parser.add_argument_group(title) if title else parser, options)


def either(*options: Option, required: bool = False) -> Option:
    return _within(lambda parser: parser.add_mutually_exclusive_group(required=required), options)
