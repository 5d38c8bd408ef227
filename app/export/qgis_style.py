"""The table `layer_styles`, from which QGIS colours a GeoPackage's layers when it opens them."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd

from softregions.app.cartography.labels import plain
from softregions.app.cartography.themes import THEMES

_LOOK = THEMES["light"]


def layer_styles(regions: pd.DataFrame, geometry_column: str) -> pd.DataFrame:
    """The default styles of both layers, from the regions' `group`, `name` and `colour`."""
    keys = regions[["group", "name", "colour"]].to_numpy().tolist()
    styles = {
        "places": _places([*keys, ["", "No data", _LOOK["missing"]]], "edited" in regions),
        "regions": _regions(keys),
    }
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": geometry_column,
            "styleName": list(styles),
            "styleQML": [tostring(style, encoding="unicode") for style in styles.values()],
            "styleSLD": "",
            "useAsDefault": True,
            "description": "The colours of softregions",
            "owner": "",
            "ui": "",
            "update_time": "",
        }
    )


def _places(keys: Iterable[list[str]], edited: bool) -> Element:
    """The legend has each region's colour, and each place is filled with its own."""
    style, symbols = _categories(keys)
    for symbol, colour in symbols:
        layer = _fill(symbol, color=colour, outline_color=_LOOK["surface"], outline_width="0.06")
        _from_field(layer, "fillColor", "fill")
        if edited:
            ink = {"color": _LOOK["text"], "outline_color": _LOOK["text"]}
            marks = _fill(symbol, style="b_diagonal", outline_width="0.2", **ink)
            _from_field(marks, "enabled", "edited")
    return style


def _regions(keys: Iterable[list[str]]) -> Element:
    style, symbols = _categories(keys)
    for symbol, colour in symbols:
        _fill(symbol, color=colour, outline_color=_LOOK["text"], outline_width="0.3")
    style.set("labelsEnabled", "1")
    settings = SubElement(SubElement(style, "labeling", type="simple"), "settings")
    font = {"fontFamily": "Arial", "fontSize": "8", "textColor": _rgba(_LOOK["text"])}
    text = SubElement(settings, "text-style", font, fieldName="name", fontWeight="75")
    halo = {"bufferDraw": "1", "bufferSize": "0.6", "bufferSizeUnits": "MM"}
    SubElement(text, "text-buffer", halo, bufferColor=_rgba(_LOOK["surface"]))
    SubElement(settings, "text-format", wrapChar=" – ", multilineAlign="1")
    SubElement(settings, "placement", placement="4")
    SubElement(settings, "rendering", drawLabels="1", obstacle="0")
    return style


def _categories(keys: Iterable[list[str]]) -> tuple[Element, list[tuple[Element, str]]]:
    style = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling")
    renderer = SubElement(style, "renderer-v2", type="categorizedSymbol", attr="group")
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    made = []
    for number, (group, name, colour) in enumerate(keys):
        category = {"value": group, "label": plain(name), "symbol": str(number), "render": "true"}
        SubElement(categories, "category", category)
        made.append((SubElement(symbols, "symbol", name=str(number), type="fill"), colour))
    return style, made


def _fill(symbol: Element, **options: str) -> Element:
    layer = SubElement(symbol, "layer", {"class": "SimpleFill", "enabled": "1"})
    listed = SubElement(layer, "Option", type="Map")
    for name, value in options.items():
        text = _rgba(value) if name.endswith("color") else value
        SubElement(listed, "Option", name=name, type="QString", value=text)
    return layer


def _from_field(layer: Element, what: str, field: str) -> None:
    node = SubElement(SubElement(layer, "data_defined_properties"), "Option", type="Map")
    for name in ("properties", what):
        node = SubElement(node, "Option", name=name, type="Map")
    SubElement(node, "Option", name="active", type="bool", value="true")
    SubElement(node, "Option", name="field", type="QString", value=field)
    SubElement(node, "Option", name="type", type="int", value="2")


def _rgba(colour: str) -> str:
    return ",".join(map(str, bytes.fromhex(f"{colour[1:]}ff")))
