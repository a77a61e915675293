"""Saying what a post did, or what a proposal would do."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence

import fundledger
from fundledger.cli.skipped import skipped_lines
from fundledger.cli.terminal import counted, print_outdated, say_some

_MOST_STANDING = 20
_WOULD = "Dry run, nothing written. Would have posted"


def print_json(result: fundledger.PostResult, *, dry_run: bool) -> None:
    print(json.dumps(fundledger.output.post_json(result, dry_run=dry_run)))


def print_table(result: fundledger.PostResult, *, dry_run: bool, would: str = _WOULD) -> None:
    restated = f", restated {counted(result.restated, 'later one', 'later ones')}" if result.restated else ""
    summary = (
        f"{counted(result.posted, 'entry', 'entries')}, skipped {result.skipped:,} already there{restated}."
    )
    _print_posted(summary, result, dry_run=dry_run, would=would)


def print_upgrade(result: fundledger.PostResult, *, dry_run: bool) -> None:
    if result.report_changes:
        print(
            "This release may give other figures than an earlier one did in these reports, with no upgrade:"
        )
        print(*(f"  {change}" for change in result.report_changes), "", sep="\n")
    if not (result.outdated.rows or result.posted):
        nothing = "No entry needs restating" if result.report_changes else "There is nothing to upgrade"
        print(f"This release's rules decide every entry as the ledger has it. {nothing}.")
        return
    print(f"This release's rules decide {counted(len(result.outdated.rows), 'entry', 'entries')} otherwise.")
    print_outdated(result)
    if not result.posted:
        print("Nothing was posted.")
        return
    summary = f"{', '.join(result.refs)}, which restates {counted(result.restated, 'entry', 'entries')}."
    _print_posted(summary, result, dry_run=dry_run)


def _print_posted(summary: str, result: fundledger.PostResult, *, dry_run: bool, would: str = _WOULD) -> None:
    print(would if dry_run else "Posted", summary)
    for line in skipped_lines(result.skipped_rows.rows):
        print(fundledger.output.message(line))
    if any(row.type not in fundledger.entries.CLOSINGS for row in result.totals.rows):
        print(f"\n{fundledger.render(result.totals)}")
    if result.changed_from:
        print(f"The earliest date whose figures changed is {result.changed_from}.")
    elif result.effects.as_of:
        print("No date's figures changed.")
    if (standing := len(result.standing.rows)) > _MOST_STANDING and not dry_run:
        print(f"{standing:,} entries stand although the rules would refuse them; `changes` lists them.")
    elif standing:
        print(f"\n{fundledger.render(result.standing)}", end="")
    if result.effects.rows:
        print(f"\n{fundledger.render(result.effects)}")
    if not dry_run:
        print(f"Position {result.position}, head {result.head}")


def say_remarks(label: str, remarks: Sequence[str], rest: str) -> None:
    say_some(label, [text.removeprefix("entries, row 1: ") for text in remarks], rest)  # no file, so no row


def print_review(review: fundledger.Review, args: Namespace) -> None:
    row = review.proposal
    if args.format == "json":
        print(json.dumps(fundledger.output.review_json(review)))
        return
    print(fundledger.render(review.rows))
    if review.result:
        print(fundledger.render(review.outcome))
        say_remarks("warning", review.result.warnings, "warnings; --format json lists them all")
        say_remarks("note", review.result.notes, "notes; --format json lists them all")
        print_table(review.result, dry_run=True, would="Approving it would post")
    lines = [f"{row.id} of {row.maker} is {row.status}{f' by {row.checker}' if row.checker else ''}."]
    lines += [
        f"The {whose} note: {text}"
        for whose, text in (("maker's", row.note), ("checker's", row.reason))
        if text
    ]
    lines += ["It lets stand what the rules would refuse."] if row.let_stand else []
    lines += [f"It can no longer be posted: {review.refusal}"] if review.refusal else []
    lines += ["Its effects have changed since it was proposed."] if review.changed else []
    lines += (
        [f"To post just this: fundledger approve {row.id} --shown {review.shown}"] if review.shown else []
    )
    print(*map(fundledger.output.message, lines if row.id else ["Nothing was proposed."]), sep="\n")
