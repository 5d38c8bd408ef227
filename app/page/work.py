"""“My work”: the user's uploads, their share links and the saved analyses.

`assets/work` fills the dialog from the routes in `server/work_routes.py`.
"""

from dash import Dash, html


def layout() -> html.Div:
    """A button, and the dialog that it opens."""
    button = html.Button("My work", id="work-open", className="button")
    return html.Div([button, html.Dialog(id="work", className="dialog")])


def register(app: Dash) -> None:
    """The panel has no callbacks: its routes belong to the server."""
