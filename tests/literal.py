"""The method word for word, with no shortcut and no code in common with the product."""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import entr, softmax


def exchange(counts, keep_diagonal):
    matrix = (counts + counts.T) / 2
    if not keep_diagonal:
        matrix = matrix - np.diag(np.diag(matrix))
    return matrix / matrix.sum()


def spectrum(matrix):
    """The non-trivial λ, descending, and raw coordinates of a connected graph."""
    roots = np.sqrt(matrix.sum(axis=1))
    values, vectors = np.linalg.eigh(matrix / np.outer(roots, roots))
    return values[-2::-1], vectors[:, -2::-1] / roots[:, None]


def squared_distances(points):
    return np.array([((points - point) ** 2).sum(axis=1) for point in points])


def natural(matrix, g):
    values, raw = spectrum(matrix)
    return squared_distances(raw * np.sqrt(g(values)))


def spheres(points):
    distances, count = 0, points.shape[1]
    for rank in [*(2**power for power in range(2, 20) if 2**power < count), count]:
        directions = points[:, :rank] / np.linalg.norm(points[:, :rank], axis=1, keepdims=True)
        distances = distances + squared_distances(directions) / np.sqrt(rank)
    return distances


def regions_recipe(counts):
    """D and f of a table with no tied eigenvalues."""
    matrix = exchange(counts, keep_diagonal=False)
    values, raw = spectrum(matrix)
    count = np.count_nonzero(values > 1e-12)
    points = raw[:, :count] * values[:count] / np.sqrt(1 - values[:count])
    return spheres(points), matrix.sum(axis=1)


def balanced_recipe(counts):
    """D and the weights that are heated, of a table with no tied eigenvalues."""
    matrix = exchange(counts, keep_diagonal=False)
    values, raw = spectrum(matrix**0.7 / (matrix**0.7).sum())
    weights = np.sqrt(matrix.sum(axis=1))
    return spheres(raw * np.sqrt((1 + values) ** 3 / np.sqrt(1 - values))), weights / weights.sum()


def inertia(distances, weights):
    return weights @ distances @ weights / 2


def kernel_eigenvalues(distances, weights):
    centring = np.eye(len(weights)) - weights
    products = -centring @ distances @ centring.T / 2
    return np.linalg.eigvalsh(products * np.sqrt(np.outer(weights, weights)))[::-1]


def to_centroids(distances, weights, memberships):
    """D_ig and Δ_g."""
    distributions = memberships * weights[:, None] / (weights @ memberships)
    means = distances @ distributions
    dispersions = (distributions * means).sum(axis=0) / 2
    return means - dispersions, dispersions


def step(distances, weights, memberships, temperature):
    gaps, _ = to_centroids(distances, weights, memberships)
    return softmax(np.log(weights @ memberships) - gaps / temperature, axis=1)


def within(distances, weights, memberships):
    return weights @ memberships @ to_centroids(distances, weights, memberships)[1]


def information(weights, memberships):
    return entr(weights @ memberships).sum() - weights @ entr(memberships).sum(axis=1)


def free_energy(distances, weights, memberships, temperature):
    cost = temperature * information(weights, memberships)
    return within(distances, weights, memberships) + cost


def merged(weights, memberships):
    memberships = memberships[:, weights @ memberships > 1e-9]
    overlap = memberships.T @ (memberships * weights[:, None])
    lengths = np.sqrt(np.diag(overlap))
    count, labels = connected_components(overlap / np.outer(lengths, lengths) >= 1 - 1e-10)
    return memberships @ np.eye(count)[labels]


def heat(distances, weights, temperatures, tolerance=1e-7, most_steps=1500):
    """Z at each relative temperature."""
    unit, memberships, path = inertia(distances, weights), np.eye(len(weights)), []
    for temperature in temperatures:
        for _ in range(most_steps):
            before = memberships[:, weights @ memberships > 1e-12]
            memberships = step(distances, weights, before, temperature * unit)
            if np.abs(memberships - before).max() < tolerance:
                break
        memberships = merged(weights, memberships)
        path.append(memberships)
    return path


def settled(distances, weights, memberships, temperature):
    """The fixed point at an absolute temperature, with no group that is nobody's first choice."""
    while True:
        for _ in range(20_000):
            before = memberships[:, weights @ memberships > 1e-12]
            memberships = step(distances, weights, before, temperature)
            if np.abs(memberships - before).max() < 1e-8:
                break
        chosen = np.unique(memberships.argmax(axis=1))
        if len(chosen) == memberships.shape[1]:
            return memberships
        memberships = memberships[:, chosen]


def next_join(distances, weights, memberships):
    """The lowest absolute temperature at which a join lowers Δ_W + T·H(Z), and Z after it."""
    count, options = memberships.shape[1], []
    inside, entropy = within(distances, weights, memberships), entr(weights @ memberships).sum()
    for one, other in combinations(range(count), 2):
        after = np.delete(memberships, other, axis=1)
        after[:, one] += memberships[:, other]
        gained = within(distances, weights, after) - inside
        options.append((gained / (entropy - entr(weights @ after).sum()), after))
    return min(options, key=lambda option: option[0])


def coalesce(distances, weights, coldest):
    """Each relative temperature and Z, from a group for each place, one join at a time."""
    unit = inertia(distances, weights)
    path = [(coldest, settled(distances, weights, np.eye(len(weights)), coldest * unit))]
    while path[-1][1].shape[1] > 1:
        due, memberships = next_join(distances, weights, path[-1][1])
        temperature = max(due / unit, 1.002 * path[-1][0])
        path.append((temperature, settled(distances, weights, memberships, temperature * unit)))
    return path
