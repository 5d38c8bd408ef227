import errno
import gzip
import io
import json
import os
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from softregions import Settings
from softregions.app.config import Config
from softregions.app.storage.cache import Cache
from softregions.app.storage.files import atomic, file_name
from softregions.app.storage.store import DAY, Store
from softregions.app.storage.work import Workspace, expire
from softregions.errors import InputError
from tests.servers import application, running
from tests.visitors import SECRET, Visitor, table, total

# Written by the first release. Never regenerate it: every later release must open it as it is.
FORMAT_1 = Path(__file__).parent / "format-1"


def age(path, days):
    os.utime(path, (time.time() - days * DAY,) * 2)


def add(store, owner="ann"):
    with store.scratch() as folder:
        (folder / "towns.csv").write_bytes(table())
        return Workspace(store, owner).add({"flows": folder / "towns.csv"}, {}, None)


def test_a_store_of_format_1_opens_with_its_owner_options_link_and_analysis(tmp_path):
    shutil.copytree(FORMAT_1, tmp_path / "store")
    with application(tmp_path, dashboard=None) as app, running(app) as url:
        owner = Visitor(url, Cookie=f"softregions-browser={'1' * 64}")
        (upload,), (saved,) = owner.work()["uploads"], owner.work()["analyses"]
        assert (upload["title"], saved["title"]) == ("Two towns", "Paper recipe")
        assert (saved["temperature"], saved["names"]) == (0.25, {"0": "North"})
        assert Settings.from_dict(saved["settings"]) == Settings(recipe="paper")
        guest = Visitor(url)
        result = guest.result(guest.submit(upload["link"], **saved["settings"]))
    # Its options leave out a place, with 4 flows within its town and 6 to and from the other.
    assert f"{SECRET}B3" not in result["ids"]
    assert result["total"] == total() - 4 * 100 - 6


def test_a_store_of_a_later_format_is_refused_and_left_alone(tmp_path):
    (tmp_path / "format.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade softregions"):
        Store(Config(store=tmp_path))
    assert json.loads((tmp_path / "format.json").read_text()) == {"format": 2}


def test_somebodys_own_folder_is_not_taken_for_a_store(tmp_path):
    (tmp_path / "jobs").mkdir()
    with pytest.raises(InputError, match="not a store"):
        Store(Config(store=tmp_path))


def test_a_write_that_fails_leaves_the_old_content_and_nothing_else(tmp_path):
    def write_half():
        with atomic(tmp_path / "file") as file:
            file.write(b"ne")
            raise OSError("cut off")

    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError, match="cut off"):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_cache_evicts_what_was_used_least_recently(tmp_path):
    cache = Cache(tmp_path, limit=25_000)
    for days, name in enumerate("abcd", 1):
        cache.put_arrays(f"table/{name}", {"values": np.zeros(10_000, np.uint8)})
        age(tmp_path / "table" / f"{name}.npz", days)
    cache.arrays("table/d")
    cache.trim()
    assert sorted(path.stem for path in tmp_path.glob("*/*")) == ["a", "d"]


def test_the_cache_neither_writes_nor_loads_a_pickle(tmp_path):
    cache, objects = Cache(tmp_path, 1e6), np.array([{}], dtype=object)
    with pytest.raises(ValueError, match="allow_pickle"):
        cache.put_arrays("table/a", {"values": objects})
    np.savez(tmp_path / "table" / "a.npz", values=objects)
    assert cache.arrays("table/a") is None


def test_uploads_stay_for_ever_unless_a_rule_is_set_and_opening_one_renews_it(tmp_path):
    store = Store(Config(store=tmp_path, cache_mb=1e-6))
    opened, forgotten = add(store), add(store)
    for path in tmp_path.glob("people/**/*"):
        age(path, 1000)
    work = Workspace(store, "ann")
    store.sweep()
    expire(store)
    assert {upload.id for upload in work.uploads()} == {opened.id, forgotten.id}
    work.reach(opened.id)
    expire(Store(Config(store=tmp_path, keep_days=30)))
    assert work.uploads() == [opened]


def test_the_sweep_removes_an_abandoned_upload_but_not_one_that_is_arriving(tmp_path):
    store = Store(Config(store=tmp_path))
    for name, days in (("abandoned", 1), ("arriving", 0)):
        (tmp_path / "scratch" / name).mkdir()
        (tmp_path / "scratch" / name / "half.csv").touch()
        age(tmp_path / "scratch" / name / "half.csv", days)
        age(tmp_path / "scratch" / name, 1)
    store.sweep()
    assert [path.name for path in (tmp_path / "scratch").iterdir()] == ["arriving"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [("..", "table"), ("a/b\\c.csv", "a_b_c.csv"), ("NUL.csv", "_NUL.csv"), ("é" * 99, "é" * 75)],
)
def test_a_file_name_is_one_plain_file_on_every_system(given, expected):
    assert file_name(given) == expected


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
