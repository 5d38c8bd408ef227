import base64
import json
import zlib

import numpy as np
import pytest

from softregions import Settings, analyse, read_flows
from softregions.app.export.payload import encode, payload, shapes
from softregions.data.synthetic import country


def inflated(array):
    values = np.frombuffer(zlib.decompress(base64.b64decode(array["data"])), array["type"])
    if array["stride"]:
        values = values.reshape(-1, array["stride"]).cumsum(axis=0, dtype=values.dtype)
    return values


def unpacked(analysis):
    sent = json.loads(encode(payload(analysis)))
    return sent | {name: inflated(array) for name, array in sent["arrays"].items()}


@pytest.fixture(scope="module")
def analysis():
    return analyse(country(60), Settings(reference="district"))


@pytest.mark.parametrize(("budget", "error"), [(10**6, 0.51 / 255), (100, 0.01)])
def test_each_place_gets_its_largest_memberships_at_every_step(
    analysis, monkeypatch, budget, error
):
    monkeypatch.setattr("softregions.app.export.payload._MEMBERSHIPS", budget)
    sent = unpacked(analysis)
    for step, partition in enumerate(analysis.partitions):
        lineages, shares = (sent[name][step].reshape(-1, 60) for name in ("lineages", "shares"))
        largest = -np.sort(-np.pad(partition.matrix.toarray(), ((0, 0), (0, 8))), axis=1)
        assert np.abs(shares.T / 255 - largest[:, : len(shares)]).max() <= error
        assert (lineages[0] == partition.lineages[partition.choice]).all()
        assert ((lineages < 0) == (shares == 0)).all()


def test_partners_are_ranked_by_the_flows_in_both_directions():
    counts = np.array([[9, 1, 5, 0], [7, 9, 2, 0], [1, 2, 9, 3], [0, 0, 1, 9]])
    sent = unpacked(analyse(read_flows(counts)))
    assert sent["partners"][:6].tolist() == [1, 2, -1, -1, -1, -1]
    assert sent["outflows"][:3].tolist() == [1, 5, 0]
    assert sent["inflows"][:3].tolist() == [7, 1, 0]


def test_a_place_without_flows_has_no_weight_no_group_and_no_position():
    counts = np.array([[0, 4, 1, 0], [4, 0, 2, 0], [1, 2, 0, 0], [0, 0, 0, 0]])
    sent = unpacked(analyse(read_flows(counts), Settings(distance="commute")))
    assert sent["weights"][3] == 0
    assert (sent["lineages"].reshape(-1, 4)[:, 3] == -1).all()
    assert np.isnan(sent["coordinates"].reshape(-1, 4)[:, 3]).all()


def test_the_table_itself_is_sent_only_where_there_is_no_map(analysis):
    assert "counts" not in unpacked(analysis)
    assert len(shapes(analysis.flows)["geojson"]["features"]) == 60

    flows = read_flows(analysis.flows.counts)
    sent, rebuilt = unpacked(analyse(flows)), np.zeros((60, 60))
    rebuilt[sent["origins"], sent["destinations"]] = sent["counts"]
    assert (rebuilt == flows.counts.toarray()).all()
    assert shapes(flows) is None
