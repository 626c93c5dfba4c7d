"""The state-space model, described once for the simulator, the particle filter and the LNA filter.

Its hidden process is a model's network, with known factors on its rates, a random walk in
transmission, and imports. Its observations are a list of series, each with the one observation law.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..data import gaps
from ..kernels.network import OBSERVED
from ..kernels.statespace import ERRORS, SETTINGS, Draws, Series, Timeline
from ..models import Model
from ..models.layout import value_of
from ..models.parameters import LATENESS, Values
from ..models.start import start_state
from ..support.types import Array
from .imports import entry_state
from .measures import Measure
from .reporting import Shares


class Schedule(NamedTuple):
    """Factors on some rates, each from its day until the next. Several schedules multiply."""

    terms: Array  # (T,): whether it acts on each of the layout's terms
    measures: Sequence[Measure]  # in order


class Observations(NamedTuple):
    """One observed series. Arrays are (period,)."""

    y: Array  # NaN where there is no count
    spans: Array  # the periods that a count covers
    exposure: Array  # a known factor on each period's reporting, such as its weekday's
    shares: Shares  # of each count that is in
    counter: int = OBSERVED
    errors: Sequence[str] = ERRORS  # the names of its parameters
    confirmed: Array | None = None  # whether a count is known to be right

    @classmethod
    def to_come(cls, periods: int) -> "Observations":
        """A complete count for each period, none of which is known yet."""
        unknown = np.full(periods, np.nan)
        return cls(unknown, np.ones(periods, int), np.ones(periods), Shares.complete(periods))

    def part(self, periods: slice) -> "Observations":
        """Those of some periods."""
        return self._replace(
            y=self.y[periods],
            spans=self.spans[periods],
            exposure=self.exposure[periods],
            shares=self.shares.part(periods),
            confirmed=None if self.confirmed is None else self.confirmed[periods],
        )


def _table(columns: Sequence[Array]) -> Array:
    """(draw or 1, column), from columns that each have one value or one for each draw."""
    table = np.empty((max(map(len, columns)), len(columns)))
    for k, column in enumerate(columns):
        table[:, k] = column
    return table


@dataclass(frozen=True)
class StateSpace:
    """A model over some periods of ``step`` days. Days are counted from the start of the first."""

    model: Model
    step: float
    observed: Sequence[Observations]  # the first is the model's own cases
    schedules: Sequence[Schedule] = ()
    drifts: bool = False  # whether transmission can take a random walk
    imported: Array | None = None  # (draw or 1, period): reported cases from outside

    @property
    def periods(self) -> int:
        return len(self.observed[0].y)

    def part(self, first: int, last: int) -> "StateSpace":
        """The periods from ``first`` up to ``last``, with the same regimes."""
        schedules = []
        for terms, measures in self.schedules:
            earlier = [Measure(day - first * self.step, factor) for day, factor in measures]
            schedules.append(Schedule(terms, earlier))
        return replace(
            self,
            observed=[series.part(slice(first, last)) for series in self.observed],
            schedules=schedules,
            imported=None if self.imported is None else self.imported[:, first:last],
        )

    @cached_property
    def changes(self) -> Array:
        """The days on which a new regime, or set of rates, begins."""
        return np.unique([day for schedule in self.schedules for day, _ in schedule.measures])

    def rates(self, values: Values) -> Array:
        """(draw or 1, regime, T): the coefficient of each term, before the random walk."""
        rates = self.model.layout.rates(values)[:, None]
        for terms, measures in self.schedules:
            factors = _table([np.ones(1), *(value_of(factor, values) for _, factor in measures)])
            days = [day for day, _ in measures]
            in_force = np.searchsorted(days, [-np.inf, *self.changes], side="right")
            rates = rates * np.where(terms, factors[:, in_force, None], 1)
        return rates

    def draws(self, values: Values, start: Array | None = None) -> Draws:
        """The parameters as the kernels take them. ``start`` (draw or 1, K) replaces the model's."""
        values = {LATENESS: np.ones(1)} | values
        names = [*SETTINGS, *(name for series in self.observed for name in series.errors)]
        start = start_state(self.model, values) if start is None else start
        return Draws(
            rates=np.require(self.rates(values), float, ["C", "W"]),
            start=np.require(start, float, ["C", "W"]),
            settings=_table([values[name] for name in names]),
        )

    @cached_property
    def timeline(self) -> Timeline:
        """Each period is cut at every change of regime.

        A random walk also cuts it into equal parts of at most a day. Imports arrive in the middles
        of such parts, so a period that has any is cut there instead.
        """
        parts = math.ceil(self.step)
        imported = np.zeros((0, self.periods)) if self.imported is None else self.imported
        has_imports = imported.any(axis=0)
        starts = np.arange(self.periods)[:, None]
        middles = (starts[has_imports] + (np.arange(parts) + 0.5) / parts).ravel()
        daily = starts[~has_imports & self.drifts] + np.arange(parts) / parts
        changes = np.round(self.changes / self.step, 12)
        cuts = [np.arange(self.periods + 1), middles, daily.ravel(), changes.clip(0, self.periods)]
        edges = np.unique(np.concatenate(cuts))  # in periods
        period = edges[:-1].astype(np.int64)
        arrival = np.zeros(len(period))
        arrival[np.searchsorted(edges, middles)] = np.resize(
            1 / np.arange(parts, 0, -1), len(middles)
        )
        return Timeline(
            days=np.diff(edges) * self.step,
            regime=np.searchsorted(changes, edges[:-1], side="right"),
            period=period,
            first=np.searchsorted(edges, np.arange(self.periods + 1)),
            drifts=bool(self.drifts),
            imported=np.array(imported if has_imports.any() else imported[:0], float, order="C"),
            arrival=arrival,
            entry=entry_state(self.model) if has_imports.any() else 0,
        )

    @cached_property
    def series(self) -> Series:
        """The observed series as the kernels take them."""
        observed = self.observed
        exposure = [gaps.pool(s.exposure, s.spans) / s.spans * s.shares.typical for s in observed]
        confirmed = [
            np.zeros(self.periods) if s.confirmed is None else s.confirmed for s in observed
        ]
        return Series(
            counter=np.array([series.counter for series in observed]),
            y=np.array([series.y for series in observed], float),
            spans=np.array([series.spans for series in observed], float),
            restarts=np.array([[True, *~gaps.carried(series.spans)[:-1]] for series in observed]),
            exposure=np.array(exposure, float),
            lateness_power=np.array([series.shares.shared for series in observed], float),
            share_variance=np.array([series.shares.own for series in observed], float),
            confirmed=np.array(confirmed, bool),
        )

    @cached_property
    def stretches(self) -> list[tuple[int, int]]:
        """The first period of each count of the cases, and the period after its last."""
        firsts = np.flatnonzero(self.series.restarts[0]).tolist()
        return list(zip(firsts, [*firsts[1:], self.periods], strict=True))


def on_transmission(model: Model, measures: Sequence[Measure]) -> list[Schedule]:
    """The schedule of these measures, if there are any."""
    return [Schedule(model.layout.infectious, measures)] if measures else []
