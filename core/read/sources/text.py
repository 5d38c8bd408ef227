"""Delimited text → Grid: its encoding, its delimiter and its quotes."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from softregions.errors import InputError
from softregions.read.options import DELIMITERS, ReadOptions
from softregions.read.report import Log
from softregions.read.sources import limits
from softregions.read.sources.files import Blob
from softregions.read.sources.grid import Grid, from_rows

ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "iso8859-15")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ["cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gb18030"]
# What Western text does not have: a run of accents, or a sign or a capital inside a word.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[a-zA-Z][\x80-\x9f‚ƒ„†‡ˆ‰‹›™¡-¬¯-³µ¶¸¹¼-¿][a-z]|[a-z][ŠŽŸ]")
_SAMPLE_LINES = 400
_SAMPLE_BYTES = 1 << 20
_NUMBER = re.compile(r"-?(\d+|\d{1,3}([.,' \xa0\u202f’]\d{3})+)([.,]\d+)?([eE][-+]?\d+)?")
_DECLARATION = re.compile(r'\ufeff?"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
# Eurostat's TSV packs its dimensions into the first column, with commas.
_PACKED = re.compile(r"\ufeff?\w+(,\w+)+\\\w+\t")
# The line under the header of a Markdown or an SQL table.
_RULE = re.compile(r"[|: ]*---[-+|:\s]*")
# The trip tables of transport models (TNTP): "Origin 1", then items such as "2 : 365.9;".
_ORIGIN_BLOCK = re.compile(r"^ *Origin\s+\d+\s+\d+\s*:", re.MULTILINE)
_GAP = re.compile(r"\s{2,}|\t")


def find_encoding(data: bytes) -> tuple[str, bool]:
    """The encoding of some text, and whether that is certain."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, True
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le"), True
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8", True
    accented = b"\n".join(islice((line for line in io.BytesIO(data) if not line.isascii()), 500))
    accented = accented[:_SAMPLE_BYTES]
    as_utf8 = accented.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) > 3 * as_utf8.count("\ufffd"):
        return "utf-8", False
    # A detector often mistakes a few Western names, so it is asked only when they look wrong.
    if not _decodes(data, "cp1252") or _NOT_WESTERN.search(accented.decode("cp1252")):
        from charset_normalizer import from_bytes

        best = from_bytes(accented, cp_isolation=["cp1252", *_LEGACY]).best()
        if best is not None and _decodes(data, best.encoding):
            return best.encoding.replace("_", "-"), False
    return ("cp1252" if _decodes(data, "cp1252") else "iso8859-15"), False


def _decodes(data: bytes, encoding: str) -> bool:
    blocks = (data[start : start + _SAMPLE_BYTES] for start in range(0, len(data), _SAMPLE_BYTES))
    try:
        for _ in codecs.iterdecode(blocks, encoding):
            pass
    except UnicodeError:
        return False
    return True


def read_text(blob: Blob, options: ReadOptions, log: Log) -> Grid:
    """The cells of a text file."""
    encoding, certain = (options.encoding, True) if options.encoding else find_encoding(blob.data)
    try:
        head = _open(blob, encoding, certain).read(_SAMPLE_BYTES)
        _check_is_table(blob.name, head)
        sample = list(islice(io.StringIO(head, newline=None), _SAMPLE_LINES))
        declared = _DECLARATION.fullmatch(sample[0]) if sample else None
        if options.delimiter:
            delimiter = DELIMITERS[options.delimiter]
        else:
            delimiter = declared[1] if declared else _find_delimiter(sample)
        _check_size(blob, delimiter, head)
        lines: Iterable[str] = _open(blob, encoding, certain)
        if declared:
            lines = ("" if number == 0 else line for number, line in enumerate(lines))
        grid = from_rows(blob.name, _rows(blob, lines, delimiter, sample), delimiter)
    except csv.Error:
        raise InputError(f"{blob.name} has an overlong cell. Check that it is a table.") from None
    except (LookupError, UnicodeError):
        raise InputError(
            f"{blob.name} cannot be read as “{encoding}” text. Save it as UTF-8, or give its "
            "encoding (--encoding), such as cp1252."
        ) from None
    word = next((word for word, mark in DELIMITERS.items() if mark == delimiter), delimiter)
    log.description.append(f"{word}-separated text in {encoding}")
    log.guess("encoding", "Encoding", encoding, dict.fromkeys((*ENCODINGS, encoding)))
    log.guess("delimiter", "Cells are parted by", word, DELIMITERS)
    if not certain and encoding == "utf-8":
        log.notices.append(
            f"{blob.name} is UTF-8 but for a few bytes, which are shown as “\ufffd”. If a name is "
            "spoilt, correct it in the file."
        )
    elif not certain:
        log.notices.append(
            f"{blob.name} is not UTF-8 and was read as {encoding}. If accents look wrong, "
            "choose another encoding (--encoding)."
        )
    return grid


def _rows(
    blob: Blob, lines: Iterable[str], delimiter: str, sample: list[str]
) -> Iterable[list[str]]:
    head = "".join(sample)
    if _ORIGIN_BLOCK.search(head[:5_000]):
        return _trips(blob.name, lines)
    if _PACKED.match(head):
        lines = (line.replace(",", "\t") for line in lines)
    if delimiter == "|":
        lines = ("" if _RULE.fullmatch(line) else line for line in lines)
    if delimiter == " " and _has_wide_gaps(sample):
        return (_GAP.split(line.strip()) for line in lines)
    return _checked(blob.name, lines, delimiter) if b'"' in blob.data else _split(lines, delimiter)


