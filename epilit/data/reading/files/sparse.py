"""Rewrite a workbook without its long stretches of empty rows and columns.

The library that reads workbooks fills a rectangle around all cells, so one stray cell far away
would cost gigabytes. Afterwards the cost is bounded by the rows and columns in use.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....support.types import Array
from ..grid import Merge, within

_EMPTY_ROWS = 100  # that are kept before a row in use: in a series without dates they are periods
_EMPTY_COLUMNS = 4
_SMALL = 200_000  # cells of a rectangle that is read as it is

_EXCEL_SHEET = re.compile(r"xl/worksheets/[^/]*\.xml")
_EXCEL_CELL = re.compile(rb' r="([A-Z]+)(\d+)(?="(?:[^>]*[^/>])?>)')  # of one with content
_ODS_CONTENT = "content.xml"
_ODS_SHEET = re.compile(rb"(?=<table:table[ >])")
_ODS_ROW = re.compile(rb"(?s)<table:table-row\b[^>]*?(?:/>|>.*?</table:table-row>)")
_ODS_CELL = re.compile(rb"(?s)<table:((?:covered-)?table-cell)\b[^>]*?(?:/>|>.*?</table:\1>)")


class Kept(NamedTuple):
    """The rows and columns that stay, by their old positions from 0. Their new ones are in order."""

    rows: Array
    columns: Array

    def merge(self, old: Merge) -> Merge:
        """A merged cell in its new place."""
        top, below = np.searchsorted(self.rows, [old.top, old.bottom + 1])
        left, beyond = np.searchsorted(self.columns, [old.left, old.right + 1])
        return Merge(int(top), int(left), int(below) - 1, int(beyond) - 1)


def _with_margin(used: set[int], margin: int) -> Array:
    """The positions in use, and up to ``margin`` before each."""
    positions = np.array(sorted(used), dtype=np.int64)
    lengths = np.minimum(np.diff(positions, prepend=-1), margin + 1)
    ends = np.cumsum(lengths)
    return np.arange(lengths.sum()) + np.repeat(positions + 1 - ends, lengths)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _column_letters(number: int) -> bytes:
    return b"" if number < 0 else _column_letters(number // 26 - 1) + bytes([65 + number % 26])


def _excel_in_use(sheet: bytes) -> tuple[set[int], set[int]]:
    rows = set()
    columns = set()
    for cell in _EXCEL_CELL.finditer(sheet):
        columns.add(cell[1])
        rows.add(cell[2])
    return {int(row) - 1 for row in rows}, set(map(_column_number, columns))


def _excel_rewritten(sheet: bytes, kept: Kept) -> bytes:
    rows = {int(old) + 1: b"%d" % new for new, old in enumerate(kept.rows, 1)}
    columns = {_column_letters(old): _column_letters(new) for new, old in enumerate(kept.columns)}
    return _EXCEL_CELL.sub(lambda cell: b' r="' + columns[cell[1]] + rows[int(cell[2])], sheet)


def _attribute(element: bytes, name: bytes) -> int:
    """A count in the opening tag of an ODS row or cell."""
    found = re.match(rb'[^>]*number-%s="(\d+)"' % name, element)
    return int(found[1]) if found else 1


def _runs(xml: bytes, pattern: re.Pattern[bytes], what: bytes) -> Iterator[tuple[range, bytes]]:
    """Each ODS row or cell, with the positions over which it is repeated."""
    start = 0
    for element in pattern.finditer(xml):
        stop = start + _attribute(element[0], what + b"-repeated")
        yield range(start, stop), element[0]
        start = stop


def _ods_cells(sheet: bytes) -> Iterator[tuple[range, range, bytes]]:
    """The rows and columns of each filled cell."""
    for rows, row in _runs(sheet, _ODS_ROW, b"rows"):
        for columns, cell in _runs(row, _ODS_CELL, b"columns"):
            if b"value-type" in cell:
                within("cells", len(rows) * len(columns))
                within("rows", len(rows))
                within("columns", len(columns))
                yield rows, columns, cell


def _ods_in_use(sheet: bytes) -> tuple[set[int], set[int]]:
    used_rows: set[int] = set()
    used_columns: set[int] = set()
    for rows, columns, _ in _ods_cells(sheet):
        used_rows.update(rows)
        used_columns.update(columns)
    return used_rows, used_columns


def _shortened(xml: bytes, pattern: re.Pattern[bytes], what: bytes, kept: Array) -> bytes:
    """With each ODS row or cell repeated only as often as it is kept."""
    runs = _runs(xml, pattern, what)

    def shorten(_: re.Match[bytes]) -> bytes:
        positions, element = next(runs)
        times = np.ptp(np.searchsorted(kept, [positions.start, positions.stop]))
        repeats = rb'^([^>]*number-%s-repeated=")\d+' % what
        return re.sub(repeats, rb"\g<1>%d" % times, element) if times else b""

    return pattern.sub(shorten, xml)


def _ods_rewritten(sheet: bytes, kept: Kept) -> bytes:
    sheet = _shortened(sheet, _ODS_ROW, b"rows", kept.rows)
    return _ODS_ROW.sub(lambda row: _shortened(row[0], _ODS_CELL, b"columns", kept.columns), sheet)


def ods_merges(workbook: zipfile.ZipFile) -> list[list[Merge]]:
    """The merged cells of each sheet, which the library does not give for ODS."""

    def merge(row: int, column: int, cell: bytes) -> Merge:
        bottom = row + _attribute(cell, b"rows-spanned") - 1
        return Merge(row, column, bottom, column + _attribute(cell, b"columns-spanned") - 1)

    merges = []
    for sheet in _ODS_SHEET.split(workbook.read(_ODS_CONTENT))[1:]:
        cells = _ods_cells(sheet) if b"-spanned" in sheet else iter(())
        merges.append(
            [merge(r.start, c.start, cell) for r, c, cell in cells if b"-spanned" in cell]
        )
    return merges


def is_ods(workbook: zipfile.ZipFile) -> bool:
    """Whether a workbook is in OpenDocument's format, and not Excel's."""
    return _ODS_CONTENT in workbook.namelist()


def closed_up(workbook: zipfile.ZipFile) -> tuple[bytes, Kept] | None:
    """The workbook rewritten, and what it kept; None if there is little to gain."""
    if is_ods(workbook):
        sheets = {_ODS_CONTENT: _ODS_SHEET.split(workbook.read(_ODS_CONTENT))}
        in_use, rewritten = _ods_in_use, _ods_rewritten
    else:
        names = filter(_EXCEL_SHEET.fullmatch, workbook.namelist())
        sheets = {name: [workbook.read(name)] for name in names}
        in_use, rewritten = _excel_in_use, _excel_rewritten
    used = [in_use(sheet) for parts in sheets.values() for sheet in parts]
    used = [(rows, columns) for rows, columns in used if rows]
    kept = Kept(
        _with_margin(set().union(*(rows for rows, _ in used)), _EMPTY_ROWS),
        _with_margin(set().union(*(columns for _, columns in used)), _EMPTY_COLUMNS),
    )
    corners = [Merge(0, 0, max(rows), max(columns)) for rows, columns in used]
    before = sum((corner.bottom + 1) * (corner.right + 1) for corner in corners)
    after = sum((corner.bottom + 1) * (corner.right + 1) for corner in map(kept.merge, corners))
    within("cells", after)
    if before <= max(_SMALL, 2 * after):
        return None
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in workbook.namelist():
            parts = [rewritten(sheet, kept) for sheet in sheets.get(name, [])]
            archive.writestr(name, b"".join(parts) or workbook.read(name))
    return packed.getvalue(), kept
