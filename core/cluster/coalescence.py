"""Heating in which two groups join as soon as that lowers Δ_W + T·H(Z)."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.special import entr

from softregions.arrays import Indices, Vector
from softregions.cluster.start import coldest
from softregions.cluster.state import State, hard_memberships
from softregions.cluster.system import System

EVERY_COUNT_TO = 60
_THINNING = 0.85
_LEAST_RISE = 1.002


def heat_automatically(system: System) -> Iterator[State]:
    """From a group for each place to the last join."""
    start, low = coldest(system, 0.06 * (len(system.weights) > 2 * EVERY_COUNT_TO))
    state = system.settle(start, _rounded(low))
    yield state
    while state.groups > len(system.spaces):
        count = state.regions
        wanted = max(
            min(count - 1, max(int(_THINNING * count), EVERY_COUNT_TO)), len(system.spaces)
        )
        pairs, due = _next_joins(system, state, state.groups - wanted)
        lowest = _LEAST_RISE * state.temperature
        start = _joined(state, pairs)
        for temperature in dict.fromkeys(
            [max(min(due[-1], 1.2 * due[len(due) // 2]), lowest), lowest]
        ):
            found = system.settle(start, _rounded(temperature))
            if found.regions >= min(wanted, EVERY_COUNT_TO):
                break
        state = found
        yield state


def heat(system: System, temperatures: Iterable[float]) -> Iterator[State]:
    """The states at given temperatures."""
    path = list(heat_automatically(system))
    return (state_at(system, path, float(temperature)) for temperature in temperatures)


def state_at(system: System, path: Sequence[State], temperature: float) -> State:
    """The state at any temperature, from the nearest colder one."""
    colder = [state for state in path if state.temperature <= temperature]
    return system.settle(colder[-1].memberships if colder else coldest(system)[0], temperature)


def state_with(system: System, path: Sequence[State], regions: int) -> State:
    """A state with this many regions, or else the nearest count."""
    finer = [state for state in path if state.regions > regions]
    if not finer or finer[-1] is path[-1]:
        return min(path, key=lambda state: abs(state.regions - regions))
    state = finer[-1]
    temperature = float(np.sqrt(state.temperature * path[path.index(state) + 1].temperature))
    while state.regions > regions:
        pairs, _ = _next_joins(system, state, max((state.groups - regions) // 2, 1))
        state = system.settle(_joined(state, pairs), temperature)
    return state


def _next_joins(system: System, state: State, count: int) -> tuple[Indices, Vector]:
    """Up to so many disjoint pairs, and the rising temperatures at which they are due."""
    volumes = state.memberships @ system.weights
    unions = volumes[:, None] + volumes
    due = system.centroid_distances(state.memberships) * np.outer(volumes, volumes) / unions
    due /= entr(volumes)[:, None] + entr(volumes) - entr(unions)
    np.fill_diagonal(due, np.inf)
    partners, soonest = due.argmin(axis=1), due.min(axis=1)
    taken, groups = np.zeros(state.groups, bool), []
    for group in np.argsort(soonest, kind="stable").tolist():
        if len(groups) == count or np.isinf(soonest[group]):
            break
        if not taken[group] and not taken[partners[group]]:
            taken[group] = taken[partners[group]] = True
            groups.append(group)
    return np.array([groups, partners[groups]]), soonest[groups]


def _joined(state: State, pairs: Indices) -> sparse.csr_array:
    labels = np.arange(state.groups)
    labels[pairs[0]] = pairs[1]
    return hard_memberships(np.unique(labels, return_inverse=True)[1]) @ state.memberships


def _rounded(temperature: float) -> float:
    return float(f"{temperature:.4g}")
