"""Every way into the application, found from its own tables, so that new ones are covered too."""

import io
import re
import zipfile


def requests_about(app, source, key):
    """(method, path, options) for each route and callback, naming a source wherever one fits."""
    shown = {"source": source, "settings": {}, "key": key}
    body = {**shown, "shown": shown, "step": 0, "title": "mine now", "options": {}, "names": {}}
    for rule in app.url_map.iter_rules():
        for filler in (source, key) if rule.arguments else ("",):
            path = re.sub(r"<[^>]+>", filler, rule.rule).lstrip("/")
            for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
                yield method, path, {"json": body, "params": {"source": source, "data": source}}
    yield "POST", "api/uploads", {"data": {"base": source}, "files": {"places": ("p.csv", b"id\n")}}
    for output, callback in app.extensions["dash"].callback_map.items():
        if "callback" in callback:
            for value in (source, shown):
                yield "POST", "_dash-update-component", {"json": _call(output, callback, value)}


def readable(response):
    """A response's bytes, with those of the files in it if it is an archive."""
    if not zipfile.is_zipfile(io.BytesIO(response.content)):
        return response.content
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def _call(output, callback, value):
    def filled(wires):
        return [{**wire, "value": value} for wire in wires]

    inputs = filled(callback["inputs"])
    changed = [f"{wire['id']}.{wire['property']}" for wire in inputs]
    state = filled(callback["state"])
    return {"output": output, "inputs": inputs, "state": state, "changedPropIds": changed}
