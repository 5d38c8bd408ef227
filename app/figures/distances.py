"""The factorial maps of all the distances, side by side as in the paper."""

from __future__ import annotations

from textwrap import wrap
from typing import TYPE_CHECKING, Any

import numpy as np

from softregions.app.cartography.colours import place_colours
from softregions.app.figures.theme import THEMES, template, text
from softregions.distance.kernels import DISTANCES

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from softregions import Analysis, Flows, Partition, Settings
    from softregions.pipeline.run import Progress

_COLUMNS = 4


def first_planes(
    flows: Flows, settings: Settings, progress: Progress | None = None
) -> list[dict[str, Any]]:
    """For each distance its `label`, and either `x`, `y` and their `shares`, or a `refusal`."""
    from softregions.results.factorial_map import compare_distances

    planes = []
    for name, found in compare_distances(flows, settings, progress=progress).items():
        plane: dict[str, Any] = {"name": name, "label": DISTANCES[name].label}
        if isinstance(found, str):
            plane["refusal"] = found
        else:
            placed = found.coordinates.notna().all(axis=1).to_numpy()
            both = found.coordinates.reindex(columns=["axis1", "axis2"], fill_value=0.0)
            x, y = np.where(placed, both.to_numpy(dtype=np.float32).T, np.nan)
            plane |= {"x": x, "y": y, "shares": [*found.axes["share"].tolist(), 0, 0][:2]}
        planes.append(plane)
    return planes


def distance_maps(analysis: Analysis, partition: Partition, *, theme: str = "light") -> go.Figure:
    """Axes 1 and 2 under every distance that suits the table, coloured by these regions."""
    from plotly.subplots import make_subplots

    planes = first_planes(analysis.flows, analysis.settings)
    rows = -(-len(planes) // _COLUMNS)
    figure = make_subplots(
        rows,
        _COLUMNS,
        subplot_titles=[plane["label"] for plane in planes],
        horizontal_spacing=0.05,
        vertical_spacing=0.3 / rows,
    )
    figure.update_annotations(font_size=13)
    weights = analysis.weights.fillna(0).to_numpy()
    marker = {
        "color": place_colours(analysis, partition, theme=theme),
        "size": np.maximum(3, 18 * np.sqrt(weights / weights.max())),
        "line": {"width": 0.3, "color": THEMES[theme]["line"]},
    }
    names = [text(name) for name in analysis.flows.places["name"]]
    for at, plane in enumerate(planes):
        cell = {"row": at // _COLUMNS + 1, "col": at % _COLUMNS + 1}
        figure.add_scatter(
            x=plane.get("x", []),
            y=plane.get("y", []),
            text=names,
            hoverinfo="text",
            name=plane["label"],
            mode="markers",
            marker=marker,
            **cell,
        )
        if "refusal" in plane:
            why = "<br>".join(map(text, wrap(plane["refusal"], 34)))
            figure.add_annotation(text=why, showarrow=False, x=0, y=0, font_size=10, **cell)
            figure.update_xaxes(visible=False, **cell).update_yaxes(visible=False, **cell)
            continue
        across, up = (f"Axis {n} · {share:.0%}" for n, share in enumerate(plane["shares"], 1))
        figure.update_xaxes(title_text=across, **cell)
        figure.update_yaxes(title_text=up, scaleanchor=f"x{at + 1 if at else ''}", **cell)
    figure.update_xaxes(showticklabels=False).update_yaxes(showticklabels=False)
    return figure.update_layout(template=template(theme), showlegend=False, height=300 * rows)
