"""The estimators' formulas, for many series (series, period) at once. mu is in periods."""

from functools import lru_cache

import numpy as np
from scipy import linalg, special

from ..kernels.jit import Array

R_GRID = np.arange(2001) / 100
GAMMA_GRID = np.arange(1, 101) / 10


def decay(y: Array, mu: float, degree: int) -> tuple[Array, Array, Array, Array]:
    """ID (degree 0) or IDEA (1): regress log(y) / s on s, over the positive counts.

    Returns log R0, log(1 + d), the standard error of log R0 and its degrees of freedom.
    """
    used, s = y > 0, np.arange(1, y.shape[1] + 1) / mu
    k, v = used.sum(axis=1), np.log(np.where(used, y, 1)) / s
    with np.errstate(divide="ignore", invalid="ignore"):
        centre, mean = used @ s / k, v.sum(axis=1) / k
        offset = used * (s - centre[:, None])
        spread = (offset**2).sum(axis=1)
        slope = np.where(k > 1, (offset * v).sum(axis=1) / spread, np.nan) if degree else 0 * mean
        squares = ((used * (v - mean[:, None]) - slope[:, None] * offset) ** 2).sum(axis=1)
        leverage = 1 / k + (centre**2 / spread if degree else 0)
        return (
            mean - slope * centre,
            -slope,
            np.sqrt(squares / (k - 1 - degree) * leverage),
            k - 1 - degree,
        )


def sequential_posterior(y: Array, mu: float) -> Array:
    """(series, R_GRID): each positive count is Poisson about the last one, grown at (R - 1) / mu."""
    used, periods = y > 0, np.arange(y.shape[1])
    last = np.maximum.accumulate(np.where(used, periods, -1), axis=1)[:, :-1]
    gap = np.where(used[:, 1:] & (last >= 0), periods[1:] - last, 0)
    before, growth = np.take_along_axis(y, np.maximum(last, 0), axis=1), (R_GRID - 1) / mu
    gaps = np.unique(gap[gap > 0])
    totals = np.array([np.where(gap == g, before, 0).sum(axis=1) for g in gaps]).reshape(-1, len(y))
    logs = np.outer(np.where(gap > 0, gap * y[:, 1:], 0).sum(axis=1), growth)
    logs -= totals.T @ np.exp(np.minimum(np.outer(gaps, growth), 600))
    return np.where(gap.any(axis=1, keepdims=True), special.softmax(logs, axis=1), np.nan)


def gamma_lags(shape: Array, scale: Array, lags: int) -> Array:
    """(law, lag): White and Pagano's serial interval on 1, 2, ..., cut at its 0.999 quantile."""
    last = np.maximum(np.ceil(special.gammaincinv(shape, 0.999) * scale), 1)[:, None]
    total = special.gammainc(
        shape[:, None], np.minimum(np.arange(1, lags + 1), last) / scale[:, None]
    )
    return np.diff(total, prepend=0) / special.gammainc(shape[:, None], last / scale[:, None])


@lru_cache(maxsize=4)
def grid_lags(lags: int) -> Array:
    """`gamma_lags` for every pair of `GAMMA_GRID`, shape by shape."""
    return gamma_lags(
        np.repeat(GAMMA_GRID, len(GAMMA_GRID)), np.tile(GAMMA_GRID, len(GAMMA_GRID)), lags
    )


def infectivity(y: Array, lags: Array) -> Array:
    """(law, period from the second): the earlier counts of one series, weighted by their lag."""
    return lags @ linalg.toeplitz(np.append(y[0], np.zeros(lags.shape[1] - 1)), y[:-1])


def white_pagano(y: Array, mu: float) -> tuple[Array, Array]:
    """The counts after the first, and the infectivity that caused them; R0 is their ratio."""
    reached = np.cumsum(gamma_lags(np.ones(1), np.array([mu]), y.shape[1] - 1)[0])
    return y[:, 1:].sum(axis=1), y[:, :-1] @ reached[::-1]
