"""What the Stage draws over one step: the analyst's work, and counts between regions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from softregions.app.cartography.colours import PALETTE, group_colours
from softregions.app.export.payload import fingerprint, packed_steps

if TYPE_CHECKING:
    from softregions import Analysis, Partition

_MOST_ARROWS = 300
_ARROWS_BY_REGION = 2


def about(analysis: Analysis, partition: Partition) -> dict[str, Any]:
    """What tells the Stage which step of which result an overlay is for."""
    gaps = np.abs(np.log(analysis.curves["temperature"].to_numpy() / partition.temperature))
    return {"fingerprint": fingerprint(analysis), "step": int(gaps.argmin())}


def edited(analysis: Analysis, partition: Partition) -> dict[str, Any]:
    """The Stage's `edited`: the typed names by lineage and, if any place moved, the step anew."""
    names = {str(lineage): name for lineage, name in partition.typed_names.items()}
    overlay = about(analysis, partition) | {"names": names, "arrays": {}}
    if not partition.edited:
        return overlay
    (scale,), arrays = packed_steps([partition])
    colours = zip(partition.lineages, group_colours(analysis, partition), strict=True)
    return overlay | {
        "arrays": arrays,
        "entropy_scale": scale,
        "recoloured": {str(lineage): PALETTE.index(colour) for lineage, colour in colours},
        "moved": [str(place) for place in partition.moved.index],
    }


def arrows(analysis: Analysis, partition: Partition) -> dict[str, Any]:
    """The Stage's `arrows`: the largest counts from one region to another, by their lineages."""
    flows = partition.flows_between
    flows = flows[flows["origin"] != flows["destination"]]
    most = min(_MOST_ARROWS, max(_ARROWS_BY_REGION * len(partition.lineages), 12))
    lineage = dict(zip(partition.names.index, partition.lineages.tolist(), strict=True))
    rows = flows[["origin", "destination", "count"]].head(most).itertuples(index=False)
    links = [[lineage[origin], lineage[to], float(count)] for origin, to, count in rows]
    return about(analysis, partition) | {"links": links}
