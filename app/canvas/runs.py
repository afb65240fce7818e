"""Keeping the results in step with the files: a change begins a new run, and cancels the one before."""

import threading
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, command_line
from sunspan.base.text import decode
from sunspan.base.units import conversion
from sunspan.base.yaml_text import parse_yaml
from sunspan.canvas.faults import faults_of
from sunspan.canvas.guard import YAML_SUFFIXES, GuardedFiles, entries_in
from sunspan.canvas.protocol import Fault, RunState
from sunspan.canvas.results import Shown, joined, shown_outputs, shown_probe
from sunspan.canvas.workspace import Stamp, Workspace, content, shown_text, stamp
from sunspan.graphs.document.document import read_document
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.graphs.study.study import Study
from sunspan.runner.evaluation.checks import Cancelled
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.simulate import simulate
from sunspan.views.messages import naming_scenarios

_GRACE_SECONDS = 0.3
_MOST_FAULTS = 100
_REFUSED: Stamp = ()
_REST_AFTER_LOOKING = 20  # times as long as a look at a folder took


@dataclass
class _Run:
    serial: int
    probes: list[str]
    plugin_loads: int
    started: float = field(default_factory=time.monotonic)
    cancel: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    read: dict[Path, bytes | Stamp] = field(default_factory=dict)  # a diagram's bytes, another file's stamp
    being_read: dict[Path, Stamp] = field(default_factory=dict)
    is_torn: bool = False  # a file was saved as it was read, so `read` may not be what the run saw
    outcome: Outcome | None = None
    parts: dict[str | None, Shown] = field(default_factory=dict)  # of each probe, and of the outputs at None
    study: Study | None = None  # the one that ran last, whose scenarios the problems name
    problems: list[Diagnostic] = field(default_factory=list)

    def end_reading(self) -> None:
        self.is_torn |= any(stamp(path) != before for path, before in self.being_read.items())
        self.being_read.clear()


