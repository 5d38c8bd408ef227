"""The tasks that read a table."""

from typing import Any

from softregions.app.jobs.context import JobContext
from softregions.app.jobs.tasks import task
from softregions.app.storage.work import Workspace


@task(small_places=10_000, polygons=True, uses_settings=False)
def read(job: JobContext) -> Any:
    """The reader's report."""
    return job.report


@task(small_places=10_000, polygons=True, uses_settings=False)
def adopt(job: JobContext, upload: str) -> Any:
    """The same, and the upload is read this way from now on."""
    report, table = job.result(read), job.table
    Workspace(job.store, str(table.owner)).adopt(upload, table.options, len(job.flows.places))
    return report
