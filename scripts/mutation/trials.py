"""Running tests in forked processes, on a temporary copy of the tree in which one module may be replaced."""

import ast
import gc
import importlib
import os
import pickle
import resource
import shutil
import signal
import sys
import time
import tomllib
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import pytest

from mutation.changes import Mutant, files

# The example tests and the simulated world. The property tests, the other laws and the model are too slow.
TESTS = (
    "tests/domain",
    "tests/projections",
    "tests/application/posting/restatement/test_objections.py",
    "tests/infrastructure/test_rulebooks.py",
    "tests/infrastructure/test_rulebooks_2022.py",
    "tests/application/queries/test_stress.py",
    "tests/application/posting/restatement/test_decide.py",
    "tests/frozen",
)
IGNORED = ("margin", "test_against_model.py", "test_laws.py", "test_properties.py")
_PYTEST = ("-x", "-q", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:unraisableexception")
_MOST_MEMORY, _MOST_SECONDS = 4 << 30, 1800

Place = tuple[str, int]  # a file, and the first line of a statement in a function
_reached: set[Place] = set()


class Test(NamedTuple):
    id: str
    seconds: float  # of processor time, which other load does not stretch
    reached: frozenset[Place]

    @property
    def file(self) -> str:
        return self.id.partition("::")[0]


class Outcome(NamedTuple):
    verdict: str
    detail: str = ""


def _statements(tree: ast.AST) -> Iterator[list[ast.stmt]]:
    """Each block of statements in a function."""
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    for node in {inner for function in functions for inner in ast.walk(function)}:
        for name in ("body", "orelse", "finalbody"):
            if isinstance(block := getattr(node, name, None), list):
                yield block


def _place(mutant: Mutant) -> Place | None:
    """None for what runs on import, such as a constant or a default value."""
    blocks = _statements(ast.parse(mutant.original))
    around = [s.lineno for block in blocks for s in block if s.lineno <= mutant.number <= (s.end_lineno or 0)]
    return (mutant.key.file, max(around)) if around else None


class _Loader(SourceFileLoader):
    """Loads the given source, with each statement made to note that it was reached."""

    file: str
    source: str

    def get_code(self, fullname: str) -> CodeType:
        tree = ast.parse(self.source)
        for block in list(_statements(tree)):
            for at, statement in reversed(list(enumerate(block))):
                if not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
                    note = ast.parse(f"__loader__.note({(self.file, statement.lineno)})").body[0]
                    block.insert(at, ast.increment_lineno(note, statement.lineno - 1))
        return compile(tree, self.path, "exec", dont_inherit=True)

    note = staticmethod(_reached.add)


def _module(file: str) -> str:
    return "fundledger." + file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class _Hook:
    def __init__(self, sources: dict[str, str]) -> None:
        self._sources = {_module(file): (file, source) for file, source in sources.items()}

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in self._sources or not (spec := PathFinder.find_spec(name, path)):
            return None
        spec.loader = loader = _Loader(name, str(spec.origin))
        loader.file, loader.source = self._sources[name]
        return spec


def _load(sources: dict[str, str]) -> None:
    sys.meta_path.insert(0, _Hook(sources))
    for name in ("fundledger.ledger", *map(_module, sources)):
        importlib.import_module(name)


def _is_loaded(file: str, source: str) -> bool:
    return getattr(sys.modules[_module(file)].__loader__, "source", None) == source


class _Recorder:
    """A pytest plugin that notes what each test reaches, and which one fails."""

    def __init__(self) -> None:
        self.tests: list[Test] = []
        self.failed = ""

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Any:
        _reached.clear()
        began = time.process_time()
        result = yield
        self.tests.append(Test(item.nodeid, time.process_time() - began, frozenset(_reached)))
        return result

    def pytest_runtest_logreport(self, report: pytest.TestReport | pytest.CollectReport) -> None:
        if report.failed:
            self.failed = report.nodeid

    pytest_collectreport = pytest_runtest_logreport


class _Only:
    """A pytest plugin that keeps only these tests."""

    def __init__(self, tests: list[Test]) -> None:
        self._ids = {test.id for test in tests}

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items[:] = [item for item in items if item.nodeid in self._ids]


class Bench:
    """The copy, and the processes that run on it. This process never imports fundledger."""

    def __init__(self, root: Path, folder: Path) -> None:
        self.root, self._folder, self._tests = folder / "tree", folder, list[Test]()
        shutil.copytree(root, self.root, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"))
        settings = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))
        for package, source in sorted(settings["tool"]["setuptools"]["package-dir"].items()):
            shutil.copytree(self.root / source, folder / "installed" / package.replace(".", "/"))
        sys.path.insert(0, str(folder / "installed"))
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"

    def _fork(self, work: Callable[[], object]) -> int:
        sys.stdout.flush()
        if child := os.fork():
            return child
        try:
            name = self._folder / str(os.getpid())
            log = os.open(f"{name}.log", os.O_WRONLY | os.O_CREAT)
            os.dup2(log, 1), os.dup2(log, 2)
            os.chdir(self.root)
            os.environ["PYTEST_ADDOPTS"] = f"--basetemp={name}.tmp"
            sys.dont_write_bytecode = False
            signal.alarm(_MOST_SECONDS)
            with suppress(ValueError):
                resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
            name.write_bytes(pickle.dumps(work()))
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            os._exit(0)

    def wait(self) -> tuple[int, Any]:
        """The next process to end, and its result."""
        child, status = os.wait()
        if os.waitstatus_to_exitcode(status) in (-signal.SIGPROF, -signal.SIGALRM):
            return child, Outcome("timed out")
        if not (result := self._folder / str(child)).exists():
            sys.exit((self._folder / f"{child}.log").read_text(encoding="utf-8")[-5000:])
        return child, pickle.loads(result.read_bytes())

    def _unchanged(self) -> tuple[list[Test], list[str]]:
        _load({file: (self.root / file).read_text(encoding="utf-8") for file in files(self.root)})
        recorder, ignored = _Recorder(), (f"--ignore=tests/domain/{name}" for name in IGNORED)
        if pytest.main([*_PYTEST, *ignored, *TESTS], [recorder]):
            raise RuntimeError("the tests fail with no change made")
        paths = {name: str(getattr(module, "__file__", "")) for name, module in sys.modules.items()}
        ours = {name for name, path in paths.items() if path.startswith(str(self._folder))}
        if strays := {name for name in paths if name.partition(".")[0] == "fundledger"} - ours:
            raise RuntimeError(f"not loaded from the copy: {strays}")
        tops = {name.partition(".")[0] for name in ours}
        return recorder.tests, [name for name in paths if name.partition(".")[0] not in tops]

    def prepare(self) -> int:
        """Check that the tests pass, learn what each reaches, and import their libraries once for all."""
        self._fork(self._unchanged)
        _, (self._tests, libraries) = self.wait()
        for name in libraries:
            with suppress(ImportError):
                importlib.import_module(name)
        gc.freeze()
        return len(self._tests)

    def _batches(self, mutant: Mutant, place: Place | None) -> list[list[Test]]:
        """The tests that reach it, by file: its own chapter's first, then the quickest."""
        by_file: dict[str, list[Test]] = {}
        for test in self._tests:
            if not place or place in test.reached:
                by_file.setdefault(test.file, []).append(test)
        chapter, module = Path(mutant.key.file).parent.name, Path(mutant.key.file).stem

        def distance(tests: list[Test]) -> tuple[bool, float]:
            path = Path(tests[0].file)
            is_near = path.parent.name == chapter or path.stem == f"test_{module}"
            return not is_near, 0.1 / len(tests) + sum(test.seconds for test in tests) / len(tests)

        return sorted(by_file.values(), key=distance)

    def _try(self, mutant: Mutant) -> Outcome:
        file, source, place = mutant.key.file, mutant.source(), _place(mutant)
        signal.setitimer(signal.ITIMER_PROF, 20)
        try:
            _load({file: source})
        except Exception as error:
            return Outcome("unimportable", repr(error))
        if source == mutant.original or not _is_loaded(file, source):
            raise RuntimeError(f"{mutant.key} is not the code that runs")
        batches, has_run = self._batches(mutant, place), False
        for tests in batches:
            signal.setitimer(signal.ITIMER_PROF, 5 + 5 * sum(test.seconds for test in tests))
            recorder = _Recorder()
            status = pytest.main([*_PYTEST, "--tb=no", tests[0].file], [recorder, _Only(tests)])
            if recorder.failed:
                return Outcome("caught", recorder.failed)
            if status:
                raise RuntimeError(f"pytest ended with {status!r} on {mutant.key}")
            has_run = has_run or not place or any(place in test.reached for test in recorder.tests)
        return Outcome(
            "survived", f"{sum(map(len, batches))} tests pass" if has_run else "no test reaches it"
        )

    def start(self, mutant: Mutant) -> int:
        return self._fork(partial(self._try, mutant))
