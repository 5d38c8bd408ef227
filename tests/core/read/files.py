"""Writes rows of cells in each format, with other libraries than the reader's."""

import csv
import io
import struct
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from odf import opendocument, table, text


def pairs(flows):
    """{(origin, destination): count} for the counts above 0."""
    ids, cells = list(flows.places.index), flows.counts.tocoo()
    found = zip(cells.row, cells.col, cells.data.tolist(), strict=True)
    return {(ids[row], ids[column]): count for row, column, count in found if count}


def said(flows):
    """All the notices, to search in."""
    return "\n".join(flows.notices)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def delimited(rows, delimiter=",", ending="\n", quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    return stream.getvalue()


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return _saved(book)


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell == "#REF!":
                    sheet.row(number).set_cell_error(column, cell)
                elif cell != "":
                    sheet.write(number, column, cell)
    return _saved(book)


def ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row or [""]:
                line.addElement(_ods_cell(cell))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return _saved(book)


def _ods_cell(cell):
    if not isinstance(cell, str):
        return table.TableCell(valuetype="float", value=cell)
    node = table.TableCell(valuetype="string") if cell else table.TableCell()
    if cell:
        node.addElement(text.P(text=cell))
    return node


def xlsb(sheets):
    """No library writes this format, so these are the few records of [MS-XLSB] that hold cells."""
    book, links, members = [_record(131), _record(143)], [], {}
    for number, (name, rows) in enumerate(sheets.items(), 1):
        book.append(_record(156, struct.pack("<II", 0, number), _wide(f"r{number}"), _wide(name)))
        links.append(
            f'<Relationship Id="r{number}" Target="worksheets/sheet{number}.bin" Type="http://'
            'schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>'
        )
        span = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
        records = [_record(129), _record(148, span), _record(145)]
        for at, row in enumerate(rows):
            records.append(_record(0, struct.pack("<I", at), bytes(13)))
            records += [_xlsb_cell(column, cell) for column, cell in enumerate(row) if cell != ""]
        members[f"xl/worksheets/sheet{number}.bin"] = b"".join([*records, _record(146)])
    members["xl/workbook.bin"] = b"".join([*book, _record(144), _record(157), _record(132)])
    members["xl/_rels/workbook.bin.rels"] = f"<Relationships>{''.join(links)}</Relationships>"
    return zipped(members)


def _xlsb_cell(column, cell):
    position = struct.pack("<II", column, 0)
    if cell == "#REF!":
        return _record(3, position, b"\x17")
    if isinstance(cell, str):
        return _record(6, position, _wide(cell))
    return _record(5, position, struct.pack("<d", cell))


def _record(kind, *parts):
    body = b"".join(parts)
    return _varint(kind) + _varint(len(body)) + body


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _wide(string):
    return struct.pack("<I", len(string)) + string.encode("utf-16-le")


def parquet(rows):
    header, *body = rows
    stream = io.BytesIO()
    pq.write_table(pa.table(list(map(list, zip(*body, strict=True))), names=header), stream)
    return stream.getvalue()


def _saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "xlsb": xlsb, "ods": ods}
