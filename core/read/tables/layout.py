"""Tells a list from a matrix and from a feature table, and reads it as such."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from softregions.errors import InputError
from softregions.read.options import LAYOUTS, ReadOptions
from softregions.read.report import Log
from softregions.read.sources.grid import Grid
from softregions.read.tables import words
from softregions.read.tables.axes import Axes, find_axes, plain_axes
from softregions.read.tables.body import TOP, Body, find_body
from softregions.read.tables.features import feature_columns, read_features
from softregions.read.tables.lists import read_list
from softregions.read.tables.matrix import read_matrix
from softregions.read.tables.numbers import Kind
from softregions.read.tables.records import Records
from softregions.read.tables.roles import Roles


@dataclass(frozen=True)
class Layout:
    """What kind of table a grid holds.

    Attributes:
        name: One of `LAYOUTS`; None if it is none of them.
        sure: Whether its labels show that it holds flows.
    """

    name: str | None
    body: Body
    parts: Axes | Roles | None = None
    sure: bool = False

    def read(self, options: ReadOptions, log: Log) -> Records:
        """Its records."""
        self.body.note(log)
        if self.name is None:
            start = words.quoted([" | ".join(filter(None, self.body.grid.row(self.body.top)))])
            raise InputError(
                f"No flows were found in {self.body.grid.name}, which begins {start}. Give a list "
                "with columns of origin, destination and count, or a matrix that is square or has "
                "labels on its rows and its columns. If it is one, set its layout (--layout) or "
                "its delimiter (--delimiter)."
            )
        log.guess("layout", "Layout", self.name, LAYOUTS)
        if isinstance(self.parts, Roles):
            return read_list(self.parts, options, log)
        if isinstance(self.parts, Axes):
            return read_matrix(self.parts, options, log)
        return read_features(self.body, options, log)


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    """The layout that the user gave, or else the one that the grid shows."""
    if options.skip_rows:
        if options.skip_rows >= grid.lines[-1]:
            raise InputError(f"{grid.name} has only {grid.lines[-1]:,} rows. Skip fewer of them.")
        grid = grid.take(np.flatnonzero(grid.lines > options.skip_rows))
    listed = options.origin or options.destination or options.count
    name = options.layout or ("list" if listed else "features" if options.beta else None)
    if name in (None, "matrix") and (axes := _matched_axes(grid, options)):
        return Layout("matrix", axes.body, axes, sure=True)
    body = find_body(grid, options)
    if name == "features":
        return Layout(name, body)
    axes = plain_axes(body)
    if name == "matrix":
        return Layout(name, body, axes)
    roles = Roles(body)
    square = _is_square(axes)
    if name == "list" or roles.named or (roles.plausible and not (square and not _crossed(roles))):
        return Layout("list", body, roles, sure=roles.best is not None and roles.best.score > 1.2)
    if square or _is_cross_table(axes):
        return Layout("matrix", body, axes)
    described = body.headed or axes.column is not None or _is_measured(body)
    return Layout("features" if described and len(feature_columns(body)) > 1 else None, body)


def _matched_axes(grid: Grid, options: ReadOptions) -> Axes | None:
    axes = find_axes(grid, options)
    kinds = grid.words.kinds[grid.codes[:TOP]]
    labelled = (kinds[:, -1] >= Kind.WITHHELD).mean() > 0.5
    if axes is None and labelled and ((kinds[:, :-1] == Kind.TEXT).mean(axis=0) <= 0.5).all():
        return find_axes(grid.last_column_first(), options)
    return axes


def _crossed(roles: Roles) -> bool:
    """Whether two columns of words share values, which no matrix has."""
    return roles.best is not None and roles.best.textual and roles.best.overlap > 0


def _is_square(axes: Axes) -> bool:
    body = axes.body
    start = 0 if axes.column is None else axes.column + 1
    kinds = body.grid.words.kinds[body.codes[: 2 * body.grid.width + 50, start:]]
    rows = ((kinds != Kind.EMPTY) & (kinds != Kind.TEXT)).any(axis=1)
    rows &= ~body.grid.words.notes[body.codes[: len(rows), 0]]
    width = body.grid.width - start
    # Without a header, row labels may be followed by a column of totals.
    totalled = not body.headed and axes.column is not None and rows.sum() == width - 1 > 2
    if not (rows.sum() == width > 1 or totalled) or body.numeric[start:].mean() <= 0.5:
        return False
    return not (kinds[rows] == Kind.TEXT).all(axis=0).any()


def _is_measured(body: Body) -> bool:
    values = body.grid.words.coordinates(body.sample[:, body.numeric])
    whole = body.grid.words.point[body.sample[:, body.numeric]] % 1 == 0
    return bool((values < 0).any() or ((values % 1 > 0) & ~whole).any())


def _is_cross_table(axes: Axes) -> bool:
    """Whether labelled rows and columns are origins and destinations that have none in common."""
    body = axes.body
    if axes.row is None or axes.column is None or body.numeric[axes.column + 1 :].sum() < 2:
        return False
    if words.side(body.headers[axes.column]) or "\\" in body.headers[axes.column]:
        return True
    labels = body.sample[:, axes.column]
    tops = body.headers[axes.column + 1 :]
    if len(np.unique(labels)) < len(labels) or any(map(words.MEASURE, tops)):
        return False
    sides = body.grid.words.lookup(labels)
    if set(tops) & set(sides):
        return True
    variables = sum(bool(re.search(r"^[a-z]|_|^[VX]\d", top)) for top in tops) > len(tops) / 2
    return not variables and not _is_measured(body) and len(sides) <= 3 * len(tops)
