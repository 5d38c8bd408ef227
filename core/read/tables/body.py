"""Finds a table among titles and notes: where its header is, and what its columns hold."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from softregions.arrays import Indices, Mask
from softregions.errors import InputError
from softregions.lazy import cached_property
from softregions.prose import counted
from softregions.read import words
from softregions.read.options import ReadOptions
from softregions.read.report import Log, Pick
from softregions.read.sources.grid import Grid
from softregions.read.sources.numbers import Kind

TOP = 100
"""How many rows are searched for a header."""
_HEADER_ROWS = 6
_SAMPLE_CELLS = 400_000


@dataclass(frozen=True, eq=False)
class Body:
    """A grid whose header is the rows `top` to `first`, and whose data are the rows after."""

    grid: Grid
    top: int
    first: int

    @property
    def codes(self) -> Indices:
        """The cells under the header."""
        return self.grid.codes[self.first :]

    @property
    def lines(self) -> Indices:
        """Their rows' numbers in the file."""
        return self.grid.lines[self.first :]

    @property
    def headed(self) -> bool:
        """Whether there is a header."""
        return self.first > self.top

    @cached_property
    def sample(self) -> Indices:
        """Enough rows to judge the columns by, without the notes."""
        return _sample(self.grid, self.first)

    @cached_property
    def numeric(self) -> Mask:
        """The columns that hold numbers."""
        return _numeric(self.grid.words.kinds[self.sample])

    @cached_property
    def _header(self) -> list[list[str]]:
        """The rows of the header, but for one under it that only numbers the columns."""
        rows = range(self.top, self.first)
        return [
            self.grid.row(row) for row in rows if row == self.top or not _numbers(self.grid, row)
        ]

    @cached_property
    def headers(self) -> list[str]:
        """The last row of the header, filled from above where it is blank."""
        columns = range(self.grid.width)
        return [next((row[at] for row in self._header[::-1] if row[at]), "") for at in columns]

    @cached_property
    def titles(self) -> list[str]:
        """All that the header has in each column, as for words wrapped over several rows."""
        columns = ([row[at] for row in self._header] for at in range(self.grid.width))
        return [" ".join(filter(None, dict.fromkeys(cells))) for cells in columns]

    @cached_property
    def groups(self) -> list[str]:
        """What stands over each column in the rows above, where merged cells span several."""
        spans, groups = [""] * len(self._header[:-1]), []
        for at in range(self.grid.width):
            for level, row in enumerate(self._header[:-1]):
                if row[at]:
                    spans[level:] = [row[at]] + [""] * (len(spans) - level - 1)
            groups.append(" ".join(filter(None, spans)))
        return groups

    @cached_property
    def labels(self) -> list[str]:
        """A name for each column that no other has: its header, or else its number."""
        times = Counter(self.headers)
        labels = [
            f"{group.removesuffix(header)} {header}".strip()
            if header and times[header] > 1
            else header
            for group, header in zip(self.groups, self.headers, strict=True)
        ]
        times = Counter(labels)
        return [
            label if label and times[label] == 1 else str(number)
            for label, number in zip(labels, self.grid.numbers, strict=True)
        ]

    def name(self, columns: list[int]) -> str:
        """What a user would call a column, or several together."""
        return "+".join(self.labels[at] for at in columns)

    def find(self, name: str, flag: str) -> list[int]:
        """The column that a user means by a header or a number, or several joined by +."""
        for known in (self.labels, self.headers, self.titles, list(map(str, self.grid.numbers))):
            for key in (str, words.fold):
                found = [at for at, label in enumerate(known) if label and key(label) == key(name)]
                if len(found) == 1:
                    return found
        if "+" in name:
            return [self.find(part.strip(), flag)[0] for part in name.split("+")]
        raise InputError(
            f"{self.grid.name} has no column “{name}”. For {flag}, use a column's number or one "
            f"of: {words.quoted(self.labels, 20)}."
        )

    def show(self, roles: dict[str, list[int]], options: ReadOptions, log: Log) -> None:
        """Record the preview: the first columns, and those that have a role."""
        role_of = {at: role for role, columns in roles.items() for at in columns}
        shown = sorted({*range(min(self.grid.width, 16)), *role_of})
        log.preview = self.grid.preview(self.top, shown)
        picks = []
        for at in shown:
            name, own = self.labels[at], role_of.get(at, "")
            freed = {own: None} if own and getattr(options, own) else {}
            choices = {
                role: {**freed, role: name, "layout": None}
                | ({} if role == "count" else {"transpose": None})
                for role in ("origin", "destination", "count")
            }
            picks.append(Pick(name, own, choices))
        log.columns = tuple(picks)

    def note(self, log: Log) -> None:
        """Record where the table was found."""
        grid = self.grid
        self.show({}, ReadOptions(), log)
        if not grid.headed:
            log.guess("skip_rows", "Rows before the table", grid.lines[self.top] - 1)
            log.guess("header_rows", "Rows in the header", self.first - self.top)
        note_skipped(grid, range(self.top), "above the table", log)


