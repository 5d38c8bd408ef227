"""Starting on other people's machines. Each condition is simulated."""

import http.client
import mimetypes
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from softregions import assets
from tests.processes import SERVE, environment, free_port, started
from tests.servers import application


def test_files_keep_their_types_where_the_registry_calls_everything_plain_text(
    tmp_path, monkeypatch
):
    kinds = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
    mimetypes.init()
    for extension in kinds:
        monkeypatch.setitem(mimetypes.types_map, extension, "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"
    folder = Path(assets.__file__).parent
    with application(tmp_path) as app:
        client = app.test_client()
        paths = re.findall(r'(?:src|href)="(/[^"?]+)', client.get("/").text)
        paths += [f"/assets/{next(folder.rglob(f'*{end}')).relative_to(folder)}" for end in kinds]
        assert any("_dash-component-suites" in path for path in paths)
        for path in paths:
            assert client.get(path).mimetype == kinds[Path(path).suffix], path


def test_help_and_errors_can_be_written_in_cp1252():
    def run(*words):
        variables = environment() | {"PYTHONIOENCODING": "cp1252"}
        return subprocess.run([SERVE[0], *words], env=variables, capture_output=True)

    shown = run("run", "--help")
    assert (shown.returncode, shown.stderr) == (0, b"")
    assert "lambda" in shown.stdout.decode("cp1252")
    assert "\\u" not in shown.stdout.decode("cp1252")
    assert "Zürich-Plzen-Phi-\\u4eac" in run("Zürich-Plzeň-Φ-京").stderr.decode("cp1252")


@pytest.mark.parametrize("limit", ["-Sn", "-n"], ids=["as on macOS", "with no way to raise it"])
def test_a_class_is_served_with_256_file_descriptors(tmp_path, limit):
    port = free_port()
    command = ["sh", "-c", f'ulimit {limit} 256 && exec "$@"', "sh", *SERVE, port]

    def visit(connection):
        connection.request("GET", "/assets/icon.svg")
        with connection.getresponse() as response:
            return response.status, response.read()[:4]

    with started(command, port, env=environment(store=tmp_path)), ExitStack() as stack:
        # Each stays open, as a browser's does.
        connections = [http.client.HTTPConnection("127.0.0.1", port, 60) for _ in range(300)]
        for connection in connections:
            stack.enter_context(closing(connection))
        with ThreadPoolExecutor(40) as pool:
            assert set(pool.map(visit, connections)) == {(200, b"<svg")}


def test_under_gunicorn_a_bad_setting_is_named_with_no_traceback(tmp_path):
    gunicorn = [SERVE[0].with_name("gunicorn"), "--no-control-socket", "--bind=127.0.0.1:0"]
    ended = subprocess.run(
        [*gunicorn, "softregions.app.server:create_app()"],
        env=environment(store=tmp_path, queue="many"),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert ended.returncode != 0
    assert "Error: SOFTREGIONS_QUEUE must be a whole number" in ended.stderr
    assert "Traceback" not in ended.stderr
