"""`Counts`: new cases in each of a run of equal periods."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from ..checks import is_number, positive
from ..errors import DataWarning, InputError, warn
from ..kernels.jit import Array

MOST_PERIODS = 100_000


class Counts:
    """New cases by period, oldest first. Missing (NaN or None) and zero are different things.

    Parameters
    ----------
    values : sequence of numbers
        A Series with regular dates, or a run's cases from `epilit.simulate`, brings its own
        ``step`` and ``start``. For any other table use `read_counts`.
    step : float, optional
        Days in a period: 1 (the default) for daily counts, 7 for weekly.
    start : date or number, optional
        The label of the first period: a date, or a day number. By default periods are labelled
        with the day on which they end, as `epilit.simulate` does: step, 2 * step, and so on.
    name : str
        What is counted.

    Examples
    --------
    >>> counts = Counts([4, 13, None, 55], step=7, start="2024-01-01")
    >>> counts[:2].to_series().to_dict()
    {Timestamp('2024-01-01 00:00:00'): 4.0, Timestamp('2024-01-08 00:00:00'): 13.0}
    """

    def __init__(
        self, values: Any, step: float | None = None, *, start: Any = None, name: str = "cases"
    ) -> None:
        try:
            if np.ndim(values) != 1 or len(values) == 0:
                raise ValueError
            if np.ma.isMaskedArray(values):
                values = np.ma.filled(values.astype(float), np.nan)
            self.values: Array = pd.array(list(np.asarray(values)), dtype=object).to_numpy(
                dtype=float, na_value=np.nan
            )
        except (TypeError, ValueError):
            raise InputError(
                "counts must be a list of one or more numbers, with None or NaN where one is "
                f"missing; for a file or a table use read_counts. Got {values!r:.60}"
            ) from None
        if np.isinf(self.values).any():
            raise InputError("a count is infinite; mark an unknown count with NaN")
        self.values.flags.writeable = False
        step, start = _own_labels(values, step, start)
        days = positive("step (days in a period)", step)
        self.step: float = int(days) if days.is_integer() else days
        self.start = self.step if start is None else start if is_number(start) else as_date(start)
        self._labelled_by_end = start is None
        self.name = str(name)
        self.notes: tuple[str, ...] = ()  # what the reader decided, if these came from a file

    def labels(self, first: int, last: int) -> pd.Index:
        """The labels of the periods from position ``first`` up to ``last``, past the end too."""
        days = np.arange(first, last) * self.step
        if isinstance(self.start, pd.Timestamp):
            offsets = np.rint(days * 86400).astype("timedelta64[s]")
            return pd.DatetimeIndex(self.start.as_unit("s").to_numpy() + offsets, name="date")
        return pd.Index(self.start + days, name="day")

    @property
    def index(self) -> pd.Index:
        """The label of each period: dates, or day numbers."""
        return self.labels(0, len(self))

    @property
    def unit(self) -> str:
        """A period in words: "day", "week" or, say, "14-day period"."""
        return {1.0: "day", 7.0: "week"}.get(self.step, f"{self.step:g}-day period")

    def to_series(self) -> pd.Series:
        """The counts on their regular index."""
        return pd.Series(self.values, index=self.index, name=self.name, copy=True)

    def name_of(self, position: Any) -> str:
        """A period as messages name it, such as "period 3 (2024-01-15)"."""
        return f"period {position + 1} ({label_text(self.labels(position, position + 1)[0])})"

    def between(self, start: Any = None, end: Any = None) -> "Counts":
        """The periods whose labels lie from ``start`` to ``end``, both included.

        Each is a date, a week such as "2007-W07" or, for counts without dates, a day number.
        """
        index = self.index
        ends = [
            default if given is None else self._label(given, day)
            for given, default, day in [(start, index[0], 0), (end, index[-1], 6)]
        ]
        inside = np.flatnonzero((index >= ends[0]) & (index <= ends[1]))
        if not inside.size:
            raise InputError(
                f"no period lies from {label_text(ends[0])} to {label_text(ends[1])}; the counts "
                f"run from {label_text(index[0])} to {label_text(index[-1])}"
            )
        return self[inside[0] : inside[-1] + 1]

    def _label(self, given: Any, day_of_week: int) -> Any:
        if isinstance(self.start, pd.Timestamp):
            if re.fullmatch(r"\d{4}-W\d\d", str(given)):
                # Weekly labels may be the Sunday on which an MMWR week starts.
                return as_date(given) + pd.Timedelta(days=day_of_week - (self.step == 7))
            return as_date(given)
        try:
            return float(given)
        except (TypeError, ValueError):
            raise InputError(
                f"these counts have no dates; give a day number, not {given!r}"
            ) from None

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.values, dtype=dtype)

    def __getitem__(self, position: Any) -> Any:
        """One count, or `Counts` for a slice; both by position."""
        ends = [position.start, position.stop] if isinstance(position, slice) else [position]
        if not all(end is None or isinstance(end, int | np.integer) for end in ends):
            raise InputError("Counts are indexed by position; for dates use between(start, end)")
        if not isinstance(position, slice):
            return float(self.values[position])
        first, last, stride = position.indices(len(self))
        if stride != 1 or last <= first:
            raise InputError(f"a slice must keep one or more of the {len(self)} periods, in a row")
        start = self.labels(first, first + 1)[0]
        part = Counts(self.values[first:last], self.step, start=start, name=self.name)
        part.notes, part._labelled_by_end = self.notes, self._labelled_by_end
        return part

    def plot(self) -> Any:
        """The epidemic curve, as a matplotlib figure."""
        from ..plots.counts import plot_counts

        return plot_counts(self)

    def __repr__(self) -> str:
        missing = int(np.isnan(self.values).sum())
        return (
            f"<Counts: {np.nansum(self.values):,.10g} {self.name} in {len(self)} periods of "
            f"{self.step:g} day{'s' * (self.step != 1)}, {label_text(self.index[0])} to "
            f"{label_text(self.index[-1])}{f', {missing} missing' if missing else ''}>"
        )


def _own_labels(values: Any, step: float | None, start: Any) -> tuple[float, Any]:
    """The step and the start, which dates or day numbers on the values must not contradict."""
    index = getattr(values, "indexes", {}).get("day", getattr(values, "index", None))
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    dated = isinstance(index, pd.DatetimeIndex)
    if not (dated or (step is None and getattr(index, "name", None) == "day")):
        return 1 if step is None else step, start
    labels: Any = index.tz_localize(None) if dated else index  # type: ignore[union-attr]
    gaps = np.diff(labels) / (np.timedelta64(1, "D") if dated else 1)
    if step is None:
        step = gaps[0] if gaps.size else getattr(values, "step", 1)
    if not (is_number(step) and step > 0 and np.allclose(gaps, step)):
        raise InputError(
            "the labels of these values do not rise by one step each; use read_counts, which "
            "sorts them and marks the gaps, or pass only the values"
        )
    by_end = not dated and labels[0] == step
    return step, labels[0] if start is None and not by_end else start


def as_date(given: Any) -> pd.Timestamp:
    """A date given as an argument. Text must be ISO, which cannot be misread."""
    try:
        date = pd.Timestamp(
            datetime.datetime.fromisoformat(given) if isinstance(given, str) else given
        )
    except (TypeError, ValueError):
        date = pd.NaT
    if is_number(given) or pd.isna(date):
        raise InputError(f"{given!r} is not a date; write it as year-month-day, such as 2024-01-31")
    return date.tz_localize(None)


def label_text(label: Any) -> str:
    """A period's label in words."""
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"day {round(label, 2):g}"


