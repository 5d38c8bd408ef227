"""Signing in with a shared password."""

import hmac
import ipaddress
import time

from flask import Flask, Response, abort, make_response, redirect, render_template_string, request
from itsdangerous import BadData, TimestampSigner
from werkzeug.wrappers import Response as AnyResponse

from softregions.app.server.cookies import set_cookie
from softregions.app.storage.files import digest, read_json, write_json
from softregions.app.storage.store import DAY, Store

COOKIE = "softregions-pass"
# A class often shares one address, so a few slips of the finger must not lock it out.
MOST_FAILURES = 10
WINDOW_SECONDS = 60
_LIFETIME = 30 * DAY
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in · softregions</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 15px/1.4 system-ui, sans-serif; }
  body { display: grid; place-items: center; min-height: 90vh; margin: 0; }
  form { display: grid; gap: 10px; width: min(300px, 90vw); }
  h1, p { margin: 0; }
  input, button { padding: 8px 10px; border: 1px solid #8892a0; border-radius: 6px; font: inherit; }
  button { border-color: #1f5fbf; background: #1f5fbf; color: #fff; cursor: pointer; }
  [role=alert] { color: light-dark(#b3261e, #ffa199); }
</style>
<main><form method="post">
  <h1>softregions</h1>
  <label for="password">The password of this server</label>
  <input id="password" name="password" type="password" autocomplete="current-password"
    required autofocus>
  {% if problem %}<p role="alert">{{ problem }}</p>{% endif %}
  <button>Sign in</button>
</form></main>
</html>"""


def install(app: Flask, store: Store) -> None:
    """Refuse everything but the health check until the password has been given.

    The form stands in for the page at the page's own address, so a share link survives signing in.
    """
    # The password is part of the key: changing it signs everybody out.
    signer = TimestampSigner(store.secret(), salt=store.config.password, key_derivation="hmac")

    @app.before_request
    def demand() -> AnyResponse | None:
        if request.path == "/" and request.method == "POST":
            return _sign_in(store, signer)
        if request.endpoint == "health" or _is_signed_in(signer):
            return None
        if request.path != "/":
            abort(401, "You are signed out. Reload the page to sign in.")
        return _form(401)


def _is_signed_in(signer: TimestampSigner) -> bool:
    try:
        signer.unsign(request.cookies.get(COOKIE, ""), max_age=_LIFETIME)
    except BadData:
        return False
    return True


def _sign_in(store: Store, signer: TimestampSigner) -> AnyResponse:
    given = request.form.get("password", "")
    path = store.root / "attempts" / f"{digest(_network(request.remote_addr or ''))}.json"
    with store.lock("attempts"):
        now = time.time()
        failures = [when for when in read_json(path) or [] if when > now - WINDOW_SECONDS]
        if len(failures) >= MOST_FAILURES:
            response = _form(429, "Too many wrong passwords. Wait a minute, then try again.")
            response.headers["Retry-After"] = str(WINDOW_SECONDS)
            return response
        # Counted before it is checked: a disk too full to count must not allow endless guesses.
        write_json(path, [*failures, now])
        if not hmac.compare_digest(digest(given), digest(store.config.password)):
            return _form(401, "That is not the password. Ask whoever runs this server.")
        write_json(path, failures)
    response = make_response(redirect(request.script_root + request.full_path.rstrip("?"), 303))
    set_cookie(response, COOKIE, signer.sign("in").decode(), _LIFETIME)
    return response


def _network(address: str) -> str:
    """One machine can have a whole /64 of IPv6 addresses."""
    address = address.removeprefix("::ffff:")
    try:
        return str(ipaddress.ip_network((address, 64), strict=False))
    except ValueError:
        return address


def _form(status: int, problem: str = "") -> Response:
    return make_response(render_template_string(_PAGE, problem=problem), status)
