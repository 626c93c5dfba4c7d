"""Draws of hidden states from the means and covariances of the LNA filter.

A number of people is gamma with its mean and variance, so that it is never negative. Arrays have
the variables along their first axis, and then the draws.
"""

import math

import numpy as np

from ..kernels.forcing import CEILING
from ..kernels.lna import FILTERED, PREDICTED
from ..models.observed import CASES
from ..models.parameters import Values, take
from ..support import threads
from ..support.types import Array
from .lna import Filter
from .states import Path, State
from .statespace import StateSpace

_DETERMINED = 1e-4  # a smaller share of a variance is within the integrator's error
_FEW = 20  # people, among whom process noise outweighs a random walk in transmission
_DIVERGED = 1e30  # a moment beyond it belongs to a draw that the filter could not follow
_MOST_MOMENTS = 1e7  # numbers that the smoother holds at a time


def draw_people(mean: Array, variance: Array, rng: np.random.Generator) -> Array:
    """Numbers of people with these moments, not yet rounded."""
    mean = np.maximum(mean, 1e-12)
    shape = mean**2 / np.maximum(variance, 1e-30 * mean**2)
    return mean * rng.standard_gamma(shape) / shape


def draw_events(mean: Array, variance: Array, rng: np.random.Generator) -> Array:
    """Counts with these moments: negative binomial, or Poisson if that is wider."""
    mean = np.clip(mean, 1e-12, 1e15)
    excess = np.maximum(variance / mean - 1, 1e-9)
    return rng.poisson(np.minimum(rng.gamma(mean / excess, excess), 1e15))


def _bent(mean: Array, deviation: Array) -> Array:
    """``mean + deviation``, on a cube-root scale: a random walk in transmission acts by factors."""
    mean = np.maximum(mean, 1e-12)
    return mean * (1 + deviation / (3 * mean)) ** 3


def _cholesky(covariance: Array) -> Array:
    """The lower triangular root of each covariance (variable, variable, draw).

    Unlike a library's, it allows a variable that those before it determine, as the population's
    total does the last state. Its column is then zero.
    """
    left = covariance.copy()
    root = np.zeros_like(left)
    for k in range(len(left)):
        is_free = left[k, k] > _DETERMINED * np.abs(covariance[k, k]) + 1e-12
        root[k:, k] = left[k:, k] / np.sqrt(np.where(is_free, left[k, k], np.inf))
        left[k:, k:] -= root[k:, k, None] * root[None, k:, k]
    return root


def _standardised(root: Array, deviation: Array) -> Array:
    """The w for which ``root @ w`` is the deviation; 0 where the root's column is zero."""
    left = deviation.copy()
    for k in range(len(left)):
        left[k] /= np.where(root[k, k] > 0, root[k, k], np.inf)
        left[k + 1 :] -= root[k + 1 :, k] * left[k]
    return left


