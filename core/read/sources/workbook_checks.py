"""What the workbook library does not tell.

It takes memory for a sheet's whole rectangle before its size can be asked, and it gives as blanks
both error cells, such as #DIV/0!, and formulas that were never calculated. Whatever is not
understood here is left for it to judge.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial, reduce
from xml.etree import ElementTree

from softregions.read.sources import limits
from softregions.read.sources.numbers import FORMULA

XLS = b"\xd0\xcf\x11\xe0"
Cells = Iterator[tuple[int, int, str]]

_ADDRESS = rb"([A-Z]{1,3})(\d{1,7})"
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?%b"' % _ADDRESS)
_FILLED = re.compile(rb'<c r="%b"[^<>/]*><(?!/)' % _ADDRESS)
_ERROR = re.compile(
    rb'<c r="%b"[^<>]{0,80} t="e"[^<>]{0,80}>(?:<f[^<]*(?:</f>)?)?<v>(#[\w/!?]{1,20})</v>'
    % _ADDRESS
)
_FORMULA = re.compile(
    rb'<c r="%b"([^<>]{0,160})><f\b[^<]*(?:</f>)?(?:<v ?/>|<v>([^<]*)</v>)?</c>' % _ADDRESS
)
_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)( [^<>]*|/?)>")
_REPEATED = re.compile(rb'-repeated="(\d{1,12})"')


def inspect_sheet(title: str, data: bytes, sheet: str) -> dict[int, dict[int, str]]:
    """Refuse a sheet that spans too much. Returns its unusable cells by row and column, from 0."""
    if data.startswith(XLS):
        cells = _xls_errors(data, sheet)
    elif book := _content(data, lambda archive: "xl/workbook.bin"):
        cells = _xlsb_errors(data, book, sheet)
    else:
        cells = _xlsx_errors(title, data, sheet)
    errors: dict[int, dict[int, str]] = {}
    for row, column, text in cells:
        errors.setdefault(row, {})[column] = text
    return errors


def _xlsx_errors(title: str, data: bytes, sheet: str) -> Cells:
    content = _content(data, partial(_part, sheet=sheet))
    stated = _DIMENSION.search(content[:5_000])
    # The stated size also counts cells that only have a format.
    if not stated or _column(stated[1]) * int(stated[2]) > limits.WORKBOOK_CELLS:
        letters, rows = {b""}, 0
        for cell in _FILLED.finditer(content):
            letters.add(cell[1])
            rows = max(rows, int(cell[2]))
        limits.check_cells(title, rows, max(map(_column, letters)), workbook=True)
    for cell in _ERROR.finditer(content if b' t="e"' in content else b""):
        yield int(cell[2]) - 1, _column(cell[1]) - 1, cell[3].decode()
    formulas = _FORMULA.findall(content) if b"<f" in content else []
    # Some writers store 0 for every formula, and ask to have them calculated on opening.
    stale = {value for *_, value in formulas} == {b"0"} and b'fullCalcOnLoad="1"' in _content(
        data, lambda archive: "xl/workbook.xml"
    )
    for letters, row, attributes, value in formulas:
        if stale or not (value or b't="str"' in attributes):
            yield int(row) - 1, _column(letters) - 1, FORMULA


def _xls_errors(data: bytes, name: str) -> Cells:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )
        sheet = book.sheet_by_name(name)
    except Exception:  # xlrd has no one class for a file that it does not understand
        return
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, _ERROR_CODES.get(sheet.cell_value(row, column), "#NUM!")


def _xlsb_errors(data: bytes, book: bytes, name: str) -> Cells:
    """The record numbers are those of [MS-XLSB]: 156 a sheet, 0 a row, 3 and 11 an error."""
    links = {}
    for kind, body in _records(book):
        if kind == 156:
            end = 12 + 2 * int.from_bytes(body[8:12], "little")
            link, title = (
                text.decode("utf-16-le", "replace") for text in (body[12:end], body[end + 4 :])
            )
            links[title] = link
    row = 0
    for kind, body in _records(_content(data, lambda zip_: _target(zip_, "bin", links[name]))):
        if kind == 0:
            row = int.from_bytes(body[:4], "little")
        elif kind in (3, 11) and len(body) > 8:
            yield row, int.from_bytes(body[:4], "little"), _ERROR_CODES.get(body[8], "#NUM!")


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each begins with its number and its length, both in seven bits a byte."""
    stream = io.BytesIO(content)

    def number() -> int:
        value = 0
        for shift in (0, 7, 14, 21):
            byte = ord(stream.read(1) or b"\0")
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    while stream.tell() < len(content):
        yield number(), stream.read(number())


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
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    ids = {
        node.get("name"): value
        for node in book.iterfind("{*}sheets/{*}sheet")
        for key, value in node.items()
        if key.endswith("}id")
    }
    return _target(archive, "xml", ids[sheet])


def _target(archive: zipfile.ZipFile, suffix: str, id_: str) -> str:
    links = ElementTree.fromstring(archive.read(f"xl/_rels/workbook.{suffix}.rels"))
    target = {link.get("Id"): link.get("Target", "") for link in links}[id_]
    return target[1:] if target.startswith("/") else f"xl/{target}"
