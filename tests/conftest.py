import json
import os
import shutil
import tempfile
import textwrap
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from sunspan.blocks.core.block import USERS
from sunspan.cli.main import main
from sunspan.runner.adaptive import backend
from sunspan.runner.stepping import compiled_loop

matplotlib.use("Agg")
# Tests must neither fill the cache of whoever runs them, nor depend on it.
if "PYTEST_XDIST_WORKER" not in os.environ:  # the workers inherit the folder, and so compile each loop once
    _LOOPS = tempfile.TemporaryDirectory(prefix="sunspan-loops-")
    os.environ["SUNSPAN_CACHE_DIR"] = _LOOPS.name
# These start first: one compiles the solver for the others, and the slow ones must not end the run alone.
_FIRST = ("test_backend.py", "test_browser.py", "test_panes.py")
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--require-browser", action="store_true", help="fail unless the browser tests run")


def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: _FIRST.index(item.path.name) if item.path.name in _FIRST else len(_FIRST))
    if config.getoption("require_browser") and not any("browser" in item.fixturenames for item in items):
        raise pytest.UsageError("--require-browser was given, but no test uses the `browser` fixture.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("require_browser") and "browser" in item.fixturenames:
        report.outcome = "failed"
        report.longrepr = f"This browser test must run, but it was skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of real data files, which are other people's and so not in the repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data files are not beside this checkout")
    return folder


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("no Chromium is installed")
    api = pytest.importorskip("playwright.sync_api")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder, and give its path."""

    def written(name, text):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return written


@pytest.fixture(autouse=True)
def _forget_earlier_equations(monkeypatch):
    """Tests solve the same small equations a few times, which does not repay compiling them."""
    for module in (backend, compiled_loop):
        monkeypatch.setattr(module, "has_come_back", lambda *_: False)


@pytest.fixture(autouse=True)
def _forget_users_blocks():
    before = dict(USERS)
    yield
    USERS.clear()
    USERS.update(before)
