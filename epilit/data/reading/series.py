"""`read_counts`: from a table, long or wide, to a regular series."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataWarning, InputError, fits_in_memory, listed, positive, warn
from ...kernels.jit import Array
from ..counts import MOST_PERIODS, Counts, label_text
from ..line_list import rows_text
from . import periods, words
from .cells import Cells, is_empty, text_of
from .dates import Days, check_span, looks_like_date, read_days
from .numbers import is_number, read_numbers
from .table import Table, is_total


def as_list(given: Any) -> list[Any]:
    """None, one item or several, as a list."""
    return (
        [] if given is None else list(given) if isinstance(given, list | tuple | set) else [given]
    )


def _count_column(table: Table, taken: list[str]) -> str:
    free = [name for name in table.names if name not in taken]
    numeric = [name for name in free if table.kind(name) == "n"]
    named = [name for name in numeric if words.fold(name) in words.CASES]
    vague = {"n", "i", "value", "case"}
    numeric = [
        name for name in numeric if name != "column 1" or len(numeric) == 1 or not table.headed
    ]
    options = [name for name in named if words.fold(name) not in vague] or named or numeric or free
    if len(options) != 1:
        raise InputError(
            f"name the column of cases with count=; the file has {listed(table.names)}"
        )
    return options[0]


def _long(
    table: Table,
    count: str | None,
    date: str | None,
    taken: list[str],
    step: float | None,
    dates: dict[str, Any],
) -> tuple[Cells, Days, list[str]]:
    """The counts' cells, their days, and the columns used, for a table with a row for each period."""
    count = None if count is None else table.find(count)
    cells, used = periods.find_dates(table, date, [*taken, *as_list(count)])
    count = count or _count_column(table, [*taken, *used])
    filled = ~table.cells(count).where(is_empty)
    if cells is None:
        if step is None:
            raise InputError(
                f"no column holds dates among {listed(table.names)}; name it with date= or, if the "
                "rows are consecutive periods, give step=1 for days or step=7 for weeks"
            )
        first = table.cells(table.names[0])
        table.drop(first.where(lambda t: t == "#" or is_total(t)), "row(s) of comments or totals")
        filled = table.cells(count).where(bool)
        table.drop(np.arange(len(filled)) > np.flatnonzero(filled).max(initial=0))
        table.notes.append(
            f"Counts from {count!r}. There are no dates, so the rows are consecutive periods."
        )
        days = positive("step", step) * np.arange(1.0, len(table.frame) + 1)
        return table.cells(count), Days([days], False, ""), [count]
    found = periods.read_dates(table, cells, **dates)
    numeric = table.cells(count).where(is_number)
    days = found.values[0][table.drop_undated(cells, found.values[0], numeric)]
    lost = np.isnan(days) & ~table.cells(count).where(is_empty)
    if lost.any():
        _warn(table, f"{rows_text(table.frame.index[lost])} with a count and no date were left out")
    table.drop(np.isnan(days))
    if table.frame.empty:
        raise InputError(f"column {cells.name!r} holds no dates; name the right one with date=")
    table.notes.append(f"Counts from {count!r}. Periods from {listed(used)}, read as {found.form}.")
    return table.cells(count), found._replace(values=[days[np.isfinite(days)]]), [count, *used]


def _wide(table: Table, columns: list[str], dates: dict[str, Any]) -> tuple[Cells, Days]:
    """The same for a table with a column for each date, row after row."""
    block = Cells.of(
        "a date",
        pd.Series(
            table.frame[columns].to_numpy(dtype=object).ravel(),
            np.repeat(table.frame.index, len(columns)),
        ),
    )
    filled: Any = block.where(is_number).reshape(-1, len(columns)).any(axis=1)
    table.drop(~filled)  # blank rows and footnotes
    header = Cells("the header", columns, np.arange(len(columns)), np.ones(len(columns), dtype=int))
    found = read_days([header], **dates)
    if np.isnan(found.values[0]).any():
        raise InputError(
            f"the column {columns[np.isnan(found.values[0]).argmax()]!r} is not a date like the "
            "others; correct it"
        )
    table.notes.append(f"A column for each period, read as {found.form}.")
    cells = block.keep(np.repeat(filled, len(columns)))
    return cells, found._replace(values=[np.tile(found.values[0], len(table.frame))])


def _warn(table: Table, message: str) -> None:
    table.notes.append(message[0].upper() + message[1:] + ".")
    warn(message, DataWarning)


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
        _warn(
            table, f"{partial:,} period(s) lack a count for some group, so their total is missing"
        )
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
        _warn(
            table,
            f"there is no count for {gap.max():,} periods up to "
            f"{counts.name_of(np.flatnonzero(~np.isnan(y))[gap.argmax()])}; check for a mistyped year",
        )
    if (negative := np.flatnonzero(y < 0)).size:
        _warn(
            table,
            f"{len(negative)} negative count(s) were kept, the first in "
            f"{counts.name_of(negative[0])}; methods treat them as missing",
        )
    if (np.abs(seen - np.rint(seen)) > 1e-6).any():
        _warn(
            table,
            "the values are not whole numbers: a rate or an average can be plotted, but not fitted",
        )
    if cumulative and len(seen) > 3 and seen[0] > 20 + 10 * seen[1:8].max():
        _warn(
            table,
            f"the first period holds all {seen[0]:,.0f} cases up to then; leave it out with "
            "counts[1:] or --start",
        )
    if (
        not cumulative
        and len(seen) >= 5
        and (np.diff(seen) >= 0).mean() >= 0.95
        and seen[-1] > seen[0]
    ):
        _warn(
            table,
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
    wanted = [
        count,
        date,
        *as_list(sum_over),
        *(x for pair in (where if isinstance(where, Mapping) else {}).items() for x in pair),
    ]
    table = Table(source, wanted, sheet, header, encoding, delimiter)
    dates = {"dayfirst": dayfirst, "calendar": calendar}
    taken, parts = table.filter(where), [table.find(name) for name in as_list(sum_over)]
    for name in parts:
        table.drop(
            table.cells(name).where(lambda t: is_total(t) and len(t.split()) < 3),
            f"row(s) of totals over {name}",
        )
    wide = [name for name in table.names if looks_like_date(name.partition(" (column ")[0])]
    if len(wide) > 1 and date is None and count is None:
        (cells, found), name, used = _wide(table, wide, dates), "cases", wide
    else:
        cells, found, used = _long(table, count, date, taken + parts, step, dates)
        name = cells.name if table.headed else "cases"
    table.check_lengths()
    values, marks = read_numbers(
        cells, decimal, [text_of(m) for m in as_list(missing)], table.delimiter
    )
    table.notes += [f"The numbers have {marks}."] * bool(marks)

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
    table.notes += [f"Added up {len(grid):,} groups of {listed(parts)}."] * bool(parts)
    if cumulative:
        series = np.diff(series, prepend=0)
        table.notes.append("The column is a running total. The period after a gap is missing too.")
    counts = Counts(series, step, start=found.label(days.min()), name=name)
    _remark(table, counts, cumulative)
    counts.notes = tuple(table.notes)
    return counts
