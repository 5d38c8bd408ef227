"""The program inside a `JobProcess`."""

import json
import os
import signal
import sys
import threading
from dataclasses import asdict
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import IO, Any

from softregions.app.config import Config
from softregions.app.jobs.process import PAGE, importing_for_good


class _Line:
    """The child's end of the conversation."""

    def __init__(self) -> None:
        # The pipes move off the standard streams, which libraries feel free to use.
        incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self.orders: SimpleQueue[dict[str, Any]] = SimpleQueue()
        self.stop = threading.Event()
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()

    def send(self, **message: Any) -> None:
        try:
            self._outgoing.write(json.dumps(message).encode() + b"\n")
            self._outgoing.flush()
        except OSError:
            os._exit(0)

    def _listen(self, incoming: IO[bytes]) -> None:
        for message in map(json.loads, incoming):
            if "stop" in message:
                self.stop.set()
            else:
                self.stop.clear()
                self.orders.put(message)
        # The pool has gone, so nobody would get the result.
        os._exit(0)


def main(lane: str) -> None:
    """Run the jobs that arrive on standard input until it closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    line = _Line()
    with importing_for_good():
        from softregions.app.jobs.caps import give_way
        from softregions.app.jobs.context import Stopped, perform
        from softregions.app.jobs.job import Job
        from softregions.app.storage.store import Store

        import_module(PAGE if lane == "quick" else "softregions.results.analysis")

    def progress(fraction: float, text: str) -> None:
        if line.stop.is_set():
            raise Stopped
        line.send(state="running", fraction=fraction, text=text)

    give_way(lane)
    store = Store(Config.from_environment())
    line.send(ready=os.getpid())
    while True:
        try:
            order = line.orders.get(timeout=None if PAGE in sys.modules or lane == "large" else 2)
            job = Job.from_dict(order["job"])
            line.send(**asdict(perform(store, job, order["lane"], progress)))
        except Empty:
            import_module(PAGE)


if __name__ == "__main__":
    main(sys.argv[1])
