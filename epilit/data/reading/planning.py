"""The first step: work out the arguments that the user has left out, or ask for them."""

import numpy as np

from ...support.errors import InputError
from .. import gaps
from . import calendars, columns, entries, future, imports, periods, series, times, wide
from .advice import Question, Remedy
from .entries import Entries
from .header import NUMBER
from .numbers import decimal_mark
from .plan import Plan
from .table import Table


def _with_spelling(table: Table, plan: Plan) -> Plan:
    """With ``dayfirst``, ``calendar`` and ``decimal``, as the cells that are used show them."""
    is_dated = np.ones(len(table.frame), dtype=bool)
    days = None
    if plan.date or plan.line_list:
        days = entries.read_dates(table, entries.date_cells(table, plan)[1], plan)
        is_dated = ~np.isnan(days.values[0])
    elif not plan.counted:
        days = wide.days_of(table, plan)
    if days is not None:
        is_pooled = plan.cumulative or plan.absent == "pooled" or (plan.absent and plan.step == 1)
        own = days.values[0][~np.isnan(days.values[0])]
        is_monthly = days.dated and not (is_pooled or plan.line_list) and periods.are_months(own)
        is_monthly |= bool(plan.date) and times.are_bare_months(table, plan.date[-1])
        found = calendars.MONTHS if is_monthly else days.options.calendar
        dayfirst = days.options.dayfirst if plan.dayfirst is None else plan.dayfirst
        plan = plan.giving(dayfirst=dayfirst, calendar=plan.calendar or found)
    numeric = entries.count_columns(table, plan)
    numeric += [name for name in table.of_kind(NUMBER) if name == plan.imported]
    if plan.decimal is None and numeric:
        cells = table.stacked(numeric).keep(np.repeat(is_dated, len(numeric)))
        plan = plan.giving(decimal=decimal_mark(cells, table.numbers))
    return plan


def _with_usable_imports(table: Table, plan: Plan) -> Plan:
    """Without a column that was taken for imports by its name, if it cannot be that."""
    plain = plan.giving(imported=None, local=None, count=plan.counted)
    found = entries.read(table, plain)
    try:
        imports.read(found.table, plan, found.cases)
    except InputError:
        return plain
    return plan


def _with_step(found: Entries, plan: Plan) -> Plan:
    if found.days.unit != "month":
        return (
            plan
            if plan.line_list or plan.step
            else plan.giving(step=periods.find_step(found, plan))
        )
    if plan.line_list or plan.report_date:
        raise InputError("these dates are months; late reports and line lists need days or weeks")
    if plan.step not in (None, 1):
        raise Question("these counts are monthly, and months differ in length", Remedy(step=None))
    return plan


def _with_absent(found: Entries, plan: Plan) -> Plan:
    """A day without a row in a list of cases had none. Counts that grow with the gap cover it."""
    if plan.absent or plan.line_list or plan.report_date or plan.cumulative:
        return plan
    if not found.columns:
        return plan.giving(absent="zero")
    grid = series.arrange(found, plan).grid
    cases = grid.cases.sum(axis=0)
    gap = gaps.inner(grid.without_count)
    slope, error = gaps.growth_with_span(cases, gap)
    grows_with_gap = (gaps.spans_after(gap) > 1).sum() >= 2 and max(0.6, 4 * error) < slope < 1.5
    is_pooled = grows_with_gap and not gaps.look_like_zeros(cases, gap)
    return plan.giving(absent="pooled") if is_pooled else plan


def make(table: Table, given: Plan) -> Plan:
    """The whole plan for the rows of a table that the user asked for."""
    found_out = {name: value for name, value in table.file._asdict().items() if value is not None}
    plan = columns.as_in_the_file(table, given).giving(**found_out)
    plan.check()  # two spellings may name one column
    plan = plan.giving(calendar=plan.calendar and str(plan.calendar).lower())
    if plan.line_list:
        plan = columns.of_line_list(table, plan)
    else:
        plan = columns.of_counts(table, imports.planned(table, plan))
    plan = _with_spelling(table, plan)
    if plan.imported and not given.imported:
        plan = _with_usable_imports(table, plan)
    found = future.without_future(entries.read(table, plan), plan)
    return _with_absent(found, _with_step(found, plan))
