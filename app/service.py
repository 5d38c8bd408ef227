"""The one door from panels and routes to tables, results and a user's own work.

A *source* is an example's name, a sketch, an upload's id or the token of a share link. Every call
checks that the current user may see its source, and raises `InputError` with a message if not.
A *job key* begins with its source, so it is checked in the same way.
"""

from __future__ import annotations

import gzip
import logging
import threading
import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from flask import current_app, g

from softregions.app.config import Config
from softregions.app.jobs.job import Job, Status
from softregions.app.jobs.ledger import Ledger, Record
from softregions.app.jobs.process import JobProcess
from softregions.app.jobs.runner import start_runner
from softregions.app.jobs.tasks import lane_of, make_job
from softregions.app.storage.store import Store
from softregions.app.storage.tables import (
    Table,
    cached_flows,
    example_table,
    sketch_table,
    upload_table,
)
from softregions.app.storage.work import UnavailableError, Workspace, expire
from softregions.data import sketch
from softregions.data.gallery import Example, examples
from softregions.errors import InputError
from softregions.flows import Flows
from softregions.settings import Settings

if TYPE_CHECKING:
    from softregions.results.analysis import Analysis

_Value = TypeVar("_Value")
_SECONDS_BETWEEN_SWEEPS = 600
_KEPT_IN_MEMORY = 4
LONG_WAIT = 2.0


def service() -> Service:
    """The service of the application that is handling the current request."""
    found: Service = current_app.extensions["softregions"]
    return found


