"""How the groups merge: a band for each, as thick as it is heavy, beside the one that it joins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from softregions.app.cartography.colours import group_colours, is_small, lineage_colours
from softregions.app.figures.specs import as_figure, ink, label, round_numbers
from softregions.app.figures.theme import THEMES, Spec
from softregions.arrays import Matrix, Vector

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from softregions import Analysis, Partition

_MOST_BANDS = 90
# The room that a name takes, as shares of the plot: its height, and the width of a letter.
_LINE, _LETTER = 0.055, 0.0105


@dataclass(frozen=True, eq=False)
class Band:
    """A lineage along the path. Its edges are shares of the total weight, one for each step.

    Attributes:
        leader: The row of the place that it is named after.
        rest: Between `top` and `rest` lie the groups that join it but are too light for a band.
    """

    lineage: int
    leader: int
    bottom: Vector
    top: Vector
    rest: Vector


def hierarchy(
    analysis: Analysis, partition: Partition | None = None, *, theme: str = "light"
) -> go.Figure:
    """How the groups merge as the temperature rises, in the map's colours."""
    names = partition.typed_names if partition else {}
    figure = as_figure(hierarchy_spec(analysis, bands(analysis), names, theme), theme)
    if partition is not None:
        figure.add_vline(partition.temperature, line={"color": THEMES[theme]["text"], "width": 1.5})
    return figure


def bands(analysis: Analysis) -> list[Band]:
    """The lineages that grow heaviest, in an order in which only neighbours merge."""
    volumes, leaders = _along_path(analysis)
    parents = dict(zip(analysis.merges["absorbed"], analysis.merges["into"], strict=True))
    hosts = np.full(len(leaders), -1)
    heaviest = np.argsort(-volumes.max(axis=0), kind="stable")
    drawn = heaviest[leaders[heaviest] >= 0][:_MOST_BANDS].tolist()

    def host(lineage: int) -> int:
        """The first drawn lineage that this one runs into, or −1."""
        while (lineage := parents.get(lineage, -1)) >= 0 and hosts[lineage] < 0:
            pass
        return int(hosts[lineage]) if lineage >= 0 else -1

    hosts[drawn] = drawn
    joining: dict[int, list[int]] = {lineage: [] for lineage in (-1, *drawn)}
    lifetimes = (volumes > 0).sum(axis=0)
    for lineage in sorted(drawn, key=lambda one: lifetimes[one]):
        joining[host(lineage)].append(lineage)
    for lineage in np.argsort(-lifetimes):
        if hosts[lineage] < 0:
            hosts[lineage] = host(lineage)

    found, level, waiting = [], np.zeros(len(volumes)), joining[-1]
    while waiting:
        lineage = waiting.pop()
        rest = level + volumes[:, hosts == lineage].sum(axis=1)
        found.append(Band(lineage, int(leaders[lineage]), level, level + volumes[:, lineage], rest))
        level, waiting = rest, waiting + joining[lineage][::-1]
    return found


def band_names(analysis: Analysis, drawn: list[Band], names: Mapping[int, str]) -> dict[int, str]:
    """The user's name for each lineage, or else that of its heaviest place."""
    places, called = analysis.flows.places["name"], {}
    seen: Counter[int] = Counter()
    # Of the bands that have only the same place to be named after, the last to merge is plain.
    for band in sorted(drawn, key=lambda band: -np.count_nonzero(band.top > band.bottom)):
        seen[band.leader] += 1
        again = f" ({seen[band.leader]})" if seen[band.leader] > 1 else ""
        called[band.lineage] = names.get(band.lineage) or f"{places.iloc[band.leader]}{again}"
    return called


def band_colours(analysis: Analysis) -> dict[int, str]:
    """Each lineage's colour on the map; in a small table, the last that it has."""
    if not is_small(analysis.flows):
        return lineage_colours(analysis)
    return {lineage: colour for step in _step_colours(analysis) for lineage, colour in step.items()}


def hierarchy_spec(
    analysis: Analysis, drawn: list[Band], names: Mapping[int, str], theme: str
) -> Spec:
    """A band's trace has its lineage as `meta`, and runs along its bottom, then its top."""
    temperatures = analysis.curves["temperature"].to_numpy()
    if len(temperatures) == 1:
        temperatures = temperatures * [1 / 1.1, 1.1]
    colours, look = band_colours(analysis), THEMES[theme]
    called = band_names(analysis, drawn, names)

    def area(low: Vector, high: Vector, colour: str, steps: slice | None = None) -> Spec:
        low, high = (np.broadcast_to(edge, temperatures.shape) for edge in (low, high))
        steps = steps or slice(np.flatnonzero(high > low)[-1] + 2)
        return {
            "x": [*temperatures[steps].tolist(), *temperatures[steps][::-1].tolist()],
            "y": np.concatenate([low[steps], high[steps][::-1]]).round(4).tolist(),
            "mode": "lines",
            "fill": "toself",
            "fillcolor": colour,
            "line": {"color": look["surface"], "width": 0.6},
            "showlegend": False,
        }

    light = _by_colour(
        area(band.top, band.rest, colours[band.lineage]) | {"opacity": 0.3, "line": {"width": 0}}
        for band in drawn
        if (band.rest - band.top).max() > 1e-9
    )
    if light:
        key = {"name": "Faint: many smaller groups, which join that band", "showlegend": True}
        light[0] |= key
    solid = [
        area(band.bottom, band.top, colours[band.lineage])
        | {"name": label(called[band.lineage], 40), "meta": band.lineage}
        for band in drawn
    ]
    earlier = [
        area(band.bottom, band.top, colour, steps) | {"hoverinfo": "skip"}
        for band, colour, steps in _recoloured(analysis, drawn, colours)
    ]
    span = np.log10(temperatures[[0, -1]])
    return {
        "data": light + solid + earlier,
        "layout": {
            "title": {"text": "How the groups merge"},
            "xaxis": {
                "title": {"text": "Temperature"},
                "type": "log",
                "range": span.tolist(),
                **_round_ticks(*span),
                "showgrid": False,
            },
            "yaxis": {
                "title": {"text": "Share of the weight"},
                "range": [1, 0],
                "tickformat": ".0%",
                "showgrid": False,
                "zeroline": False,
            },
            "showlegend": bool(light),
            "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "font": {"size": 11}},
            "annotations": _labels(drawn, called, colours, np.log10(temperatures)),
        },
    }


