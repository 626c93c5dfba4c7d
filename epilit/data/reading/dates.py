"""Read columns of dates, weeks or day numbers. A date is held as its ordinal, as in `datetime`."""

import datetime
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import epiweeks
import numpy as np
import pandas as pd

from ...checks import known
from ...errors import InputError
from ...kernels.jit import Array
from . import words
from .cells import Cells, is_empty

MOST_DAYS = 55_000  # 150 years
_TIME = re.compile(
    r"(?i)(?:[T, ]+|(?<=\d\d\d\d):)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:Z|[A-Z]{3,4})? ?(?:[-+]\d\d:?(?:\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[日.]?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_WEEK = re.compile(
    r"(?i)(?P<y>\d{4})[-_/ ]*(?P<mark>k?w(?:eek|k)?|s)?[-_ ]*(?P<w>\d\d?)(?:-(?P<d>[1-7]))?"
)
_WEEK_FIRST = re.compile(r"(?i)(?P<mark>k?w(?:eek|k)?)? ?(?P<w>\d\d?)[-/, ]+(?P<y>\d{4})(?P<d>)")
_NUMBER = re.compile(r"-?\d{1,5}([.,]\d+(e[-+]\d+)?)?")
_EXCEL_ZERO = datetime.date(1899, 12, 30).toordinal()


class Days(NamedTuple):
    """Days for each row of some columns (NaN where there is none), and what kind they are."""

    values: list[Array]
    dated: bool
    form: str
    weekly: bool = False

    def label(self, day: float) -> pd.Timestamp | float:
        """A date, or the day's number."""
        if self.dated:
            return pd.Timestamp(datetime.date.fromordinal(int(day)))
        return int(day) if day % 1 == 0 else day


def _ordinal(year: int, month: int, day: int) -> float:
    if year < 100:  # the latest such year that is not far in the future
        year += 2000 if 2000 + year <= datetime.date.today().year + 10 else 1900
    try:
        return datetime.date(year, month, day).toordinal() if 1500 <= year < 2200 else np.nan
    except ValueError:
        return np.nan


def _by_name(text: str) -> float:
    """A date whose month is a word, such as "Mon 1st March 2020" or "01-mar-20"."""
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    months = [words.MONTHS[w] for w in re.findall(r"[a-z]+", plain) if w in words.MONTHS]
    numbers = re.findall(r"\d+", plain)
    if not months or len(numbers) != 2 or len(text) > 45 or ":" in text:
        return np.nan
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return (
        _ordinal(int(year), months[-1], int(day))
        if len(year) in (2, 4) and len(day) < 3
        else np.nan
    )


def _bare(text: str) -> str:
    """Without a time of day, or a day of the week."""
    if text[10:11] in ("T", " ") and text[4] == text[7] == "-" and text[11:13].isdecimal():
        return text[:10]
    return re.sub(r"^'|^[^\W\d]{2,10}\.?,? (?=\d+[-/.]\d)", "", _TIME.sub("", text))


def _plain_date(text: str) -> float:
    """A date that reads only one way."""
    if found := _YEAR_FIRST.fullmatch(text):
        return _ordinal(*(int(part) for part in found.groups() if part))
    return _by_name(text)


def looks_like_date(text: str) -> bool:
    """Whether a cell is a date or a named week, under some convention."""
    bare = _bare(text)
    week = _WEEK.fullmatch(bare) or _WEEK_FIRST.fullmatch(bare)
    named = week and (
        week["mark"] or (len(bare) > 5 and 1900 < int(week["y"]) < 2100 and not bare.isdecimal())
    )
    return bool(named or _YEAR_LAST.fullmatch(bare) or np.isfinite(_plain_date(bare)))


def _ordered(
    triples: dict[str, tuple[int, ...]], dayfirst: bool | None, place: Callable[[str], str]
) -> tuple[dict[str, float], str]:
    """Dates such as 01/02/2024, in the one order that all of them allow."""
    orders = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
    read = {
        name: {t: _ordinal(*(p[i] for i in order)) for t, p in triples.items()}
        for name, order in orders.items()
    }
    bad = {name: [t for t, day in days.items() if np.isnan(day)] for name, days in read.items()}
    if dayfirst is not None:
        name = "day first" if dayfirst else "month first"
        return read[name], name
    fit = [name for name in list(orders)[:2] if not bad[name]]
    span = {name: np.ptp(list(days.values())) for name, days in read.items()}
    if not bad["year first"] and all(span["year first"] < span[name] / 20 for name in fit):
        fit = ["year first"]  # 20-03-01, 20-03-02: otherwise a day apart would be a year
    if len(fit) == 2 and read[fit[0]] != read[fit[1]]:
        example = next(t for t in triples if read[fit[0]][t] != read[fit[1]][t])
        raise InputError(
            f"{place(example)}, and all the dates can be read day first or month first; give "
            "dayfirst=True or dayfirst=False"
        )
    name = fit[0] if fit else min(list(orders)[:2], key=lambda name: len(bad[name]))
    return read[name], name


