"""Time fundledger beside ledger, hledger, Beancount and a bare hashing of its log. See docs/speed.md."""

import argparse
import os
import shutil
import tempfile
from pathlib import Path
from pkgutil import resolve_name

from benchmarks.harness import Benchmark

# A child's memory figure counts its parent's. So each section is imported only when its turn comes, and those
# that run in this process come last.
SECTIONS = {
    "posting": "posting:decade",
    "refs": "posting:with_refs",
    "late": "posting:late",
    "corrected": "posting:corrected",
    "balances": "questions:balances",
    "questions": "questions:questions",
    "trace": "questions:whole_fund",
    "memory": "questions:memory",
    "proof": "proof:proof",
    "postgres": "proof:on_postgres",
    "century": "scale:century",
    "crowd": "scale:crowd",
    "margin": "margin:margin",
    "stress": "service:stress",
    "service": "service:service",
    "page": "page:page",
    "open": "embedded:open_ledger",
    "fold": "embedded:fold",
    "writes": "embedded:writes",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all"
    )
    parser.add_argument("--runs", type=int, default=1, help="of each command that takes long")
    parser.add_argument("--folder", type=Path, help="keep the journals here; default: a temporary folder")
    parser.add_argument("--postgres", metavar="URL", help="a scratch database, for the section of that name")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"unknown section {', '.join(unknown)}")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed command is compiled
    folder = args.folder or Path(tempfile.mkdtemp())
    folder.mkdir(exist_ok=True)
    benchmark = Benchmark(folder, args.runs, args.postgres)
    print("| work | fundledger | beside | ratio | target |\n|---|---|---|---|---|")
    try:
        for section, function in SECTIONS.items():
            if section in (args.sections or SECTIONS) and (args.postgres or section != "postgres"):
                resolve_name(f"benchmarks.{function}")(benchmark)
    finally:
        shutil.rmtree(benchmark.scratch if args.folder else folder)