def _by_colour(areas: Iterable[Spec]) -> list[Spec]:
    """Nameless areas as one trace for each colour, since Plotly's time goes by the traces."""
    traces: dict[str, Spec] = {}
    for area in areas:
        if trace := traces.get(area["fillcolor"]):
            for side in "xy":
                trace[side] += [None, *area[side]]
        else:
            traces[area["fillcolor"]] = area | {"hoverinfo": "skip"}
    return list(traces.values())


def _step_colours(analysis: Analysis) -> list[dict[int, str]]:
    return [
        dict(zip(partition.lineages.tolist(), group_colours(analysis, partition), strict=True))
        for partition in analysis.partitions
    ]


def _recoloured(
    analysis: Analysis, drawn: list[Band], last: Mapping[int, str]
) -> Iterator[tuple[Band, str, slice]]:
    """The stretches in which a band of a small table has another colour than its last."""
    by_step = _step_colours(analysis) if is_small(analysis.flows) else []
    for band in drawn:
        start = 0
        for colour, run in groupby(step.get(band.lineage) for step in by_step):
            end = start + len(list(run))
            if colour and colour != last[band.lineage]:
                yield band, colour, slice(start, end + 1)
            start = end


def _round_ticks(low: float, high: float) -> Spec:
    """Plain decimals between two powers of ten, where Plotly would write 500µ."""
    digits = (1,) if high - low > 4 else (1, 2, 5) if high - low > 1 else range(1, 10)
    values = round_numbers(low, high, digits)
    return {"tickvals": values, "ticktext": [f"{value:g}" for value in values]}


def _along_path(analysis: Analysis) -> tuple[Matrix, np.typing.NDArray[np.int64]]:
    """The volume of each lineage by step, and its leader (−1 if it never is a first choice).

    A lineage's leader is the place that is its heaviest, and so names it on the map, for most
    steps. Each place leads one lineage if it can, so that a group never seems to join itself.
    """
    heaviest = np.argsort(-analysis.weights.to_numpy(), kind="stable")
    weights = analysis.masses.to_numpy()
    count = max(int(partition.lineages.max()) for partition in analysis.partitions) + 1
    volumes, leaders = np.zeros((len(analysis.partitions), count)), np.full(count, -1)
    led: Counter[tuple[int, int]] = Counter()
    for step, partition in enumerate(analysis.partitions):
        volumes[step, partition.lineages] = weights @ partition.matrix
        firsts = pd.Series(partition.choice[heaviest], heaviest).drop_duplicates()
        firsts = firsts[firsts >= 0]
        led.update(zip(partition.lineages[firsts].tolist(), firsts.index.tolist(), strict=True))
    taken: set[int] = set()
    for (lineage, place), _ in led.most_common():
        if leaders[lineage] < 0 and place not in taken:
            leaders[lineage] = place
            taken.add(place)
    for lineage, place in led:
        if leaders[lineage] < 0:
            leaders[lineage] = place
    return volumes, leaders


def _labels(
    drawn: list[Band], called: dict[int, str], colours: dict[int, str], logs: Vector
) -> list[Spec]:
    """Each name goes as far right as it fits wholly inside its band, so no two overlap."""
    grid = np.linspace(logs[0], logs[-1], 201)
    labels = []
    for band in drawn:
        width = round(200 * _LETTER * min(len(called[band.lineage]), 20)) + 4
        bottom, top = (
            np.lib.stride_tricks.sliding_window_view(
                np.interp(grid, logs, np.broadcast_to(edge, logs.shape)), width
            )
            for edge in (band.bottom, band.top)
        )
        low, high = bottom.max(axis=1), top.min(axis=1)
        room = high - low
        if room.max() >= _LINE:
            at = np.flatnonzero(room >= max(_LINE, 0.7 * room.max()))[-1]
            labels.append(
                {
                    "text": label(called[band.lineage], 20),
                    "x": float(grid[at + width // 2]),
                    "y": float(low[at] + high[at]) / 2,
                    "showarrow": False,
                    "font": {"size": 11, "color": ink(colours[band.lineage])},
                }
            )
    return labels
