"""Find where the table starts among a file's first rows."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...support.types import Array
from . import numbers, spelling, words
from .cells import is_empty
from .dates import is_date, looks_like_date

LOOK = 60  # columns in which the header is sought

# The kinds of cell.
DATE = "date"
NUMBER = "number"
TEXT = "text"
EMPTY = "empty"


class Place(NamedTuple):
    """Where a table starts, in rows from 0."""

    header: int | None
    first: int  # the row after the header, or the first of data


def kind_of(text: str) -> str:
    """The kind of a cell."""
    if is_empty(text):
        return EMPTY
    if text.isdecimal() and len(text) != 8:  # as in 20240301
        return NUMBER
    if looks_like_date(text):
        return DATE
    return NUMBER if numbers.is_number(text) else TEXT


def _kinds(top: list[list[str]]) -> Array:
    """(row, column): the kind of each cell."""
    width = min(max(map(len, top), default=0), LOOK)
    padded = [row[:width] + [""] * (width - len(row)) for row in top]
    written = {text: spelling.parse(text) for text in set().union(*padded)}
    frames = Counter(cell.frame for row in padded for text in row if (cell := written[text]))

    def kind(text: str) -> str:
        cell = written[text]
        if cell and (is_date(text, cell) or cell.form == spelling.DAY_MONTH):
            in_a_sentence = cell.frame and frames[cell.frame] == 1
            return TEXT if in_a_sentence else DATE
        return kind_of(text)

    kinds = {text: kind(text) for text in written}
    return np.array([[kinds[text] for text in row] for row in padded])


def has_comments(top: list[list[str]]) -> bool:
    """Whether a # starts a comment. If most rows of data have one, it is a part of their names."""
    rows = [row for row in top if row]
    marked = [bool(words.COMMENT.match(row[0])) for row in rows]
    if not any(marked):
        return True
    has_values = np.isin(_kinds(rows)[:, 1:], [DATE, NUMBER]).any(axis=1)
    is_data = has_values | np.array([looks_like_date(row[0]) for row in rows])
    return bool((is_data & marked).sum() <= max(is_data.sum() / 2, 1))


def _row_of_dates(kinds: Array) -> int | None:
    """The header of a wide table: dates in a row, with numbers and no dates below them."""
    for row, below in pairwise(np.flatnonzero((kinds != EMPTY).any(axis=1))):
        dated = kinds[row] == DATE
        only_here = (kinds[:row, dated] == DATE).sum() < 2 and DATE not in kinds[below:, dated]
        if dated.sum() > 1 and only_here and NUMBER in kinds[below, dated]:
            return int(row)
    return None


def find_header(top: list[list[str]], wanted: list[str]) -> Place | None:
    """Where the table starts; None if there are no data.

    The columns that hold dates or numbers show where the data begin. The header is a row above,
    with text in those columns: at best one with names that are ``wanted`` or common.
    """
    kinds = _kinds(top)
    if not kinds.size:
        return None
    if (row := _row_of_dates(kinds)) is not None:
        return Place(row, row + 1)

    # The columns of data, and the key among them: the dates, or else the first.
    comment = np.array([bool(row and words.COMMENT.match(row[0])) for row in top])
    comment &= has_comments(top)
    is_value = np.isin(kinds, [DATE, NUMBER])
    is_text = kinds == TEXT
    values = is_value[~comment].sum(axis=0)
    texts = is_text[is_value.any(axis=1)].sum(axis=0)
    columns = np.flatnonzero((values >= texts) & (values > 0.2 * values.max()))
    if not columns.size:
        return None
    key = next((c for c in columns if (kinds[:, c] == DATE).sum() > values[c] / 2), columns[0])

    # The first row of data.
    wordy = is_text[:, columns].mean(axis=1)
    familiar = {*map(words.fold, wanted), *words.DATE, *words.CASES}
    named = is_text[:, key] & [bool(familiar & set(map(words.fold, r[:LOOK]))) for r in top]
    data = is_value[:, key] & ~comment & (wordy <= 0.5)
    if named.any() and data[: named.argmax()].sum() < 3:
        data[: named.argmax()] = False  # a date or a number in the title
    if not data.any():
        return None
    first = int(data.argmax())

    def is_doubtful_data(row: int) -> bool:
        """Such as "Before 3 March, 250": for the reader to account for, and no header."""
        has_digit = len(top[row]) > key and any(map(str.isdecimal, top[row][key]))
        return bool(has_digit and NUMBER in kinds[row, columns] and not (named | comment)[row])

    while first and is_doubtful_data(first - 1):
        first -= 1

    def could_be_header(row: int) -> bool:
        long_enough = len(top[row]) > columns.max()
        return long_enough and not is_value[row, key] and (wordy[row] >= 0.5 or named[row])

    def merit(row: int) -> tuple[bool, bool, bool, int, int]:
        filled = sum(map(bool, top[row]))
        is_named = filled >= len(columns) and named[row]
        return is_named, not comment[row], NUMBER not in kinds[row, columns], filled, row

    header = max(filter(could_be_header, range(first)), key=merit, default=None)
    return Place(header, first if header is None else header + 1)
