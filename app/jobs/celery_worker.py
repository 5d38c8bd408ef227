"""A Celery worker: its task, a heartbeat, and the caps that Celery does not have."""

import os
import secrets
import signal
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from celery import signals, states
from celery.exceptions import Ignore
from celery.worker import state

from softregions.app.jobs import caps
from softregions.app.jobs.celery_runner import HEARTBEAT_SECONDS, REDIS_ERRORS, TASK, CeleryRunner
from softregions.app.jobs.context import Stopped, perform
from softregions.app.jobs.job import OUTGROWN, STARTED, Job, Status, next_lane
from softregions.app.storage.store import Store


class Worker:
    """Runs the jobs of one lane, one at a time, in a process that Celery forks and replaces."""

    def __init__(self, store: Store, lane: str) -> None:
        self._store, self._lane, self._runner = store, lane, CeleryRunner(store.config)

    def run(self) -> None:
        """Work until a signal stops it."""
        celery = self._runner.celery
        celery.task(self._task, name=TASK, typing=False)
        celery.conf.update(worker_lost_wait=0.1, worker_max_memory_per_child=caps.IDLE_MEMORY >> 10)
        signals.worker_process_init.connect(lambda **_: caps.give_way(self._lane), weak=False)
        signals.task_postrun.connect(self._runner.announce)
        signals.worker_ready.connect(self._start_watching)
        name, queue = f"{self._lane}-{secrets.token_hex(4)}@%h", self._runner.name(self._lane)
        options = ["--concurrency=1", "--without-gossip", "--without-mingle", "--without-heartbeat"]
        celery.worker_main(["--quiet", "worker", "--hostname", name, "--queues", queue, *options])

    def _task(self, message: dict[str, Any]) -> dict[str, Any]:
        job, celery = Job.from_dict(message), self._runner.celery
        task, backend = celery.current_task.request.id, celery.backend
        # A worker that started after a revocation has not heard of it.
        with self._runner.locked(job.key):
            if not self._runner.is_wanted(job.key, task):
                raise Ignore
            self._runner.keep_alive(task)
            backend.store_result(task, asdict(STARTED), states.STARTED)

        def progress(fraction: float, text: str) -> None:
            with suppress(*REDIS_ERRORS):
                if self._runner.is_abandoned(job.key):
                    raise Stopped
                status = Status("running", fraction, text)
                backend.store_result(task, asdict(status), states.STARTED)

        status = perform(self._store, job, self._lane, progress)
        self._hand_on(task, job, status)
        return asdict(status)

    def _hand_on(self, task: str, job: Job, status: Status) -> None:
        if status == OUTGROWN:
            with self._runner.locked(job.key):
                if self._runner.is_wanted(job.key, task):
                    self._runner.send(job, next_lane(self._lane))

    def _start_watching(self, sender: Any, **_: Any) -> None:
        # Celery looks for a process that died only every five seconds.
        sender.timer.call_repeatedly(0.2, sender.pool.maintain_pool)
        # Apart, so that the caps hold while a heartbeat waits for Redis.
        threading.Thread(target=self._beat, daemon=True).start()
        threading.Thread(target=self._enforce, args=(sender.pool,), daemon=True).start()

    def _beat(self) -> None:
        while True:
            with suppress(*REDIS_ERRORS):
                self._runner.keep_alive(self._lane, *(request.id for request in _running()))
            time.sleep(HEARTBEAT_SECONDS)

    def _enforce(self, pool: Any) -> None:
        spent: dict[str, float] = {}
        revoked: dict[str, float] = {}
        while True:
            time.sleep(0.05)
            running, now = _running(), time.monotonic()
            spent = {r.id: spent.get(r.id) or caps.usage(r.worker_pid)[1] for r in running}
            revoked = {r.id: revoked.get(r.id, now) for r in running if r.id in state.revoked}
            for request in running:
                unwanted = now - revoked.get(request.id, now)
                with suppress(*REDIS_ERRORS, ProcessLookupError):
                    self._judge(request, pool, spent[request.id], unwanted)

    def _judge(self, request: Any, pool: Any, spent: float, unwanted: float) -> None:
        if state.should_stop is not None:
            # Celery would wait for the job, and Docker would not. Its message is queued again.
            request.cancel(pool, "KILL")
        elif unwanted > caps.SECONDS_TO_STOP:
            request.terminate(pool, "KILL")
        elif verdict := caps.verdict(self._store.config, self._lane, request.worker_pid, spent):
            os.kill(request.worker_pid, signal.SIGSTOP)
            try:
                self._hand_on(request.id, Job.from_dict(request.args[0]), verdict)
                self._runner.end(request.id, verdict)
            finally:
                request.terminate(pool, "KILL")


def _running() -> list[Any]:
    """The request that the worker's process is busy with, if any."""
    return [request for request in tuple(state.requests.values()) if request.worker_pid]