def _open(blob: Blob, encoding: str, strict: bool) -> io.TextIOWrapper[io.BytesIO]:
    if codecs.lookup(encoding).name == "utf-8":
        encoding = "utf-8-sig"
    return io.TextIOWrapper(io.BytesIO(blob.data), encoding, "strict" if strict else "replace")


def _check_is_table(name: str, head: str) -> None:
    start = head[:2000].lstrip()
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > 2 or start.startswith("%PDF"):
        kind = "is not a table in a known format"
    elif re.match(r"<(\?xml|!doctype|html|table|OGRVRT)", start, re.IGNORECASE):
        kind = "is a web page or XML, whatever its name says"
    elif re.match(r'\{\s*"|\[\s*[\[{]', start):
        kind = "is JSON, not a table (boundaries have their own field, --boundaries)"
    elif re.match(r'(CHARSET|AXIS-VERSION|CODEPAGE)=".*";', start):
        kind = "is in the PC-Axis format, which is not read (PxWeb offers others)"
    else:
        return
    raise InputError(f"{name} {kind}. Save the table as CSV, xlsx, ods or Parquet.")


def _check_size(blob: Blob, delimiter: str, head: str) -> None:
    """Refuse from a count of bytes what would take a minute to refuse from a count of cells."""
    rows = max(blob.data.count(b"\n"), blob.data.count(b"\r"), 1)
    quoted_or_padded = '"' in head or delimiter == " "
    columns = 1 if quoted_or_padded else 1 + blob.data.count(delimiter.encode()) // rows
    limits.check_cells(blob.name, rows, columns)
    limits.check_count(
        blob.name,
        len(blob.data) // rows,
        50 * limits.COLUMNS,
        "characters a line",
        "Check that it is a table, with a row on each line.",
    )


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _checked(name: str, lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Rows, unless a stray quotation mark has swallowed some of them into one cell."""
    swallowed = re.compile(rf"\n.*{re.escape(delimiter)}[\d.]+\n")
    reader = _split(lines, delimiter)
    number = spanned = 0
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num != number + spanned:  # type: ignore[attr-defined]
                spanned = reader.line_num - number  # type: ignore[attr-defined]
                if any(map(swallowed.search, row)):
                    number -= 1
                    raise csv.Error
            yield row
    except csv.Error:
        raise InputError(
            f'Row {number + 1:,} of {name} opens a quotation mark (") that is not closed, or has '
            "an overlong cell. Close the quotation or remove the mark."
        ) from None


def _trips(name: str, lines: Iterable[str]) -> Iterator[list[str]]:
    yield ["origin", "destination", "trips"]
    origin = ""
    for number, line in enumerate(lines, 1):
        if found := re.fullmatch(r"\s*Origin\s+(\S+)\s*", line):
            origin = found[1]
        elif origin and not line.startswith("~"):
            for item in filter(str.strip, line.split(";")):
                if item.count(":") != 1:
                    raise InputError(
                        f"Row {number:,} of {name} is not “zone : trips;”. Correct it."
                    )
                yield [origin, *item.split(":")]


def _find_delimiter(sample: list[str]) -> str:
    """The most unusual mark that sets numbers apart in most rows, or else parts most rows."""
    sample = [line for line in sample if line.strip()]
    numeric, regular = {}, {}
    for delimiter in "\t;|,":
        # Line by line, so that a quotation mark misread under one delimiter spoils one row.
        rows = [next(_split([line[:50_000]], delimiter)) for line in sample]
        rows = [row for row in rows if len(row) > 1]
        numeric[delimiter] = sum(any(_NUMBER.fullmatch(c.strip()) for c in row) for row in rows)
        regular[delimiter] = max(Counter(map(len, rows)).values(), default=0)
    spaced = [row for line in sample if len(row := next(_split([line[:50_000]], " "))) > 1]
    spaced = [
        row
        for row in spaced
        if all(_NUMBER.fullmatch(cell) for cell in row if re.search("[,;|]", cell))
    ]
    with_numbers = sum(any(map(_NUMBER.fullmatch, row)) for row in spaced)
    if with_numbers >= numeric[","] and not any(numeric[mark] for mark in "\t;|"):
        # Any commas are inside numbers, or in a title.
        numeric[","] = 0
        if max(regular.values()) <= max(with_numbers, len(spaced) / 2) and spaced:
            return " "
    scores = numeric if max(numeric.values()) >= max(regular.values()) / 3 else regular
    return next(mark for mark, score in scores.items() if score >= 0.6 * max(scores.values()))


def _has_wide_gaps(sample: list[str]) -> bool:
    """Whether columns are aligned by runs of spaces, so that a single space is inside a name."""
    lines = [line.strip() for line in sample if len(line.split()) > 1]
    by_gap = Counter(len(_GAP.split(line)) for line in lines)
    by_space = Counter(len(row) for row in _split(lines, " "))
    if not lines or any('"' in line for line in lines):
        return False
    width, regular = by_gap.most_common(1)[0]
    return width > 1 and regular >= by_space.most_common(1)[0][1]
