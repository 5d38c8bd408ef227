"""Pairing the regions of two partitions."""

import numpy as np

from softregions.scores.counterparts import counterparts, have_moved


def test_regions_that_only_changed_their_numbers_have_not_moved():
    before, now = np.array([0, 0, 1, 2, -1]), np.array([2, 2, 0, 1, 1])
    pairs = counterparts(before, now, np.ones(5))
    assert pairs == {0: 2, 1: 0, 2: 1}
    assert not have_moved(before, now, pairs).any()


def test_of_two_regions_that_merge_the_lighter_has_moved_however_many_its_places():
    before, now = np.array([0, 0, 0, 1]), np.zeros(4, dtype=int)
    pairs = counterparts(before, now, np.array([0.1, 0.1, 0.1, 0.7]))
    assert have_moved(before, now, pairs).tolist() == [True, True, True, False]
