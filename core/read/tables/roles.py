"""Which columns of a list are its origins, its destinations and its counts."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pyarrow.compute as pc

from softregions.arrays import Indices
from softregions.read.geography.matching import without_side
from softregions.read.tables import words
from softregions.read.tables.body import Body, is_sequence
from softregions.read.tables.numbers import Kind

_WIDEST = 80
_OVERLAP = 0.3
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?:\d\d")


class Column:
    """One column, as a sample of its rows shows it."""

    def __init__(self, body: Body, at: int) -> None:
        self.at, self.header, self.numeric = at, body.headers[at], bool(body.numeric[at])
        self.codes = body.sample[:, at]
        self._words = body.grid.words
        self.used = np.setdiff1d(self.codes, [0])
        stated = without_side(self._words.lookup(self.used[:50]))[1]
        self.side = words.side(self.header) or words.side(body.groups[at]) or stated
        self.counts = self.numeric and words.COUNT(self.header) and not words.CODE(self.header)

    @cached_property
    def keys(self) -> set[str]:
        """Its distinct values, without case and padding zeros."""
        texts = pc.utf8_lower(self._words.texts.take(self.used))
        bare = pc.replace_substring_regex(texts, r"^0*(\d+?)(\.0)?$", r"\1").to_pylist()
        return set(without_side(bare)[0])

    @cached_property
    def unique(self) -> bool:
        """Whether no value comes twice."""
        return len(self.used) == np.count_nonzero(self.codes)

    @cached_property
    def is_sequence(self) -> bool:
        """Whether it counts up by one from 0 or 1."""
        return self.numeric and is_sequence(self._words.point[self.codes].tolist())

    @cached_property
    def numbers_rows(self) -> bool:
        """Whether it only numbers the rows."""
        if not self.numeric or self.at > 0:
            return False
        values = self._words.point[self.codes]
        rising = len(values) > 3 and (np.diff(values) > 0).mean() > 0.95 and self.unique
        return self.is_sequence or bool(rising and words.ROW_NUMBER(self.header))

    @cached_property
    def may_be_places(self) -> bool:
        """Whether its values could be ids."""
        if not len(self.used) or self.counts or (self.numeric and is_position(self.header)):
            return False
        if _DATE.match(self._words.text(self.used[len(self.used) // 2])):
            return False
        return not self.numeric or self.whole or abs(self.side) == 2

    @cached_property
    def whole(self) -> bool:
        """Whether none of its numbers has a fraction."""
        numbers = self.used[self._words.kinds[self.used] == Kind.NUMBER]
        point, comma = self._words.point[numbers], self._words.comma[numbers]
        return bool(((point % 1 == 0) | (comma % 1 == 0)).all())

    @cached_property
    def codelike(self) -> float:
        """How much more its values look like codes than like names."""
        texts = self._words.lookup(self.used[:200])
        coded = np.mean(
            [bool(re.fullmatch(r"\S*\d\S*|[A-Z]{2,4}", text)) for text in texts] or [False]
        )
        return float(coded) + words.CODE(self.header) - words.NAME(self.header)

    def determines(self, other: Column) -> bool:
        """Whether each of its values goes with one value of the other."""
        both = (self.codes != 0) & (other.codes != 0)
        ours = self.codes[both]
        return bool(both.any()) and _distinct(ours, other.codes[both]) <= 1.02 * _distinct(ours)


def is_position(header: str) -> bool:
    """Whether a header names a longitude or a latitude."""
    return words.LONGITUDE(header) or words.LATITUDE(header)


def _describes(column: Column, ends: list[Column]) -> bool:
    """Whether it goes with one end, as a code or a population does, in enough rows to tell."""
    telling = len(column.used) > 1 and len(column.codes) >= 12
    return telling and any(not end.unique and end.determines(column) for end in ends)


def _distinct(first: Indices, second: Indices | int = 0) -> int:
    return len(np.unique((first.astype(np.int64) << 32) + second))


@dataclass(frozen=True)
class Pair:
    """Two columns that may be the two ends of each flow."""

    origin: Column
    destination: Column

    @cached_property
    def overlap(self) -> float:
        """1 if both hold the same values, 0 if they share none."""
        one, other = self.origin.keys, self.destination.keys
        if max(len(one), len(other)) < 2:
            return 0
        return float(len(one & other) / np.sqrt(len(one) * len(other)))

    @cached_property
    def novelty(self) -> float:
        """The share of rows whose pair of values no earlier row has."""
        return _distinct(self.origin.codes, self.destination.codes) / len(self.origin.codes)

    @property
    def named(self) -> int:
        """How many of the two headers say which end they are."""
        one, other = self.origin.side, self.destination.side
        return 0 if one == other else bool(one) + bool(other)

    @property
    def textual(self) -> bool:
        """Whether neither holds numbers."""
        return not self.origin.numeric and not self.destination.numeric

    @cached_property
    def score(self) -> float:
        """The evidence for it. Counts can overlap with numeric ids by chance; words cannot."""
        ends = (self.origin, self.destination)
        doubts = sum(
            (end.numbers_rows and not end.side) / 2
            + (len(end.used) < 2) / 2
            + (words.TIME(end.header) and abs(end.side) < 2)
            + (words.MEASURE(end.header) and end.numeric)
            for end in ends
        )
        shared = self.overlap * (1 + 0.6 * self.textual)
        # In a list without a header, the count is usually last.
        usual = 0.3 * (max(end.at for end in ends) == 1) + 0.1 * (abs(ends[0].at - ends[1].at) == 1)
        return (0, 0.7, 2)[self.named] + shared + 0.5 * self.novelty + usual / 2 - doubts

    def refines(self, other: Pair) -> bool:
        """Whether it tells the other's values: a code its name, a commune its canton."""
        return self.origin.determines(other.origin) and self.destination.determines(
            other.destination
        )


