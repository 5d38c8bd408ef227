"""Who is asking: a browser, known by a cookie, or a user whom a trusted proxy names."""

import re
import secrets

from flask import Flask, Response, abort, g, request

from softregions.app.server import password
from softregions.app.server.cookies import set_cookie
from softregions.app.server.proxy import TRUSTED
from softregions.app.storage.files import digest
from softregions.app.storage.store import DAY, Store

COOKIE = "softregions-browser"
# The longest that browsers keep a cookie. Each visit starts it again.
_LIFETIME = 400 * DAY


def install(app: Flask, store: Store) -> None:
    """Set `g.user`, the name of the asker's folder, on every request but the health check."""
    if store.config.password:
        password.install(app, store)

    @app.before_request
    def identify() -> None:
        if request.endpoint != "health":
            header = store.config.user_header
            g.user = digest(["user", _named_by(header)] if header else ["browser", _token()])

    @app.after_request
    def remember(response: Response) -> Response:
        if "token" in g and (g.token != request.cookies.get(COOKIE) or request.path == "/"):
            set_cookie(response, COOKIE, g.token, _LIFETIME)
        return response


def _named_by(header: str) -> str:
    name = request.headers.get(header, "").strip()
    if not (name and request.environ[TRUSTED]):
        abort(401, "Sign in first, at the address that your organisation gave you for this server.")
    return name


def _token() -> str:
    token = request.cookies.get(COOKIE, "")
    if not re.fullmatch(r"[0-9a-f]{64}", token):
        token = secrets.token_hex(32)
    g.token = token
    return token
