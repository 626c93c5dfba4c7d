"""Give each row without a date a reason to be left out, and refuse one that has none."""

import re

import numpy as np

from ...support.errors import InputError
from ...support.types import Array
from ..labels import rows_text
from . import words
from .cells import Cells
from .table import Table


class Sorter:
    """Gives each undated row the first reason that fits it."""

    def __init__(self, table: Table, dates: Cells, undated: Array) -> None:
        self.table = table
        self.dates = dates
        self.undated = undated
        self.left = undated.copy()  # the rows without a reason so far
        self.filled = table.filled(undated)
        self.first = table.some_cells(table.names[0], undated)
        self._reasons: list[tuple[Array, str]] = []
        dated_above = np.cumsum(~undated)
        self.outside = (dated_above == 0) | (dated_above == dated_above[-1])  # of the dated rows
        self.take(self.filled == 0, "blank row(s)")
        self.take(self.dates.where(lambda text: re.match(r"#(\d|\s|$)", text)), "comment(s)")

    def take(self, mask: Array, why: str) -> Array:
        """Those of some rows that have no reason yet get this one."""
        taken = self.left & mask
        self.left &= ~taken
        self._reasons.append((taken, why))
        return taken

    def rows(self, mask: Array) -> str:
        """Some rows, for a message."""
        return rows_text(self.dates.rows[mask])

    def is_header(self) -> Array:
        """Which rows have their column's name in place of a date."""
        named = np.zeros(len(self.left), dtype=bool)
        for name in self.table.names:
            if name in self.dates.name:
                named |= self.table.some_cells(name, self.undated).where(name.__eq__)
        return named

    def finish(self) -> Array:
        """Refuse any row without a reason, drop the others, and return which rows stay."""
        if self.left.any():
            raise InputError(
                f"{self.dates.first_place(self.left)}, which is not a date like the others; correct "
                "it or remove the row, or check date=, dayfirst= and calendar="
            )
        kept = np.ones(len(self.left), dtype=bool)
        for mask, why in self._reasons:
            self.table.drop(mask[kept], why)
            kept &= ~mask
        return kept


def below_all(mask: Array) -> Array:
    """The rows that come after the last of some rows."""
    return np.cumsum(mask[::-1])[::-1] == 0


def is_prose(text: str) -> bool:
    """Whether a cell has words of its own, unlike a mistyped date."""
    own = [word for word in re.findall(r"[^\W\d_]+", text) if words.fold(word) not in words.MONTHS]
    return len(own) > 1 or (bool(own) and not text[0].isdecimal())


def is_note(text: str) -> bool:
    """Whether a cell reads like a footnote."""
    starts_like_one = words.NOTE.match(text.casefold()) or re.match(r"[*†‡¹²³]|\(?\w\) ", text)
    return bool(starts_like_one or re.search(r"[^\W\d]: \S", text) or len(text.split()) > 4)


def refuse_without_dates(dates: Cells, undated: Array, argument: str) -> None:
    """Refuse a column in which no row has a date."""
    if undated.all():
        raise InputError(
            f"column {dates.name!r} holds no dates; name the right one with {argument}="
        )
