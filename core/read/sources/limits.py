"""How much the reader accepts. Each limit is checked before the memory behind it is taken."""

from softregions.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 500 * MEGABYTE
UNPACKED_BYTES = 1_000 * MEGABYTE
ARCHIVE_MEMBERS = 1_000
NESTING = 3
CELLS = 120_000_000
COLUMNS = 20_000
WORKBOOK_CELLS = 30_000_000
PLACES = 1_000_000
OBJECTS = 100_000
FEATURES = 1_000_000
PROPERTIES = 200
VERTICES = 50_000_000
STRAY_CELL = "Delete any stray cell far from the table, or save the table as CSV."


def check_bytes(name: str, size: int) -> None:
    """Refuse a file that is too large."""
    if size > FILE_BYTES:
        raise InputError(
            f"{name} is over the limit of {FILE_BYTES // MEGABYTE:,} MB a file. "
            "Compress it with zip or gzip, or remove the rows and columns that you do not need."
        )


def check_unpacked(name: str, size: int) -> None:
    """Refuse an archive that holds too much."""
    if size > UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {UNPACKED_BYTES // MEGABYTE:,} MB. "
            "Pack only the files, rows and columns that you need."
        )


def check_cells(name: str, rows: int, columns: int, *, workbook: bool = False) -> None:
    """Refuse a table whose bounding rectangle is too large."""
    limit = WORKBOOK_CELLS if workbook else CELLS
    if rows * columns > limit or columns > COLUMNS:
        cure = STRAY_CELL if workbook else "Keep only origin, destination and count, without zeros."
        raise InputError(
            f"{name} spans {rows:,} rows and {columns:,} columns, over the limit of {limit:,} "
            f"cells or {COLUMNS:,} columns. {cure}"
        )


def check_count(name: str, count: int, limit: int, things: str, cure: str) -> None:
    """Refuse too many of anything else."""
    if count > limit:
        raise InputError(f"{name} has {count:,} {things}, over the limit of {limit:,}. {cure}")
