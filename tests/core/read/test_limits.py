"""Limits, and what a file cannot make the reader do."""

import gzip
import io
import json
import socket
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import openpyxl
import pytest

from softregions import read_flows
from softregions.errors import InputError
from softregions.read.sources import limits
from tests.core.read import geodata
from tests.core.read.files import ods, pairs, parquet, said, xlsx, zipped
from tests.core.read.geodata import FLOWS, IDS, SQUARES, frame, geojson
from tests.datasets import ROOT

ROWS = [line.split(",") for line in FLOWS.splitlines()]
SHAPES = geojson(zip(IDS, SQUARES, strict=True))
CAPPED = """
import resource, sys
from softregions import read_flows
from softregions.errors import InputError

read_flows("from,to,n\\nA,B,1\\n")
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 500_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        read_flows(path)
    except InputError as error:
        print(error)
"""


@pytest.mark.parametrize(
    ("limit", "value", "source", "boundaries"),
    [
        ("FILE_BYTES", 50, FLOWS, None),
        ("UNPACKED_BYTES", 50, gzip.compress(FLOWS.encode()), None),
        ("UNPACKED_BYTES", 100, zipped({"a.csv": FLOWS, "b.csv": FLOWS}), None),
        ("UNPACKED_BYTES", 50, parquet(ROWS), None),
        ("ARCHIVE_MEMBERS", 1, zipped({"a.csv": FLOWS, "b.csv": FLOWS}), None),
        ("NESTING", 1, zipped({"a.zip": zipped({"a.csv": FLOWS})}), None),
        ("CELLS", 8, FLOWS, None),
        ("CELLS", 8, parquet(ROWS), None),
        ("COLUMNS", 2, FLOWS, None),
        ("WORKBOOK_CELLS", 8, xlsx({"T": ROWS}), None),
        ("PLACES", 2, FLOWS, None),
        ("FEATURES", 2, FLOWS, SHAPES),
        ("VERTICES", 10, FLOWS, SHAPES),
        ("VERTICES", 10, FLOWS, geodata.topojson()),
    ],
    ids=lambda value: str(value) if isinstance(value, int) or str(value).isupper() else "",
)
def test_a_file_is_refused_only_past_a_limit(limit, value, source, boundaries, monkeypatch):
    assert read_flows(source, boundaries=boundaries).total == 10
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="the limit of"):
        read_flows(source, boundaries=boundaries)


def _repeated(book, rows, columns):
    """An ods file whose one cell stands for a rectangle."""
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for tag, axis, times in (("row", "rows", rows), ("cell", "columns", columns)):
        start = f"<table:table-{tag}"
        repeated = f'{start} table:number-{axis}-repeated="{times}"'
        parts["content.xml"] = parts["content.xml"].replace(start.encode(), repeated.encode())
    return zipped(parts)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_files_past_the_real_limits_are_refused_under_a_cap_on_memory(tmp_path):
    with (tmp_path / "long.csv").open("wb") as hollow:
        hollow.truncate(limits.FILE_BYTES + 1)
    (tmp_path / "swollen.csv.gz").write_bytes(gzip.compress(bytes(10**7)) * 101)
    (tmp_path / "wide.csv").write_text("1," * 19_000 + "\n" + "1\n" * 1_000_000)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["BZ1048576"] = 1
    book.save(tmp_path / "stray.xlsx")
    (tmp_path / "repeated.ods").write_bytes(_repeated(ods({"T": [[1]]}), 1_000_000, 90))
    paths = sorted(tmp_path.iterdir())
    command = [sys.executable, "-c", CAPPED, *paths]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    for path, message in zip(paths, done.stdout.splitlines(), strict=True):
        assert path.stem in message
        assert "the limit of" in message


def test_a_far_cell_that_only_has_a_format_is_no_obstacle():
    book, stream = openpyxl.load_workbook(io.BytesIO(xlsx({"T": ROWS}))), io.BytesIO()
    book.active["XFD1048576"].number_format = "0.00"
    book.save(stream)
    assert read_flows(stream.getvalue()).total == 10


