"""Files as offices publish them, read in place, against values that were worked out with pandas."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from softregions import read_flows
from softregions.errors import InputError
from tests.core.read.files import pairs, said
from tests.datasets import DATASETS, ROOT

FILES = DATASETS.parent / "office-files"
SMALL = FILES / "small"
EXPECTED = {
    path.parent / name: entry
    for path in sorted(FILES.glob("*/expected.json"))
    for name, entry in json.loads(path.read_bytes()).items()
}
# What each doubt of a file must name. All the other files must raise none.
DOUBTS = {"uar1960.csv": ["Kalyubia"], "irs-1718al.xls": ["County Inflow", "Other flows"]}

pytestmark = pytest.mark.skipif(not EXPECTED, reason=f"the offices' files are not in {FILES}")


def files(*musts):
    found = [path for path, entry in EXPECTED.items() if entry["must"] in musts]
    return pytest.mark.parametrize("path", found, ids=[path.name for path in found])


@files("be read", "be read, or doubted by cause")
def test_a_file_gives_its_values(path):
    expected, flows = EXPECTED[path], read_flows(path)
    causes = DOUBTS.get(path.name, [])
    assert len(flows.doubts) == len(causes)
    for doubt, cause in zip(flows.doubts, causes, strict=True):
        assert cause in doubt.message
    if path.name == "irs-1718al.xls":
        flows = read_flows(path, **flows.doubts[1].options)
    assert len(flows.places) == expected["places"]
    assert flows.total == pytest.approx(expected["total"])
    cells = pairs(flows)
    for origin, destination, count in expected["cells"]:
        assert {origin, destination} <= set(flows.places.index)
        assert cells.get((origin, destination), 0) == count
    assert expected.get("notice", "") in said(flows)


@files("not be read as flows")
def test_other_tables_are_not_read_as_flows(path):
    try:
        told = said(read_flows(path))
    except InputError as error:
        told = str(error)
    assert "not as flows" in told or "is negative" in told


def test_a_british_matrix_is_said_back():
    flows = read_flows(FILES / "real" / "ons-region2015.csv")
    assert flows.reading.endswith("The largest flow is 107,490, from London to South East.")


def test_numbers_as_row_labels_are_kept():
    path = SMALL / "int-index-a.csv"
    cells = pairs(read_flows(pd.read_csv(path, index_col=0)))
    assert {(str(one), str(other)): n for (one, other), n in cells.items()} == pairs(
        read_flows(path)
    )


def test_boundaries_are_not_joined_on_row_numbers():
    flows = read_flows(SMALL / "row-number-a.csv", boundaries=SMALL / "row-number-a.geojson")
    assert (flows.boundaries["4"].bounds[0], flows.doubts) == (8, ())


def test_an_array_takes_places_numbered_from_one():
    array = np.loadtxt(SMALL / "array-shift-a.csv", delimiter=",")
    flows = read_flows(array, places=SMALL / "array-shift-a.places.csv")
    stays = dict(zip(flows.places["name"], flows.counts.diagonal(), strict=True))
    assert (len(stays), stays["Ash"]) == (6, 90)


def test_a_mask_is_kept():
    array = np.ma.masked_equal(np.loadtxt(SMALL / "masked-a.csv", delimiter=","), 9999)
    assert read_flows(array).total == 718


def test_formulas_without_values_are_refused():
    with pytest.raises(InputError, match="formula"):
        read_flows(SMALL / "formula-a.xlsx")


def test_long_ids_match_their_shapes():
    assert (
        len(read_flows(SMALL / "long-id-a.csv", boundaries=SMALL / "long-id-a.gpkg").boundaries)
        == 6
    )


def test_a_counter_is_read_as_counts():
    counter = Counter(map(tuple, json.loads((SMALL / "dict-a.json").read_bytes())))
    assert pairs(read_flows(counter)) == counter


def test_a_split_place_is_doubted():
    (doubt,) = read_flows(SMALL / "split-place-a.csv").doubts
    assert "“St Ash” and “Saint Ash”" in doubt.message


def test_clean_tables_raise_no_doubt():
    folders = (DATASETS, DATASETS.parent / "official-regions", ROOT / "data")
    for path in (path for folder in folders for path in folder.glob("*/flows.*")):
        assert read_flows(path.parent).doubts == (), path