class StateSampler:
    """Draws states under some ``values`` of the parameters."""

    def __init__(self, space: StateSpace, values: Values, draws: int) -> None:
        self.space = space
        self.values = values
        self.draws = draws
        self.layout = space.model.layout
        self.filter = Filter(space, whole=True)
        self.z = self.filter.means - 1 if space.drifts else None
        self.counters = slice(self.layout.size, self.filter.means - space.drifts)

    def _in_order(self, *first: int) -> Array:
        """All variables: the ``first``, and then the skewed ones, so that each keeps its shape."""
        z = [] if self.z is None else [self.z]
        by_use = np.argsort(self.layout.spare, kind="stable")
        every = [*first, *z, *self.layout.infected, *by_use, *range(self.filter.means)]
        return np.array(list(dict.fromkeys(every)))

    def _draw(self, variable: int, mean: Array, variance: Array, rng: np.random.Generator) -> Array:
        if variable != self.z:
            return draw_people(mean, variance, rng)
        return rng.normal(mean, np.sqrt(np.maximum(variance, 0)))

    def _arrived(self, periods: Array | int) -> Array | float:
        """(draw, any): the imports expected by the ends of these periods, reported or not."""
        if self.space.imported is None:
            return 0
        middles = (np.arange(self.space.periods) + 0.5) * self.space.step
        reporting = self.space.schedule.value("reporting", self.values, middles)
        return np.cumsum(self.space.imported / reporting, axis=1)[:, np.atleast_1d(periods)]

    def _as_states(self, drawn: Array, periods: Array | int) -> tuple[Array, Array]:
        """The people and z in variables (variable, draw, any) at the ends of these ``periods``.

        No more people are left to be counted than the reports so far allow.
        """
        layout = self.layout
        people = drawn[: layout.size]
        layout.restore_total(people, self._arrived(periods))
        highest = self.space.schedule.highest(self.values)
        has_errors = any(highest[name].any() for name in ("overdispersion", "noise_sd", "outliers"))
        are_cases = (
            self.space.observed[0].name == CASES and self.space.series.exposure[0].max() <= 1
        )
        if layout.one_way and are_cases and not has_errors:
            index = layout.states[self.space.model.index][0]
            never_counted = self.values["initial_infected"][:, None] * ~layout.uncounted[index]
            counted = np.nancumsum(self.space.series.y[0])[periods]
            layout.limit_uncounted(people, layout.population - never_counted - counted)
        z = np.zeros(people.shape[1:]) if self.z is None else np.minimum(drawn[self.z], CEILING)
        return people, z

    def after(self, periods: int, rng: np.random.Generator, copies: int = 1) -> State:
        """Joint draws (draw, copy) of the state, given the first so many periods.

        Each variable is drawn from its regression on those before it.
        """
        found = self.filter.run(self.values, self.draws, periods=periods, moments=1)
        moments = found.moments[:, 0, FILTERED].T
        has_diverged = ~(np.abs(moments) < _DIVERGED).all(axis=0)
        moments = np.where(has_diverged, 0.0, moments)
        order = self._in_order()
        root = _cholesky(moments[self.filter.kernel.flows.at[np.ix_(order, order)]])[..., None]
        expected = np.repeat(moments[order, :, None], copies, axis=2)
        drawn = np.empty_like(expected)
        for k, variable in enumerate(order):
            sd = root[k, k]
            drawn[variable] = self._draw(variable, expected[k], sd**2, rng)
            surprise = (drawn[variable] - expected[k]) / np.where(sd > 0, sd, np.inf)
            expected[k + 1 :] += root[k + 1 :, k] * surprise
        return State(*self._as_states(drawn, periods - 1), drawn[self.counters])

    def one_after(self, periods: int, rng: np.random.Generator) -> State:
        """One state for each draw, given the first so many periods."""
        return State(*(array[..., 0] for array in self.after(periods, rng)))

    def filtered(self, periods: int, rng: np.random.Generator) -> Path:
        """For each of the first ``periods``, each variable on its own, given the counts so far."""
        track = self.filter.run(self.values, self.draws, periods=periods, track=True).track

        def of_draws(rows: slice, rng: np.random.Generator) -> Array:
            means, variances = track[rows, :, :, : self.filter.means].transpose(2, 3, 0, 1)
            each = zip(range(len(means)), means, variances, strict=True)
            return np.stack([self._draw(*moments, rng) for moments in each], axis=1)

        drawn = np.empty((self.filter.means, self.draws, periods))
        threads.fill(drawn.swapaxes(0, 1), of_draws, rng)
        return Path(*self._as_states(drawn, np.arange(periods)))

    def smoothed(self, periods: int, last: State, rng: np.random.Generator) -> Path:
        """Whole paths through the first ``periods``, which end in the states ``last``.

        This is forward filtering, backward sampling (Carter and Kohn 1994).
        """
        lagged = Filter(self.space, whole=True, lagged=True)
        drawn = np.zeros((lagged.means, self.draws, periods))
        drawn[: self.layout.size, :, -1] = last.people
        drawn[self.counters, :, -1] = last.counters
        if self.z is not None:
            drawn[self.z, :, -1] = last.log_transmission
        size = self.draws * periods * 2 * lagged.kernel.size
        parts = min(math.ceil(size / _MOST_MOMENTS), self.draws)
        for rows in np.array_split(np.arange(self.draws), parts):
            found = lagged.run(take(self.values, rows), len(rows), periods=periods, moments=periods)
            moments = found.moments.transpose(1, 2, 3, 0)
            drawn[:, rows, :-1] = self._backwards(lagged, moments, drawn[:, rows, -1], rng)
        people, z = self._as_states(drawn, np.arange(periods))
        people[:, :, -1] = last.people
        return Path(people, z)

    def _backwards(
        self, lagged: Filter, moments: Array, last: Array, rng: np.random.Generator
    ) -> Array:
        """(variable, draw, period) before the ``last``, from moments (period, stage, row, draw).

        The filter's update is not linear, and a plain backward pass would amplify the difference.
        So the pass carries w, the standardised deviation from the filtered mean. What is observed
        comes first in w, and so an update changes only those entries.
        """
        observed = np.flatnonzero(lagged.kernel.observes.any(axis=0))
        seen = slice(len(observed))
        order = self._in_order(*observed)
        is_counter = (order >= self.counters.start) & (order < self.counters.stop)
        order = order[~is_counter | np.isin(order, observed)]  # the other counters only add up
        at = lagged.kernel.flows.at[np.ix_(order, order)]
        across = lagged.kernel.flows.lagged[np.ix_(order, order)]
        size = len(order)
        drawn = np.zeros((*last.shape, len(moments) - 1))
        root = _cholesky(moments[-1, FILTERED][at])
        w = _standardised(root, (last - moments[-1, FILTERED, : len(last)])[order])
        # Rounding and the restoring of the total are no news of earlier states.
        is_adjusted = (np.einsum("iid->id", root) < 0.5) & (order < self.layout.size)[:, None]
        is_adjusted[np.isin(order, np.flatnonzero(self.layout.spare))] = True
        w = np.where(is_adjusted, rng.standard_normal(w.shape), w)
        for period in range(len(moments) - 2, -1, -1):
            predicted, updated = moments[period + 1, PREDICTED], moments[period + 1, FILTERED]
            filtered = moments[period, FILTERED]

            # Undo the next period's update. As in the filter, it is linear in the log of a count.
            before, after = predicted[observed].clip(0) + 1, updated[observed].clip(0) + 1
            deviation = np.einsum("ijd,jd->id", root[seen, seen], w[seen])
            log_change = np.log(after / before) + deviation / after
            w[seen] = _standardised(_cholesky(predicted[at[seen, seen]]), log_change * before)

            # Draw this period's deviation, given the next one's from its prediction.
            upper = np.concatenate([predicted[at], predicted[across]], axis=1)
            lower = np.concatenate([predicted[across.T], filtered[at]], axis=1)
            joint = _cholesky(np.concatenate([upper, lower]))
            both = np.concatenate([w, rng.standard_normal(w.shape)])
            deviation = np.einsum("ijd,jd->id", joint[size:], both)
            root = _cholesky(filtered[at])
            w = _standardised(root, deviation)

            for k, variable in enumerate(order):
                mean = filtered[variable]
                value = mean + deviation[k]
                if self.z is not None and variable in self.layout.infected:
                    value = np.where(mean > _FEW, _bent(mean, deviation[k]), value)
                drawn[variable, :, period] = value if variable == self.z else value.clip(0)
        return drawn
