"""What a region is called until someone names it: after its heaviest places."""

import numpy as np

from softregions.arrays import Indices, Vector
from softregions.cluster.state import State

# A region is named after so many places, with this between them.
NAMESAKES, JOINT = 2, " – "


def heaviest_places(labels: Indices, groups: int, weights: Vector, most: int) -> list[Indices]:
    """So many of each group's places, heaviest first; of equal ones, the first."""
    order = np.lexsort((-weights, labels))
    starts = np.searchsorted(labels[order], np.arange(groups + 1))
    return [order[starts[group] : starts[group + 1]][:most] for group in range(groups)]


def region_names(state: State, weights: Vector, places: list[str], most: int) -> list[str]:
    """A region's heaviest places; for any other group, the place that gives it most."""
    cells, names = state.memberships, []
    for group, rows in enumerate(heaviest_places(state.choice, state.groups, weights, most)):
        if len(rows):
            names.append(JOINT.join(places[row] for row in rows))
        else:
            own = slice(*cells.indptr[group : group + 2])
            rows = cells.indices[own]
            names.append(f"Around {places[rows[np.argmax(cells.data[own] * weights[rows])]]}")
    return names
