"""Each command, as a call on the library. One that returns True has found a check to fail."""

import json
from argparse import Namespace
from pathlib import Path

import fundledger
from fundledger import InvalidInput, Ledger, Verification, output
from fundledger.cli.terminal import end_progress, progress, read_options, say, show, source, target

_MOST_WARNINGS = 10


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def post(ledger: Ledger, args: Namespace) -> None:
    result = ledger.post_files(
        *map(source, args.files),
        options=read_options(args),
        by=args.by,
        expected_position=args.expect_position,
        dry_run=args.dry_run,
        progress=progress,
    )
    end_progress()
    for warning in result.warnings[:_MOST_WARNINGS]:
        say(f"warning: {warning}")
    if len(result.warnings) > _MOST_WARNINGS:
        say(f"and {len(result.warnings) - _MOST_WARNINGS:,} more warnings; --format json lists them all")
    if args.format == "json":
        counts = {
            name: getattr(result, name) for name in ("posted", "skipped", "restated", "position", "head")
        }
        effects = json.loads(output.render(result.effects, "json"))["rows"]
        print(
            json.dumps({**counts, "dry_run": args.dry_run, "warnings": result.warnings, "effects": effects})
        )
        return
    restated = f", restated {_count(result.restated, 'later one', 'later ones')}" * bool(result.restated)
    summary = (
        f"{_count(result.posted, 'entry', 'entries')}, skipped {result.skipped:,} already there{restated}."
    )
    print(f"Dry run, nothing written. Would have posted {summary}" if args.dry_run else f"Posted {summary}")
    if result.effects.rows:
        print(f"\n{output.render(result.effects)}")
    if not args.dry_run:
        print(f"Position {result.position}, head {result.head}")


def standard_report(ledger: Ledger, args: Namespace) -> None:
    subject = [args.participant] if args.command == "statement" else []
    span = {"since": args.since} if "since" in args else {}
    actual = getattr(ledger, args.command)(*subject, args.as_of, args.known_at, **span)
    if not args.what_if:
        show(args, actual)
        return
    what_if = ledger.what_if(
        files=[*map(source, args.what_if)], options=read_options(args), known_at=actual.position
    )
    for entry in what_if.left_out:
        say(f"note: left out {entry}")
    supposed = getattr(what_if, args.command)(*subject, args.as_of, **span)
    if supposed.as_of != actual.as_of:
        actual = getattr(ledger, args.command)(*subject, supposed.as_of, actual.position, **span)
    show(args, what_if.beside(actual, supposed), {"actual": actual, "what_if": supposed})


def log(ledger: Ledger, args: Namespace) -> None:
    filters = {name: getattr(args, name) for name in ("since", "participant", "type", "default")}
    show(args, ledger.log(args.as_of, args.known_at, **filters))


def explain(ledger: Ledger, args: Namespace) -> None:
    show(args, ledger.explain(args.ref, args.participant, args.known_at))


def diff(ledger: Ledger, args: Namespace) -> None:
    only = {"reports": args.report} if args.report else {}
    show(args, ledger.diff(args.since, args.as_of, args.from_known_at, args.known_at, **only))


def reconcile(ledger: Ledger, args: Namespace) -> bool:
    breaks = ledger.reconcile(source(args.file), args.known_at, options=read_options(args))
    show(args, breaks)
    say(
        _count(len(breaks.rows), "break", "breaks")
        if breaks.rows
        else "The statement agrees with the ledger."
    )
    return bool(breaks.rows)


def report(ledger: Ledger, args: Namespace) -> None:
    ledger.report(target(args), args.as_of, args.known_at)
    say(f"Wrote {args.output}")


def notices(ledger: Ledger, args: Namespace) -> None:
    pages = ledger.notices(
        args.kind, args.as_of, args.known_at, participant=args.participant, default=args.default
    )
    output.write_pages(pages, Path(args.output), args.kind)
    say(f"Wrote {_count(len(pages), 'notice', 'notices')} in {args.output}")


def workbook(ledger: Ledger, args: Namespace) -> None:
    ledger.workbook(target(args), args.as_of, args.known_at)
    say(f"Wrote {args.output}")


def export(ledger: Ledger, args: Namespace) -> None:
    ledger.export(target(args), args.format, args.as_of, args.known_at)


def _verified(verification: Verification) -> None:
    print(*verification.checks, f"OK. Position {verification.position}, head {verification.head}", sep="\n")


def verify(ledger: Ledger, args: Namespace) -> None:
    _verified(ledger.verify(args.head, seal=args.seal, public_key=args.public_key, decide=args.decide))


def seal(ledger: Ledger, args: Namespace) -> None:
    output.write_text(ledger.seal(args.key).to_json(), target(args))


def inquiry(ledger: Ledger, args: Namespace) -> None:
    ledger.inquiry(target(args), args.as_of, args.known_at, key=args.key)
    say(f"Wrote {args.output}")


def rebuild(ledger: Ledger, _: Namespace) -> None:
    ledger.rebuild()
    print(f"Rebuilt the caches from {_count(ledger.position, 'event', 'events')}.")


def backup(ledger: Ledger, args: Namespace) -> None:
    print(output.message(f"Copied to {args.target} with head {ledger.backup(args.target)}"))


def keygen(args: Namespace) -> None:
    say(f"Wrote the private key {args.key}. Give checkers {fundledger.generate_keys(args.key)}")


def replay(args: Namespace) -> None:
    _verified(fundledger.replay(args.pack, public_key=args.public_key, head=args.head))


def margin(args: Namespace) -> None:
    rates = {currency: rate for currency, _, rate in (given.partition("=") for given in args.rate)}
    if len(rates) < len(args.rate) or "" in rates.values():
        raise InvalidInput("give each --rate once, as in RMB=1.2")
    files = (source(args.series), source(args.positions), args.collateral and source(args.collateral))
    result = fundledger.margin(*files, rates=rates, options=read_options(args))
    if args.entries:
        args.format = args.format or (None if args.output and args.output.endswith(".xlsx") else "csv")
        show(args, result.journal(args.entries, args.participant))
    else:
        beside = {name: result.report(name) for name in result.tables} if args.table == "all" else None
        show(args, result.report("calls" if beside else args.table or "calls"), beside)
