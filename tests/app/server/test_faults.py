"""`softregions serve` as a process of its own, with things going wrong around it."""

import errno
import gzip
import io
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from softregions import Settings
from softregions.app.storage.cache import Cache
from tests.app.jobs import tasks
from tests.processes import SERVE, environment, free_port, is_gone, job_processes, started
from tests.servers import acting, application, running
from tests.visitors import Visitor, table, total, until


@contextmanager
def serving(command, port, store):
    with started(command, port, env=environment(store=store, small_jobs=1)) as process:
        yield process


def settle(store):
    """Wait for the end of what a new server does by itself, which is to compile last of all."""
    notes = until(lambda: [p for p in store.glob("jobs/*/*.json") if "compile" in p.read_text()])
    until(lambda: any(store.glob(f"cache/*/*{notes[0].stem}*")))


def test_a_server_killed_mid_upload_and_mid_job_keeps_all_that_it_had_and_finishes(tmp_path):
    port = free_port()
    gunicorn = [SERVE[0].with_name("gunicorn"), "--threads=4", "--no-control-socket"]
    gunicorn += [f"--bind=127.0.0.1:{port}", "softregions.app.server:create_app()"]
    visitor = Visitor(f"http://127.0.0.1:{port}/")
    # Gunicorn hands the body over as it arrives, so half a file really is on the disk.
    with socket.socket() as upload, serving(gunicorn, port, tmp_path) as server:
        source = visitor.upload()
        before = visitor.json("POST", "api/analyses", json={"source": source})
        settle(tmp_path)
        job_processes(server)[0].suspend()
        job = visitor.reaches(visitor.submit(source), "running")
        upload.connect(("127.0.0.1", port))
        upload.sendall(_half_an_upload(visitor))
        until(lambda: any(path.stat().st_size for path in tmp_path.glob("scratch/*/*/half.csv")))
    with serving([*SERVE, port], port, tmp_path) as server:
        visitor.session.close()
        assert visitor.work() == before
        assert visitor.result(job)["total"] == total()
        visitor.upload(table(1))
        (process,) = job_processes(server)
        server.terminate()
        assert server.wait(60) == 0
        assert is_gone(process)


def _half_an_upload(visitor):
    cookie = "; ".join(map("=".join, visitor.session.cookies.items()))
    head = (
        f"POST /api/uploads HTTP/1.1\r\nHost: localhost\r\nCookie: {cookie}\r\n"
        "Content-Type: multipart/form-data; boundary=edge\r\nContent-Length: 2000000\r\n\r\n"
        '--edge\r\nContent-Disposition: form-data; name="flows"; filename="half.csv"\r\n\r\n'
    )
    return head.encode() + b"a,b,1\n" * 50_000


def test_a_full_disk_gives_a_message_and_loses_nothing(tmp_path):
    mount = 'mount -t tmpfs -o size=24m tmpfs "$0" && exec "$@"'
    small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, tmp_path]
    if not shutil.which("unshare") or subprocess.call([*small_disk, "true"]):
        pytest.skip("this system does not let a test mount a small disk of its own")
    port = free_port()
    visitor = Visitor(f"http://127.0.0.1:{port}/")
    with serving([*small_disk, *SERVE, port], port, tmp_path / "store") as server:
        source, spare = visitor.upload(), visitor.upload(table(1))
        link, expected = visitor.share(source), visitor.result(visitor.submit(source))
        disk = Path(f"/proc/{server.pid}/root{tmp_path}")
        settle(disk / "store")
        (process,) = job_processes(server)
        process.suspend()
        caught = visitor.reaches(visitor.submit(source, phi="power"), "running")
        before = visitor.work()
        filler = disk / "filler"
        _fill(filler)
        if not is_gone(process):
            process.resume()

        until(lambda: "disk is full" in visitor.ask("GET", f"api/jobs/{caught['key']}").text)
        _fill(filler)
        for refused in (
            visitor.send(table(2)),
            visitor.ask("POST", "api/jobs", json={"source": spare}),
            visitor.ask("POST", "api/analyses", json={"source": source}),
            visitor.ask("PATCH", f"api/uploads/{source}", json={"title": "Other"}),
        ):
            assert "disk is full" in refused.json()["error"]
        assert visitor.work() == before
        assert visitor.result(visitor.submit(link)) == expected
        visitor.json("DELETE", f"api/uploads/{source}/link")
        assert visitor.ask("GET", f"api/shapes/{link}").status_code == 404
        visitor.json("DELETE", f"api/uploads/{spare}")

        filler.unlink()
        assert visitor.result(visitor.submit(source, phi="power"))["total"] == total()


def _fill(path):
    with pytest.raises(OSError, match="No space"), path.open("ab") as file:
        file.write(bytes(25 * 2**20))


@pytest.fixture(scope="module")
def cached(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cached")
    with application(folder, dashboard=None) as app, running(app) as url:
        yield app, Visitor(url), folder / "store" / "cache"


def flip(content):
    middle = len(content) // 2
    return (
        content[:middle]
        + bytes(byte ^ 255 for byte in content[middle:][:64])
        + content[middle + 64 :]
    )


@pytest.mark.parametrize(
    ("phi", "damage"),
    [(0.3, flip), (0.4, lambda content: content[: len(content) // 2]), (0.5, lambda _: b"")],
    ids=["flipped", "cut", "empty"],
)
def test_a_corrupt_cache_is_rebuilt_with_the_same_result(cached, phi, damage):
    app, visitor, cache = cached
    settings = {"phi": "power", "phi_parameter": phi}
    job = visitor.submit("occupational-status", **settings)
    expected = visitor.result(job)

    def spoil():
        for path in cache.glob("*/*"):
            path.write_bytes(damage(path.read_bytes()))

    spoil()
    assert visitor.result(job) == expected
    spoil()
    with acting(app) as service:
        # A new process has nothing in memory to fall back on.
        for process in job_processes() + job_processes(lane="quick"):
            if process.environ()["SOFTREGIONS_STORE"] == str(cache.parent):
                process.kill()
                until(lambda process=process: is_gone(process))
        arguments = (tasks.regions, "occupational-status", Settings(**settings))
        steps = range(len(expected["steps"]["regions"]))
        regions = [service.jobs.run(*arguments, step=step) for step in steps]
    assert regions == expected["steps"]["regions"]


@pytest.mark.parametrize("number", [errno.EMFILE, errno.EIO, errno.ESTALE, errno.EACCES])
def test_a_passing_error_of_the_system_costs_the_cache_nothing(tmp_path, monkeypatch, number):
    def refuse(*_, **__):
        raise OSError(number, "Not now")

    cache = Cache(tmp_path, 2**20)
    cache.put_json("a/b", b"[1]")
    cache.put_arrays("a/b", {"values": np.arange(3)})
    with monkeypatch.context() as patch:
        patch.setattr(io, "open", refuse)
        for load in (cache.packed_json, cache.arrays):
            with pytest.raises(OSError, match="Not now"):
                load("a/b")
    assert gzip.decompress(cache.packed_json("a/b")) == b"[1]"
    assert cache.arrays("a/b")["values"].tolist() == [0, 1, 2]
