"""`read_counts`: from a table, long or wide, to a regular series."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...checks import known, several
from ...errors import InputError, listed
from ...kernels.jit import Array
from ...memory import fits_in_memory
from ..counts import MOST_PERIODS, Counts, label_text
from ..line_list import rows_text
from . import periods, shapes
from .cells import text_of
from .dates import check_span, looks_like_date
from .numbers import read_numbers
from .table import Table, is_total, words_of


def _ask_which(table: Table, rows: Array, when: str, taken: list[str]) -> InputError:
    same = table.frame.loc[np.unique(rows)]
    differ = [name for name in table.names if name not in taken and same[name].nunique() > 1]
    choices = [name for name in differ if table.kind(name) == "t"] or differ
    if not choices:
        return InputError(
            f"{when} is in {rows_text(rows)}, which nothing else tells apart; remove the repeat"
        )
    example = {choices[0]: next(filter(None, map(text_of, same[choices[0]])), "")}
    return InputError(
        f"several rows have {when}. Which do you want? They differ in {listed(choices)}: choose with "
        f"where={example}, or add them up with sum_over={choices[0]!r}"
    )


def _add_up(table: Table, grid: Array, cumulative: bool) -> Array:
    """Add the rows of (group, period). A total is missing if any of its parts is."""
    if cumulative:  # a running total is zero until its first row
        grid = np.where(np.cumsum(~np.isnan(grid), axis=1) == 0, 0, grid) if len(grid) > 1 else grid
    total = grid.sum(axis=0)
    if (
        len(grid) > 2
        and (busy := total > 20).any()
        and any((np.abs(2 * row - total)[busy] <= 0.002 * total[busy]).mean() > 0.9 for row in grid)
    ):
        raise InputError(
            "one of the groups equals the sum of the others; leave it out with where=, or keep only it"
        )
    if partial := int((np.isnan(total) & ~np.isnan(grid).all(axis=0)).sum()):
        table.warn(f"{partial:,} period(s) lack a count for some group, so their total is missing")
    return total


def _remark(table: Table, counts: Counts, cumulative: bool) -> None:
    """Note, and where it may be a mistake warn of, what is odd about the finished series."""
    y, seen = counts.values, counts.values[~np.isnan(counts.values)]
    gap = np.diff(np.flatnonzero(~np.isnan(y)), prepend=-1) - 1
    table.notes.append(
        f"{len(y):,} periods of {counts.step:g} day(s), from {label_text(counts.index[0])} to "
        f"{label_text(counts.index[-1])}; {len(y) - len(seen):,} have no count."
    )
    if gap.size and gap.max() > max(2 * len(seen), 300 / counts.step):
        table.warn(
            f"there is no count for {gap.max():,} periods up to "
            f"{counts.name_of(np.flatnonzero(~np.isnan(y))[gap.argmax()])}; check for a mistyped year",
        )
    if (negative := np.flatnonzero(y < 0)).size:
        table.warn(
            f"{len(negative)} negative count(s) were kept, the first in "
            f"{counts.name_of(negative[0])}; methods treat them as missing",
        )
    if (np.abs(seen - np.rint(seen)) > 1e-6).any():
        table.warn(
            "the values are not whole numbers: a rate or an average can be plotted, but not fitted",
        )
    if cumulative and len(seen) > 3 and seen[0] > 20 + 10 * seen[1:8].max():
        table.warn(
            f"the first period holds all {seen[0]:,.0f} cases up to then; leave it out with "
            "counts[1:] or --start",
        )
    if (
        not cumulative
        and len(seen) >= 5
        and (np.diff(seen) >= 0).mean() >= 0.95
        and seen[-1] > seen[0]
    ):
        table.warn(
            "the counts hardly ever fall, as in early growth or a running total; if they are a "
            "running total, give cumulative=True",
        )


def read_counts(
    source: Any,
    *,
    count: str | None = None,
    date: str | None = None,
    where: Mapping[str, Any] | None = None,
    sum_over: str | Sequence[str] | None = None,
    cumulative: bool = False,
    step: float | None = None,
    dayfirst: bool | None = None,
    calendar: str | None = None,
    decimal: str | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Counts:
    """Read new cases by period. An absent date or a blank is missing, never zero.

    Most files need no argument. Where one is ambiguous, the error names the argument that settles
    it. The result's ``notes`` say what was decided.

    Parameters
    ----------
    source : path, open file, DataFrame or Series
        Text, Excel, ODS or Parquet, which may be in gzip or zip.
    count, date : str, optional
        The columns of cases and of dates, weeks or day numbers.
    where : mapping, optional
        Keep the rows with a value, or with any of a list: ``{"state": "Washington"}``.
    sum_over : str or list of str, optional
        Add up the rows of one date that differ in these columns.
    cumulative : bool
        Whether the counts are running totals.
    step : float, optional
        Days in a period, if the dates do not show it.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    calendar : {"iso", "mmwr"}, optional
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
    known("value of dayfirst", dayfirst, [None, True, False])
    wanted = [count, date, *several(sum_over), *words_of(where)]
    table = Table(source, wanted, sheet, header, encoding, delimiter)
    dates = {"dayfirst": dayfirst, "calendar": calendar}
    taken, parts = table.filter(where), [table.find(name) for name in several(sum_over)]
    for name in parts:
        table.drop(
            table.cells(name).where(lambda t: is_total(t) and len(t.split()) < 3),
            f"row(s) of totals over {name}",
        )
    wide = [name for name in table.names if looks_like_date(name.partition(" (column ")[0])]
    if len(wide) > 1 and date is None and count is None:
        (cells, found), name, used = shapes.wide(table, wide, dates), "cases", wide
    else:
        cells, found, used = shapes.long(table, count, date, taken + parts, step, dates)
        name = cells.name if table.headed else "cases"
    table.check_lengths()
    values, marks = read_numbers(
        cells, decimal, [text_of(m) for m in several(missing)], table.delimiter
    )
    if marks:
        table.notes.append(f"The numbers have {marks}.")

    [days] = found.values
    if not days.size or np.isnan(values).all():
        raise InputError(f"there are no numbers in {name!r}; check count= and where=")
    if found.form:
        check_span(days, cells.rows)
    step = periods.find_step(days, cells.rows, step, found.weekly)
    period = np.rint((days - days.min()) / step).astype(np.int64)
    if period.max() >= MOST_PERIODS:
        raise InputError(
            f"there are more than {MOST_PERIODS:,} periods; check the dates, or give a longer step="
        )
    group = np.zeros(len(table.frame), dtype=np.int64)
    for part in parts:
        group = pd.factorize(group * len(table.cells(part).texts) + table.cells(part).codes)[0]
    group, length = np.repeat(group, len(days) // len(group)), period.max() + 1
    place = group * length + period
    if (repeated := pd.Index(place).duplicated()).any():
        when = f"the date {label_text(found.label(days[repeated.argmax()]))}"
        raise _ask_which(table, cells.rows[place == place[repeated.argmax()]], when, used + parts)
    fits_in_memory(
        3.0 * (group.max() + 1) * length, f"adding up {group.max() + 1:,} groups", "check sum_over="
    )
    grid = np.full((group.max() + 1, length), np.nan)
    grid.flat[place] = values
    series = _add_up(table, grid, cumulative)
    if parts:
        table.notes.append(f"Added up {len(grid):,} groups of {listed(parts)}.")
    if cumulative:
        series = np.diff(series, prepend=0)
        table.notes.append("The column is a running total. The period after a gap is missing too.")
    by_end = not found.dated and days.min() == step  # as in 7, 14, 21
    counts = Counts(series, step, start=None if by_end else found.label(days.min()), name=name)
    _remark(table, counts, cumulative)
    counts.notes = tuple(table.notes)
    return counts