def check_counts(counts: Any, name: str = "counts") -> None:
    """Refuse anything but `Counts`."""
    if not isinstance(counts, Counts):
        raise InputError(
            f"{name} must be Counts, such as Counts([4, 13, 12], step=7) or the result of "
            f"read_counts; got a {type(counts).__name__}"
        )


def usable(counts: Counts, fractions: bool = False) -> Array:
    """The values as methods use them. A negative count corrects earlier ones, so it is missing."""
    check_counts(counts)
    y = counts.values.copy()
    if not fractions and (broken := np.flatnonzero(np.abs(y - np.rint(y)) > 1e-6)).size:
        raise InputError(
            f"{counts.name_of(broken[0])} has {y[broken[0]]:g} cases, not a whole number; rates, "
            "percentages and averages cannot be fitted, so give the numbers of new cases"
        )
    if not (y > 0).any():
        raise InputError(
            "every count is zero or missing, so there is no outbreak to fit; check the column, "
            "the filter and the dates"
        )
    if (negative := np.flatnonzero(y < 0)).size:
        warn(
            f"{len(negative)} negative count(s), the first in {counts.name_of(negative[0])}, are "
            "treated as missing; if you know which earlier counts they correct, correct those",
            DataWarning,
        )
        y[negative] = np.nan
    return y if fractions else np.rint(y)
