"""Buttons that save a chart as it is on screen. `assets/page/download.js` does the saving."""

from typing import Any

from dash import html


def save_buttons(name: str, graph_id: str, title: str = "") -> list[html.Button]:
    """SVG and PNG for the `dcc.Graph` with that id, saved with `title` above it."""
    buttons = []
    for kind in ("svg", "png"):
        attributes: dict[str, Any] = {
            "data-file": f"{name}.{kind}",
            "data-graph": graph_id,
            "data-title": title,
            "aria-label": f"Save {name} as {kind.upper()}",
        }
        buttons.append(html.Button(kind.upper(), className="button quiet", **attributes))
    return buttons
