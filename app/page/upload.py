"""The upload: choosing files, the report on how they were read, and correcting its guesses.

`assets/upload` fills the dialog. It streams files to the routes in `server/routes.py`, because
`dcc.Upload` sends them as base64 through a callback and is silent about one that is too large.
"""

import json
from typing import Any

from dash import Dash, html

from softregions.app.config import MEGABYTE
from softregions.app.service import service
from softregions.read.options import DECIMALS, DELIMITERS, LAYOUTS
from softregions.read.sources import limits


def layout() -> html.Div:
    """A button, and the dialog that it opens."""
    facts = {
        "fileBytes": limits.FILE_BYTES,
        "uploadBytes": service().config.upload_mb * MEGABYTE,
        "choices": {"layout": LAYOUTS, "delimiter": list(DELIMITERS), "decimal": list(DECIMALS)},
    }
    data: dict[str, Any] = {"data-facts": json.dumps(facts)}
    button = html.Button("Upload…", id="upload-open", className="button")
    return html.Div([button, html.Dialog(id="upload", className="dialog", **data)])


def register(app: Dash) -> None:
    """The panel has no callbacks: its routes belong to the server."""
