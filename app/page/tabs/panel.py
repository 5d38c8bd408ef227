"""The tabs under the maps. `assets/tabs/` draws them, from what this route sends."""

from __future__ import annotations

from dash import Dash, html
from flask import Response, abort

from softregions.app.page.posted import Posted
from softregions.app.page.stage.payload import encode
from softregions.app.service import service


def layout() -> html.Section:
    """The element that the browser fills."""
    return html.Section(id="tabs", className="tabs", **{"aria-label": "Details"})  # type: ignore[arg-type]


def register(app: Dash) -> None:
    """Add the route."""
    app.server.add_url_rule("/api/tabs/<name>", "tab", _content, methods=["POST"])


def _content(name: str) -> Response:
    from softregions.app.page.tabs import content as tab_content

    posted = Posted.read()
    makers = {
        "regions": lambda: tab_content.regions(posted.results()),
        "hierarchy": lambda: tab_content.hierarchy(posted.results(), posted.theme),
        "spectrum": lambda: tab_content.spectrum(posted.results(), posted.theme),
        "axis": lambda: tab_content.axis(posted.results(), posted.axis),
        "matrix": lambda: tab_content.matrix(posted.results(), posted.theme),
        "report": lambda: service().report(posted.source),
    }
    if name not in makers:
        abort(404)
    return Response(encode(makers[name]()), mimetype="application/json")
