"""Particle marginal Metropolis-Hastings on the stochastic model: the reference for the others.

A particle filter's estimate of the likelihood is unbiased, so a chain that uses it has the exact
posterior as its target (up to the tau-leap step). The default fit only supplies the proposals.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..data.counts import Counts, refuse_irregular
from ..engines import smc
from ..engines.mixture import Mixture
from ..engines.particles import ParticleFilter
from ..models import Model
from ..models.parameters import take
from ..models.priors import REACH
from ..support.cautions import Caution
from ..support.checks import Seed, generator, positive, whole
from ..support.convergence import diagnose, effective_draws, unconverged
from ..support.errors import FitWarning, InputError, warn
from ..support.progress import progress_bar, with_clock
from ..support.summaries import Measured
from ..support.types import Array
from . import lna
from .estimate import Estimate
from .prediction import predict
from .problem import Problem
from .states import Drawn

_MOST_PARTICLES = 8192


class _Filters:
    """Particle filters for one problem, at points of its priors' space."""

    def __init__(self, problem: Problem, tau: float | None) -> None:
        self.problem = problem
        tau = tau and positive("tau", tau)
        self.engine = ParticleFilter(problem.model, problem.priors, problem.y, problem.step, tau)

    def run(self, points: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Log-likelihoods (point, period), and paths (point, period, state + 1) that end in z."""
        values = self.problem.priors.values(points)
        impossible = self.problem.out_of_reach(values, len(points)).T
        outside = (np.abs(points) >= REACH).any(axis=1, keepdims=True)
        fits = np.zeros(impossible.shape)
        fits[impossible | outside] = -np.inf
        paths = np.zeros((*fits.shape, self.problem.model.layout.size + 1))
        rows = np.flatnonzero(fits[:, -1] == 0)
        if rows.size:
            values = take(values, rows)
            found = self.engine.run(values, self.engine.start(values, len(rows), particles), rng)
            fits[rows] = found.fits
            paths[rows] = found.path
        return fits, paths

    def check_survival(self, fits: Array) -> None:
        """Refuse log-likelihoods (point, period) if no filter got through."""
        if np.isfinite(fits.sum(axis=1)).any():
            return
        period = int(np.isfinite(np.cumsum(fits, axis=1)).sum(axis=1).max())
        raise InputError(
            f"no particle gets through {self.problem.counts.name_of(period)}; raise particles=, "
            "allow overdispersion, or check that the model can give these counts"
        )


@with_clock("filtering")
def log_likelihood(
    model: Model,
    counts: Counts,
    parameters: Mapping[str, float],
    *,
    particles: int = 1000,
    repeats: int = 10,
    tau: float | None = None,
    rng: Seed = None,
) -> Measured:
    """The log-likelihood of fixed parameters under the stochastic model, by particle filters.

    The result is a float with the Monte Carlo ``error`` of the mean over ``repeats`` filters.
    ``tau`` is the longest leap, as in `epilit.simulate`.
    """
    problem = Problem(model, counts, parameters)
    refuse_irregular(counts, "the particle filter")
    if problem.priors.ever("import_rate"):
        raise InputError(
            "the particle filter cannot use import_rate; epilit.fit's default method can"
        )
    repeats = whole("repeats", repeats, 2)
    if problem.priors.free:
        raise InputError("log_likelihood needs a number for every parameter; for priors use fit")
    filters = _Filters(problem, tau)
    fits, _ = filters.run(np.zeros((repeats, 0)), whole("particles", particles), generator(rng))
    filters.check_survival(fits)
    totals = fits.sum(axis=1)
    mean = special.logsumexp(totals) - np.log(repeats)
    if not np.isfinite(totals).all() or totals.std() > 2:
        warn(
            "the filters disagree too much for this estimate or its error to hold; raise particles=",
            FitWarning,
        )
    error = np.exp(totals - mean).std(ddof=1) / np.sqrt(repeats)
    return Measured(mean, "particle filter", float(error))


def _tune(
    filters: _Filters, guide: smc.Sample, given: int | None, rng: np.random.Generator
) -> tuple[int, float]:
    """The number of particles, and the log-likelihood's standard deviation at a good point."""
    good = guide.points[np.argsort(guide.log_likelihood)[3 * len(guide.points) // 4]]
    particles = 64 if given is None else whole("particles", given)
    while True:
        fits, _ = filters.run(np.tile(good, (12, 1)), particles, rng)
        noise = fits.sum(axis=1).std() if np.isfinite(fits).all() else np.inf
        if given or noise < 1.1 or particles >= _MOST_PARTICLES:
            break
        particles *= 2
    filters.check_survival(fits)
    return particles, noise


def _propose(
    proposal: Mixture | None, points: Array, turn: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each chain's next point, and the log of its Hastings ratio."""
    chains, dimensions = points.shape
    if proposal is None:  # every parameter is fixed, and only the path changes
        return points, np.zeros(chains)
    if turn % 4 == 0:  # a random walk reaches what the default fit misses
        return points + 1.5 / np.sqrt(dimensions) * proposal.steps(chains, rng), np.zeros(chains)
    new = proposal.sample(chains, rng)
    return new, proposal.log_density(points) - proposal.log_density(new)


class _Chains(NamedTuple):
    points: Array  # (chain, record, free parameter)
    paths: Array  # (chain, record, period, state + 1)
    acceptance: float  # after burn-in


def _run_chains(
    filters: _Filters,
    particles: int,
    guide: smc.Sample,
    chains: int,
    records: int,
    thin: int,
    rng: np.random.Generator,
) -> _Chains:
    """Start at draws of the default fit, and propose from a mixture a little wider than they are."""
    dimensions = guide.points.shape[1]
    centre = guide.points.mean(axis=0)
    widened = centre + 1.15 * (guide.points - centre)
    proposal = Mixture(widened, min(dimensions, 2), rng) if dimensions else None
    points = guide.points[:chains].copy()
    fits, paths = filters.run(points, particles, rng)
    heights = np.nan_to_num(fits.sum(axis=1), neginf=-1e300)
    burn = records * thin // 5 + 10
    kept_points = []
    kept_paths = []
    shares = []
    with progress_bar("particle MCMC", burn + records * thin, "step") as bar:
        for turn in range(-burn, records * thin):
            new_points, back = _propose(proposal, points, turn, rng)
            fits, new_paths = filters.run(new_points, particles, rng)
            new_heights = fits.sum(axis=1)
            taken = smc.accepted(new_heights - heights, points, new_points, back, rng)
            points[taken] = new_points[taken]
            heights[taken] = new_heights[taken]
            paths[taken] = new_paths[taken]
            shares.append(taken.mean())
            if turn >= 0 and turn % thin == 0:
                kept_points.append(points.copy())
                kept_paths.append(paths.copy())
            bar.update()
    acceptance = float(np.mean(shares[burn:]))
    return _Chains(np.stack(kept_points, axis=1), np.stack(kept_paths, axis=1), acceptance)


def estimate(
    problem: Problem,
    draws: int,
    rng: np.random.Generator,
    *,
    particles: int | None = None,
    chains: int = 4,
    thin: int = 2,
    tau: float | None = None,
) -> Estimate:
    """By default ``particles`` doubles until the log-likelihood's standard deviation is near 1."""
    chains = whole("chains", chains)
    thin = whole("thin", thin)
    records = math.ceil(draws / chains)
    filters = _Filters(problem, tau)
    guide = problem.sample(lna.Filter(problem).likelihood, 1000, rng)
    particles, noise = _tune(filters, guide, particles, rng)
    found = _run_chains(filters, particles, guide, chains, records, thin, rng)

    free = problem.priors.free
    traces = {name: found.points[:, :, k] for k, name in enumerate(free)}
    traces["infected now"] = found.paths[:, :, -1, problem.model.layout.infected].sum(axis=2)
    diagnostics = diagnose(traces)
    cautions = unconverged(diagnostics, "thin")
    if noise > 2.5:
        text = (
            f"the likelihood is too noisy with {particles:,} particles; raise particles=, or "
            "allow overdispersion"
        )
        cautions.append(Caution("method", text))
    values = problem.priors.values(found.points.reshape(chains * records, len(free))[:draws])
    paths = found.paths.reshape(chains * records, len(problem.y), -1)[:draws].transpose(2, 0, 1)
    states, log_transmission = paths[:-1], paths[-1]
    return Estimate(
        values=values,
        hidden=Drawn(
            problem.model.layout, states, log_transmission, problem.infections(values, states)
        ),
        predicted=predict(problem, values, states, log_transmission, rng),
        effective=effective_draws(diagnostics, draws),
        cautions=cautions,
        diagnostics=diagnostics,
        acceptance=pd.Series({"parameters": found.acceptance}, name="acceptance"),
    )
