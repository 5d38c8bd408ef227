import pytest

from softregions import read_flows
from tests.core.read.files import pairs
from tests.core.read.forms import Form


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_one_table_reads_the_same_in_any_combination_of_forms(first):
    for seed in range(first, first + 100):
        form = Form(seed)
        flows = read_flows(form.data)
        assert pairs(flows) == form.expected, (seed, form.choices)
        assert sorted(flows.places.index) == sorted(form.ids), (seed, form.choices)
        assert not flows.doubts, (seed, form.choices)
