"""Signs that a table with dates of report is not what it was taken for."""

import numpy as np
import pandas as pd

from ...support.errors import InputError, listed
from ...support.types import Array
from ..counts import fractional
from ..labels import label_text, rows_text
from ..vintages import Changes
from . import checks, words
from .cells import text_of
from .dates import Days
from .header import TEXT
from .table import Table


def refuse_early_reports(table: Table, found: Days, step: float) -> None:
    """A week may be dated by its last day, and so be reported on before its label."""
    days, known = found.values
    early = known < np.floor(days) - max(step - 1, 0)
    if early.any():
        first = early.argmax()
        remedy = "swap the two columns" if early.mean() > 0.5 else "correct the dates"
        raise InputError(
            f"the report comes before its case in {rows_text(table.frame.index[early])}: "
            f"{label_text(found.label(known[first]))} is before "
            f"{label_text(found.label(days[first]))}; {remedy}"
        )


def refuse_odd_numbers(table: Table, cases: Array, count: str) -> None:
    if fractional(cases).any():
        raise InputError(
            f"{table.cells(count).first_place(fractional(cases))}, not a whole number; rates and "
            "averages cannot be nowcast, so give the numbers of cases"
        )


def check_increments(table: Table, changes: Changes, second: str, used: list[str]) -> None:
    """Refuse rows that add cases if they look like snapshots, or like those of several groups."""
    cells = pd.MultiIndex.from_arrays([changes.period, changes.day])
    repeated = cells.duplicated(keep=False)
    free = [name for name in table.names if name not in used and table.kind(name) == TEXT]
    differ = [name for name in free if table.frame[name][repeated].nunique() > 1]
    if differ:
        example = {differ[0]: text_of(table.frame[differ[0]][repeated].iloc[0])}
        raise InputError(
            f"several rows have the same two dates, and differ in {listed(differ)}; choose with "
            f"where={example}, or add them up with sum_over={differ[0]!r}"
        )
    order = np.lexsort([changes.day, changes.period])
    cases = changes.cases[order]
    pairs = (
        (np.diff(changes.period[order]) == 0) & (np.diff(changes.day[order]) > 0) & (cases[1:] > 2)
    )
    if pairs.sum() >= 10 and (np.diff(cases)[pairs] >= 0).mean() > 0.9:
        table.account.warn(
            "a date's count hardly ever falls from one report to the next, as if each row replaced "
            f"the last; if so, these counts are far too high: give as_of={second!r} instead",
            "late_reports",
        )


def refuse_unclear_count(table: Table, date: str, second: str, count: str, used: list[str]) -> None:
    """A column with no name of cases may describe people, if rows share both their dates."""
    alike = table.frame[[date, second, *used]].duplicated()
    has_groups = any(table.kind(name) == TEXT for name in table.names if name not in used)
    if words.fold(count) not in words.CASES and alike.any() and not has_groups:
        raise InputError(
            f"several rows have the same two dates, as in a line list; give count='rows' if each row "
            f"is one case, or count={count!r} if that column holds numbers of cases"
        )


def check_snapshots(
    table: Table, changes: Changes, second: str, name: str, cumulative: bool
) -> None:
    """Warn of snapshots that look like increments, or like running totals."""
    final = np.bincount(changes.period, changes.cases)
    falls = changes.cases[changes.cases < 0]
    if len(falls) >= 10 and -falls.sum() > max(final.sum(), 0.5 * changes.cases.clip(0).sum()):
        table.account.warn(
            "the counts fall far from one report to the next, as if each row added cases; if so, "
            f"they are far too low: give reported={second!r} instead",
            "late_reports",
        )
    if not cumulative:
        checks.check_rise(table, final, name)


def check_last_reports(table: Table, found: Days, cases: Array) -> None:
    """Warn of a few reports that come long after all others, since they set the present."""
    known = found.values[1]
    days = np.unique(known)
    pauses = np.diff(days)
    for last in range(len(days) - 1, max(len(days) - 4, 1), -1):
        stray = known >= days[last]
        before = (known > days[last - 1] - 14) & ~stray
        due = np.abs(cases[before]).sum() / 14 * (pauses[last - 1] - 1)
        unusual = pauses[last - 1] > max(pauses[: last - 1][-20:].max(), 2)
        is_unlikely = last > 3 and unusual and due > 10 * (np.abs(cases[stray]).sum() + 1)
        is_far = pauses[last - 1] > max(20, days[last - 1] - days[0], 5 * pauses[: last - 1].max())
        if (is_unlikely or is_far) and stray.sum() <= 3:
            table.account.warn(
                f"the date of report in {rows_text(table.frame.index[stray])} comes "
                f"{pauses[last - 1]:g} days after all others, so those days count as having had no "
                f"report; correct it, or take what was known on {label_text(found.label(days[last - 1]))}",
                "late_reports",
            )
            return


def check_undated(table: Table, is_blank: Array, known: Array) -> None:
    """Warn if it is the latest reports that lack the case's own date."""
    if np.isnan(known).all():
        return
    latest = known > np.nanmax(known) - 7
    undated = is_blank & ~np.isnan(known)
    share = undated[latest].mean()
    if undated[latest].sum() >= 3 and share > 0.1 + undated[~latest].sum() / max(
        (~latest).sum(), 1
    ):
        table.account.warn(
            f"{share:.0%} of the last week's reports lack the case's own date, more than before, so "
            "the latest counts are too low; fill in the likeliest dates",
            "late_reports",
        )
