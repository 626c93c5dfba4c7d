"""Plug-and-play: maximum likelihood for the stochastic model, by iterated filtering (IF2)."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from ..calibration.inputs import Data, prepared
from ..calibration.problem import Problem
from ..engines.measures import Transmission
from ..engines.particles import ParticleFilter
from ..kernels.particles import DRAW
from ..models import Model, sir
from ..models.priors import REACH, Priors
from ..support.cautions import keeping_cautions
from ..support.checks import Seed, generator, positive, share, whole
from ..support.errors import FitWarning, InputError, warn
from ..support.progress import with_clock
from ..support.types import Array, Parameters
from .result import Estimate

_STRIDE = 0.12  # of the random walk at first, in units of the prior
_COOLING = 0.02  # the share of it that is left at the end
_REPEATS = 4  # filters for one log-likelihood


class _Climb(NamedTuple):
    """The swarm's mean and its log-likelihood, after each iteration."""

    points: Array  # (iteration, parameter)
    heights: Array  # (iteration,)

    @property
    def summit(self) -> Array:
        """Where it ended, averaged over its last third to calm the particles' noise."""
        return self.points[2 * len(self.points) // 3 :].mean(axis=0)


class _Search(NamedTuple):
    """A search of the priors' standard normal space, by filters of some particles."""

    filter: ParticleFilter
    priors: Priors
    particles: int
    rng: np.random.Generator

    def climb(self, start: Array, iterations: int, moving: Array) -> _Climb:
        """Filter again and again as the walk cools. Only the ``moving`` parameters walk."""
        stretches = self.filter.space.stretches
        strides = (
            _STRIDE * np.geomspace(1, _COOLING, iterations) * min(1, np.sqrt(6 / len(stretches)))
        )
        swarm = np.tile(start, (self.particles, 1))
        means = []
        heights = []
        for stride in strides:
            height = 0.0
            particles = None
            for first, last in stretches:
                steps = stride * moving * self.rng.standard_normal(swarm.shape)
                swarm = np.clip(swarm + steps, -REACH, REACH)
                values = self.priors.values(swarm)
                periods = slice(first, last)
                found = self.filter.run(
                    values,
                    1,
                    self.particles,
                    self.rng,
                    periods=periods,
                    start=particles,
                    swarm=True,
                )
                particles = found.particles
                swarm = swarm[particles[0, :, DRAW].astype(int)]
                height += found.log_likelihoods.sum()
            means.append(swarm.mean(axis=0))
            heights.append(height)
        return _Climb(np.array(means), np.array(heights))

    def height(self, point: Array) -> float:
        """The log-likelihood at one point."""
        values = self.priors.values(point[None])
        found = self.filter.run(values, _REPEATS, self.particles, self.rng)
        totals = found.log_likelihoods.sum(axis=1)
        return float(special.logsumexp(totals) - np.log(_REPEATS))

    def r0_at(self, point: Array) -> float:
        """R0 at one point."""
        return float(self.priors.values(point[None])["r0"][0])

    def interval(self, best: Array, level: float) -> tuple[float, float]:
        """Where the profile likelihood of R0 has fallen by the chi-square cut-off, on each side."""
        k = list(self.priors.free).index("r0")
        others = np.arange(len(best)) != k
        cut_off = np.sqrt(stats.chi2.ppf(level, 1) / 2)

        def profile(position: float) -> float:
            point = best.copy()
            point[k] = position
            if others.any():
                point = self.climb(point, 12, others).summit
            return self.height(point)

        top = profile(best[k])

        def fall_at(position: float) -> float:
            """The root of the fall from the top, which is about linear in the position."""
            return float(np.sqrt(min(max(top - profile(position), 0), 1e6)))

        def end(side: int) -> float:
            near = fall_near = 0.0
            far = 0.02
            while (fall := fall_at(best[k] + side * far)) < cut_off:
                near = far
                fall_near = fall
                far *= 1.6
                if side * best[k] + far > REACH:
                    break
            between = min((cut_off - fall_near) / max(fall - fall_near, 1e-9), 1)
            return self.r0_at(best + side * (near + (far - near) * between))

        return end(-1), end(1)


def _trace(priors: Priors, starts: tuple[float, ...], climbs: list[_Climb]) -> pd.DataFrame:
    values = priors.values(np.concatenate([climb.points for climb in climbs]))
    columns = {name: values[name] for name in priors.free}
    columns["log_likelihood"] = np.concatenate([climb.heights for climb in climbs])
    iterations = range(1, len(climbs[0].heights) + 1)
    index = pd.MultiIndex.from_product([starts, iterations], names=["start", "iteration"])
    return pd.DataFrame(columns, index)


@with_clock("estimating")
@keeping_cautions
def plug_and_play(
    counts: Data,
    serial_interval: float | None = None,
    *,
    level: float = 0.95,
    population: int | None = None,
    model: Model | None = None,
    parameters: Parameters | None = None,
    starts: tuple[float, ...] = (1.2, 2.0, 4.0),
    particles: int = 1000,
    iterations: int = 30,
    incomplete: float | Sequence[float] = 1.0,
    transmission: Transmission | None = None,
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
    incomplete, transmission
        As for `epilit.fit`. So are late reports, pooled counts and imports in the ``counts``.
    """
    again = partial(
        plug_and_play,
        serial_interval=serial_interval,
        level=level,
        population=population,
        model=model,
        parameters=parameters,
        starts=starts,
        particles=particles,
        iterations=iterations,
        incomplete=incomplete,
        transmission=transmission,
        rng=rng,
    )
    if model is None:
        if population is None or serial_interval is None:
            raise InputError("give serial_interval and population=, or model= and parameters=")
        model = sir(population)
        parameters = {
            "infectious_period": positive("serial_interval", serial_interval),
            **(parameters or {}),
        }
    rng = generator(rng)
    problem = Problem(
        model, prepared(counts, rng), {"r0": stats.lognorm(1, scale=2), **(parameters or {})}
    )
    problem.allow_for(False, incomplete, transmission)
    priors = problem.priors
    if "r0" not in priors.free:
        raise InputError(
            "r0 is what this estimates; leave it out of parameters, or give it a range"
        )
    particles = whole("particles", particles, 32)
    search = _Search(ParticleFilter(problem.space), priors, particles, rng)
    iterations = whole("iterations", iterations, 2)
    climbs = []
    for r0 in starts:
        place = priors.free["r0"].cdf(positive("a start", r0))
        start = stats.norm.ppf([place if name == "r0" else 0.5 for name in priors.free]).clip(-3, 3)
        climbs.append(search.climb(start, iterations, moving=np.ones(len(start))))
    summits = np.array([climb.summit for climb in climbs])
    heights = [search.height(summit) for summit in summits]
    if not np.isfinite(max(heights)):
        raise InputError(
            "no particle could follow the counts; check the population, or give parameters= such as "
            "overdispersion, reporting or initial_infected"
        )
    best = np.average(summits, axis=0, weights=np.greater(heights, max(heights) - 1))
    lower, upper = search.interval(best, share("level", level, ends=False))
    ends = priors.values(summits)["r0"]
    if np.ptp(ends) > (upper - lower) / 2:
        warn(
            f"the starts end apart, at {ends.round(2).tolist()}; raise iterations= or particles=",
            FitWarning,
        )
    return Estimate(
        method="plug-and-play",
        r0=search.r0_at(best),
        lower=lower,
        upper=upper,
        level=level,
        counts=problem.counts,
        serial_interval=serial_interval or np.nan,
        _again=again,
        trace=_trace(priors, starts, climbs),
    )
