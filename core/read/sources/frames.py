"""DataFrames, arrays and sparse matrices → a Grid, or Records where they are plain numbers."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.sparse import coo_array, issparse

from softregions.errors import InputError
from softregions.read.options import ReadOptions
from softregions.read.report import Log
from softregions.read.sources.grid import TYPED, Grid, from_columns, number_text
from softregions.read.tables import words
from softregions.read.tables.features import affinities
from softregions.read.tables.layout import find_layout
from softregions.read.tables.records import Records


def as_text(value: object) -> str:
    """A label as the reader spells it."""
    if isinstance(value, float | np.floating):
        return number_text(float(value)).removeprefix(TYPED)
    return "" if value is None or value is pd.NA else " ".join(str(value).split())


def read_object(source: Any, options: ReadOptions, log: Log) -> tuple[Records, dict[str, Any]]:
    """The records of a table in memory, and the user's own labels by their text."""
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "count")
    elif isinstance(source, dict):
        source = pd.DataFrame(source)
    elif isinstance(source, pa.Table) or hasattr(source, "to_arrow"):
        source = source if isinstance(source, pd.DataFrame) else source.to_pandas()
    if not isinstance(source, pd.DataFrame):
        array = source if issparse(source) else _array(source)
        if array.dtype.kind in "biuf" and options.layout != "list":
            records = _read_array(array, options, log)
            return records, {id_: int(id_) for id_ in records.ids}
        source = pd.DataFrame(source)
    if _is_plain_matrix(source, options):
        values = source[source.index].to_numpy(dtype=float, na_value=np.nan)
        ids, blank = list(map(as_text, source.index)), np.isnan(values)
        log.description.append(f"a matrix of {len(ids):,} rows and columns")
        if blank.any():
            log.notices.append(f"{blank.sum():,} missing values counted as 0.")
        records = _records("matrix", ids, np.where(blank, 0, values), gaps=blank.mean() > 0.2)
        return records, dict(zip(ids, source.index, strict=True))
    records = find_layout(frame_grid(source, "The table"), options).read(options, log)
    return records, _own_labels(source, records.ids)


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    """The cells of a DataFrame, with its index on the left unless that only numbers the rows."""
    header = [" ".join(map(as_text, at)) if isinstance(at, tuple) else as_text(at) for at in frame]
    columns = [frame.iloc[:, at] for at in range(frame.shape[1])]
    if not _is_numbering(frame):
        levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
        header, columns = [as_text(level.name) for level in levels] + header, levels + columns
    if frame.empty:
        raise InputError(f"{name} is empty. Give one that has rows and columns.")
    return from_columns(name, header, list(map(_arrow, columns)))


def _is_numbering(frame: pd.DataFrame) -> bool:
    index = frame.index
    if index.nlevels > 1 or index.name or index.dtype.kind not in "iu":
        return False
    crossed = frame.columns.isin(index).sum() > 1 and not isinstance(frame.columns, pd.RangeIndex)
    return not crossed


def _arrow(column: Any) -> Any:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):
        texts = (number_text(one) if isinstance(one, float) else as_text(one) for one in column)
        return pa.array(texts, pa.string())


def _array(source: Any) -> Any:
    try:
        array = np.asarray(source)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2:
        raise InputError(
            f"Flows cannot be read from this {type(source).__name__}. Give a path, a DataFrame, "
            "a sparse matrix, or an array with rows of equal length."
        )
    return array


def _read_array(array: Any, options: ReadOptions, log: Log) -> Records:
    ids = [str(row) for row in range(array.shape[0])]
    if options.layout == "features" or options.beta:
        return affinities(ids, (array.toarray() if issparse(array) else array) * 1.0, options, log)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(
            f"An array of flows must be square, not {' × '.join(map(str, array.shape))}. Give a "
            'DataFrame with labels, or say that it is a list or features with layout="list" or '
            'layout="features".'
        )
    log.description.append(f"a matrix of {len(ids):,} rows and columns")
    return _records("array", ids, array)


def _records(layout: str, ids: list[str], values: Any, gaps: bool = False) -> Records:
    cells = coo_array(values.astype(float))

    def quote(at: int) -> str:
        return f"{cells.data[at]:g} in row {ids[cells.row[at]]}, column {ids[cells.col[at]]}"

    return Records(layout, ids, cells.row, cells.col, cells.data, quote, gaps=bool(gaps))


def _is_plain_matrix(frame: pd.DataFrame, options: ReadOptions) -> bool:
    """Whether it is all numbers under the same labels both ways, so that no cell needs reading."""
    index, columns = frame.index, frame.columns
    return bool(
        options.layout in (None, "matrix")
        and not (options.origin or options.beta)
        and all(dtype.kind in "biuf" for dtype in frame.dtypes)
        and len(index) == len(columns) == len(set(map(as_text, index)))
        and set(index) == set(columns)
        and not (index.name and words.side(str(index.name)) > 0)
    )


def _own_labels(frame: pd.DataFrame, ids: list[str]) -> dict[str, Any]:
    """Whole numbers as ids, if that is how the frame holds them."""
    if not all(id_.lstrip("-").isdecimal() and str(int(id_)) == id_ for id_ in ids if id_ != "All"):
        return {}
    columns = [frame.iloc[:, at] for at in range(frame.shape[1])]
    columns += [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    for column in columns:
        if column.dtype.kind not in "biufmM" and set(column[:100]) <= set(ids):
            return {}
    return {id_: int(id_) for id_ in ids if id_ != "All"}
