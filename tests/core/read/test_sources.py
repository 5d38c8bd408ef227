"""Other formats, Python objects, and how their places are joined."""

import io
import sys
from collections import Counter

import h5py
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
import xlsxwriter
from geopandas import GeoDataFrame

from softregions import read_flows
from softregions.errors import InputError
from tests.core.read import geodata
from tests.core.read.files import WORKBOOKS, pairs, said, xlsx

FLOWS = {("A", "B"): 5, ("B", "A"): 3, ("B", "C"): 2, ("C", "A"): 7}
EDGES = [(*ends, count) for ends, count in FLOWS.items()]
ARRAY = np.array([[0, 5, 0], [3, 0, 2], [7, 0, 0]])


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def graph(kind=nx.DiGraph, edges=EDGES):
    made = kind()
    made.add_weighted_edges_from(edges)
    return made


def omx(stream, **matrices):
    with h5py.File(stream, "w") as file:
        for name, values in (matrices or {"trips": ARRAY}).items():
            file[f"data/{name}"] = values
        file["lookup/zone"] = np.array([b"A", b"B", b"C"])


TABLE = pd.DataFrame(EDGES, columns=["origin", "destination", "n"])
SOURCES = {
    "Stata 114": written(lambda to: TABLE.to_stata(to, write_index=False)),
    "Stata 118": written(lambda to: TABLE.to_stata(to, version=118)),
    "GraphML": written(lambda to: nx.write_graphml(graph(), to)),
    "GraphML that is wrong to say undirected": written(
        lambda to: nx.write_graphml(graph(), to)
    ).replace(b'"directed"', b'"undirected"'),
    "GEXF": written(lambda to: nx.write_gexf(graph(), to)),
    "OMX": written(omx),
    "networkx": graph(),
    "a multigraph": graph(nx.MultiDiGraph, [("A", "B", 1), ("A", "B", 4), *EDGES[1:]]),
    "igraph": igraph.Graph.TupleList(EDGES, directed=True, weights=True),
    "a Counter": Counter(FLOWS),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_gives_the_same_flows(kind):
    flows = read_flows(SOURCES[kind])
    assert (pairs(flows), flows.doubts) == (FLOWS, ())


@pytest.mark.parametrize("kind", ["Stata 114", "Stata 118", "GraphML", "GEXF", "OMX"])
def test_a_file_that_is_cut_short_gets_a_message(kind):
    with pytest.raises(InputError, match="cannot be read as"):
        read_flows(SOURCES[kind][: len(SOURCES[kind]) // 2])


def test_stata_labels_name_the_places():
    labels = {1: "Aarau", 2: "Bern"}
    table = pd.DataFrame({"origin": [1, 2, 2], "dest": [2, 1, 2], "n": [5, 3, 9]})
    data = written(lambda to: table.to_stata(to, value_labels={"origin": labels, "dest": labels}))
    assert read_flows(data).places["name"].to_dict() == {"1": "Aarau", "2": "Bern"}


def test_an_undirected_graph_goes_both_ways_and_keeps_its_nodes():
    made = nx.Graph([((0, 0), (0, 1)), ((0, 1), (1, 1), {"weight": 4})])
    made.add_node((9, 9), name="Alone", lon=7.5, lat=46.0)
    flows = read_flows(made)
    assert flows.counts.toarray().tolist() == nx.to_numpy_array(made).tolist()
    assert list(flows.places.index) == list(made)
    assert flows.places.iloc[3].to_dict() == {"name": "Alone", "lon": 7.5, "lat": 46}
    assert read_flows(written(lambda to: nx.write_graphml(made, to))).total == 10


def test_a_trip_table_is_read_by_its_blocks():
    text = "<NUMBER OF ZONES> 3\n\nOrigin 1\n 2 : 5.5;  3 : 1;\n\nOrigin 2\n 1 : 3;\n"
    assert pairs(read_flows(text)) == {("1", "2"): 5.5, ("1", "3"): 1, ("2", "1"): 3}


def test_omx_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"softregions\[omx\]"):
        read_flows(SOURCES["OMX"])


def test_omx_follows_no_link_to_another_file(tmp_path):
    omx(tmp_path / "private.omx")
    link = h5py.ExternalLink(str(tmp_path / "private.omx"), "data/trips")
    with pytest.raises(InputError, match="no OMX matrix"):
        read_flows(written(lambda to: omx(to, trips=link)))


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="entities"):
        read_flows(b'<!DOCTYPE g [<!ENTITY a "b">]>\n<graphml></graphml>')


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb"])
@pytest.mark.parametrize("last", [False, True])
def test_an_error_cell_is_reported(kind, last):
    rows = [["", "A", "B"], ["A", 1, 2], ["B", 3, 4]]
    rows[1 + last][1 + last] = "#REF!"
    with pytest.raises(InputError, match=f"“#REF!” in row {2 + last}"):
        read_flows(WORKBOOKS[kind]({"Notes": [["None"]], "T": rows}))


def test_a_formula_that_was_never_calculated_is_not_zero():
    rows = [["from", "to", "n"], ["A", "B", "=2+3"], ["B", "A", "=1+2"]]

    def write(stream):
        with xlsxwriter.Workbook(stream) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)

    for data in (xlsx({"T": rows}), written(write)):
        with pytest.raises(InputError, match=r"formula with no stored value.* row 2"):
            read_flows(data)


