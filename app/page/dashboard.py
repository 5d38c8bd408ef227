"""The page: where each panel goes.

Dash lays the panels out and serves them. What must be instant happens in the browser, in
`assets/stage` (drawing) and `assets/page` (settings, requests and the URL).
"""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import plotly
from dash import Dash, html
from dash.fingerprint import build_fingerprint
from flask import Flask

from softregions import assets
from softregions.app.page import controls, export, lessons, screen, upload, work
from softregions.app.page.tabs import panel as tabs

_INDEX = """<!DOCTYPE html>
<html lang="en">
  <head>{%metas%}<title>{%title%}</title>{%css%}
    <link rel="icon" type="image/svg+xml" href="ICON">
  </head>
  <body>
    {%app_entry%}
    <noscript>softregions draws its maps in the browser. Please turn JavaScript on.</noscript>
    <script id="catalogue" type="application/json">CATALOGUE</script>
    {%config%}{%scripts%}{%renderer%}
  </body>
</html>"""
_UNUSED_SCRIPTS = re.compile(r'<script src="[^"]*/dash/(dcc|dash_table)/[^"]*"></script>')


class _Page(Dash):
    def interpolate_index(self, *parts: Any, **named: Any) -> str:
        """The page, without the component libraries that Dash sends whether used or not."""
        page = super().interpolate_index(*parts, **named)  # type: ignore[no-untyped-call]
        return _UNUSED_SCRIPTS.sub("", page)


def build(server: Flask, prefix: str) -> Dash:
    """The dashboard on a server whose URLs start with `prefix`. Call it in the app's context."""
    plotly_js = build_fingerprint(  # type: ignore[no-untyped-call]
        "package_data/plotly.min.js", plotly.__version__, 0
    )
    app = _Page(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="softregions",
        update_title=None,
        assets_folder=str(Path(assets.__file__).parent),
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{prefix}/",
        external_scripts=[
            {"src": f"{prefix}/_dash-component-suites/plotly/{plotly_js}", "defer": "defer"}
        ],
        suppress_callback_exceptions=True,
    )
    catalogue = json.dumps(controls.catalogue()).replace("<", "\\u003c").replace("{%", "{\\u0025")
    icon = app.get_asset_url("icon.svg")
    app.index_string = _INDEX.replace("ICON", icon).replace("CATALOGUE", catalogue)
    app.layout = _layout(icon)
    for panel in (screen, upload, work, export, tabs, lessons):
        panel.register(app)
    return app


def _layout(icon: str) -> html.Div:
    name = html.H1([html.Img(src=icon, alt="", width=18, height=18), "softregions"])
    side = html.Aside(
        [
            html.Header([name, html.Div(id="switches")]),
            controls.layout(data=[upload.layout(), work.layout()]),
            html.Footer([lessons.layout(), export.layout()]),
        ],
        id="side",
        **{"aria-label": "Data and settings"},  # type: ignore[arg-type]
    )
    main = html.Main([screen.layout(), tabs.layout()])
    return html.Div([side, main], id="page")
