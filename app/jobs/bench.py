"""What a job has to work with, and the tasks that every page needs."""

import pkgutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from softregions.app.jobs.job import Job
from softregions.app.jobs.tasks import TASKS, lane_of
from softregions.app.page.stage import payload
from softregions.app.storage.cache import Cache
from softregions.app.storage.store import Store
from softregions.app.storage.tables import Table, cached_flows, keep_flows
from softregions.app.storage.work import Workspace, digest
from softregions.cluster.large import warm_up
from softregions.data import sketch
from softregions.data.gallery import examples
from softregions.errors import InputError
from softregions.flows import Flows
from softregions.pipeline.cache import Arrays
from softregions.read import ReadOptions, read_with_report
from softregions.results import packing as archive
from softregions.results.analysis import Analysis, analyse
from softregions.settings import Settings


class OutgrownError(Exception):
    """The table, now that it has been read, is too large for the small lane."""


class Bench:
    """A job in progress. `progress(fraction, text)` reports on it, and is where it can stop."""

    def __init__(
        self, store: Store, job: Job, lane: str, progress: Callable[[float, str], None]
    ) -> None:
        self.store = store
        self.table = job.table
        self.settings = Settings.from_dict(job.settings)
        self.progress = progress
        self._job = job
        self._lane = lane

    def run(self) -> None:
        """Do the job's task and cache its result."""
        task = pkgutil.resolve_name(TASKS[self._job.task].function)
        result = task(self, **self._job.arguments)
        self.store.cache.put_json(self._job.entry, payload.encode(result))

    @cached_property
    def reading(self) -> tuple[Flows, dict[str, Any]]:
        """The table and the reader's report."""
        found = cached_flows(self.store.cache, self.table)
        if found is None:
            self.progress(0, "Reading the table")
            found = _read(self.store, self.table)
            keep_flows(self.store.cache, self.table, *found)
        return found

    @cached_property
    def flows(self) -> Flows:
        """The table."""
        flows = self.reading[0]
        if self._lane == "small" and lane_of(self._job, self.store.cache) != "small":
            raise OutgrownError
        return flows

    @cached_property
    def analysis(self) -> Analysis:
        """The table analysed with the job's settings."""
        cache, entry = self.store.cache, self.table.analysis_entry(self.settings)
        if (arrays := cache.arrays(entry)) is not None:
            return archive.unpack(self.flows, arrays)
        stages = _Stages(cache, self.table)
        result = analyse(self.flows, self.settings, progress=self.progress, cache=stages)
        cache.put_arrays(entry, archive.pack(result))
        return result


class _Stages:
    """The `cache` argument of `analyse`: spectra and paths that other settings can reuse."""

    def __init__(self, cache: Cache, table: Table) -> None:
        self._cache = cache
        self._table = table

    def get(self, key: str) -> Arrays | None:
        return self._cache.arrays(self._table.entry(digest(key)))

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        # The analysis can go on without them, and they are the largest things in the cache.
        with suppress(OSError):
            self._cache.put_arrays(self._table.entry(digest(key)), arrays)


def read(bench: Bench, adopt: str | None = None) -> dict[str, Any]:
    """The reader's report. The upload named by `adopt` is read this way from now on."""
    flows, report = bench.reading
    if adopt and (table := bench.table).owner:
        Workspace(bench.store, table.owner).adopt(adopt, table.options, len(flows.places))
    return report


def shapes(bench: Bench) -> Any:
    """What the map is drawn with."""
    return payload.shapes(bench.flows)


def whole_path(bench: Bench) -> Any:
    """The whole path, as the page needs it."""
    return payload.payload(bench.analysis)


def robustness(bench: Bench, step: int) -> Any:
    """How often each place keeps its region at a step when the counts are resampled."""
    partitions = bench.analysis.partitions
    if not 0 <= step < len(partitions):
        raise InputError(f"The step must be from 0 to {len(partitions) - 1}, not {step}.")
    return bench.analysis.robustness(partitions[step], progress=bench.progress).tolist()


def compile_solver(_: Bench) -> None:
    """Fill Numba's cache, so that the first table of some size does not wait for the compiler."""
    warm_up()


def _read(store: Store, table: Table) -> tuple[Flows, dict[str, Any]]:
    if table.owner is not None:
        work = Workspace(store, table.owner)
        files: dict[str, Any] = work.paths(work.upload(table.name))
    elif sketch.is_sketch(table.name):
        flows = sketch.flows(table.name)
        ids = flows.places.index.tolist()
        matrix = pd.DataFrame(flows.counts.toarray(), ids, ids)
        _, report = read_with_report(matrix, None, None, ReadOptions(layout="matrix"))
        return flows, report.to_dict()
    else:
        files = {"flows": examples(store.config.examples)[table.name].folder}
    options = ReadOptions.from_dict(table.options)
    flows, report = read_with_report(
        files["flows"], files.get("places"), files.get("boundaries"), options
    )
    return flows, report.to_dict()
