"""Time fundledger beside ledger, hledger and Beancount, on the same money movements. See docs/speed.md."""

import argparse
import shutil
import tempfile
from pathlib import Path
from pkgutil import resolve_name

from benchmarks.harness import Benchmark

# A child's memory figure counts its parent's. So each section is imported only when its turn comes, and those
# that run in this process come last.
SECTIONS = {
    "posting": "commands:posting",
    "queries": "commands:queries",
    "memory": "commands:memory",
    "century": "scale:century",
    "crowd": "scale:crowd",
    "margin": "margin:margin",
    "stress": "service:stress",
    "service": "service:service",
    "page": "page:page",
    "open": "embedded:open_ledger",
    "replay": "embedded:replay",
    "writes": "embedded:writes",
}
SQLITE_ONLY = ("replay", "margin", "page")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all"
    )
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="keep the journals here; default: a temporary folder")
    parser.add_argument("--postgres", metavar="URL", help="a scratch database, in which to make schemas")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"unknown section {', '.join(unknown)}")
    folder = args.folder or Path(tempfile.mkdtemp())
    folder.mkdir(exist_ok=True)
    benchmark = Benchmark(folder, args.runs, args.postgres)
    print("| work | fundledger | beside | ratio | target |\n|---|---|---|---|---|")
    for section, function in SECTIONS.items():
        if section in (args.sections or SECTIONS) and not (args.postgres and section in SQLITE_ONLY):
            resolve_name(f"benchmarks.{function}")(benchmark)
    if not args.folder:
        shutil.rmtree(folder)
