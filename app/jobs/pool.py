"""The runner that needs no other service: a queue in memory, and a thread for each job process."""

import logging
import threading
import time
from dataclasses import asdict, dataclass, field

from softregions.app.config import MEGABYTE, Config
from softregions.app.jobs import caps
from softregions.app.jobs.job import (
    CANCELLED,
    DIED,
    OUTGROWN,
    QUEUED,
    STARTED,
    Job,
    Status,
    next_lane,
)
from softregions.app.jobs.process import JobProcess

_TICK = 0.05
_BACKLOG_SECONDS = 1.5
_LONGEST_DEFERENCE = 20
_MOST_ENDED = 1000


@dataclass(eq=False)
class _Entry:
    job: Job
    lane: str
    # Who asked for it, and whether they still want it.
    users: dict[str, bool]
    status: Status = QUEUED
    since: float = field(default_factory=time.monotonic)

    def turn(self) -> tuple[bool, float]:
        """Quick jobs go first; then smaller tables overtake larger ones, but never for long."""
        deference = _LONGEST_DEFERENCE * min(1, self.job.table.size / MEGABYTE)
        return (False, self.since) if self.lane == "quick" else (True, self.since + deference)


@dataclass(eq=False)
class _Worker:
    lanes: tuple[str, ...]
    process: JobProcess | None = None
    idle: bool = False


class Pool:
    """A `Runner` within one web process."""

    def __init__(self, config: Config, first: JobProcess | None = None) -> None:
        self._config, self._closed = config, False
        self._changed = threading.Condition()
        self._active: dict[str, _Entry] = {}
        self._ended: dict[str, _Entry] = {}
        # A job goes to the first that is idle, so a lone user finds their analysis in its memory.
        light = ("small", "quick")
        others = [("quick",), *[light] * (config.small_jobs - 1), *[("large",)] * config.large_jobs]
        self._workers = [_Worker(light, first or JobProcess(config, "small"))]
        self._workers += map(_Worker, others)
        self._threads = [
            threading.Thread(target=self._serve, args=(worker,), daemon=True)
            for worker in self._workers
        ]
        for thread in self._threads:
            thread.start()

    def submit(self, job: Job, lane: str, user: str) -> None:
        with self._changed:
            if job.key not in self._active:
                beside = [entry for entry in self._active.values() if entry.lane == lane]
                own = sum(entry.users.get(user, False) for entry in beside)
                caps.check_room(self._config, len(beside), own)
                self._ended.pop(job.key, None)
                self._active[job.key] = _Entry(job, lane, {})
                self._changed.notify_all()
            self._active[job.key].users[user] = True

    def status(self, key: str, user: str, wait: float) -> Status | None:
        with self._changed:
            if (entry := self._active.get(key) or self._ended.get(key)) is None:
                return None

            def seen() -> Status:
                return entry.status if entry.users.get(user, True) else CANCELLED

            self._changed.wait_for(lambda: seen().ended or self._closed, wait)
            return None if self._closed else seen()

    def cancel(self, key: str, user: str) -> None:
        with self._changed:
            if (entry := self._active.get(key)) and user in entry.users:
                entry.users[user] = False
                self._update(entry, entry.status if any(entry.users.values()) else CANCELLED)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def _update(self, entry: _Entry, status: Status) -> None:
        with self._changed:
            if entry.status.ended:
                return
            entry.status = status
            if status == OUTGROWN:
                entry.lane = next_lane(entry.lane)
            elif status.ended:
                self._ended[entry.job.key] = self._active.pop(entry.job.key)
                if len(self._ended) > _MOST_ENDED:
                    del self._ended[next(iter(self._ended))]
            self._changed.notify_all()

    def _serve(self, worker: _Worker) -> None:
        while not self._closed:
            if worker.process is None or not worker.process.alive:
                self._start(worker)
            if worker.process is not None and (entry := self._take(worker, worker.process)):
                self._update(entry, self._watch(entry, worker.process))
                idle_limit = min(caps.IDLE_MEMORY, self._config.job_memory_mb * MEGABYTE)
                if caps.usage(worker.process.pid)[0] > idle_limit:
                    worker.process.kill()
        if worker.process is not None:
            worker.process.kill()

    def _start(self, worker: _Worker) -> None:
        """A process costs memory and a second or two, so it starts once the others fall behind."""
        with self._changed:
            if worker.process is None and not self._is_needed(worker):
                self._changed.wait(_BACKLOG_SECONDS / 5)
                return
        if worker.process is not None:
            worker.process.kill()
        try:
            worker.process = JobProcess(self._config, worker.lanes[0])
        except OSError:
            logging.getLogger("softregions").exception("A job process could not be started.")
            time.sleep(1)

    def _is_needed(self, worker: _Worker) -> bool:
        before = self._workers[: self._workers.index(worker)]
        if any(other.lanes == worker.lanes and other.process is None for other in before):
            return False
        # The quick lane must be ready before its jobs come, so any slow job calls for it.
        quick = worker.lanes == ("quick",)
        entries = self._active.values() if quick else self._queued(worker)
        first = not quick and all(other.lanes != worker.lanes for other in before)
        return any(first or time.monotonic() - e.since > _BACKLOG_SECONDS for e in entries)

    def _queued(self, worker: _Worker) -> list[_Entry]:
        entries = self._active.values()
        return [e for e in entries if e.status.state == "queued" and e.lane in worker.lanes]

    def _take(self, worker: _Worker, process: JobProcess) -> _Entry | None:
        if not process.wait_until_ready(_TICK):
            return None
        before = self._workers[: self._workers.index(worker)]

        def next_entry() -> _Entry | None:
            served = {lane for other in before if other.idle for lane in other.lanes}
            free = [entry for entry in self._queued(worker) if entry.lane not in served]
            return min(free, key=_Entry.turn, default=None)

        with self._changed:
            worker.idle = True
            self._changed.wait_for(lambda: self._closed or next_entry(), 1)
            worker.idle = False
            # One that died while idle is replaced; one that cannot even start must fail its job.
            if (process.started and not process.alive) or (entry := next_entry()) is None:
                return None
            entry.since = time.monotonic()
            self._update(entry, STARTED)
            return entry

    def _watch(self, entry: _Entry, process: JobProcess) -> Status:
        config, spent = self._config, caps.usage(process.pid)[1]
        process.send({"job": asdict(entry.job), "lane": entry.lane})
        seconds, unwanted, last = 0.0, 0.0, time.monotonic()
        while not self._closed and (message := process.receive(_TICK)) is not None:
            # A long gap means that the machine was asleep, which is not the job's doing.
            step, last = min(time.monotonic() - last, 1), time.monotonic()
            seconds += step
            if message and (status := Status(**message)).state != "running":
                return status
            with self._changed:
                if message and not entry.status.ended:
                    entry.status = status
            if entry.status.ended:
                process.send({"stop": True})
                unwanted += step
            verdict = caps.verdict(config, entry.lane, process.pid, spent)
            if verdict or seconds > config.job_seconds or unwanted > caps.SECONDS_TO_STOP:
                process.kill()
                return verdict or caps.too_long(config)
        process.kill()
        return DIED
