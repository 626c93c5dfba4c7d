"""Each place's level and growth rate, by a Kalman filter on the logs of its counts.

The model is a damped local linear trend. Each week the level and the growth rate take two random
steps of the same size: one of the place's own, and one that all places share. So a small place borrows
its trend from the others. The filter keeps no covariance between places.

A count that is far from what the other places' changes suggest may be an error of reporting. The
update is a mixture of the two cases, collapsed to one Gaussian (Harrison and Stevens 1976).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..support.types import Array
from .panel import Panel, filled
from .settings import Settings

_FIRST_GROWTH = 0.2  # the standard deviation of a week's growth, before any is seen
_OUTLIER_VARIANCE = 1.0


class _Dynamics(NamedTuple):
    """Of the state (level, growth), over one block."""

    transition: Array  # (2, 2)
    noise: Array  # (2, 2): the covariance of either random step

    @classmethod
    def of(cls, weeks: float, settings: Settings) -> "_Dynamics":
        damping = settings.damping**weeks
        noise = np.full((2, 2), settings.growth_noise**2 * weeks**3)
        noise[0, 0] += settings.level_noise**2 * weeks
        return cls(np.array([[1, damping], [0, damping]]), noise)


class Ahead(NamedTuple):
    """The trend's forecast from each block."""

    reach: float  # how many blocks' worth of today's growth come true
    own_variance: Array  # (place, block): of the log of the place's mean count
    shared_variance: float


class Trend(NamedTuple):
    """The filtered state. Each block's rests on no later count, and is NaN before the first."""

    level: Array  # (place, block)
    growth: Array  # (place, block)
    outlier: Array  # (place, block): the probability that the count is an error of reporting
    covariance: Array  # (place, block, 2, 2)
    dynamics: _Dynamics

    @property
    def poisson_variance(self) -> Array:
        """(place, block): of the log of a count at the level."""
        return 1 / (np.exp(self.level) + 0.5)

    def ahead(self, blocks: int) -> Ahead:
        transition, noise = self.dynamics
        loading = np.array([1.0, 0.0])  # how the level then depends on the state now
        of_steps = 0.0
        for _ in range(blocks):
            of_steps += loading @ noise @ loading
            loading = loading @ transition
        of_state = self.covariance @ loading @ loading
        return Ahead(loading[1], of_state + of_steps, of_steps)


def _outlier_probability(
    surprise: Array, before: Array, variance: Array, settings: Settings
) -> Array:
    """(place,), from how far each innovation is from their median, now and a block ``before``.

    As far as the block before began a move, it is taken as real.
    """
    begun = 2 * np.maximum(np.sign(surprise) * before, 0)
    squared = np.maximum(np.abs(surprise) - begun, 0) ** 2
    wild = variance + _OUTLIER_VARIANCE
    log_ratio = (np.log(variance / wild) + squared / variance - squared / wild) / 2
    return special.expit(special.logit(settings.outliers) + log_ratio)


def _update(
    mean: Array, covariance: Array, innovation: Array, precision: Array, noise: Array
) -> tuple[Array, Array]:
    """The states (place, 2) and their covariances. Where there is no count, the ``precision`` is 0.

    The shared step, whose covariance is ``noise``, is estimated first. Each place's own part of its
    innovation then updates it as in any Kalman filter.
    """
    step_variance = 1 / (precision.sum() + 1 / noise[0, 0])
    step = step_variance * precision @ innovation
    step_loading = noise[0] / noise[0, 0]

    gain = covariance[:, 0] * precision[:, None]
    mean = mean + step * step_loading + gain * (innovation - step)[:, None]
    unexplained = step_loading - gain
    covariance = covariance - gain[:, :, None] * covariance[:, None, 0]
    covariance += step_variance * unexplained[:, :, None] * unexplained[:, None]
    unseen_step = noise - np.outer(noise[0], step_loading)  # of the growth, apart from the level's
    return mean, covariance + unseen_step


def filter_trend(panel: Panel, settings: Settings) -> Trend:
    """Follow all places through their blocks."""
    transition, noise = dynamics = _Dynamics.of(panel.weeks, settings)
    places, blocks = panel.cases.shape
    level, growth, outliers = np.empty((3, places, blocks))
    found = Trend(level, growth, outliers, np.empty((places, blocks, 2, 2)), dynamics)
    mean = np.full((places, 2), np.nan)
    covariance = np.zeros((places, 2, 2))
    surprise = np.zeros(places)
    confirmed_block = np.where(panel.confirmed, panel.last, -1)
    for block, (logs, doubt) in enumerate(zip(panel.logs.T, panel.doubt.T, strict=True)):
        mean = mean @ transition.T
        covariance = transition @ covariance @ transition.T + noise

        innovation = logs - mean[:, 0]
        poisson = 2 / (np.exp(logs) + np.exp(mean[:, 0]))
        variance = covariance[:, 0, 0] + poisson + doubt
        seen = ~np.isnan(innovation)
        before = surprise
        surprise = filled(innovation - np.median(innovation[seen] if seen.any() else 0))
        outlier = filled(_outlier_probability(surprise, before, variance, settings))
        outlier[confirmed_block == block] = 0
        precision = filled((1 - outlier) / variance)
        mean, covariance = _update(mean, covariance, filled(innovation), precision, noise)
        covariance[:, 0, 0] += outlier * (surprise / 2) ** 2  # it may have been right

        for place in np.flatnonzero(np.isnan(mean[:, 0]) & ~np.isnan(logs)):
            mean[place] = logs[place], 0
            of_level = np.exp(-logs[place]) + doubt[place]
            covariance[place] = np.diag([of_level, (_FIRST_GROWTH * panel.weeks) ** 2])
        found.level[:, block], found.growth[:, block] = mean.T
        found.outlier[:, block] = outlier
        found.covariance[:, block] = covariance
    return found
