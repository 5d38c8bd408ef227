"""What the workbook library does not tell, read from the XML of xlsx and ods files.

It takes memory for a sheet's whole rectangle before its size can be asked, and it gives error
cells such as #DIV/0! as blanks. Whatever is not understood here is left for it to judge.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial, reduce
from xml.etree import ElementTree

from softregions.read.sources import limits

_ADDRESS = rb"([A-Z]{1,3})(\d{1,7})"
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?%b"' % _ADDRESS)
_FILLED = re.compile(rb'<c r="%b"[^<>/]*><(?!/)' % _ADDRESS)
_ERROR = re.compile(
    rb'<c r="%b"[^<>]{0,80} t="e"[^<>]{0,80}>(?:<f[^<]*(?:</f>)?)?<v>(#[\w/!?]{1,20})</v>'
    % _ADDRESS
)
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)( [^<>]*|/?)>")
_REPEATED = re.compile(rb'-repeated="(\d{1,12})"')


def inspect_xlsx(title: str, data: bytes, sheet: str) -> dict[int, dict[int, str]]:
    """Refuse a sheet that spans too much. Returns its error cells by row and column, from 0."""
    content = _content(data, partial(_part, sheet=sheet))
    stated = _DIMENSION.search(content[:5_000])
    # The stated size also counts cells that only have a format.
    if not stated or _column(stated[1]) * int(stated[2]) > limits.WORKBOOK_CELLS:
        letters, rows = {b""}, 0
        for cell in _FILLED.finditer(content):
            letters.add(cell[1])
            rows = max(rows, int(cell[2]))
        limits.check_cells(title, rows, max(map(_column, letters)), workbook=True)
    errors: dict[int, dict[int, str]] = {}
    for cell in _ERROR.finditer(content if b' t="e"' in content else b""):
        errors.setdefault(int(cell[2]) - 1, {})[_column(cell[1]) - 1] = cell[3].decode()
    return errors


def check_ods(name: str, data: bytes) -> None:
    """Refuse a workbook whose sheets span too much together, since they are all loaded at once."""
    before = row = column = height = width = 0
    for tag in _ODS_TAG.finditer(_content(data, lambda archive: "content.xml")):
        times = int(found[1]) if (found := _REPEATED.search(tag[2])) else 1
        if not tag[1]:
            before, row, height, width = before + height * width, 0, 0, 0
        elif tag[1] == b"-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value" in tag[2]:
                height, width = row, max(width, column)
    cells = before + height * width
    limits.check_count(name, cells, limits.WORKBOOK_CELLS, "cells", limits.STRAY_CELL)


def _column(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("@"), letters, 0)


def _content(data: bytes, name: Callable[[zipfile.ZipFile], str]) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.read(name(archive))
    except (zipfile.BadZipFile, ElementTree.ParseError, KeyError):
        return b""


def _part(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    ids = {
        node.get("name"): value
        for node in book.iterfind("{*}sheets/{*}sheet")
        for key, value in node.items()
        if key.endswith("}id")
    }
    target = {link.get("Id"): link.get("Target", "") for link in links}[ids[sheet]]
    return target[1:] if target.startswith("/") else f"xl/{target}"