class Runs:
    """`state` is that of the newest run and `last_good` of the last that succeeded. `tell` announces both."""

    def __init__(self, workspace: Workspace, tell: Callable[[], None]) -> None:
        self._workspace, self._tell = workspace, tell
        self._lock = threading.RLock()
        self._run = _Run(0, [], -1)
        self._run.ended.set()
        self._probes: list[str] = []
        self._spared_until = 0.0
        # Each folder's version, and until when it is trusted.
        self._folders: dict[Path, tuple[Stamp, float]] = {}
        self._is_closed = False
        self.state = RunState(serial=0, status="running")
        self.last_good: RunState | None = None

    def refresh(self, is_gesture: bool = False) -> None:
        """Run again if anything that the results depend on has changed.

        While a number is dragged, a run gets a moment to finish, or the curves would never move.
        """
        with self._lock:
            run = self._run
            if is_gesture:
                self._spared_until = run.started + _GRACE_SECONDS
            is_running = not run.ended.is_set()
            if self._is_closed or (is_running and time.monotonic() < self._spared_until):
                return
            now = {path: self._version(path) for path in run.read.copy()}
            changed = [path for path, version in now.items() if version != run.read[path]]
            is_outdated = run.is_torn or run.plugin_loads != self._workspace.plugin_loads
            if is_outdated or any(_meaning(now[path]) != _meaning(run.read[path]) for path in changed):
                self._begin(keeps_results=False)
            elif run.probes != self._probes:
                self._begin(keeps_results=not changed)
            elif is_running:
                self._show_outputs_early(run)
            elif changed:
                # Only comments or positions are new, but the faults may now be on other lines.
                run.read |= now
                if run.problems:
                    self._begin(keeps_results=False)
                elif self.state.faults:
                    self._publish(run, self.state.model_copy(update={"faults": self._faults(run)}))

    def probe(self, ports: Iterable[str]) -> None:
        with self._lock:
            self._probes = list(dict.fromkeys(ports))
            self.refresh()

    def outcome(self) -> Outcome:
        """That of the diagram as it is now, once its run has ended."""
        while not self._is_closed:
            self.refresh()
            run = self._run
            if run.ended.wait(0.1) and run is self._run:
                if run.outcome is None:
                    break
                return run.outcome
        raise InputError("there are no results to report. Give the diagram outputs, and mend its faults.")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._run.cancel.set()

    def _show_outputs_early(self, run: _Run) -> None:
        """The outputs do not wait for a slow probe."""
        is_new = run.outcome and not (self.last_good and self.last_good.serial == run.serial)
        if is_new and time.monotonic() > run.started + 2 * _GRACE_SECONDS:
            self._publish(run, self._final_state(run).model_copy(update={"status": "running"}))

    def _version(self, path: Path) -> bytes | Stamp:
        version, trusted_until = self._folders.get(path, (None, 0.0))
        if (started := time.monotonic()) < trusted_until:
            return version
        try:
            self._workspace.guard.check_read(path)
        except InputError:
            return _REFUSED
        if path == self._workspace.path or path.suffix.lower() in YAML_SUFFIXES:
            with suppress(InputError):
                return content(path)
        if not (inside := frozenset((entry.path, stamp(Path(entry))) for entry in entries_in(path))):
            return stamp(path)
        # A Zarr store may have very many files.
        version, now = (hash(inside),), time.monotonic()
        self._folders[path] = version, now + _REST_AFTER_LOOKING * (now - started)
        return version

    def _begin(self, keeps_results: bool) -> None:
        earlier = self._run
        earlier.cancel.set()
        run = self._run = _Run(earlier.serial + 1, self._probes, self._workspace.plugin_loads)
        if keeps_results and earlier.outcome:
            run.outcome, run.read = earlier.outcome, earlier.read.copy()
            run.parts = {
                key: part for key, part in earlier.parts.copy().items() if key in (None, *run.probes)
            }
        self._publish(run, RunState(serial=run.serial, status="running", faults=self.state.faults))
        threading.Thread(target=self._work, args=[run, earlier.ended], daemon=True).start()

    def _publish(self, run: _Run, state: RunState) -> None:
        with self._lock:
            if run is self._run:
                self.state = state
                if state.results:
                    self.last_good = state
                self._tell()

    def _work(self, run: _Run, earlier_ended: threading.Event) -> None:
        # Not for ever, since nothing can stop a compiler or a plugin's endless loop.
        earlier_ended.wait(_GRACE_SECONDS)
        try:
            with command_line():
                self._compute(run)
        except Cancelled:
            pass
        except InputError as error:
            run.problems = [*error.diagnostics]
        except BaseException as error:  # a plugin may even call sys.exit()
            traceback.print_exc()
            text = f"the run crashed with {type(error).__name__}: {error}. The terminal shows where."
            run.problems = [Diagnostic(text)]
        run.end_reading()
        with self._lock:
            try:
                if not run.cancel.is_set():
                    self._publish(run, self._final_state(run))
            finally:
                run.ended.set()
            if run is self._run:
                self.refresh()

    def _compute(self, run: _Run) -> None:
        workspace = self._workspace
        noticed: set[Path] = set()

        def noticing(path: Path) -> None:
            workspace.watch(path)
            if path not in noticed:
                noticed.add(path)
                before = stamp(path)
                if isinstance(run.read.setdefault(path, self._version(path)), bytes):
                    run.being_read[path] = before

        def progress(done: int, total: int) -> None:
            if done < total:
                self._publish(run, self.state.model_copy(update={"progress": done / total, "results": None}))

        def simulated(study: Study) -> Outcome:
            run.end_reading()
            run.study = study
            with naming_scenarios(study):
                return simulate(study, progress=progress, cancel=run.cancel)

        if run.cancel.is_set():
            raise Cancelled
        files = GuardedFiles(workspace.guard, noticing)
        files.admit(workspace.path)
        with workspace.lock:  # which is held while plugins are loaded again
            if workspace.plugin_problems:
                raise InputError(*workspace.plugin_problems)
        if _meaning(run.read[workspace.path]) is None:
            return
        document = read_document(workspace.path)
        has_outputs = bool(document.sections.get("outputs"))
        if run.outcome is None and (has_outputs or not run.probes):
            outcome = simulated(make_study(document, Options(), files))
            run.parts[None] = shown_outputs(outcome)
            run.outcome = outcome
        for port in (port for port in run.probes if port not in run.parts):
            if run.cancel.is_set():
                raise Cancelled
            try:
                run.parts[port] = shown_probe(document, files, port, simulated)
            except InputError as error:
                if not has_outputs:
                    raise
                run.parts[port] = Shown(notes=[f"{port} cannot be shown: {error.problems[0]}"])

    def _final_state(self, run: _Run) -> RunState:
        if run.problems:
            return RunState(serial=run.serial, status="failed", faults=self._faults(run))
        parts = [run.parts[key] for key in (None, *run.probes) if key in run.parts]
        results = joined(parts, time.monotonic() - run.started)
        return RunState(serial=run.serial, status="done", results=results, faults=self._faults(run))

    def _faults(self, run: _Run) -> list[Fault]:
        path = self._workspace.path
        version = run.read.get(path)
        text = shown_text(version if isinstance(version, bytes) else None)
        faults = faults_of(run.problems[:_MOST_FAULTS], text, path, "error", run.study)
        if run.outcome:
            study = run.outcome.study
            faults += faults_of(run.outcome.warnings[:_MOST_FAULTS], text, path, "warning", study)
            faults += faults_of(study.notes[:_MOST_FAULTS], text, path, "note", study)
        return faults


def warm_up() -> None:
    """Load what every run needs, on one thread, so that the first edit is as quick as the others."""
    conversion("kW/m^2", "mW/cm^2")  # two threads must not each make a registry of units
    with suppress(InputError):  # a plugin may have replaced one of its blocks
        simulate(make_study(read_document("example:four-block"), Options()))


def _meaning(version: bytes | Stamp) -> object:
    """What is left of a diagram without its comments, its style and its positions. None if nothing is."""
    if isinstance(version, bytes):
        with suppress(InputError):
            sections = parse_yaml(decode(version, ""), "")
            if isinstance(sections, dict):
                # As text, because the order of the entries counts.
                return repr({key: value for key, value in sections.items() if key != "layout"})
            return sections
    return version
