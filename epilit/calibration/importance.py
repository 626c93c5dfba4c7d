"""Quick posteriors for several past dates at once, by adaptive multiple importance sampling.

One pass of the filter gives a draw's likelihood up to every period, so one pool of draws can be
weighted for each date with only the counts up to it. The pool begins with draws from the prior, and
grows around whichever date has too few that matter (Cornuet et al. 2012).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..engines import smc
from ..engines.posterior import Posterior
from ..models.parameters import take
from ..models.priors import REACH
from ..support.types import Array
from . import lna
from .beliefs import states_after
from .problem import Problem

_BATCH = 320  # draws
_MOST_BATCHES = 12
_GUIDES = 25  # effective draws, to which a proposal is fitted
_WIDER = 1.3  # a proposal's covariance, over theirs


class Pool(NamedTuple):
    """Draws of the parameters, weighted for each of several dates."""

    points: Array  # (draw, free parameter)
    log_weights: Array  # (date, draw)


def _tempered(log_weights: Array) -> Array:
    """Weights that add up to 1, flattened until enough draws matter."""
    possible = np.isfinite(log_weights).sum()
    while smc.effective_size(log_weights) < min(_GUIDES, possible / 2):
        log_weights = 0.7 * log_weights
    return special.softmax(log_weights)


def _proposal(points: Array, log_weights: Array) -> "stats.multivariate_normal":
    weights = _tempered(log_weights)
    centre = weights @ points
    scatter = (points - centre).T * weights @ (points - centre)
    doubt = weights @ weights  # a few draws say little about their spread
    return stats.multivariate_normal(centre, _WIDER * scatter + doubt**2 * np.eye(len(centre)))


def draw_pool(
    problem: Problem, lengths: Sequence[int], wanted: Sequence[int], rng: np.random.Generator
) -> Pool:
    """Draw until the first ``lengths`` counts have the effective draws ``wanted``, or time is up."""
    likelihood = lna.Filter(problem).likelihood
    last_periods = np.array(lengths) - 1
    free = len(problem.priors.free)
    dimensions = max(free, 1)  # a density needs one, even if nothing uses it
    proposals = [stats.multivariate_normal(np.zeros(dimensions))]
    points = np.empty((0, dimensions))
    fits = np.empty((len(lengths), 0))
    for _ in range(_MOST_BATCHES):
        new = proposals[-1].rvs(_BATCH, rng).reshape(_BATCH, dimensions)
        new = new[np.abs(new).max(axis=1) < REACH]
        by_period = problem.log_likelihoods(likelihood, new[:, :free])
        points = np.concatenate([points, new])
        fits = np.hstack([fits, by_period.cumsum(axis=0)[last_periods]])

        # Each draw counts as one from the mixture of all proposals, of which the prior is the first.
        densities = [proposal.logpdf(points) for proposal in proposals]
        log_weights = fits + densities[0] - special.logsumexp(densities, axis=0)
        if not np.isfinite(log_weights).any(axis=1).all():
            proposals.append(proposals[0])
            continue
        reached = np.array([smc.effective_size(row) for row in log_weights]) / wanted
        if reached.min() >= 1:
            break
        proposals.append(_proposal(points, log_weights[reached.argmin()]))
    if not np.isfinite(log_weights).any(axis=1).all():
        reached_period = int(np.isfinite(by_period.cumsum(axis=0)).sum(axis=0).max())
        raise problem.impossible(problem.priors.values(new[:, :free]), len(new), reached_period)
    return Pool(points[:, :free], log_weights)


def posterior_after(
    problem: Problem,
    length: int,
    points: Array,
    log_weights: Array,
    draws: int,
    rng: np.random.Generator,
) -> Posterior:
    """Given the first ``length`` counts, for which the ``points`` have these weights."""
    chosen = rng.permutation(smc.resample(log_weights, draws, rng))
    distinct, draw_of = np.unique(chosen, return_inverse=True)
    values = problem.priors.values(points[distinct])
    people, infections, log_transmission = states_after(problem, values, draw_of, length, rng)
    return problem.posterior(take(values, draw_of), people.T, log_transmission, infections, length)
