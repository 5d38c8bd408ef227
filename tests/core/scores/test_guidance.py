"""Suggested scales and advice."""

import numpy as np
import pytest
from scipy import linalg
from sklearn.metrics import adjusted_mutual_info_score

from softregions import Settings, analyse
from softregions.data.synthetic import country
from tests.graphs import cliques, flows_of, gravity


@pytest.fixture(scope="module")
def planted():
    return analyse(country(boundaries=False))


@pytest.mark.parametrize("level", ["region", "district"])
def test_the_suggested_scales_find_the_planted_levels(planted, level):
    truth = planted.flows.places[level]
    found = [planted.partitions[step].choice for step in planted.suggested["step"]]
    assert max(adjusted_mutual_info_score(truth, choice) for choice in found) > 0.9


def test_the_default_is_the_best_suggestion_and_has_a_reason(planted):
    best = planted.suggested.iloc[0]
    assert planted.at().temperature == best["temperature"]
    assert f"{best['regions']} regions" in best["reason"]
    assert planted.advice == ()


def test_places_planted_between_two_centres_come_out_as_torn(planted):
    places = planted.flows.places
    torn, between = planted.at().torn.index, places.index[places["torn"]]
    assert len(between.intersection(torn)) >= 0.6 * len(between)
    assert len(torn) < 0.05 * len(places)


def test_a_count_that_plain_heating_jumps_over_is_offered_by_the_balanced_recipe():
    before = analyse(flows_of(cliques([3] * 5)), Settings(regions=4))
    (advice,) = before.advice
    after = analyse(before.flows, before.settings.replace(**advice.changes))
    assert [one.at().scores["regions"] for one in (before, after)] == [5, 4]


def remote():
    counts = gravity(2, 30)
    counts[0] = counts[:, 0] = 0
    counts[0, :2] = 5, 0.1
    return counts


@pytest.mark.parametrize(
    ("counts", "settings", "words"),
    [
        (remote() + 9000 * np.diag(np.arange(30) > 0), {"recipe": "paper"}, "on its diagonal"),
        (remote(), {"recipe": "paper"}, "set apart p000"),
        (gravity(2, 60) + 40, {"recipe": "paper"}, "the others are scraps"),
        (linalg.block_diag(gravity(0, 8), gravity(1, 8)), {}, "falls into 2 pieces"),
        (cliques([3, 4]), {}, "only one axis"),
        (cliques([1] * 5) + gravity(0, 5) / 1e4, {}, "rest on the diagonal"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_problem_is_named_and_its_cure_changes_the_result(counts, settings, words):
    before = analyse(flows_of(counts), Settings(**settings))
    (advice,) = [advice for advice in before.advice if words in advice.message]
    after = analyse(before.flows, before.settings.replace(**advice.changes))
    assert not [advice for advice in after.advice if words in advice.message]
