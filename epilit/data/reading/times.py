"""Find the column or columns that date a table's rows."""

import calendar
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...support.errors import InputError, listed
from . import groups, spelling, words, years
from .cells import Cells
from .dates import DateOptions, Days, read_days
from .header import DATE, NUMBER, TEXT
from .table import Table

_SAMPLE = 200  # distinct cells by which a column is judged


class Times(NamedTuple):
    """The cells that date each row, and the columns that they come from."""

    cells: Cells
    columns: list[str]
    are_labels: bool = False  # such as "W05" or "4 March", found for want of dates


def _joined(parts: list[Cells], joint: str) -> Times:
    """Several columns as one, such as "2020-W11" from a year and a week."""
    codes, combinations = pd.MultiIndex.from_arrays([part.codes for part in parts]).factorize()
    texts = []
    for combination in combinations:
        pieces = [part.texts[code] for part, code in zip(parts, combination, strict=True)]
        texts.append(joint.join(filter(None, pieces)))
    names = [part.name for part in parts]
    return Times(Cells(" and ".join(names), texts, codes, parts[0].rows), names)


def _numbers(table: Table, name: str) -> pd.Series:
    return pd.to_numeric(table.frame[name], errors="coerce").dropna()


def counts_up(table: Table, name: str) -> bool:
    """Whether a column counts up by one or by seven, as day numbers do."""
    steps = np.diff(np.sort(_numbers(table, name)))
    return len(steps) > 1 and np.median(steps) in (1, 7) and steps.min() > 0


def named(table: Table, options: frozenset[str]) -> list[str]:
    """The first column with one of these names, if there is any."""
    return [name for name in table.names if words.fold(name) in options][:1]


def _form(table: Table, name: str) -> str | None:
    """How most of a column's cells name a time, if they do."""
    texts = [text for text in table.cells(name).texts[:_SAMPLE] if text]
    forms = Counter(cell.form for cell in spelling.alike(texts, name).values())
    return forms.most_common(1)[0][0] if forms.total() > len(texts) / 2 else None


def _are_seasons(table: Table, name: str) -> bool:
    """Whether a column holds years such as 2023/24, which only look like weeks."""
    found = [re.fullmatch(r"\d\d(\d\d)[-/](\d\d)", text) for text in table.cells(name).texts]
    follows = [int(match[2]) == int(match[1]) + 1 for match in found if match]
    return bool(follows) and all(follows) and not words.WEEK.search(words.fold(name))


def _dated_column(table: Table, free: list[str]) -> str | None:
    """The column of dates, if there is one. With several, ask."""
    dated = [name for name in free if table.kind(name) == DATE and not _are_seasons(table, name)]
    dated = [name for name in dated if table.frame[name].nunique() > 1] or dated
    best = [name for name in dated if words.fold(name) in words.DATE] or dated
    if len(best) > 1:
        raise InputError(f"{listed(best)} all hold dates; choose with date=")
    return next(iter(best), None)


def _numbered_column(table: Table, free: list[str]) -> str | None:
    """The column of day numbers or week numbers, if there is one."""
    weeks = [name for name in free if words.WEEK.search(words.fold(name))]
    weeks = [name for name in weeks if not re.search("weekly|weekday", words.fold(name))]
    weeks = [name for name in weeks if table.kind(name) == NUMBER]
    if weeks and named(table, words.YEAR):
        return weeks[0]
    day_names = words.DAY | words.DATE
    days = [name for name in free if words.fold(name) in day_names and table.kind(name) != TEXT]
    if days or weeks:
        return (days or weeks)[0]
    if not table.headed and len(table.names) > 1 and counts_up(table, free[0]):
        return free[0]
    return None


def _labelled_column(table: Table, free: list[str]) -> str | None:
    """The column of labels such as "Week 5" or "4 March", if there is one."""
    for name in free:
        folded = words.fold(name)
        is_named = words.WEEK.search(folded) or words.OF_DAYS.search(folded)
        is_candidate = table.kind(name) == TEXT and (is_named or name == free[0])
        form = _form(table, name) if is_candidate else None
        if form and (is_named or form not in (spelling.PAIR, spelling.NUMBER)):  # an age or an ID
            return name
    return None


