"""What each tab shows, as JSON values. Places are row numbers and groups are lineages.

`assets/tabs/` draws them. The last two take long on a large table, and so are jobs.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from softregions.app.figures import blocks, eigenvalues, merging
from softregions.app.figures.distances import first_planes
from softregions.errors import InputError

if TYPE_CHECKING:
    from softregions import Analysis
    from softregions.app.export.tables import Results
    from softregions.app.jobs.bench import Bench

Content = dict[str, Any]

_MOST_CONTRIBUTORS = 200


def regions(results: Results) -> Content:
    """The regions with their scores, the torn places, and the detached pieces if known."""
    analysis, partition = results.analysis, results.partition
    groups = partition.groups.assign(lineage=partition.lineages)
    torn = partition.torn.assign(place=_rows(analysis, partition.torn.index))
    for rank in ("first", "second"):
        chosen = groups.loc[torn[rank]]
        torn[rank], torn[f"{rank}_name"] = chosen["lineage"].to_numpy(), chosen["name"].to_numpy()
    detached = None
    if analysis.flows.boundaries is not None:
        detached = [
            {
                "lineage": int(groups.at[piece.group, "lineage"]),
                "places": _rows(analysis, piece.ids),
                "weight": piece.weight,
            }
            for piece in partition.detached.itertuples()
        ]
    return {
        "scores": partition.scores.dropna().astype(float).to_dict(),
        "regions": groups[groups["places"] > 0].to_dict("records"),
        "torn": torn.to_dict("records"),
        "detached": detached,
    }


def hierarchy(results: Results, theme: str) -> Content:
    """The bands, and the merges between them, the hottest first."""
    analysis = results.analysis
    drawn = merging.bands(analysis)
    called = merging.band_names(analysis, drawn, results.names)
    merges = analysis.merges[["step", "absorbed", "into"]]
    merges = merges[merges["absorbed"].isin(called) & merges["into"].isin(called)]
    return {
        "figure": merging.hierarchy_spec(analysis, drawn, results.names, theme),
        "names": {str(lineage): name for lineage, name in called.items()},
        "merges": merges.sort_values("step", ascending=False, kind="stable").to_dict("records"),
        "all_merges": len(analysis.merges),
    }


def spectrum(results: Results, theme: str) -> Content:
    """The two figures of the spectrum."""
    return {
        "spectrum": eigenvalues.spectrum_spec(results.analysis, theme),
        "inertia": eigenvalues.inertia_spec(results.analysis, theme),
    }


def axis(results: Results, number: int) -> Content:
    """The places that give an axis most of its inertia."""
    analysis, name = results.analysis, f"axis{number}"
    if name not in analysis.coordinates:
        raise InputError(f"There is no axis {number}. Choose one of those in the figure.")
    table = pd.DataFrame(
        {
            "coordinate": analysis.coordinates[name].to_numpy(),
            "contribution": analysis.contributions[name].to_numpy(),
            "cos2": analysis.cos2[name].to_numpy(),
        }
    )
    leading = table.dropna(subset="contribution").nlargest(_MOST_CONTRIBUTORS, "contribution")
    return {"contributors": leading.reset_index(names="place").to_dict("records")}


def matrix(results: Results, theme: str) -> Content:
    """The three square figures, and what their rows stand for."""
    analysis, partition, names = results.analysis, results.partition, results.names
    content = {
        "flows": blocks.flows_spec(analysis, partition, names, theme),
        "cells": blocks.cell_places(analysis, partition),
        "lineages": partition.lineages[: blocks.MOST_GROUPS],
    }
    for kind in ("overlap", "association"):
        try:
            content[kind] = blocks.ties_spec(kind, analysis, partition, names, theme)
        except InputError as error:
            content[kind] = {"title": kind.capitalize(), "refusal": str(error)}
    return content


def distances(bench: Bench) -> list[Content]:
    """The first factorial plane of every distance."""
    return first_planes(bench.flows, bench.settings, bench.progress)


def structure(bench: Bench) -> Content:
    """The quasi-symmetric fit and the equivalent places."""
    analysis = bench.analysis
    fit, counts = analysis.quasi_symmetry, analysis.flows.counts
    return {
        "deviance": fit.deviance,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "penalised": fit.penalised,
        "attractiveness": fit.attractiveness,
        "leaving": counts.sum(axis=1) - counts.diagonal(),
        "arriving": counts.sum(axis=0) - counts.diagonal(),
        "equivalents": [
            {"kind": found.kind, "places": _rows(analysis, found.ids)}
            for found in analysis.equivalents.itertuples()
        ],
    }


def _rows(analysis: Analysis, ids: Iterable[Any]) -> list[int]:
    index = analysis.flows.places.index
    return [int(index.get_loc(one)) for one in ids]
