"""The map and the factorial map as whole Plotly figures, for a notebook.

The dashboard paints the same colours on a canvas, which keeps up with the slider.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from softregions.app.cartography.colouring import Colouring, Look, colouring
from softregions.app.cartography.labels import moment
from softregions.app.cartography.shapes import drawable
from softregions.app.figures.specs import label
from softregions.app.figures.theme import THEMES, Spec, template, text
from softregions.errors import InputError

if TYPE_CHECKING:
    from softregions import Analysis, Partition
    from softregions.arrays import Indices, Vector

_MOST_KEYS = 60
_MOST_LABELS = 20
_LARGEST_CIRCLE = 44


def membership_map(
    analysis: Analysis,
    partition: Partition,
    *,
    mode: str = "soft",
    region: str = "g1",
    theme: str = "light",
    fills: Sequence[str] | None = None,
) -> go.Figure:
    """The places coloured by their memberships: polygons, or circles sized by weight.

    Args:
        mode: `soft`, `blend`, `first`, `region`, `entropy` or `reference`.
        region: The group whose membership the `region` mode shows.
        fills: A colour for each place, in place of the mode's and of its legend.
    """
    drawn = drawable(analysis.flows)
    if drawn is None:
        raise InputError(
            "This table has no geography. Read it with boundaries, or with places that have "
            "`lon` and `lat`, or draw its factorial map."
        )
    colours = _colouring(analysis, partition, Look(mode, region, theme), fills)
    hovers, look = _hovers(analysis, partition), THEMES[theme]
    figure = _frame(partition, theme, geo=drawn.geo)
    if drawn.geojson:
        # Each distinct colour is one stop of the scale.
        stops, levels = np.unique(np.array(colours.fills)[drawn.outlined], return_inverse=True)
        figure.add_choropleth(
            geojson=drawn.geojson,
            locations=drawn.outlined,
            z=levels,
            zmin=0,
            zmax=max(len(stops) - 1, 1),
            colorscale=np.resize(stops, max(len(stops), 2)).tolist(),
            showscale=False,
            marker_line={"color": look["surface"], "width": 0.1 if len(hovers) > 1000 else 0.4},
            hovertext=hovers[drawn.outlined],
            hoverinfo="text",
        )
    rows = _heaviest_first(analysis, drawn.lon)
    rows = rows[~np.isin(rows, drawn.outlined)]
    circles = _circles(analysis, rows, colours, hovers, theme)
    figure.add_scattergeo(lon=drawn.lon[rows], lat=drawn.lat[rows], **circles)
    lon, lat = drawn.frames
    line = {"color": look["line"], "width": 0.7}
    figure.add_scattergeo(
        lon=lon, lat=lat, mode="lines", line=line, showlegend=False, hoverinfo="skip"
    )
    if partition.edited:
        moved, marks = _edits(analysis, partition, theme)
        figure.add_scattergeo(lon=drawn.lon[moved], lat=drawn.lat[moved], **marks)
    for key in _keys(partition, colours):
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
    fills: Sequence[str] | None = None,
) -> go.Figure:
    """The places on two axes of the weighted MDS, numbered from 1, with equal scales.

    Places that lie on a line have a second axis of zeros.
    """
    return factorial_as_shown(analysis, partition, axes, Look(mode, region, theme), fills)


def factorial_as_shown(
    analysis: Analysis,
    partition: Partition,
    axes: Sequence[int],
    look: Look,
    fills: Sequence[str] | None = None,
) -> go.Figure:
    """The factorial map with the screen's layer, selection and zoom too."""
    theme = look.theme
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
    colours = _colouring(analysis, partition, look, fills)
    rows = _heaviest_first(analysis, x)
    circles = _circles(analysis, rows, colours, _hovers(analysis, partition), theme)
    figure.add_scatter(x=x[rows], y=y[rows], **circles)
    if look.window is not None:
        left, low, right, top = look.window
        figure.update_layout(xaxis_range=[left, right], yaxis_range=[low, top])
        rows = rows[(left < x[rows]) & (x[rows] < right) & (low < y[rows]) & (y[rows] < top)]
    font = {"size": 11, "shadow": "auto"}
    for row in _far_apart(rows, x, y) if len(rows) else ():
        name = text(analysis.flows.places["name"].iloc[row])
        figure.add_annotation(x=x[row], y=y[row], text=name, showarrow=False, yshift=12, font=font)
    if partition.edited:
        moved, marks = _edits(analysis, partition, theme)
        figure.add_scatter(x=x[moved], y=y[moved], **marks)
    for key in _keys(partition, colours):
        figure.add_scatter(x=[None], y=[None], **key)
    return figure