def _filled(table: Table, name: str) -> Cells:
    groups.fill_down(table, name, sure=True)
    return table.cells(name)


def _refuse_year_that_stays(year: Cells, week: Cells) -> None:
    """Refuse weeks that run on into January under the year in which their season began."""
    weeks = np.array([int(text) if text.isdecimal() else 0 for text in week.texts])[week.codes]
    for code, text in enumerate(year.texts):
        own = weeks[(year.codes == code) & (weeks > 0)]
        if len(own) > 3 and years.first_of_season(own, years.WEEKS, by_order_only=True) > own.min():
            only_one = sum(map(str.isdecimal, year.texts)) == 1
            raise InputError(
                f"the weeks in {week.name!r} start again at a new year, but {year.name!r} stays "
                f"{text}; give each week its own year"
                + (", or give that of the earliest week with year=" if only_one else "")
            )


def _with_year(table: Table, year: str, week: str) -> Times:
    cells = table.cells(week)
    parsed = spelling.alike(cells.texts, week)
    numbers = [f"{parsed[text].numbers[0]:g}" if text in parsed else text for text in cells.texts]
    parts = [_filled(table, year), cells._replace(texts=numbers)]
    _refuse_year_that_stays(*parts)
    return _joined(parts, "-W")


def _with_month(table: Table, year: list[str], month: str, day: str) -> Times:
    months = _filled(table, month)
    if not year:  # by name, so that the order of day and month is plain
        names = {str(number): calendar.month_abbr[number] for number in range(1, 13)}
        months = months._replace(texts=[names.get(text.lstrip("0"), text) for text in months.texts])
    return _joined([*(_filled(table, name) for name in year), months, table.cells(day)], "-")


def _restarts_each_month(table: Table, day: str) -> bool:
    numbers = _numbers(table, day)
    numbers = numbers[numbers < 1000]  # not the year in a note
    runs_on = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    return numbers.max() <= 31 and not runs_on


def times_in(table: Table, name: str, options: DateOptions) -> Times:
    """One column, with the year or the month from others if it lacks them."""
    year = named(table, words.YEAR) if options.year is None else []
    year = [column for column in year if table.kind(column) == NUMBER]
    month = named(table, words.MONTH)
    form = _form(table, name) if year or month else None
    are_weeks = form == spelling.NUMBER and words.WEEK.search(words.fold(name))
    if year and (are_weeks or form == spelling.WEEK_NUMBER):
        return _with_year(table, year[0], name)
    if year and form == spelling.DAY_MONTH:
        return _joined([table.cells(name), _filled(table, year[0])], " ")
    is_day = form == spelling.NUMBER and words.fold(name) in words.DAY | words.DATE
    if month and is_day and (options.year or _restarts_each_month(table, name)):
        return _with_month(table, year, month[0], name)
    return Times(table.cells(name), [name])


def find_times(
    table: Table, date: str | None, taken: list[str], options: DateOptions
) -> Times | None:
    """What dates the rows, if anything does. The columns ``taken`` have another use."""
    if date is not None:
        return times_in(table, table.find(date), options)
    free = [name for name in table.names if name not in taken]
    if (date := _dated_column(table, free)) is not None:
        return Times(table.cells(date), [date])
    year, month, day = (named(table, names) for names in (words.YEAR, words.MONTH, words.DAY))
    if year and month and day and options.year is None:
        return _with_month(table, year, month[0], day[0])
    if (date := _numbered_column(table, free)) is not None:
        times = times_in(table, date, options)
        return times._replace(are_labels=times.columns[0] in month)
    if (date := _labelled_column(table, free)) is not None:
        return times_in(table, date, options)._replace(are_labels=True)
    return None


def read_times(table: Table, columns: list[Cells], options: DateOptions) -> Days:
    """`read_days` with the table's hints, and its doubts in the table's account."""
    found = read_days(columns, options, hint=table.title + " ".join(table.names))
    for doubt in found.doubts:
        table.account.warn(doubt)
    return found
