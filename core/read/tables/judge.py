"""Judges a reading by what it gives, whatever the layout and the words of the file."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from softregions.arrays import Indices, Vector
from softregions.read import words
from softregions.read.records import Records

_SAMPLE = 50_000
_UNLABELLED = re.compile(r"\((row|column) \d+\)")


@dataclass(frozen=True)
class Fault:
    """A way in which a table is unlike flows, and how much that counts against its reading."""

    weight: float
    text: str


def faults(records: Records) -> list[Fault]:
    """What speaks against these records as a table of flows, the worst first."""
    if records.layout == "features" or not len(records.values):
        return []
    ids, values = records.ids, records.values
    sent, received = (
        np.bincount(end, minlength=len(ids)) for end in (records.origins, records.destinations)
    )
    used = np.flatnonzero(sent + received)
    found = []
    if unreadable := float(np.mean(~(values >= 0))):
        found.append(Fault(2 * unreadable, "some of its cells are not counts"))
    if unlabelled := [ids[at] for at in used if _UNLABELLED.fullmatch(ids[at])]:
        text = f"some of its places have no label: {words.quoted(unlabelled, 3)}"
        found.append(Fault(4 * len(unlabelled) / len(used), text))
    starts, stops = ([ids[at] for at in np.flatnonzero(end)[:1000]] for end in (sent, received))
    shared = np.count_nonzero(sent * received) / min(map(np.count_nonzero, (sent, received)))
    if shared < 1 / 3 and len(used) > 5:
        ends = (
            f"its origins ({words.quoted(starts, 2)}) and destinations ({words.quoted(stops, 2)})"
        )
        lone = min(np.mean(end[end > 0] == 1) for end in (sent, received)) > 0.8
        if lone and all(re.fullmatch(r"[-\d.,' ]+", id_) for id_ in starts + stops):
            found.append(Fault(7, f"{ends} are numbers that each occur once"))
        else:
            found.append(Fault(0.3, f"{ends} are mostly not the same places"))
    if records.layout == "matrix" and not records.categories:
        pairs = records.pairs[:_SAMPLE]
        if (repeated := 1 - len(np.unique(pairs)) / len(pairs)) > 0.2:
            found.append(Fault(3 * repeated, "the same labels are on several rows or columns"))
    # Whole rows of the first places, so that both directions of a pair are among them.
    near = np.flatnonzero(np.maximum(records.origins, records.destinations) <= used[:200][-1])[
        :_SAMPLE
    ]
    if are_distances(records.origins[near], records.destinations[near], values[near]):
        found.append(
            Fault(1.2, "its numbers look like distances: the same both ways, and not skewed")
        )
    return sorted(found, key=lambda fault: -fault.weight)


def are_distances(origins: Indices, destinations: Indices, values: Vector) -> bool:
    """Whether numbers are the same both ways, near 0 within a place, and too even for flows."""
    between = (origins != destinations) & (values > 0)
    size = int(max(origins.max(initial=0), destinations.max(initial=0))) + 1
    starts, stops = (end[between].astype(np.int64) for end in (origins, destinations))
    _, there, back = np.intersect1d(
        starts * size + stops, stops * size + starts, return_indices=True
    )
    apart = values[between]
    if len(there) < 12 or np.isclose(apart[there], apart[back], rtol=0.01).mean() < 0.9:
        return False
    middle = np.median(apart)
    stays = np.nan_to_num(values[origins == destinations])
    even = apart.mean() < 1.3 * middle and len(np.unique(apart)) > 5
    return bool(
        even
        and (stays < middle / 2).all()
        and ((apart % 1 > 0).mean() > 0.5 or _is_metric(starts, stops, apart))
    )


def _is_metric(starts: Indices, stops: Indices, apart: Vector) -> bool:
    """Whether no way round through a third place is shorter, among the first places."""
    ends = np.unique(np.r_[starts, stops], return_inverse=True)[1].reshape(2, -1)
    near = ends.max(axis=0) < 40
    table = np.full((40, 40), np.inf)
    table[tuple(ends[:, near])] = apart[near]
    detour = (table[:, :, None] + table[None]).min(axis=1)
    known = np.isfinite(table) & np.isfinite(detour)
    return bool(known.sum() >= 30 and (table[known] <= 1.05 * detour[known]).mean() > 0.95)
