import numpy as np
import pytest

from softregions import Settings, analyse
from softregions.app.figures import validity
from tests.graphs import cliques, flows_of


def test_each_region_is_drawn_on_its_side_of_the_rules_curve():
    settings = Settings(recipe="labour-markets", min_size=500, target_size=1000)
    analysis = analyse(flows_of(cliques([5, 4])), settings)
    partition = analysis.at(regions=2).new_region(["p000"], "<b>Alone")
    curve, valid, invalid = validity(analysis, partition).data
    assert np.interp([500.001, 1000], curve.x, curve.y) == pytest.approx([0.75, 0.6667], abs=1e-4)
    assert sorted(valid.x) == [1620, 2016]
    assert (invalid.x, invalid.y) == ((504,), (100 / 504,))
    assert list(invalid.customdata[0]) == ["g3", "&lt;b&gt;Alone"]


def test_without_a_rule_there_are_only_the_regions():
    analysis = analyse(flows_of(cliques([5, 4])))
    (regions,) = validity(analysis, analysis.at(regions=2)).data
    assert sorted(regions.x) == [1620, 2520]
