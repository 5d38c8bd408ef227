"""Objects × numeric features → Records, through the Gaussian affinity exp(−βD)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from softregions.arrays import Matrix, Vector
from softregions.errors import InputError
from softregions.read import words
from softregions.read.options import ReadOptions
from softregions.read.records import Records, cite, read_numbers
from softregions.read.report import Log
from softregions.read.sources import limits
from softregions.read.sources.numbers import Kind
from softregions.read.tables.body import Body, note_skipped
from softregions.read.tables.column import Column, is_position

_SCALE_NEIGHBOUR = 7
_DENSE = 2_000
_NEIGHBOURS = 50


def feature_columns(body: Body) -> list[int]:
    """The columns that measure the objects, and do not name or locate them."""
    return [
        at
        for at, header in enumerate(body.headers)
        if body.numeric[at]
        and not (words.CODE(header) or is_position(header))
        and not (at == 0 and (Column(body, 0).numbers_rows or (body.headed and not header)))
    ]


def read_features(body: Body, options: ReadOptions, log: Log) -> Records:
    """The affinities of a feature table. Its other columns describe the objects."""
    grid, columns = body.grid, feature_columns(body)
    kinds = grid.words.kinds[body.codes[:, columns]]
    rows = (kinds == Kind.NUMBER).any(axis=1) & ~grid.words.notes[body.codes[:, 0]]
    note_skipped(grid, (body.first + np.flatnonzero(~rows)).tolist(), "without numbers", log)
    codes, lines, kinds = body.codes[rows], body.lines[rows], kinds[rows]
    values = read_numbers(grid, codes[:, columns], options, log)
    for row, at in np.argwhere(np.isnan(values))[:1]:
        where = cite(grid, codes[row, columns[at]], lines[row], body.labels[columns[at]])
        raise InputError(f"The value {where} is not a number. Correct it, or leave it blank.")
    values[(kinds == Kind.EMPTY) | (kinds == Kind.WITHHELD)] = np.nan

    texts = {at: grid.words.lookup(codes[:, at]) for at in range(grid.width) if at not in columns}
    unique = [at for at, column in texts.items() if len(set(column) - {""}) == len(codes)]
    unique = [at for at in unique if not is_position(body.headers[at])]
    ids = texts.pop(unique[0]) if unique else [str(row + 1) for row in range(len(codes))]
    named = [at for at in texts if at in unique or words.NAME(body.headers[at])]
    names = dict(zip(ids, texts.pop(named[0]), strict=True)) if named else {}
    attributes: dict[str, dict[str, object]] = {}
    for at, column in texts.items():
        header = body.labels[at]
        if is_position(header):
            numbers = grid.words.coordinates(codes[:, at]).tolist()
            attributes["lon" if words.LONGITUDE(header) else "lat"] = dict(
                zip(ids, numbers, strict=True)
            )
        else:
            attributes[header] = {id_: text for id_, text in zip(ids, column, strict=True) if text}
    log.notices.append(
        f"{grid.name} was read as objects with the features "
        f"{words.quoted([body.labels[at] for at in columns])}, not as flows (--layout)."
    )
    return affinities(ids, values, options, log, names=names, attributes=attributes)


def affinities(
    ids: list[str], values: Matrix, options: ReadOptions, log: Log, **descriptions: Any
) -> Records:
    """exp(−βD), with D the squared distance between standardised rows."""
    limits.check_count("The table", len(ids), limits.OBJECTS, "objects", "Use a sample of them.")
    whole = np.flatnonzero(np.isfinite(values).all(axis=1))
    if len(whole) < len(ids):
        lacking = [ids[row] for row in np.setdiff1d(np.arange(len(ids)), whole)]
        log.notices.append(f"Set aside for a missing value: {words.quoted(lacking)}.")
    values = values[whole]
    if len(whole) < 2 or not np.ptp(values, axis=0).any():
        raise InputError(
            "A feature table needs two complete rows that differ in a column of numbers. "
            "If this is a table of flows, set its layout (--layout)."
        )
    values = values[:, np.ptp(values, axis=0) > 0]
    points = (values - values.mean(axis=0)) / values.std(axis=0)
    size = len(points)
    reach = size if size <= _DENSE else _NEIGHBOURS + 1
    distances, neighbours = KDTree(points).query(points, k=reach)
    beta = options.beta or _beta(distances**2)
    origins, destinations = np.repeat(np.arange(size), reach), neighbours.ravel()
    weights = np.exp(-beta * distances.ravel() ** 2)
    if reach < size:
        origins, destinations = np.r_[origins, destinations], np.r_[destinations, origins]
        _, once = np.unique(origins * size + destinations, return_index=True)
        origins, destinations, weights = (
            origins[once],
            destinations[once],
            np.tile(weights, 2)[once],
        )
        log.notices.append(f"Each object is linked only to its {_NEIGHBOURS} nearest neighbours.")
    log.description.append(f"{len(ids):,} objects with {values.shape[1]:,} features")
    log.guess("beta", "β in exp(−βD)", f"{beta:.6g}")
    return Records(
        "features", ids, whole[origins], whole[destinations], weights, str, **descriptions
    )


def _beta(squares: Matrix) -> float:
    """One over the mean squared distance to the seventh neighbour, so that few are left alone."""
    near: Vector = squares[:, min(_SCALE_NEIGHBOUR, squares.shape[1] // 2)]
    return float(1 / (near.mean() or squares.mean() or 1))
