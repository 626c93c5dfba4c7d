"""From a file's bytes to a grid of cells: unpack, decode and split, within stated limits."""

import codecs
import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError, known, listed

MOST_BYTES = 2**30  # packed or unpacked
MOST_ROWS = 20_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 200_000_000
TOP = 200  # rows in which the header is sought

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp850",
    "mac_roman",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
)
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


class Grid(NamedTuple):
    """The first rows of a file, and a way to have all rows from one on."""

    top: list[list[Any]]
    rest: Callable[[int], pd.DataFrame]  # indexed by the row's number in the file, from 1
    note: str
    delimiter: str | None = None


def _within(size: float, most: int, what: str) -> None:
    if size > most:
        raise InputError(
            f"the file has more than {most:,} {what}; keep only the rows and columns that you need"
        )


def _take(stream: Any) -> Any:
    content = stream.read(MOST_BYTES + 1)
    _within(len(content), MOST_BYTES, "bytes when unpacked")
    return content


def _unpack(raw: bytes, member: Any) -> bytes:
    """The content of a gzip or zip file. A workbook, which is a zip too, stays as it is."""
    if raw[:2] == b"\x1f\x8b":
        if int.from_bytes(raw[-4:], "little") > MOST_BYTES:  # what it admits to; `_take` checks
            gzip.GzipFile(fileobj=io.BytesIO(raw)).seek(MOST_BYTES + 1)  # a cut-off file fails here
            _within(MOST_BYTES + 1, MOST_BYTES, "bytes when unpacked")
        raw = _take(gzip.GzipFile(fileobj=io.BytesIO(raw)))
    if raw[:4] != b"PK\x03\x04":
        return raw
    archive = zipfile.ZipFile(io.BytesIO(raw))
    _within(sum(entry.file_size for entry in archive.infolist()), MOST_BYTES, "bytes when unpacked")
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
                wide, tall = (
                    max(wide, 26 ** (len(cell[1] or cell[3]) - 1)),
                    max(tall, int(cell[2] or cell[4])),
                )
            _within(wide * tall * 26 * (wide > 1), MOST_CELLS, "cells up to its last one")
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


def _encoding(raw: bytes, wanted: list[str]) -> str:
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    head = raw[:4000]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    # A code page changes no number. A name that the user gave tells which it is.
    for page in _CODE_PAGES:
        if any(not w.isascii() and w.encode(page, "replace") in raw for w in wanted):
            return page
    if len(re.findall(rb"[\x80-\xff]{3}", raw[:100_000])) < 2 and not re.search(
        rb"[\x81\x8d\x8f\x90\x9d]", raw
    ):
        return "cp1252"  # accents here and there among Latin letters
    import charset_normalizer

    best = charset_normalizer.from_bytes(raw[:1_000_000], cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "latin-1"


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t"), [])


def _delimiter(lines: list[str]) -> str:
    """The one that cuts most lines into the same number of fields; a comma may be a decimal mark."""
    lines, agree = [line for line in lines if line.strip() and not line.startswith("#")], {}
    for mark in _DELIMITERS:
        widths = Counter(n for line in lines if (n := len(_split(line, mark))) > 1)
        agree[mark] = max(widths.values(), default=0)
    return next(
        mark
        for mark, n in agree.items()
        if mark == "," or (n > 0.75 * agree[","] and n > len(lines) / 4)
    )


def _text(raw: bytes | str, encoding: str | None, delimiter: str | None, wanted: list[str]) -> Grid:
    if isinstance(raw, bytes):
        encoding = encoding or _encoding(raw, wanted)
        try:
            raw = raw.decode(encoding)
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"the file is not text in {encoding} ({error}); give its encoding="
            ) from None
    text = (
        raw.removeprefix("\ufeff")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
        .rstrip("\x1a\0")
    )
    if "\0" in text:
        raise InputError("the file is not a table in text, Excel, ODS or Parquet; save it as CSV")
    _within(rows := text.count("\n"), MOST_ROWS, "rows")
    lines = text[:5_000_000].split("\n", TOP)[:TOP]
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        delimiter, lines[0], text = delimiter or declared[1], "", text[len(lines[0]) :]
    mark = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter) or _delimiter(lines)
    if len(mark) != 1:
        raise InputError(f"delimiter must be one character, or 'tab'; got {mark!r}")
    top, starts, at = [], [], 0
    while at < len(lines):  # a quoted cell may run over a few lines; a title's stray quote does not
        span = next((n for n in range(1, 6) if "".join(lines[at : at + n]).count('"') % 2 == 0), 1)
        span = span if re.search(rf'(^|{re.escape(mark)})"', lines[at]) else 1
        top.append(_split(" ".join(lines[at : at + span]), mark))
        starts.append(at)
        at += span

    def rest(first: int) -> pd.DataFrame:
        skip, width = [*starts, at][first], max(map(len, top[max(first - 1, 0) :]), default=1)
        body = "".join(text.split("\n", skip)[skip:])
        if body.startswith("#") or "\n#" in body:  # keep a comment in one cell, whatever it holds
            body = re.sub(r"(?m)^#(?!N/?[AV]|\d).*", "#", body)
        data = body.encode()
        for _ in range(20):
            _within(width, MOST_COLUMNS, "columns")
            _within(rows * width, MOST_CELLS, "cells")
            try:
                frame = pd.read_csv(
                    io.BytesIO(mark.encode() * width + b"\n" + data), sep=mark, header=None, dtype=object,
                    na_filter=False, skip_blank_lines=False, skipinitialspace=mark != "\t",
                )  # fmt: skip
                return frame.iloc[1:].set_axis(pd.RangeIndex(skip + 1, skip + len(frame)))
            except pd.errors.ParserError as error:
                if not (longer := re.search(r"saw (\d+)", str(error))):
                    break
                width = max(int(longer[1]), width + 1)
        raise InputError(
            "the file has a quotation mark that is never closed, or rows of every length; mend it"
        )

    return Grid(
        top,
        rest,
        f"text in {encoding or 'Unicode'}, separated by {_DELIMITERS.get(mark, repr(mark))}",
        mark,
    )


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
            _within(path.stat().st_size, MOST_BYTES, "bytes")
            raw = path.read_bytes() if path.is_file() else _take(path.open("rb"))
        if isinstance(raw, bytes):
            raw = _unpack(raw, sheet)
            if _is_workbook(raw):
                return _sheets(
                    raw, None if str(sheet).lower().endswith((".xlsx", ".ods")) else sheet
                )
            if raw[:4] == b"PAR1":
                return _parquet(raw)
        return [_text(raw, encoding, delimiter, wanted)]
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
        _within(about.num_rows, MOST_ROWS, "rows")
        _within(about.num_rows * about.num_columns, MOST_CELLS, "cells")
        _within(
            sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)),
            MOST_BYTES,
            "bytes when unpacked",
        )
        return file.read().to_pandas()
    except ArrowException as error:
        raise OSError(error) from None
