"""Adaptive multiple importance sampling (Cornuet et al. 2012), under a standard normal prior.

Batches of points come from a sequence of proposals, each fitted to the weighted points before it.
Every point is weighed as a draw from the mixture of all the proposals, so none is wasted.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..support.types import Array
from .mixture import log_prior
from .smc import effective_size

LogDensity = Callable[[Array], Array]  # of points (point, parameter)


def tempered(log_weights: Array, effective: float) -> Array:
    """Weights that add up to 1, flattened until they have so many ``effective`` draws."""
    possible = np.isfinite(log_weights).sum()
    while effective_size(log_weights) < min(effective, possible / 2):
        log_weights = 0.7 * log_weights
    return special.softmax(log_weights)


class Pool:
    """The ``points`` of all batches so far."""

    def __init__(self, dimensions: int) -> None:
        self.points = np.empty((0, dimensions))
        self._proposals: list[tuple[LogDensity, int]] = []
        self._log_mixture = np.empty(0)  # of the sum of each proposal's density times its draws

    def add(self, points: Array, proposal: LogDensity) -> None:
        """Take in a batch, with the density that it was drawn from."""
        self._proposals.append((proposal, len(points)))
        of_old = np.logaddexp(self._log_mixture, proposal(self.points) + np.log(len(points)))
        each = [density(points) + np.log(draws) for density, draws in self._proposals]
        self._log_mixture = np.concatenate([of_old, special.logsumexp(each, axis=0)])
        self.points = np.concatenate([self.points, points])

    def log_weights(self, log_likelihoods: Array) -> Array:
        """For log-likelihoods (..., point). The weights add up to the marginal likelihood."""
        return log_likelihoods + log_prior(self.points) - self._log_mixture
