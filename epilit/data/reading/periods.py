"""Find the dates of a table of counts, and the length of its periods."""

import re

import numpy as np
import pandas as pd

from ...checks import positive
from ...errors import InputError, listed
from ...kernels.jit import Array
from . import words
from .cells import Cells
from .dates import Days, read_days
from .table import Table


def _joined(table: Table, names: list[str], joint: str) -> Cells:
    """Several columns as one, such as "2020-W11" from a year and a week."""
    parts = [table.cells(name) for name in names]
    codes, combinations = pd.MultiIndex.from_arrays([part.codes for part in parts]).factorize()
    texts = [
        [part.texts[i] for part, i in zip(parts, combination, strict=True)]
        for combination in combinations
    ]
    return Cells(
        " and ".join(names), [joint.join(filter(None, t)) for t in texts], codes, parts[0].rows
    )


def _regular(table: Table, name: str) -> bool:
    """Whether a column counts up by one, as day numbers do."""
    numbers = np.sort(pd.to_numeric(table.frame[name], errors="coerce").dropna().to_numpy())
    return len(numbers) > 2 and np.median(np.diff(numbers)) in (1, 7) and np.diff(numbers).min() > 0


def find_dates(table: Table, date: str | None, taken: list[str]) -> tuple[Cells | None, list[str]]:
    """The cells that date each row, if any do, and the columns that they come from."""
    free = [name for name in table.names if name not in taken]

    def named(options: frozenset[str]) -> list[str]:
        return [name for name in table.names if words.fold(name) in options][:1]

    weeks = [
        name for name in free if words.WEEK.search(words.fold(name)) and table.kind(name) in "nd"
    ]
    if date is None:
        dated = [name for name in free if table.kind(name) == "d"]
        dated = [name for name in dated if table.frame[name].nunique() > 1] or dated
        best = [name for name in dated if words.fold(name) in words.DATE] or dated
        if len(best) > 1:
            raise InputError(f"{listed(best)} all hold dates; choose with date=")
        calendar = named(words.YEAR) + named(words.MONTH) + named(words.DAY)
        if not best and len(calendar) == 3:
            return _joined(table, calendar, "-"), calendar
        plain = [name for name in weeks if not re.search("weekly|weekday", words.fold(name))]
        numbered = [
            name
            for name in free
            if words.fold(name) in words.DAY | words.DATE and table.kind(name) != "t"
        ]
        guess = (
            free[:1]
            if not table.headed and len(table.names) > 1 and _regular(table, free[0])
            else []
        )
        best = best or (plain if named(words.YEAR) else []) or numbered or plain or guess
        if not best:
            return None, []
        date = best[0]
    date = table.find(date)
    short = table.kind(date) == "n" and not any(
        re.fullmatch(r"\d{6}", t) for t in table.cells(date).texts
    )
    if date in weeks and named(words.YEAR) and short:
        return _joined(table, [*named(words.YEAR), date], "-W"), [*named(words.YEAR), date]
    return table.cells(date), [date]


def read_dates(table: Table, cells: Cells, dayfirst: bool | None, calendar: str | None) -> Days:
    """`read_days`, refusing week numbers that start again with a new year."""
    days = read_days([cells], dayfirst, calendar, table.title + " ".join(table.names))
    steps = np.diff(days.values[0][np.isfinite(days.values[0])])
    if (
        days.weekly
        and not days.dated
        and set(np.abs(steps)) in ({7, 357}, {7, 364})
        and np.ptp(np.sign(steps))
    ):
        raise InputError(
            f"the weeks in {cells.name!r} start again at a new year; add a column 'year'"
        )
    return days


def find_step(days: Array, rows: Array, step: float | None, weekly: bool) -> float:
    """The days in a period: as given, or else what all the gaps between dates are multiples of."""
    distinct, first = np.unique(days, return_index=True)
    gaps = np.diff(distinct).round(6)
    if step is None and not weekly:
        if not gaps.size:
            raise InputError("one date does not show the length of a period; give step=, in days")
        usual = float(pd.Series(gaps).mode().min())
        if 28 <= np.median(gaps) <= 31 and np.ptp(gaps) and (gaps % 7).any():
            raise InputError(
                "these counts are monthly, and months differ in length; use weekly or daily ones"
            )
        step = 7 if usual == 7 and (gaps == 7).mean() >= 0.5 else min(gaps.min(), usual)
    step = positive("step (days in a period)", 7 if step is None else step)
    if (odd := np.flatnonzero(np.abs(gaps / step - np.rint(gaps / step)) > 1e-4)).size:
        raise InputError(
            f"row {rows[first[odd[0] + 1]]} is {gaps[odd[0]]:g} days after the date before it, in a "
            f"series of {step:g}-day periods; correct it or, for daily counts with gaps, give step=1"
        )
    return step
