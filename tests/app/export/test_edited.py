"""Every export follows the analyst's edits, marks them, and has the counts between regions."""

import base64
import hashlib
import json
import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from softregions import Settings, analyse
from softregions.app.commands import main
from softregions.app.export import write_results
from softregions.app.export.tables import Results
from softregions.app.export.workbook import workbook
from tests.graphs import cliques
from tests.islands import EAST, IDS, MIDWAY, WEST, counts, in_a_row, islands

SIDES = {"g1": [place for place in WEST if place != MIDWAY], "g2": [*EAST, MIDWAY]}
BETWEEN = {(a, b): counts()[np.ix_(SIDES[a], SIDES[b])].sum() for a in SIDES for b in SIDES}


@pytest.fixture(scope="module")
def edited():
    flows = islands()
    flows.places["coast"] = list("nnnsssssn")
    analysis = analyse(flows, Settings(sphere=False, reference="coast"))
    return Results(analysis, analysis.at(1.0).move(["004"], "g2", "A ferry").rename("g2", "Côte"))


@pytest.fixture(scope="module")
def written(edited, tmp_path_factory):
    folder = tmp_path_factory.mktemp("edited")
    write_results(edited.analysis, edited.partition, folder)
    return folder


def read(folder, name):
    return pd.read_csv(folder / f"{name}.csv", dtype={"id": str})


def test_a_moved_place_is_wholly_in_its_region_and_is_marked(written):
    places = geopandas.read_file(written / "regions.gpkg", layer="places")
    for table in (read(written, "memberships"), places):
        assert list(table["id"][table["edited"]]) == ["004"]
        assert list(table.loc[MIDWAY, ["group", "g1", "g2"]]) == ["g2", 0, 1]
    assert read(written, "moved").to_numpy().tolist() == [["004", "Midway", "g1", "g2", "A ferry"]]
    lookup = read(written, "lookup")
    assert list(lookup.loc[MIDWAY, ["group", "region", "edited"]]) == ["g2", "Côte", True]
    groups = read(written, "groups")
    assert list(groups["edited"]) == [True, True]
    assert list(groups["residents"]) == [counts()[side].sum() for side in SIDES.values()]
    assert list(groups["jobs"]) == [counts()[:, side].sum() for side in SIDES.values()]
    summary = json.loads((written / "summary.json").read_bytes())
    assert summary["edited"]
    assert [edit["reason"] for edit in summary["edits"]] == ["A ferry", ""]


def test_every_export_has_the_counts_between_regions(edited, written, tmp_path):
    (tmp_path / "book.xlsx").write_bytes(workbook(edited))
    report = (written / "report.html").read_text("utf-8")
    inside = re.search(r'base64,([^"]+)" download="flows_between.csv"', report)[1]
    (tmp_path / "inside.csv").write_bytes(base64.b64decode(inside))
    for table in (
        read(written, "flows_between"),
        read(tmp_path, "inside"),
        pd.read_excel(tmp_path / "book.xlsx", "flows_between", engine="openpyxl"),
        geopandas.read_file(written / "regions.gpkg", layer="flows_between"),
    ):
        assert table.set_index(["origin", "destination"])["count"].to_dict() == BETWEEN
        assert "Côte" in set(table["origin_name"])


def test_the_edits_are_written_so_that_they_replay(edited, written):
    again = edited.analysis.at(1.0).edit(written / "edits.json")
    assert again.lookup.equals(edited.partition.lookup)


def test_contiguity_alone_is_a_rule_that_the_map_and_the_report_state(tmp_path):
    analysis = analyse(islands(), Settings(sphere=False, contiguous=True))
    write_results(analysis, analysis.at(), tmp_path, maps=["svg"])
    assert "in one piece" in (tmp_path / "map.svg").read_text("utf-8")
    assert "Every region meets this rule" in (tmp_path / "report.html").read_text("utf-8")


def test_every_place_that_moved_for_contiguity_is_listed(tmp_path):
    flows = in_a_row(cliques([5, 3]) + 50 * np.eye(8), [0, 1, 2, 6, 20, 3, 4, 5])
    analysis = analyse(flows, Settings(min_size=1000, min_self_containment=0.55, contiguous=True))
    write_results(analysis, analysis.at(), tmp_path)
    assert list(read(tmp_path, "moved_for_contiguity")["id"]) == ["p003"]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "<td>p003</td>" in report.partition('id="report-reattached"')[2].partition("</table>")[0]


def test_the_cross_table_counts_places_by_region_and_class(written):
    table = read(written, "cross_table").set_index(["group", "reference"])["places"]
    assert table.to_dict() == {("g1", "n"): 4, ("g2", "s"): 4}


def test_the_geopackage_has_a_default_style_with_each_region_s_name_and_colour(written):
    regions = geopandas.read_file(written / "regions.gpkg", layer="regions")
    with closing(sqlite3.connect(written / "regions.gpkg")) as package:
        query = """SELECT f_table_name, styleQML FROM layer_styles JOIN gpkg_geometry_columns
            ON (f_table_name, f_geometry_column) = (table_name, column_name) WHERE useAsDefault"""
        styles = {name: ElementTree.fromstring(qml) for name, qml in package.execute(query)}
    assert set(styles) == {"places", "regions"}
    for style in styles.values():
        for region in regions.itertuples():
            category = style.find(f".//category[@value='{region.group}']")
            colour = style.find(f".//symbol[@name='{category.get('symbol')}']//*[@name='color']")
            assert category.get("label") == region.name
            assert bytes(map(int, colour.get("value").split(","))).hex() == f"{region.colour[1:]}ff"
    fields = {one.get("value") for one in styles["places"].iterfind(".//*[@name='field']")}
    assert fields == {"fill", "edited"}


def test_joined_and_new_regions_keep_their_labels_in_every_file(results, tmp_path):
    partition = results.partition.new_region(["009"], "Isle").join("g2", "g1")
    write_results(results.analysis, partition, tmp_path, maps=["svg"])
    assert list(read(tmp_path, "memberships").loc[:, "g2":]) == ["g2", "g3"]
    regions = geopandas.read_file(tmp_path / "regions.gpkg", layer="regions")
    assert dict(zip(regions["group"], regions.area.round(), strict=True)) == {"g2": 7e6, "g3": 1e6}
    assert regions["colour"].is_unique
    assert ">Isle<" in (tmp_path / "map.svg").read_text("utf-8")


def test_the_command_replays_edits_and_its_report_says_how_it_was_made(tmp_path):
    table, edits, out = tmp_path / "flows.csv", tmp_path / "edits.json", tmp_path / "out"
    pd.DataFrame(counts(), IDS, IDS).to_csv(table)
    moves = [
        {"kind": "move", "places": [id], "region": "005", "reason": "<i>"} for id in ("004", "x")
    ]
    edits.write_text(json.dumps({"edits": moves}))
    flags = [
        "--no-sphere",
        "--min-size",
        "1000",
        "--edits",
        edits,
        "--source",
        "Census",
        "--out",
        out,
    ]
    outcome = CliRunner().invoke(main, ["run", *map(str, [table, *flags])])
    assert "Not in this table: x" in outcome.stderr
    groups = read(out, "memberships").set_index("id")["group"]
    assert groups["004"] == groups["005"] != groups["001"]
    report = (out / "report.html").read_text("utf-8").partition("<script")[0]
    checksum = hashlib.sha256(table.read_bytes()).hexdigest()
    for words in (checksum, "1,000 residents", "min_size", "&lt;i&gt;", "Not applied", "Census"):
        assert words in report
