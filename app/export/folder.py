"""Everything that `softregions run` writes."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import orjson

from softregions.app.cartography.colouring import Look
from softregions.app.export.geodata import write_geopackage
from softregions.app.export.report import report
from softregions.app.export.tables import Results
from softregions.app.export.text import (
    guard_notices,
    membership_lines,
    square_lines,
    table_lines,
    write_lines,
)
from softregions.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from softregions import Analysis, Partition

MAP_FORMATS = ("svg", "png", "pdf")
_OPTIONAL = (
    *("cross_table.csv", "detached.csv", "distances.csv", "edits.csv", "moved.csv"),
    "moved_for_contiguity.csv",
    *("regions.gpkg", "robustness.csv", *(f"map.{kind}" for kind in MAP_FORMATS)),
)


def write_results(
    analysis: Analysis,
    partition: Partition,
    folder: str | os.PathLike[str],
    *,
    distances: bool = False,
    robustness: pd.Series | None = None,
    title: str = "Soft regions",
    maps: Iterable[str] = (),
    source: str = "",
    mode: str = "soft",
) -> list[Path]:
    """Write one state of an analysis into a folder, and return the paths of the files.

    Files of an earlier run are replaced only once all the new ones are whole.

    Args:
        distances: Whether to add the square table `distances.csv`.
        robustness: From `Analysis.robustness`, to add `robustness.csv`.
        title: The heading of the report and of the map.
        maps: The formats in which to add the map: `svg`, `png` or `pdf`.
        source: The line under the map and in the report that credits the data.
        mode: The colours of the map, the report and the GeoPackage, as for `membership_map`.
    """
    results, folder, look = Results(analysis, partition), Path(folder), Look(mode)
    pictures, notices = _pictures(
        results, [maps] if isinstance(maps, str) else maps, title, source, look
    )
    texts = csv_files(results)
    if distances:
        texts["distances.csv"] = square_lines(analysis.distances)
    if robustness is not None:
        texts["robustness.csv"] = table_lines(results.robustness(robustness))
    if partition.edits:
        texts["edits.json"] = iter([partition.edits.to_json()])
    texts["report.html"] = iter([report(results, title, source, {"mode": mode})])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".unfinished-") as name:
            scratch = Path(name)
            for file, lines in texts.items():
                write_lines(scratch / file, lines)
            for kind, content in pictures.items():
                (scratch / f"map.{kind}").write_bytes(content)
            if analysis.flows.boundaries is not None:
                write_geopackage(results, scratch / "regions.gpkg", look)
            summary = summary_json(results, [*notices, *_left_over(folder, scratch)])
            (scratch / "summary.json").write_text(summary, encoding="utf-8")
            return [path.replace(folder / path.name) for path in sorted(scratch.iterdir())]
    except OSError as error:
        raise InputError(
            f"The results cannot be written in {folder}: {error.strerror or error}. "
            "Choose another folder, or close the files of an earlier run."
        ) from error


def write_map(
    analysis: Analysis,
    partition: Partition,
    path: str | os.PathLike[str],
    *,
    title: str = "Soft regions",
    source: str = "",
    mode: str = "soft",
    region: str = "g1",
    theme: str = "light",
) -> Path:
    """Write a map for a report. It warns if no font has some character.

    Args:
        path: A file whose name ends in `.svg`, `.png` or `.pdf`.
        source: The line under the map that credits the data.
        mode: With `region` and `theme`, as for `figures.membership_map`.
    """
    path, results = Path(path), Results(analysis, partition)
    kind = path.suffix.lower().removeprefix(".")
    pictures, notices = _pictures(results, [kind], title, source, Look(mode, region, theme))
    try:
        path.write_bytes(pictures[kind])
    except OSError as error:
        raise InputError(f"The map cannot be written to {path}: {error.strerror}.") from error
    for notice in notices:
        warnings.warn(notice, stacklevel=2)
    return path


def _pictures(
    results: Results, kinds: Iterable[str], title: str, source: str, look: Look
) -> tuple[dict[str, bytes], list[str]]:
    """The map in each format, and its notices."""
    if not (kinds := list(kinds)):
        return {}, []
    if unknown := [kind for kind in kinds if kind not in MAP_FORMATS]:
        raise InputError(
            f"A map cannot be “{unknown[0]}”. Choose one of: {', '.join(MAP_FORMATS)}."
        )
    from softregions.app.export.printed_map import PrintedMap

    drawn = PrintedMap(results, title, source, look)
    return {kind: drawn.saved(kind) for kind in kinds}, drawn.notices(kinds)


def csv_files(results: Results) -> dict[str, Iterator[str]]:
    """The lines of each table, by file name. They are made as they are read."""
    tables = {f"{name}.csv": table_lines(table) for name, table in results.sheets().items()}
    return {"memberships.csv": membership_lines(results), **tables}


def summary_json(results: Results, notices: Iterable[str] = ()) -> str:
    """The text of `summary.json`. A measure that is not defined is `null`."""
    summary = results.summary()
    summary["notices"] += [*guard_notices(results), *notices]
    return orjson.dumps(summary, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE).decode()


def _left_over(folder: Path, written: Path) -> list[str]:
    """A file of an earlier run would pass for a part of this one, but is the user's to delete."""
    return [
        f"{name} in this folder is from an earlier run, and may not match the other files."
        for name in _OPTIONAL
        if (folder / name).exists() and not (written / name).exists()
    ]
