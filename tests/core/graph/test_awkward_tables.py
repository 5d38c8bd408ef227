"""Small square tables, dead links, and the leading axes of a large one."""

import numpy as np
import pytest
from scipy import linalg
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_mutual_info_score

from softregions import Settings, analyse, read_flows
from softregions.data.synthetic import country
from softregions.graph.exchange import exchange_matrix
from softregions.graph.spectrum import decompose
from tests import literal
from tests.graphs import cliques, flows_of

RECIPES = ["balanced", "regions", "paper"]


@pytest.mark.parametrize("table", ["glass", "hauser"])
def test_a_mobility_table_keeps_its_diagonal_says_so_and_is_judged_with_it(datasets, table):
    flows = read_flows(datasets / f"{table}-occupational-mobility")
    analysis = analyse(flows, Settings(recipe="balanced"))
    assert (analysis.diagonal, analysis.sphere, analysis.advice) == ("keep", False, ())
    assert any("the diagonal was kept, no spheres" in notice for notice in analysis.notices)
    assert pdist(analysis.coordinates).min() > 0.1 * pdist(analysis.coordinates).max()
    assert analysis.curves["regions"].tolist() == [5, 4, 3, 2, 1]
    assert analysis.curves["temperature"][1] > 1.5 * analysis.curves["temperature"][0]

    matrix, best = literal.exchange(flows.counts.toarray(), keep_diagonal=True), analysis.at()
    excess = matrix - np.outer(matrix.sum(axis=0), matrix.sum(axis=1))
    modularity = excess[best.choice[:, None] == best.choice].sum()
    assert best.scores["modularity"] == pytest.approx(modularity)
    assert modularity > 0


@pytest.mark.parametrize("counts", [cliques([1, 1]), cliques([3]), 1 - np.eye(3), 1 - np.eye(4)])
def test_the_smallest_and_most_even_tables_end_in_one_region(counts):
    analysis = analyse(flows_of(counts), Settings(recipe="balanced"))
    assert analysis.curves["regions"].tolist() == list(range(len(counts), 0, -1))


def halves(link):
    counts = linalg.block_diag(cliques([5, 5]), cliques([5, 5]))
    counts[0, -1] = counts[-1, 0] = link * counts.sum()
    return flows_of(counts)


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_dead_link_counts_as_none(recipe):
    dead, none = (analyse(halves(link), Settings(recipe=recipe)) for link in (1e-12, 0))
    assert any("count as none" in notice for notice in dead.notices)
    assert dead.components == 2
    for analysis in (dead, none):
        assert adjusted_mutual_info_score(np.arange(20) // 5, analysis.at(regions=4).choice) == 1


def test_a_weak_link_is_still_a_link():
    assert analyse(halves(1e-7)).components == 1


@pytest.mark.parametrize("recipe", RECIPES)
def test_four_plain_groups_of_features_are_found_across_a_dead_link(datasets, recipe):
    flows = read_flows(datasets.parent / "office-files" / "small" / "weak-link-a.csv")
    found = analyse(flows, Settings(recipe=recipe)).at(regions=4)
    assert adjusted_mutual_info_score([name[0] for name in flows.places["name"]], found.choice) == 1


def test_subspace_iteration_finds_the_leading_axes():
    flows = country(600, boundaries=False)
    exchange = exchange_matrix(flows, "mean", "drop")
    found = decompose(exchange, exchange.components[0], rank=64, rough=True)
    values, raw = literal.spectrum(exchange.matrix.toarray())
    assert found.values[:16] == pytest.approx(values[:16], abs=1e-6)
    assert found.values == pytest.approx(values[:64], abs=1e-2)
    vectors = raw[:, :16] * np.sqrt(exchange.weights)[:, None]
    assert np.abs((vectors * found.vectors[:, :16]).sum(axis=0)) == pytest.approx(1, abs=1e-4)
