"""Values of a category that are not counts, or that count the same flows again."""

from __future__ import annotations

import re
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from softregions.arrays import Mask, Vector
from softregions.read import words
from softregions.read.options import EVERY, ReadOptions
from softregions.read.records import Category, Records
from softregions.read.report import Log

_RANGE = re.compile(r"(?<![\d-])(\d{1,3}) ?(?:[-–]|to|bis|à|a|tot) ?(\d{1,3})(?![\d-])")
Odd = tuple[list[int], str]
"""Values of a category that are not to be added to its others, and why."""


def without_odd(
    category: Category,
    present: list[int],
    records: Records,
    rows: Mask,
    options: ReadOptions,
    log: Log,
) -> list[int]:
    """The values that remain, once the odd ones are taken out of `rows` and reported."""
    labels, name = category.labels, category.name
    for judge in (_balances, _shares, _counterflows, _nested):
        left, cause = judge(
            category, present, records, np.where(rows, np.nan_to_num(records.values), 0)
        )
        if 0 < len(left) < len(present):
            rows &= ~np.isin(category.codes, left)
            present = [at for at in present if at not in left]
            kept, gone = ([labels[at] for at in codes] for codes in (present, left))
            said = f"{words.quoted(gone)} of “{name}” was left out: {cause}."
            filters = options.to_dict().get("filters", {})
            if judge is _balances:
                log.notices.append(said)
            else:
                other = gone[0] if judge is _counterflows else EVERY
                action = "Add them all up" if other == EVERY else f"Read {words.quoted([other])}"
                log.doubt(said, action, *({"filters": filters | {name: v}} for v in (other, kept)))
    return present


def _balances(category: Category, present: list[int], records: Records, values: Vector) -> Odd:
    """The values with many different negative numbers."""
    below = pd.Series(values[values < 0]).groupby(category.codes[values < 0]).nunique()
    return [at for at in present if below.get(at, 0) > 2], "it has negative numbers, as a balance"


def _shares(category: Category, present: list[int], records: Records, values: Vector) -> Odd:
    """The values that are mostly small fractions, beside others with whole numbers only."""
    filled, fractions, large = (
        np.bincount(category.codes, weights, len(category.labels))
        for weights in (values > 0, values % 1 > 0, values > 100)
    )
    odd = [at for at in present if fractions[at]]
    shares = all(fractions[at] > filled[at] / 2 >= max(3, 10 * large[at]) for at in odd)
    found = shares and large[fractions == 0].any() and not words.TIME(category.name)
    return odd * bool(found), "it has fractions, as shares and rates do, where the rest has none"


def _counterflows(category: Category, present: list[int], records: Records, values: Vector) -> Odd:
    """The values that tell again, from the other end, the flows that another has."""
    odd = [at for at in present if words.INWARD(category.labels[at])]
    if not any(words.OUTWARD(category.labels[at]) for at in present if at not in odd):
        odd, shape = [], (len(records.ids),) * 2
        tables = {
            at: coo_array((values[own], (records.origins[own], records.destinations[own])), shape)
            for at in present * (len(present) < 5)
            for own in [category.codes == at]
        }
        for (_, one), (at, other) in combinations(tables.items(), 2):
            if one.nnz >= 12 and 20 * abs(one - other.T).sum() < abs(one - other).sum():
                odd.append(at)
    return odd, "it seems to hold the same flows again, as seen from their other end"


def _nested(category: Category, present: list[int], records: Records, values: Vector) -> Odd:
    """Ranges, such as of ages, that hold several others."""
    found = {at: _RANGE.search(category.labels[at]) for at in present[:500]}
    spans = {at: (int(span[1]), int(span[2])) for at, span in found.items() if span}
    if words.TIME(category.name) or any(words.TOTAL(category.labels[at]) for at in present):
        spans = {}
    odd = [
        at
        for at, (low, high) in spans.items()
        if sum(low <= start < stop <= high for start, stop in set(spans.values())) > 2
    ]
    return odd, "its range holds several others, and more of them may overlap"
