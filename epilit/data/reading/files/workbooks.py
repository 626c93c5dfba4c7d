"""The sheets of an Excel or ODS workbook as grids, with their merged cells."""

import io
import zipfile
from typing import Any

import pandas as pd

from ....support.checks import known
from ..grid import TOP, FileOptions, Grid, Merge
from . import sparse


def _chosen(names: list[str], sheet: str | int | None) -> list[str]:
    names_the_workbook = str(sheet).lower().endswith((".xlsx", ".ods"))  # in its zip
    if sheet is None or names_the_workbook:
        return names
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    name = str(sheet) if str(sheet) in names else by_number.get(str(sheet), sheet)
    known("sheet", name, names, "give a number from 1, or one of")
    return [str(name)]


def read_sheets(raw: bytes, sheet: str | int | None) -> list[Grid]:
    """A grid for the ``sheet``, or for each if none is named."""
    import python_calamine

    kept = None
    ods_merges = []
    if zipfile.is_zipfile(io.BytesIO(raw)) and raw.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        raw, kept = sparse.closed_up(archive) or (raw, None)
        if sparse.is_ods(archive):
            ods_merges = sparse.ods_merges(archive)
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
    ods_merges_in = dict(zip(book.sheet_names, ods_merges, strict=False))
    must_ask = hasattr(python_calamine, "MergedCellsNotLoaded")  # older versions always load them
    options: dict[str, Any] = {"load_merged_cells": not ods_merges} if must_ask else {}

    def grid(name: str) -> Grid:
        content = book.get_sheet_by_name(name, **options)
        rows = content.to_python(skip_empty_area=False)
        if name in ods_merges_in:  # calamine cannot read those of ODS
            merges = ods_merges_in[name]
        else:
            merges = [Merge(*first, *last) for first, last in content.merged_cell_ranges or []]
        numbers = pd.RangeIndex(1, len(rows) + 1)
        if kept is not None:
            merges = list(map(kept.merge, merges))
            numbers = pd.Index(kept.rows[: len(rows)] + 1)
        frame = pd.DataFrame(rows, numbers, dtype=object)
        note = f"the sheet {name!r}"
        found = FileOptions(sheet=name)
        return Grid(rows[:TOP], numbers, lambda first: frame.iloc[first:], note, found, merges)

    return [grid(name) for name in _chosen(book.sheet_names, sheet)]
