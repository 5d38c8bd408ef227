"""The places and the dissolved regions, for a GIS."""

from __future__ import annotations

import warnings
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from softregions.app.cartography.colours import lineage_colours, place_entropies
from softregions.app.export.tables import Results
from softregions.errors import InputError

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# A GeoPackage table takes 2,000 columns, and a GIS is unwieldy long before that.
_MOST_GROUP_COLUMNS = 100


def write_geopackage(results: Results, path: Path) -> None:
    """The layers `places` and `regions`, in the CRS that the boundaries came in."""
    places = _places(results)
    for name, layer in (("places", places), ("regions", _regions(results, places))):
        # GDAL before 3.7, and so the QGIS of many offices, warns about any newer version.
        _write(layer, path, driver="GPKG", layer=name, dataset_options={"VERSION": "1.2"})


def geojson(results: Results, name: str) -> bytes:
    """`places` or `regions`, in longitude and latitude as RFC 7946 asks if their CRS is known."""
    layer = _places(results)
    if name == "regions":
        layer = _regions(results, layer)
    options = {"COORDINATE_PRECISION": "15"}
    if layer.crs is not None and not results.analysis.flows.planar:
        layer, options["RFC7946"] = layer.to_crs("EPSG:4326"), "YES"
    content = BytesIO()
    _write(layer, content, driver="GeoJSON", layer=name, layer_options=options)
    return content.getvalue()


def _places(results: Results) -> GeoDataFrame:
    from geopandas import GeoDataFrame

    flows, partition = results.analysis.flows, results.partition
    if flows.boundaries is None:
        raise InputError("This table has no boundaries. Upload some, or export the CSV files.")
    groups = _coloured_groups(results)
    chosen = groups.reindex(partition.choice).reset_index(drop=True)
    measures = pd.DataFrame(
        {
            "membership": partition.matrix.max(axis=1).toarray().ravel(),
            "entropy": place_entropies(partition),
        }
    )
    torn = partition.torn[["second", "second_share"]].reindex(flows.places.index)
    shares = pd.DataFrame()
    if len(groups) <= _MOST_GROUP_COLUMNS:
        shares = pd.DataFrame(partition.matrix.toarray(), columns=groups["group"])
    parts = [measures, torn.reset_index(drop=True), shares]
    known = pd.concat(parts, axis=1).mask(results.places["group"].isna(), axis=0)
    table = results.places.assign(region=chosen["name"], colour=chosen["colour"]).join(known)
    shapes = flows.boundaries.reindex(flows.places.index).to_numpy()
    return GeoDataFrame(table, geometry=_surfaces(shapes), crs=flows.boundaries.crs)


def _regions(results: Results, places: GeoDataFrame) -> GeoDataFrame:
    dissolved = places[["group", "geometry"]].dropna().dissolve("group").geometry
    table = _coloured_groups(results).query("places > 0").join(dissolved, on="group")
    return table.set_geometry("geometry", crs=places.crs)


def _coloured_groups(results: Results) -> pd.DataFrame:
    colours = lineage_colours(results.analysis)
    return results.groups.assign(colour=[colours[one] for one in results.partition.lineages])


def _surfaces(shapes: Any) -> Any:
    """A layer has one type of geometry, and a repaired polygon can trail stray lines."""
    shapes = shapes.copy()
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(mixed):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        shapes[row] = shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
    return shapes


def _write(table: GeoDataFrame, target: Path | BytesIO, **options: Any) -> None:
    from pyogrio import write_dataframe
    from pyogrio.errors import DataLayerError, DataSourceError

    with warnings.catch_warnings():
        # The reader has already said that these boundaries have no CRS.
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            write_dataframe(table, target, promote_to_multi=True, **options)
        except (DataLayerError, DataSourceError) as error:
            # A full disk comes as one of these.
            raise OSError(str(error)) from error
