"""Edits that are made on a partition, by its labels, and what they do to it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from softregions.arrays import Indices
from softregions.cluster.lineage import trace
from softregions.errors import InputError
from softregions.results.edits import Edit, Edits
from softregions.results.names import heaviest_places
from softregions.results.replay import Replay

if TYPE_CHECKING:
    from softregions.results.partition import Partition

# An edit knows a region by so many of its places.
_MARKS = 12
_MOST_NOTICES = 5
_PREVIEWED = ("places", "residents", "self_containment", "validity", "valid", "pieces")


@dataclass(frozen=True, eq=False)
class Editing:
    """How a partition came from the `computed` one.

    Attributes:
        numbers: For each group, its column in that one; higher numbers for new regions.
        names: The typed names, by lineage.
    """

    computed: Partition
    replay: Replay
    numbers: Indices
    names: dict[int, str]


def edited(partition: Partition, edits: Edits) -> Partition:
    """The partition after more edits."""
    if not edits:
        return partition
    computed = partition._editing.computed if partition._editing else partition
    flows, heated = partition._measurer.flows, partition._measurer.heated
    replay = Replay(flows, heated.places, heated.weights, computed._state, partition.edits + edits)
    state, numbers, lineages = replay.result(computed.lineages)
    pairs = zip(numbers.tolist(), lineages.tolist(), strict=True)
    names = {lineage: replay.names[number] for number, lineage in pairs if number in replay.names}
    return replace(
        computed,
        _state=state,
        lineages=lineages,
        notices=(*computed.notices, *_notices(replay, computed._state.choice)),
        _editing=Editing(computed, replay, numbers, names),
    )


def move(partition: Partition, ids: Iterable[object], to: str | int, reason: str) -> Partition:
    """Move those of the places that are not yet in the region."""
    group, rows = _region(partition, to), _rows(partition, ids)
    rows = rows[partition._state.choice[rows] != group]
    if not len(rows):
        raise InputError(f"The selection is already in {partition.names.iloc[group]}.")
    edit = Edit("move", _ids(partition, rows), _marks(partition, group), reason=reason.strip())
    return edited(partition, Edits((edit,)))


def join(partition: Partition, region: str | int, other: str | int, reason: str) -> Partition:
    """Join two regions."""
    kept, gone = (_marks(partition, _region(partition, one)) for one in (region, other))
    if kept == gone:
        raise InputError("Choose two different regions to join.")
    return edited(partition, Edits((Edit("join", (), kept, gone, reason=reason.strip()),)))


def new_region(partition: Partition, ids: Iterable[object], name: str, reason: str) -> Partition:
    """Make a region."""
    places = _ids(partition, _rows(partition, ids))
    edit = Edit("new", places, name=name.strip(), reason=reason.strip())
    return edited(partition, Edits((edit,)))


def rename(partition: Partition, region: str | int, name: str) -> Partition:
    """Name a region."""
    marks = _marks(partition, _region(partition, region))
    return edited(partition, Edits((Edit("name", region=marks, name=name.strip()),)))


def named_by_lineage(partition: Partition, names: Mapping[Any, str]) -> Partition:
    """Tie each name to its lineage's places: here, or at the nearest step where it has some."""
    wanted = {str(lineage): name.strip() for lineage, name in names.items() if name.strip()}
    found = []
    for step in _here_and_nearby(partition):
        for group in np.unique(step._state.choice).tolist():
            if name := wanted.pop(str(step.lineages[group]), ""):
                found.append(Edit("name", region=_marks(step, group), name=name))
        if not wanted:
            break
    # Where two names meet in one region the later wins, so those of this step come last.
    return edited(partition, Edits(tuple(found[::-1])))


