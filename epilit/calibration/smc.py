"""Adaptive tempered sequential Monte Carlo, for parameters with a standard normal prior.

The likelihood is raised to a power that climbs from 0 to 1. Each rise costs half of the effective
sample; resampling and Metropolis moves then win it back. Each half of the draws moves with a
proposal fitted to the other half, because a proposal fitted to a draw's own position is biased.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import threads
from ..kernels.jit import Array
from ..models.priors import REACH
from .mixture import Mixture

# Points -> (point, 2): the log-likelihood of the data already taken in, and of the new data.
LogLikelihood = Callable[[Array], Array]
_MOST_STAGES = 300


class Sample(NamedTuple):
    """Equally weighted draws from the posterior."""

    points: Array  # (draw, parameter)
    log_likelihood: Array
    effective: float  # how many independent draws they are worth, estimated
    log_evidence: float


def effective_size(log_weights: Array) -> float:
    """Kish's effective sample size."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def resample(log_weights: Array, n: int, rng: np.random.Generator) -> Array:
    """n indices, in rising order, by systematic resampling."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(total, (np.arange(n) + 1 - rng.random()) / n * total[-1])


def _next_rise(fits: Array, room: float) -> float:
    """The largest rise in the power, up to ``room``, that keeps half of the effective sample."""
    low, high = -60.0, 0.0
    if effective_size(room * fits) >= 0.4 * len(fits):  # near enough to save a stage
        return room
    for _ in range(14):
        middle = (low + high) / 2
        keeps = effective_size(room * np.exp(middle) * fits) >= len(fits) / 2
        low, high = (middle, high) if keeps else (low, middle)
    return float(room * np.exp(low))


def _correlation(a: Array, b: Array) -> float:
    """The largest correlation between a column of a and the same column of b."""
    a, b = a - a.mean(axis=0), b - b.mean(axis=0)
    scale = np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))
    return float(np.max(np.where(scale > 0, (a * b).sum(axis=0) / np.maximum(scale, 1e-300), 1)))


class _Movers:
    """Metropolis moves of all draws, which alternate between two proposals."""

    def __init__(self, likelihood: LogLikelihood, d: int, rng: np.random.Generator) -> None:
        self.likelihood, self.rng = likelihood, rng
        self.stride, self.accepted = 2.0 / np.sqrt(d), 1.0

    def refresh(
        self, u: Array, fits: Array, power: float, copies: float, goal: float, most: int
    ) -> float:
        """Move u and fits in place until a draw has about ``goal`` copies; return how many."""
        n, d = u.shape
        halves = slice(0, n // 2), slice(n // 2, n)
        origin, left = np.column_stack([u, fits @ [1, power]]), copies
        for sweep in range(most):
            if sweep % 6 == 0:
                parts = int(np.clip(n // (50 * (d + 1)), 1, 2 + d // 2))
                guesses = [Mixture(u[half], parts, self.rng) for half in reversed(halves)]
            local = sweep % 2 == 1 and self.accepted < 0.2
            new, back = np.empty_like(u), np.zeros(n)
            for half, guess in zip(halves, guesses, strict=True):
                if local:
                    new[half] = u[half] + self.stride * guess.steps(len(u[half]), self.rng)
                else:
                    new[half] = guess.sample(len(u[half]), self.rng)
                    back[half] = guess.log_density(u[half]) - guess.log_density(new[half])
            inside, new_fits = np.abs(new).max(axis=1) < REACH, np.full((n, 2), -np.inf)
            new_fits[inside] = self.likelihood(new[inside])
            gain = (new_fits - fits) @ [1, power] + (u * u - new * new).sum(axis=1) / 2 + back
            take = gain > -self.rng.standard_exponential(n)
            u[take], fits[take] = new[take], new_fits[take]
            if local:
                self.stride *= np.exp(2 * (take.mean() - 0.25))
            else:
                self.accepted = take.mean()
            now = np.column_stack([u, fits @ [1, power]])
            memory = _correlation(*(x[:, : d + (now[:, d].std() > 0)] for x in (origin, now)))
            left = 1 + memory**2 * (copies - 1)
            if left <= goal:
                break
        return left


def sample(
    likelihood: LogLikelihood,
    u: Array,
    fits: Array,
    n: int,
    rng: np.random.Generator,
    copies: float = 1.0,
) -> Sample:
    """Turn draws u from the prior, or from an earlier posterior, into n that know the new data.

    ``fits`` is ``likelihood(u)``, and ``copies`` the draws in u for each effective one.
    """
    possible = np.isfinite(fits).all(axis=1)
    evidence, copies = np.log(possible.mean()), copies * max(n / possible.sum(), 1.0)
    u, fits, power = u[possible], fits[possible], 0.0
    movers = _Movers(likelihood, u.shape[1], rng)
    with threads.progress_bar("fitting", None, "stage") as bar:
        for stage in range(_MOST_STAGES):
            rise = _next_rise(fits[:, 1], 1 - power) if stage < _MOST_STAGES - 1 else 1 - power
            last, weights = rise == 1 - power, rise * fits[:, 1]
            power = 1.0 if last else power + rise
            evidence += weights.max() + np.log(np.exp(weights - weights.max()).mean())
            copies *= len(fits) / effective_size(weights)
            chosen = resample(weights, n, rng)
            u, fits = u[chosen], fits[chosen]
            copies = movers.refresh(
                u, fits, power, min(copies, n), *((1.2, 40) if last else (1.4, 12))
            )
            bar.update()
            if last:
                break
    order = rng.permutation(n)
    return Sample(u[order], fits[order].sum(axis=1), n / copies, float(evidence))
