"""Check a result against its file. Each check warns of one way in which a reading goes wrong."""

import numpy as np
import pandas as pd

from ...support.errors import InputError
from ...support.types import Array
from .. import gaps
from ..counts import Counts, fractional
from ..labels import label_text, rows_text
from . import words
from .dates import Days
from .numbers import is_number
from .table import Table
from .years import SLIPS

MOST_DAYS = 55_000  # 150 years


def check_span(days: Array, rows: Array) -> None:
    """Refuse dates so far apart that one must be mistyped."""
    if np.ptp(days) > MOST_DAYS:
        odd = rows[np.abs(days - np.median(days)).argmax()]
        raise InputError(f"the dates span more than {MOST_DAYS // 365} years; check row {odd}")


def check_order(table: Table, found: Days, rows: Array, group: Array) -> None:
    """Warn if each group's rows are in order but for a few, since sorting then hides a mistake."""
    days = found.values[0]
    order = np.argsort(group, kind="stable")
    steps = np.diff(days[order]) * (np.diff(group[order]) == 0)
    against = min(steps < 0, steps > 0, key=np.sum)
    moves = np.count_nonzero(steps)
    if moves > 2 and 0 < against.sum() <= max(1, SLIPS * moves):
        before, after = order[against.argmax() :][:2]
        table.account.warn(
            f"the rows are in order of date, but row {rows[after]} has "
            f"{label_text(found.label(days[after]))} after {label_text(found.label(days[before]))}, "
            "so sorting has changed the order; correct a mistyped date or year, write the dates in "
            "full if a new month or year began there, or else sort the file"
        )


