"""Find the counts and their dates, in a long table (a row a period) or a wide one."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...support.checks import positive, several
from ...support.errors import InputError, listed
from ...support.types import Array
from ..labels import rows_text
from . import periods, rows, spelling, times, undated, words
from .cells import Cells, text_of
from .dates import DateOptions, Days, MonthlyError, looks_like_date, read_days
from .header import DATE, NUMBER, TEXT
from .numbers import is_number
from .sorter import below_all, is_note
from .table import Table
from .times import Times
from .undated_cases import sort_out_cases

_MONTH = (28, 31)  # days


class Found(NamedTuple):
    """The counts of a table, not yet read as numbers."""

    cells: Cells
    days: Days  # of each cell
    columns: list[str]  # that gave the counts and the days
    name: str  # of what is counted
    cases: bool = False  # whether each row is one case

    def keep(self, mask: Array) -> "Found":
        """Some of the cells."""
        days = self.days._replace(values=[self.days.values[0][mask]])
        return self._replace(cells=self.cells.keep(mask), days=days)


def count_column(table: Table, taken: list[str]) -> str:
    """The column of cases, among those that have no other use."""
    free = [name for name in table.names if name not in taken]
    numeric = [name for name in free if table.kind(name) == NUMBER]
    numeric = [name for name in numeric if words.fold(name) not in words.YEAR] or numeric
    named = [name for name in numeric if words.fold(name) in words.CASES]
    clear = [name for name in named if words.fold(name) not in words.VAGUE]
    if len(numeric) > 1 and table.headed:  # a first column without a name numbers the rows
        numeric = [name for name in numeric if name != "column 1"]
    return table.choose("cases", "count", clear, named, numeric, free)


def count_cells(table: Table, name: str) -> Cells:
    """A column of counts. One that is merged over several rows stands once, in the last of them."""
    if merged := table.merged(name):
        copies = table.frame.index.isin(np.concatenate([rows[:-1] for rows in merged]))
        table.replace(name, np.where(copies, "", table.frame[name].to_numpy(dtype=object)))
        table.account.warn(
            f"a count is merged over {rows_text(merged[0])}, and was put in the last; give "
            "absent='pooled' if it covers several dates, or absent='zero' if several groups",
            "gaps",
        )
    return table.cells(name)


def _refuse_months(table: Table, taken: list[str]) -> None:
    """Refuse a table whose rows are months, by their number or their name."""
    for name in table.names:
        if name in taken:
            continue
        cells = table.cells(name)
        by_name = cells.where(lambda text: words.fold(text.rstrip("0123456789")) in words.MONTHS)
        changes = (np.diff(cells.codes) != 0).mean() > 0.8 if len(cells.codes) > 1 else False
        if changes and (words.fold(name) in words.MONTH or by_name.mean() > 0.8):
            raise MonthlyError


def _doubt_unread_labels(table: Table, count: str) -> None:
    """Warn of a column that may label the periods, since it could show an absent one."""
    for name in table.names:
        cells = table.cells(name)
        if name == count or len(cells.texts) < max(len(cells.codes), 3):
            continue
        numbers = pd.to_numeric(table.frame[name], errors="coerce")
        skips = times.counts_up(table, name) and numbers.diff().nunique() > 1
        has_digits = cells.where(re.compile(r"\d").search).all()
        if skips or (table.kind(name) == TEXT and has_digits):
            table.account.warn(
                f"the labels in {name!r}, such as {cells.texts[0]!r}, were not read, so an absent "
                "period goes unnoticed; name that column with date=, or write dates in it"
            )
            return


def _consecutive(table: Table, count: str, step: float | None, why: str = "") -> Found:
    """For a table without dates, or with labels that cannot be read for the reason ``why``."""
    if step is None:
        raise InputError(
            f"no column holds dates among {listed(table.names)}; name it with date= or, if the "
            "rows are consecutive periods, give step=1 for days or step=7 for weeks"
        )
    undated.sort_out_consecutive(table, count)
    if why:
        table.account.warn(f"the rows were taken as consecutive periods, since {why}")
    elif not _MONTH[0] <= positive("step", step) <= _MONTH[1]:
        _doubt_unread_labels(table, count)
    table.account.note(
        f"Counts from {count!r}. There are no dates, so the rows are consecutive periods."
    )
    days = Days([step * np.arange(1.0, len(table.frame) + 1)], dated=False, form="")
    return Found(count_cells(table, count), days, [count], count if table.headed else "cases")


def _dated(table: Table, count: str, dates: Times, found: Days, step: float | None) -> Found:
    """For a table with dates. It keeps the rows that have one."""
    [days] = found.values
    kept = undated.sort_out_counts(table, dates.cells, days, count)
    found = periods.in_days(table, found._replace(values=[days[kept]]), dates.cells.name, step)
    table.account.note(
        f"Counts from {count!r}. Periods from {listed(dates.columns)}, read as {found.form}."
    )
    name = count if table.headed else "cases"
    return Found(count_cells(table, count), found, [count, *dates.columns], name)


def _cases(table: Table, dates: Times, options: DateOptions) -> Found:
    """For a table with a row for each case."""
    found = times.read_times(table, [rows.without_marks(table, dates.cells)], options)
    [days] = found.values
    found = found._replace(values=[days[sort_out_cases(table, dates.cells, days, "date")]])
    table.account.note(
        f"Each row is a case, dated by {listed(dates.columns)}, read as {found.form}."
    )
    rows.check_for_placeholder(table, found)
    others = [
        name for name in table.names if name not in dates.columns and table.kind(name) == DATE
    ]
    of_report = [name for name in others if words.REPORTED.search(words.fold(name))]
    if of_report and not words.REPORTED.search(words.fold(dates.cells.name)):
        table.account.warn(
            f"the column {of_report[0]!r} looks like dates of report and was not used, so the last "
            f"counts may be too low; give reported={of_report[0]!r} (in Python, to read_vintages)",
            "late_reports",
        )
    return Found(rows.ones(table), found, dates.columns, "cases", cases=True)


def means_rows(table: Table, count: str | None) -> bool:
    """Whether the user has asked for the rows to be counted."""
    return count == rows.ROWS and rows.ROWS not in map(words.fold, table.names)


def long(
    table: Table,
    count: str | None,
    date: str | None,
    taken: list[str],
    step: float | None,
    options: DateOptions,
) -> Found:
    """For a table with a row for each period or case. The columns ``taken`` have another use."""
    count_rows = means_rows(table, count)
    given = None if count is None or count_rows else table.find(count)
    dates = times.find_times(table, date, [*taken, *several(given)], options)
    allows_months = step is not None and _MONTH[0] <= positive("step", step) <= _MONTH[1]
    if dates is None:
        if count_rows:
            raise InputError(
                f"no column holds dates among {listed(table.names)}; name it with date="
            )
        if not allows_months:
            _refuse_months(table, [*taken, *several(given)])
        return _consecutive(table, given or count_column(table, taken), step)

    taken = [*taken, *dates.columns]
    if given is None and (count_rows or rows.are_cases(table, dates.cells, taken)):
        cases = _cases(table, dates, options)
        if not count_rows and date is None:
            rows.doubt_counted_rows(table, cases.days.values[0])
        return cases
    count = given or count_column(table, taken)
    try:
        days = times.read_times(table, [dates.cells], options)
    except InputError as error:
        is_monthly = isinstance(error, MonthlyError)
        if not dates.are_labels or step is None or (is_monthly and not allows_months):
            raise
        return _consecutive(table, count, step, "" if is_monthly else str(error))
    found = _dated(table, count, dates, days, step)
    if given is None:
        rows.doubt_count_column(table, count, found.days.values[0], taken)
    return found


def dated_columns(table: Table) -> list[str]:
    """The columns that are named by dates or weeks, all written alike."""
    texts = {name: name.partition(" (column ")[0] for name in table.names}
    alike = spelling.alike(list(texts.values()), "")
    partial = (spelling.DAY_MONTH, spelling.WEEK_NUMBER, spelling.DAY_NUMBER, spelling.MONTH)
    dated = [name for name, text in texts.items() if text in alike and looks_like_date(text)]
    if len(dated) > 1 or any(table.kind(name) == DATE for name in table.names):
        return dated
    labelled = [
        name for name, text in texts.items() if text in alike and alike[text].form in partial
    ]
    return labelled if len(labelled) > 2 else []


def _account_for_wide(table: Table, columns: list[str]) -> None:
    """Mind a wide table's merged counts, its notes, and columns that may be periods too."""
    for name in columns:
        if table.merged(name):
            count_cells(table, name)
    for row, name in table.merged_across:
        if (
            name in columns
            and row in table.frame.index
            and is_number(text_of(table.frame[name][row]))
        ):
            raise InputError(
                f"the count in row {row} under {name!r} is merged over several dates; write it under "
                "the last of them, and give absent='pooled'"
            )
    first = table.cells(table.names[0])
    reads_so = first.where(is_note)
    is_remark = reads_so & (table.filled(reads_so) < 3)
    table.drop(is_remark & below_all(first.where(bool) & ~is_remark), "note(s)")
    for name in set(table.names) - set(columns):
        is_like_a_date = looks_like_date(name) or re.match(r"\d+[-/.]\d+[-/.]", name)
        if is_like_a_date and not words.TOTAL.search(name.casefold()):
            table.account.warn(
                f"the column {name!r} is not a date like the others, and was left out; if it is one "
                "period's, write its date alone"
            )