def note_skipped(grid: Grid, rows: Sequence[int], where: str, log: Log) -> None:
    """Say which rows were taken for titles or notes."""
    if len(rows):
        text = words.quoted([" ".join(filter(None, grid.row(rows[0])))])
        log.notices.append(
            f"Skipped {counted(len(rows), 'row')} {where} in {grid.name}, from row "
            f"{grid.lines[rows[0]]:,}: {text}."
        )


def is_note(text: str) -> bool:
    """Whether a cell begins as titles and footnotes do."""
    return re.match(words.NOTE, text) is not None


def is_sequence(values: Sequence[float]) -> bool:
    """Whether these are row or column numbers: three or more, rising by one from 0 or 1."""
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def fill_down(codes: Indices, columns: int, rows: Mask, recurring: bool = False) -> Indices:
    """Repeat the labels that the first columns state only where they change, in these rows.

    Labels that come back further down show that the blanks are missing values, unless `recurring`.
    """
    stated = np.zeros(len(codes), dtype=bool)
    filled = codes
    for column in range(columns):
        present = codes[:, column] != 0
        if not stated.any() and present[rows].all():
            continue
        labels = codes[present, column]
        if not (recurring or stated.any()) and len(np.unique(labels)) < 0.9 * len(labels):
            break
        if not present.any() or rows[: present.argmax()].any():
            break
        if (rows & ~present).sum() < rows.sum() / 4:
            break
        if (stated & rows & ~present).any():
            break
        stated = present
        last = np.maximum.accumulate(np.where(present, np.arange(len(codes)), 0))
        filled = filled.copy() if filled is codes else filled
        filled[rows, column] = codes[last[rows], column]
    return filled


def find_body(grid: Grid, options: ReadOptions) -> Body:
    """The table in a grid, unless its header repeats its row labels (see `axes.find_axes`)."""
    if grid.headed and options.header_rows is None:
        top, first = 0, 1
    else:
        top, first = _Top(grid).span()
    body = overruled(Body(grid, top, first), options)
    return replace(body, grid=grid.shift_right([body.first - 1])) if _lacks_corner(body) else body


def overruled(body: Body, options: ReadOptions) -> Body:
    """With the header where the user says that it is."""
    top = body.top if options.skip_rows is None else 0
    first = body.first if options.header_rows is None else top + options.header_rows
    if first >= body.grid.height:
        raise InputError(
            f"{body.grid.name} has a header but no rows under it. Check the file, and the number "
            "of rows to skip (--skip-rows) and in the header (--header-rows)."
        )
    return Body(body.grid, top, first)