def test_deeply_nested_json_is_refused():
    with pytest.raises(InputError, match="nested too deeply"):
        read_flows(FLOWS, boundaries=b'{"features": ' + b"[" * 200_000)


def test_a_name_in_an_archive_is_never_a_path(tmp_path):
    parts = geodata.shapefile_parts(frame(), tmp_path)
    outside = tmp_path / "outside"
    outside.mkdir()
    for prefix in (f"{outside}/", "../" * 12 + f"{outside}/"):
        members = {prefix + name: data for name, data in (parts | {"flows.csv": FLOWS}).items()}
        assert len(read_flows(zipped(members)).boundaries) == 3
    assert list(outside.iterdir()) == []


def test_a_link_in_an_archive_is_not_followed(tmp_path):
    (tmp_path / "private.csv").write_text(FLOWS)
    link = zipfile.ZipInfo("flows.csv")
    link.external_attr = 0o120777 << 16
    with pytest.raises(InputError):
        read_flows(zipped({link: str(tmp_path / "private.csv")}))


def test_the_content_of_a_file_is_never_taken_for_a_path(tmp_path):
    (tmp_path / "private.csv").write_text(FLOWS)
    with pytest.raises(InputError):
        read_flows(io.StringIO(str(tmp_path / "private.csv")))


@pytest.mark.parametrize("name", ["shapes.vrt", "shapes.geojson", "shapes.shp", "shapes.gpkg"])
def test_a_virtual_layer_cannot_read_another_file(name, tmp_path):
    (tmp_path / "private.geojson").write_bytes(SHAPES)
    (tmp_path / name).write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{tmp_path}/private.geojson'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    with pytest.raises(InputError, match="There are no boundaries"):
        read_flows(FLOWS, boundaries=tmp_path / name)


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path):
    path = geodata.geopackage(frame(), tmp_path)
    with closing(sqlite3.connect(path)) as base:
        base.execute("CREATE VIRTUAL TABLE extra USING fts5(text)")
    with pytest.raises(InputError, match="virtual tables"):
        read_flows(FLOWS, boundaries=path)


def test_no_address_is_fetched():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/data"
        linked = json.loads(SHAPES) | {"crs": {"type": "link", "properties": {"href": url}}}
        assert len(read_flows(FLOWS, boundaries=linked).boundaries) == 3
        for source in ({"boundaries": url}, {"boundaries": f"/vsicurl/{url}"}, {"places": url}):
            with pytest.raises(InputError, match="There is no file"):
                read_flows(FLOWS, **source)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_crs_that_names_a_file_is_not_used(tmp_path):
    parts = geodata.shapefile_parts(frame().to_crs(2056), tmp_path)
    grid = f',EXTENSION["PROJ4","+proj=somerc +nadgrids={tmp_path}/grid.gsb"]]'
    parts["communes.prj"] = parts["communes.prj"].rstrip()[:-1] + grid.encode()
    assert "drawn as a plane" in said(read_flows(FLOWS, boundaries=zipped(parts)))


def test_markup_and_formulas_in_ids_are_kept_as_text():
    flows = read_flows("from,to,n\n<b>A</b>,=1+1,5\n=1+1,<b>A</b>,3\n")
    assert pairs(flows) == {("<b>A</b>", "=1+1"): 5, ("=1+1", "<b>A</b>"): 3}


def test_the_manual_states_the_limits():
    manual = (ROOT / "docs" / "input.md").read_text("utf-8")
    for name in ("FILE_BYTES", "UNPACKED_BYTES"):
        assert f"| {getattr(limits, name) // limits.MEGABYTE:,} MB |" in manual
    for name in ("CELLS", "WORKBOOK_CELLS", "COLUMNS", "PLACES", "OBJECTS", "FEATURES", "VERTICES"):
        assert f"| {getattr(limits, name):,} |" in manual
