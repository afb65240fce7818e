"""Running a map: its sites are split into chunks, and each chunk is a job that reads its own weather."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from sunspan.analyses.map.chunk import MapTask, map_plans, run_chunk
from sunspan.analyses.map.gather import MapOutcome
from sunspan.analyses.map.store import Store, fingerprint
from sunspan.analyses.map.wiring import WeatherUse, readings
from sunspan.base.arrays import Integers
from sunspan.base.errors import InputError
from sunspan.graphs.study.study import Study
from sunspan.inputs.weather.grids import SiteSet
from sunspan.runner.execution.evaluate import Progress
from sunspan.runner.execution.simulate import worker_pool
from sunspan.runner.execution.workers import cores

_CHUNK_VALUES = 5_000_000  # of all quantities together
_CHUNK_ROWS = 10_000  # sites times scenarios times samples, so that a stop loses little work
_CHUNK_BATCHES = 24  # a row that is computed at every step is slow, and its batches are small
_FEWEST_CHUNKS, _FEWEST_SITES = 4, 4  # a small map is also shared among the workers
_DEFAULT_THREADS = 4  # more would mostly wait for the file, each with a chunk in memory


class MapRun:
    def __init__(self, study: Study, sites: SiteSet) -> None:
        kinds = {instance.kind for group in study.groups for instance in group.model.instances}
        self.task = MapTask(study.request, sites, readings(study), kinds)
        self.outcome = MapOutcome(study, sites)
        self.chunks = _chunks(study, sites, self.task.readings.values())
        self.waiting = list(range(len(self.chunks)))
        self.store: Store | None = None
        self._on_disk = sites.on_disk()

    def keep_in(self, out: Path, provenance: object, tell: Callable[[str], None]) -> None:
        """Keep each chunk's results under a folder, and take up those that the same map left there."""
        kinds = sorted(
            (kind for kind in self.task.kinds if not kind.spec.is_library), key=lambda k: k.__name__
        )
        chunks = [chunk.tobytes() for chunk in self.chunks]
        self.store = Store(out, fingerprint(provenance, kinds, self.task.sites.fingerprint(), chunks))
        self.waiting = []
        for number in range(len(self.chunks)):
            if result := self.store.load(number):
                self.outcome.add(result)
            else:
                self.waiting.append(number)
        if finished := self._finished():
            tell(f"resuming the map in {out}: {finished:,} of {self.outcome.count:,} sites are already done")
        elif self.store.has_others():
            tell(f"the map that was stopped in {out} had another diagram, file or version, so it is not used")

    def _finished(self) -> int:
        return self.outcome.count - sum(len(self.chunks[number]) for number in self.waiting)

    def run(self, workers: int | None, scheduler: object, progress: Progress | None = None) -> MapOutcome:
        finished = self._finished()
        if progress:
            progress(finished, self.outcome.count)
        with worker_pool(min(cores(), _DEFAULT_THREADS), len(self.waiting), workers, scheduler) as pool:
            results = pool.run(run_chunk, ((self.task, self.chunks[number]) for number in self.waiting))
            for number, result in zip(self.waiting, results, strict=True):
                # Weather that could not be read may be there next time, as when a share was unmounted.
                if self.store and result.parts:
                    self.store.save(number, result)
                self.outcome.add(result)
                finished += len(self.chunks[number])
                if progress:
                    progress(finished, self.outcome.count)
        has_changed = self.task.sites.on_disk() != self._on_disk
        if self.store and (has_changed or not self.outcome.has_results):
            self.store.remove(others_too=False)
        if has_changed:
            raise InputError(
                f"{self.task.sites.source} changed while it was being mapped, so the results would mix "
                "old and new weather. Run the map again."
            )
        return self.outcome

    def clear(self) -> None:
        """Delete the kept chunks, once the results are safe elsewhere."""
        if self.store:
            self.store.remove(others_too=True)


def _chunks(study: Study, sites: SiteSet, uses: Iterable[WeatherUse]) -> list[Integers]:
    """They never depend on the workers, so neither do the numbers."""
    # A plane also needs the direct and the diffuse light.
    tables = sum(len(use.quantities) + 2 * bool(use.plane.chosen_by) for use in uses)
    chunks = [np.asarray(chunk, np.int64) for chunk in sites.chunks(_CHUNK_VALUES // max(2, tables))]
    batch = min(plan.batch_rows() for plan in map_plans(study, len(sites.latitude)))
    most = max(1, min(_CHUNK_ROWS, _CHUNK_BATCHES * batch) // (len(study.names) * max(1, study.samples)))
    if len(chunks) < _FEWEST_CHUNKS:
        most = min(most, max(_FEWEST_SITES, -(-len(sites.latitude) // _FEWEST_CHUNKS)))
    return [part for chunk in chunks for part in np.array_split(chunk, -(-len(chunk) // most))]
