"""The measures along the temperature path.

Each is first a plain Plotly specification, which is also what the browser is sent. Its series have
a point for each step, so the browser can mark any step by itself.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go

from softregions.app.figures.theme import THEMES, Spec, template, text
from softregions.arrays import Vector

if TYPE_CHECKING:
    from softregions import Analysis, Partition

_SCORES = {
    "modularity": "Modularity",
    "supply_containment": "Self-containment",
    "contiguity": "Contiguity",
}
# For the readings above a curve, where there is little room.
_SHORT = {
    "supply_containment": "Self-cont.",
    "contiguity": "Contig.",
    "variation_of_information": "VI",
}


def rate_distortion(
    analysis: Analysis, partition: Partition | None = None, *, theme: str = "light"
) -> go.Figure:
    """The information I(O, Z) against the inertia left within groups, with phase transitions."""
    return _figure(curve_specs(analysis)["rate"], analysis, partition, theme)


def softness(
    analysis: Analysis, partition: Partition | None = None, *, theme: str = "light"
) -> go.Figure:
    """The softness H(Z | O) against the temperature."""
    return _figure(curve_specs(analysis)["softness"], analysis, partition, theme)


def agreement(
    analysis: Analysis, partition: Partition | None = None, *, theme: str = "light"
) -> go.Figure:
    """The agreement with the reference column or, where there is none, the scores."""
    return _figure(curve_specs(analysis)["agreement"], analysis, partition, theme)


def curve_specs(analysis: Analysis) -> dict[str, Spec]:
    """The three curves, with no theme and no step marked."""
    return {
        "rate": _rate_distortion(analysis),
        "softness": _over_temperature(analysis, "Softness", {"softness": "H(Z|O)"}, "nats"),
        "agreement": _agreement(analysis),
    }


def _rate_distortion(analysis: Analysis) -> Spec:
    curves = analysis.curves
    total = (curves["within_inertia"] + curves["between_inertia"]).to_numpy()
    distortion = curves["within_inertia"].to_numpy() / np.where(total > 0, total, 1)
    rate, jumps = curves["information"].to_numpy(), curves["transition"].to_numpy(dtype=bool)
    transitions = {
        "name": "Phase transition",
        "meta": "Transition",
        "mode": "markers",
        "x": distortion[jumps].tolist(),
        "y": rate[jumps].tolist(),
        "marker": {"symbol": "diamond", "size": 7},
    }
    line = {"name": "I(O,Z)", "mode": "lines", "x": distortion.tolist(), "y": rate.tolist()}
    return {
        "data": [line, transitions] if jumps.any() else [line],
        "layout": {
            "title": {"text": "Rate–distortion"},
            "xaxis": {
                "title": {"text": "Inertia within groups"},
                "range": [-0.02, 1.03],
                "tickformat": ".0%",
                "dtick": 0.5,
                "tickangle": 0,
            },
            "yaxis": {"title": {"text": "nats"}, "rangemode": "tozero"},
        },
    }


def _agreement(analysis: Analysis) -> Spec:
    reference = analysis.settings.reference
    if reference is None:
        scores = {name: label for name, label in _SCORES.items() if name in analysis.curves}
        return _over_temperature(analysis, "Scores", scores, "score")
    measures = {
        "variation_of_information": "Variation of information",
        "adjusted_mutual_information": "AMI",
    }
    spec = _over_temperature(analysis, f"Agreement with {text(reference)}", measures, "nats")
    spec["data"][1]["yaxis"] = "y2"
    spec["layout"]["yaxis2"] = {
        "title": {"text": "AMI"},
        "overlaying": "y",
        "side": "right",
        "range": [-0.05, 1.05],
        "tickvals": [0, 0.5, 1],
        "showgrid": False,
        "zeroline": False,
    }
    return spec


def _over_temperature(analysis: Analysis, title: str, series: dict[str, str], unit: str) -> Spec:
    temperatures = analysis.curves["temperature"].to_numpy()
    return {
        "data": [
            {
                "name": label,
                "meta": _SHORT.get(column, label),
                "mode": "lines",
                "x": temperatures.tolist(),
                "y": analysis.curves[column].tolist(),
                "line": {"dash": dash},
            }
            for (column, label), dash in zip(series.items(), ("solid", "dot", "dash"), strict=False)
        ],
        "layout": {
            "title": {"text": title},
            "xaxis": {"title": {"text": "Temperature"}, "type": "log", "tickangle": 0}
            | _ticks(temperatures),
            "yaxis": {"title": {"text": unit}, "rangemode": "tozero"},
        },
    }


def _ticks(temperatures: Vector) -> Spec:
    """A few round temperatures, written out: Plotly's own would be "100μ", or crowd together."""
    low, high = np.log10(temperatures[[0, -1]])
    if high - low < 0.7:
        return {"minorloglabels": "complete"}
    multiples = (1, 2, 5) if high - low < 1.8 else (1, 3) if high - low < 2.6 else (1,)
    powers = range(int(np.ceil(high)), int(np.floor(low)) - 1, -int(np.ceil((high - low) / 5)))
    values = [multiple * 10.0**power for power in powers for multiple in multiples]
    return {"tickvals": values, "ticktext": [f"{value:g}".replace("e-0", "e-") for value in values]}


def _figure(spec: Spec, analysis: Analysis, partition: Partition | None, theme: str) -> go.Figure:
    figure = go.Figure(spec["data"], spec["layout"] | {"template": template(theme)})
    if partition is not None:
        step = int(np.argmin(np.abs(analysis.curves["temperature"] - partition.temperature)))
        line = spec["data"][0]
        figure.add_scatter(
            x=[line["x"][step]],
            y=[line["y"][step]],
            name=f"T = {partition.temperature:.3g}",
            mode="markers",
            marker={"size": 10, "color": THEMES[theme]["text"]},
        )
    return figure
