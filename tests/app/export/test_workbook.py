from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd

from softregions.app.export import workbook
from tests.islands import DESERT, IDS, NAMES


def sheets(results):
    content = BytesIO(workbook.workbook(results))
    return pd.read_excel(content, None, dtype={"id": str}, engine="openpyxl")


def test_each_sheet_has_the_numbers_of_its_csv_file(results, folder):
    found = sheets(results)
    assert dict(found.pop("about").to_numpy())["setting: distance"] == "positive-sif"
    assert list(found) == [
        *("memberships", "lookup", "groups", "path", "coordinates", "torn", "detached"),
        "flows_between",
    ]
    for name, sheet in found.items():
        table = pd.read_csv(folder / f"{name}.csv", dtype={"id": str})
        both = (
            one.drop(columns=["name", "region", "origin_name", "destination_name"], errors="ignore")
            for one in (sheet, table)
        )
        pd.testing.assert_frame_equal(*both, check_dtype=False, rtol=1e-14)


def test_ids_and_names_are_plain_text_never_a_formula_or_a_link(results):
    sheet = openpyxl.load_workbook(BytesIO(workbook.workbook(results)))["memberships"]
    cells = [*sheet["A"][1:], *sheet["B"][1:]]
    assert [cell.value for cell in cells] == IDS + NAMES
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_too_many_groups_become_a_list_and_that_is_said(results, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_CELLS", 10)
    found = sheets(results)
    listed = found["memberships"]
    assert list(listed["id"].unique()) == IDS
    wide = listed.dropna().pivot(index="id", columns="member_of", values="membership")
    np.testing.assert_allclose(wide, results.partition.memberships.drop(IDS[DESERT]), rtol=1e-14)
    assert "a row for each membership" in found["about"]["value"].iloc[-1]
