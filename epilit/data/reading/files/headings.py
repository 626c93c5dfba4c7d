"""The names of a table's columns, from a header of one row or two."""

from typing import NamedTuple

import pandas as pd

from ..header import TEXT, kind_of
from .locate import Located


class Headings(NamedTuple):
    """A table's header."""

    labels: list[str]
    own: list[str]  # as its main row alone has them, by which they are found too
    rows: range  # of the grid, from 0


def distinct(labels: list[str]) -> list[str]:
    """A name for each column. A blank or repeated one is told apart by its number."""
    names = [" ".join(label.split()) or f"column {i}" for i, label in enumerate(labels, 1)]
    repeated = pd.Index(names).duplicated(keep=False)
    return [f"{name} (column {i + 1})" if repeated[i] else name for i, name in enumerate(names)]


def _padded(found: Located, row: int, width: int) -> list[str]:
    cells = found.top[row] if 0 <= row < len(found.top) else []
    return (cells + [""] * width)[:width]


def _is_unclear(labels: list[str]) -> bool:
    """Whether a row of names has a repeat, or a blank between two of them."""
    filled = [i for i, label in enumerate(labels) if label]
    inner = labels[filled[0] : filled[-1] + 1] if filled else []
    return "" in inner or len(set(inner)) < len(inner)


def _spread(found: Located, row: int, below: list[str]) -> list[str]:
    """The upper row, with each heading over all its columns.

    A sheet shows them as merged cells. In text, a heading reaches to the next.
    """
    upper = _padded(found, row, len(below))
    if merges := [merge for merge in found.grid.merges if merge.top == row]:
        for merge in merges:
            for column in range(merge.left + 1, min(merge.right + 1, len(upper))):
                upper[column] = upper[merge.left]
        return upper
    for column in range(1, len(upper)):
        if below[column] and not upper[column] and (column > 1 or not below[0]):
            upper[column] = upper[column - 1]
    return upper


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    return [" ".join(filter(None, dict.fromkeys(pair))) for pair in zip(upper, lower, strict=True)]


def read_headings(found: Located, width: int) -> Headings:
    """``width`` is that of the rows of data. "Cases" over "New" and "Total" gives two names."""
    if found.header is None:
        return Headings([""] * width, [""] * width, range(0))
    row = found.header
    corner, *others = found.top[row]
    own = [corner.lstrip("# ") or corner, *others]
    above = _padded(found, row - 1, len(own))
    below = _padded(found, row + 1, len(own))

    are_subheadings = not below[0] and all(kind_of(text) == TEXT for text in filter(None, below))
    fills_blanks = any(lower and not upper for upper, lower in zip(own, below, strict=True))
    if are_subheadings and fills_blanks and sum(map(bool, below)) > 1:
        return Headings(_joined(_spread(found, row, below), below), own, range(row, row + 2))

    headings = sum(map(bool, above[1:]))
    is_merged = any(m.top == row - 1 and 0 < m.left < m.right for m in found.grid.merges)
    names_the_corner = bool(above[0]) and not own[0]
    if headings and (_is_unclear(own) or names_the_corner or (is_merged and headings > 1)):
        return Headings(_joined(_spread(found, row - 1, own), own), own, range(row - 1, row + 1))
    return Headings(own, own, range(row, row + 1))
