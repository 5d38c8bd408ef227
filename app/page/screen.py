"""The stage, and the request that puts a result on it."""

from __future__ import annotations

from dataclasses import asdict

from dash import Dash, html
from flask import Response, jsonify, request

from softregions.app.service import service
from softregions.errors import InputError
from softregions.settings import Settings


def layout() -> html.Div:
    """The slider, the maps and the curves are built inside `#stage` by `assets/stage`."""
    return html.Div(html.Div(id="stage"), id="screen")


def register(app: Dash) -> None:
    """Add the route."""
    app.server.add_url_rule("/api/screen", view_func=open_result, methods=["POST"])


def open_result() -> Response:
    """{source, settings, changes} → the settings that these come to, and their job's status.

    An example is compared with its own reference column unless `settings` says otherwise.
    """
    match request.get_json(silent=True):
        case {"source": str(source), "settings": dict(given), "changes": dict(changes)}:
            example = service().examples().get(source)
        case _:
            raise InputError("Send a JSON object with `source`, `settings` and `changes`.")
    settings = Settings.from_dict({"reference": example and example.reference} | given)
    settings = settings.replace(**changes)
    key = service().submit("analyse", source, settings)
    return jsonify(
        shown={"source": source, "settings": settings.changes(), "key": key},
        about={
            "title": service().title(source),
            "credit": example.credit if example else "",
            "revision": service().revision(source),
            "settings": settings.to_dict(),
        },
        status={"key": key, **asdict(service().status(key))},
    )
