"""How the groups merge: a band for each, as thick as it is heavy, beside the one that it joins."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from softregions.app.cartography.colours import lineage_colours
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
    figure = as_figure(hierarchy_spec(analysis, bands(analysis), {}, theme), theme)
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


def band_names(analysis: Analysis, drawn: list[Band], names: Mapping[str, str]) -> dict[int, str]:
    """The user's name for each lineage, or else that of its heaviest place."""
    places = analysis.flows.places["name"]
    return {b.lineage: names.get(str(b.lineage)) or str(places.iloc[b.leader]) for b in drawn}


def hierarchy_spec(
    analysis: Analysis, drawn: list[Band], names: Mapping[str, str], theme: str
) -> Spec:
    """A band's trace has its lineage as `meta`, and runs along its bottom, then its top."""
    temperatures = analysis.curves["temperature"].to_numpy()
    if len(temperatures) == 1:
        temperatures = temperatures * [1 / 1.1, 1.1]
    colours, look = lineage_colours(analysis), THEMES[theme]
    called = band_names(analysis, drawn, names)

    def area(low: Vector, high: Vector, colour: str) -> Spec:
        low, high = (np.broadcast_to(edge, temperatures.shape) for edge in (low, high))
        end = np.flatnonzero(high > low)[-1] + 2
        return {
            "x": [*temperatures[:end].tolist(), *temperatures[:end][::-1].tolist()],
            "y": np.concatenate([low[:end], high[:end][::-1]]).round(4).tolist(),
            "mode": "lines",
            "fill": "toself",
            "fillcolor": colour,
            "line": {"color": look["surface"], "width": 0.6},
            "showlegend": False,
        }

    light = [
        area(band.top, band.rest, colours[band.lineage])
        | {"opacity": 0.3, "line": {"width": 0}, "hoverinfo": "skip"}
        for band in drawn
        if (band.rest - band.top).max() > 1e-9
    ]
    if light:
        key = {"name": "Faint: many smaller groups, which join that band", "showlegend": True}
        light[0] |= key
    solid = [
        area(band.bottom, band.top, colours[band.lineage])
        | {"name": label(called[band.lineage], 40), "meta": band.lineage}
        for band in drawn
    ]
    span = np.log10(temperatures[[0, -1]])
    return {
        "data": light + solid,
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


def _round_ticks(low: float, high: float) -> Spec:
    """Plain decimals between two powers of ten, where Plotly would write 500µ."""
    digits = (1,) if high - low > 4 else (1, 2, 5) if high - low > 1 else range(1, 10)
    values = round_numbers(low, high, digits)
    return {"tickvals": values, "ticktext": [f"{value:g}" for value in values]}


def _along_path(analysis: Analysis) -> tuple[Matrix, np.typing.NDArray[np.int64]]:
    """The volume of each lineage by step, and its leader (−1 if it never is a first choice).

    The leader is its heaviest place at the last step at which that place does not name a shorter-
    lived lineage, so that a group never seems to join itself.
    """
    weights = analysis.weights.fillna(0).to_numpy()
    heaviest = np.argsort(-weights, kind="stable")
    count = max(int(partition.lineages.max()) for partition in analysis.partitions) + 1
    volumes, leaders = np.zeros((len(analysis.partitions), count)), np.full(count, -1)
    led: dict[int, list[int]] = {}
    for step, partition in enumerate(analysis.partitions):
        volumes[step, partition.lineages] = weights @ partition.matrix
        firsts = pd.Series(partition.choice[heaviest], heaviest).drop_duplicates()
        firsts = firsts[firsts >= 0]
        for lineage, place in zip(partition.lineages[firsts].tolist(), firsts.index, strict=True):
            led[lineage] = [*led.pop(lineage, []), place]
    taken: set[int] = set()
    for lineage, places in led.items():
        leaders[lineage] = next((one for one in places[::-1] if one not in taken), places[-1])
        taken.add(int(leaders[lineage]))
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
