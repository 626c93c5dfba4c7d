"""`History`: what was known of a place at each past date, and what happened next."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..data import Counts, Vintages
from ..data.counts import check_counts
from ..forecasting.places import shows_no_delay
from ..nowcasting.result import quiet_nowcast
from ..support.checks import several
from ..support.errors import InputError
from ..support.types import Label, When

_FIRST = 3  # periods that are known to the first forecast
_COMPLETE = 0.95


def settled(vintages: Vintages) -> Counts:
    """The newest counts, without the last ones if they are still far from complete."""
    now = quiet_nowcast(vintages, None, 50, np.random.default_rng(0))
    counts = vintages.counts
    if shows_no_delay(vintages, now):
        return counts
    return counts[: max(len(counts) - int((now.shares.typical < _COMPLETE).sum()), 1)]


class History:
    """An origin is a date of report if the ``data`` are vintages, and else the last period known."""

    def __init__(self, place: Hashable, data: Counts | Vintages) -> None:
        self.place = place
        self.data = data
        self.is_dated = isinstance(data, Vintages)
        if isinstance(data, Vintages):
            self.truth = settled(data)
        else:
            check_counts(data, "counts (or each in a dict of them)")
            self.truth = data

    def usual_origins(self) -> list[Label]:
        """One for each period from the third."""
        data = self.data
        if isinstance(data, Counts):
            return list(data.index[_FIRST - 1 : -1])
        if not data.snapshots:  # the last day before the next period is reported on
            days = np.arange(_FIRST, len(self.truth)) * data.step + data.least_delay - 1
            return [data.label(day) for day in days]
        period, day, _, _ = data.changes
        lengths = {each: period[day <= each].max() + 1 for each in np.unique(day)[::-1]}
        first_days = {length: each for each, length in lengths.items() if length >= _FIRST}
        return [data.label(each) for each in sorted(first_days.values())]

    def read(self, origins: Sequence[When]) -> list[Label]:
        """The user's origins as labels."""
        try:
            return [self.truth.read_label(origin, day_of_week=6) for origin in several(origins)]
        except InputError as error:
            raise InputError(f"origins are labels of periods, not positions: {error}") from None

    @property
    def first(self) -> Label:
        """The first origin at which anything was known."""
        return self.data.dates[0] if isinstance(self.data, Vintages) else self.data.start

    def has_begun(self, origin: Label) -> bool:
        """Whether anything was known then."""
        return self.truth.days_to(origin) >= self.truth.days_to(self.first)

    def known(self, origin: Label) -> Counts | Vintages:
        """From the `first` on."""
        if isinstance(self.data, Vintages):
            return self.data.as_of(origin).trimmed()
        return self.data.between(None, origin)

    def after(self, known: Counts, horizon: int) -> Counts | None:
        """What happened in the periods after some counts, if any of it is known."""
        first = round(self.truth.days_to(known.label_at(len(known))) / known.step)
        if not (self.truth.values[first : first + horizon] >= 0).any():
            return None
        return self.truth[first : first + horizon]
