"""Which table a source stands for, and that table as arrays in the cache."""

import gzip
import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cache, lru_cache
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

import softregions
import softregions.app
from softregions.app.storage.cache import Cache
from softregions.app.storage.files import describe_file, digest
from softregions.app.storage.records import Upload
from softregions.app.storage.store import Store
from softregions.app.storage.work import Workspace
from softregions.data import sketch
from softregions.data.gallery import Example, examples
from softregions.flows import Doubt, Flows
from softregions.pipeline.cache import Arrays
from softregions.scores.contiguity import border_arrays, restore_borders
from softregions.settings import Settings

_FACTS = ("planar", "notices", "reading", "checksum")


@dataclass(frozen=True)
class Table:
    """Enough for any worker to find and read a table. Tables with the same key are equal.

    Attributes:
        key: A digest of the content, the options and the release.
        content: A digest of the files alone: the cache's folder for all that comes of them.
        size: The bytes of the files.
        name: The name of an example, the id of an upload, or a sketch.
        owner: Whose upload it is; None for what is public.
    """

    key: str
    content: str = field(compare=False)
    size: int = field(compare=False)
    name: str = field(compare=False)
    owner: str | None = field(default=None, compare=False)
    options: dict[str, Any] = field(default_factory=dict, compare=False)

    def entry(self, name: str) -> str:
        """The cache entry of something computed from this table."""
        return f"{self.content}/{self.key[:16]}-{name}"

    def analysis_entry(self, settings: Settings) -> str:
        """The cache entry of its analysis."""
        return self.entry(digest(["analysis", settings.changes()]))


@cache
def release() -> str:
    """The version with a digest of the source, which can change under one version number."""
    packages = (softregions, softregions.app)
    files = {path for package in packages for path in Path(package.__path__[0]).rglob("*.py")}
    sums = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return f"{version('softregions')}+{digest(sums)[:12]}"


def upload_table(upload: Upload, options: dict[str, Any]) -> Table:
    """An upload, read with some options."""
    key = digest([release(), upload.content, options])
    return Table(key, upload.content, upload.size, upload.id, upload.owner, options)


def example_table(example: Example) -> Table:
    """An example, as its files are now."""
    stats = ((path, path.stat()) for path in sorted(example.folder.iterdir()) if path.is_file())
    files = [_described(path, stat.st_size, stat.st_mtime_ns) for path, stat in stats]
    content, size = digest(files), sum(file["size"] for file in files)
    return Table(digest([release(), content]), content, size, example.name)


def sketch_table(source: str) -> Table:
    """A tiny table that is spelled out by its source."""
    return Table(digest([release(), source]), "sketches", len(source), source)


@lru_cache(4096)
def _described(path: Path, *_stamp: int) -> dict[str, Any]:
    return describe_file(path)


def read_table(store: Store, table: Table) -> tuple[Flows, dict[str, Any]]:
    """Read a table from its files. Returns it with the reader's report."""
    from softregions.read import ReadOptions, read_with_report

    if table.owner is not None:
        work = Workspace(store, table.owner)
        files: dict[str, Any] = work.paths(work.upload(table.name))
    elif sketch.is_sketch(table.name):
        flows = sketch.flows(table.name)
        ids = flows.places.index.tolist()
        matrix = pd.DataFrame(flows.counts.toarray(), ids, ids)
        _, report = read_with_report(matrix, None, None, ReadOptions(layout="matrix"))
        return flows, report.to_dict()
    else:
        files = {"flows": examples(store.config.examples)[table.name].folder}
    options = ReadOptions.from_dict(table.options)
    flows, report = read_with_report(
        files["flows"], files.get("places"), files.get("boundaries"), options
    )
    return flows, report.to_dict()


def keep_flows(cache: Cache, table: Table, flows: Flows, report: dict[str, Any]) -> None:
    """Cache a table that was read, with the reader's report."""
    about: dict[str, Any] = {name: getattr(flows, name) for name in _FACTS}
    about |= {"doubts": [asdict(doubt) for doubt in flows.doubts], "report": report}
    arrays: Arrays = {name: getattr(flows.counts, name) for name in ("data", "indices", "indptr")}
    arrays["places"] = _as_array(flows.places.to_parquet())
    if (shapes := flows.boundaries) is not None:
        arrays["boundaries"] = _as_array(shapes.to_wkb().to_frame("wkb").to_parquet())
        about["crs"] = shapes.crs and shapes.crs.to_wkt()
    arrays |= border_arrays(flows)
    arrays["about"] = _as_array(json.dumps(about).encode())
    cache.put_arrays(table.entry("table"), arrays)
    cache.put_json(table.entry("places"), str(len(flows.places)).encode())


def cached_flows(cache: Cache, table: Table) -> tuple[Flows, dict[str, Any]] | None:
    """What `keep_flows` kept; None if it is no longer there."""
    arrays = cache.arrays(table.entry("table"))
    if arrays is None:
        return None
    about, places = json.loads(arrays["about"].tobytes()), _as_frame(arrays["places"])
    cells = (arrays["data"], arrays["indices"], arrays["indptr"])
    counts, shapes = csr_array(cells, shape=(len(places),) * 2), None
    if "boundaries" in arrays:
        from geopandas import GeoSeries

        shapes = GeoSeries.from_wkb(_as_frame(arrays["boundaries"])["wkb"], crs=about["crs"])
        shapes.name = "geometry"
    about["notices"] = tuple(about["notices"])
    facts = {name: about[name] for name in _FACTS}
    doubts = tuple(Doubt(**doubt) for doubt in about["doubts"])
    flows = Flows(counts, places, shapes, doubts=doubts, **facts)
    restore_borders(flows, arrays)
    return flows, about["report"]


def cached_size(cache: Cache, table: Table) -> int | None:
    """How many places a table has, if it was read before."""
    packed = cache.packed_json(table.entry("places"))
    return None if packed is None else int(gzip.decompress(packed))


def _as_array(content: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(content, np.uint8)


def _as_frame(array: NDArray[np.uint8]) -> pd.DataFrame:
    return pd.read_parquet(BytesIO(array.tobytes()))
