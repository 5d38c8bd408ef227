"""Coordinate systems, from what a file or a user says. None may name a file or a URL."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from softregions.arrays import Vector
from softregions.errors import InputError

DEGREES = "EPSG:4326"
_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"(?:([A-Z]+)[:/]+(?:[\d.]*[:/])?)?(\w+)",
    re.IGNORECASE,
)
# The ways in which WKT can make PROJ open a grid or an init file.
_NAMES_A_FILE = re.compile(
    r"(grids|init|file|model)\s*=\s*(?!@null\b)|PARAMETERFILE|_GRIDS", re.IGNORECASE
)


def parse_crs(text: str) -> Any:
    """The system that a code or a WKT string stands for, or None."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    text = text.strip()
    try:
        if code := _CODE.fullmatch(text):
            crs = CRS.from_authority((code[1] or "EPSG").upper(), code[2])
        elif re.match(r"\w+\s*\[", text) and not _NAMES_A_FILE.search(text):
            crs = CRS.from_wkt(text)
        else:
            return None
    except CRSError:
        return None
    return crs.to_2d() if crs.is_geographic or crs.is_projected else None


def given_crs(text: str | None) -> Any:
    """The system that the user named, if any."""
    crs = parse_crs(text) if text else None
    if text and crs is None:
        raise InputError(
            f"“{text}” is not a known coordinate system. Give a code such as EPSG:2056."
        )
    return crs


def are_degrees(x: Vector, y: Vector) -> bool:
    """Whether these could be longitudes and latitudes."""
    return not ((np.abs(x) > 360.001).any() or (np.abs(y) > 90.001).any())


def to_degrees(x: Vector, y: Vector, crs: Any) -> tuple[Vector, Vector]:
    """Longitudes and latitudes, NaN for a position outside the system's domain."""
    from pyproj import Transformer

    moved = np.array(Transformer.from_crs(crs, DEGREES, always_xy=True).transform(x, y))
    lon, lat = np.where(np.isfinite(moved), moved, np.nan)
    return lon, lat