def _colouring(
    analysis: Analysis, partition: Partition, look: Look, fills: Sequence[str] | None
) -> Colouring:
    return colouring(analysis, partition, look) if fills is None else Colouring(list(fills))


def _frame(partition: Partition, theme: str, **layout: Any) -> go.Figure:
    margin = {"l": 50, "r": 10, "t": 50, "b": 40}
    return go.Figure(
        layout={"template": template(theme), "title": moment(partition), "margin": margin} | layout
    )


def _heaviest_first(analysis: Analysis, positions: Vector) -> Indices:
    rows = np.argsort(-analysis.weights.to_numpy(), kind="stable")
    return rows[np.isfinite(positions[rows])]


def _hovers(analysis: Analysis, partition: Partition) -> Any:
    regions = [text(name) for name in partition.names]
    shares = partition.matrix.max(axis=1).toarray().ravel()
    lines = zip(analysis.flows.places["name"], partition.choice, shares, strict=True)
    return np.array(
        [
            f"{text(name)}<br>" + (f"{share:.0%} {regions[choice]}" if choice >= 0 else "No data")
            for name, choice, share in lines
        ]
    )


def _circles(
    analysis: Analysis, rows: Indices, colours: Colouring, hovers: Any, theme: str
) -> Spec:
    weights, look = analysis.weights.to_numpy(), THEMES[theme]
    line: Spec = {"color": look["line"], "width": 0.5}
    if (ringed := np.isin(rows, colours.selected)).any():
        line = {
            "color": np.where(ringed, look["text"], look["line"]).tolist(),
            "width": (0.5 + ringed).tolist(),
        }
    largest = min(_LARGEST_CIRCLE, 150 * np.sqrt(weights.max()))
    marker = {
        "color": [colours.fills[row] for row in rows],
        "size": np.maximum(largest * np.sqrt(weights[rows] / weights.max()), 4),
        "opacity": 1,
        "line": line,
    }
    return {
        "mode": "markers",
        "marker": marker,
        "hovertext": hovers[rows],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _edits(analysis: Analysis, partition: Partition, theme: str) -> tuple[Indices, Spec]:
    """The rows of the places that were moved, and a trace that marks them."""
    marker = {"symbol": "x-thin", "size": 6, "line": {"color": THEMES[theme]["text"], "width": 1}}
    rows = analysis.flows.places.index.get_indexer(partition.moved.index)
    return rows, {"name": "Edited", "mode": "markers", "marker": marker, "hoverinfo": "skip"}


def _keys(partition: Partition, colours: Colouring) -> list[Spec]:
    """Traces that draw nothing but the legend."""
    keys = list(colours.classes)
    if colours.groups:
        chosen = np.unique(partition.choice[partition.choice >= 0])
        keys = [(partition.names.iloc[group], colours.groups[group]) for group in chosen]
    if len(keys) > _MOST_KEYS:
        keys[_MOST_KEYS:] = [(f"and {len(keys) - _MOST_KEYS:,} more", "rgba(0,0,0,0)")]
    traces: list[Spec] = [
        {"name": label(name, 48), "mode": "markers", "marker": {"color": colour, "size": 11}}
        for name, colour in keys
    ]
    if ramp := colours.ramp:
        title = {"text": text(ramp.title), "side": "top", "font": {"size": 11}}
        ticks = {"tickvals": [0, 1], "ticktext": [ramp.low, ramp.high], "tickfont": {"size": 10}}
        place = {"orientation": "h", "x": 0, "xanchor": "left", "y": -0.08, "yanchor": "top"}
        size = {"thickness": 10, "outlinewidth": 0, "lenmode": "pixels", "len": 240}
        scale = {"color": [0], "cmin": 0, "cmax": 1, "colorscale": list(ramp.colours)}
        marker = scale | {"colorbar": {"title": title} | ticks | place | size}
        traces.append({"mode": "markers", "marker": marker, "showlegend": False})
    return traces


def _far_apart(rows: Indices, x: Vector, y: Vector) -> list[int]:
    """The first of `rows` whose labels have room."""
    span = max(np.ptp(x[rows]), np.ptp(y[rows]))
    kept: list[int] = []
    for row in rows[: 10 * _MOST_LABELS].tolist():
        apart = (np.abs(x[kept] - x[row]) > span / 4) | (np.abs(y[kept] - y[row]) > span / 18)
        if apart.all():
            kept.append(row)
    return kept[:_MOST_LABELS]
