"""A likelihood that takes some stretches of the counts from the particle filter, and the rest from
the LNA filter. A stretch after the first period starts from the LNA's state before it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engines import lna
from ..engines.lna_states import StateSampler
from ..engines.particles import ParticleFilter, as_particles
from ..kernels.leap import PACE
from ..models.parameters import Values, take
from ..models.priors import REACH
from ..models.start import rounded_at_random
from ..support.types import Array
from .problem import Problem

_MOST_STARTS = 128  # distinct states with which a stretch begins
_MOST_DIFFERENCE = 5.0  # between two log-likelihoods; it also stands for a filter that failed


class Filtered(NamedTuple):
    """What the filters found at some points of the priors' space.

    The paths are of a stretch that reaches the end of the counts, as in `kernels.particles.Output`.
    """

    by_period: Array  # (point, period): log-likelihoods, each given the counts before
    filtered: Array  # (point, period, variable)
    smoothed: Array  # (point, 1 + period, variable)

    @property
    def log_likelihood(self) -> Array:
        """(point,): of all the counts."""
        return self.by_period.sum(axis=1)

    def take(self, rows: Array) -> "Filtered":
        """At some of the points."""
        return Filtered(*(array[rows] for array in self))


class Hybrid:
    """With particles for the ``stretches`` of periods.

    Without those it is the reference method, with particles for all periods and shorter leaps.
    """

    def __init__(
        self, problem: Problem, stretches: Sequence[slice] | None = None, tau: float | None = None
    ) -> None:
        periods = len(problem.y)
        self.problem = problem
        self.stretches = [slice(0, periods)] if stretches is None else stretches
        self.engine = ParticleFilter(problem.space, tau, PACE if stretches is None else 2 * PACE)
        self.covered = np.zeros(periods, dtype=bool)
        for stretch in self.stretches:
            self.covered[stretch] = True
        # The first period for which the particles give the hidden states.
        self.tail = self.stretches[-1].start if self.covered[-1] else periods
        self._lna = None if self.covered.all() else lna.Filter(problem.space)

    def work(self, points: Array) -> float:
        """For one particle at a typical one of these points, in the units of `ParticleFilter.work`."""
        values = self.problem.priors.values(points)
        return float(sum(self.engine.work(values, stretch).mean() for stretch in self.stretches))

    def _start(
        self, values: Values, draws: int, first: int, particles: int, rng: np.random.Generator
    ) -> Array | None:
        """Particles from the LNA's state before the period ``first``; None for the model's start."""
        if first == 0:
            return None
        sampler = StateSampler(self.problem.space, values, draws)
        state = sampler.after(first, rng, copies=min(particles, _MOST_STARTS))
        people = rounded_at_random(state.people.reshape(len(state.people), -1).T, rng)
        people = people.T.reshape(state.people.shape)
        return as_particles(state._replace(people=people, counters=np.rint(state.counters)))

    def run(
        self, points: Array, particles: int, rng: np.random.Generator, paths: bool = False
    ) -> Filtered:
        """One filter at each of the points. Its likelihood is 0 where the counts are impossible."""
        problem = self.problem
        values = problem.priors.values(points)
        impossible = problem.out_of_reach(values, len(points)).T
        impossible |= (np.abs(points) >= REACH).any(axis=1, keepdims=True)
        periods = (len(problem.y) - self.tail) * paths
        width = self.engine.width
        found = Filtered(
            by_period=np.where(impossible, -np.inf, 0.0),
            filtered=np.zeros((len(points), periods, width)),
            smoothed=np.zeros((len(points), periods + 1, width)),
        )
        rows = np.flatnonzero(~impossible[:, -1])
        if rows.size and self._lna is not None:
            by_lna = self._lna.likelihood(take(values, rows), len(rows)).T
            found.by_period[rows] = by_lna
            rows = rows[np.isfinite(by_lna[:, -1])]
        if not rows.size:
            return found
        values = take(values, rows)
        for stretch in self.stretches:
            start = self._start(values, len(rows), stretch.start, particles, rng)
            has_paths = paths and stretch.start == self.tail
            out = self.engine.run(
                values, len(rows), particles, rng, periods=stretch, start=start, paths=has_paths
            )
            found.by_period[rows, stretch] = out.log_likelihoods
            if has_paths:
                found.filtered[rows] = out.filtered
                found.smoothed[rows] = out.smoothed
        return found

    def noise(self, points: Array, particles: int, rng: np.random.Generator) -> float:
        """The variance of the log-likelihood, from two filters at each point.

        It is taken from their mean absolute difference, as for a normal distribution. A mean square
        would be ruled by the odd filter that nearly fails, which costs importance sampling little.
        """
        pairs = self.run(np.repeat(points, 2, axis=0), particles, rng).log_likelihood.reshape(-1, 2)
        with np.errstate(invalid="ignore"):
            differences = np.fmin(np.abs(pairs[:, 0] - pairs[:, 1]), _MOST_DIFFERENCE)
        return float(np.pi / 4 * differences.mean() ** 2)
