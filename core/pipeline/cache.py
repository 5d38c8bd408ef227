"""Where the slow stages keep their results."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

Arrays: TypeAlias = dict[str, NDArray[Any]]


class Cache(Protocol):
    """A store of named arrays. It may forget anything at any time."""

    def get(self, key: str) -> Arrays | None:
        """What was put under this key, or None."""

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Keep some arrays."""


class LatestCache:
    """A cache that keeps the latest entry of each kind, which is what a key begins with."""

    def __init__(self, entries: dict[str, Any] | None = None) -> None:
        self._entries: dict[str, tuple[str, Arrays]] = {} if entries is None else entries

    def get(self, key: str) -> Arrays | None:
        """What was put under this key, or None."""
        held, arrays = self._entries.get(key.partition("-")[0], ("", None))
        return arrays if held == key else None

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Keep some arrays, in place of the last of their kind."""
        self._entries[key.partition("-")[0]] = (key, dict(arrays))