def check_far_dates(table: Table, found: Days, rows: Array, step: float | None) -> None:
    """Warn of a few dates far from the rest, or of a long stretch without any.

    ``step`` is that of a table that lists every period. Cases may well lie further apart.
    """
    days = found.values[0]
    distinct = np.unique(days)
    pauses = np.diff(distinct)
    if not pauses.size:
        return
    longest, *shorter = np.sort(pauses)[::-1]
    is_early = days <= distinct[pauses.argmax()]
    far = min(~is_early, is_early, key=np.sum)
    usual = shorter[min(2, len(shorter) // 4)] if shorter else 0  # there may be several strays
    least = 10 * step if step else np.clip(2 * np.ptp(days[~far]), 60, 300)
    are_few = len(np.unique(days[far])) <= max(2, 0.02 * len(distinct))
    is_stray = are_few and longest > max(least, 5 * usual)
    if is_stray or longest > max(2 * len(distinct) * (step or 1), 200):
        table.account.warn(
            f"{rows_text(np.unique(rows[far]))} ({label_text(found.label(days[far][0]))}) and the "
            f"other dates lie {longest:,g} days apart; check for a mistyped year or month"
            + (
                ", or for rows sorted across a new year"
                if step
                else ", or give missing= if that date stands for none"
            )
        )


def _ends_that_are_sums(values: Array) -> list[int]:
    """Of the last and the first position, those that hold the sum of three or more others."""
    known = np.nan_to_num(values)
    ends = [len(known) - 1, 0] if np.count_nonzero(known) > 3 else []
    return [end for end in ends if np.isclose(2 * known[end], known.sum())]


def drop_dated_total(table: Table, values: Array) -> Array:
    """Leave out a first or last row that is named as a total and is one. Returns which rows stay."""
    kept = np.ones(len(values), dtype=bool)
    for end in _ends_that_are_sums(values):
        kept[end] = not words.TOTAL.search(" ".join(map(str, table.frame.iloc[end])).casefold())
    table.drop(~kept, "row(s) of totals")
    return kept


def check_for_split_numbers(table: Table, count: str) -> None:
    """Warn of 1,200 without quotes, whose 200 has gone into a column that holds no numbers."""
    position = table.names.index(count) + 1
    if table.numbers.delimiter != "," or position == len(table.names):
        return
    beside = table.cells(table.names[position])
    is_group = beside.where(lambda text: len(text) == 3 and text.isdecimal())
    is_short = table.cells(count).where(lambda text: len(text) <= 2 and text.isdecimal())
    is_split = is_group & is_short
    if 0 < is_split.sum() == beside.where(is_number).sum() < len(is_split):
        table.account.warn(
            f"{beside.first_place(is_split)}, which may be the end of a count with a comma in it; "
            "if so, put quotes around that count"
        )


def _mostly_rises(seen: Array, name: str) -> bool:
    """Whether counts behave like a running total, which falls only if it is corrected or reset."""
    folded = words.fold(name)
    is_named = words.RUNNING.search(folded) and not words.NEW.search(folded)
    seen = np.trim_zeros(seen, "b") if is_named else seen
    if len(seen) < 3 or seen.max() <= seen[0]:
        return False
    falls = np.flatnonzero(np.diff(seen) < 0)
    share = len(falls) / (len(seen) - 1)
    if (is_named and share <= 0.25) or (len(seen) >= 5 and share <= 0.05 and seen[-1] > seen[0]):
        return True
    by_chance = (seen[falls] < 10).any()  # small new counts go up and down
    if len(seen) < 8 or by_chance or words.NEW.search(folded):
        return False
    left = seen[falls + 1] / seen[falls]
    is_reset = len(falls) == 1 and left[0] < 0.2 and 3 <= falls[0] < len(seen) - 3
    are_corrections = len(falls) <= max(1, 0.1 * len(seen)) or (share <= 0.2 and left.min() > 0.9)
    return bool(is_reset or (are_corrections and seen[-1] >= 0.97 * seen.max()))


def check_rise(table: Table, values: Array, name: str) -> None:
    """Warn of new cases that look like a running total."""
    if _mostly_rises(values[~np.isnan(values)], name):
        table.account.warn(
            "the counts hardly ever fall, as in early growth or a running total; if they are a "
            "running total, give cumulative=True"
        )


def check_series(table: Table, counts: Counts, cumulative: bool, absent: str | None) -> None:
    """Warn of what is odd about the finished series."""
    warn = table.account.warn
    y = counts.values
    counted = np.flatnonzero(~np.isnan(y))
    seen = y[counted]
    zeros = gaps.false_zeros(y)
    if absent is None and len(zeros) >= max(3, 0.1 * len(y)):
        warn(
            f"{len(zeros):,} counts are 0 amid large ones, the first in {counts.name_of(zeros[0])}. If "
            "there was no report then, and the next count covers them, give missing=0 and "
            "absent='pooled'",
            "gaps",
        )
    negative = np.flatnonzero(y < 0)
    if negative.size:
        warn(
            f"{len(negative)} negative count(s) were kept, the first in "
            f"{counts.name_of(negative[0])}; methods treat them as missing"
        )
    if fractional(seen).any():
        warn(
            "the values are not whole numbers: a rate or an average can be plotted, but not fitted. "
            "If their mark separates thousands, give the other with decimal="
        )
    backlog = cumulative and len(seen) > 3 and seen[0] > 20 + 10 * seen[1:8].max()
    if backlog and not gaps.reaches_back(counts.spans).any():
        warn(
            f"the first period holds all {seen[0]:,.0f} cases up to then; leave it out with "
            "counts[1:] or --start"
        )
    if counted.size and (blank := len(y) - 1 - counted[-1]) > 1:
        warn(
            f"the last {blank:,} periods have a date but no count, so a forecast starts after them; "
            f"to end with {counts.name_of(counted[-1])}, use counts[:-{blank}] or --end"
        )
    for end in _ends_that_are_sums(y):
        if y[end] > max(10, 2.2 * np.nanmax(np.delete(y, end))) and not cumulative:
            warn(
                f"the count of {counts.name_of(end)}, {y[end]:,.10g}, is the sum of all the others, "
                "but has a date and was kept; if it is a total, remove it"
            )
    nines = np.isin(y, [999, 9999, 99_999, 999_999])
    if nines.any() and y[nines].min() > 10 * np.nan_to_num(y[~nines]).max(initial=0):
        warn(
            f"the count of {counts.name_of(nines.argmax())}, {y[nines][0]:g}, is far above all "
            f"others; if it stands for an unknown one, give missing={y[nines][0]:g}"
        )
    if counts.step > 300 and isinstance(counts.start, pd.Timestamp):
        warn("the dates were read as a year or more apart; if they are not, write them in full")
    if not cumulative:
        check_rise(table, y, counts.name)
