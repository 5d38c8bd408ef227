"""The numbers of a table that is small enough to be drawn as nodes and edges."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from softregions.data.sketch import MOST
from softregions.graph.exchange import exchange_matrix

if TYPE_CHECKING:
    from softregions.results.analysis import Analysis


def tiny_graph(analysis: Analysis) -> dict[str, Any] | None:
    """The exchange matrix E^(t) and the distances D, in the order of the places; None if large.

    JSON has no infinity, so distances are text that JavaScript's `Number` reads.
    """
    count, settings = len(analysis.flows.places), analysis.settings
    if count > MOST:
        return None
    graph = exchange_matrix(analysis.flows, settings.symmetrise, settings.diagonal, settings.steps)
    weights = graph.weights[:, None]
    walk = np.linalg.matrix_power(graph.matrix.toarray() / weights, graph.steps)
    exchange = np.zeros((count, count))
    exchange[np.ix_(graph.places, graph.places)] = weights * walk
    distances = analysis.distances.to_numpy().tolist()
    return {
        "exchange": exchange.tolist(),
        "distances": [[str(d).replace("inf", "Infinity") for d in row] for row in distances],
    }
