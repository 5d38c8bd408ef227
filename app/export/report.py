"""One HTML file that needs no server and no network: the page's stage, with the result inside."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

import numpy as np
from jinja2 import Environment

from softregions.app.cartography.colours import lineage_colours
from softregions.app.export.tables import Results
from softregions.app.page.stage.payload import encode, payload, shapes

_MOST_ROWS = 200
_SCORES = {
    "modularity": "Modularity",
    "supply_containment": "Self-containment",
    "normalised_association": "Normalised association",
    "association_bound": "Its spectral bound",
    "contiguity": "Contiguity",
    "adjusted_mutual_information": "Agreement (AMI)",
}


def report(results: Results, title: str, view: Mapping[str, Any] = {}) -> str:
    """The report, opening at the step nearest to the temperature of `results`.

    Args:
        view: More of the page's state to open with, such as `mode` and `axes`.
    """
    analysis, assets = results.analysis, files("softregions.assets")
    gaps = np.abs(np.log(analysis.curves["temperature"].to_numpy() / results.partition.temperature))
    content = {
        "payload": payload(analysis),
        "shapes": shapes(analysis.flows),
        "view": {**view, "step": int(gaps.argmin()), "names": dict(results.names)},
    }
    colours = lineage_colours(analysis)
    groups = results.groups.assign(colour=[colours[one] for one in results.partition.lineages])
    page = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(
        (assets / "report" / "report.html").read_text(encoding="utf-8")
    )
    return page.render(
        title=title,
        summary=results.summary(),
        between_steps=gaps.min() > 1e-9,
        regions=groups[groups["places"] > 0].head(_MOST_ROWS).to_dict("records"),
        torn=results.torn.head(_MOST_ROWS // 10).to_dict("records"),
        scores=_SCORES,
        detached=results.detached.groupby(["piece", "group"])["name"].agg(list).to_dict(),
        torn_count=len(results.torn),
        group_names=dict(zip(groups["group"], groups["name"], strict=True)),
        styles=list(_sources(assets, ".css")),
        scripts=[_text(files("plotly") / "package_data/plotly.min.js"), *_sources(assets, ".js")],
        # With no "<" left in it, no name can end the script element.
        content=encode(content).decode().replace("<", "\\u003c"),
    )


def _sources(assets: Traversable, suffix: str) -> Iterator[str]:
    for folder in (assets, assets / "stage", assets / "report"):
        found = (file for file in folder.iterdir() if file.name.endswith(suffix))
        yield from map(_text, sorted(found, key=lambda file: file.name))


def _text(file: Traversable) -> str:
    return file.read_text(encoding="utf-8")
