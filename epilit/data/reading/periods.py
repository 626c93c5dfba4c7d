"""The length of a table's periods, and the place of each row among them."""

import numpy as np
import pandas as pd

from ...support.checks import positive
from ...support.errors import InputError
from ...support.types import Array
from ..counts import MOST_PERIODS
from ..gaps import ABSENT_CHOICES
from ..labels import rows_text
from . import words
from .dates import Days, MonthlyError
from .table import Table

_SLIP = 2  # days by which a week's date may be off


def in_days(table: Table, found: Days, name: str, step: float | None) -> Days:
    """Numbers that go up by one count periods of ``step`` days, unless their column names days."""
    [days] = found.values
    gaps = np.diff(np.unique(days))
    folded = words.fold(name)
    if found.dated or found.weekly or not gaps.size or gaps.min() != 1:
        return found
    if words.OF_DAYS.search(folded) or (days % 1).any():
        return found
    if step is None:
        if table.headed and folded not in words.DAY:
            table.account.warn(
                f"the numbers in {name!r} were taken as days; give step=1 to confirm that, or step=7 "
                "if they are weeks"
            )
        return found
    if positive("step (days in a period)", step) <= 1:
        return found
    form = f"numbers of {step:g}-day periods, each labelled with its first day"
    return found._replace(values=[step * (days - 1) + 1], form=form)


def snap_to_weeks(table: Table, days: Array, rows: Array) -> Array:
    """Among weeks dated by one day of the week, move the few that are a day or two off."""
    distinct = np.unique(days)
    if len(distinct) < 5 or (distinct % 1).any():
        return days
    weekday = np.bincount((distinct % 7).astype(int)).argmax()

    def off_by(these: Array) -> Array:
        return (these - weekday + 3) % 7 - 3

    slips = off_by(distinct)
    weeks = np.diff(distinct - slips)
    are_few = 0 < np.count_nonzero(slips) <= len(distinct) / 4 and np.abs(slips).max() <= _SLIP
    if not are_few or np.median(weeks) != 7:
        return days
    in_one_group = len(days) == len(distinct)
    if in_one_group and not weeks.all():  # two rows in one week
        return days
    off = off_by(days) != 0
    table.account.warn(
        f"the dates are a week apart but for {rows_text(np.unique(rows[off]))}, a day or two off, "
        "which were moved to their weeks; correct them or, if each count covers the days since the "
        "last, give absent='pooled'"
    )
    return days - off_by(days)


def _is_monthly(gaps: Array) -> bool:
    return bool(28 <= np.median(gaps) <= 31 and np.ptp(gaps) and (gaps % 7).any())


def find_step(days: Array, rows: Array, step: float | None, weekly: bool, uneven: bool) -> float:
    """The days in a period: as given, or else what all the gaps between dates are multiples of.

    With ``uneven``, it is known what a gap means, so the dates may be any days.
    """
    distinct, first = np.unique(days, return_index=True)
    gaps = np.diff(distinct).round(6)
    if gaps.size and _is_monthly(gaps) and not (uneven and step == 1):
        raise MonthlyError
    if step is None and not weekly:
        if not gaps.size:
            raise InputError("one date does not show the length of a period; give step=, in days")
        usual = float(pd.Series(gaps).mode().min())
        step = 7 if usual == 7 and (gaps == 7).mean() >= 0.5 else min(gaps.min(), usual)
        if uneven and (gaps % step).any() and not (gaps % 1).any():
            step = 1 if (gaps % 7).any() else 7
    step = positive("step (days in a period)", 7 if step is None else step)
    odd = np.flatnonzero(np.abs(gaps / step - np.rint(gaps / step)) > 1e-4)
    if odd.size:
        if uneven or np.median(gaps) < step / 2:
            remedy = "leave out step="
        elif gaps.min() > 4:
            remedy = "give absent='pooled' if each count covers the days since the last"
        else:
            remedy = f"say what the days between mean: {ABSENT_CHOICES}"
        raise InputError(
            f"row {rows[first[odd[0] + 1]]} is {gaps[odd[0]]:g} days after the date before it, in a "
            f"series of {step:g}-day periods; correct it, or {remedy}"
        )
    return step


def period_numbers(days: Array, step: float) -> Array:
    """The position of each day's period."""
    period = np.rint((days - days.min()) / step).astype(np.int64)
    if period.max() >= MOST_PERIODS:
        raise InputError(
            f"there are more than {MOST_PERIODS:,} periods; check the dates, or give a longer step="
        )
    return period
