"""Particle marginal Metropolis-Hastings on the stochastic model: the reference for the others.

A particle filter's estimate of the likelihood is unbiased, so a chain that uses it has the exact
posterior as its target (up to the tau-leap step). The default fit only supplies the proposals.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from .. import convergence, threads
from ..checks import Seed, generator, positive, whole
from ..data import Counts
from ..errors import FitWarning, InputError, warn
from ..kernels.jit import Array
from ..models import Model
from ..models.priors import REACH
from ..particles import ParticleFilter
from ..summaries import Measured
from . import lna
from .mixture import Mixture
from .prediction import predict
from .problem import Problem, take
from .result import Estimate

_MOST_PARTICLES = 8192


def _filter(
    problem: Problem, pf: ParticleFilter, u: Array, n: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Log-likelihoods (point, period) at the points u, and a path from each filter."""
    values = problem.priors.values(u)
    fits = np.where(problem.total > problem.most_cases(values, len(u))[:, None], -np.inf, 0.0)
    path = np.zeros((len(u), len(problem.y), pf.net.states + 1))
    if (rows := np.flatnonzero((fits[:, -1] == 0) & (np.abs(u) < REACH).all(axis=1))).size:
        values = take(values, rows)
        found = pf.run(values, *pf.start(values, len(rows), n), rng)
        fits[rows], path[rows] = found.fits, found.path
    fits[(np.abs(u) >= REACH).any(axis=1)] = -np.inf
    return fits, path


def _lost(problem: Problem, fits: Array) -> InputError:
    period = int(np.isfinite(np.cumsum(fits, axis=1)).sum(axis=1).max())
    return InputError(
        f"no particle gets through {problem.counts.name_of(period)}; raise particles=, allow "
        "overdispersion, or check that the model can give these counts"
    )


def log_likelihood(
    model: Model, counts: Counts, parameters: Mapping[str, float], *, particles: int = 1000,
    repeats: int = 10, tau: float | None = None, rng: Seed = None,
) -> Measured:  # fmt: skip
    """The log-likelihood of fixed parameters under the stochastic model, by particle filters.

    The result is a float with the Monte Carlo ``error`` of the mean over ``repeats`` filters.
    ``tau`` is the longest leap, as in `epilit.simulate`.
    """
    problem, repeats = Problem(model, counts, parameters), whole("repeats", repeats, 2)
    if problem.priors.free:
        raise InputError("log_likelihood needs a number for every parameter; for priors use fit")
    pf = ParticleFilter(
        model, problem.priors, problem.y, problem.step, tau and positive("tau", tau)
    )
    n = whole("particles", particles)
    fits, _ = _filter(problem, pf, np.zeros((repeats, 0)), n, generator(rng))
    if not np.isfinite(totals := fits.sum(axis=1)).any():
        raise _lost(problem, fits)
    mean = special.logsumexp(totals) - np.log(repeats)
    if not np.isfinite(totals).all() or totals.std() > 2:
        warn(
            "the filters disagree too much for this estimate or its error to hold; raise particles=",
            FitWarning,
        )
    return Measured(
        mean, "particle filter", float(np.exp(totals - mean).std(ddof=1) / np.sqrt(repeats))
    )


def estimate(
    problem: Problem, draws: int, rng: np.random.Generator, *, particles: int | None = None,
    chains: int = 4, thin: int = 2, tau: float | None = None,
) -> Estimate:  # fmt: skip
    """By default ``particles`` doubles until the log-likelihood's standard deviation is near 1."""
    chains, thin, d = whole("chains", chains), whole("thin", thin), len(problem.priors.free)
    pf = ParticleFilter(
        problem.model, problem.priors, problem.y, problem.step, tau and positive("tau", tau)
    )
    guide = problem.sample(lna.Filter(problem).likelihood, 1000, rng)
    best = np.tile(guide.points[np.argsort(guide.log_likelihood)[750]], (12, 1))
    n = 64 if particles is None else whole("particles", particles)
    while True:
        fits = _filter(problem, pf, best, n, rng)[0]
        noise = fits.sum(axis=1).std() if np.isfinite(fits).all() else np.inf
        if particles or noise < 1.1 or n >= _MOST_PARTICLES:
            break
        n *= 2
    if not np.isfinite(fits.sum(axis=1)).any():
        raise _lost(problem, fits)

    centre = guide.points.mean(axis=0)
    proposal = Mixture(centre + 1.15 * (guide.points - centre), 1 + (d > 1), rng) if d else None
    u, records = guide.points[:chains].copy(), math.ceil(draws / chains)
    fits, path = _filter(problem, pf, u, n, rng)
    height = np.nan_to_num(fits.sum(axis=1), neginf=-1e300)
    burn = records * thin // 5 + 10
    kept = []
    taken = []
    with threads.progress_bar("particle MCMC", burn + records * thin, "step") as bar:
        for turn in range(-burn, records * thin):
            new, back = u, np.zeros(chains)
            if proposal and turn % 4 == 0:  # a random walk reaches what the default fit misses
                new = u + 1.5 / np.sqrt(d) * proposal.steps(chains, rng)
            elif proposal:
                new = proposal.sample(chains, rng)
                back = proposal.log_density(u) - proposal.log_density(new)
            fits, new_path = _filter(problem, pf, new, n, rng)
            gain = fits.sum(axis=1) - height + (u * u - new * new).sum(axis=1) / 2 + back
            move = gain > -rng.standard_exponential(chains)
            u[move], height[move], path[move] = new[move], fits.sum(axis=1)[move], new_path[move]
            taken.append(move.mean())
            if turn >= 0 and turn % thin == 0:
                kept.append((u.copy(), path.copy()))
            bar.update()

    points, paths = (np.stack(part, axis=1) for part in zip(*kept, strict=True))
    traces = {name: points[:, :, k] for k, name in enumerate(problem.priors.free)}
    table = convergence.diagnose(
        traces | {"infected now": paths[:, :, -1, problem.model._layout.infected].sum(axis=2)}
    )
    values = problem.priors.values(points.reshape(chains * records, d)[:draws])
    paths = paths.reshape(chains * records, len(problem.y), -1)[:draws].transpose(2, 0, 1)
    doubts = convergence.unconverged(table, "thin")
    if noise > 2.5:
        doubts.append(
            f"the likelihood is too noisy with {n:,} particles; raise particles=, or "
            "allow overdispersion"
        )
    return Estimate(
        values, paths[:-1], paths[-1], problem.infections(values, paths[:-1]),
        predict(problem, values, paths[:-1], paths[-1], rng), float(min(table["ess"], default=draws)),
        doubts=doubts, diagnostics=table,
        acceptance=pd.Series({"parameters": np.mean(taken[burn:])}, name="acceptance"),
    )  # fmt: skip
