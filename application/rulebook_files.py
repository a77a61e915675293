"""Lists, checks and writes out rulebooks. It needs no ledger."""

import os
from dataclasses import dataclass

from fundledger.domain.errors import InvalidInput, Problem
from fundledger.infrastructure import rulebooks
from fundledger.infrastructure.files import Output
from fundledger.infrastructure.writing.rulebook_file import rulebook_toml
from fundledger.output import write_text
from fundledger.projections.report import Report
from fundledger.projections.rulebook_slips import slips
from fundledger.projections.rulebook_summary import RULEBOOKS, SUMMARY, RulebookRow, RulebookRuleRow, summary

__all__ = ["RulebookCheck", "check_rulebook", "list_rulebooks", "write_rulebook"]


@dataclass(frozen=True, slots=True)
class RulebookCheck:
    """A sound rulebook in words, and what it may say but probably does not mean."""

    report: Report[RulebookRuleRow]
    warnings: tuple[str, ...]


def list_rulebooks() -> Report[RulebookRow]:
    """The shipped rulebooks, and then the examples."""
    found = {name: rulebooks.included(name)[1] for name in (*rulebooks.SHIPPED, *rulebooks.EXAMPLES)}
    rows = [
        RulebookRow(name, "shipped" if name in rulebooks.SHIPPED else "example", x.currency, x.fund)
        for name, x in found.items()
    ]
    return Report(RULEBOOKS, rows)


def check_rulebook(name: str | os.PathLike[str]) -> RulebookCheck:
    """Check a shipped rulebook, an example or a file. A fault raises InvalidRulebook, which names its key."""
    given, rulebook = rulebooks.stated(source := os.fspath(name))
    report = Report(SUMMARY, summary(rulebook), subject=rulebook.name, words=SUMMARY.words)
    return RulebookCheck(report, tuple(str(Problem(slip, source)) for slip in slips(rulebook, given)))


def write_rulebook(name: str | os.PathLike[str], output: Output) -> None:
    """Write it as a TOML file that extends nothing, to a binary stream or to a path that has no file yet."""
    stated = rulebooks.stated(source := os.fspath(name))
    if isinstance(output, str | os.PathLike) and os.path.isfile(output):
        reason = "already exists, and may have been edited; remove it, or give another name"
        raise InvalidInput(Problem(reason, os.fspath(output)))
    is_example = rulebooks.is_example(source)  # it has comments of its own
    write_text(rulebooks.example_text(source) if is_example else rulebook_toml(*stated), output)
