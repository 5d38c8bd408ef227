"""The tables in some files: the sheets of workbooks, Parquet, and text."""

from __future__ import annotations

import datetime
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from softregions.errors import InputError
from softregions.read.geography.matching import pair_up
from softregions.read.options import ReadOptions
from softregions.read.report import Log
from softregions.read.sources import limits
from softregions.read.sources.files import Blob
from softregions.read.sources.grid import Grid, from_columns, from_rows, number_text
from softregions.read.sources.sheet_xml import check_ods, inspect_xlsx
from softregions.read.sources.text import read_text
from softregions.read.tables import words
from softregions.read.tables.layout import Layout, find_layout

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The search for the right sheet ends once it has a good one and has seen so many cells.
_SEARCH_CELLS = 2_000_000


@dataclass(frozen=True)
class Sheet:
    """A table that is read only when it is needed."""

    name: str
    load: Callable[[ReadOptions, Log], Grid]

    @property
    def stem(self) -> str:
        """Its name without folders and extensions."""
        return PurePosixPath(self.name).name.partition(".")[0]


def sheets_in(blobs: list[Blob]) -> list[Sheet]:
    """Every table that these files hold."""
    sheets = []
    for blob in blobs:
        if blob.data.startswith(_WORKBOOKS):
            try:
                sheets += _worksheets(blob, f"{blob.name}: " if len(blobs) > 1 else "")
            except InputError:
                if len(blobs) == 1:
                    raise
        else:
            read = _read_parquet if blob.data.startswith(b"PAR1") else read_text
            sheets.append(Sheet(blob.name, partial(read, blob)))
    return sheets


def choose(sheets: list[Sheet], options: ReadOptions, log: Log) -> tuple[Sheet, Layout]:
    """The sheet that the user named, or else the first sizeable one that holds flows."""
    names = [sheet.name for sheet in sheets]
    called = [sheet for sheet in sheets if words.FLOWS_TABLE(sheet.stem) and " " not in sheet.stem]
    others = [sheet for sheet in sheets if not words.PLACES_TABLE(sheet.stem)]
    tried = [_named(sheets, options.sheet)] if options.sheet else called or others or sheets
    found: list[tuple[Sheet, Layout, Log]] = []
    errors, cells = [], 0
    for sheet in tried:
        own = Log()
        try:
            layout = find_layout(sheet.load(options, own), options)
        except InputError as error:
            errors.append(error)
            continue
        found.append((sheet, layout, own))
        cells += layout.body.codes.size
        if cells > _SEARCH_CELLS and any(layout.sure for _, layout, _ in found):
            break
    if not found:
        raise errors[0] if errors else InputError("There is no table in the file. Choose another.")
    best = max((layout.sure, layout.name is not None) for _, layout, _ in found)
    found = [one for one in found if (one[1].sure, one[1].name is not None) == best]
    largest = max(layout.body.codes.size for _, layout, _ in found)
    sheet, layout, own = next(one for one in found if one[1].body.codes.size >= largest / 4)
    if len(sheets) > 1:
        log.guess("sheet", "Sheet or file", sheet.name, names)
        if not options.sheet and (len(found) > 1 or not called):
            rest = words.quoted([name for name in names if name != sheet.name])
            log.notices.append(f"Read “{sheet.name}”, and not {rest} (--sheet).")
    log.description += own.description
    log.guesses += own.guesses
    log.notices += own.notices
    return sheet, layout


def _named(sheets: list[Sheet], name: str) -> Sheet:
    for names in ([sheet.name for sheet in sheets], [sheet.stem for sheet in sheets]):
        if found := pair_up([name], names).get(name):
            return sheets[names.index(found)]
    if name.isdecimal() and 1 <= int(name) <= len(sheets):
        return sheets[int(name) - 1]
    offer = words.quoted([sheet.name for sheet in sheets], 20)
    raise InputError(f"There is no sheet “{name}”. For --sheet, use one of: {offer}.")


def _worksheets(blob: Blob, prefix: str) -> list[Sheet]:
    check_ods(blob.name, blob.data)
    book = _calamine(blob, partial(CalamineWorkbook.from_filelike, io.BytesIO(blob.data)))
    return [
        Sheet(prefix + about.name, partial(_read_sheet, blob, book, about.name))
        for about in sorted(book.sheets_metadata, key=lambda about: "Hidden" in str(about.visible))
        if about.typ == SheetTypeEnum.WorkSheet
    ]


def _calamine(blob: Blob, call: Callable[[], Any]) -> Any:
    try:
        return call()
    except PasswordError:
        raise InputError(f"{blob.name} has a password. Save a copy without one.") from None
    except BaseException as error:
        # A damaged file can make the Rust library panic, which is not an Exception.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        if "limit" in str(error).lower():
            raise InputError(
                f"{blob.name} spans more than the limit of {limits.WORKBOOK_CELLS:,} cells. "
                + limits.STRAY_CELL
            ) from None
        raise InputError(
            f"{blob.name} cannot be read as a workbook ({error}). Open it and save it again."
        ) from None


def _read_sheet(blob: Blob, book: Any, name: str, options: ReadOptions, log: Log) -> Grid:
    title = f"{blob.name} (sheet “{name}”)" if len(book.sheet_names) > 1 else blob.name
    errors = inspect_xlsx(title, blob.data, name)
    sheet = _calamine(blob, partial(book.get_sheet_by_name, name))
    last_row, last_column = sheet.end or (0, 0)
    limits.check_cells(title, last_row + 1, last_column + 1, workbook=True)
    log.description.append(f"sheet “{name}” of a workbook")

    def rows() -> Iterator[list[str]]:
        # The library leaves out the empty columns on the left, but not the empty rows on top.
        for number, row in enumerate(sheet.iter_rows() if sheet.end else ()):
            texts = [""] * (last_column + 1 - len(row)) + list(map(_text, row))
            if number in errors:
                texts = [errors[number].get(at, text) for at, text in enumerate(texts)]
            yield texts

    return from_rows(title, rows())


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


def _read_parquet(blob: Blob, options: ReadOptions, log: Log) -> Grid:
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(blob.data))
        limits.check_cells(blob.name, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unpacked(blob.name, sum(group.total_byte_size for group in groups))
        flat = [field.name for field in about.schema.to_arrow_schema() if not field.type.num_fields]
        # As dictionaries, so that one long text repeated in every row takes no room.
        table = pq.ParquetFile(pa.BufferReader(blob.data), read_dictionary=flat).read(flat)
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"{blob.name} cannot be read as Parquet ({error}). Write it again, or save it as CSV."
        ) from None
    order = sorted(range(table.num_columns), key=lambda at: table.column_names[at] not in index)
    names = [table.column_names[at] for at in order]
    header = ["" if name.startswith("__index_level_") else name for name in names]
    log.description.append("Parquet")
    return from_columns(blob.name, header, [table.column(at) for at in order])