class Service:
    """Tables, jobs and results, as the current user may see them."""

    def __init__(self, config: Config, first: JobProcess | None = None) -> None:
        self.config = config
        self.store = Store(config)
        self._examples = examples(config.examples)
        self._ledger = Ledger(self.store)
        self._runner = start_runner(self._ledger, first)
        self._reading = lru_cache(_KEPT_IN_MEMORY)(self._load_reading)
        self._analysis = lru_cache(_KEPT_IN_MEMORY)(self._load_analysis)
        self._closed = threading.Event()
        threading.Thread(target=self._keep_house, daemon=True).start()

    def close(self) -> None:
        """Stop the job processes that this service started."""
        self._closed.set()
        self._runner.close()

    def examples(self) -> dict[str, Example]:
        """The gallery. The first is the opening example."""
        return self._examples

    def title(self, source: str) -> str:
        """What to call a source on screen."""
        if sketch.is_sketch(source):
            return sketch.TITLE
        return (self._examples.get(source) or self.work.reach(source)).title

    def revision(self, source: str) -> str:
        """A digest of a source's files and of how they are read. A re-read changes it."""
        return self._table(source).key

    def flows(self, source: str) -> Flows:
        """The table of a source. Waits for it to be read, if the cache does not hold it."""
        return self._reading(self._table(source))[0]

    def report(self, source: str) -> dict[str, Any]:
        """How a source was read, as `ReadReport.to_dict()`."""
        return self._reading(self._table(source))[1]

    def analysis(self, source: str, settings: Settings) -> Analysis:
        """A finished analysis. Waits for it to be computed, if the cache does not hold it."""
        return self._analysis(self._table(source), settings)

    def submit(
        self, task: str, source: str, settings: Settings | None = None, /, **arguments: Any
    ) -> str:
        """Ask for a result and return its job key at once.

        Asking again is free while the job runs or its result is cached, and is the retry after a
        failure or a cancellation. The tasks and their arguments are in `jobs.tasks.TASKS`.
        """
        job = make_job(task, self._table(source), settings or Settings(), arguments)
        if self.store.cache.packed_json(job.entry) is None:
            self._enqueue(job)
        return f"{source}.{job.key}"

    def status(self, key: str, wait: float = 0) -> Status:
        """How a job is going. With `wait`, returns when it ends or after that many seconds.

        A queued job has no news, and a class that kept asking would slow the jobs it waits for.
        So while it is queued, any wait is at least LONG_WAIT.
        """
        return self._status(*self._resolve(key), wait)

    def cancel(self, key: str) -> None:
        """Stop waiting for a job. It is stopped unless another user waits for it too."""
        self._ledger.leave(self._resolve(key)[1], g.user)

    def result(self, key: str) -> bytes:
        """The result of a job that is done, as JSON."""
        return gzip.decompress(self.packed_result(key))

    def packed_result(self, key: str) -> bytes:
        """The same, gzipped. A result that was evicted or damaged is computed again."""
        table, job_key = self._resolve(key)
        packed = self.store.cache.packed_json(table.entry(job_key))
        if packed is not None:
            return packed
        record = self._record(table, job_key)
        if record is None or record.status.state != "done":
            raise UnavailableError(
                "This result is not ready, or is no longer kept. Ask for it again."
            )
        return self._cached(record.job, lambda: self.store.cache.packed_json(record.job.entry))

    def shapes(self, source: str) -> bytes:
        """What the map of a source is drawn with, as gzipped JSON. Waits for it if need be."""
        job = Job("shapes", self._table(source))
        return self._cached(job, lambda: self.store.cache.packed_json(job.entry))

    @property
    def work(self) -> Workspace:
        """The current user's uploads, links and saved analyses."""
        return Workspace(self.store, g.user)

    def add_upload(
        self, files: Mapping[str, Path], options: Mapping[str, Any], base: str | None = None
    ) -> tuple[str, str]:
        """Keep staged files as a new upload and start to read it. Returns (source, job key).

        Args:
            files: By role: `flows`, `places`, `boundaries`. They are moved.
            options: As for `reread`.
            base: An upload of the user's, which gives the roles that `files` lacks.
        """
        options = _checked(options)
        upload = self.work.add(files, options, base)
        try:
            return upload.id, self.reread(upload.id, options)
        except (InputError, OSError):
            self.work.delete(upload.id)
            raise

    def reread(self, source: str, options: Mapping[str, Any]) -> str:
        """Read one's own upload with `ReadOptions.to_dict()`. Returns the job key.

        The job's result is the report. The upload takes on the options only if the job succeeds.
        """
        upload = self.work.upload(source)
        job = Job("read", upload_table(upload, _checked(options)), arguments={"adopt": upload.id})
        # An earlier correction that is still being read must not overtake this one.
        self._ledger.drop(lambda other: other.arguments == job.arguments and other != job)
        self.store.cache.discard(job.entry)
        self._enqueue(job)
        return f"{source}.{job.key}"

    def delete_upload(self, source: str) -> None:
        """Remove one's own upload with its link, saved analyses, jobs and cached results."""
        self.work.delete(source)
        self._ledger.drop(lambda job: (job.table.owner, job.table.name) == (g.user, source))
        self._reading.cache_clear()
        self._analysis.cache_clear()

    def _table(self, source: str) -> Table:
        if source in self._examples:
            return example_table(self._examples[source])
        if sketch.is_sketch(source):
            return sketch_table(source)
        upload = self.work.reach(source)
        return upload_table(upload, upload.options)

    def _resolve(self, key: str) -> tuple[Table, str]:
        source, _, job_key = key.rpartition(".")
        table = self._table(source)
        if not Job.is_key(job_key):
            raise UnavailableError("There is no such job. Ask for the result again.")
        return table, job_key

    def _record(self, table: Table, job_key: str) -> Record | None:
        """A job's record, if it is about this table, or is its owner's attempt to read it anew."""
        if (record := self._ledger.find(job_key)) is None:
            return None
        about = record.job.table
        own = (about.owner, about.name) == (g.user, table.name)
        return record if about == table or own else None

    def _enqueue(self, job: Job) -> None:
        self._announce(self._ledger.join(job, lane_of(job, self.store.cache), g.user))

    def _announce(self, record: Record) -> None:
        if record.status.state == "queued":
            self._runner.announce(record)

    def _status(self, table: Table, job_key: str, wait: float) -> Status:
        started = time.monotonic()
        while not self.store.cache.holds(table.entry(job_key)):
            if (record := self._record(table, job_key)) is None:
                # On a full disk, a job cannot even record why it failed.
                self.store.check_room()
                return Status("failed", error="This job is no longer known. Try again.")
            status, waited = record.status_for(g.user), time.monotonic() - started
            if status.ended:
                return status
            self._announce(record)
            queued = status.state == "queued"
            limit = max(wait, LONG_WAIT) if queued and wait else wait
            pause = min(0.01 + waited / 4, 0.3) if queued else min(0.01 + waited / 10, 0.1)
            if waited >= limit or self._closed.wait(pause):
                return status
        return Status("done", 1.0)

    def _cached(self, job: Job, load: Callable[[], _Value | None]) -> _Value:
        """What `load` finds in the cache, after running the job that puts it there if it must."""
        # Twice, because a job that was about to end may have written what was then found damaged.
        for _ in range(2):
            if (found := load()) is not None:
                return found
            self.store.cache.discard(job.entry)
            self._enqueue(job)
            if (status := self._status(job.table, job.key, inf)).state != "done":
                break
        if (found := load()) is None:
            raise InputError(status.error or "The computation was stopped. Try again.")
        return found

    def _load_reading(self, table: Table) -> tuple[Flows, dict[str, Any]]:
        return self._cached(Job("read", table), lambda: cached_flows(self.store.cache, table))

    def _load_analysis(self, table: Table, settings: Settings) -> Analysis:
        from softregions.results.packing import unpack

        job, entry = make_job("analyse", table, settings, {}), table.analysis_entry(settings)
        arrays = self._cached(job, lambda: self.store.cache.arrays(entry))
        return unpack(self._reading(table)[0], arrays)

    def _keep_house(self) -> None:
        while True:
            try:
                self.store.sweep()
                expire(self.store)
            except OSError:
                logging.getLogger("softregions").exception("The store could not be tidied.")
            if self._closed.wait(_SECONDS_BETWEEN_SWEEPS):
                return


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    from softregions.read import ReadOptions

    return ReadOptions.from_dict(dict(options)).to_dict()
