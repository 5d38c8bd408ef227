"""The program inside a `JobProcess`."""

import json
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from softregions.app.config import Config
from softregions.app.server import importing
from softregions.app.storage.files import DISK_FULL, disk_is_full
from softregions.errors import InputError

_SECONDS_BETWEEN_REPORTS = 0.05
_SECONDS_BETWEEN_TRIMS = 2


class _Stopped(BaseException):
    """Unwinds a job that is no longer wanted, past any `except Exception`."""


class _Line:
    """The child's end of the conversation."""

    def __init__(self) -> None:
        # The pipes move off the standard streams, which libraries feel free to use.
        incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self.jobs: SimpleQueue[dict[str, Any]] = SimpleQueue()
        self._stop = threading.Event()
        self._reported = 0.0
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()

    def send(self, **message: Any) -> None:
        try:
            self._outgoing.write(json.dumps(message).encode() + b"\n")
            self._outgoing.flush()
        except OSError:
            os._exit(0)

    def progress(self, fraction: float, text: str) -> None:
        if self._stop.is_set():
            raise _Stopped
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self.send(state="running", fraction=float(fraction), text=text)

    def _listen(self, incoming: IO[bytes]) -> None:
        for message in map(json.loads, incoming):
            if "stop" in message:
                self._stop.set()
            else:
                self._stop.clear()
                self.jobs.put(message)
        # The supervisor has gone, so nobody would get the result.
        os._exit(0)


def main(lane: str) -> None:
    """Run the jobs that arrive on standard input until it closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    line = _Line()
    _give_way(lane)

    with importing.for_good():
        from softregions.app.jobs.bench import Bench, OutgrownError
        from softregions.app.jobs.job import Job
        from softregions.app.storage.store import Store

    store, trimmed = Store(Config.from_environment()), time.monotonic()
    line.send(ready=os.getpid())
    while True:
        job = Job.from_dict(line.jobs.get())
        try:
            Bench(store, job, lane, line.progress).run()
            line.send(state="done", fraction=1.0)
        except _Stopped:
            line.send(state="cancelled")
        except OutgrownError:
            line.send(outgrown=True)
        except Exception as error:
            line.send(state="failed", error=_explain(error))
        if time.monotonic() - trimmed > _SECONDS_BETWEEN_TRIMS:
            store.cache.trim()
            trimmed = time.monotonic()


def _give_way(lane: str) -> None:
    """Leave the processor to pages, then small jobs; be the first to go if memory runs out."""
    if sys.platform != "win32":
        os.nice(10 if lane == "large" else 4)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("500")


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if disk_is_full(error):
        return DISK_FULL
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try again later, or with fewer places."
    logging.getLogger("softregions").error("A job failed.", exc_info=error)
    return (
        f"The computation failed unexpectedly ({type(error).__name__}); the server's log has the "
        "details. Try again, or try other settings."
    )


if __name__ == "__main__":
    main(sys.argv[1])
