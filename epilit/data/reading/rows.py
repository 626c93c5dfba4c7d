"""Tables with a row for each case: telling them from tables of counts, and counting them."""

import numpy as np
import pandas as pd

from ...support.errors import InputError
from ...support.types import Array
from ..labels import rows_text
from . import words
from .cells import Cells
from .dates import DateOptions, Days, read_days
from .header import DATE, NUMBER, TEXT
from .numbers import number_or_nan
from .table import Table

ROWS = "rows"  # as the column of cases: each row is one
_STRAY_DAYS = 31  # after all others, a date is more likely mistyped
_AS_A_LIST = "for hidden infections, read it as a line list (read_line_list, or --line-list)"


def _is_serial(table: Table, name: str) -> bool:
    numbers = pd.to_numeric(table.frame[name], errors="coerce").dropna()
    return bool(numbers.is_unique and numbers.max() - numbers.min() < 2 * len(numbers))


def _numbers_the_rows(table: Table, name: str) -> bool:
    return words.fold(name) in words.SERIAL and _is_serial(table, name)


def _describes_people(name: str) -> bool:
    return bool(words.PERSON.search(words.fold(name)) or words.OF_PEOPLE.search(words.fold(name)))


def _has_repeats(dates: Cells) -> bool:
    times = np.bincount(dates.codes)
    return any(count > 1 and text for text, count in zip(dates.texts, times, strict=True))


def are_cases(table: Table, dates: Cells | None, taken: list[str]) -> bool:
    """Whether each row is a case: no column can hold counts, and the dates are those of people."""
    if dates is None:
        return False
    free = [name for name in table.names if name not in taken]
    if any(words.fold(name) in words.CASES - {"case"} for name in free):
        return False
    repeats = _has_repeats(dates)
    personal = [name for name in free if words.PERSON.search(words.fold(name))]
    personal += [name for name in free if repeats and _numbers_the_rows(table, name)]
    numeric = [name for name in free if table.kind(name) == NUMBER and name not in personal]
    if numeric:  # such as a temperature; a table of counts has no name for each row
        texts = [name for name in free if table.kind(name) == TEXT or name in personal]
        named = any(len(table.cells(name).texts) == len(dates.codes) for name in texts)
        uneven = bool(np.ptp(np.bincount(dates.codes)) > 1)
        return named and uneven and bool(words.ONSET.search(words.fold(dates.name)))
    has_digits = (
        table.cells(name).where(lambda text: text[:1].isdecimal()).mean() > 0.5
        for name in free
        if table.kind(name) == TEXT and name not in personal
    )
    if any(has_digits):  # counts that cannot be read, such as "12 cases"
        return False
    other_dates = any(table.kind(name) == DATE for name in free)
    return repeats or other_dates or bool(personal or words.ONSET.search(words.fold(dates.name)))


def doubt_counted_rows(table: Table, days: Array) -> None:
    """Warn if rows were taken for cases unasked, though no date has two."""
    if len(np.unique(days)) == len(days):
        table.account.warn(
            "no column holds counts, so each row was taken as one case, though no date has two; "
            f"confirm that with count='rows', or name the column with count=; {_AS_A_LIST}"
        )


def doubt_count_column(table: Table, count: str, days: Array, taken: list[str]) -> None:
    """Warn if the one column of numbers, which was taken for the counts, may describe people."""
    folded = words.fold(count)
    if folded in words.CASES - {"case"} or words.OF_CASES.search(folded) or not table.headed:
        return
    varying = [
        name for name in table.names if name not in taken and table.frame[name].nunique() > 1
    ]
    of_people = any(map(_describes_people, varying))
    pauses = np.diff(np.unique(days))
    is_uneven = len(pauses) > 2 and (pauses == pauses.min()).mean() < 0.7
    values = pd.to_numeric(table.frame[count], errors="coerce").dropna()
    counts_up = len(values) > 2 and (np.diff(np.sort(values)) == 1).all()
    if of_people or is_uneven or counts_up:
        table.account.warn(
            f"{count!r} was taken as the numbers of cases, but the table may be a line list. Confirm "
            f"with count={count!r} or, if each row is one case, give count='rows'; {_AS_A_LIST}"
        )


