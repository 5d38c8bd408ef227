"""The map and the factorial map as whole Plotly figures, for a notebook.

The dashboard paints the same colours on a canvas, which keeps up with the slider.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from softregions.app.cartography.colours import lineage_colours, place_colours, reference_classes
from softregions.app.cartography.shapes import drawable
from softregions.app.figures.theme import THEMES, Spec, template, text
from softregions.errors import InputError

if TYPE_CHECKING:
    from softregions import Analysis, Partition
    from softregions.arrays import Indices, Vector

_MOST_KEYS = 20
_MOST_LABELS = 20
_LARGEST_CIRCLE = 44


def membership_map(
    analysis: Analysis,
    partition: Partition,
    *,
    mode: str = "soft",
    region: str = "g1",
    theme: str = "light",
) -> go.Figure:
    """The places coloured by their memberships: polygons, or circles sized by weight.

    Args:
        mode: `soft`, `blend`, `first`, `region`, `entropy` or `reference`.
        region: The group whose membership the `region` mode shows.
    """
    drawn = drawable(analysis.flows)
    if drawn is None:
        raise InputError(
            "This table has no geography. Read it with boundaries, or with places that have "
            "`lon` and `lat`, or draw its factorial map."
        )
    fills = np.array(place_colours(analysis, partition, mode, theme, region))
    hovers, look = _hovers(analysis, partition), THEMES[theme]
    figure = _frame(partition, theme, geo=drawn.geo)
    if drawn.geojson:
        # Each distinct colour is one stop of the scale.
        stops, levels = np.unique(fills[drawn.outlined], return_inverse=True)
        figure.add_choropleth(
            geojson=drawn.geojson,
            locations=drawn.outlined,
            z=levels,
            zmin=0,
            zmax=max(len(stops) - 1, 1),
            colorscale=np.resize(stops, max(len(stops), 2)).tolist(),
            showscale=False,
            marker_line={"color": look["surface"], "width": 0.1 if len(fills) > 1000 else 0.4},
            hovertext=hovers[drawn.outlined],
            hoverinfo="text",
        )
    rows = _heaviest_first(analysis, drawn.lon)
    rows = rows[~np.isin(rows, drawn.outlined)]
    circles = _circles(analysis, rows, fills, hovers, theme)
    figure.add_scattergeo(lon=drawn.lon[rows], lat=drawn.lat[rows], **circles)
    lon, lat = drawn.frames
    line = {"color": look["line"], "width": 0.7}
    figure.add_scattergeo(
        lon=lon, lat=lat, mode="lines", line=line, showlegend=False, hoverinfo="skip"
    )
    for key in _keys(analysis, partition, mode):
        figure.add_scattergeo(lon=[None], lat=[None], **key)
    return figure


def factorial_map(
    analysis: Analysis,
    partition: Partition,
    *,
    axes: tuple[int, int] = (1, 2),
    mode: str = "soft",
    region: str = "g1",
    theme: str = "light",
) -> go.Figure:
    """The places on two axes of the weighted MDS, numbered from 1, with equal scales.

    Places that lie on a line have a second axis of zeros.
    """
    coordinates, shares = analysis.coordinates.to_numpy(), analysis.axes["share"].to_numpy()
    if coordinates.shape[1] == 1:
        coordinates, shares = coordinates * [1, 0], np.array([shares[0], 0])
    if not all(1 <= axis <= coordinates.shape[1] for axis in axes):
        raise InputError(f"The axes must be from 1 to {coordinates.shape[1]}, not {axes}.")
    x, y = (coordinates[:, axis - 1] for axis in axes)
    across, up = (
        {"title": f"Axis {axis} · {shares[axis - 1]:.1%} of inertia", "showgrid": False}
        for axis in axes
    )
    figure = _frame(partition, theme, xaxis=across, yaxis=up | {"scaleanchor": "x"})
    fills = np.array(place_colours(analysis, partition, mode, theme, region))
    rows = _heaviest_first(analysis, x)
    circles = _circles(analysis, rows, fills, _hovers(analysis, partition), theme)
    figure.add_scatter(x=x[rows], y=y[rows], **circles)
    for row in _far_apart(rows, x, y):
        name = text(analysis.flows.places["name"].iloc[row])
        figure.add_annotation(x=x[row], y=y[row], text=name, showarrow=False, yshift=12)
    for key in _keys(analysis, partition, mode):
        figure.add_scatter(x=[None], y=[None], **key)
    return figure


def _frame(partition: Partition, theme: str, **layout: Any) -> go.Figure:
    regions = len(np.unique(partition.choice[partition.choice >= 0]))
    title = f"T {partition.temperature:.3g} · {regions:,} region{'s' * (regions != 1)}"
    margin = {"l": 50, "r": 10, "t": 50, "b": 40}
    return go.Figure(
        layout={"template": template(theme), "title": title, "margin": margin} | layout
    )


def _heaviest_first(analysis: Analysis, positions: Vector) -> Indices:
    rows = np.argsort(-analysis.weights.to_numpy(), kind="stable")
    return rows[np.isfinite(positions[rows])]


def _hovers(analysis: Analysis, partition: Partition) -> Any:
    regions = [text(name) for name in partition.groups["name"]]
    shares = partition.matrix.max(axis=1).toarray().ravel()
    lines = zip(analysis.flows.places["name"], partition.choice, shares, strict=True)
    return np.array(
        [
            f"{text(name)}<br>" + (f"{share:.0%} {regions[choice]}" if choice >= 0 else "No data")
            for name, choice, share in lines
        ]
    )


def _circles(analysis: Analysis, rows: Indices, fills: Any, hovers: Any, theme: str) -> Spec:
    weights = analysis.weights.to_numpy()
    largest = min(_LARGEST_CIRCLE, 150 * np.sqrt(weights.max()))
    marker = {
        "color": fills[rows].tolist(),
        "size": np.maximum(largest * np.sqrt(weights[rows] / weights.max()), 4),
        "opacity": 1,
        "line": {"color": THEMES[theme]["line"], "width": 0.5},
    }
    return {
        "mode": "markers",
        "marker": marker,
        "hovertext": hovers[rows],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _keys(analysis: Analysis, partition: Partition, mode: str) -> list[Spec]:
    """Traces that draw nothing but the legend."""
    if mode == "reference":
        _, names, colours = reference_classes(analysis)
    elif mode in ("region", "entropy"):
        return []
    else:
        chosen = np.unique(partition.choice[partition.choice >= 0])
        names = partition.groups["name"].iloc[chosen].tolist()
        colours = [lineage_colours(analysis)[lineage] for lineage in partition.lineages[chosen]]
    return [
        {"name": text(name), "mode": "markers", "marker": {"color": colour, "size": 11}}
        for name, colour in zip(names[:_MOST_KEYS], colours, strict=False)
    ]


def _far_apart(rows: Indices, x: Vector, y: Vector) -> list[int]:
    """The first of `rows` whose labels have room."""
    span = max(np.ptp(x[rows]), np.ptp(y[rows]))
    kept: list[int] = []
    for row in rows[: 10 * _MOST_LABELS].tolist():
        apart = (np.abs(x[kept] - x[row]) > span / 4) | (np.abs(y[kept] - y[row]) > span / 18)
        if apart.all():
            kept.append(row)
    return kept[:_MOST_LABELS]
