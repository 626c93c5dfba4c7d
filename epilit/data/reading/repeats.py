"""Ask what it means that several rows have the same date."""

import numpy as np
import pandas as pd

from ...support.errors import listed
from ...support.types import Array
from ..labels import rows_text
from .advice import EACH_ROW, Question, Remedy
from .cells import text_of
from .columns import names_cases
from .entries import Entries
from .header import DATE, TEXT
from .plan import Plan


def _as_reports(date: str, other: str) -> list[Remedy]:
    """Either column may be that of the report, with either meaning. Trying them tells which."""
    adds = "if each row adds cases"
    replaces = "if each replaces a count"
    return [
        Remedy(adds, reported=other, date=date),
        Remedy(replaces, as_of=other, date=date),
        Remedy(adds, reported=date, date=other),
        Remedy(replaces, as_of=date, date=other),
    ]


def refuse(entries: Entries, plan: Plan, *keys: Array) -> None:
    """Each combination of the ``keys`` (row, column) may stand only once."""
    flat = [np.broadcast_to(key, entries.cases.shape).ravel() for key in keys]
    repeated = pd.DataFrame(dict(enumerate(flat))).duplicated().to_numpy()
    if not repeated.any():
        return
    first = repeated.argmax()
    table, days = entries.table, entries.days
    rows = np.unique(entries.rows.ravel()[np.all([key == key[first] for key in flat], axis=0)])
    day = entries.own_days.ravel()[first]
    when = "the same two dates" if plan.report_date else f"the date {days.text(day)}"
    if days.unit == "week" and not days.dated:
        when = f"week {day // 7 + 1:g} (after a new year, add a column 'year')"
    same = table.frame.loc[rows]
    free = [name for name in table.names if name not in plan.columns + entries.columns]
    differ = [name for name in free if same[name].nunique() > 1]
    differ = [name for name in differ if not table.frame[name].is_unique] or differ  # not the IDs
    choices = [name for name in differ if table.kind(name) == TEXT] or differ
    dated = [name for name in choices if table.kind(name) == DATE]
    if dated and len(plan.date) == 1 and not plan.report_date:
        cause = f"several rows have {when}, and differ in the date {dated[0]!r}"
        raise Question(
            cause, *_as_reports(plan.date[0], dated[0]), "in Python, give them to read_vintages"
        )
    has_counts = any(map(names_cases, entries.columns)) and np.nanmax(entries.cases) > 1
    may_be_cases = plan.date and not plan.as_of and not has_counts
    as_cases = [EACH_ROW] if may_be_cases else []
    if not choices:
        cause = f"{rows_text(rows)} have {when}, and nothing else tells them apart"
        raise Question(
            cause, *as_cases, "or remove the repeat" if as_cases else "remove the repeat"
        )
    example = next(filter(None, map(text_of, same[choices[0]])), "")
    sum_over = [*plan.sum_over, choices[0]] if plan.sum_over else choices[0]
    raise Question(
        f"several rows have {when}, and differ in {listed(choices)}",
        Remedy("to choose one", where={**(plan.where or {}), choices[0]: example}),
        Remedy("to add them up", sum_over=sum_over),
        *as_cases,
    )
