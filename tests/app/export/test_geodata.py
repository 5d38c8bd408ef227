import json
from dataclasses import replace
from io import BytesIO

import geopandas
import numpy as np
import pytest
import shapely

from softregions import InputError, analyse
from softregions.app.export.geodata import geojson, write_geopackage
from softregions.app.export.tables import Results
from tests.islands import CRS, DESERT, EAST, IDS, ISLET, MIDWAY, NAMES, WEST, islands


def with_boundaries(results, boundaries, **changes):
    flows = replace(islands(), boundaries=boundaries, **changes)
    analysis = analyse(flows, results.analysis.settings)
    return Results(analysis, analysis.at(results.partition.temperature))


def layers(results, folder):
    write_geopackage(results, folder / "regions.gpkg")
    return [geopandas.read_file(folder / "regions.gpkg", layer=n) for n in ("places", "regions")]


def test_the_places_keep_their_crs_their_ids_and_every_vertex(results, folder):
    places = geopandas.read_file(folder / "regions.gpkg", layer="places")
    assert places.crs == CRS
    assert (list(places["id"]), list(places["name"])) == (IDS, NAMES)
    np.testing.assert_array_equal(places.get_coordinates(), islands().boundaries.get_coordinates())
    np.testing.assert_array_equal(places[["g1", "g2"]], results.partition.memberships)
    assert list(places["second"].dropna().index) == [MIDWAY]
    assert places.loc[DESERT, "group":"g2"].isna().all()


def test_a_region_is_the_union_of_its_places_under_the_users_name(results, tmp_path):
    named = replace(results, partition=results.partition.rename("g2", "Levant"))
    places, regions = layers(named, tmp_path)
    assert list(regions.area) == pytest.approx([len(WEST) * 1e6, len(EAST) * 1e6])
    assert list(regions.count_geometries()) == list(regions["pieces"]) == [2, 1]
    assert regions["name"][1] == "Levant"
    assert set(places["region"][EAST]) == {"Levant"}
    assert set(places["colour"][EAST]) == {regions["colour"][1]} != {regions["colour"][0]}


def test_geojson_is_in_degrees_with_anticlockwise_rings_and_loses_no_detail(results):
    content = geojson(results, "places")
    assert "crs" not in json.loads(content)
    places = geopandas.read_file(BytesIO(content))
    assert shapely.is_ccw(places.explode().exterior).all()
    back = places.to_crs(CRS).geometry
    assert back.hausdorff_distance(islands().boundaries, align=False).max() < 0.01
    regions = json.loads(geojson(results, "regions"))["features"]
    assert [region["properties"]["places"] for region in regions] == [len(WEST), len(EAST)]


def test_boundaries_with_no_crs_are_written_as_they_came(results, tmp_path):
    bare = islands().boundaries.set_crs(None, allow_override=True)
    planar = with_boundaries(results, bare, planar=True)
    assert layers(planar, tmp_path)[0].crs is None
    places = geopandas.read_file(BytesIO(geojson(planar, "places")))
    np.testing.assert_allclose(places.total_bounds, bare.total_bounds, rtol=1e-15)


def test_a_place_without_a_polygon_keeps_its_row(results, tmp_path):
    places, regions = layers(with_boundaries(results, islands().boundaries[:ISLET]), tmp_path)
    assert places.geometry.isna().tolist() == [place == ISLET for place in range(9)]
    assert places["group"][ISLET] == "g1"
    assert regions.area[0] == pytest.approx((len(WEST) - 1) * 1e6)


def test_a_region_without_a_polygon_keeps_its_row(results, tmp_path):
    _, regions = layers(with_boundaries(results, islands().boundaries.iloc[WEST]), tmp_path)
    assert list(regions["group"]) == ["g1", "g2"]
    assert regions.geometry.isna().tolist() == [False, True]
    assert set(regions.geom_type.dropna()) == {"MultiPolygon"}


def test_the_stray_lines_of_a_repaired_polygon_are_left_out(results, tmp_path):
    shapes = islands().boundaries
    tail = shapely.LineString([(2_600_500, 1_201_000), (2_600_500, 1_202_000)])
    shapes["001"] = shapely.GeometryCollection([shapes["001"], tail])
    for layer in layers(with_boundaries(results, shapes), tmp_path):
        assert set(layer.geom_type) == {"MultiPolygon"}


def test_a_table_without_boundaries_is_told_what_to_do(results):
    with pytest.raises(InputError, match="has no boundaries"):
        geojson(with_boundaries(results, None), "places")


def test_geojson_cuts_a_shape_at_the_antimeridian(results):
    shapes = islands().boundaries.translate(-2_604_500, -1_200_000)
    pacific = shapes.set_crs("+proj=tmerc +lon_0=180 +datum=WGS84", allow_override=True)
    places = geopandas.read_file(BytesIO(geojson(with_boundaries(results, pacific), "places")))
    assert list(places.count_geometries()) == [1, 1, 1, 1, 2, 1, 1, 1, 1]


def test_overlapping_boundaries_are_dissolved_too(results, tmp_path):
    wider = islands().boundaries.buffer(100, join_style="mitre")
    _, regions = layers(with_boundaries(results, wider), tmp_path)
    assert regions.is_valid.all()
    assert regions.area[1] == pytest.approx(3200 * 1200)
