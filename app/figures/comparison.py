"""Two partitions of the same places, coloured so that only what moved looks different."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from softregions.app.cartography.colours import PALETTE
from softregions.app.figures.theme import THEMES
from softregions.arrays import Indices

if TYPE_CHECKING:
    from numpy.typing import NDArray

_PALE = 0.25


def matched_colours(
    before: Indices,
    now: Indices,
    pairs: Mapping[int, int],
    own: Sequence[str],
    present: Sequence[str],
) -> list[str]:
    """A colour for each earlier region: its counterpart's, or one unlike its absorber's."""
    used = {present[label] for label in np.unique(now[now >= 0])}
    spare = [colour for colour in PALETTE if colour not in used]
    colours = list(own)
    for label in np.unique(before[before >= 0]).tolist():
        if label in pairs:
            colours[label] = present[pairs[label]]
        elif spare:
            colours[label] = spare.pop(0)
        else:
            absorbers = {present[one] for one in np.unique(now[(before == label) & (now >= 0)])}
            if colours[label] in absorbers:
                colours[label] = next((one for one in PALETTE if one not in absorbers), own[label])
    return colours


def fills(labels: Indices, colours: Sequence[str], vivid: NDArray[Any], theme: str) -> list[str]:
    """Each place in its region's colour, pale unless it is `vivid`."""
    look = THEMES[theme]
    pale = {colour: _between(look["faded"], colour, _PALE) for colour in set(colours)}
    return [
        look["missing"] if label < 0 else colours[label] if bright else pale[colours[label]]
        for label, bright in zip(labels.tolist(), vivid.tolist(), strict=True)
    ]


def _between(one: str, other: str, part: float) -> str:
    pairs = zip(bytes.fromhex(one[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(start + part * (end - start)) for start, end in pairs).hex()
