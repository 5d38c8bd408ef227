"""The worker command: `python -m softregions.app.jobs.worker quick|small|large`."""

import os
from importlib import import_module

import click

from softregions.app.config import Config
from softregions.app.jobs.process import LANES, PAGE, importing_for_good, thread_limits
from softregions.errors import InputError


@click.command()
@click.argument("lane", type=click.Choice(LANES))
def main(lane: str) -> None:
    """Run the jobs of a lane, one at a time. Settings come from SOFTREGIONS_* variables."""
    # NumPy reads these as it loads, and each job process is a fork with everything loaded.
    os.environ.update(thread_limits(lane))
    try:
        config = Config.from_environment()
        if not config.broker:
            raise InputError("Set SOFTREGIONS_BROKER, for example to redis://redis:6379/0.")
        with importing_for_good():
            from softregions.app.jobs.celery_worker import Worker
            from softregions.app.storage.store import Store

            worker = Worker(Store(config), lane)
            for module in (PAGE, "softregions.read", "softregions.results.analysis"):
                import_module(module)
    except InputError as error:
        raise click.UsageError(str(error)) from error
    worker.run()


if __name__ == "__main__":
    main()
