"""One HTML file that needs no server and no network: the page's stage, with the result inside."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment

from softregions.app.cartography.colours import group_colours
from softregions.app.export import overlays
from softregions.app.export.modules import linked
from softregions.app.export.payload import encode, payload, shapes
from softregions.app.export.tables import Results
from softregions.app.export.text import table_lines

_MOST_ROWS = 1_000
_MOST_LISTED = 20
_STYLES = ("theme.css", "stage/stage.css", "report/report.css")
_SCORES = {
    "modularity": "Modularity",
    "supply_containment": "Self-containment",
    "normalised_association": "Normalised association",
    "association_bound": "Its spectral bound",
    "contiguity": "Contiguity",
    "adjusted_mutual_information": "Agreement (AMI)",
}


def report(results: Results, title: str, source: str = "", view: Mapping[str, Any] = {}) -> str:
    """The report, opening at the step nearest to the temperature of `results`.

    Args:
        source: The line that credits the data.
        view: More of the page's state to open with, such as `mode` and `axes`.
    """
    analysis, partition, assets = results.analysis, results.partition, files("softregions.assets")
    step = overlays.about(analysis, partition)["step"]
    nearest = analysis.partitions[step]
    between_steps = not np.isclose(nearest.temperature, partition.temperature, 1e-9, 0)
    drawn = nearest.edit(partition.edits) if between_steps else partition
    content = {
        "payload": payload(analysis),
        "shapes": shapes(analysis.flows),
        "title": title,
        "view": {**view, "temperature": nearest.temperature},
        "edited": overlays.edited(analysis, drawn),
        "arrows": overlays.arrows(analysis, drawn),
    }
    page = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(
        (assets / "report" / "report.html").read_text(encoding="utf-8")
    )
    plotly = (files("plotly") / "package_data/plotly.min.js").read_text(encoding="utf-8")
    return page.render(
        title=title,
        source=source,
        between_steps=between_steps,
        scores=_SCORES,
        styles=[(assets / name).read_text(encoding="utf-8") for name in _STYLES],
        scripts=[plotly, linked("report/report.js")],
        # With no "<" left in it, no name can end the script element.
        content=encode(content).decode().replace("<", "\\u003c"),
        **_tables(results),
    )


def _tables(results: Results) -> dict[str, Any]:
    analysis, partition = results.analysis, results.partition
    groups = results.groups.assign(colour=group_colours(analysis, partition))
    between = partition.flows_between
    across = between[between["origin"] != between["destination"]]
    links = {"flows_between.csv": _address(table_lines(between))}
    crossed = []
    if analysis.settings.reference is not None:
        table = partition.cross_table()
        links["cross_table.csv"] = _address(table_lines(table))
        crossed = [
            (one["name"].iloc[0], one.to_dict("records"))
            for _, one in table.groupby("group", sort=False)
        ]
    if partition.edits:
        links["edits.json"] = _address([partition.edits.to_json()], "utf-8")
    return {
        "summary": results.summary(),
        "regions": groups[groups["places"] > 0].head(_MOST_ROWS).to_dict("records"),
        "shortfall": results.shortfall,
        "reattached": partition.moved_for_contiguity.head(_MOST_ROWS).to_dict("records"),
        "across": across.head(_MOST_LISTED).to_dict("records"),
        "across_count": len(across),
        "crossed": crossed[:_MOST_ROWS],
        "torn": results.torn.head(_MOST_LISTED).to_dict("records"),
        "torn_count": len(results.torn),
        "detached": results.detached.groupby(["piece", "group"])["name"].agg(list).to_dict(),
        "group_names": partition.names.to_dict(),
        "links": links,
    }


def _address(lines: Iterable[str], encoding: str = "utf-8-sig") -> str:
    """A file inside a link. A table begins with the mark that Excel needs to read its accents."""
    content = base64.b64encode("".join(lines).encode(encoding)).decode()
    return f"data:application/octet-stream;base64,{content}"
