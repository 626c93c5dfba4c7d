"""From the default filter's beliefs, which are two moments, to draws of hidden states."""

from functools import cached_property

import numpy as np
from scipy import special

from ..engines import smc
from ..kernels.lna import MEAN, VARIANCE
from ..kernels.network import CEILING, INFECTIONS
from ..models.parameters import Values
from ..models.start import rounded_at_random
from ..support import threads
from ..support.checks import draw_key
from ..support.types import Array
from .estimate import Estimate
from .lna import Filter
from .problem import Problem
from .states import End, Path


def draw_people(
    mean: Array, variance: Array, z: Array, apart: np.random.Generator | None = None
) -> Array:
    """Numbers of people with these moments, which rise with the standard normal deviates z.

    They are gamma (by the Wilson-Hilferty form where that is accurate), and not yet rounded.
    If z need not be followed, the skewed ones are drawn ``apart`` from it, which is much faster.
    """
    mean = np.maximum(mean, 1e-12)
    shape = mean**2 / np.maximum(variance, 1e-30)
    ratio = np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 0) ** 3
    skewed = shape < 2
    shape = shape[skewed]
    if apart is None:
        ratio[skewed] = special.gammaincinv(shape, special.ndtr(z[skewed])) / shape
    else:
        ratio[skewed] = apart.standard_gamma(shape) / shape
    return mean * ratio


def _draw_last(
    whole: Filter, last: Array, rng: np.random.Generator, rows: Array | slice = slice(None)
) -> Array:
    """(row, variable): a state from each of these ``rows`` of final beliefs, with its correlations."""
    mean = last[:, : whole.means]
    covariance = last[:, whole.kernel.at]
    sd = np.sqrt(np.maximum(np.einsum("nii->ni", covariance), 0))
    # An exact count leaves its counter no variance, and its correlations would be rounding errors.
    scale = np.where(sd > 1e-6 * (1 + np.abs(mean)), sd, np.inf)
    correlation = np.clip(covariance / scale[:, :, None] / scale[:, None], -1, 1)
    # The symmetric root, unlike Cholesky's, copes with the fixed total of the population.
    roots, axes = np.linalg.eigh(correlation)
    root = (axes * np.sqrt(np.maximum(roots, 0))[:, None]) @ axes.mT
    mean = mean[rows]
    z = np.einsum("nij,nj->ni", root[rows], rng.standard_normal(mean.shape))
    return _draw(whole, mean.T, sd[rows].T ** 2, z.T).T


def _draw(
    whole: Filter, mean: Array, variance: Array, z: Array, apart: np.random.Generator | None = None
) -> Array:
    """Draw the variables along the first axis, keeping the population's total."""
    x = draw_people(mean, variance, z, apart)
    if whole.drift:  # the last variable is a logarithm, and Gaussian
        x[-1] = np.minimum(mean[-1] + np.sqrt(np.maximum(variance[-1], 0)) * z[-1], CEILING)
    whole.problem.model.layout.restore_total(x[: len(whole.states)])
    return x


def draw_events(mean: Array, variance: Array, rng: np.random.Generator) -> Array:
    """Counts with these moments: negative binomial, or Poisson if that is wider."""
    mean = np.clip(mean, 1e-12, 1e15)
    excess = np.maximum(variance / mean - 1, 1e-9)
    return rng.poisson(np.minimum(rng.gamma(mean / excess, excess), 1e15))


def _draw_end(
    whole: Filter, last: Array, rng: np.random.Generator, rows: Array | slice = slice(None)
) -> End:
    """`_draw_last`, taken apart."""
    variables = _draw_last(whole, last, rng, rows).T
    states = len(whole.states)
    z = variables[-1] if whole.drift else np.zeros(variables.shape[1])
    return End(variables[:states], z, variables[states + INFECTIONS])


def states_after(
    problem: Problem, values: Values, draw_of: Array, periods: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Whole people (row, K), infections so far and z after some periods, under each row's draw."""
    whole = Filter(problem, whole=True)
    beliefs = whole.run(values, draw_of.max() + 1, periods=periods)
    end = _draw_end(whole, beliefs.last, rng, draw_of)
    return rounded_at_random(end.people.T, rng), end.infections, end.log_transmission


class _Believed:
    """Hidden states that are drawn when first asked for, as they cost a third as much as the fit."""

    def __init__(self, problem: Problem, values: Values, infected: Array, key: int) -> None:
        self._problem = problem
        self._values = values
        self._key = key
        self.infected = infected

    @cached_property
    def end(self) -> End:
        whole = Filter(self._problem, whole=True)
        beliefs = whole.run(self._values, len(self.infected))
        return _draw_end(whole, beliefs.last, np.random.default_rng([self._key, 0]))

    @cached_property
    def path(self) -> Path:
        draws, periods = self.infected.shape
        whole = Filter(self._problem, whole=True)
        track = whole.run(self._values, draws, record=True).track[:, :, :, :-1]

        def of_draws(rows: slice, rng: np.random.Generator) -> Array:
            mean, variance = track[rows].transpose(2, 3, 0, 1)
            return _draw(whole, mean, variance, rng.standard_normal(mean.shape), rng).swapaxes(0, 1)

        variables = np.empty((whole.means, draws, periods))
        threads.fill(variables.swapaxes(0, 1), of_draws, np.random.default_rng([self._key, 1]))
        states = variables[: len(whole.states)]
        z = variables[-1] if whole.drift else np.zeros((draws, periods))
        states[:, :, -1], z[:, -1], _ = self.end
        return Path(states, z)


def with_states(
    problem: Problem, posterior: smc.Sample, rng: np.random.Generator
) -> tuple[Estimate, Array]:
    """Hidden states to go with the parameters. Also the log-likelihoods (period, draw)."""
    draws = len(posterior.points)
    values = problem.priors.values(posterior.points)
    beliefs = Filter(problem).run(values, draws, record=True)
    of_infected, of_count = beliefs.track.transpose(3, 2, 0, 1)

    def infected(rows: slice, rng: np.random.Generator) -> Array:
        mean, variance = of_infected[:, rows]
        return draw_people(mean, variance, rng.standard_normal(mean.shape), rng)

    def predicted(rows: slice, rng: np.random.Generator) -> Array:
        return draw_events(of_count[MEAN, rows], of_count[VARIANCE, rows], rng)

    shape = (draws, len(problem.y))
    hidden = _Believed(problem, values, threads.fill(np.empty(shape), infected, rng), draw_key(rng))
    estimate = Estimate(
        values=values,
        hidden=hidden,
        predicted=threads.fill(np.empty(shape, dtype=np.int64), predicted, rng),
        effective=posterior.effective,
        log_evidence=posterior.log_evidence,
        sample=posterior,
    )
    return estimate, beliefs.fits.T