def preview(partition: Partition, ids: Iterable[object], to: str | int | None) -> pd.DataFrame:
    """The region that would gain the places, and those that would lose them."""
    rows = _rows(partition, ids)
    places = _ids(partition, rows)
    after = partition.new_region(places) if to is None else partition.move(places, to)
    target = after._labels[after._state.choice[rows[0]]]
    sources = partition._labels[np.unique(partition._state.choice[rows])]
    labels = pd.Index(list(dict.fromkeys([target, *sources])), name="group")
    table = {"name": partition.names.reindex(labels).fillna(after.names)}
    for column in (name for name in _PREVIEWED if name in partition.groups):
        none = {"self_containment": np.nan, "validity": np.nan, "valid": False}.get(column, 0)
        for when, side in (("before", partition), ("after", after)):
            table[f"{column}_{when}"] = side.groups[column].reindex(labels, fill_value=none)
    return pd.DataFrame(table)


def moved(partition: Partition) -> pd.DataFrame:
    """The places whose region is not the computed one."""
    editing, measurer = partition._editing, partition._measurer
    computed = editing.computed if editing else partition
    before, after = (side._labels.to_numpy()[side._state.choice] for side in (computed, partition))
    rows = np.flatnonzero(before != after)
    reasons = [partition.edits[at].reason for at in editing.replay.last[rows]] if editing else []
    names = measurer.flows.places["name"].iloc[measurer.heated.places[rows]]
    return names.to_frame().assign(**{"from": before[rows], "to": after[rows], "reason": reasons})


def _here_and_nearby(partition: Partition) -> Iterator[Partition]:
    yield partition
    heated = partition._measurer.heated
    steps = zip(heated.path, trace(heated.path, heated.masses)[0], strict=True)
    for state, lineages in sorted(
        steps, key=lambda step: abs(np.log(step[0].temperature / partition.temperature))
    ):
        yield replace(partition, _state=state, lineages=lineages, _editing=None)


def _notices(replay: Replay, before: Indices) -> Iterator[str]:
    if replay.edited:
        count = int((replay.labels != before).sum())
        yield (
            f"This result is edited: {count:,} {'place is' if count == 1 else 'places are'} "
            "not in the region that was computed."
        )
    problems = [entry for entry in replay.log if entry["problem"]]
    for entry in problems[:_MOST_NOTICES]:
        outcome = "applies only in part" if entry["applied"] else "does not apply here"
        yield f"An edit {outcome}: {entry['description']}. {entry['problem']}"
    if len(problems) > _MOST_NOTICES:
        yield f"The list of edits has {len(problems) - _MOST_NOTICES:,} more that do not apply."


def _region(partition: Partition, region: str | int) -> int:
    keys = partition._labels if isinstance(region, str) else partition.lineages
    found = np.flatnonzero(keys == region)
    if not len(found) and isinstance(region, str):
        named = (partition.names == region) | (partition.short_names == region)
        found = np.intersect1d(np.flatnonzero(named), partition._state.choice)
    if len(found) > 1:
        labels = ", ".join(partition._labels[found])
        raise InputError(f"Several regions are called “{region}”. Give a label: {labels}.")
    if not len(found) or found[0] not in partition._state.choice:
        raise InputError(f"There is no region “{region}” at this temperature.")
    return int(found[0])


def _rows(partition: Partition, ids: Iterable[object]) -> Indices:
    """The rows of E of some places."""
    given = [ids] if isinstance(ids, str) or not isinstance(ids, Iterable) else ids
    wanted = list(dict.fromkeys(map(str, given)))
    if not wanted:
        raise InputError("Select at least one place.")
    places = partition._ids.astype(str).get_indexer(pd.Index(wanted))
    if (places < 0).any():
        raise InputError(f"No place has the id “{wanted[int(places.argmin())]}”.")
    rows: Indices = pd.Index(partition._measurer.heated.places).get_indexer(pd.Index(places))
    if (rows < 0).any():
        raise InputError(
            "A place with no weight in the graph cannot be put in a region: "
            f"{partition._measurer.flows._listed(places[rows < 0])}."
        )
    return rows


def _ids(partition: Partition, rows: Indices) -> tuple[str, ...]:
    return tuple(partition._ids[partition._measurer.heated.places[rows]].astype(str))


def _marks(partition: Partition, group: int) -> tuple[str, ...]:
    state, weights = partition._state, partition._measurer.heated.weights
    return _ids(partition, heaviest_places(state.choice, state.groups, weights, _MARKS)[group])
