import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from softregions import InputError, Settings, analyse, read_flows
from softregions.distance.kernels import DISTANCES
from softregions.results import packing as archive
from softregions.results.factorial_map import compare_distances
from tests.graphs import flows_of, gravity

COUNTS = gravity(1, 12)


def stages_of(flows, settings):
    reports = []
    analyse(flows, settings, progress=lambda fraction, text: reports.append((fraction, text)))
    assert reports == sorted(reports, key=lambda report: report[0])
    assert reports[-1][0] == 1
    return {text.partition(":")[0] for _, text in reports}


def test_a_frame_an_array_and_a_sparse_matrix_give_the_same_result_under_their_own_ids():
    ids = [f"{number:05}" for number in range(12)]
    frame, array, cells = (
        analyse(read_flows(source)).at().memberships
        for source in (pd.DataFrame(COUNTS, ids, ids), COUNTS, sparse.coo_array(COUNTS))
    )
    assert list(frame.index) == ids
    assert array.equals(cells)
    assert frame.to_numpy() == pytest.approx(array.to_numpy())


def test_a_new_phi_or_schedule_reuses_the_spectrum_and_a_new_reference_the_path():
    flows = flows_of(COUNTS, side=np.arange(12) % 2)
    assert "Finding the spectrum" in stages_of(flows, Settings())
    assert "Heating" not in stages_of(flows, Settings(reference="side"))
    for settings in (Settings(phi="power"), Settings(temperatures=(0.1, 1, 5))):
        assert stages_of(flows, settings) & {"Heating", "Finding the spectrum"} == {"Heating"}
    assert "Finding the spectrum" in stages_of(flows, Settings(diagonal="keep"))


def test_an_analysis_comes_back_whole_from_plain_arrays():
    before = analyse(flows_of(COUNTS), Settings(regions=3, phi="rational"))
    arrays = archive.pack(before)
    assert not any(array.dtype.hasobject for array in arrays.values())
    after = archive.unpack(before.flows, arrays)
    assert (after.settings, after.notices) == (before.settings, before.notices)
    assert after.curves.equals(before.curves)
    assert after.at().memberships.equals(before.at().memberships)


def test_distances_are_compared_and_one_that_does_not_suit_says_why():
    flows = flows_of(COUNTS)
    maps = compare_distances(flows, Settings())
    assert list(maps) == list(DISTANCES)
    assert "not positive semi-definite" in maps["diffusive"]
    assert maps["heat"].coordinates.equals(analyse(flows, Settings(distance="heat")).coordinates)


@pytest.mark.parametrize(
    "arguments", [{"temperature": 0}, {"regions": 0}, {"temperature": 1, "regions": 2}]
)
def test_an_impossible_state_is_refused(arguments):
    with pytest.raises(InputError):
        analyse(flows_of(COUNTS)).at(**arguments)
