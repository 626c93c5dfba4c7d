"""The infections behind a curve of onsets, by Bayesian deconvolution."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from ..checks import Seed, generator, whole
from ..data.counts import Counts, usable
from ..errors import FitWarning, InputError, warn
from ..kernels.jit import Array
from ..models.parameters import AMOUNT
from ..models.priors import is_prior
from ..summaries import intervals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PERIODS = 1000


class InfectionCurve:
    """``samples`` (draw, period) of the infections in the periods of ``index``.

    The index starts before the counts do. Only infections that become reported cases are counted.
    ``seen`` is the share of each period's infections whose onset the counts could show.
    """

    def __init__(self, counts: Counts, samples: Array, seen: Array) -> None:
        self.counts, self.samples, self.seen = counts, samples, seen
        self.index = counts.labels(len(counts) - samples.shape[1], len(counts))

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The median and central interval for each period, and the share ``seen``."""
        return intervals(self.samples, self.index, level).assign(seen=self.seen)

    def plot(self) -> "Figure":
        """The onsets and the infections."""
        from ..plots.hidden import plot_infection_curve

        return plot_infection_curve(self)


def delays(incubation: Any, step: float) -> Array:
    """The chance that onset falls 0, 1, 2, ... periods after an infection anywhere in a period."""
    if not is_prior(incubation) or not incubation.cdf(-1e-9) < 1e-6:
        raise InputError(
            "incubation must be a frozen scipy.stats distribution of days that are not negative, "
            "such as stats.gamma(4, scale=1.3)"
        )
    periods = int(min(incubation.ppf(0.9995) / step + 2, 2 * _MOST_PERIODS))
    within = (np.arange(64) + 0.5) / 64
    by_end = incubation.cdf((np.arange(periods)[:, None] + within) * step).mean(axis=1)
    return np.diff(by_end, prepend=0) / by_end[-1]


def _mode(
    y: Array, spread: Array, penalty: Array, x: Array, size: float
) -> tuple[Array, Array, float]:
    """The posterior mode of the log curve, the Cholesky factor of its information, and its height."""

    def height(x: Array) -> float:
        mean = spread @ np.exp(np.minimum(x, 40)) + 1e-300
        return float(y @ np.log(mean) - (y + size) @ np.log1p(mean / size) - x @ penalty @ x / 2)

    for _ in range(100):  # Fisher scoring
        slope = spread * np.exp(x)
        mean = slope.sum(axis=1) + 1e-300
        variance = mean + mean**2 / size
        root = linalg.cholesky(slope.T @ (slope / variance[:, None]) + penalty)
        gradient = slope.T @ ((y - mean) / variance) - penalty @ x
        step = linalg.cho_solve((root, False), gradient)
        while height(x + step) < height(x) and np.abs(step).max() > 1e-9:
            step /= 2
        x = x + step
        if step @ gradient < 1e-6:
            break
    return x, root, height(x)


def infection_curve(
    counts: Counts,
    incubation: Any,
    *,
    overdispersion: float = 0.0,
    draws: int = 2000,
    rng: Seed = None,
) -> InfectionCurve:
    """Back-calculate when the cases were infected.

    The growth rate of infections is a random walk, whose roughness is averaged over by Laplace's
    approximation. The last periods have hardly any onsets yet, so they are mostly extrapolation.

    Parameters
    ----------
    counts : Counts
        Onsets. Missing ones are skipped.
    incubation : frozen scipy.stats distribution
        Days from infection to onset.
    overdispersion : float
        The extra coefficient of variation of a count.
    """
    y, rng, draws = usable(counts), generator(rng), whole("draws", draws)
    AMOUNT.check("overdispersion", np.array([overdispersion], dtype=float))
    delay, size = delays(incubation, counts.step), 1 / max(overdispersion, 1e-4) ** 2
    n = len(y) + len(delay) - 1
    if n > _MOST_PERIODS:
        raise InputError(
            f"the counts and the incubation period span more than {_MOST_PERIODS:,} periods; use "
            "a part of the series, or weekly counts"
        )
    spread = linalg.convolution_matrix(delay, n, "valid")[~np.isnan(y)]
    y, bend = y[~np.isnan(y)], np.diff(np.eye(n), 2, axis=0)
    slope = np.diff(np.eye(n), axis=0)  # weak priors on the growth rate and on the level
    vague = slope.T @ slope / (n * counts.step**2) + np.eye(n) / (400 * n)
    x, fits = np.full(n, np.log(y.mean())), []
    for roughness in np.geomspace(0.002, 0.25, 12) * counts.step**1.5:
        penalty = bend.T @ bend / roughness**2 + vague
        x, root, height = _mode(y, spread, penalty, x, size)
        fits.append(
            (x, root, height - np.log(np.diag(root)).sum() + np.linalg.slogdet(penalty)[1] / 2)
        )
    shares = rng.multinomial(draws, special.softmax([fit[2] for fit in fits]))
    logs = [
        x + linalg.solve_triangular(root, rng.standard_normal((n, k))).T
        for (x, root, _), k in zip(fits, shares, strict=True)
        if k
    ]
    rate = np.exp(np.minimum(rng.permutation(np.concatenate(logs)), 35))
    mean = spread @ np.median(rate, axis=0)
    if ((y - mean) ** 2 / (mean + mean**2 / size + 0.5)).mean() > 2:
        warn("the counts scatter more than the curve allows; raise overdispersion=", FitWarning)
    # Each case gets its period of infection; those whose onset was not seen are Poisson.
    seen = spread.sum(axis=0)
    samples = rng.poisson(rate * np.maximum(1 - seen, 0))
    for cases, row in zip(y.astype(int), spread, strict=True):
        chances = rate[:, row > 0] * row[row > 0] + 1e-300
        samples[:, row > 0] += rng.multinomial(cases, chances / chances.sum(axis=1, keepdims=True))
    first = int(np.argmax(seen >= min(0.5, seen.max())))  # earlier ones are guesswork
    return InfectionCurve(counts, samples[:, first:], seen[first:])