def wide(table: Table, columns: list[str], options: DateOptions) -> Found:
    """For a table with a column for each date. The cells come row after row."""
    names = table.names
    dated = set(columns)
    between = names[names.index(columns[0]) : names.index(columns[-1])]
    mistyped = [name for name in between if name[0].isdecimal() and name not in dated]
    labels = [name.partition(" (column ")[0] for name in columns]
    header = Cells("the header", labels, np.arange(len(columns)), np.ones(len(columns), dtype=int))
    found = read_days([header], options)
    [days] = found.values
    mistyped += [name for name, day in zip(columns, days, strict=True) if np.isnan(day)]
    if mistyped:
        raise InputError(f"the column {mistyped[0]!r} is not a date like the others; correct it")
    for doubt in found.doubts:
        table.account.warn(doubt)
    _account_for_wide(table, columns)
    content = table.frame[columns].to_numpy(dtype=object).ravel()
    cells = Cells.of("a date", pd.Series(content, np.repeat(table.frame.index, len(columns))))
    filled = np.asarray(cells.where(is_number).reshape(-1, len(columns)).any(axis=1))
    table.drop(~filled, "row(s) without any count")
    table.account.note(f"A column for each period, read as {found.form}.")
    found = found._replace(values=[np.tile(days, len(table.frame))])
    return Found(cells.keep(np.repeat(filled, len(columns))), found, columns, "cases")
