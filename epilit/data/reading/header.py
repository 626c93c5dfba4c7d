"""Find where the table starts among a file's first rows."""

from itertools import pairwise

import numpy as np

from ...kernels.jit import Array
from . import numbers, words
from .cells import is_empty
from .dates import looks_like_date

_LOOK = 60  # columns


def kind_of(text: str) -> str:
    """d for a date, n for a number, t for other text, and a space for nothing."""
    if is_empty(text):
        return " "
    return "d" if looks_like_date(text) else "n" if numbers.is_number(text) else "t"


def _row_of_dates(kinds: Array) -> int | None:
    """The header of a wide table: dates in a row, with numbers and no dates below them."""
    for row, below in pairwise(np.flatnonzero((kinds != " ").any(axis=1))):
        dated = kinds[row] == "d"
        if dated.sum() > 1 and "n" in kinds[below, dated] and "d" not in kinds[below:, dated]:
            return int(row)
    return None


def find_header(top: list[list[str]], wanted: list[str]) -> tuple[int | None, int] | None:
    """The positions of the header, if any, and of the first row after it; None without data.

    The columns that hold dates or numbers show where the data begin. The header is a row above,
    with text in those columns: at best one with names that are ``wanted`` or common.
    """
    width = min(max(map(len, top), default=0), _LOOK)
    kinds = np.array(
        [[kind_of(t) for t in row[:width]] + [" "] * (width - len(row)) for row in top]
    )
    if not kinds.size:
        return None
    if (row := _row_of_dates(kinds)) is not None:
        return row, row + 1
    comment = np.array([bool(r) and r[0].startswith("#") and not is_empty(r[0]) for r in top])
    value, text = np.isin(kinds, ["d", "n"]), kinds == "t"
    values, texts = value[~comment].sum(axis=0), text[value.any(axis=1)].sum(axis=0)
    columns = np.flatnonzero((values >= texts) & (values > 0.2 * values.max()))
    if not columns.size:
        return None
    key = next((c for c in columns if (kinds[:, c] == "d").sum() > values[c] / 2), columns[0])
    wordy = text[:, columns].mean(axis=1)
    familiar = {*map(words.fold, wanted), *words.DATE, *words.CASES}
    named = text[:, key] & [bool(familiar & set(map(words.fold, r[:_LOOK]))) for r in top]
    data = value[:, key] & ~comment & (wordy <= 0.5)
    if named.any() and data[: named.argmax()].sum() < 3:
        data[: named.argmax()] = False  # a date or a number in the title
    if not data.any():
        return None
    first = int(data.argmax())
    options = [
        r
        for r in range(first)
        if len(top[r]) > columns.max() and not value[r, key] and (wordy[r] >= 0.5 or named[r])
    ]
    if not options:
        return None, first
    header = max(
        options,
        key=lambda r: (
            sum(map(bool, top[r])) >= len(columns) and named[r],
            not comment[r],
            sum(map(bool, top[r])),
            r,
        ),
    )
    return header, header + 1
