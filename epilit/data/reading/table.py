"""A grid under its header. No row leaves it but for a reason, which goes into its account."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...support.checks import known
from ...support.errors import InputError, listed
from ...support.types import Array
from ..labels import rows_text
from . import files, words
from .account import Account
from .cells import Cells, text_of
from .grid import FileOptions, Grid, Source
from .header import DATE, EMPTY, NUMBER, TEXT, has_comments, kind_of
from .headings import distinct, read_headings
from .locate import Located, locate
from .numbers import NumberOptions

Where: TypeAlias = Mapping[str, object]  # from a column to the value to keep, or a list of them

_NEAR = 3  # cells past the header's end, into which a shift may push a value
_WHY_UNUSED = {
    DATE: "of other dates",
    NUMBER: "of other numbers",
    TEXT: "of text",
    EMPTY: "with nothing in the rows used",
}


def _from_pandas(source: pd.DataFrame | pd.Series) -> tuple[list[str], pd.DataFrame]:
    """The labels and the cells. An index that is more than row numbers becomes a column."""
    frame = source
    if source.ndim == 1:
        frame = source.to_frame("cases" if source.name is None else source.name)
    index = source.index
    own_numbers = source.ndim == 1 and not isinstance(index, pd.RangeIndex)
    if any(index.names) or index.dtype.kind not in "iu" or own_numbers:
        if index.names == [None]:
            index = index.set_names("day" if index.dtype.kind in "iuf" else "date")
        frame = frame.set_axis(index).reset_index(allow_duplicates=True)
    return list(map(text_of, frame.columns)), frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _has_text(frame: pd.DataFrame) -> Array:
    """(row, column): whether a cell holds anything."""
    return (frame.notna() & frame.ne("")).to_numpy(dtype=bool, na_value=False)


def _commonest_kind(cells: pd.Series) -> str:
    kinds = [kind_of(text_of(cell)) for cell in cells.tolist()]
    commonest = max([DATE, NUMBER, TEXT], key=kinds.count)
    return commonest if commonest in kinds else EMPTY


def _kind_of_column(column: pd.Series) -> str:
    kind = _commonest_kind(column.iloc[:: max(len(column) // 100, 1)])
    if kind == EMPTY:  # or nearly so
        return _commonest_kind(column[_has_text(column.to_frame())[:, 0]].head(200))
    return kind


def _quote(row: Iterable[object]) -> str:
    return ", ".join(filter(None, map(text_of, row)))


class Table:
    """Named columns of cells, indexed by their rows in the file."""

    def __init__(
        self,
        source: Source,
        wanted: Iterable[object],
        options: FileOptions,
        numbers: NumberOptions | None = None,
        of_cases: bool = True,
    ) -> None:
        """``wanted`` are names that the user expects, which help to find the table."""
        self.account = Account()
        self.numbers = numbers or NumberOptions()
        self.title = ""  # all the text above the data
        self.headed = True
        self.filtered = False  # whether ``where`` has left out any row
        self._merged: dict[str, list[Array]] = defaultdict(list)
        self.merged_across: list[tuple[int, str]] = []  # the first cell of each wide one
        self._header_rows = 0
        self._overlong: Array = np.zeros(0, dtype=int)  # rows with more cells than the header
        self._aliases: dict[str, str] = {}
        self._cells: dict[str, Cells] = {}
        self._kinds: dict[str, str] = {}
        names = [str(name) for name in wanted if name is not None]
        is_pandas = isinstance(source, pd.DataFrame | pd.Series)
        content = source if is_pandas else files.load(source, options, names)
        if isinstance(content, list):
            found = locate(content, names, options.header, of_cases)
            self._from_grid(found, names)
            if others := [grid.note for grid in content if grid is not found.grid and grid.top]:
                self.account.note(f"Not read, for want of such a table: {', '.join(others)}.")
        else:
            labels, frame = _from_pandas(content)
            self.frame = frame.set_axis(distinct(labels), axis=1)
        if self.frame.empty:
            raise InputError("the table has no rows of data")
        self.unfiltered = self.frame

    @property
    def names(self) -> list[str]:
        """Those of the columns."""
        return list(self.frame.columns)

    def _from_grid(self, found: Located, wanted: list[str]) -> None:
        grid, top, header, first = found
        usual_width = np.median([len(row) for row in top[first:] if any(row)] or [1])
        headings = read_headings(found, int(usual_width))
        first = max(first, headings.rows.stop)
        self.numbers = self.numbers._replace(delimiter=grid.delimiter)
        self.headed = header is not None
        self.title = " ".join(text for row in top[:first] for text in row)
        self._header_rows = len(headings.rows)
        numbers = np.array(grid.numbers[:first], dtype=int)
        heading = (
            f"the header in {rows_text(numbers[headings.rows])}" if self.headed else "no header"
        )
        self.account.note(f"Read {grid.note}, with {heading}.")
        above = np.arange(headings.rows.start if self.headed else first)
        title = next((_quote(top[row]) for row in above if any(top[row])), "")
        self.account.leave_out(numbers[above], "row(s) above the table", title)

        frame = grid.rest(first)
        names = distinct(headings.labels)
        self._aliases = dict(zip(distinct(headings.own), names, strict=True))
        more = [f"column {i + 1}" for i in range(len(names), frame.shape[1])]
        frame = frame.reindex(columns=range(len(names + more)), fill_value="")
        self.frame = frame.set_axis(names + more, axis=1)
        self._overlong = frame.index[_has_text(self.frame[more[:_NEAR]]).any(axis=1)].to_numpy()
        self._fill_merged(grid, first)
        unnamed = [name for name, label in zip(names, headings.labels, strict=True) if not label]
        asked_for = set(map(words.fold, wanted))
        self._set_aside([name for name in unnamed if words.fold(name) not in asked_for], more)
        if len(self.frame) and has_comments(top):
            corner = self.frame[self.names[0]].tolist()
            marked = np.array([isinstance(cell, str) and cell[:1] == "#" for cell in corner])
            comment = self.some_cells(self.names[0], marked).where(words.COMMENT.match)
            self.drop(comment & (self.filled(comment) == 1), "comment(s)")

    def _fill_merged(self, grid: Grid, first: int) -> None:
        """Repeat a merged cell in each of its rows."""
        tall = [m for m in grid.merges if first <= m.top < m.bottom and m.left < len(self.names)]
        for merge in grid.merges:
            if first <= merge.top < first + len(self.frame) and merge.left < merge.right:
                row = self.frame.index[merge.top - first]
                self.merged_across += [(row, name) for name in self.names[merge.left :][:1]]
        if not tall:
            return
        was_blank = ~_has_text(self.frame).any(axis=1)
        for left in sorted({merge.left for merge in tall}):
            name = self.names[left]
            column = self.frame[name].to_numpy(dtype=object, copy=True)
            for merge in (merge for merge in tall if merge.left == left):
                rows = slice(merge.top - first, merge.bottom + 1 - first)
                column[rows] = column[rows][:1]
                self._merged[name].append(self.frame.index.to_numpy()[rows])
            self.replace(name, column)
            self.account.note(f"Each merged cell in {name!r} is read in all its rows.")
        has_nothing_else = np.asarray(was_blank & _has_text(self.frame).any(axis=1))
        self.drop(has_nothing_else, "row(s) that only continue merged cells", quote=False)

    def _set_aside(self, unnamed: list[str], beyond: list[str]) -> None:
        """Remove the columns ``beyond`` the header, and ``unnamed`` ones with next to nothing."""
        few = min(2, (len(self.frame) - 1) // 2)
        filled = _has_text(self.frame[unnamed + beyond])
        strays = filled.sum(axis=0) <= few
        if len(self.names) - len(unnamed + beyond) < 2:  # one next to the data may be the counts
            is_blank = ~filled.any(axis=0)
            after_data = np.cumsum(~is_blank) > 0
            strays &= is_blank | (np.cumsum(is_blank & after_data) > 0)
        strays[len(unnamed) :] = True
        if strays.sum() == len(self.names):
            return
        names = [name for name, stray in zip(unnamed + beyond, strays, strict=True) if stray]
        rows = self.frame.index[filled[:, strays].any(axis=1)]
        if len(rows):
            self.account.note(
                f"Not used, cell(s) beside the table: {rows_text(rows)} "
                f"({_quote(self.frame.loc[rows[0], names])[:60]!r})."
            )
        # 1,400 without quotes, under a header that ends in a comma.
        if self.numbers.delimiter == ",":
            for name in names:
                split = self.cells(name).where(lambda text: len(text) == 3 and text.isdecimal())
                before = self.cells(self.names[self.names.index(name) - 1]).where(str.isdecimal)
                self._overlong = np.union1d(self._overlong, self.frame.index[split & before])
        self.frame = self.frame.drop(columns=names)

    def find(self, name: object) -> str:
        """A column's name as the file writes it, whatever the case and spacing given."""
        names = self.names
        aliases = {old: new for old, new in self._aliases.items() if new in names}
        for spellings in ({column: column for column in names}, aliases):
            exact = [column for column in spellings if column == str(name)]
            alike = exact or [c for c in spellings if words.fold(c) == words.fold(name)]
            if len(alike) == 1:
                return spellings[alike[0]]
        known("column", str(name), names, "the file has")
        return str(name)

    def choose(self, what: str, argument: str, *candidates: list[str]) -> str:
        """The column of ``what``, from lists of candidates, the likeliest list first.

        The first list that is not empty decides. Unless it has just one, ask for the ``argument``.
        """
        likeliest = next(filter(None, candidates), [])
        if len(likeliest) != 1:
            raise InputError(
                f"name the column of {what} with {argument}=; the file has {listed(self.names)}"
            )
        return likeliest[0]

    def cells(self, name: str) -> Cells:
        """One column."""
        if name not in self._cells:
            self._cells[name] = Cells.of(name, self.frame[name])
        return self._cells[name]

    def some_cells(self, name: str, mask: Array) -> Cells:
        """One column with all rows blank but some, without reading the others."""
        some = Cells.of(name, self.frame[name][mask])
        codes = np.full(len(mask), len(some.texts))
        codes[mask] = some.codes
        return Cells(name, [*some.texts, ""], codes, self.frame.index.to_numpy())

    def kind(self, name: str) -> str:
        """The kind of most of a sample of a column's filled cells."""
        if name not in self._kinds:
            self._kinds[name] = _kind_of_column(self.frame[name])
        return self._kinds[name]

    def filled(self, mask: Array | None = None) -> Array:
        """The number of cells in each row that hold anything; with a ``mask``, 0 for other rows."""
        if mask is None:
            mask = np.ones(len(self.frame), dtype=bool)
        filled = np.zeros(len(mask), dtype=int)
        filled[mask] = _has_text(self.frame[mask]).sum(axis=1)
        return filled

    def merged(self, name: str) -> list[Array]:
        """The rows of each merged cell in a column, if it still has several."""
        present = set(self.frame.index) if self._merged[name] else set()
        left = [[row for row in rows if row in present] for rows in self._merged[name]]
        return [np.array(rows) for rows in left if len(rows) > 1]

    def replace(self, name: str, column: Array) -> None:
        """Put other cells in a column."""
        self.frame = self.frame.copy(deep=False)
        self.frame[name] = pd.Series(column, self.frame.index, dtype=object)
        self._cells.pop(name, None)
        self._kinds.pop(name, None)

    def drop(self, mask: Array, why: str, quote: bool = True) -> None:
        """Leave out some rows, for a reason such as "row(s) of totals"."""
        if not mask.any():
            return
        first = _quote(self.frame.iloc[mask.argmax()]) if quote else ""
        self.account.leave_out(self.frame.index[mask].to_numpy(), why, first)
        self.frame = self.frame[~mask]
        self._kinds = {}
        self._cells = {name: cells.keep(~mask) for name, cells in self._cells.items()}

    def check_lengths(self) -> None:
        """Refuse a row of data with more cells than the header: its cells may have shifted."""
        if (rows := self.frame.index[self.frame.index.isin(self._overlong)]).size:
            raise InputError(
                f"there are more cells than column names in {rows_text(rows)}; put quotes around "
                "numbers and names that hold the delimiter, or give delimiter= or header="
            )

    def notes(self, used: Iterable[str | None]) -> tuple[str, ...]:
        """The whole account, given the columns that were ``used``. The rows left are those used."""
        taken = set(used)
        unused = defaultdict(list)
        for name in self.names:
            if name not in taken:
                unused[_WHY_UNUSED[self.kind(name)]].append(name)
        return self.account.notes(len(self.frame), self._header_rows, unused)
