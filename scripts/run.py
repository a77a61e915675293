"""Set up .venv with nothing but Python, then run the demo, the tests or the linters.

usage: python3 scripts/run.py demo | test [PYTEST ARGUMENTS] | lint
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
SOURCES = ("application", "cli", "domain", "infrastructure", "projections", "service")
TASKS = {
    "demo": [["fundledger", "demo"]],
    "test": [["pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]],
    "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]],
}


def run(program: str, *arguments: str, cwd: Path = ROOT) -> None:
    if status := subprocess.run([str(BIN / program), *arguments], cwd=cwd).returncode:
        sys.exit(status)


def install(extra: str) -> None:
    """The install links each source file, so it is made again when the list of files changes."""
    names = sorted(
        str(p) for folder in SOURCES for p in (ROOT / folder).rglob("*") if "__pycache__" not in p.parts
    )
    settings = [(ROOT / name).read_text(encoding="utf-8") for name in ("pyproject.toml", "constraints.txt")]
    wanted = hashlib.sha256("\n".join(names + settings).encode()).hexdigest()
    stamp = VENV / f"installed-{extra}"
    if stamp.exists() and stamp.read_text() == wanted and (ROOT / "build").exists():
        return
    print("Setting up .venv ...", file=sys.stderr)
    if not any(BIN.glob("pip*")):
        venv.create(VENV, with_pip=True)
    project = "." if extra == "demo" else f".[{extra}]"
    pip = (
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--constraint",
        "constraints.txt",
    )
    run("python", *pip, "--editable", project, "--config-settings", "editable_mode=strict")
    stamp.write_text(wanted)


if __name__ == "__main__":
    if sys.version_info[:2] < (3, 11):  # noqa: UP036
        sys.exit("fundledger needs Python 3.11 or later")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    task = sys.argv[1]
    install(task)
    for command in TASKS[task]:
        run(*command, *sys.argv[2:], cwd=Path.cwd() if task == "demo" else ROOT)
    if task == "demo":
        print(f"\nThe command is {BIN / 'fundledger'}; activate .venv to have it on your path.")
