"""With a second process, every result and every refusal is what one process gives."""

import os
import signal
import subprocess
import sys
import zipfile

import pytest

from fundledger import Ledger, generate_keys
from fundledger.infrastructure.store.caches import snapshots
from support.command import run
from support.journal import example, rows
from support.tampering import forge, tamper

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="only Linux forks, and with two cores"
)

# Any ledger is long enough, and the second process takes every step. It says so, and may then be killed.
_COMMAND = """
import os, sys, time
from fundledger.cli.main import main
from fundledger.infrastructure.store import store
from fundledger.infrastructure.store.caches import snapshots
store.LEAST_FOR_TWO, snapshots.LEAST_EVENTS = 0, 1
from fundledger.infrastructure.store import second_process
first, take = os.getpid(), second_process._StepQueue.take_steps

def take_steps(self, history):
    if os.getpid() == first:
        return {}, {}
    print("helping", file=sys.stderr, flush=True)
    if os.environ.get("KILLED"):
        os.kill(os.getpid(), 9)
    time.sleep(60 * ("SLOW" in os.environ))
    return take(self, history)

second_process._StepQueue.take_steps = take_steps
sys.exit(main())
"""


def shared(*words, **environment):
    command = [sys.executable, "-c", _COMMAND, *words]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.stderr.startswith("helping\n"), done.stderr
    return done.returncode, done.stdout, done.stderr.replace("helping\n", "")


def alone(*words):
    done = run(*words)
    return done.status, done.out, done.err


@pytest.fixture
def fund(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)

    def post(target="fund.db"):
        with Ledger.open(target) as ledger:
            ledger.post_files(example("hkcc"))
            ledger.post(rows("2024-08-01 resource house 1"), let_stand=True)
        return target

    return post


def test_verify_says_the_same_on_either_database(fund, target):
    words = ("verify", "--decide", "--db", fund(target))
    assert shared(*words) == alone(*words)
    assert alone(*words)[0] == 0


def test_the_steps_of_a_process_that_was_killed_are_done_by_the_first(fund):
    tamper(fund(), "UPDATE @events SET recorded_by = 'other' WHERE position = 40")
    assert shared("verify", KILLED="1") == alone("verify")
    assert "position 40" in alone("verify")[2]


@pytest.mark.parametrize(
    ("change", "statement"),
    [
        (tamper, "UPDATE @events SET state = '{}' WHERE position = 40"),
        (tamper, "UPDATE @cache_snapshots SET state = (SELECT min(state) FROM @cache_snapshots)"),
        (
            forge,
            """UPDATE @events SET state = replace(state, '"cents":', '"cents":1') WHERE topic LIKE 'Cash%'""",
        ),
    ],
)
def test_a_fault_is_named_as_one_process_names_it(fund, change, statement):
    change(fund(), statement)
    assert shared("verify") == alone("verify")
    assert alone("verify")[0] == 1


def test_a_pack_has_the_same_files_and_its_replay_leaves_no_temporary_file(fund, tmp_path):
    def files(name):
        with zipfile.ZipFile(name) as pack:
            return {file: pack.read(file) for file in pack.namelist() if file != "seal.json"}

    fund(), generate_keys("fund.key"), (scratch := tmp_path / "scratch").mkdir()
    assert (
        shared("inquiry", "--key", "fund.key", "-o", "two.zip")[0]
        == alone("inquiry", "-o", "one.zip")[0]
        == 0
    )
    assert files("two.zip") == files("one.zip")
    assert shared("replay", "two.zip", TMPDIR=str(scratch)) == alone("replay", "two.zip", "--in-memory")
    assert list(scratch.iterdir()) == []


def test_a_replay_that_is_terminated_leaves_no_copy_of_the_pack_and_no_second_process(fund, tmp_path):
    fund(), alone("inquiry", "-o", "pack.zip"), (scratch := tmp_path / "scratch").mkdir()
    command, environment = (
        [sys.executable, "-c", _COMMAND, "replay", "pack.zip"],
        {"TMPDIR": str(scratch), "SLOW": "1"},
    )
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=os.environ | environment) as process:
        assert process.stderr.readline() == b"helping\n"
        assert len(list(scratch.iterdir())) == 1
        process.terminate()
        assert process.communicate(timeout=20) == (None, b"")  # the second process holds the pipe too
    assert (process.returncode, list(scratch.iterdir())) == (-signal.SIGTERM, [])


def test_the_second_process_ends_with_a_first_that_is_killed(fund):
    command = [sys.executable, "-c", _COMMAND, "verify", "--db", fund()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=os.environ | {"SLOW": "1"}) as process:
        assert process.stderr.readline() == b"helping\n"
        process.kill()
        assert process.communicate(timeout=20) == (None, b"")


# The first process takes every step, and the host's `progress` raises the first time that it is called.
_HOST = """
import os, fundledger
from fundledger.infrastructure.store import second_process, store
store.LEAST_FOR_TWO, second_process._run_second_process = 0, lambda *_: os.write(1, b"forked\\n")
errors = [TimeoutError("the host has had enough")]

def progress(*_):
    if errors:
        raise errors.pop()

with fundledger.working(progress=progress, second_process=True):
    fundledger.Ledger.open("fund.db").verify()
"""


def test_an_exception_of_the_host_s_is_not_swallowed(fund):
    fund()
    done = subprocess.run([sys.executable, "-c", _HOST], capture_output=True, text=True)
    assert done.stdout == "forked\n"
    assert done.stderr.endswith("TimeoutError: the host has had enough\n")
