"""From a file's bytes to grids of cells: unpack it, and open it by its kind."""

import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from ...checks import known
from ...errors import InputError, listed
from .grid import MOST, TOP, Grid, within
from .text import read_text


def _take(stream: Any) -> Any:
    content = stream.read(MOST["bytes"] + 1)
    within("bytes", len(content))
    return content


def _unpack(raw: bytes, member: Any) -> bytes:
    """The content of a gzip or zip file. A workbook, which is a zip too, stays as it is."""
    if raw[:2] == b"\x1f\x8b":
        raw = _take(gzip.GzipFile(fileobj=io.BytesIO(raw)))
    if raw[:4] != b"PK\x03\x04":
        return raw
    archive = zipfile.ZipFile(io.BytesIO(raw))
    within("bytes", sum(entry.file_size for entry in archive.infolist()))
    names = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", n)]
    if {"[Content_Types].xml", "content.xml"} & set(names):
        for name in filter(re.compile(r"xl/worksheets/.*\.xml").fullmatch, names):
            # One stray cell far away would make a grid of billions.
            cells = re.finditer(
                rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*[^/>]>|<(?:\w+:)?c r="([A-Z]+)(\d+)">',
                archive.read(name),
            )
            wide = tall = 1
            for cell in cells:
                wide = max(wide, 26 ** (len(cell[1] or cell[3]) - 1))
                tall = max(tall, int(cell[2] or cell[4]))
            within("cells", wide * tall * 26 * (wide > 1))
        return raw
    tables = [n for n in names if re.search(r"\.(csv|tsv|xlsx?|ods|parquet)$", n.lower())] or names
    if member in names:
        tables = [member]
    if len(tables) != 1:
        raise InputError(f"the archive holds {listed(tables) or 'no file'}; name one with sheet=")
    inner = _take(archive.open(tables[0]))
    return _unpack(inner, None) if _is_workbook(inner) else inner


def _is_workbook(raw: bytes) -> bool:
    if raw[:4] == b"PK\x03\x04":
        return bool(
            {"[Content_Types].xml", "content.xml"}
            & set(zipfile.ZipFile(io.BytesIO(raw)).namelist())
        )
    return raw[:4] == b"\xd0\xcf\x11\xe0"


def _sheets(raw: bytes, sheet: Any) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    names = book.sheet_names
    if sheet is not None:
        by_number = {str(i): name for i, name in enumerate(names, 1)}
        sheet = str(sheet) if str(sheet) in names else by_number.get(str(sheet), sheet)
        known("sheet", sheet, names, "give a number from 1, or one of")

    def grid(name: str) -> Grid:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        frame = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), dtype=object)
        return Grid(rows[:TOP], lambda first: frame.iloc[first:], f"the sheet {name!r}")

    return [grid(name) for name in names if sheet in (None, name)]


def load(
    source: Any, sheet: Any, encoding: str | None, delimiter: str | None, wanted: list[str]
) -> list[Grid] | pd.DataFrame:
    """The grids of a file (one for each sheet), or its DataFrame if it is Parquet."""
    from python_calamine import CalamineError

    if not (hasattr(source, "read") or isinstance(source, str | os.PathLike)):
        raise InputError(
            f"give the path of a file, a DataFrame or a Series; got a {type(source).__name__}"
        )
    try:
        if hasattr(source, "read"):
            raw = _take(source)
        else:
            path = Path(source).expanduser()
            within("bytes", path.stat().st_size)
            raw = path.read_bytes() if path.is_file() else _take(path.open("rb"))
        if isinstance(raw, bytes):
            raw = _unpack(raw, sheet)
            if _is_workbook(raw):
                return _sheets(
                    raw, None if str(sheet).lower().endswith((".xlsx", ".ods")) else sheet
                )
            if raw[:4] == b"PAR1":
                return _parquet(raw)
        return [read_text(raw, encoding, delimiter, wanted)]
    except FileNotFoundError:
        raise InputError(f"no file {os.fspath(source)!r}; check its name and folder") from None
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        zipfile.BadZipFile,
        csv.Error,
        CalamineError,
    ) as error:
        raise InputError(
            f"the file cannot be read ({error}); if it is damaged or locked, save it again"
        ) from None


def _parquet(raw: bytes) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError("reading Parquet needs pyarrow: pip install pyarrow") from None
    try:
        about = (file := parquet.ParquetFile(io.BytesIO(raw))).metadata
        within("rows", about.num_rows)
        within("cells", about.num_rows * about.num_columns)
        within(
            "bytes", sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        )
        return file.read().to_pandas()
    except ArrowException as error:
        raise OSError(error) from None
