"""The regularised particle filter on the ODE (Zimmer et al. 2017, S1.10)."""

import math

import numpy as np

from ..checks import positive, whole
from ..kernels.jit import Array
from .ensemble import Ensemble, observation_variances
from .problem import Problem
from .result import Estimate
from .smc import effective_size, resample


def printed_bandwidth(particles: int, n: int = 7) -> float:
    """As S1.10 prints it. The textbook's A1 has the opposite exponent, and n is really 6."""
    ball = math.pi ** (n / 2) / math.gamma(n / 2 + 1)
    a1 = (8 / ball * (n + 4) * (2 * math.sqrt(math.pi)) ** n) ** (-1 / (n + 4))
    return 2 * a1 * particles ** (-1 / (n + 4))


def epanechnikov(u: Array) -> Array:
    """The inverse distribution function of the density (3/4)(1 - x^2)."""
    return 2 * np.sin(np.arcsin(2 * u - 1) / 3)


def estimate(
    problem: Problem, draws: int, rng: np.random.Generator, *, base_variance: float = 10_000,
    relative_variance: float = 1 / 50, least_susceptible: float = 0.9, bandwidth: float | None = None,
    fewest: int = 20,
) -> Estimate:  # fmt: skip
    """``bandwidth`` scales the jitter; with under ``fewest`` distinct particles, they are rescued."""
    members, priors, fewest = Ensemble(problem), problem.priors, whole("fewest", fewest)
    h = printed_bandwidth(draws) if bandwidth is None else positive("bandwidth", bandwidth)
    theta = priors.free_values(rng.standard_normal((draws, len(priors.free))))
    values = priors.with_free(theta)
    x, d = members.vague_start(values, draws, least_susceptible, rng), len(theta)
    weights, spreads, states, predicted, rescues = np.zeros(draws), [], [], [], 0
    variances = observation_variances(problem.y, base_variance, relative_variance)
    inputs = members.inputs(values, draws)
    for t, y in enumerate(problem.y):
        particles = np.vstack([theta, x])
        spreads.append(particles.std(axis=1, ddof=1))
        if effective_size(weights) < draws / 2:
            chosen = resample(weights, draws, rng)
            particles, weights = particles[:, chosen], np.zeros(draws)
            spread = particles.std(axis=1, ddof=1)
            if len(np.unique(chosen)) < max(fewest, 0.01 * draws):
                spread, rescues = spreads[max(t - 2, 0)].copy(), rescues + 1
                spread[d + members.index] = np.fmax(spread[d + members.index], y / 5)
            particles += h * spread[:, None] * epanechnikov(rng.random(particles.shape))
            theta = particles[:d].clip(*priors.limits)
            x = particles[d:].clip(0, problem.model.population)
            values = priors.with_free(theta)
            inputs = members.inputs(values, draws)
        x, events, _ = members.advance(x, inputs, problem.step)
        predicted.append((events, weights))
        if not np.isnan(y):
            weights = weights - (y - values["reporting"] * events) ** 2 / (2 * variances[t])
        states.append((x, weights))

    last = rng.permutation(resample(weights, draws, rng))
    path = [x[:, resample(w, draws, rng)] for x, w in states[:-1]] + [x[:, last]]
    counts = [rng.poisson(np.maximum(e[resample(w, draws, rng)], 0)) for e, w in predicted]
    doubt = (
        f"the particles collapsed to under {fewest} and were rescued {rescues} time(s), so the "
        "intervals mean little; raise draws= or base_variance="
    )
    values = priors.with_free(theta[:, last])
    return members.estimate(
        values,
        np.stack(path, axis=2),
        np.column_stack(counts),
        effective_size(weights),
        doubts=(doubt,) * bool(rescues),
    )
