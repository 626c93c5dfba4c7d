"""Find the counts and their dates, in a long table (a row a period) or a wide one."""

from typing import Any

import numpy as np
import pandas as pd

from ...checks import positive, several
from ...errors import InputError, listed
from ..line_list import rows_text
from . import periods, words
from .cells import Cells, is_empty
from .dates import Days, read_days
from .numbers import is_number
from .table import Table, is_total


def _count_column(table: Table, taken: list[str]) -> str:
    free = [name for name in table.names if name not in taken]
    numeric = [name for name in free if table.kind(name) == "n"]
    named = [name for name in numeric if words.fold(name) in words.CASES]
    vague = {"n", "i", "value", "case"}
    numeric = [
        name for name in numeric if name != "column 1" or len(numeric) == 1 or not table.headed
    ]
    options = [name for name in named if words.fold(name) not in vague] or named or numeric or free
    return table.only(options, "cases", "count")


def long(
    table: Table,
    count: str | None,
    date: str | None,
    taken: list[str],
    step: float | None,
    dates: dict[str, Any],
) -> tuple[Cells, Days, list[str]]:
    """The counts' cells, their days, and the columns used, for a table with a row for each period."""
    count = None if count is None else table.find(count)
    cells, used = periods.find_dates(table, date, [*taken, *several(count)])
    count = count or _count_column(table, [*taken, *used])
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
        table.warn(f"{rows_text(table.frame.index[lost])} with a count and no date were left out")
    table.drop(np.isnan(days))
    if table.frame.empty:
        raise InputError(f"column {cells.name!r} holds no dates; name the right one with date=")
    table.notes.append(f"Counts from {count!r}. Periods from {listed(used)}, read as {found.form}.")
    return table.cells(count), found._replace(values=[days[np.isfinite(days)]]), [count, *used]


def wide(table: Table, columns: list[str], dates: dict[str, Any]) -> tuple[Cells, Days]:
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
