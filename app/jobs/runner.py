"""The one interface to the two ways of running jobs."""

from typing import Protocol

from softregions.app.jobs.job import Job, Status
from softregions.app.jobs.process import JobProcess
from softregions.app.jobs.shared_pool import SharedPool
from softregions.app.storage.store import Store
from softregions.errors import InputError


class Runner(Protocol):
    """Queues jobs and runs them. A restart may make it forget them: those who wait ask again."""

    def submit(self, job: Job, lane: str, user: str) -> None:
        """Queue a job for a user, who joins the others if it is queued or running already."""

    def status(self, key: str, user: str, wait: float) -> Status | None:
        """How a job is going, once it ends or after `wait` seconds. None if it is not known."""

    def cancel(self, key: str, user: str) -> None:
        """Take a user off a job, and stop it if nobody else is waiting."""

    def close(self) -> None:
        """Stop whatever was started."""


def start_runner(store: Store, first: JobProcess | None = None) -> Runner:
    """Celery if a broker is set, or else a pool of processes, of which `first` has a head start."""
    if not store.config.broker:
        return SharedPool(store, first)
    try:
        from softregions.app.jobs.celery_runner import CeleryRunner
    except ModuleNotFoundError as error:
        raise InputError(
            "SOFTREGIONS_BROKER is set, but Celery is not installed. Install softregions with "
            "its `server` extra, or unset the variable."
        ) from error
    return CeleryRunner(store.config)