def _lacks_corner(body: Body) -> bool:
    """Whether the header has no cell over the row names, as R's write.table leaves it."""
    if not body.headed or body.grid.headed:
        return False
    header, names = body.grid.codes[body.first - 1], body.sample[:, 0]
    short = header[:-1].all() and not header[-1] and body.sample[:, -1].all()
    return bool(short and len(np.unique(names)) == len(names) and body.first - body.top == 1)


def _numbers(grid: Grid, row: int) -> bool:
    """Whether a row only numbers some columns, as (1) (2) (3), which may be stored as −1 −2 −3."""
    cells = grid.codes[row][grid.codes[row] != 0]
    values = grid.words.point[cells]
    marked = (values < 0).all() or grid.words.decorated[cells].all()
    plain = len(cells) > 3 and values[0] == 1
    return bool(len(cells) > 1 and (np.diff(np.abs(values)) == 1).all() and (marked or plain))


def _sample(grid: Grid, first: int) -> Indices:
    step = max(1, (grid.height - first) // max(200, _SAMPLE_CELLS // grid.width))
    # An odd step does not fall in with categories that alternate.
    codes = grid.codes[first :: step | 1] if step > 2 else grid.codes[first:]
    plain = ((codes != 0).sum(axis=1) > 1) & ~grid.words.notes[codes[:, 0]]
    return codes[plain] if plain.sum() > len(codes) / 4 else codes


def _numeric(kinds: Indices) -> Mask:
    numbers = (kinds == Kind.NUMBER).sum(axis=0)
    return np.asarray((numbers > 0) & (numbers >= (kinds == Kind.TEXT).sum(axis=0)))


class _Top:
    """The first rows of a grid, judged against the bulk of it."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        bulk = _sample(grid, 0)
        kinds = grid.words.kinds[bulk]
        with_numbers = (kinds == Kind.NUMBER).any(axis=1)
        self.numeric = _numeric(kinds[with_numbers]) & (with_numbers.mean() > 0.2)
        self.usual = np.median((bulk != 0).sum(axis=1))
        self.codes = grid.codes[:TOP]
        self.kinds = grid.words.kinds[self.codes]
        self.seen = np.bincount(grid.codes[:20_000].ravel(), minlength=len(grid.words.kinds))
        labels = bulk[:, ~self.numeric][:TOP]
        self.repetitive = labels.size > 0 and (self.seen[labels] > 1).mean() > 0.6

    def span(self) -> tuple[int, int]:
        header, start, run = None, None, 0
        for row in range(len(self.codes)):
            recurs = self._recurs(row)
            if not recurs and self._is_header(row, sure_only=header is not None):
                header, run = row, 0
            elif self._is_data(row):
                start, run = row if start is None else start, run + 1
                if recurs or run == 3:
                    break
        if header is None:
            return start or 0, start or 0
        top, first = header, header + 1
        while header - top < _HEADER_ROWS and self._spans(top - 1):
            top -= 1
        while (
            first < len(self.codes) - 1 and first - header < _HEADER_ROWS and self._subheads(first)
        ):
            first += 1
        return top, first

    def _subheads(self, row: int) -> bool:
        """Whether a row under the header belongs to it: it has no label, and no counts either."""
        kinds = self.kinds[row][self.numeric]
        worded = (kinds == Kind.TEXT).any() and not (kinds == Kind.NUMBER).any()
        years = all(map(words.is_year, filter(None, self.grid.row(row))))
        return _numbers(self.grid, row) or bool((worded or years) and not self.codes[row, 0])

    def _worded(self, row: int) -> int:
        """In how many columns of numbers a row has words, if it has no number there."""
        kinds = self.kinds[row : row + 1, self.numeric]
        return 0 if (kinds == Kind.NUMBER).any() else int((kinds == Kind.TEXT).sum())

    def _recurs(self, row: int) -> bool:
        """Whether the row's words are used in other rows, as places are and headers are not."""
        codes = self.codes[row]
        texts = codes[(self.kinds[row] >= Kind.WITHHELD) & ~self.numeric]
        if self._copies(row) > 1 and (self.kinds[row][self.numeric] == Kind.TEXT).any():
            return False
        if self._worded(row) > 1 or (
            self._worded(row) and self._worded(row + 1) + self._worded(row - 1)
        ):
            return False
        within = (texts[:, None] == texts).sum(axis=1)
        return bool(len(texts) and (self.seen[texts] > within).mean() > 0.5 and self._is_wide(row))

    def _elsewhere(self, row: int, columns: Indices) -> Mask:
        """Whether each of these cells is also in another row, and not just in a copy of this."""
        cells = self.codes[row, columns]
        within = (cells[:, None] == self.codes[row]).sum(axis=1)
        return np.asarray(self.seen[cells] > within * self._copies(row))

    def _copies(self, row: int) -> int:
        return int((self.grid.codes[:20_000] == self.codes[row]).all(axis=1).sum())

    def _is_wide(self, row: int) -> bool:
        return bool((self.codes[row] != 0).sum() >= min(self.usual, max(2, self.usual / 2)))

    def _is_data(self, row: int) -> bool:
        kinds, first = self.kinds[row], self.codes[row, 0]
        if self.grid.words.notes[first] and self.seen[first] == 1:
            return False
        if not (kinds > Kind.NUMBER).any():
            return bool(self._is_wide(row) or kinds[0] == Kind.NUMBER)
        return self._is_wide(row)

    def _is_header(self, row: int, sure_only: bool) -> bool:
        kinds, texts = self.kinds[row], self.grid.row(row)
        named = any(words.side(text) or words.COUNT(text) for text in texts[:50] if len(text) > 1)
        if not self._is_wide(row) or (is_note(texts[0]) and not named):
            return False
        at = np.flatnonzero(self.numeric & (kinds == Kind.NUMBER))
        if len(at):
            values = self.grid.words.point[self.codes[row, at]]
            alone = not self._elsewhere(row, at).any() or (kinds[self.numeric] == Kind.TEXT).any()
            years = alone and all(words.is_year(texts[column]) for column in at)
            numbered = is_sequence(values.tolist()) and self._is_numbering(row, at)
            if years or numbered:
                return bool(named or (not sure_only and (numbered or len(at) > 1)))
            # A corner such as "origin\destination" can stand before any numbers.
            return not sure_only and len(at) > 3 and at[0] > 0 and bool(words.side(texts[0]))
        if len(odd := np.flatnonzero(self.numeric & (kinds == Kind.TEXT))):
            # 2A004 among numeric codes is no header, and other rows have it too.
            recurring = self._elsewhere(row, odd)
            return not (recurring.all() and all(re.search(r"\d", texts[at]) for at in odd))
        plain = not (kinds[self.numeric] == Kind.ZERO).any() and self.codes[row][self.numeric].all()
        short = named and all(len(text.split()) < 6 for text in texts)
        return bool(plain and (short or (self.repetitive and not sure_only)))

    def _is_numbering(self, row: int, columns: Indices) -> bool:
        """Whether 0, 1, 2… number the columns, and are not a row such as "1, 2, 3" of a list."""
        if self.codes[row, 0] == 0 or len(columns) > 4:
            return True
        return len(columns) == (self.codes[row] != 0).sum() and not self.numeric.all()

    def _spans(self, row: int) -> bool:
        """Whether a row above the header belongs to it, with words over groups of columns."""
        if row < 0 or self.grid.lines[row + 1] - self.grid.lines[row] > 1:
            return False
        filled = np.flatnonzero(self.codes[row])
        texts = self.grid.row(row)
        merged = filled[-1] >= len(filled) and (len(filled) > 1 or filled[0] > 1)
        repeated = self.codes[row, 0] == self.codes[row + 1, 0] != 0
        whole = len(filled) == (self.codes[row + 1] != 0).sum() > 3
        return bool((merged or whole or repeated) and not is_note(texts[filled[0]]))