def test_formulas_do_no_harm_in_a_total():
    rows = [["", "A", "B", "Total"], ["A", 1, 2, "=B2+C2"], ["B", 3, 4, "=B3+C3"]]
    assert read_flows(xlsx({"T": rows})).total == 10


def test_a_masked_cell_is_missing():
    flows = read_flows(np.ma.masked_equal(ARRAY + 99 * np.eye(3), 99))
    assert flows.counts.toarray().tolist() == ARRAY.tolist()
    assert "3 missing values" in said(flows)


def test_a_dict_that_is_no_table_gets_a_message():
    with pytest.raises(InputError, match="counts by pair"):
        read_flows({"A": 1, "B": 2})


def test_row_labels_that_pandas_read_as_numbers_are_used():
    frame = pd.read_csv(io.StringIO(",30,10,20\n10,1,2,3\n20,4,5,6\n30,7,8,9\n"), index_col=0)
    assert pairs(read_flows(frame))[10, 30] == 1


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("form", [pd.DataFrame.copy, lambda frame: frame.to_csv(index=False)])
def test_the_rows_of_an_array_follow_the_numbers_of_the_places(first, form):
    places = pd.DataFrame({"id": np.array([2, 0, 1, 3, 4]) + first, "name": list("CABDE")})
    flows = read_flows(np.diag([1, 2, 3, 4, 5]), places=form(places))
    assert flows.places["name"].to_dict() == places.set_index("id")["name"].to_dict()
    assert flows.counts.diagonal().tolist() == [3, 1, 2, 4, 5]


def test_an_array_is_joined_to_a_file_by_order_only_with_a_doubt():
    flows = read_flows(ARRAY, places="code,name\nx7,Aa\nx2,Bb\nx9,Cc\n")
    assert flows.places["name"].tolist() == ["Aa", "Bb", "Cc"]
    assert "order of its rows" in flows.doubts[0].message


def test_row_numbers_as_feature_ids_lose_to_a_real_column():
    shapes = geodata.frame(zone=[2, 0, 1]).to_json().encode()
    flows = read_flows("from,to,n\n0,1,5\n1,2,3\n", boundaries=shapes)
    assert flows.boundaries["2"].equals(geodata.SQUARES[0])


def test_two_columns_that_match_in_different_orders_are_doubted():
    shapes = geodata.frame(code=geodata.IDS, old=geodata.IDS[::-1])
    (doubt,) = read_flows(geodata.FLOWS, boundaries=shapes).doubts
    assert (doubt.options, doubt.confirm) == ({"boundary_id": "old"}, {"boundary_id": "code"})


def test_long_ids_beside_a_null_are_not_rounded(tmp_path):
    one, other = 617700169958293503, 617700169958293505
    shapes = geodata.frame(cell=pd.array([one, other, None], dtype="Int64"))
    path = geodata.geopackage(shapes, tmp_path)
    flows = read_flows(f"from,to,n\n{one},{other},5\n", boundaries=path)
    assert list(flows.boundaries.index) == [str(one), str(other)]


def test_points_as_places_give_the_positions():
    degrees = [[7.4, 46.9], [8.5, 47.4], [6.1, 46.2]]
    points = GeoDataFrame({"id": list("ABC")}, geometry=shapely.points(degrees), crs=4326)
    for places in (points.to_crs(2056), points.set_index("id").geometry):
        flows = read_flows(FLOWS, places=places)
        np.testing.assert_allclose(flows.places[["lon", "lat"]], degrees, atol=1e-6)