def week_starts(
    weeks: dict[str, tuple[int, int]], calendar: str | None, hint: str
) -> tuple[dict[str, float], str]:
    """The first day of each (year, week). A week 53, or a ``hint`` in the header, tells the calendar."""
    calendar = calendar and str(calendar).lower()
    known("calendar", calendar or "iso", ["iso", "mmwr"])

    def start(year: int, week: int, system: str) -> float:
        try:
            return (
                epiweeks.Week(year, week, system).startdate().toordinal()
                if 1500 <= year < 2200
                else np.nan
            )
        except ValueError:
            return np.nan

    read = {
        name: {t: start(*w, system) for t, w in weeks.items()}
        for name, system in [("iso", "iso"), ("mmwr", "cdc")]
    }
    likely = ["mmwr", "iso"] if words.MMWR.search(words.fold(hint)) else ["iso", "mmwr"]
    name = calendar or min(likely, key=lambda name: np.isnan(list(read[name].values())).sum())
    first = "Monday" if name == "iso" else "Sunday"
    form = f"{name.upper()} weeks, each labelled with its {first}"
    return read[name], form if calendar else f"{form} (calendar= chooses)"


def read_days(
    columns: list[Cells], dayfirst: bool | None = None, calendar: str | None = None, hint: str = ""
) -> Days:
    """Read columns together, so that one can settle the order of day and month for another."""
    original = {
        text: _bare(text) for cells in columns for text in cells.texts if not is_empty(text)
    }
    texts = list(dict.fromkeys(original.values()))
    weekly = bool(words.WEEK.search(words.fold(columns[0].name)))

    def place(bare: str) -> str:
        return next(c.place(t) for c in columns for t in c.texts if original.get(t) == bare)

    days = {t: day for t in texts if np.isfinite(day := _plain_date(t))}
    forms = ["dates with a year first or a month's name"] * bool(days)
    if triples := {t: tuple(map(int, m.groups())) for t in texts if (m := _YEAR_LAST.fullmatch(t))}:
        found, form = _ordered(triples, dayfirst, place)
        days, forms = days | found, [*forms, f"dates, {form}"]
    numbers = {t: float(t.replace(",", ".")) for t in texts if _NUMBER.fullmatch(t)}
    weeks = {
        t: m
        for t in texts
        if t not in days
        and t not in numbers
        and (m := _WEEK.fullmatch(t) or _WEEK_FIRST.fullmatch(t))
    }
    if weeks and not days:
        marked = any(m["mark"] for m in weeks.values())
        if not (marked or weekly or calendar or any(int(m["w"]) > 12 for m in weeks.values())):
            raise InputError(
                f"{place(next(iter(weeks)))}, which may be a month or a week; for weeks give "
                "calendar='iso' or 'mmwr'. Months differ in length, and cannot be fitted"
            )
        days, form = week_starts(
            {t: (int(m["y"]), int(m["w"])) for t, m in weeks.items()}, calendar, hint
        )
        days = {t: day + int(weeks[t]["d"] or 1) - 1 for t, day in days.items()}
        forms, weekly = [form], not any(m["d"] for m in weeks.values())
    elif days:
        weekly = False
    serials = {t: np.floor(n) + _EXCEL_ZERO for t, n in numbers.items() if 15_000 < n < 80_000}
    dated = len(days) >= max(len(numbers) - len(serials), 1) or bool(
        serials and len(serials) == len(numbers)
    )
    if dated:
        days, forms = days | serials, forms + ["Excel's numbers for dates"] * bool(serials)
    else:
        days = {t: 7 * n - 6 if weekly else n for t, n in numbers.items()}
        forms = ["week numbers, each labelled with its first day" if weekly else "day numbers"]
    values = [
        np.array([days.get(original.get(t, ""), np.nan) for t in c.texts], float)[c.codes]
        for c in columns
    ]
    return Days(values, dated, "; ".join(forms), weekly)


def check_span(days: Array, rows: Array) -> None:
    """Refuse dates so far apart that one must be mistyped."""
    if np.ptp(days) > MOST_DAYS:
        odd = rows[np.abs(days - np.median(days)).argmax()]
        raise InputError(f"the dates span more than {MOST_DAYS // 365} years; check row {odd}")
