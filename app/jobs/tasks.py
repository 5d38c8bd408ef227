"""Declaring what a job can do. Any module may, with `@task()` above a function."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from softregions.app.config import MEGABYTE
from softregions.app.jobs.job import Job
from softregions.app.storage.cache import Cache
from softregions.app.storage.tables import Table, cached_size
from softregions.settings import Settings

_QUICK_PLACES = 5_000
_SMALL_FILES = 8 * MEGABYTE


@dataclass(frozen=True)
class Task:
    """A function that runs in a job process. `task` says what the fields mean."""

    function: Callable[..., Any]
    small_places: int | None
    polygons: bool
    uses_settings: bool

    def job(self, table: Table, settings: Settings | None, arguments: Mapping[str, Any]) -> Job:
        """The job of doing this to a table."""
        name = f"{self.function.__module__}:{self.function.__qualname__}"
        chosen = settings.changes() if settings and self.uses_settings else {}
        return Job(name, table, orjson.loads(encode(chosen)), orjson.loads(encode(arguments)))


def task(
    *, small_places: int | None = None, polygons: bool = False, uses_settings: bool = True
) -> Callable[[Callable[..., Any]], Task]:
    """Make a task of a module's function, which takes a `JobContext` and JSON arguments.

    It returns a value for `encode`, or the path of a file to download. That is cached, so it must
    depend on nothing but the table, the settings and the arguments.

    Args:
        small_places: For a task that takes seconds: the most places with which it goes to the
            small lane. Without it the task is quick, and only reads a finished analysis.
        polygons: Whether its cost grows with the size of the files too, as with full boundaries.
        uses_settings: Whether the result depends on the settings.
    """
    return lambda function: Task(function, small_places, polygons, uses_settings)


def task_of(job: Job) -> Task:
    """The task that a job names. Its module is imported if need be."""
    found = pkgutil.resolve_name(job.task)
    if not isinstance(found, Task):
        raise TypeError(f"{job.task} is not a task.")
    return found


def lane_of(job: Job, cache: Cache) -> str:
    """Where a job belongs. A table that has not been read yet is judged by its bytes."""
    kind, places = task_of(job), cached_size(cache, job.table)
    if (places is None or kind.polygons) and job.table.size > _SMALL_FILES:
        return "large"
    if places is None:
        return "small"
    if kind.small_places is None:
        return "quick" if places <= _QUICK_PLACES else "small"
    return "small" if places <= kind.small_places else "large"


def encode(value: Any) -> bytes:
    """JSON, with arrays as lists, NaN as null, and components and figures as Dash sends them."""
    return orjson.dumps(value, default=_plain, option=orjson.OPT_NON_STR_KEYS)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.to_plotly_json() if hasattr(value, "to_plotly_json") else value.tolist()
