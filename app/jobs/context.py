"""What a task has to work with, inside a job process."""

from __future__ import annotations

import gzip
import logging
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import orjson
from numpy.typing import NDArray

from softregions.app.jobs.job import CANCELLED, DONE, OUTGROWN, Job, Status
from softregions.app.jobs.process import LANES
from softregions.app.jobs.tasks import Task, encode, lane_of, task_of
from softregions.app.storage.cache import Cache
from softregions.app.storage.files import DISK_FULL, digest, disk_is_full
from softregions.app.storage.store import Store
from softregions.app.storage.tables import Table, cached_flows, keep_flows, read_table
from softregions.app.storage.work import Workspace
from softregions.errors import InputError
from softregions.lazy import cached_property
from softregions.settings import Settings

if TYPE_CHECKING:
    from softregions import Analysis, Flows, Partition
    from softregions.pipeline.cache import Arrays

Progress = Callable[[float, str], None]
_Value = TypeVar("_Value")
# The tables and analyses that this process used last, by cache entry, the latest at the end.
_recent: dict[str, Any] = {}
_MOST_RECENT = 12
_SECONDS_BETWEEN_REPORTS = 0.1


class Stopped(BaseException):
    """Raised by a runner's `progress`: unwinds a job that is no longer wanted."""


class _Outgrown(BaseException):
    """The job needs more than its lane is for. No `except Exception` in a task stops this."""


class JobContext:
    """A job in progress."""

    def __init__(self, store: Store, job: Job, lane: str, progress: Progress) -> None:
        self.store = store
        self.table = job.table
        self.settings = Settings.from_dict(job.settings)
        self._report, self._reported = progress, (0.0, "")
        self._job, self._lane, self._cleanup = job, lane, ExitStack()

    @cached_property
    def flows(self) -> Flows:
        """The table."""
        flows = self._reading[0]
        if LANES.index(lane_of(self._job, self.store.cache)) > LANES.index(self._lane):
            raise _Outgrown
        return flows

    @property
    def report(self) -> dict[str, Any]:
        """How the table was read."""
        return self._reading[1]

    @cached_property
    def analysis(self) -> Analysis:
        """The table analysed with the job's settings."""
        return self._remembered(self.table.analysis_entry(self.settings), self._analyse)

    @cached_property
    def folder(self) -> Path:
        """An empty folder that lasts as long as the job."""
        return self._cleanup.enter_context(self.store.scratch())

    def progress(self, fraction: float, text: str) -> None:
        """Say how far the job is. This is also where a job that was cancelled stops."""
        now, stage = time.monotonic(), text.partition(":")[0]
        if now - self._reported[0] > _SECONDS_BETWEEN_REPORTS or stage != self._reported[1]:
            self._reported = now, stage
            self._report(float(fraction), text)

    def partition(self, step: int) -> Partition:
        """The partition at a step of the path."""
        partitions = self.analysis.partitions
        if not 0 <= step < len(partitions):
            raise InputError(f"The step must be from 0 to {len(partitions) - 1}, not {step}.")
        return partitions[step]

    def result(self, task: Task, /, **arguments: Any) -> Any:
        """Another task's result for the same table and settings: cached, or else made here."""
        job = task.job(self.table, self.settings, arguments)
        packed = self.store.cache.packed_json(job.entry)
        return orjson.loads(self._run(job) if packed is None else gzip.decompress(packed))

    def _run(self, job: Job) -> bytes:
        value = task_of(job).function(self, **job.arguments)
        if isinstance(value, Path):
            value = self.store.cache.put_file(job.entry, value)
        text = encode(value)
        self.store.cache.put_json(job.entry, text)
        return text

    @cached_property
    def _reading(self) -> tuple[Flows, dict[str, Any]]:
        return self._remembered(self.table.entry("table"), self._read)

    def _read(self) -> tuple[Flows, dict[str, Any]]:
        if (found := cached_flows(self.store.cache, self.table)) is None:
            self._begin("Reading the table")
            found = read_table(self.store, self.table)
            keep_flows(self.store.cache, self.table, *found)
        return found

    def _analyse(self) -> Analysis:
        from softregions import analyse
        from softregions.results.packing import pack, unpack

        flows, cache, entry = self.flows, self.store.cache, self.table.analysis_entry(self.settings)
        if (arrays := cache.arrays(entry)) is not None:
            return unpack(flows, arrays)
        self._begin("Starting")
        stages = _StageCache(cache, self.table)
        analysis = analyse(flows, self.settings, progress=self.progress, cache=stages)
        cache.put_arrays(entry, pack(analysis))
        return analysis

    def _begin(self, slow_step: str) -> None:
        if self._lane == "quick":
            raise _Outgrown
        self.progress(0, slow_step)

    def _remembered(self, entry: str, load: Callable[[], _Value]) -> _Value:
        # What has left the disk is made again, for the other processes' sake.
        known = _recent.pop(entry, None)
        value: _Value = known if known is not None and self.store.cache.use(entry) else load()
        _recent[entry] = value
        for stale in list(_recent)[:-_MOST_RECENT]:
            del _recent[stale]
        return value


class _StageCache:
    """The `cache` argument of `analyse`: spectra and paths that other settings can reuse."""

    def __init__(self, cache: Cache, table: Table) -> None:
        self._cache, self._table = cache, table

    def get(self, key: str) -> Arrays | None:
        return self._cache.arrays(self._table.entry(digest(key)))

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        # The analysis can go on without them, and they are the largest things in the cache.
        with suppress(OSError):
            self._cache.put_arrays(self._table.entry(digest(key)), arrays)


def perform(store: Store, job: Job, lane: str, progress: Progress) -> Status:
    """Do a job in this process, and cache its result."""
    try:
        context = JobContext(store, job, lane, progress)
        with context._cleanup:
            context._run(job)
    except Stopped:
        return CANCELLED
    except _Outgrown:
        return OUTGROWN
    except Exception as error:
        return Status("failed", error=_explain(error))
    finally:
        # An upload that was deleted meanwhile must leave nothing behind.
        if job.table.owner and not Workspace(store, job.table.owner).owns(job.table.name):
            store.cache.discard_folder(job.table.content)
    return DONE


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if disk_is_full(error):
        return DISK_FULL
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try again later, or with fewer places."
    logging.getLogger("softregions").error("A job failed.", exc_info=error)
    return (
        f"The computation failed unexpectedly ({type(error).__name__}); the server's log has the "
        "details. Try again, or try other settings."
    )
