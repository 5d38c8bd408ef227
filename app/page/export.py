"""The Export button, and the routes that give its dialog (`assets/export/`) files and code."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

from dash import Dash, html
from flask import Response, abort, jsonify

from softregions import data
from softregions.app.page.posted import Posted
from softregions.app.service import service
from softregions.data import sketch

if TYPE_CHECKING:
    from softregions.app.export.snippets import Origin

_VIEW = ("mode", "axes", "region")


def layout() -> html.Div:
    """The button, and the dialog that the browser fills."""
    opens, named = {"data-opens": "export"}, {"aria-labelledby": "export-title"}
    return html.Div(
        [
            html.Button("Export", id="open-export", className="button", **opens),  # type: ignore[arg-type]
            html.Dialog(id="export", className="dialog", **named),  # type: ignore[arg-type]
        ]
    )


def register(app: Dash) -> None:
    """Add the routes."""
    app.server.add_url_rule("/api/export/<name>", "export", _file, methods=["POST"])
    app.server.add_url_rule("/api/code", "code", _code, methods=["POST"])


def _file(name: str) -> Response:
    from softregions.app.export import folder, geodata, report, text, workbook

    posted = Posted.read()
    results = posted.results()
    content: object
    match name:
        case "results.xlsx":
            content = workbook.workbook(results)
        case "summary.json":
            content = folder.summary_json(results)
        case "places.geojson" | "regions.geojson":
            content = geodata.geojson(results, Path(name).stem)
        case "regions.gpkg":
            with service().store.scratch() as scratch:
                geodata.write_geopackage(results, scratch / name)
                content = (scratch / name).read_bytes()
        case "robustness.csv":
            settings = results.analysis.settings
            key = service().submit("robustness", posted.source, settings, step=posted.step)
            content = text.table_lines(results.robustness(json.loads(service().result(key))))
        case "report.html":
            view = {key: posted.view[key] for key in _VIEW if key in posted.view}
            content = report.report(results, service().title(posted.source), view)
        case _:
            content = folder.csv_files(results).get(name) or abort(404)
    # Never a type that a browser would display: the page saves it under its own name.
    return Response(content, mimetype="application/octet-stream")


def _code() -> Response:
    from softregions.app.export import snippets

    posted = Posted.read()
    results, origin = posted.results(), _origin(posted.source)
    return jsonify(
        python=snippets.python_code(results, origin),
        command=snippets.command(results, origin),
        needs=[] if origin.bundled or origin.contents else list(origin.files.values()),
    )


def _origin(source: str) -> Origin:
    from softregions.app.export.snippets import Origin

    if example := service().examples().get(source):
        bundled = example.folder.parent == Path(data.__file__).parent
        return Origin({"flows": source if bundled else str(example.folder)}, bundled=bundled)
    if sketch.is_sketch(source):
        return Origin.spelled_out(sketch.flows(source))
    upload = service().work.reach(source)
    return Origin({role: file["name"] for role, file in upload.files.items()}, upload.options)
