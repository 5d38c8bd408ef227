"""Heating in which two groups join as soon as that lowers Δ_W + T·H(Z).

A step warms to where the next join is due, adds up the two groups' memberships, and converges.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from softregions.arrays import Indices
from softregions.cluster.heating import rounded
from softregions.cluster.joins import Joins, joined, joins_of
from softregions.cluster.start import coldest
from softregions.cluster.state import State
from softregions.cluster.system import System

# Up to this count, a step makes one join. Above it, a step joins up to a share of the groups.
EVERY_COUNT_TO, _JOINED_AT_ONCE = 60, 0.2
# Among so many groups, a larger share.
_MANY, _JOINED_AMONG_MANY = 1_500, 0.4
# A join that is overdue still gets a temperature of its own.
_LEAST_RISE = 1.002
_OTHER_PAIRS = 6


def heat_automatically(system: System) -> Iterator[State]:
    """From a group for nearly every place to the last join."""
    if len(system.weights) <= 2 * EVERY_COUNT_TO:
        state = _unjoined(system)
    else:
        start, low = coldest(system)
        state = system.settle(start, rounded(low))
    yield state
    while state.regions > len(system.spaces):
        state = _coarser(system, state, min(state.regions - 1, EVERY_COUNT_TO))
        yield state


def heat(system: System, temperatures: Sequence[float]) -> Iterator[State]:
    """The states at some rising temperatures."""
    steps = heat_automatically(system)
    path = list(takewhile(lambda state: state.temperature <= temperatures[-1], steps))
    return (state_at(system, path, temperature) for temperature in temperatures)


def state_at(system: System, path: Iterable[State], temperature: float) -> State:
    """The state at any temperature, heated from the nearest colder one of the automatic path."""
    colder = [state for state in path if state.temperature <= temperature]
    return system.settle(colder[-1].memberships if colder else coldest(system)[0], temperature)


def state_with(system: System, path: Sequence[State], regions: int) -> State:
    """A state with so many regions between two of the automatic path; else the nearest count."""
    nearest = min(path, key=lambda state: abs(state.regions - regions))
    if nearest.regions == regions or regions < path[-1].regions:
        return nearest
    if regions > path[0].regions:
        path = [_unjoined(system, path[0].temperature), *path]
        if regions >= path[0].regions:
            return path[0] if path[0].regions > nearest.regions else nearest
    step = sum(state.regions > regions for state in path)
    state, next_state = path[step - 1 : step + 1]
    way = (state.regions - regions) / (state.regions - next_state.regions)
    temperature = state.temperature ** (1 - way) * next_state.temperature**way
    while state.regions > regions:
        state = _coarser(system, state, regions, temperature)
    return state if state.regions == regions else nearest


def _unjoined(system: System, below: float = np.inf) -> State:
    """A group for each place that differs from the others, well before the first join is due."""
    start, low = coldest(system, 0)
    return system.settle(start, rounded(min(low, below) / 2))


def _coarser(system: System, state: State, fewest: int, hottest: float = np.inf) -> State:
    """The next step: it has fewer regions than this one but, if that can be done, not too few."""
    if state.groups > state.regions:
        state = replace(state, memberships=state.memberships[np.unique(state.choice)])
    share = _JOINED_AMONG_MANY if state.groups > _MANY else _JOINED_AT_ONCE
    most = max(min(int(share * state.groups), state.groups - fewest), 1)
    lowest, trials = _LEAST_RISE * state.temperature, []
    for pairs, due in _attempts(joins_of(system, state), most):
        temperature = min(rounded(max(due, lowest)), hottest)
        trials.append(system.settle(joined(state.memberships, pairs), temperature))
        if trials[-1].regions >= fewest:
            break
    return max(trials, key=lambda trial: trial.regions)


def _attempts(joins: Joins, most: int) -> Iterator[tuple[Indices, float]]:
    """Pairs to join and a temperature; then gentler steps, in case another region melted too."""
    while most:
        due = joins.due_for(2 * most)
        yield joins.disjoint(most, due), due
        most //= 2
    for rank in range(min(len(joins.due), _OTHER_PAIRS)):
        yield joins.pairs[:, [rank]], 0.0