def check_one_case_a_row(table: Table, days: Array, taken: list[str]) -> None:
    """Refuse a table of counts as a line list, or warn if it only may be one."""
    distinct, times = np.unique(days, return_counts=True)
    pauses = np.diff(distinct)
    is_regular = len(pauses) > 2 and not np.ptp(times) and (pauses == pauses.min()).mean() > 0.8
    of_people = any(map(_describes_people, table.names))
    for name in table.names:
        folded = words.fold(name)
        is_named = folded in words.CASES - words.VAGUE or words.OF_CASES.search(folded)
        may_count = is_named or (not of_people and (is_regular or folded in words.CASES))
        if name in taken or not may_count or table.kind(name) != NUMBER:
            continue
        numbers = np.array([number_or_nan(text, ".") for text in table.cells(name).texts])
        in_rows = numbers[table.cells(name).codes]
        counts_up = len(in_rows) > 1 and (np.abs(np.diff(in_rows)) == 1).all()
        are_ids = name == table.names[0] and (np.diff(in_rows) > 0).all()
        if not (numbers > 1).any() or counts_up or are_ids or _numbers_the_rows(table, name):
            continue
        found = (
            f"the column {name!r} looks like numbers of cases ({np.nansum(in_rows):,.10g} in all), "
            "but a line list has one case in each row"
        )
        remedy = "read counts with read_counts, or without --line-list"
        if is_named and times.max() == 1 and not of_people:
            raise InputError(f"{found}; {remedy}, or else remove that column")
        table.account.warn(f"{found}, so it was read as {len(days):,} cases; {remedy}")
        return


def check_for_placeholder(table: Table, found: Days, ends: Array | None = None) -> None:
    """Warn if many day numbers are one such as 0 or 99, which may stand for no illness.

    ``ends`` are those of a later event, which a placeholder would equal too.
    """
    days = found.values[0]
    if found.dated or found.weekly:
        return
    distinct, times = np.unique(days, return_counts=True)
    for day in {distinct[0], distinct[-1]}:
        has_it = days == day
        is_heap = has_it.sum() >= max(3, 2 * times[distinct != day].max(initial=0))
        has_no_length = ends is not None and has_it.sum() > 1 and (ends[has_it] == day).all()
        if (day <= 0 or set(f"{day:g}") == {"9"}) and day != 9 and (is_heap or has_no_length):
            table.account.warn(
                f"{has_it.sum():,} of {len(days):,} rows have day {day:g}, and were taken as cases "
                f"of that day ({rows_text(table.frame.index[has_it])}); if it stands for not ill or "
                f"not known, give missing={day:g}"
            )


def without_marks(table: Table, cells: Cells) -> Cells:
    """A column of dates in which the user's marks for a missing value are "NA"."""
    is_marked = table.numbers.is_marked_missing
    return cells._replace(texts=["NA" if is_marked(text) else text for text in cells.texts])


def last_day(table: Table, name: str, own: float, options: DateOptions) -> float:
    """How far a list of all cases runs, given the last day of the rows that were kept.

    A group without a recent case was still watched, as long as other groups have rows.
    """
    if not table.filtered:
        return own
    try:
        [days] = read_days([Cells.of(name, table.unfiltered[name])], options).values
    except InputError:  # a fault in another group's rows is for that group's reading to name
        return own
    later = np.unique(np.append(days[days > own], own))
    strays = np.flatnonzero(np.diff(later) > _STRAY_DAYS)
    last = later[strays[0] if strays.size else -1]
    if last > own:
        table.account.note(
            f"The file runs {last - own:g} day(s) past the last of these rows; they had no case since."
        )
    return float(last)


def ones(table: Table) -> Cells:
    """A column that counts each row once."""
    codes = np.zeros(len(table.frame), dtype=np.intp)
    return Cells(ROWS, ["1"], codes, table.frame.index.to_numpy())


def bin_days(days: Array, step: float | None, weekly: bool, end: float) -> tuple[Array, float]:
    """The label of each case's period, and the step. The last period ends with the day ``end``."""
    days = np.floor(days)
    distinct = np.unique(days)
    on_one_weekday = len(distinct) > 3 and not (np.diff(distinct) % 7).any()
    step = step or (7 if weekly or on_one_weekday else 1)
    if not ((days - days.min()) % step).any():
        return days, step
    after = np.floor(end) + 1
    return after - step * np.ceil((after - days) / step), step
