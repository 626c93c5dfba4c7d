"""Plug-and-play: maximum likelihood for the stochastic model, by iterated filtering (IF2)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from ..checks import Seed, generator, positive, share, whole
from ..data.counts import Counts, usable
from ..errors import FitWarning, InputError, warn
from ..kernels.jit import Array
from ..models import Model, sir
from ..models.priors import REACH, Priors
from ..particles import ParticleFilter
from .result import Estimate

_STRIDE, _COOLING = 0.12, 0.02  # of the random walk, in units of the prior; and its last share


def _climb(
    particles: ParticleFilter, priors: Priors, start: Array, n: int, iterations: int,
    rng: np.random.Generator, moving: Array,
) -> Array:  # fmt: skip
    """(iteration, parameter + 1): the swarm's mean and the log-likelihood, as its walk cools."""
    u, trace, periods = np.tile(start, (n, 1)), [], len(particles.y)
    for stride in _STRIDE * np.geomspace(1, _COOLING, iterations) * min(1, np.sqrt(6 / periods)):
        total = 0.0
        for t in range(periods):
            u = np.clip(u + stride * moving * rng.standard_normal(u.shape), -REACH, REACH)
            values = priors.values(u)
            if t == 0:
                x, z = particles.start(values, 1, n)
            found = particles.run(values, x, z, rng, slice(t, t + 1))
            u, total = u[found.parents[0]], total + found.fits[0, 0]
        trace.append([*u.mean(axis=0), total])
    return np.array(trace)


def _summit(trace: Array) -> Array:
    """Where a climb ended, averaged over its last third to calm the particles' noise."""
    return trace[2 * len(trace) // 3 :, :-1].mean(axis=0)


def _interval(
    particles: ParticleFilter,
    priors: Priors,
    best: Array,
    level: float,
    n: int,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Where the profile likelihood of R0 has fallen by the chi-square cut-off, on each side."""
    k, cut, ends = list(priors.free).index("r0"), np.sqrt(stats.chi2.ppf(level, 1) / 2), []

    def height(position: float) -> float:
        u, others = best.copy(), np.arange(len(best)) != k
        u[k] = position
        if others.any():
            u = _summit(_climb(particles, priors, u, n, 12, rng, others))
        return _height(particles, priors, u, n, rng)

    top = height(best[k])

    def fall_at(position: float) -> float:
        """The root of the fall from the top, which is about linear in the position."""
        return float(np.sqrt(min(max(top - height(position), 0), 1e6)))

    for side in (-1, 1):
        near, fall_near, far = 0.0, 0.0, 0.02
        while (fall := fall_at(best[k] + side * far)) < cut:
            near, fall_near, far = far, fall, 1.6 * far
            if side * best[k] + far > REACH:
                break
        reach = near + (far - near) * min((cut - fall_near) / max(fall - fall_near, 1e-9), 1)
        ends.append(float(priors.values(best[None] + side * reach)["r0"][0]))
    return ends[0], ends[1]


def _height(
    particles: ParticleFilter, priors: Priors, u: Array, n: int, rng: np.random.Generator
) -> float:
    values = priors.values(u[None])
    fits = particles.run(values, *particles.start(values, 4, n), rng).fits.sum(axis=1)
    return float(special.logsumexp(fits) - np.log(4))


def plug_and_play(
    counts: Counts,
    serial_interval: float | None = None,
    *,
    level: float = 0.95,
    population: int | None = None,
    model: Model | None = None,
    parameters: Mapping[str, Any] | None = None,
    starts: tuple[float, ...] = (1.2, 2.0, 4.0),
    particles: int = 1000,
    iterations: int = 30,
    rng: Seed = None,
) -> Estimate:
    """Maximise the likelihood of a stochastic model, with a profile likelihood interval.

    Each particle carries parameters that take a shrinking random walk, and resampling drives them
    uphill (Ionides et al. 2015).

    Parameters
    ----------
    serial_interval, population
        These give an SIR model that starts from one case.
    model, parameters
        Any other model, with its parameters as for `epilit.fit`. A prior marks a parameter to
        estimate, and only sets the range and scale of the search.
    starts : tuple of float
        The values of R0 to start from. If they end apart, there is a warning.
    """
    again = partial(
        plug_and_play, serial_interval=serial_interval, level=level, population=population, model=model,
        parameters=parameters, starts=starts, particles=particles, iterations=iterations, rng=rng,
    )  # fmt: skip
    if model is None:
        if population is None or serial_interval is None:
            raise InputError("give serial_interval and population=, or model= and parameters=")
        model = sir(population)
        parameters = {
            "infectious_period": positive("serial_interval", serial_interval),
            **(parameters or {}),
        }
    priors = Priors(model, {"r0": stats.lognorm(1, scale=2), **(parameters or {})})
    rng = generator(rng)
    if "r0" not in priors.free:
        raise InputError(
            "r0 is what this estimates; leave it out of parameters, or give it a range"
        )
    y, n = usable(counts, fractions=priors.ever("noise_sd")), whole("particles", particles, 32)
    pf, runs = ParticleFilter(model, priors, y, counts.step), []
    iterations = whole("iterations", iterations, 2)
    for r0 in starts:
        place = priors.free["r0"].cdf(positive("a start", r0))
        u = stats.norm.ppf([place if name == "r0" else 0.5 for name in priors.free]).clip(-3, 3)
        runs.append(_climb(pf, priors, u, n, iterations, rng, np.ones(len(u))))
    summits = np.array([_summit(run) for run in runs])
    heights = [_height(pf, priors, summit, n, rng) for summit in summits]
    if not np.isfinite(max(heights)):
        raise InputError(
            "no particle could follow the counts; check the population, or give parameters= such as "
            "overdispersion, reporting or initial_infected"
        )
    best = np.average(summits, axis=0, weights=np.greater(heights, max(heights) - 1))
    lower, upper = _interval(pf, priors, best, share("level", level, ends=False), n, rng)
    steps = np.concatenate(runs)
    values = priors.values(steps[:, :-1])
    trace = pd.DataFrame(
        {name: values[name] for name in priors.free} | {"log_likelihood": steps[:, -1]},
        pd.MultiIndex.from_product(
            [starts, range(1, iterations + 1)], names=["start", "iteration"]
        ),
    )
    ends = priors.values(summits)["r0"]
    if np.ptp(ends) > (upper - lower) / 2:
        warn(
            f"the starts end apart, at {ends.round(2).tolist()}; raise iterations= or particles=",
            FitWarning,
        )
    r0 = float(priors.values(best[None])["r0"][0])
    return Estimate(
        "plug-and-play",
        r0,
        lower,
        upper,
        level,
        counts,
        serial_interval or np.nan,
        again,
        trace=trace,
    )
