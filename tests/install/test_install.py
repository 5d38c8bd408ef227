"""The package in a clean environment outside the checkout, made by the Dockerfile's commands."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver import Keys

from tests.browser.page import Page
from tests.chromium import chromium_options
from tests.datasets import ROOT
from tests.install import dockerfile
from tests.processes import environment, free_port, started
from tests.visitors import TOWNS, Visitor

IS_ROOT = os.geteuid() == 0
AS_USER = {"user": int(dockerfile.final("USER")), "group": 65534, "extra_groups": []}
NOT_ROOT = AS_USER if IS_ROOT else {}
_AREAS = """
const map = document.querySelector("#stage canvas"), areas = new Map();
const {data} = map.getContext("2d").getImageData(0, 0, map.width, map.height);
for (const colour of new Uint32Array(data.buffer)) areas.set(colour, (areas.get(colour) ?? 0) + 1);
return [...areas].filter(([colour, pixels]) => colour && pixels > 200).length;
"""


class Image:
    """A folder that stands for the image's root."""

    def __init__(self, root):
        self.root, self.bin = root, root / "opt/softregions/bin"
        self.variables = {k: v for k, v in environment().items() if not k.startswith("PYTHON")}
        # Compiling every module of every dependency would double the time.
        self.variables["PIP_COMPILE"] = "false"

    def within(self, text):
        for path in ("/wheels", "/opt/softregions", "/home/softregions", "/data"):
            text = text.replace(path, f"{self.root}{path}")
        return text

    def build(self):
        source = self.root / "source"
        source.mkdir()
        for path in dockerfile.context():
            if path.is_dir():
                shutil.copytree(path, source / path.name, ignore=lambda *_: ["__pycache__"])
            elif path.exists():
                shutil.copy(path, source)
        base = f'python() {{ "{_python_that_anyone_can_run()}" "$@"; }}; umask 022; '
        for instruction, line in dockerfile.stages()[0]:
            if instruction == "RUN":
                self.run("sh", "-c", base + self.within(line), cwd=source)
        shutil.rmtree(source)

    def run(self, *command, cwd=None):
        options = {"cwd": cwd or self.root, "env": self.variables, "stdout": subprocess.PIPE}
        return subprocess.run(command, check=True, text=True, **options).stdout


def _python_that_anyone_can_run():
    """The image's own version if there is one. Root's is often where other users cannot go."""
    own = shutil.which(re.sub(r":([\d.]+).*", r"\1", dockerfile.final("FROM")))
    for python in filter(None, (own, sys.executable, "/usr/bin/python3")):
        check = "import ensurepip, pip, sys; assert sys.version_info >= (3, 11)"
        try:
            subprocess.run([python, "-c", check], check=True, cwd="/", **NOT_ROOT)
        except (OSError, subprocess.CalledProcessError):
            continue
        return python
    pytest.fail("Install python3-venv and python3-pip, or run the tests as a user other than root.")


@pytest.fixture(scope="module")
def image():
    # Not under pytest's own folder, which other users cannot enter.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        image = Image(Path(folder))
        image.build()
        yield image


@pytest.fixture(scope="module")
def chromium():
    with webdriver.Chrome(options=chromium_options()) as driver:
        driver.set_window_size(1366, 900)
        yield driver


def check_map(page):
    """Several colours each cover a good part of the map."""
    page.until(lambda: page.js(_AREAS) > 2)


def check_run_and_serve(image, chromium, folder):
    program = image.bin / "softregions"
    image.run(program, "run", "canada-migration", "--out", folder / "out")
    assert json.loads((folder / "out" / "summary.json").read_text())["places"] == 10
    assert {"regions.gpkg", "report.html"} <= {path.name for path in (folder / "out").iterdir()}

    port = free_port()
    variables = image.variables | {"SOFTREGIONS_STORE": str(folder / "store")}
    with started(
        [program, "serve", "--no-browser", "--port", port], port, env=variables, cwd=folder
    ):
        page = Page(chromium, f"http://127.0.0.1:{port}/")
        page.errors()
        check_map(page.open())
        assert page.errors() == []


def test_the_wheel_holds_every_file_under_the_one_name_softregions(image):
    (wheel,) = (image.root / "wheels").iterdir()
    names = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    homes = {"core": "softregions"} | {
        top: f"softregions/{top}" for top in ("app", "assets", "data", "docs")
    }
    assert names == {
        f"{home}/{path.relative_to(ROOT / top).as_posix()}"
        for top, home in homes.items()
        for path in (ROOT / top).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert "softregions/py.typed" in names


def test_no_generic_name_can_be_imported(image):
    names = ("core", "app", "assets", "data", "benchmarks", "scripts", "softregions")
    code = f"from importlib.util import find_spec; print(*filter(find_spec, {names}))"
    assert image.run(image.bin / "python", "-I", "-c", code).split() == ["softregions"]


def test_installed_from_the_wheel_it_runs_and_draws_its_opening_example(image, chromium, tmp_path):
    check_run_and_serve(image, chromium, tmp_path)


def test_the_images_command_serves_a_browser_under_a_prefix_as_a_user_other_than_root(
    image, chromium
):
    port = free_port()
    variables = {name: image.within(value) for name, value in dockerfile.variables().items()}
    variables |= {
        "PATH": variables["PATH"].replace("$PATH", os.defpath),
        "HOME": image.within(dockerfile.final("WORKDIR")),
        "PORT": str(port),
        "GUNICORN_CMD_ARGS": f"--bind=127.0.0.1:{port}",
        "SOFTREGIONS_PREFIX": "/regions",
        "SOFTREGIONS_PASSWORD": "open up",
    }
    for folder in (Path(variables["SOFTREGIONS_STORE"]), Path(variables["HOME"])):
        folder.mkdir(mode=0o700, parents=True)
        if IS_ROOT:
            os.chown(folder, AS_USER["user"], AS_USER["group"])
    options = {"env": variables, "cwd": variables["HOME"], **NOT_ROOT}
    health_check = dockerfile.command("HEALTHCHECK")
    subprocess.run(dockerfile.command("RUN"), check=True, **options)
    assert any(Path(variables["NUMBA_CACHE_DIR"]).rglob("*.nbc"))

    with started(dockerfile.command(), port, **options) as server:
        assert server.uids().effective != 0
        page = Page(chromium, f"http://127.0.0.1:{port}/regions/")
        chromium.get(page.url)
        page.type("#password", "open up" + Keys.ENTER)
        check_map(page.ready())
        cookies = "; ".join(f"{c['name']}={c['value']}" for c in chromium.get_cookies())
        page.open(f"data={Visitor(page.url, Cookie=cookies).upload()}")
        regions = page.js("return sr.regions().map(r => r.places.map(p => state.result.ids[p]));")
        assert sorted(map(set, regions), key=min) == TOWNS
        assert [error for error in page.errors() if "status of 401" not in error] == []
        assert subprocess.call(health_check, **options) == 0
    assert subprocess.call(health_check, stderr=subprocess.DEVNULL, **options) == 1


def test_installed_from_a_git_url_it_runs_and_draws_its_opening_example(image, chromium, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    extra = ("celery", "gunicorn", "kombu", "redis")
    image.run(image.bin / "pip", "uninstall", "--yes", "softregions", *extra)
    image.run(image.bin / "pip", "install", f"git+{ROOT.as_uri()}")
    check_run_and_serve(image, chromium, tmp_path)
