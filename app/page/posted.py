"""The state on screen, as the tabs and the export dialog post it to their routes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flask import request

from softregions.app.figures.theme import THEMES
from softregions.app.service import service
from softregions.errors import InputError
from softregions.settings import Settings

if TYPE_CHECKING:
    from softregions.app.export.tables import Results

_FIELDS: dict[str, Any] = {
    "source": "",
    "settings": {},
    "step": 0,
    "names": {},
    "theme": "light",
    "axis": 1,
    "view": {},
}


@dataclass(frozen=True)
class Posted:
    """The body of the present request.

    Attributes:
        axis: The axis that the Spectrum tab asks about.
        view: The colour mode and the axes, for the report to open with.
    """

    source: str
    settings: dict[str, Any]
    step: int
    names: dict[str, str]
    theme: str
    axis: int
    view: dict[str, Any]

    @classmethod
    def read(cls) -> Posted:
        """Check the body, and fill in what it leaves out."""
        body = request.get_json(silent=True)
        if isinstance(body, dict):
            given = {name: body.get(name, default) for name, default in _FIELDS.items()}
            if (
                all(type(given[name]) is type(default) for name, default in _FIELDS.items())
                and all(isinstance(name, str) for name in given["names"].values())
                and given["theme"] in THEMES
            ):
                return cls(**given)
        raise InputError("The page sent a request that makes no sense here. Reload it.")

    def results(self) -> Results:
        """The analysis at the slider's step, if the present user may see its source."""
        from softregions.app.export.tables import Results

        analysis = service().analysis(self.source, Settings.from_dict(self.settings))
        if not 0 <= self.step < len(analysis.partitions):
            raise InputError("This result has no such temperature. Reload the page.")
        return Results(analysis, analysis.partitions[self.step], self.names)