class Roles:
    """The guess at a list's columns."""

    def __init__(self, body: Body) -> None:
        self.body = body
        self.columns = [Column(body, at) for at in range(min(body.grid.width, _WIDEST))]
        able = [column for column in self.columns if column.may_be_places]
        self.pairs = [
            Pair(other, one) if other.side < one.side else Pair(one, other)
            for one, other in combinations(able, 2)
        ]

    @property
    def best(self) -> Pair | None:
        """The likeliest pair of columns."""
        return max(self.pairs, key=lambda pair: pair.score, default=None)

    def avoid(self, taken: list[int]) -> None:
        """Rule out some columns as origins and as destinations."""
        self.pairs = [p for p in self.pairs if not {p.origin.at, p.destination.at} & set(taken)]

    def column(self, at: int) -> Column:
        """Any column, also one too far right to be guessed."""
        return self.columns[at] if at < len(self.columns) else Column(self.body, at)

    @property
    def named(self) -> bool:
        """Whether the header leaves no doubt that this is a list."""
        if self.best is None:
            return False
        counted = any(column.counts for column in self.columns)
        return self.best.named == 2 or (counted and self.best.overlap >= _OVERLAP)

    @property
    def plausible(self) -> bool:
        """Whether the content is that of a list."""
        best, width = self.best, self.body.grid.width
        if best is None or self.named:
            return best is not None
        ends = (best.origin, best.destination)
        if best.textual:
            crossed = not any(end.unique for end in ends) and best.novelty > 0.9
            return best.overlap >= _OVERLAP or crossed or (width == 3 and best.named > 0)
        if any(not column.numeric and column.unique for column in self.columns[:1]) and width > 3:
            return best.named > 0 and best.overlap >= _OVERLAP
        if width <= 3:
            return best.overlap > 0 or not any(end.unique for end in ends)
        tall = len(self.body.codes) > (3 * width if width > 5 else 0)
        told = best.novelty > 0.9 or best.named > 0 or not self.body.headed
        return best.overlap >= _OVERLAP and tall and told

    def ends(self) -> tuple[list[int], list[int]] | None:
        """The columns of the origin and of the destination: several for a code in parts."""
        if self.best is None:
            return None
        parts = self._parts() or [self._finest(self.best)]
        return [pair.origin.at for pair in parts], [pair.destination.at for pair in parts]

    def _finest(self, best: Pair) -> Pair:
        rivals = [best]
        for pair in self.pairs:
            if pair.overlap < min(_OVERLAP, best.overlap) or pair.named < best.named:
                continue
            coded = pair.named or words.CODE(pair.origin.header) or pair.overlap >= best.overlap
            if coded and (pair.overlap or pair.named == 2) and not pair.origin.numbers_rows:
                turns = (pair,) if pair.named else (pair, Pair(pair.destination, pair.origin))
                rivals += [turned for turned in turns if turned.refines(best)]
        finest = max(len(pair.origin.used) + len(pair.destination.used) for pair in rivals)
        return max(
            (p for p in rivals if len(p.origin.used) + len(p.destination.used) >= 0.9 * finest),
            key=lambda pair: (pair.origin.codelike + pair.destination.codelike, pair.novelty),
        )

    def _parts(self) -> list[Pair]:
        """State and county, where the county's code means nothing without the state's."""
        levels: list[Pair] = []
        for level in words.LEVELS:
            found = [
                pair
                for pair in self.pairs
                if pair.named == 2
                and all(level(end.header) for end in (pair.origin, pair.destination))
                and pair.origin.numeric == pair.destination.numeric
                and not any(pair.origin is other.origin for other in levels)
            ]
            if found:
                levels.append(max(found, key=lambda pair: (not pair.textual, pair.overlap)))
        if len(levels) < 2 or levels[-1].textual != levels[0].textual:
            return []
        short = max(map(len, levels[-1].origin.keys)) < 4
        fips = short and "fips" in levels[-1].origin.header.lower()
        return levels if fips or not levels[-1].refines(levels[-2]) else []

    def counts(self, taken: list[int]) -> list[int]:
        """The columns that could be the count, the likeliest first."""
        ends = [self.column(at) for at in taken]
        able = [
            column
            for column in self.columns
            if column.at not in taken and self._may_count(column, ends)
        ]
        sums = {
            column.at: np.nansum(np.fmax(self.body.grid.words.point[column.codes], 0))
            for column in able
        }

        def rank(column: Column) -> tuple[object, ...]:
            header, own = column.header, sums[column.at]
            whole = len(able) > 2 and abs(sum(sums.values()) - 2 * own) <= 0.001 * own
            varied = len(column.used) if not self.body.headed else 0
            year = header if words.is_year(header) else ""
            return (
                not _describes(column, ends),
                words.TOTAL(header),
                year,
                whole,
                column.counts,
                varied,
            )

        return [column.at for column in sorted(able, key=rank, reverse=True)]

    def _may_count(self, column: Column, ends: list[Column]) -> bool:
        header = column.header
        if words.TOTAL(header) and column.numeric:
            return not words.MEASURE(header)
        if not column.numeric:
            # Not one readable number: it is still the count, so that the error quotes it.
            alone = len(self.columns) == len(ends) + 1
            return alone and words.COUNT(header) and not words.NAME(header)
        if column.counts and not words.MEASURE(header):
            return True
        if len(self.columns) == 3 and not (words.TIME(header) or column.numbers_rows):
            return not (words.CATEGORY(header) or words.CODE(header))
        others = (words.TIME, words.CATEGORY, words.CODE, words.MEASURE, is_position)
        if column.numbers_rows or any(says(header) for says in others):
            return False
        if _describes(column, ends):
            return False
        return not all(map(words.is_year, list(column.keys)[:50]))
