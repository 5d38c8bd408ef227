"""The changes to a user's uploads that start or stop jobs."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from flask import g

from softregions.app.jobs.reading import adopt, read
from softregions.app.service.jobs import Jobs
from softregions.app.storage.store import Store
from softregions.app.storage.tables import upload_table
from softregions.app.storage.work import Workspace
from softregions.errors import InputError


class Uploads:
    """Adding, reading and deleting the current user's uploads."""

    def __init__(self, store: Store, jobs: Jobs) -> None:
        self._store, self._jobs = store, jobs

    def add(
        self,
        files: Mapping[str, Path],
        options: Mapping[str, Any],
        base: str | None = None,
        without: Collection[str] = (),
    ) -> tuple[str, str]:
        """Keep staged files as a new upload and start to read it. Returns (source, job key).

        Args:
            files: By role: `flows`, `places`, `boundaries`. They are moved.
            options: As for `reread`.
            base: An upload of the user's, which gives the roles that `files` lacks.
            without: Roles that `base` is not to give.
        """
        options = _checked(options)
        upload = self._work.add(files, options, base, without)
        try:
            return upload.id, self.reread(upload.id, options)
        except (InputError, OSError):
            self._work.delete(upload.id)
            raise

    def reread(self, source: str, options: Mapping[str, Any]) -> str:
        """Read one's own upload with `ReadOptions.to_dict()`. Returns the job key.

        The job's result is the report. The upload takes on the options only if the job succeeds.
        """
        table = upload_table(self._work.upload(source), _checked(options))
        job = adopt.job(table, None, {"upload": source})
        # An earlier correction that is still being read must not overtake this one.
        self._jobs.drop(table, lambda other: other.task == job.task and other != job)
        self._store.cache.discard(job.entry)
        return self._jobs.start(source, job)

    def report(self, source: str) -> dict[str, Any]:
        """How any source was read, as `ReadReport.to_dict()`."""
        report: dict[str, Any] = self._jobs.run(read, source)
        return report

    def delete(self, source: str) -> None:
        """Remove one's own upload with its link, saved analyses, jobs and cached results."""
        self._jobs.drop(upload_table(self._work.upload(source), {}), lambda job: True)
        self._work.delete(source)

    @property
    def _work(self) -> Workspace:
        return Workspace(self._store, g.user)


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    from softregions.read import ReadOptions

    return ReadOptions.from_dict(dict(options)).to_dict()
