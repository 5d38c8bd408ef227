"""The one door from panels and routes to tables, results and a user's own work.

A *source* is an example's name, a sketch, an upload's id or the token of a share link. Every call
checks that the current user may see its source, and raises `InputError` with a message if not.
"""

import logging
import threading
from itertools import count

from flask import current_app, g

from softregions.app.config import Config
from softregions.app.jobs.process import JobProcess
from softregions.app.jobs.runner import start_runner
from softregions.app.service.jobs import Jobs
from softregions.app.service.tables import Tables
from softregions.app.service.uploads import Uploads
from softregions.app.storage.store import Store
from softregions.app.storage.work import Workspace, expire

_SECONDS_BETWEEN_TRIMS = 10
_TRIMS_BETWEEN_SWEEPS = 60


class Service:
    """A server's tables, jobs and uploads, as the current user may see them."""

    def __init__(self, config: Config, first: JobProcess | None = None) -> None:
        self.config = config
        self.store = Store(config)
        self.tables = Tables(self.store)
        self._runner = start_runner(self.store, first)
        self.jobs = Jobs(self.store, self.tables, self._runner)
        self.uploads = Uploads(self.store, self.jobs)
        self._closed = threading.Event()
        threading.Thread(target=self._keep_house, daemon=True).start()

    @property
    def work(self) -> Workspace:
        """The current user's uploads, links and saved analyses."""
        return Workspace(self.store, g.user)

    def close(self) -> None:
        """Stop the job processes that this service started."""
        self._closed.set()
        self._runner.close()

    def _keep_house(self) -> None:
        for turn in count():
            try:
                self.store.cache.trim()
                if turn % _TRIMS_BETWEEN_SWEEPS == 0:
                    self.store.sweep()
                    expire(self.store)
            except OSError:
                logging.getLogger("softregions").exception("The store could not be tidied.")
            if self._closed.wait(_SECONDS_BETWEEN_TRIMS):
                return


def service() -> Service:
    """The service of the application that is handling the current request."""
    found: Service = current_app.extensions["softregions"]
    return found
