"""Loading large libraries sooner."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def for_good() -> Iterator[None]:
    """What is made within lasts as long as the process, so the garbage collector skips it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
