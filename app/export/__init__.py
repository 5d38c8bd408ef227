"""A result as files: tables, a workbook, geodata, a map, a report, and code that remakes it."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from softregions.app.export.folder import write_map, write_results

__all__ = ["write_map", "write_results"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Imported on first use: the server needs a few modules here, and must start quickly.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.folder"), name)
