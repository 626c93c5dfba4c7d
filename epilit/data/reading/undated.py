"""Account for the rows without a date: blanks, notes, totals, and cases that would be lost.

A row that holds a number is never left out in silence, unless it is a total that agrees with the sum,
or a note below the table.
"""

import re

import numpy as np
import pandas as pd

from ...support.errors import InputError
from ...support.types import Array
from ..labels import rows_text
from . import words
from .cells import Cells, is_empty
from .header import TEXT
from .numbers import is_number, number_or_nan, read_numbers
from .table import Table

_YEAR = re.compile(r"(19|20)\d\d\.?")


class _Sorter:
    """Gives each undated row the first reason that fits it."""

    def __init__(self, table: Table, dates: Cells, undated: Array) -> None:
        self.table = table
        self.dates = dates
        self.undated = undated
        self.left = undated.copy()  # the rows without a reason so far
        self.filled = table.filled(undated)
        self.first = table.cells(table.names[0])
        self._reasons: list[tuple[Array, str]] = []
        dated_above = np.cumsum(~undated)
        self.outside = (dated_above == 0) | (dated_above == dated_above[-1])  # of the dated rows
        self.take(self.filled == 0, "blank row(s)")
        self.take(dates.where(lambda text: re.match(r"#(\d|\s|$)", text)), "comment(s)")

    def take(self, mask: Array, why: str) -> Array:
        """Those of some rows that have no reason yet get this one."""
        taken = self.left & mask
        self.left &= ~taken
        self._reasons.append((taken, why))
        return taken

    def rows(self, mask: Array) -> str:
        return rows_text(self.dates.rows[mask])

    def is_header(self) -> Array:
        """Which rows have their column's name in place of a date."""
        named = np.zeros(len(self.left), dtype=bool)
        for name in self.table.names:
            if name in self.dates.name:
                named |= self.table.cells(name).where(name.__eq__)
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


def _is_prose(text: str) -> bool:
    """Whether a cell has words of its own, unlike a mistyped date."""
    own = [word for word in re.findall(r"[^\W\d_]+", text) if words.fold(word) not in words.MONTHS]
    return len(own) > 1 or (bool(own) and not text[0].isdecimal())


def _is_note(text: str) -> bool:
    starts_like_one = words.NOTE.match(text.casefold()) or re.match(r"[*†‡¹²³]|\(?\w\) ", text)
    return bool(starts_like_one or re.search(r"[^\W\d]: \S", text) or len(text.split()) > 4)


def _names_a_total(text: str) -> bool:
    return bool(words.TOTAL.search(text.casefold()))


def _refuse_without_dates(dates: Cells, undated: Array, argument: str) -> None:
    if undated.all():
        raise InputError(
            f"column {dates.name!r} holds no dates; name the right one with {argument}="
        )


def _agree_with_a_sum(table: Table, counts: Cells, undated: Array, named: Array) -> Array:
    """Which undated rows hold the sum of all dated rows, or of those next to them.

    One that is ``named`` as a total may also hold a group's sum, or the end of a running total.
    """
    stated = np.flatnonzero(undated & counts.where(is_number))
    agrees = np.zeros(len(undated), dtype=bool)
    if not stated.size:
        return agrees
    values = np.zeros(len(undated))
    values[~undated] = np.nan_to_num(read_numbers(counts.keep(~undated), table.numbers)[0])
    running = np.cumsum(values)
    blocks = np.diff(running[stated], prepend=0, append=running[-1])
    terms = np.diff(np.cumsum(values != 0)[stated], prepend=0)
    others: list[Array] = [values[~undated][[0, -1]], values[np.maximum(stated - 1, 0)]]
    for name in table.names:
        if named[stated].any() and table.kind(name) == TEXT:
            others.append(np.bincount(table.cells(name).codes, values))
    for decimal in ".,":
        number = np.array([number_or_nan(counts.texts[i], decimal) for i in counts.codes[stated]])
        of_all = np.isclose(number, running[-1])
        of_above = np.isclose(number, blocks[:-1])
        of_below = np.isclose(number, blocks[1:])
        of_other = np.isclose(number, running[stated]) | np.isin(number, np.concatenate(others))
        no_chance = (number > 10) & (of_all | (of_above & (terms > 2)))
        agrees[stated] |= no_chance | (named[stated] & (of_all | of_above | of_below | of_other))
    return agrees


def _refuse_another_table(sorter: _Sorter, counts: Cells) -> None:
    other = counts.where(lambda text: text and words.fold(text) not in words.fold(counts.name))
    if (second := sorter.left & sorter.is_header() & other & ~sorter.outside).any():
        raise InputError(
            f"{counts.first_place(second)}, so another table seems to start there; give each table "
            "a file or a sheet of its own"
        )


def _dated_notes(table: Table, dates: Cells, undated: Array, count: str) -> Array:
    """Rows without a count, above or below the table, that only seem to be periods.

    Their date is written unlike the others, or is the end of a sentence.
    """
    counted = table.cells(count).where(bool) & ~undated
    above = np.cumsum(counted)
    outside = ~counted & ~undated & ((above == 0) | (above == above[-1]))
    if not (outside.any() and counted.any()):
        return np.zeros(len(undated), dtype=bool)
    shapes = [re.sub(r"[^\W\d]+", "a", re.sub(r"\d{1,2}", "9", text)) for text in dates.texts]
    shape, _ = pd.factorize(np.array(shapes, dtype=object))
    is_unlike = ~np.isin(shape[dates.codes], shape[dates.codes[counted]])
    first = table.cells(table.names[0])
    return outside & (is_unlike | (first.where(_is_note) & (first.name != dates.name)))


