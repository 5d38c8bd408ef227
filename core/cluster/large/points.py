"""Converge coalescing groups on the places' coordinates, with no matrix of distances.

The groups first come near to rest on the memberships that are plain to see. Then a search adds the
faint ones, and is repeated for whatever has moved far since.
"""

import numpy as np
from scipy import sparse

from softregions.arrays import Indices, Matrix, Vector
from softregions.cluster.dense import Equilibrium
from softregions.cluster.large import sweeps
from softregions.cluster.large.sweeps import COUNTED, PULL, REACH, STAMP, Groups, Places
from softregions.distance.space import LowRankSpace

# In logits, of which a membership moves by a quarter at most.
_NEAR_REST, _AT_REST = 3e-2, 1.5e-4
_ROUNDS, _STEPS = 60, 50
_PLAIN, _NEGLIGIBLE = 1e-3, 2e-6
# Cells that a search left out may matter once logits have moved this far.
_DRIFT = 1.2
_LEADING, _CELLS_AT_ONCE, _ROUNDING = 61, 2**19, 1e-5


def settle(
    space: LowRankSpace, weights: Vector, start: sparse.csr_array, temperature: float
) -> Equilibrium:
    """Iterate from these memberships (groups × places), on coordinates of single precision.

    A group that stays nobody's first choice is dissolved.
    """
    places, groups = _begin(space.coordinates, weights, start)
    sweeps.iterate(places, groups, temperature, _NEAR_REST, _STEPS)
    search, converged = _Search(space, groups, temperature), False
    places = search.extended(places)
    for _ in range(_ROUNDS):
        rested = sweeps.iterate(places, groups, temperature, _AT_REST, _STEPS)
        idle = groups.alive & ~sweeps.first_choices(places, len(groups.alive))
        before, places = places, search.extended(places)
        if converged := rested and not idle.any() and places is before:
            break
        groups.alive[idle] = False
        groups.odometers[idle] += 2
    else:
        sweeps.iterate(places, groups, temperature, _AT_REST, 0)
    return _equilibrium(space, places, groups, converged)


def _begin(points: Matrix, weights: Vector, start: sparse.csr_array) -> tuple[Places, Groups]:
    """Groups at the centroids of their plain memberships, at which no place has looked yet."""
    (count, size), peaks = start.shape, np.maximum.reduceat(start.data, start.indptr[:-1])
    kept = np.flatnonzero(start.data >= _PLAIN * np.repeat(peaks, np.diff(start.indptr)))
    parts = start.data[kept], start.indices[kept], np.searchsorted(kept, start.indptr)
    plain = sparse.csr_array(parts, start.shape).tocsc()
    plain.sum_duplicates()
    if (lost := np.flatnonzero(np.diff(plain.indptr) == 0)).size:
        # Its group was dissolved. Any other will do until the search finds its own.
        plain += sparse.csc_array((np.full(len(lost), 1e-30), (0 * lost, lost)), start.shape)
    cells = np.zeros((plain.nnz, 4), np.float32)
    cells[:, COUNTED], cells[:, STAMP] = plain.data, -2
    starts, owners = plain.indptr.astype(np.int64), plain.indices.astype(np.int32)
    places = Places(points, weights, np.zeros(size), np.ones(size), starts, owners, cells)

    plain.data = (plain.data * np.repeat(weights, np.diff(starts))).astype(np.float32)
    volumes = np.bincount(owners, plain.data, count)
    sums = np.column_stack([plain @ points, volumes])
    positions = (sums / volumes[:, None]).astype(np.float32)
    positions[:, -1] = np.log(volumes)
    return places, Groups(
        sums=sums,
        news=np.zeros_like(positions),
        positions=positions,
        images=positions.copy(),
        odometers=np.zeros(count, np.float32),
        moves=np.full(count, _NEAR_REST),
        runs=np.zeros(count),
        floors=volumes,
        stirred=np.zeros(count, bool),
        alive=np.ones(count, bool),
    )


class _Search:
    """Finds the cells that matter, and remembers where all stood when it last looked."""

    def __init__(self, space: LowRankSpace, groups: Groups, temperature: float) -> None:
        self._groups, self._temperature = groups, temperature
        outline = _outline(space.coordinates, space.norms)
        self._outline = np.column_stack([outline, space.norms, np.ones_like(space.norms)])
        self._positions = np.full_like(groups.positions, 1e9)
        self._levels = np.full(len(outline), -np.inf)

    def extended(self, places: Places) -> Places:
        """The places with their missing cells; themselves, if none is missing."""
        groups, levels = self._groups, places.scales + np.log(places.totals)
        moves = groups.positions - self._positions
        lengths = np.sqrt(np.vecdot(moves[:, :-1], moves[:, :-1]) / self._temperature)
        moved = groups.alive & (2 * REACH * lengths + moves[:, -1] > _DRIFT)
        slumped = self._levels - levels > _DRIFT
        self._positions[moved] = groups.positions[moved]
        self._levels = np.where(slumped, levels, np.maximum(self._levels, levels))
        places = self._between(places, np.flatnonzero(~slumped), np.flatnonzero(moved))
        return self._between(places, np.flatnonzero(slumped), np.flatnonzero(groups.alive))

    def _between(self, places: Places, rows: Indices, columns: Indices) -> Places:
        if not len(rows) or not len(columns):
            return places
        centres = self._groups.positions[columns, :-1]
        norms = np.vecdot(centres, centres)
        others = np.vstack([-2 * _outline(centres, norms).T, np.ones_like(norms), norms])
        others[-1] -= _ROUNDING * (1 + norms)
        depth, temperature = -np.log(_NEGLIGIBLE), self._temperature
        found = [
            sweeps.new_cells(
                places,
                self._groups,
                block,
                columns,
                self._outline[block] @ others,
                depth,
                temperature,
            )
            for block in np.array_split(rows, 1 + len(rows) * len(columns) // _CELLS_AT_ONCE)
        ]
        counts, owners, cells = map(np.concatenate, zip(*found, strict=True))
        return _with(places, np.repeat(rows, counts), owners, cells) if len(owners) else places


def _outline(points: Matrix, norms: Vector) -> Matrix:
    """The leading coordinates and the length of the rest, in which no distance is longer."""
    leading = points[:, :_LEADING]
    rest = np.sqrt(np.maximum(norms - np.vecdot(leading, leading), 0) + _ROUNDING * norms)
    return np.column_stack([leading, rest])


def _with(places: Places, rows: Indices, owners: Indices, cells: Matrix) -> Places:
    """The places with some more cells, for rising rows."""
    ends, whole = places.starts[rows + 1], "V16"
    more = np.insert(places.cells.view(whole).ravel(), ends, cells.view(whole).ravel())
    return places._replace(
        starts=places.starts + np.searchsorted(rows, np.arange(len(places.starts))),
        groups=np.insert(places.groups, ends, owners),
        cells=more.view(np.float32).reshape(-1, 4),
    )


def _equilibrium(
    space: LowRankSpace, places: Places, groups: Groups, converged: bool
) -> Equilibrium:
    shares = places.cells[:, PULL] / np.repeat(places.totals, np.diff(places.starts))
    shape = len(groups.alive), len(places.weights)
    memberships = sparse.csc_array((shares, places.groups, places.starts), shape).tocsr()
    memberships.eliminate_zeros()
    if not groups.alive.all():
        memberships = memberships[groups.alive]
    sums = groups.sums[groups.alive]
    between = (np.vecdot(sums[:, :-1], sums[:, :-1]) / sums[:, -1]).sum()
    within = float(places.weights @ space.norms - between)
    return Equilibrium(memberships, max(within, 0), converged)
