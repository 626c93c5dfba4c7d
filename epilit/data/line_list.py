"""`LineList`: when each case began, and when it stopped being infectious."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..checks import is_number, known, positive
from ..errors import DataWarning, InputError, listed, warn
from ..kernels.jit import Array
from .counts import MOST_PERIODS, Counts, as_date, label_text

_DAY = pd.Timedelta(days=1)


def rows_text(rows: Any) -> str:
    """Row numbers as a message names them."""
    more = f" and {len(rows) - 8:,} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {listed(np.asarray(rows[:8]).tolist())}{more}"


class LineList:
    """One row for each case.

    Parameters
    ----------
    onset : sequence of numbers (days) or dates
    removal : sequence, optional
        When each case recovered, died or was isolated. None means not yet; NaN means that it is
        not known whether or when. Without this argument no removal is known.
    infectious : sequence, optional
        When each case became infectious, for models in which that follows the onset (SEUIR).
    blank_removal : {"not yet", "unknown"}, optional
        What NaN or NaT means as a removal. A pandas column cannot hold None, so there the default
        is "not yet", as in `read_line_list`, with a warning.
    resolution : float, optional
        A time t stands for some moment from t to t + resolution. By default it is 1 for dates,
        which are known to the day, and 0 for numbers.
    rows : sequence of int, optional
        The number by which messages name each case; by default from 1.

    Attributes
    ----------
    onset, removal, infectious : ndarray
        In days, with infinity for "not yet". Dates are counted from ``origin``, the first onset.
    notes : tuple of str
        What the reader decided, if these came from a file.
    """

    def __init__(
        self,
        onset: Any,
        removal: Any = None,
        *,
        infectious: Any = None,
        blank_removal: str | None = None,
        resolution: float | None = None,
        rows: Any = None,
    ) -> None:
        if np.ndim(onset) != 1 or len(onset) == 0:
            raise InputError(
                "onset must be a list with a time or a date for each of one or more cases"
            )
        first = next((value for value in onset if not pd.isna(value)), 0)
        self.origin: pd.Timestamp | None = None if is_number(first) else as_date(first).normalize()
        self.rows = np.arange(1, len(onset) + 1) if rows is None else np.asarray(rows)
        self.onset = self._days("onset", onset)
        self.removal = self._days("removal", removal)
        if removal is not None:
            self._fill_removals(removal, blank_removal)
        self.infectious = self._days("infectious", infectious)
        if (bad := ~np.isfinite(self.onset)).any():
            raise InputError(f"no onset in {rows_text(self.rows[bad])}; every case needs one")
        whole_days = all((t[np.isfinite(t)] % 1 == 0).all() for t in self._columns)
        self.resolution = float(self.origin is not None and whole_days)
        if resolution is not None:
            self.resolution = resolution and positive("resolution (days, or 0)", resolution)
        if self.origin is not None:
            shift = np.floor(self.onset.min())
            self.origin += pd.Timedelta(days=shift)
            for times in self._columns:
                times -= shift
        self._check_order()
        self.notes: tuple[str, ...] = ()

    @property
    def _columns(self) -> tuple[Array, Array, Array]:
        return self.onset, self.infectious, self.removal

    def _days(self, name: str, given: Any) -> Array:
        if given is None:
            return np.full(len(self.rows), np.nan)
        if np.ndim(given) != 1 or len(given) != len(self.rows):
            raise InputError(f"{name} must have one entry for each of the {len(self.rows)} onsets")
        if self.origin is None and isinstance(given, np.ndarray) and given.dtype.kind in "iuf":
            return given.astype(float)
        days = np.empty(len(given))
        for i, value in enumerate(given):
            if value is None or pd.isna(value):
                days[i] = np.inf if value is None else np.nan
            elif is_number(value) != (self.origin is None):
                raise InputError(
                    f"{name} has {value!r} in row {i + 1}; use dates or numbers, not both"
                )
            else:
                days[i] = value if self.origin is None else (as_date(value) - self.origin) / _DAY
        return days

    def _fill_removals(self, given: Any, meaning: str | None) -> None:
        known("blank_removal", meaning or "unknown", ["not yet", "unknown"])
        blank = np.isnan(self.removal)
        if meaning is None and blank.any() and isinstance(given, pd.Series | pd.Index):
            meaning = "not yet"
            warn(
                f"{blank.sum():,} blank removal(s) are taken as not yet removed; give "
                "blank_removal='not yet' or 'unknown' to say which is meant",
                DataWarning,
            )
        if meaning == "not yet":
            self.removal[blank] = np.inf

    def _check_order(self) -> None:
        """Refuse a case whose events are out of order."""
        for early, late, words in [
            (self.onset, self.removal, "removal comes before onset"),
            (self.onset, self.infectious, "infectiousness comes before onset"),
            (self.infectious, self.removal, "removal comes before infectiousness"),
        ]:
            if (bad := late < early).any():
                raise InputError(
                    f"{words} in {rows_text(self.rows[bad])}; correct the dates, or mark the "
                    "doubtful ones as unknown"
                )

    def label(self, day: float) -> Any:
        """A time in days as the list has it: a date, or that number."""
        return day if self.origin is None else self.origin + pd.Timedelta(days=day)

    def day_of(self, at: Any) -> float:
        """The inverse of `label`. A number is always taken as days."""
        if isinstance(at, str) and re.fullmatch(r"-?\d{1,5}(\.\d*)?", at):
            at = float(at)
        if is_number(at) and np.isfinite(at):
            return float(at)
        if self.origin is None or is_number(at):
            raise InputError(f"{at!r} is not a time of this line list; give a number of days")
        return float((as_date(at) - self.origin) / _DAY)

    def to_counts(self, step: float = 1) -> Counts:
        """Onsets in each period from the day of the first. A period without any is zero.

        If the list ends within the last period, that count is too low: leave it out with ``[:-1]``.
        """
        start = np.floor(self.onset.min())
        period = (self.onset - start) // positive("step", step)
        if period.max() >= MOST_PERIODS:
            raise InputError(
                f"the onsets span more than {MOST_PERIODS:,} periods; check "
                f"{rows_text(self.rows[[self.onset.argmin(), self.onset.argmax()]])}"
            )
        counts = Counts(np.bincount(period.astype(int)), step, start=self.label(start))
        counts.notes = self.notes
        if (short := np.ceil(start + len(counts) * step - self.onset.max()) - 1) > 0:
            note = f"The last period runs {short:g} day(s) past the last onset, so it may be incomplete."
            counts.notes += (note,)
        return counts

    def to_frame(self) -> pd.DataFrame:
        """The cases as a table, with the ``status`` of each removal."""
        status = np.select(
            [np.isnan(self.removal), np.isinf(self.removal)], ["unknown", "not yet"], "removed"
        )
        days = pd.DataFrame(
            {"onset": self.onset, "removal": self.removal}, pd.Index(self.rows, name="row")
        )
        days = days.replace(np.inf, np.nan)
        if self.origin is not None:
            days = days.apply(lambda column: self.origin + pd.to_timedelta(column, unit="D"))
        return days.assign(status=status)

    def plot(self) -> Any:
        """A line for each case, from onset to removal, as a matplotlib figure."""
        from ..plots.hidden import plot_line_list

        return plot_line_list(self)

    def __len__(self) -> int:
        return len(self.onset)

    def __repr__(self) -> str:
        first, last = (label_text(self.label(t)) for t in (self.onset.min(), self.onset.max()))
        removed = np.isfinite(self.removal).sum()
        unknown = f", {n:,} unknown" if (n := np.isnan(self.removal).sum()) else ""
        return f"<LineList: {len(self):,} cases, onsets {first} to {last}, {removed:,} removed{unknown}>"
