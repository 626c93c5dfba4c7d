"""From a file's bytes to grids of cells: unpack it, and open it by its kind."""

import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import Protocol, TypeVar

import pandas as pd

from ....support.errors import InputError, listed
from ..grid import MOST, File, FileOptions, Grid, within
from .text import read_text
from .workbooks import read_sheets

# The first bytes of each kind of file.
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"

_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile, csv.Error)

Content = TypeVar("Content", bound=str | bytes, covariant=True)


class _Stream(Protocol[Content]):
    def read(self, size: int, /) -> Content: ...


def _take(stream: _Stream[Content]) -> Content:
    """All of a stream, unless it is too long."""
    content = stream.read(MOST["bytes"] + 1)
    within("bytes", len(content))
    return content


def _content(source: File) -> str | bytes:
    if not isinstance(source, str | os.PathLike):
        return _take(source)
    path = Path(source).expanduser()
    within("bytes", path.stat().st_size)
    return path.read_bytes() if path.is_file() else _take(path.open("rb"))


def _is_workbook(raw: bytes) -> bool:
    if raw.startswith(_ZIP):
        names = zipfile.ZipFile(io.BytesIO(raw)).namelist()
        return "[Content_Types].xml" in names or "content.xml" in names
    return raw.startswith(_OLD_EXCEL)


def _unpack(raw: bytes, member: str | int | None) -> bytes:
    """The content of a gzip or zip file. A workbook, which is a zip too, stays as it is."""
    if raw.startswith(_GZIP):
        raw = _take(gzip.GzipFile(fileobj=io.BytesIO(raw)))
    if not raw.startswith(_ZIP):
        return raw
    archive = zipfile.ZipFile(io.BytesIO(raw))
    within("bytes", sum(entry.file_size for entry in archive.infolist()))
    if _is_workbook(raw):
        return raw
    names = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", n)]
    tables = [n for n in names if re.search(r"\.(csv|tsv|xlsx?|ods|parquet)$", n.lower())] or names
    if member in names:
        tables = [str(member)]
    if len(tables) != 1:
        raise InputError(f"the archive holds {listed(tables) or 'no file'}; name one with sheet=")
    inner = _take(archive.open(tables[0]))
    return _unpack(inner, None) if _is_workbook(inner) else inner


def load(source: File, options: FileOptions, wanted: list[str]) -> list[Grid] | pd.DataFrame:
    """The grids of a file (one for each sheet), or its DataFrame if it is Parquet."""
    from python_calamine import CalamineError

    if not (hasattr(source, "read") or isinstance(source, str | os.PathLike)):
        raise InputError(
            f"give the path of a file, a DataFrame or a Series; got a {type(source).__name__}"
        )
    try:
        raw = _content(source)
        if isinstance(raw, bytes):
            raw = _unpack(raw, options.sheet)
            if _is_workbook(raw):
                return read_sheets(raw, options.sheet)
            if raw.startswith(_PARQUET):
                return _parquet(raw)
        return [read_text(raw, options.encoding, options.delimiter, wanted)]
    except FileNotFoundError:
        name = os.fspath(source) if isinstance(source, os.PathLike) else source
        raise InputError(f"no file {name!r}; check its name and folder") from None
    except (*_DAMAGE, CalamineError) as error:
        raise InputError(
            f"the file cannot be read ({error}); if it is damaged or locked, save it again"
        ) from None


def _parquet(raw: bytes) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError("reading Parquet needs pyarrow: pip install pyarrow") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        about = file.metadata
        within("rows", about.num_rows)
        within("cells", about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        within("bytes", sum(group.total_byte_size for group in groups))
        return file.read().to_pandas()
    except ArrowException as error:
        raise OSError(error) from None