def sort_out_counts(table: Table, dates: Cells, days: Array, count: str) -> Array:
    """For a table of counts. Returns which rows stay."""
    undated = np.isnan(days)
    _refuse_without_dates(dates, undated, "date")
    undated |= _dated_notes(table, dates, undated, count)
    if not undated.any():
        return ~undated
    sorter = _Sorter(table, dates, undated)
    counts = table.cells(count)
    _refuse_another_table(sorter, counts)
    sorter.take(sorter.is_header(), "repeated header(s)")

    has_count = counts.where(lambda text: is_number(text) or text[:1].isdecimal())
    named = dates.where(_names_a_total) | sorter.first.where(_names_a_total)
    sorter.take(_agree_with_a_sum(table, counts, undated, named), "row(s) of totals")
    if (
        wrong := sorter.take(named & has_count, "row(s) of totals that the sum does not match")
    ).any():
        table.account.warn(
            f"{counts.first_place(wrong)} as a total, which is not the sum of the rows, and was left "
            "out; check for a missing or mistyped row"
        )

    is_apart = sorter.outside & dates.where(_is_prose)
    runs_on = counts.where(_YEAR.fullmatch) | dates.where(lambda t: words.NOTE.match(t.casefold()))
    may_be_a_date = dates.where(lambda text: text[:1].isdecimal()) & ~sorter.outside
    is_dated_note = is_apart & runs_on & ~dates.where(lambda t: words.BOUND.match(t.casefold()))
    sorter.take(
        (~has_count & ~may_be_a_date) | is_dated_note, "note(s) and other row(s) without a count"
    )

    if (lost := sorter.take(dates.where(is_empty), "row(s) with a count and no date")).any():
        table.account.warn(
            f"{sorter.rows(lost)} with a count and no date were left out; fill in their dates"
        )
    if (lost := sorter.take(is_apart, "row(s) with a count and no date like the others")).any():
        table.account.warn(
            f"{dates.first_place(lost)}, which is not a date like the others, so its count of "
            f"{counts.first_text(lost)} was left out; if it is one period's, write its date alone"
        )
    return sorter.finish()


def _closing_remarks(table: Table, dates: Cells, undated: Array) -> Array:
    """Rows at the end, such as "Updated, 25 March 2024" or "Total, 12", that only seem to be cases."""
    first = table.cells(table.names[0])
    if first.name == dates.name:
        return np.zeros(len(undated), dtype=bool)
    is_remark = first.where(
        lambda text: words.NOTE.match(text.casefold()) or _is_surely_total(text)
    )
    is_remark &= np.bincount(first.codes)[first.codes] == 1
    at_the_end = np.cumsum((~undated & ~is_remark)[::-1])[::-1] == 0
    return is_remark & at_the_end


def _is_surely_total(text: str) -> bool:
    return any(words.SURELY_TOTAL.fullmatch(words.fold(word)) for word in text.split()[:2])


def sort_out_cases(table: Table, dates: Cells, days: Array, what: str) -> Array:
    """For a table with a row for each case, dated by its ``what``. Returns which rows stay."""
    undated = np.isnan(days)
    undated |= _closing_remarks(table, dates, undated)
    _refuse_without_dates(dates, undated, what)
    if not undated.any():
        return ~undated
    sorter = _Sorter(table, dates, undated)
    sorter.take(sorter.is_header(), "repeated header(s)")
    sorter.take(
        dates.where(table.numbers.is_marked_missing), f"row(s) whose {what} is marked missing"
    )

    totals = sorter.take(
        sorter.first.where(_is_surely_total) | dates.where(_is_surely_total), "row(s) of totals"
    )
    cases = int((~undated).sum())
    if totals.sum() == 1:
        stated = re.findall(r"\d+", " ".join(map(str, table.frame[totals].iloc[0])))
        if stated and not {cases, cases + int(sorter.left.sum())} & set(map(int, stated)):
            table.account.warn(
                f"the total in {sorter.rows(totals)} is not the {cases:,} cases of the list; check "
                "for a missing row"
            )

    alone = (
        (sorter.filled == 1) & (len(table.names) > 1) & dates.where(lambda t: t and _is_prose(t))
    )
    is_note = sorter.first.where(_is_note) & (sorter.outside | (sorter.filled == 1))
    sorter.take(alone | is_note, "note(s)")
    if (lost := sorter.take(dates.where(is_empty), f"case(s) with no {what}")).any():
        table.account.warn(
            f"{lost.sum():,} case(s) have no {what}, and were left out: {sorter.rows(lost)}"
        )
    return sorter.finish()


def sort_out_consecutive(table: Table, count: str) -> None:
    """For a table without dates, in which a blank between two counts is a period too."""
    counts = table.cells(count)
    has_count = counts.where(lambda text: is_number(text) or (text and not _is_prose(text)))
    has_count |= counts.where(lambda text: text and table.numbers.is_missing(text))
    first = table.cells(table.names[0])
    is_last = np.cumsum(has_count[::-1])[::-1] - has_count == 0
    is_text = counts.where(lambda text: len(text.split()) > 1) | ~counts.where(bool)
    no_period = first.where(_names_a_total) | (is_last & ~has_count & is_text)
    no_period |= is_last & first.where(lambda text: words.NOTE.match(text.casefold()))
    if no_period.any():
        sort_out_counts(table, first, np.where(no_period, np.nan, 0), count)
