"""Other ways to cut a table of flows into regions, each brought as near as it goes to a count.

All but Intramax see the mean-symmetrised table without its diagonal, as the `regions` recipe does.
"""

import random

import igraph
import numpy as np
from infomap import Infomap
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans

_BISECTIONS, _MOST_DENSE = 18, 4000


def moves(counts):
    """The symmetric table of those who go to another place."""
    matrix = sparse.csr_array(counts + counts.T - 2 * sparse.diags_array(counts.diagonal())) / 2
    matrix.eliminate_zeros()
    return matrix


def graph_of(counts):
    links = sparse.triu(moves(counts)).tocoo()
    edges = np.column_stack([links.row, links.col]).tolist()
    return igraph.Graph(counts.shape[0], edges, edge_attrs={"weight": links.data.tolist()})


def leiden_at(graph, resolution):
    random.seed(0)
    found = graph.community_leiden("modularity", weights="weight", resolution=resolution)
    return np.array(found.membership)


def leiden_sweep(counts, scales=60):
    graph = graph_of(counts)
    return [leiden_at(graph, resolution) for resolution in np.geomspace(0.05, 50, scales)]


def leiden(counts, regions):
    graph = graph_of(counts)
    return _nearest(lambda resolution: leiden_at(graph, resolution), regions, 1e-3, 1e4)


def infomap(counts, regions):
    links = sparse.triu(moves(counts)).tocoo()

    def at(speed):
        solver = Infomap(two_level=True, silent=True, seed=1, markov_time=1 / speed)
        solver.add_links(zip(links.row.tolist(), links.col.tolist(), links.data, strict=True))
        solver.run()
        modules = solver.get_modules()
        return np.array([modules[place] for place in range(counts.shape[0])])

    return _nearest(at, regions, 1e-3, 1e2)


def spectral(counts, regions):
    """Ng, Jordan and Weiss: k-means on the first eigenvectors, each row scaled to length 1."""
    matrix, size = moves(counts), counts.shape[0]
    scale = sparse.diags_array(matrix.sum(axis=1) ** -0.5)
    matrix = scale @ matrix @ scale
    if size > _MOST_DENSE:
        _, vectors = eigsh(matrix, regions, which="LA", tol=1e-7, rng=np.random.default_rng(0))
    else:
        _, vectors = linalg.eigh(matrix.toarray(), subset_by_index=(size - regions, size - 1))
    vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
    return KMeans(regions, n_init=10 if regions < 100 else 2, random_state=0).fit_predict(vectors)


def intramax(counts, regions):
    """Masser and Brown: keep joining the two with the highest n_ij/(O_i·D_j) + n_ji/(O_j·D_i)."""
    table = counts.toarray().astype(float)
    leaving, arriving = table.sum(axis=1) + 1e-9, table.sum(axis=0) + 1e-9
    pull = table / np.outer(leaving, arriving)
    pull += pull.T
    np.fill_diagonal(pull, -1)
    labels, alive = np.arange(len(table)), np.ones(len(table), bool)
    best = pull.max(axis=1)
    for _ in range(len(table) - regions):
        kept = best.argmax()
        gone = pull[kept].argmax()
        stale = alive & ((best == pull[kept]) | (best == pull[gone]))
        stale[kept] = True
        labels[labels == gone], alive[gone] = kept, False
        for sums in (table, table.T, leaving, arriving):
            sums[kept] += sums[gone]
        row = table[kept] / (leaving[kept] * arriving) + table[:, kept] / (leaving * arriving[kept])
        row[~alive] = row[kept] = -1
        pull[kept] = pull[:, kept] = row
        pull[gone] = pull[:, gone] = -1
        best = np.maximum(best, row)
        best[stale], best[gone] = pull[stale].max(axis=1), -1
    return labels


def _nearest(partition_at, regions, low, high):
    """Bisect a parameter under which the number of regions rises."""
    tried = []
    for _ in range(_BISECTIONS):
        middle = (low * high) ** 0.5
        tried.append(partition_at(middle))
        count = len(set(tried[-1]))
        if count == regions:
            break
        low, high = (middle, high) if count < regions else (low, middle)
    return min(tried, key=lambda labels: abs(len(set(labels)) - regions))


PEERS = {"Leiden": leiden, "Infomap": infomap, "Spectral": spectral, "Intramax": intramax}
