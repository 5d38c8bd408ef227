"""The sheets of xlsx, xls, xlsb and ods files → Grids."""

from __future__ import annotations

import datetime
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from softregions.errors import InputError
from softregions.read.options import ReadOptions
from softregions.read.report import Log
from softregions.read.sources import limits
from softregions.read.sources.files import Blob
from softregions.read.sources.grid import Grid, from_rows, number_text
from softregions.read.sources.workbook_checks import XLS, check_ods, inspect_sheet

SIGNATURES = (b"PK\x03\x04", XLS)


def worksheets(blob: Blob) -> dict[str, Callable[[ReadOptions, Log], Grid]]:
    """What loads each sheet, by name, the hidden ones last."""
    check_ods(blob.name, blob.data)
    book = _calamine(blob, partial(CalamineWorkbook.from_filelike, io.BytesIO(blob.data)))
    return {
        about.name: partial(_read_sheet, blob, book, about.name)
        for about in sorted(book.sheets_metadata, key=lambda about: "Hidden" in str(about.visible))
        if about.typ == SheetTypeEnum.WorkSheet
    }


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
    errors = inspect_sheet(title, blob.data, name)
    sheet = _calamine(blob, partial(book.get_sheet_by_name, name))
    last_row, last_column = sheet.end or (0, 0)
    last_row = max([last_row, *errors])
    last_column = max([last_column, *map(max, errors.values())])
    limits.check_cells(title, last_row + 1, last_column + 1, workbook=True)
    log.description.append(f"sheet “{name}” of a workbook")

    def rows() -> Iterator[list[str]]:
        # The library leaves out the empty columns on the left, but not the empty rows on top.
        loaded = sheet.iter_rows() if sheet.end else iter(())
        left = [""] * (sheet.start[1] if sheet.end else 0)
        for number in range(last_row + 1):
            texts = left + list(map(_text, next(loaded, ())))
            if number in errors:
                texts += [""] * (last_column + 1 - len(texts))
                texts = [errors[number].get(at, text) for at, text in enumerate(texts)]
            yield texts

    return from_rows(title, rows())


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
