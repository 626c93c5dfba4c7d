"""A grid under its header: look up, filter and drop by name."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...checks import is_number, known, several, whole
from ...errors import DataWarning, InputError, listed, warn
from ...kernels.jit import Array
from ..line_list import rows_text
from . import files, words
from .cells import Cells, is_empty, text_of
from .dates import looks_like_date
from .grid import TOP, Grid
from .header import find_header, kind_of


def _from_pandas(source: pd.DataFrame | pd.Series) -> tuple[list[str], pd.DataFrame]:
    """The labels and the cells. An index that is more than row numbers becomes a column."""
    frame, index = source, source.index
    if source.ndim == 1:
        frame = source.to_frame("cases" if source.name is None else source.name)
    own_numbers = source.ndim == 1 and not isinstance(index, pd.RangeIndex)
    if any(index.names) or index.dtype.kind not in "iu" or own_numbers:
        if index.names == [None]:
            index = index.set_names("day" if index.dtype.kind in "iuf" else "date")
        frame = frame.set_axis(index).reset_index(allow_duplicates=True)
    return list(map(text_of, frame.columns)), frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


class _Found(NamedTuple):
    """A table in a grid: the grid's first rows as text, and where its header and data start."""

    grid: Grid
    top: list[list[str]]
    head: int | None
    first: int

    def has_any(self, names: list[str]) -> bool:
        header = [] if self.head is None else self.top[self.head]
        return bool(set(map(words.fold, names)) & set(map(words.fold, header)))

    def has_dates(self) -> bool:
        return sum(looks_like_date(t) for row in self.top for t in row[:60]) > 1


def _locate(grids: list[Grid], wanted: list[str], header: int | None) -> _Found:
    """The one table among the sheets of a file."""
    found = []
    for grid in grids:
        top = [[text_of(cell) for cell in row] for row in grid.top]
        if header is None:
            place = find_header(top, wanted)
        else:
            row = whole("header (its row, or 0 for none)", header, 0)
            place = row - 1 if row else None, row
        if place and place[1] <= len(top):
            found.append(_Found(grid, top, *place))
    if len(found) > 1:  # a sheet of notes has neither the columns asked for nor many dates
        named = [f for f in found if f.has_any(wanted)]
        found = named or [f for f in found if f.has_dates()] or found
    if len(found) > 1:
        places = " and ".join(f.grid.note for f in found)
        raise InputError(f"there are tables in {places}; choose with sheet=")
    if not found:
        raise InputError(
            f"the first {TOP} rows hold no table of dates or numbers; check the file, "
            "or give delimiter= or header="
        )
    return found[0]


