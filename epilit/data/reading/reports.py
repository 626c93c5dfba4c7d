"""Apply a plan for `read_vintages`: from entries with two dates to the changes of each count."""

import numpy as np

from ...support.errors import InputError
from ...support.memory import fits_in_memory
from ...support.types import Array
from ..counts import Counts, fractional
from ..labels import rows_text, start_of
from ..vintages import Changes, Vintages
from . import imports, periods, repeats, series, totals
from .advice import Doubt, Question, Remedy
from .entries import Entries
from .header import TEXT
from .plan import Plan

_FEW_EARLY = 0.1  # the share of reports that may come before their case


def _without_early_reports(entries: Entries, plan: Plan) -> Entries:
    """A week may be dated by its last day, and so be reported on before its label."""
    step = plan.step or 1
    days, known = (np.floor(values) for values in entries.days.values)
    are_labels = entries.columns or not ((days - days.min()) % step).any()
    early = known < days - (max(step - 1, 0) if are_labels else 0)
    entries = entries._replace(days=entries.days._replace(values=[entries.own_days, known]))
    if not early.any():
        return entries
    cause = (
        f"the report comes before its case in {rows_text(np.unique(entries.rows[early]))}: "
        f"{entries.days.text(known[early][0])} is before {entries.days.text(days[early][0])}"
    )
    if early.mean() > _FEW_EARLY:
        meaning = "as_of" if plan.as_of else "reported"
        swap = Remedy("to swap the two columns", date=plan.report_date, **{meaning: plan.date[-1]})
        raise Question(cause, swap, "or correct the dates")
    lost = early & ((days > known[~early].max()) | bool(plan.as_of))
    fates = {"taken as reported on their own date": early & ~lost, "left out": lost}
    told = " and ".join(f"{rows.sum():,} were {fate}" for fate, rows in fates.items() if rows.any())
    doubt = Doubt(f"{cause}. Of those, {told}", "correct the dates", days=days[early])
    moved = entries.days._replace(values=[entries.own_days, np.where(early, days, known)])
    return entries._replace(days=moved).saying(doubt).without(lost, "row(s) reported too early")


def _differences(changes: Changes, group: Array) -> Changes:
    """Turn snapshots, in which a row replaces the count of its period and group, into changes."""
    of_series = group * (changes.period.max() + 1) + changes.period
    order = np.lexsort([changes.day, of_series])
    follows = np.diff(of_series[order], prepend=-1) == 0

    def rises(numbers: Array) -> Array:
        return numbers[order] - np.where(follows, np.roll(numbers[order], 1), 0)

    imported = None if changes.imported is None else rises(changes.imported)
    return Changes(changes.period[order], changes.day[order], rises(changes.cases), imported)


def _of_new_cases(changes: Changes) -> Changes:
    """From the changes to running totals, those to each period's new cases."""
    days, row = np.unique(changes.day, return_inverse=True)
    shape = (len(days), changes.period.max() + 1)
    fits_in_memory(4.0 * shape[0] * shape[1], f"{len(days):,} snapshots", "keep the latest ones")
    listed_since = np.zeros(shape, dtype=int)
    listed_since[row, changes.period] = 1
    listed_since = listed_since.cumsum(axis=0) > 0
    if (listed_since[:, 1:] > listed_since[:, :-1]).any():
        raise InputError(
            "snapshots of running totals need a total for every period; fill in those that are "
            "absent, or read the newest snapshot alone with where= and cumulative=True"
        )
    cells = np.nonzero(listed_since)

    def of_new_cases(numbers: Array) -> Array:
        running = np.zeros(shape)
        np.add.at(running, (row, changes.period), numbers)
        new = np.diff(running.cumsum(axis=0), prepend=0) * listed_since
        return np.diff(new, axis=0, prepend=0)[cells]

    imported = None if changes.imported is None else of_new_cases(changes.imported)
    return Changes(cells[1], days[cells[0]], of_new_cases(changes.cases), imported)


def build(entries: Entries, plan: Plan) -> tuple[Entries, Vintages]:
    """The vintages, and the entries with the notes on them."""
    if (broken := fractional(entries.cases).ravel()).any():
        raise InputError(
            f"{entries.table.stacked(entries.columns).first_place(broken)}, not a whole number; "
            "rates and averages cannot be nowcast, so give the numbers of cases"
        )
    entries = _without_early_reports(entries, plan)
    known = entries.days.values[1]
    now = known.max()
    if plan.reported:
        now = periods.last_day(entries, plan.reported, now, plan)
    entries, period = periods.place(entries, plan, now)
    apart = [*plan.sum_over, *imports.labels(entries.table, plan)]
    group = totals.group_numbers(entries, plan, apart)
    if plan.as_of or (entries.columns and entries.table.of_kind(TEXT, but=plan.columns)):
        repeats.refuse(entries, plan, period, known, group)

    first_day = entries.own_days.min()
    has_count = ~np.isnan(entries.cases)
    changes = Changes(period, known - first_day, entries.cases, entries.imported).keep(has_count)
    if plan.as_of:
        changes = _differences(changes, group[has_count])
        changes = _of_new_cases(changes) if plan.cumulative else changes
    step = plan.step or 1
    start = start_of(entries.days.label(first_day), step)
    frame = Counts([0], step, start=start, name=series.name_of(entries, plan))
    zeros = plan.absent == "zero" or not plan.as_of
    vintages = Vintages(frame, changes, now - first_day, bool(plan.as_of), zeros)
    meaning = "replaces" if plan.as_of else "adds to"
    note = f"Each row {meaning} the count of its date, from the date in {plan.report_date!r} on."
    return entries.saying(note, series.summary_of(vintages.counts)), vintages
