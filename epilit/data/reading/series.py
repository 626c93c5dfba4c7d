"""Apply a plan for `read_counts`: from entries to a regular series."""

from typing import NamedTuple

import numpy as np

from ...support.errors import listed
from .. import gaps
from ..counts import Counts
from ..labels import label_text, start_of
from . import calendars, imports, periods, repeats, totals
from .advice import Question, Remedy
from .entries import Entries
from .plan import Plan


class Arranged(NamedTuple):
    """Entries in their periods and groups."""

    entries: Entries
    grid: totals.Grid
    quiet_periods: int  # after the last entry, in which a list of all cases had none


def arrange(entries: Entries, plan: Plan) -> Arranged:
    """Each period may have one row for each group."""
    if plan.cumulative and not entries.columns:
        raise Question("each row is a case, so there is no running total", Remedy(cumulative=None))
    last = end = entries.own_days.max()
    if len(plan.date) == 1 and plan.absent == "zero" and entries.days.unit != "month":
        end = periods.last_day(entries, plan.date[0], last, plan)
    if end > last:
        note = f"The file runs {end - last:g} day(s) past the last of these rows; they had no case since."
        entries = entries.saying(note)
    if entries.columns:
        apart = [*plan.sum_over, *imports.labels(entries.table, plan)]
        group = totals.group_numbers(entries, plan, apart)
        repeats.refuse(entries, plan, periods.in_weeks(entries.own_days, plan.step), group)
    entries, period = periods.place(entries, plan, end)
    grid = totals.arrange(entries, plan, period)
    if len(grid.names) > 1 and (plan.cumulative or plan.absent != "zero"):
        grid, notes = totals.with_renames(grid, plan.cumulative)
        entries = entries.saying(*notes)
    if len(grid.names) > 1 and plan.cumulative:
        grid, mergers = totals.with_mergers(grid)
        entries = entries.saying(*mergers)
    return Arranged(entries, grid, max(int((end - entries.own_days.max()) // (plan.step or 1)), 0))


def _by_day(monthly: totals.Totals, first_day: float) -> totals.Totals:
    """Each month as a pooled count of its days."""
    months = calendars.month_of(np.array(first_day)) + np.arange(len(monthly.cases) + 1)
    starts = (calendars.month_start(months) - first_day).astype(int)
    ends = starts[1:] - 1
    cases, imported = np.full((2, starts[-1]), np.nan)
    cases[ends] = monthly.cases
    imported[ends] = monthly.imported
    first_month = np.arange(len(ends)) + 1 - monthly.spans
    covered = np.where(first_month < 0, ends + 2, starts[1:] - starts[first_month.clip(0)])
    spans = np.ones(starts[-1], dtype=np.int64)
    spans[ends] = np.where(np.isnan(monthly.cases), 1, covered)
    return totals.Totals(cases, imported, spans)


def name_of(entries: Entries, plan: Plan) -> str:
    """Of what is counted."""
    is_named = plan.count and entries.columns and entries.table.headed
    return " + ".join(plan.count) if is_named else "cases"


def summary_of(counts: Counts) -> str:
    """The periods and the total, for the account."""
    return (
        f"{len(counts):,} periods of {counts.step:g} day(s), from {label_text(counts.index[0])} to "
        f"{label_text(counts.index[-1])}; {np.isnan(counts.values).sum():,} have no count. The total "
        f"is {np.nansum(counts.values):,.10g}."
    )


def build(arranged: Arranged, plan: Plan) -> tuple[Entries, Counts]:
    """The counts, and the entries with the notes on them."""
    entries, grid, quiet_periods = arranged
    zero_is_missing = plan.absent == "pooled" and "0" in entries.table.numbers.missing
    series = totals.add_up(grid, plan, zero_is_missing)
    first_day = entries.own_days.min()
    pooled = (series.spans > 1).sum()
    no_cases = grid.gaps("zero").sum() if plan.absent == "zero" else 0
    notes = {
        f"Added up {len(grid.cases):,} groups of {listed(plan.sum_over)}.": plan.sum_over,
        "The column is a running total.": plan.cumulative,
        f"{no_cases:,} absent count(s) are taken as no new cases.": no_cases,
        f"{pooled:,} count(s) cover all the periods since the last.": pooled,
        "The first count covers an unknown time: it is in the total, but is not fitted.": (
            gaps.reaches_back(series.spans).any()
        ),
        f"Each of the {len(series.cases):,} months is a pooled count of its days.": (
            entries.days.unit == "month"
        ),
    }
    if entries.days.unit == "month":
        series = _by_day(series, first_day)
    more = (0, quiet_periods)
    step = plan.step or 1
    counts = Counts(
        np.pad(series.cases, more),
        step,
        start=start_of(entries.days.label(first_day), step),
        name=name_of(entries, plan),
        imported=None if entries.imported is None else np.pad(series.imported, more),
    )
    counts.spans = np.pad(series.spans, more, constant_values=1)
    counts.lists_every_case = plan.absent == "zero"
    return entries.saying(*filter(notes.__getitem__, notes), summary_of(counts)), counts
