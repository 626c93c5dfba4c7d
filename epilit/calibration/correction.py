"""The posterior under the particle filter's likelihood, by importance sampling squared.

A particle filter's likelihood is unbiased, so importance weights that use it have the exact
posterior as their target (Tran et al. 2013). The first proposal is twice as wide as the LNA's
posterior, and later ones adapt, as in `engines.amis`.
"""

import math
from typing import NamedTuple

import numpy as np

from ..engines import amis, smc
from ..engines.mixture import Proposal
from ..kernels.simd import LANES
from ..support.progress import progress_bar
from ..support.summaries import Measured
from ..support.types import Array
from .hybrid import Filtered, Hybrid

_WORK = 1.15e9  # in the units of `Hybrid.work`: about 6 s on one core with AVX2
_USUAL_FLOWS = 4  # of a model that gets no more than that
LEAST_FILTERS = 700  # that the work must pay for
_EASY_WORK = 1e8  # for 2,000 draws; after it, `_ENOUGH` effective ones will do
_ENOUGH = 250
_TOO_FEW = 30
_DOUBTFUL = 120  # effective draws, below which the work may go on for as long again
_FIRST_PARTICLES = 2 * LANES
_BATCH = 150  # the fewest filters in a round
_REPEATED = 24  # points at which the filter's noise is measured
_LOW_NOISE = 0.25  # aimed for where it costs little, as filters are noisier in the tails
_HOPELESS_NOISE = 6.0  # a variance of the log-likelihood that leaves 1 effective draw in 400
_MOST_ROUNDS = 30


def _effective(log_weights: Array) -> float:
    """Kish's effective sample size; 0 if no filter got through."""
    return smc.effective_size(log_weights) if np.isfinite(log_weights).any() else 0.0


class Weighted(NamedTuple):
    """Points of the priors' space, weighted for the posterior."""

    points: Array
    log_weights: Array  # the weights add up to the marginal likelihood
    found: Filtered
    particles: int

    @property
    def effective(self) -> float:
        return _effective(self.log_weights)

    @property
    def is_usable(self) -> bool:
        return self.effective >= _TOO_FEW

    @property
    def log_evidence(self) -> Measured:
        return smc.log_mean(self.log_weights + np.log(len(self.points)), "particle filter")


def whole_blocks(particles: float) -> int:
    """At least so many particles, since a part of a block of lanes costs as much as all of it."""
    return LANES * max(math.ceil(particles / LANES), 1)


def most_work(hybrid: Hybrid) -> float:
    """A longer series needs more particles, and gets more time. So do further series and stages."""
    length = np.clip(len(hybrid.covered) / 25, 1, 3)
    flows = len(hybrid.problem.space.model.layout.network.source)
    size = max(len(hybrid.problem.series), flows / _USUAL_FLOWS)
    return _WORK * float(length) * min(size, 2)


class _Sampler:
    """The batches so far, all of filters with the same number of particles."""

    def __init__(self, hybrid: Hybrid, guess: Array, rng: np.random.Generator) -> None:
        self.hybrid = hybrid
        self.rng = rng
        self.proposal = Proposal(guess, rng, wider=2.0)
        self.typical = guess[:_REPEATED]  # of the posterior, as far as it is known
        self.work = 0.0
        self.work_of_particle = hybrid.work(self.typical)
        self.restart(_FIRST_PARTICLES)

    def restart(self, particles: int) -> None:
        """Drop the batches, and keep the proposal that they have led to."""
        self.particles = particles
        self.pool = amis.Pool(self.typical.shape[1])
        self.batches: list[Filtered] = []

    def add_batch(self, size: int) -> None:
        """Weigh so many more points, and fit the proposal anew."""
        points = self.proposal.sample(size, self.rng)
        self.pool.add(points, self.proposal.log_density)
        self.batches.append(self.hybrid.run(points, self.particles, self.rng, paths=True))
        log_likelihoods = np.concatenate([batch.log_likelihood for batch in self.batches])
        self.log_weights = self.pool.log_weights(log_likelihoods)
        if np.isfinite(self.log_weights).sum() > points.shape[1] + 1:
            weights = amis.tempered(self.log_weights, 10 + 4 * points.shape[1])
            self.proposal = Proposal(self.pool.points, self.rng, weights=weights, wider=1.1)
            self.typical = self.pool.points[self.rng.choice(len(weights), _REPEATED, p=weights)]
            self.work_of_particle = self.hybrid.work(self.typical)
        self.work += self.work_of_particle * self.particles * size

    def measure_noise(self) -> float:
        self.work += self.work_of_particle * self.particles * 2 * _REPEATED
        return self.hybrid.noise(self.typical, self.particles, self.rng)

    def filters_within(self, work: float) -> float:
        """How many more can be run before so much work is done in all."""
        return (work - self.work) / (self.work_of_particle * self.particles)

    def filters_for(self, effective: float) -> float:
        """How many more it would take to reach so many effective draws."""
        return len(self.pool.points) * (effective / max(_effective(self.log_weights), 1) - 1)

    def weighted(self) -> Weighted:
        found = Filtered(*map(np.concatenate, zip(*self.batches, strict=True)))
        return Weighted(self.pool.points, self.log_weights, found, self.particles)


def sample(
    hybrid: Hybrid,
    guess: Array,
    draws: int,
    rng: np.random.Generator,
    patience: float = 1.0,
) -> Weighted:
    """Start around the points ``guess``, and go on until half of the ``draws`` are effective.

    The ``particles`` are raised until the log-likelihood has a variance near 1, which is the most
    efficient (Pitt et al. 2012). `most_work` limits the rounds, times the ``patience``.
    """
    limit = patience * most_work(hybrid) * max(draws / 2000, 1)
    enough = min(_ENOUGH * max(draws / 2000, 1), draws / 2)
    sampler = _Sampler(hybrid, guess, rng)
    size = _BATCH
    with progress_bar("particle filters", 100, "%") as bar:
        for rounds in range(1, _MOST_ROUNDS + 1):
            sampler.add_batch(size)
            effective = _effective(sampler.log_weights)
            bar.update(int(100 * min(max(effective / enough, sampler.work / limit), 1)) - bar.n)
            cheap = sampler.filters_within(_EASY_WORK * draws / 2000)
            wanted = max(min(sampler.filters_for(draws / 2), cheap), sampler.filters_for(enough))
            is_nearly_there = patience >= 1 and _TOO_FEW / 2 < effective < _DOUBTFUL
            affordable = sampler.filters_within(limit)
            if affordable < _BATCH and is_nearly_there:
                affordable = min(sampler.filters_within(2 * limit), 2 * _BATCH)
            is_settled = wanted <= 0 and len(sampler.batches) > 1
            if is_settled or affordable < _BATCH or rounds == _MOST_ROUNDS:
                break

            # Until the posterior is found, the filter's noise there is not known either.
            is_found = effective > 2 * _TOO_FEW and rounds > 1
            noise = 0.0 if is_found else sampler.measure_noise()
            for_the_tails = min(noise / _LOW_NOISE, cheap / draws)
            more = min(max(noise, for_the_tails), 4, affordable / LEAST_FILTERS)
            if more > 1.7:
                sampler.restart(whole_blocks(more * sampler.particles))
                size = _BATCH
            elif noise > _HOPELESS_NOISE and len(sampler.batches) > 1:
                break
            else:
                growth = 1 if effective > _TOO_FEW else 0.5
                most = min(growth * len(sampler.pool.points), affordable)
                size = math.ceil(max(min(1.1 * wanted, most), _BATCH))
    return sampler.weighted()
