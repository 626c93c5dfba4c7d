"""From years, months, days and weeks to ordinals, as in `datetime`. NaN is no such day."""

import datetime

import epiweeks
import numpy as np

EXCEL_ZERO = datetime.date(1899, 12, 30).toordinal()
SYSTEMS = {"iso": "iso", "mmwr": "cdc"}  # of weeks, and epiweeks' names for them


def _is_plausible(year: float) -> bool:
    return 1500 <= year < 2200


def ordinal(year: float, month: float, day: float) -> float:
    """A year of two digits is the latest such year that is not far in the future."""
    if year < 100:
        year += 2000 if 2000 + year <= datetime.date.today().year + 10 else 1900
    if not _is_plausible(year):
        return np.nan
    try:
        return datetime.date(int(year), int(month), int(day)).toordinal()
    except ValueError:
        return np.nan


def week_start(year: float, week: float, calendar: str) -> float:
    """The first day of a week."""
    if not _is_plausible(year):
        return np.nan
    try:
        return epiweeks.Week(int(year), int(week), SYSTEMS[calendar]).startdate().toordinal()
    except ValueError:
        return np.nan


def swapped(day: float) -> float:
    """The date with this one's day for its month, and its month for its day."""
    date = datetime.date.fromordinal(int(day))
    return ordinal(date.year, date.day, date.month)