class Table:
    """Named columns of cells, indexed by their rows in the file. ``notes`` gathers the decisions."""

    def __init__(
        self,
        source: Any,
        wanted: list[Any],
        sheet: Any,
        header: int | None,
        encoding: str | None,
        delimiter: str | None,
    ) -> None:
        self.delimiter: str | None = None
        self.title, self.headed, self.notes = "", True, list[str]()
        self.overlong: Array = np.zeros(0, dtype=int)  # rows with more cells than the header
        self._cells: dict[str, Cells] = {}
        names = [str(name) for name in wanted if name is not None]
        if not isinstance(source, pd.DataFrame | pd.Series):
            source = files.load(source, sheet, encoding, delimiter, names)
        if isinstance(source, list):
            labels, self.frame = self._from_grid(_locate(source, names, header))
        else:
            labels, self.frame = _from_pandas(source)
        if self.frame.empty:
            raise InputError("the table has no rows of data")
        labels = [" ".join(label.split()) or f"column {i}" for i, label in enumerate(labels, 1)]
        repeated = pd.Index(labels).duplicated(keep=False)
        self.names = [
            f"{label} (column {i + 1})" if repeated[i] else label for i, label in enumerate(labels)
        ]
        self.frame = self.frame.set_axis(self.names, axis=1)

    def _from_grid(self, found: _Found) -> tuple[list[str], pd.DataFrame]:
        grid, top, head, first = found
        frame, self.delimiter, self.headed = grid.rest(first), grid.delimiter, head is not None
        labels = [] if head is None else [top[head][0].lstrip("# ") or top[head][0], *top[head][1:]]
        self.title = " ".join(t for row in top[:first] for t in row)
        width = len(labels) or int(np.median([len(row) for row in top[first:] if any(row)]))
        self.overlong = frame.index[(frame.iloc[:, width:] != "").any(axis=1)].to_numpy()
        above = sum(map(any, top[: first if head is None else head]))
        self.notes.append(
            f"Read {grid.note}, with {'no header' if head is None else f'the header in row {head + 1}'}"
            f"{f'; {above} row(s) above the table were skipped' if above else ''}."
        )
        return labels + [""] * (width - len(labels)), frame.iloc[:, :width]

    def find(self, name: Any) -> str:
        """A column's name as the file writes it, whatever the case and spacing given."""
        alike = [c for c in self.names if c == str(name)] or [
            c for c in self.names if words.fold(c) == words.fold(name)
        ]
        if len(alike) != 1:
            known("column", str(name), self.names, "the file has")
        return alike[0]

    def only(self, options: list[str], what: str, argument: str) -> str:
        """The one column that may hold ``what``; with several or none, ask."""
        if len(options) != 1:
            raise InputError(
                f"name the column of {what} with {argument}=; the file has {listed(self.names)}"
            )
        return options[0]

    def warn(self, message: str) -> None:
        """Warn, and note it too."""
        self.notes.append(message[0].upper() + message[1:] + ".")
        warn(message, DataWarning)

    def cells(self, name: str) -> Cells:
        """One column."""
        if name not in self._cells:
            self._cells[name] = Cells.of(name, self.frame[name])
        return self._cells[name]

    def kind(self, name: str) -> str:
        """Whether most of a sample of a column's filled cells are dates (d), numbers (n) or text."""
        column = self.frame[name]
        kinds = [
            k
            for cell in column.iloc[:: max(len(column) // 100, 1)]
            if (k := kind_of(text_of(cell))) != " "
        ]
        return max("dnt", key=kinds.count) if kinds else " "

    def drop(self, mask: Array, why: str = "") -> None:
        """Leave out some rows, saying which and why."""
        if why and mask.any():
            self.notes.append(
                f"Left out {mask.sum():,} {why}: {rows_text(self.frame.index[mask])}."
            )
        if mask.any():
            self.frame = self.frame[~mask]
            self._cells = {name: cells.keep(~mask) for name, cells in self._cells.items()}

    def check_lengths(self) -> None:
        """Refuse a row of data with more cells than the header: its cells may have shifted."""
        if (rows := np.intersect1d(self.overlong, self.frame.index)).size:
            raise InputError(
                f"there are more cells than column names in {rows_text(rows)}; put quotes around "
                "numbers and names that hold the delimiter, or give delimiter= or header="
            )

    def filter(self, where: Mapping[str, Any] | None) -> list[str]:
        """Keep the rows with these values, and return the columns used."""
        if not isinstance(where or {}, Mapping):
            raise InputError("where must be a dict, such as {'state': 'Washington'}")
        used = []
        for name, given in (where or {}).items():
            cells, keep = self.cells(self.find(name)), set()
            for value in several(given) or [given]:
                text = text_of(value)
                if text in cells.texts:
                    alike = [text]
                elif is_number(value):  # 1 finds "01"
                    alike = [t for t in cells.texts if t.lstrip("0") == text]
                else:
                    alike = [t for t in cells.texts if words.fold(t) == words.fold(text) != ""]
                if not alike:
                    raise InputError(
                        f"no row has {cells.name} = {value!r}; it has {listed(cells.texts)}"
                    )
                keep |= set(alike) | {
                    t for t in cells.texts if t.casefold().split() == text.casefold().split()
                }
            self.drop(~cells.where(keep.__contains__))
            self.notes.append(
                f"Kept the {len(self.frame):,} rows in which {cells.name} is {listed(sorted(keep))}."
            )
            used.append(cells.name)
        return used

    def drop_undated(self, cells: Cells, days: Array, filled: Array) -> Array:
        """Drop comments, totals and repeated headers, and refuse any other row that has data
        (``filled``) and an unreadable date. Returns which rows were kept."""
        first, bad = self.cells(self.names[0]) if np.isnan(days).any() else cells, np.isnan(days)
        written = bad & ~cells.where(is_empty)
        total = bad & (cells.where(is_total) | first.where(is_total))
        repeated = cells.where(lambda t: t == cells.name or t[:1] == "#")
        footnote = ~filled & ~cells.where(lambda t: t[:1].isdecimal())
        remark = ~total & (written & (repeated | footnote) | bad & first.where(lambda t: t == "#"))
        if (wrong := written & ~total & ~remark).any():
            raise InputError(
                f"{cells.place(cells.texts[cells.codes[wrong.argmax()]])}, which is not a date like "
                "the others; correct it, or check date=, dayfirst= and calendar="
            )
        self.drop(total, "row(s) of totals")
        self.drop(remark[~total], "row(s) of comments or headers")
        return ~(total | remark)


def words_of(where: Any) -> list[Any]:
    """The columns and values of a filter, which help to find a file's header and code page."""
    return [*where, *where.values()] if isinstance(where, Mapping) else []


def is_total(text: str) -> bool:
    """Whether a cell names a total."""
    return bool(words.TOTAL.match(text.casefold()))
