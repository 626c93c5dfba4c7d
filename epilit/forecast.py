"""What comes next: each posterior draw, simulated forward from its own hidden state.

The samples carry four kinds of uncertainty: in the parameters, in today's state, in who infects
whom from now on (and how transmission drifts), and in reporting.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .calibration import Fit
from .checks import Seed, generator, is_number, share, whole
from .data.counts import Counts, label_text
from .errors import DataWarning, FitWarning, InputError, warn
from .kernels.jit import Array
from .kernels.network import Runs
from .simulation import check_size, report, run_batch, transmission_path
from .summaries import intervals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTLOOK_DAYS = 730
_STRIDE_DAYS = 70


class _Stretch(NamedTuple):
    """Some periods of every simulated future, and where they end."""

    cases: Array  # (draw, period)
    people: Array  # (draw, state)
    log_transmission: Array
    infections: Array
    ahead: int  # periods past the counts


def _changes(
    counts: Counts, transmission: Mapping[Any, float], horizon: int
) -> list[tuple[float, float]]:
    """(days after the counts end, factor), in order."""
    if not isinstance(transmission, Mapping):
        raise InputError(
            "transmission must be a dict from a date to a factor, such as {'2024-02-05': 0.7}"
        )
    changes, first = [], counts.labels(len(counts), len(counts) + 1)[0]
    slack = counts.step  # a label may be its period's first day or its last
    if counts._labelled_by_end:
        first, slack = first - max(counts.step - 1, 0), min(counts.step, 1)
    for when, factor in transmission.items():
        if not (is_number(factor) and 0 <= factor <= 100):
            raise InputError(
                f"a factor on transmission must lie from 0 to 100 (0.7 is a 30% cut); got {factor!r}"
            )
        gap = counts._label(when, 1 if counts.step == 7 else 0) - first
        days = gap / pd.Timedelta(days=1) if isinstance(gap, pd.Timedelta) else gap
        if days <= -slack:
            raise InputError(
                f"the change on {when} lies within the counts, where the fit's drift follows it; give "
                f"a date from {label_text(first)} on"
            )
        if days >= horizon * counts.step:
            warn(
                f"the change on {when} comes after the periods forecast, so only the outlook shows "
                "it; check the date, or forecast further",
                DataWarning,
            )
        changes.append((max(days, 0), float(factor)))
    return sorted(changes)


class Forecast:
    """Possible futures of an outbreak. `Fit.forecast` makes one.

    Attributes
    ----------
    samples : ndarray (draw, period)
        Future reported counts. A row is one consistent future, so rows can be summed.
    index : pandas.Index
        The labels of those periods.
    fit : Fit
    """

    def __init__(
        self,
        fit: Fit,
        horizon: int,
        *,
        transmission: Mapping[Any, float] | None = None,
        rng: Seed = None,
    ) -> None:
        horizon, estimate = whole("horizon (periods ahead)", horizon), fit._estimate
        check_size(fit.model, estimate.values, len(fit.draws), horizon, fit.counts.step)
        self.fit, self._rng = fit, np.random.default_rng(generator(rng).integers(2**63))
        self.index = fit.counts.labels(len(fit.counts), len(fit.counts) + horizon)
        self._changes = _changes(fit.counts, transmission or {}, horizon)
        # Round at random, which keeps each mean and the total.
        edges = np.cumsum(estimate.states[:, :, -1].T, axis=1)
        edges = np.floor(edges + self._rng.uniform(1e-3, 1 - 1e-3, (len(edges), 1)))
        people = np.diff(edges, axis=1, prepend=0)
        now = _Stretch(
            np.empty(0), people, estimate.log_transmission[:, -1], estimate.infections, 0
        )
        self._end = self._simulate(now, horizon)
        self.samples = self._end.cases

    def _simulate(self, start: _Stretch, periods: int) -> _Stretch:
        model, values, step = self.fit.model, self.fit._estimate.values, float(self.fit.counts.step)
        n, rng = len(start.people), self._rng
        scale = transmission_path(
            values, start.log_transmission, n, periods, step, rng, bool(self._changes)
        )
        z, piece = np.log(scale[:, -1]), periods * step / scale.shape[1]
        edges = start.ahead * step + piece * np.arange(scale.shape[1] + 1)
        factor = np.ones(scale.shape[1])
        for (day, value), before in zip(
            self._changes, [1, *(v for _, v in self._changes)], strict=False
        ):
            factor += (value - before) * np.clip((edges[1:] - day) / piece, 0, 1)
        scale *= np.maximum(factor, 0)
        first = len(self.fit.counts) + start.ahead
        batch = Runs(model._layout.rates(values), start.people, np.zeros(1), scale, step)
        out = run_batch(model, batch, n, periods, "tau", rng, counters=2, rough=True)
        return _Stretch(
            report(out[-2], values, rng, self.fit._problem.exposure(first, first + periods)),
            out[:-2, :, -1].T.astype(float, order="C"),
            z,
            start.infections + out[-1].sum(axis=1),
            start.ahead + periods,
        )

    def quantiles(self, levels: Sequence[float] = (0.05, 0.25, 0.5, 0.75, 0.95)) -> pd.DataFrame:
        """A row for each period and a column for each level."""
        checked = [share("a quantile's level", level) for level in np.atleast_1d(levels)]
        values = np.quantile(self.samples, checked, axis=0, method="inverted_cdf")
        return pd.DataFrame(values.T, self.index, pd.Index(checked, name="quantile"))

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The median and central interval of each period's count."""
        return intervals(self.samples, self.index, level)

    @cached_property
    def outlook_draws(self) -> pd.DataFrame:
        """How each future ends, when followed until no one is infected or for two years.

        ``peak_period`` and ``peak_size`` are the label and the size of the highest reported count,
        past or future. ``attack_rate`` is infections since the start, reported or not, as a share
        of the population; with reinfections it can pass 1. ``over`` says whether the outbreak had ended.
        """
        fit, end, layout = self.fit, self._end, self.fit.model._layout
        past, step = np.nan_to_num(fit._problem.y), fit.counts.step
        n, done = len(self.samples), len(past)
        size, when = np.full(n, past.max()), np.full(n, past.argmax())
        while True:
            when = np.where(end.cases.max(axis=1) > size, done + end.cases.argmax(axis=1), when)
            size, done = np.maximum(size, end.cases.max(axis=1)), done + end.cases.shape[1]
            over = ~end.people[:, layout.infected].any(axis=1)
            left = _OUTLOOK_DAYS - (done - len(past)) * step
            if over.all() or left < step:
                break
            end = self._simulate(end, math.ceil(min(_STRIDE_DAYS / step, left // step)))
        infections = end.infections + fit._estimate.values["initial_infected"]
        if fit._problem.once:  # the state knows better than the counter, which is drawn apart
            left_over = end.people[:, layout.naive > 0].sum(axis=1)
            infections = self._infected_by(left_over, infections)
        infected = end.people[:, layout.infected].sum(axis=1)
        active = infected > 0.02 * np.maximum(infections, 1) if fit._problem.once else ~over
        if active.mean() > 0.05:
            again = "" if fit._problem.once else ", and the attack rate counts reinfections"
            warn(
                f"{active.mean():.0%} of the futures are still in full course after two years; "
                f"their peak and attack rate count only until then{again}",
                FitWarning,
            )
        columns = {"peak_period": fit.counts.labels(0, done)[when], "peak_size": size}
        rate = infections / fit.model.population
        return pd.DataFrame(columns | {"attack_rate": rate, "over": over}).rename_axis("draw")

    def _infected_by(self, susceptible: Array, counted: Array) -> Array:
        """Infections as the loss of susceptibles, unless some are lost in other ways."""
        model, values = self.fit.model, self.fit._estimate.values
        net, seeds = model._layout.network, values["initial_infected"]
        if not np.array_equal(model._layout.naive[net.source] > 0, net.counted[1]):
            return counted
        return (
            np.maximum((model.population - seeds) * values["susceptible"] - susceptible, 0) + seeds
        )

    def outlook(self, level: float = 0.9) -> pd.DataFrame:
        """The median and central interval of the peak's period and size, and of the attack rate."""
        draws = self.outlook_draws.drop(columns="over")
        rows = [
            intervals(draws[[c]].to_numpy(), pd.Index([c]), level).astype(object) for c in draws
        ]
        return pd.concat(rows)

    def plot(self, truth: Counts | None = None) -> "Figure":
        """The counts so far and the forecast's bands, with what really happened if given."""
        from .plots.counts import plot_forecast

        return plot_forecast(self, truth)

    def __repr__(self) -> str:
        return f"<Forecast of {len(self.index)} periods, {len(self.samples):,} samples>"

    def _repr_html_(self) -> str:
        return str(self.summary().to_html())
