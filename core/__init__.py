"""Turn a table of flows into soft regions.

flows = read_flows("commuters.csv", boundaries="communes.gpkg")
analysis = analyse(flows, Settings(distance="commute", phi="power"))
analysis.at(regions=7).memberships
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from softregions.errors import InputError
    from softregions.flows import Doubt, Flows
    from softregions.read import read_flows
    from softregions.results.analysis import Analysis, analyse
    from softregions.results.edits import Edits
    from softregions.results.partition import Partition
    from softregions.settings import Settings

__all__ = [
    "Analysis",
    "Doubt",
    "Edits",
    "Flows",
    "InputError",
    "Partition",
    "Settings",
    "analyse",
    "read_flows",
]
__version__ = "1.1.0"

# Each name is imported when first used, so that the server starts before pandas has loaded.
_HOMES = {
    "Analysis": "results.analysis",
    "Doubt": "flows",
    "Edits": "results.edits",
    "Flows": "flows",
    "InputError": "errors",
    "Partition": "results.partition",
    "Settings": "settings",
    "analyse": "results.analysis",
    "read_flows": "read",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
