"""The default method: tempered SMC over parameters, with an LNA filter for their likelihood."""

import math
from typing import Any

import numpy as np
from scipy import special

from .. import threads
from ..kernels import lna as kernel
from ..kernels.jit import Array
from ..kernels.network import CEILING
from ..kernels.simd import LANES
from ..models.parameters import Values
from ..models.programs import write_program
from ..models.start import start_state
from . import smc
from .problem import Problem
from .result import Estimate

_PACE = 1.0  # steps last this many of the model's fastest time scale
_FASTEST = 1000.0  # a day; a draw with a higher rate is given up
_ERRORS = ("reporting", "overdispersion", "noise_sd", "outliers")


class Filter:
    """The filter for one problem. Unless ``whole``, it leaves out states that affect no count."""

    def __init__(self, problem: Problem, whole: bool = False) -> None:
        self.problem, layout = problem, problem.model._layout
        net = layout.counting(1 + whole)
        needed = {*net.infector[layout.infectious], *net.source[layout.network.counted.any(axis=0)]}
        feeds: Any = layout.reach(infections=True)[:, list(needed)].any(axis=1)
        self.states = [k for k in range(layout.size) if whole or k in needed or feeds[k]]
        self.drift = problem.priors.ever("drift")
        self.means = means = len(self.states) + len(net.counted) + self.drift
        rows = {k: row for row, k in enumerate(self.states)}
        at, upper = np.empty((means, means), dtype=np.uint32), np.triu_indices(means)
        at[upper] = at.T[upper] = means + np.arange(len(upper[0]))
        program = write_program(net, rows, means, covariance=True, drift=self.drift)
        self.kernel = kernel.Filter(
            program, at, len(rows), self.drift, float(layout.population), _PACE
        )

    def run(self, values: Values, n: int, record: bool = False) -> tuple[Array, Array, Array]:
        """The log-likelihoods (period, draw) and, with ``record``, the beliefs of `kernel.run`."""
        model, y = self.problem.model, self.problem.y
        rates, start = model._layout.rates(values), start_state(model, values)
        speed = np.broadcast_to(model._layout.speed(rates, start), n)
        # Draws that need many steps go together, and first.
        order = np.arange(n) if record else np.argsort(-speed)[(speed > _FASTEST).sum() :]

        def table(*columns: Array) -> Array:
            return np.column_stack([np.broadcast_to(c, n) for c in columns])[order]

        drift = [1 / values["drift_memory"], values["drift"] ** 2] if self.drift else []
        fits = np.empty((len(y), len(order)))
        track = np.empty((len(y) * record, 2, self.means + 1, n))
        last = np.empty((n * record, self.kernel.program.size))
        threads.run(
            kernel.run,
            self.kernel,
            table(*start.T[self.states]),
            table(model._layout.fastest_exit(rates), *rates.T, *drift),
            table(*(values[name] for name in _ERRORS)),
            np.broadcast_to(values["lead_time"], n)[order],
            speed[order],
            y, self.problem.exposure(0, len(y)), self.problem.step, fits, track, last,
            tasks=math.ceil(len(order) / LANES),
        )  # fmt: skip
        unsorted = np.full((len(y), n), -np.inf)
        unsorted[:, order] = fits
        return unsorted, track, last

    def likelihood(self, values: Values, n: int) -> Array:
        """The log-likelihoods (period, draw) alone."""
        return self.run(values, n)[0]


def draw_people(mean: Array, variance: Array, z: Array) -> Array:
    """Numbers of people with these moments, which rise with the standard normal deviates z.

    They are gamma (by the Wilson-Hilferty form where that is accurate), and not yet rounded.
    """
    mean = np.maximum(mean, 1e-12)
    shape = mean**2 / np.maximum(variance, 1e-30)
    ratio = np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 0) ** 3
    skewed = shape < 2
    ratio[skewed] = special.gammaincinv(shape[skewed], special.ndtr(z[skewed])) / shape[skewed]
    return mean * ratio


