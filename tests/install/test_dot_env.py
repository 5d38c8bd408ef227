"""What Compose itself makes of the manual's `.env`. That needs no Docker engine."""

import json
import re
import shutil
import subprocess

import pytest

from tests.datasets import ROOT


@pytest.fixture(scope="module")
def compose():
    for command in (["docker", "compose"], ["docker-compose"]):
        if shutil.which(command[0]) and subprocess.call([*command, "version"]) == 0:
            return command
    pytest.skip("Docker Compose is not installed")


def test_the_password_arrives_whole_and_the_port_is_followed(compose, tmp_path):
    manual = (ROOT / "docs" / "deploy.md").read_text("utf-8")
    sample = re.search(r"`\.env` beside .*?```sh\n(.*?)```", manual, re.DOTALL)[1]
    sample = sample.replace("a long phrase", "a $long #phrase").replace("PORT=8050", "PORT=9000")
    (tmp_path / ".env").write_text(re.sub("PUBLISH=.*", "", sample))
    shutil.copy(ROOT / "compose.yaml", tmp_path)
    shown = subprocess.check_output([*compose, "config", "--format", "json"], cwd=tmp_path)
    web = json.loads(shown)["services"]["web"]
    # Compose shows a literal $ doubled.
    assert web["environment"]["SOFTREGIONS_PASSWORD"] == "a $$long #phrase"
    (port,) = web["ports"]
    assert (web["environment"]["PORT"], port["target"], port["published"]) == ("9000", 9000, "9000")
