"""Which region of one partition is which of another, and the places that changed between them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softregions.arrays import Indices, Vector


def counterparts(before: Indices, now: Indices, weights: Vector) -> dict[int, int]:
    """Pair each earlier region with at most one present one, the largest shared weight first.

    A place whose label is −1 on either side does not count.
    """
    both = (before >= 0) & (now >= 0)
    shared = pd.Series(weights[both]).groupby([before[both], now[both]]).sum()
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    for one, other in shared.sort_values(ascending=False, kind="stable").index:
        if one not in pairs and other not in taken:
            pairs[int(one)] = int(other)
            taken.add(other)
    return pairs


def have_moved(before: Indices, now: Indices, pairs: dict[int, int]) -> NDArray[np.bool_]:
    """Whether each place is outside the counterpart of the region that it was in."""
    expected = np.array([pairs.get(label, -1) for label in before.tolist()])
    return np.asarray((before >= 0) & (now >= 0) & (expected != now))