def _draw_last(whole: Filter, last: Array, rng: np.random.Generator) -> Array:
    """(draw, variable): one state from each final belief, with its correlations."""
    mean, covariance = last[:, : whole.means], last[:, whole.kernel.at]
    sd = np.sqrt(np.maximum(np.einsum("nii->ni", covariance), 0))
    # An exact count leaves its counter no variance, and its correlations would be rounding errors.
    scale = np.where(sd > 1e-6 * (1 + np.abs(mean)), sd, np.inf)
    correlation = np.clip(covariance / scale[:, :, None] / scale[:, None], -1, 1)
    # The symmetric root, unlike Cholesky's, copes with the fixed total of the population.
    roots, axes = np.linalg.eigh(correlation)
    root = (axes * np.sqrt(np.maximum(roots, 0))[:, None]) @ axes.mT
    z = np.einsum("nij,nj->ni", root, rng.standard_normal(mean.shape))
    return _draw(whole, mean.T, sd.T**2, z.T).T


def _draw(whole: Filter, mean: Array, variance: Array, z: Array) -> Array:
    """Draw the variables along the first axis, keeping the population's total."""
    x, states = draw_people(mean, variance, z), len(whole.states)
    if whole.drift:
        x[-1] = np.minimum(mean[-1] + np.sqrt(np.maximum(variance[-1], 0)) * z[-1], CEILING)
    whole.problem.model._layout.restore_total(x[:states])
    return x


def estimate(
    problem: Problem, draws: int, rng: np.random.Generator, *, weekdays: bool | None = None,
    incomplete: float = 1.0,
) -> Estimate:  # fmt: skip
    """``weekdays`` allows for a weekly pattern in daily counts: by default, if there is one and
    overdispersion is in use. ``incomplete`` is the share of the last count that is in so far."""
    problem.set_calendar(weekdays, incomplete)
    return _finish(problem, problem.sample(Filter(problem).likelihood, draws, rng), rng)


def update(
    problem: Problem, before: smc.Sample, known: int, rng: np.random.Generator
) -> Estimate | None:
    """Go on from the posterior of the first ``known`` counts; None if hardly a draw survives."""
    lean = Filter(problem)

    def likelihood(u: Array) -> Array:
        fits = problem.log_likelihoods(lean.likelihood, u)
        return np.column_stack([fits[:known].sum(axis=0), fits[known:].sum(axis=0)])

    fits = likelihood(before.points)
    if np.isfinite(fits).all(axis=1).mean() < 0.1 or not problem.priors.free:
        return None
    n = len(fits)
    after = smc.sample(likelihood, before.points, fits, n, rng, n / before.effective)
    return _finish(
        problem, after._replace(log_evidence=before.log_evidence + after.log_evidence), rng
    )


def _finish(problem: Problem, posterior: smc.Sample, rng: np.random.Generator) -> Estimate:
    """Draw hidden states to go with the parameters."""
    draws = len(posterior.points)
    values, whole = problem.priors.values(posterior.points), Filter(problem, whole=True)
    _, track, last = whole.run(values, draws, record=True)
    states = len(whole.states)
    final = _draw_last(whole, last, rng)
    path = np.empty((whole.means, draws, len(problem.y)))
    for t, (mean, variance) in enumerate(track[:-1, :, :-1]):
        path[:, :, t] = _draw(whole, mean, variance, rng.standard_normal(mean.shape))
    path[:, :, -1] = final.T
    mean, variance = track[:, :, -1].transpose(1, 2, 0)
    return Estimate(
        values=values,
        states=path[:states],
        log_transmission=path[-1] if whole.drift else np.zeros(path.shape[1:]),
        infections=path[states + 1, :, -1],
        predicted=draw_events(mean, variance, rng),
        effective=posterior.effective,
        log_evidence=posterior.log_evidence,
        sample=posterior,
    )


def draw_events(mean: Array, variance: Array, rng: np.random.Generator) -> Array:
    """Counts with these moments: negative binomial, or Poisson if that is wider."""
    mean = np.clip(mean, 1e-12, 1e15)
    excess = np.maximum(variance / mean - 1, 1e-9)
    return rng.poisson(np.minimum(rng.gamma(mean / excess, excess), 1e15))
