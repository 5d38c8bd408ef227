"""Keep small matrix products on one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Threads that share a small product mostly wait for each other, and long if a core is busy."""
    with _controller().limit(limits=1, user_api="blas"):
        yield
