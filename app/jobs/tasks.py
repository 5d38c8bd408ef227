"""The kinds of job. A new one is a line in TASKS and a function that takes a `Bench`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from softregions.app.config import MEGABYTE
from softregions.app.jobs.job import Job
from softregions.app.storage.cache import Cache
from softregions.app.storage.tables import Table, cached_size
from softregions.errors import InputError
from softregions.settings import Settings

_SMALL_FILES = 8 * MEGABYTE


@dataclass(frozen=True)
class Task:
    """What a job can do.

    Attributes:
        function: `module:name` of a function from a `Bench` and the arguments to a JSON value.
            Only job processes import it.
        small_places: Up to so many places, it takes seconds and goes to the small lane.
        arguments: The type of each argument that a request must give.
        uses_settings: Whether the result depends on the settings.
    """

    function: str
    small_places: int
    arguments: Mapping[str, type] = field(default_factory=dict)
    uses_settings: bool = True


TASKS = {
    "read": Task("softregions.app.jobs.bench:read", 10_000, uses_settings=False),
    "shapes": Task("softregions.app.jobs.bench:shapes", 10_000, uses_settings=False),
    "analyse": Task("softregions.app.jobs.bench:whole_path", 1_500),
    "robustness": Task("softregions.app.jobs.bench:robustness", 400, {"step": int}),
    "distances": Task("softregions.app.page.tabs.content:distances", 600),
    "compile": Task("softregions.app.jobs.bench:compile_solver", 0, uses_settings=False),
    "structure": Task("softregions.app.page.tabs.content:structure", 5_000),
}


def make_job(task: str, table: Table, settings: Settings, arguments: Mapping[str, Any]) -> Job:
    """The job for a request, which is checked."""
    if task not in TASKS:
        raise InputError(f"“{task}” is not a task. Choose one of: {', '.join(TASKS)}.")
    expected = TASKS[task].arguments
    if {name: type(value) for name, value in arguments.items()} != expected:
        wanted = ", ".join(f"{name} ({kind.__name__})" for name, kind in expected.items())
        raise InputError(f"The arguments of the task “{task}” are: {wanted or 'none'}.")
    return Job(task, table, settings.changes() if TASKS[task].uses_settings else {}, {**arguments})


def lane_of(job: Job, cache: Cache) -> str:
    """Where a job belongs. A table that has not been read yet is judged by its bytes."""
    places = cached_size(cache, job.table)
    if places is None or job.task == "read":
        return "small" if job.table.size <= _SMALL_FILES else "large"
    return "small" if places <= TASKS[job.task].small_places else "large"
