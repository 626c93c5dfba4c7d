"""The ensemble Kalman filter with perturbed observations (Zimmer et al. 2017, S1.11)."""

import numpy as np

from ..checks import positive
from ..kernels.jit import Array
from .ensemble import Ensemble, observation_variances
from .problem import Problem
from .result import Estimate


def _replace(rows: Array, wrong: Array, by: Array) -> Array:
    return np.where(wrong, by.reshape(len(rows), -1), rows)


def _bound(members: Ensemble, theta: Array, x: Array) -> tuple[Array, Array]:
    """A member out of bounds takes a typical value: the median if too high, the mean if negative."""
    people, top = members.layout.population, members.problem.priors.limits[1]
    if (x > people).any():
        x = _replace(
            x, x > people, np.where(members.layout.naive > 0, people - 1, np.median(x, axis=1))
        )
    if (theta > top).any():
        theta = _replace(theta, theta > top, np.minimum(top[:, 0], np.median(theta, axis=1)))
    typical = np.maximum(np.minimum(top[:, 0], 1) * (top[:, 0] > 1), theta.mean(axis=1))
    typical = np.maximum(typical, members.problem.priors.limits[0][:, 0])
    if len(theta):
        theta = _replace(theta, theta <= 0, typical)
    return theta, _replace(x, x < 0, np.maximum(1, x.mean(axis=1)))


def estimate(
    problem: Problem, draws: int, rng: np.random.Generator, *, base_variance: float = 10_000,
    relative_variance: float = 1 / 50, least_susceptible: float = 0.9, inflation: float = 1.07,
) -> Estimate:  # fmt: skip
    """``inflation`` spreads the members' states about their mean, each period."""
    members, priors, alpha = Ensemble(problem), problem.priors, positive("inflation", inflation)
    theta = priors.free_values(rng.standard_normal((draws, len(priors.free))))
    x = members.vague_start(priors.with_free(theta), draws, least_susceptible, rng)
    states = []
    predicted = []
    variances = observation_variances(problem.y, base_variance, relative_variance)
    for y, variance in zip(problem.y, variances, strict=True):
        values, before = priors.with_free(theta), x[members.counted].sum(axis=0) * problem.once
        x, events, _ = members.advance(x, members.inputs(values, draws), problem.step)
        if not np.isnan(y):
            x = x.mean(axis=1, keepdims=True) + alpha * (x - x.mean(axis=1, keepdims=True))
            total = before + events
            events = total.mean() + alpha * (total - total.mean()) - before
            prior = values["reporting"] * events
            noisy = np.maximum(y + np.sqrt(variance) * rng.standard_normal(draws), 0)
            both, deviation = np.vstack([theta, x]), prior - prior.mean()
            gain = both @ deviation / (deviation @ deviation + (draws - 1) * variance)
            both += gain[:, None] * (noisy - prior)
            theta, x = _bound(members, both[: len(theta)], both[len(theta) :])
        states.append(x)
        predicted.append(events)
    counts = rng.poisson(np.maximum(np.column_stack(predicted), 0))
    return members.estimate(priors.with_free(theta), np.stack(states, axis=2), counts, draws)
