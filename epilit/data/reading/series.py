"""`read_counts`: from a table, long or wide, to a regular series."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...support.checks import known, positive, several
from ...support.errors import InputError, listed
from ...support.memory import fits_in_memory
from ...support.progress import with_clock
from ...support.types import Array
from .. import gaps
from ..counts import Counts
from ..labels import label_text, rows_text, start_of
from . import checks, groups, imports, periods, shapes, totals, words
from .cells import Cells, text_of
from .dates import DateOptions
from .grid import FileOptions, Source
from .header import DATE, TEXT
from .numbers import NumberOptions, missing_marks, read_numbers
from .rows import bin_days, last_day
from .table import Table, Where


def _ask_which(table: Table, rows: Array, when: str, taken: list[str]) -> InputError:
    same = table.frame.loc[np.unique(rows)]
    differ = [name for name in table.names if name not in taken and same[name].nunique() > 1]
    choices = [name for name in differ if table.kind(name) == TEXT] or differ
    dated = [name for name in choices if table.kind(name) == DATE]
    if dated:
        return InputError(
            f"several rows have {when}, and differ in the date {dated[0]!r}. If that is when they "
            f"were reported, give reported={dated[0]!r} if each row adds cases, or "
            f"as_of={dated[0]!r} if it replaces the count (in Python, to read_vintages)"
        )
    each_a_case = "or, if each row is one case, give count='rows'"
    if not choices:
        return InputError(
            f"{when} is in {rows_text(rows)}, which nothing else tells apart; remove the repeat "
            + each_a_case
        )
    example = {choices[0]: next(filter(None, map(text_of, same[choices[0]])), "")}
    return InputError(
        f"several rows have {when}. Which do you want? They differ in {listed(choices)}: choose with "
        f"where={example}, or add them up with sum_over={choices[0]!r}, {each_a_case}"
    )


def _refuse_repeats(
    table: Table, found: shapes.Found, period: Array, group: Array, apart: list[str]
) -> None:
    """Each period may have one row for each combination of the columns ``apart``."""
    place = group * (period.max() + 1) + period
    repeated = pd.Index(place).duplicated()
    if repeated.any():
        first = repeated.argmax()
        when = f"the date {label_text(found.days.label(found.days.values[0][first]))}"
        rows = found.cells.rows[place == place[first]]
        if found.days.weekly and not found.days.dated:
            when = f"week {found.days.values[0][first] // 7 + 1:g} (after a new year, add a column 'year')"
        raise _ask_which(table, rows, when, found.columns + apart)


def _arrange(
    table: Table, cells: Cells, period: Array, parts: list[str], cases: Array, imported: Array
) -> totals.Grid:
    """Each number in its place, with a group for each value of the ``parts``."""
    group = groups.numbers_of(table, parts)
    group = np.repeat(group, len(period) // len(group))  # a wide table has many counts in a row
    shape = (group.max() + 1, period.max() + 1)
    size = shape[0] * shape[1]
    fits_in_memory(6.0 * size, f"adding up {shape[0]:,} groups", "check sum_over=")

    def added(numbers: Array | None) -> Array:
        return np.bincount(group * shape[1] + period, numbers, size).reshape(shape)

    absent = added(None) == 0
    return totals.Grid(
        cases=np.where(absent, np.nan, added(cases)),
        imported=np.where(absent, np.nan, added(imported)),
        absent=absent,
        empty=added(cells.where(words.BLANK.__contains__)) > 0,
        names=groups.names_of(table, parts),
    )


def _numbers(
    table: Table, found: shapes.Found, parts: list[str], where: Where | None
) -> tuple[shapes.Found, Array]:
    """The number in each cell, without the rows that are totals of others."""
    table.check_lengths()
    if found.cases:
        return found, np.ones(len(table.frame))
    values, notes = read_numbers(found.cells, table.numbers)
    table.account.note(*notes)
    if np.isnan(values).all():
        raise InputError(f"there are no numbers in {found.name!r}; check count= and where=")
    if table.headed and found.name.isdecimal() and not 1900 < int(found.name) < 2100:
        table.account.warn(
            f"the column of counts is named {found.name!r}; if that is a count, give header=0"
        )
    kept = groups.drop_totals(table, parts, found.days.values[0], values, where)
    if kept.sum() == len(table.frame):
        kept[kept] = checks.drop_dated_total(table, values[kept])
        checks.check_for_split_numbers(table, found.cells.name)
    return found.keep(kept), values[kept]


def _regular(
    table: Table,
    found: shapes.Found,
    apart: list[str],
    step: float | None,
    absent: str | None,
    cumulative: bool,
) -> tuple[Array, float]:
    """The label of each count's period, and the step. The columns ``apart`` tell its group."""
    [days] = found.days.values
    rows = found.cells.rows
    if step == 7 or (step is None and absent != "pooled"):
        days = periods.snap_to_weeks(table, days, rows)
    step = periods.find_step(days, rows, step, found.days.weekly, cumulative or absent is not None)
    group = np.repeat(groups.numbers_of(table, apart), len(days) // len(table.frame))
    _refuse_repeats(table, found, periods.period_numbers(days, step), group, apart)
    if found.days.form:
        checks.check_order(table, found.days, rows, group)
    return days, step


def summary_of(counts: Counts) -> str:
    """The periods and the total, for the account."""
    return (
        f"{len(counts):,} periods of {counts.step:g} day(s), from {label_text(counts.index[0])} to "
        f"{label_text(counts.index[-1])}; {np.isnan(counts.values).sum():,} have no count. The total "
        f"is {np.nansum(counts.values):,.10g}."
    )


@with_clock("reading")
def read_counts(
    source: Source,
    *,
    count: str | None = None,
    date: str | None = None,
    where: Where | None = None,
    sum_over: str | Sequence[str] | None = None,
    cumulative: bool = False,
    absent: str | None = None,
    imported: str | bool | None = None,
    local: str | None = None,
    step: float | None = None,
    dayfirst: bool | None = None,
    calendar: str | None = None,
    decimal: str | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    year: int | None = None,
) -> Counts:
    """Read new cases by period. By default an absent date or a blank is missing, never zero.

    Most files need no argument. Where one is ambiguous, the error names the argument that settles
    it. The result's ``notes`` say what was decided, and what became of every row and column.

    Parameters
    ----------
    source : path, open file, DataFrame or Series
        Text, Excel, ODS or Parquet, which may be in gzip or zip.
    count, date : str, optional
        The columns of cases and of dates, weeks or day numbers. A line list is counted by its
        ``date``; ``count="rows"`` says that it is one, if its columns do not show that.
    where : mapping, optional
        Keep the rows with a value, or with any of a list: ``{"state": "Washington"}``.
    sum_over : str or list of str, optional
        Add up the rows of one date that differ in these columns.
    cumulative : bool
        Whether the counts are running totals. A rise then covers the time since the last total.
    absent : {"missing", "zero", "pooled"}, optional
        What an absent date means: an unknown count, no cases, or that the next count covers it too.
        If no date is absent, it speaks of blank cells. Left out, it is "missing", with a caution if
        the pattern suggests otherwise; but counts that plainly grow with the gap are pooled.
    imported : str or False, optional
        The column of cases infected elsewhere: a part of ``count``, or labels such as "imported"
        and "local". By default one named "imported" is used, with a caution. False uses none.
    local : str, optional
        In place of ``count``, the column of local cases, to which the imported are added.
    step : float, optional
        Days in a period, if the dates do not show it.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    calendar : {"iso", "mmwr"}, optional
    year : int, optional
        That of the earliest row, for dates or weeks without one. They may run on into the next.
    decimal : {".", ","}, optional
    missing : str or list of str, optional
        More cell values that stand for a missing count, such as "<5".
    sheet : str or int, optional
        A sheet's name or number (from 1), or the name of a file in a zip.
    header : int, optional
        The row of the column names (from 1), or 0 if there are none.
    encoding, delimiter : str, optional
    """
    known("value of cumulative", cumulative, [True, False])
    known("meaning of absent", "missing" if absent is None else absent, gaps.MEANINGS)
    dates = DateOptions(dayfirst, calendar, year).checked()
    numbers = NumberOptions(decimal, missing_marks(missing))
    wanted = [count, date, local, imported or None, *several(sum_over), *groups.words_of(where)]
    table = Table(source, wanted, FileOptions(sheet, header, encoding, delimiter), numbers)
    origins = imports.choose(table, count, local, imported)
    if not shapes.means_rows(table, count):
        groups.fill_outline(table, [*groups.columns_of(where), *several(sum_over)])
    taken = groups.keep_where(table, where) + several(origins.imported)
    parts = groups.find_parts(table, sum_over)

    dated = shapes.dated_columns(table) if date is None and count is None else []
    if len(dated) > 1:
        found = shapes.wide(table, dated, dates)
    else:
        found = shapes.long(table, origins.cases, date, taken + parts, step, dates)
    found, values = _numbers(table, found, parts, where)
    [days] = found.days.values
    if found.days.form:
        checks.check_span(days, found.cells.rows)
    values, from_elsewhere = imports.read(table, origins, found.cells.name, values)
    end = days.max()
    has_one_date_column = found.days.form and len(found.columns) == (1 if found.cases else 2)
    if has_one_date_column and (found.cases or absent == "zero"):
        end = last_day(table, found.columns[-1], end, dates)
    if found.cases:
        if cumulative:
            raise InputError(
                "each row is a case, so there is no running total; leave out cumulative="
            )
        days, step = bin_days(days, step and positive("step", step), found.days.weekly, end)
        absent = absent or "zero"
    else:
        labels = several(origins.imported) if imports.has_labels(table, origins) else []
        days, step = _regular(table, found, parts + labels, step, absent, cumulative)
    period = periods.period_numbers(days, step)
    counted = found.keep(~np.isnan(values))
    lists_all_periods = absent is None and not cumulative
    checks.check_far_dates(
        table, counted.days, counted.cells.rows, step if lists_all_periods else None
    )

    none_imported = 0 * values
    row_imports = none_imported if from_elsewhere is None else from_elsewhere
    grid = _arrange(table, found.cells, period, parts, values, row_imports)
    no_zeros = cumulative and absent == "pooled" and "0" in numbers.missing
    series = totals.add_up(table, grid, absent, cumulative, no_zeros)
    series = series.with_zeros(max(int((end - days.max()) // step), 0))
    if parts:
        table.account.note(f"Added up {len(grid.cases):,} groups of {listed(parts)}.")
    if cumulative:
        table.account.note("The column is a running total.")
    counts = Counts(
        series.cases,
        step,
        start=start_of(found.days.label(days.min()), step),
        name="cases" if origins.adds else found.name,
        imported=None if from_elsewhere is None else series.imported,
    )
    counts.spans = series.spans
    counts.lists_every_case = absent == "zero"
    table.account.note(summary_of(counts))
    checks.check_series(table, counts, cumulative, absent)
    counts.notes = table.notes([*found.columns, *taken, *parts])
    counts.cautions = tuple(table.account.cautions)
    return counts
