"""From the numbers of each group and period to one series, minding what an absent date means."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...support.errors import InputError, listed
from ...support.types import Array
from .. import gaps
from .table import Table


class Grid(NamedTuple):
    """Arrays (group, period)."""

    cases: Array  # NaN where there is no number
    imported: Array  # the same; 0 if none are labelled
    absent: Array  # whether there is no row
    empty: Array  # whether there is an empty cell
    names: list[str]  # of the groups


class Totals(NamedTuple):
    """Arrays (period,), as in `Counts`."""

    cases: Array
    imported: Array
    spans: Array

    def with_zeros(self, periods: int) -> "Totals":
        """With so many more periods that had no case."""
        more = (0, periods)
        spans = np.pad(self.spans, more, constant_values=1)
        return Totals(np.pad(self.cases, more), np.pad(self.imported, more), spans)


def _check_for_own_total(table: Table, cases: Array, names: list[str]) -> None:
    """Refuse one of three or more groups that is nearly always half of all; warn if it mostly is."""
    if len(cases) <= 2:
        return
    total = cases.sum(axis=0)
    is_half = np.abs(2 * cases - total) <= 0.002 * total
    remedy = "leave it out with where=, or keep only it"
    if (busy := total > 20).any() and (shares := is_half[:, busy].mean(axis=1)).max() > 0.9:
        raise InputError(
            f"the group {names[shares.argmax()]!r} equals the sum of the others; {remedy}"
        )
    times = is_half[:, total > 4].sum(axis=1)
    if times.max() > max(1, 0.6 * (total > 4).sum()):
        table.account.warn(
            f"the group {names[times.argmax()]!r} equals the sum of the others on most dates, and "
            f"was added to them; if it is their total, {remedy}"
        )


def _gaps(grid: Grid, absent: str | None) -> Array:
    """The cells that ``absent`` speaks of: dates without a row or, if there are none, blanks."""
    if grid.absent.any():
        return grid.absent
    return grid.empty if absent == "zero" else np.isnan(grid.cases)


def _judge(table: Table, grid: Grid) -> str:
    """What the gaps mean, when the user has not said. Caution if their pattern casts doubt."""
    cases = grid.cases.sum(axis=0)
    gap = np.asarray(_gaps(grid, None).all(axis=0))
    counted = np.flatnonzero(~gap)
    gap[: counted[0]] = gap[counted[-1] :] = False
    runs = int((gaps.spans_after(gap) > 1).sum())
    many = f"{gap.sum():,} of {len(gap):,} periods have no count"
    slope, error = gaps.growth_with_span(cases, gap)
    if gaps.look_like_zeros(cases, gap):
        table.account.warn(gaps.zeros_left_out(gap), "gaps")
    elif runs >= 2 and 0.6 < slope < 1.5 and slope > 4 * error:
        table.account.warn(
            f"{many}, and the counts grow with the time since the last, so each was taken to cover "
            "that time; confirm that with absent='pooled', or give absent='missing'",
            "gaps",
        )
        return "pooled"
    elif (runs >= 3 and gap.mean() >= 0.15 and slope + 2 * error > 0.6) or slope > max(
        0.5, 3 * error
    ):
        table.account.warn(
            f"{many}, and were taken as unknown. If each count covers the time since the last, the "
            f"results are too high. Give {gaps.ABSENT_CHOICES}",
            "gaps",
        )
    return "missing"


def _new_cases(numbers: Array, gap: Array, absent: str) -> tuple[Array, Array]:
    """The total of each period, and which periods pass theirs on to the next."""
    if absent == "missing":
        return numbers.sum(axis=0), np.zeros(numbers.shape[1], dtype=bool)
    total = np.where(gap, 0, numbers).sum(axis=0)
    if absent == "zero":
        return total, np.zeros(len(total), dtype=bool)
    started = np.cumsum(~gap, axis=1) > 0
    passed_on = np.asarray((gap & started).any(axis=0) | ~started.any(axis=0))
    return np.where(passed_on, np.nan, gaps.pool(total, gaps.spans_after(passed_on))), passed_on


def _rises(numbers: Array, gap: Array, absent: str | None) -> tuple[Array, Array]:
    """The same for running totals, where a rise covers all the time since the last total."""
    if absent == "zero":
        numbers = np.where(gap, pd.DataFrame(numbers).ffill(axis=1).fillna(0), numbers)
    if len(numbers) > 1:  # a running total is zero until its first row
        numbers = np.where(np.cumsum(~np.isnan(numbers), axis=1) == 0, 0, numbers)
    total = numbers.sum(axis=0)
    known = ~np.isnan(total)
    total[known] = np.diff(total[known], prepend=0)
    return total, ~known & (np.cumsum(known) > 0)


def _spans(table: Table, cases: Array, passed_on: Array, cumulative: bool) -> Array:
    """Among pooled counts, the first covers a time that the file does not show."""
    spans = gaps.spans_after(passed_on)
    if not (spans > 1).any():
        return spans
    table.account.note(f"{(spans > 1).sum():,} count(s) cover all the periods since the last.")
    first, *later = np.flatnonzero(~np.isnan(cases))[:6]
    if len(later) < 2 or spans[first] > 1:
        return spans
    backlog = cumulative and cases[first] > 5 + 3 * np.max(cases[later] / spans[later])
    if backlog or spans[later[0]] > 1 or (spans[later] > 1).sum() > 2:
        spans[first] = first + 2
        table.account.note(
            "The first count covers an unknown time: it is in the total, but is not fitted."
        )
    return spans


def add_up(
    table: Table, grid: Grid, absent: str | None, cumulative: bool, no_zeros: bool
) -> Totals:
    """Add the groups. A total is missing if any of its parts is.

    With ``no_zeros``, a running total that has not risen was not brought up to date.
    """
    _check_for_own_total(table, np.nan_to_num(grid.cases) if cumulative else grid.cases, grid.names)
    if absent is None and not cumulative:
        absent = _judge(table, grid)
    gap = _gaps(grid, absent)
    series = _rises if cumulative else _new_cases
    cases, passed_on = series(grid.cases, gap, str(absent))
    imported, _ = series(grid.imported, gap, str(absent))
    if cumulative and no_zeros:
        stale = (cases == 0) & (np.nancumsum(cases) > 0)
        cases[stale] = np.nan
        passed_on |= stale
    spans = _spans(table, cases, passed_on, cumulative)

    unknown = np.isnan(cases) & ~gaps.carried(spans)
    partial = unknown & ~np.isnan(grid.cases).all(axis=0) & (not no_zeros)
    if partial.any():
        lacks = np.isnan(grid.cases[:, partial]).sum(axis=1)
        lacking = [grid.names[i] for i in np.argsort(-lacks, kind="stable") if lacks[i]]
        table.account.warn(
            f"{partial.sum():,} period(s) lack a count for some group ({listed(lacking, 5)}), so "
            "their total is missing; correct a misspelt name, or give absent='zero' if a group "
            "without a row had no cases",
            "gaps",
        )
    if absent == "zero" and gap.any():
        table.account.note(f"{gap.sum():,} absent count(s) are taken as no new cases.")
    if absent == "pooled" and (unknown & ~passed_on).any():
        table.account.warn(
            f"{(unknown & ~passed_on).sum():,} date(s) have a row but no number, and were taken as "
            "unknown; if the next count covers them too, delete those rows",
            "gaps",
        )
    return Totals(cases, imported, spans)
