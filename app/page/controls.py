"""The gallery and a control for every setting, described here and built by `page/controls.js`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from dash import html

from softregions.app.service import service
from softregions.distance.kernels import DISTANCES, Distance
from softregions.distance.schoenberg import TRANSFORMATIONS, Transformation
from softregions.graph.exchange import DIAGONALS, SYMMETRISATIONS
from softregions.settings import RECIPES, Settings

_SECTIONS = {
    "data": "Data",
    "graph": "Graph",
    "distance": "Distance, g(λ)",
    "phi": "Transformation, φ",
    "regions": "Regions",
}
_TYPED = {
    "value": "",
    "label": "Your own formula…",
    "sentence": "Any g ≥ 0, with λ (or x), + − * / ^, exp, ln, sqrt, abs, min and max.",
}


def layout(data: list[Any]) -> html.Div:
    """The numbered sections, with the buttons of `data` under the gallery."""
    sections = [
        html.Section(
            [
                html.H2([html.Span(number, className="ordinal"), title]),
                html.Div(id=f"controls-{name}", className="controls"),
                html.Div(data, className="buttons") if name == "data" else None,
            ],
            **{"data-section": name},  # type: ignore[arg-type]
        )
        for number, (name, title) in enumerate(_SECTIONS.items(), start=1)
    ]
    return html.Div(sections, className="sections")


def catalogue() -> dict[str, Any]:
    """What the page needs before its first request: the examples and the controls."""
    return {
        "examples": [
            {"name": example.name, "title": example.title, "reference": example.reference}
            for example in service().examples().values()
        ],
        "settings": [field.name for field in fields(Settings)],
        "controls": {
            "recipe": _choice("Recipe", RECIPES),
            "symmetrise": _choice("Symmetrise", SYMMETRISATIONS),
            "diagonal": _choice("Diagonal", DIAGONALS),
            "steps": _number("Steps", "Follows the flows t moves ahead, which takes λ to λᵗ."),
            "distance": {
                "label": "Distance",
                "options": [*map(_entry, DISTANCES.values()), _TYPED],
            },
            "sphere": {
                "kind": "flag",
                "label": "Nested spheres",
                "sentence": "Keeps small, remote places from becoming outliers.",
            },
            "geography": _number(
                "Geography", "Mixes in straight-line distance, for more compact regions.", "%"
            ),
            "phi": {
                "label": "Transformation",
                "options": [_entry(entry) for entry in TRANSFORMATIONS.values()],
            },
            "min_group_share": _number(
                "Smallest weight", "Dissolves groups with less of the total weight.", "%"
            ),
            "min_self_containment": _number(
                "Least self-containment", "Dissolves regions that keep less of their flows.", "%"
            ),
            "temperatures": {
                "kind": "text",
                "label": "Temperatures",
                "placeholder": "automatic",
                "sentence": "Your own schedule, as lowest:highest:count, such as 0.01:2:60.",
            },
            "reference": {
                "label": "Reference",
                "sentence": "A column of the places to compare the regions with.",
                "options": [],
            },
        },
    }


def _choice(label: str, sentences: Mapping[str, str]) -> dict[str, Any]:
    options = [
        {"value": name, "label": name.capitalize(), "sentence": sentence}
        for name, sentence in sentences.items()
    ]
    return {"label": label, "options": options}


def _number(label: str, sentence: str, unit: str = "") -> dict[str, Any]:
    return {"kind": "number", "label": label, "sentence": sentence, "unit": unit}


def _entry(entry: Distance | Transformation) -> dict[str, Any]:
    parameter = entry.parameter
    return {
        "value": entry.name,
        "label": entry.label,
        "formula": entry.formula,
        "sentence": entry.sentence,
        "direct": entry.function is None,
        "parameter": parameter and {"symbol": parameter.symbol, "default": parameter.default},
    }
