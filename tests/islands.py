"""A table of nine places whose regions can be worked out on paper, with awkward ids and names.

    001 002 003 | 004 | 005 006 007 | 008 | 009        squares of 1 km in a row

001 to 003 exchange much with each other and with 009, which touches none of them. So do 005 to
007. 004 lies between the two sides and leans west. 008 has no flows.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from scipy.sparse import csr_array

from softregions import Flows
from tests.graphs import flows_of

IDS = [f"00{number}" for number in range(1, 10)]
NAMES = [
    "Zürich",
    'Bar, "le" Duc',
    "=1+1",
    "Midway",
    "</script><b>East</b>",
    "http://example.org",
    "Two\nlines",
    "Desert",
    "Islet",
]
WEST, EAST, MIDWAY, DESERT, ISLET = [0, 1, 2, 3, 8], [4, 5, 6], 3, 7, 8
CRS = "EPSG:2056"


def counts():
    table = np.ones((9, 9))
    table[np.ix_(WEST, WEST)], table[np.ix_(EAST, EAST)] = 100, 120
    table[MIDWAY, WEST] = table[WEST, MIDWAY] = 31
    table[MIDWAY, EAST] = table[EAST, MIDWAY] = 33
    table[0, 1], table[4, 5], table[2, 6] = 160, 150, 9
    table[DESERT] = table[:, DESERT] = 0
    return table


def islands():
    index = pd.Index(IDS, name="id")
    left = 2_600_000.123456 + 1000 * np.arange(10)
    squares = GeoSeries(shapely.box(left[:-1], 1_200_000, left[1:], 1_201_000), index, crs=CRS)
    middles = squares.centroid.to_crs("EPSG:4326")
    places = pd.DataFrame({"name": NAMES, "lon": middles.x, "lat": middles.y}, index)
    return Flows(csr_array(counts()), places, squares)


def in_a_row(counts, positions):
    """A table whose places are unit squares, at these positions along a line."""
    flows, left = flows_of(counts), np.array(positions, float)
    squares = GeoSeries(shapely.box(left, 0, left + 1, 1), flows.places.index)
    return replace(flows, boundaries=squares, planar=True)
