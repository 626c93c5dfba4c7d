"""Apply a plan for `read_line_list`: from entries to a `LineList`."""

import numpy as np

from ...support.errors import InputError
from ...support.types import Array
from ..labels import rows_text
from ..line_list import LineList, whole_days
from . import words
from .advice import Question, Remedy
from .entries import Entries, date_cells
from .plan import Plan


def _blanks(entries: Entries, plan: Plan, event: str, days: Array) -> Array:
    """Which cells are blank. Any other that gave no day must say that it is unknown."""
    cells = date_cells(entries.table, plan)[1][list(plan.events).index(event)]
    blank = cells.where(words.BLANK.__contains__)
    if (wrong := np.isnan(days) & ~cells.where(entries.table.numbers.is_missing)).any():
        raise InputError(
            f"{cells.first_place(wrong)}, which is not a date like the others; correct it, or write "
            "'unknown'"
        )
    return blank


def build(entries: Entries, plan: Plan) -> tuple[Entries, LineList]:
    """The list, and the entries with the notes on it."""
    found = entries.days
    days = {event: own[:, 0].copy() for event, own in zip(plan.events, found.values, strict=True)}
    if "infectious" in days:
        _blanks(entries, plan, "infectious", days["infectious"])  # they stay unknown
    if "removal" in days:
        blank = _blanks(entries, plan, "removal", days["removal"])
        days["removal"][blank] = np.inf if plan.blank_removal == "not yet" else np.nan
        if blank.any():
            note = f"{blank.sum():,} empty removal(s) are taken as {plan.blank_removal!r}."
            entries = entries.saying(note)
        if (early := days["removal"] < days["onset"]).any():
            where = rows_text(entries.table.rows[early])
            if plan.early_removal == "error":
                cause = f"removal comes before onset in {where}"
                raise Question(cause, Remedy(early_removal="unknown"), "or correct the dates")
            days["removal"][early] = np.nan
            note = f"{early.sum():,} removal(s) before onset are taken as unknown: {where}."
            entries = entries.saying(note)

    first, last = days["onset"].min(), days["onset"].max()
    since = {event: own - (first if found.dated else 0) for event, own in days.items()}
    cases = LineList(
        since["onset"],
        since.get("removal"),
        infectious=since.get("infectious"),
        resolution=7 if found.unit == "week" else int(whole_days(*days.values())),
        rows=entries.table.rows,
    )
    cases.origin = found.label(first) if found.dated else None
    used = ", ".join(f"{event} from {name!r}" for event, name in plan.events.items())
    onsets = f"The onsets run from {found.text(first)} to {found.text(last)}."
    return entries.saying(f"{len(cases):,} cases, with {used}.", onsets), cases
