"""Read counts from a tidy CSV file or a DataFrame."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, is_number, known, listed, positive
from .counts import MOST_PERIODS, Counts, label_text
from .line_list import LineList


def _table(source: Any, where: Mapping[str, Any] | None) -> pd.DataFrame:
    try:
        table = (
            source.reset_index(drop=source.index.name is None).astype(str).fillna("")
            if isinstance(source, pd.DataFrame)
            else pd.read_csv(source, dtype=str, keep_default_na=False)
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {os.fspath(source)!r} as CSV: {error}") from None
    for column, value in (where or {}).items():
        known("column", column, table, "the file has")
        cells = pd.to_numeric(table[column], errors="coerce") if is_number(value) else table[column]
        known(column, value, cells.unique(), "the file has")
        table = table[cells == value]
    return table


def read_counts(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    count: str | None = None,
    date: str | None = None,
    where: Mapping[str, Any] | None = None,
    cumulative: bool = False,
    step: float | None = None,
) -> Counts:
    """Read new cases by period. An absent date or a blank is missing, never zero.

    Parameters
    ----------
    source : path or DataFrame
    count : str, optional
        The column of counts: by default "cases", or the only column of numbers.
    date : str, optional
        The column of ISO dates or day numbers: by default "date", "day", or "year" and "week".
    where : mapping, optional
        Keep the rows that have these values, such as ``{"state": "Washington"}``.
    cumulative : bool
        Whether the column is a running total.
    step : float, optional
        Days in a period, if the dates do not show it.
    """
    table = _table(source, where)
    days, origin, used = _days(table, date)
    others = [c for c in table if c not in used]
    if count is None:
        if "cases" not in others and len(others) != 1:
            raise InputError(
                f"name the column of new cases with count=; the file has {listed(table)}"
            )
        count = "cases" if "cases" in others else others[0]
    known("column", count, table, "the file has")
    values = pd.to_numeric(table[count].replace({"": None, "NA": None}), errors="coerce")
    if (bad := table[count][values.isna() & ~table[count].isin(["", "NA", "nan"])]).size:
        raise InputError(f"column {count!r} holds {bad.iloc[0]!r}, which is not a number")
    if len(np.unique(days)) < len(days):
        raise InputError(f"several rows have one date; choose with where= among {listed(others)}")
    gaps = np.diff(np.sort(days))
    step = positive("step", step or (pd.Series(gaps).mode().min() if gaps.size else None))
    position = (days - days.min()) / step
    if (position % 1).any() or position.max() > MOST_PERIODS:
        raise InputError(f"the dates are not a regular series of {step:g} days; check them")
    series = np.full(int(position.max()) + 1, np.nan)
    series[position.astype(int)] = values
    start = days.min() if origin is None else origin + pd.Timedelta(days=days.min())
    counts = Counts(
        np.diff(series, prepend=0) if cumulative else series, step, start=start, name=count
    )
    counts.notes = (f"Counts from {count!r}, dates from {listed(used)}, from {label_text(start)}.",)
    return counts


def _days(table: pd.DataFrame, date: str | None) -> tuple[np.ndarray, Any, list[str]]:
    """Each row's day number, the date of day 0 (or None), and the columns that gave them."""
    if date is None and {"year", "week"} <= set(table):
        used, form = ["year", "week"], "%G-%V-%u"
        text = table["year"] + "-" + table["week"] + "-1"
    else:
        date = date or next((c for c in ("date", "day", "week") if c in table), "date")
        known("column", date, table, "name the dates with date=; the file has")
        used, form, text = [date], "ISO8601", table[date]
        if (numbers := pd.to_numeric(text, errors="coerce")).notna().all():
            return (7 * numbers - 6 if date == "week" else numbers).to_numpy(), None, used
    dates = pd.to_datetime(text, format=form, errors="coerce")
    if dates.isna().any():
        raise InputError(f"{text[dates.isna()].iloc[0]!r} is not a date; write it as 2024-01-31")
    return (dates - dates.min()).dt.days.to_numpy(), dates.min(), used


def read_line_list(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    onset: str = "onset",
    removal: str | None = None,
    where: Mapping[str, Any] | None = None,
    blank_removal: str = "not yet",
) -> LineList:
    """Read a row for each case, with ISO dates or day numbers."""
    table = _table(source, where)
    known("blank_removal", blank_removal, ["not yet", "unknown"])
    removal = removal or ("removal" if "removal" in table else None)
    columns = []
    for name in filter(None, [onset, removal]):
        known("column", name, table, "the file has")
        blank = None if blank_removal == "not yet" else np.nan
        numbers = pd.to_numeric(table[name], errors="coerce")
        cells = numbers if numbers.notna().any() else table[name]
        columns.append(
            [cell if text else blank for cell, text in zip(cells, table[name], strict=True)]
        )
    cases = LineList(*columns)
    cases.resolution = float(all((t[np.isfinite(t)] % 1 == 0).all() for t in cases._columns))
    return cases
