"""The commands that prove that nothing was altered, and those of upkeep."""

from __future__ import annotations

from argparse import Namespace

import fundledger
from fundledger.cli.command import EARLIER_RULES, Commands, option, together
from fundledger.cli.options import DB, TIMES, TO_FILE
from fundledger.cli.terminal import counted, moment, place_of_ledger, print_outdated, say, say_some, target

commands = Commands()

TRUST = together(
    option("--head", metavar="HASH", help="a head noted earlier, which the log must contain"),
    option("--public-key", metavar="FILE", help="the Ed25519 key to check the seal with"),
)


def _verified(verification: fundledger.Verification) -> int:
    say_some("warning", verification.warnings, "warnings")
    print(*map(fundledger.output.message, verification.checks), sep="\n")
    print_outdated(verification)
    verdict = "Intact, but decided under earlier rules" if verification.rule_changes else "OK"
    print(f"{verdict}. Position {verification.position}, head {verification.head}")
    return EARLIER_RULES if verification.rule_changes else 0


@commands.add(
    "verify",
    "check the hash chain, the accounts and the caches",
    "--seal seal.json --public-key fund.key.pub",
    TRUST,
    option("--seal", metavar="FILE", help="a seal whose head the log must contain"),
    option("--decide", action="store_true", help="also decide every entry again"),
)
def verify(ledger: fundledger.Ledger, args: Namespace) -> int:
    return _verified(ledger.verify(args.head, seal=args.seal, public_key=args.public_key, decide=args.decide))


@commands.add(
    "keygen",
    "make an Ed25519 key for seals, and its public key",
    "fund.key",
    option("key", metavar="FILE"),
    opens_ledger=False,
)
def keygen(args: Namespace) -> None:
    say(f"Wrote the private key {args.key}. Give checkers {fundledger.generate_keys(args.key)}")


@commands.add(
    "seal",
    "verify the ledger, and sign its head",
    "--key fund.key --output seal.json",
    option("--key", metavar="FILE", required=True, help="an Ed25519 private key in PEM form"),
    TO_FILE,
)
def seal(ledger: fundledger.Ledger, args: Namespace) -> None:
    fundledger.output.write_text(ledger.seal(args.key).to_json(), target(args))


@commands.add(
    "inquiry",
    "write an inquiry pack",
    "--as-of 2025-06-30 --key fund.key --output inquiry.zip",
    TIMES,
    option("--key", metavar="FILE", help="verify the ledger, and seal the pack with this private key"),
    option("--output", "-o", metavar="PACK", required=True),
)
def inquiry(ledger: fundledger.Ledger, args: Namespace) -> None:
    ledger.inquiry(target(args), key=args.key, **moment(args))
    say(f"Wrote {args.output}")


@commands.add(
    "replay",
    "check an inquiry pack, with no database",
    "inquiry.zip --public-key fund.key.pub",
    option("pack", metavar="PACK"),
    TRUST,
    option("--in-memory", action="store_true", help="write no temporary file, however large the pack"),
    opens_ledger=False,
)
def replay(args: Namespace) -> int:
    return _verified(fundledger.replay(args.pack, public_key=args.public_key, head=args.head))


@commands.add("rebuild", "drop the caches, and build them again from the events", "--db fund.db")
def rebuild(ledger: fundledger.Ledger, _: Namespace) -> None:
    ledger.rebuild()
    print(f"Rebuilt the caches from {counted(ledger.position, 'event', 'events')}.")


@commands.add(
    "backup",
    "copy the ledger to a new one, on SQLite or PostgreSQL",
    "fund-copy.db",
    option("target", metavar="PATH_OR_URL"),
)
def backup(ledger: fundledger.Ledger, args: Namespace) -> None:
    print(fundledger.output.message(f"Copied to {args.target} with head {ledger.backup(args.target)}"))


@commands.add(
    "restore",
    "verify a backup, and make it the ledger",
    "fund-copy.db --db fund.db --replace",
    option("target", metavar="BACKUP", help="its path or URL"),
    DB,
    option("--replace", action="store_true", help="set aside the ledger that is there, sound or damaged"),
    option("--head", metavar="HASH", help="a head noted earlier, which the backup must contain"),
    opens_ledger=False,
)
def restore(args: Namespace) -> None:
    place = place_of_ledger(args)
    restored = fundledger.restore(args.target, place, head=args.head, replace=args.replace)
    if restored.set_aside:
        say(f"All that was replaced is now in {restored.set_aside}")
        say(f"On that ledger, `export --format journal --after {restored.position}` gives the later posts.")
    print(fundledger.output.message(f"Restored {place}. Position {restored.position}, head {restored.head}"))
