"""Account for the rows of a line list that are no cases, or are cases without a date."""

import re

import numpy as np

from ...support.types import Array
from ..labels import rows_text
from . import words
from .cells import Cells, is_empty
from .numbers import is_number
from .sorter import Sorter, below_all, is_note, is_prose, refuse_without_dates
from .table import Table

_LAST = 30  # rows by which the last is judged


def _is_surely_total(text: str) -> bool:
    return any(words.SURELY_TOTAL.fullmatch(words.fold(word)) for word in text.split()[:2])


def _is_set_off(table: Table, undated: Array) -> Array:
    """The last dated row, if the only blank rows among the dated ones stand just above it."""
    above = np.cumsum(~undated)
    is_break = undated & (table.filled(undated) == 0) & (above > 0) & (above < above[-1])
    return (above == above[-1]) & (set(above[is_break]) == {above[-1] - 1})


def _closing_remarks(table: Table, dates: Cells, undated: Array) -> Array:
    """Rows at the end, such as "Updated, 25 March 2024" or "Total, 12", that only seem to be cases.

    They are named so, and stand out. One that only does either, or stands first, draws a warning.
    """
    name = table.names[0]
    if name == dates.name or undated.all():
        return np.zeros(len(undated), dtype=bool)
    cases_above = np.cumsum(~undated)
    at_an_end = ~undated & ((cases_above == 1) | (cases_above > cases_above[-1] - _LAST))
    first = table.some_cells(name, at_an_end)
    is_named = first.where(lambda text: words.NOTE.match(text.casefold()) or _is_surely_total(text))
    is_alone = at_an_end & (np.bincount(first.codes)[first.codes] == 1)
    has_digit = first.where(re.compile(r"\d").search)
    ids = has_digit[at_an_end & ~is_named]
    lacks_an_id = ~has_digit & (ids.sum() >= max(len(ids) - 1, 2))
    is_set_off = _is_set_off(table, undated)
    stands_out = lacks_an_id | is_set_off | (first.where(_is_surely_total) & dates.where(is_number))
    is_suspect = is_alone & (is_named | stands_out) & ~undated
    at_the_end = below_all(~undated & ~is_suspect)
    is_remark = is_suspect & at_the_end & is_named & stands_out
    is_doubtful = is_suspect & ~is_remark & (at_the_end | (is_named & (cases_above == 1)))
    if is_doubtful.any():
        table.account.warn(
            f"{first.first_place(is_doubtful)}, unlike the other rows, but has a date and was taken "
            "as a case; if it is a note, remove the row"
        )
    return is_remark


def _continuations(table: Table, dates: Cells) -> Array:
    """The further rows of a case whose ID is merged over several."""
    naming = [name for name in table.names if words.IDENTITY.search(words.fold(name))]
    further = [rows[1:] for name in naming for rows in table.merged(name)]
    if not naming and dates.name in table.names and (merged := table.merged(dates.name)):
        table.account.warn(
            f"one date is merged over {rows_text(merged[0])}, and each row was taken as a case; give "
            "each case one row, and a column 'id'"
        )
    has_no_date_of_its_own = dates.where(is_empty) | (np.diff(dates.codes, prepend=-1) == 0)
    return np.isin(dates.rows, np.concatenate([[], *further])) & has_no_date_of_its_own


def _doubt_repeats(table: Table) -> None:
    """Warn of rows that are the same in every cell, if nearly all others have an ID of their own."""
    for name in filter(lambda name: words.IDENTITY.search(words.fold(name)), table.names):
        column = table.frame[name]
        is_repeat = column.duplicated()
        if 0 < is_repeat.sum() <= len(column) / 4:
            shares_its_id = column.isin(column[is_repeat]) & column.notna() & column.ne("")
            repeats = table.frame[shares_its_id].astype(str).duplicated()
            if repeats.any():
                table.account.warn(
                    f"{rows_text(repeats.index[repeats])} repeat(s) an earlier row, even in {name!r}, "
                    "and each was taken as a case; if it is the same case, remove the row"
                )
                return


def sort_out_cases(table: Table, dates: Cells, days: Array, what: str) -> Array:
    """For a table with a row for each case, dated by its ``what``. Returns which rows stay."""
    undated = np.isnan(days)
    further = _continuations(table, dates)
    undated |= further | _closing_remarks(table, dates, undated | further)
    refuse_without_dates(dates, undated, what)
    sorter = Sorter(table, dates, undated)
    sorter.take(further, "further row(s) of a case")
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

    alone = (sorter.filled == 1) & (len(table.names) > 1) & dates.where(lambda t: t and is_prose(t))
    is_remark = sorter.first.where(is_note) & (sorter.outside | (sorter.filled == 1))
    sorter.take(alone | is_remark, "note(s)")
    if (lost := sorter.take(dates.where(is_empty), f"case(s) with no {what}")).any():
        table.account.warn(
            f"{lost.sum():,} case(s) have no {what}, and were left out: {sorter.rows(lost)}"
        )
    kept = sorter.finish()
    _doubt_repeats(table)
    return kept
