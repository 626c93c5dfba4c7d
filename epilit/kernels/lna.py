"""The default filter: a Kalman filter on the linear noise approximation, a lane for each draw.

The block w holds the means (states, counters, then z if transmission drifts) and their
covariances, as `integrate.Program` lays them out.
"""

from typing import NamedTuple

import numpy as np

from .integrate import Program, advance
from .jit import STOP, Array, claim, helper, kernel
from .maths import exp, log
from .network import CEILING
from .observation import observe
from .simd import LANES, Block, Vector, block, sqrt, where

_TINY = 1e-12
_DEMOGRAPHIC = 10.0  # a variance up to this multiple of the mean is put down to chance events
_SPEED_UP = 20.0  # a draw is given up if its fastest rate grows this much, and passes this a day


class Filter(NamedTuple):
    """A model, prepared for filtering."""

    program: Program
    at: Array  # (mean, mean): the row of each covariance
    counter: int  # the row of the observed counter
    drift: bool
    population: float
    pace: float


@helper
def _condition(f: Filter, w: Block, ratio: Vector, shrink: Vector, s: Block) -> None:
    """Regress every variable on the true count, whose mean and variance change by these factors."""
    n, c = len(f.at), f.counter
    mean, variance = max(w[c], _TINY), max(w[f.at[c, c]], _TINY)
    change = (ratio - 1) * mean
    soft = (ratio * mean + 1) / (mean + 1)  # the ratio, kept from zero
    for k in range(n):
        s[k] = w[f.at[k, c]] / variance
    for i in range(n):
        for j in range(i, n):
            w[f.at[i, j]] -= s[i] * s[j] * variance
    for k in range(n - f.drift):
        before = max(w[k], _TINY)
        u = 1 + s[k] * change / before
        # A straight line would soon cross zero: bend it, keeping its slope at no change.
        u = where(
            (soft < 1) & (u < soft), soft / (soft + 1 - u), where(u < 0.2, 0.04 / (0.4 - u), u)
        )
        w[k] = min(before * u, f.population) if k < c else before * u
        u = w[k] / before
        # What the count leaves unexplained scales with the mean, or its square if due to drift.
        rest = w[f.at[k, k]] / before
        drifted = max(1 - _DEMOGRAPHIC / max(rest, 1.0), 0.0) * (1.0 if f.drift else 0.0)
        s[n + k] = sqrt(u * (1 + drifted * (u - 1)))
    if f.drift:  # z is linear in the log of the count
        w[n - 1] = min(w[n - 1] + s[n - 1] * (mean + 1) * log(soft), CEILING)
        w[f.program.size - 1] = exp(w[n - 1])
        s[n - 1], s[2 * n - 1] = s[n - 1] / soft, 1.0
    for i in range(n):
        for j in range(i, n):
            row = f.at[i, j]
            w[row] = w[row] * s[n + i] * s[n + j] + s[i] * s[j] * variance * shrink


@kernel
def run(
    f: Filter, start: Array, inputs: Array, errors: Array, lead: Array, speed: Array, y: Array,
    exposure: Array, step: float, fits: Array, track: Array, last: Array, control: Array,
) -> None:  # fmt: skip
    """Filter the counts y (NaN where missing) for each draw; ``exposure`` scales their reporting.

    ``start`` (draw, state), ``inputs`` (draw, input of the program after the 1), ``errors``
    (draw, the last four arguments of `observe`), ``lead`` and ``speed`` (draw,) are read.
    ``fits`` (period, draw) receives log-likelihoods, -inf once a draw is given up. Unless they
    are empty, ``track`` (period, 2, mean + 1, draw) receives the mean and variance of each
    variable and of the predicted true count, and ``last`` (draw, variable) the final belief.
    """
    p, n = f.program, len(f.at)
    w, s, e = block(p.rows), block(2 * p.size), block(7)
    while True:
        first = claim(control) * LANES
        lanes = min(LANES, len(start) - first)
        if lanes <= 0:
            return
        for k in range(p.size):
            w[k] = 1.0 if f.drift and k == p.size - 1 else 0.0
        w[p.inputs] = 1.0
        for i in range(LANES):  # spare lanes repeat the last draw
            d = first + min(i, lanes - 1)
            for k in range(start.shape[1]):
                w[k, i] = start[d, k]
            for k in range(inputs.shape[1]):
                w[p.inputs + 1 + k, i] = inputs[d, k]
            for k in range(4):
                e[k, i] = errors[d, k]
            e[4, i], e[5, i] = lead[d], _SPEED_UP * max(speed[d], 1.0)
        # Transmission starts to drift with the first period.
        drift_row = p.inputs + inputs.shape[1]
        drift = w[drift_row]
        if f.drift:
            w[drift_row] = 0.0
        alive = advance(p, w, e[4], f.pace, e[5], s)
        w[drift_row] = drift
        for t in range(len(y)):
            if control[STOP]:
                return
            w[f.counter] = 0.0
            for k in range(n):
                w[f.at[k, f.counter]] = 0.0
            alive &= advance(p, w, where(alive, step, 0.0), f.pace, e[5], s)
            for i in range(lanes if len(track) else 0):
                track[t, 0, n, first + i] = w[f.counter, i]
                track[t, 1, n, first + i] = w[f.at[f.counter, f.counter], i]
            fit = 0 * e[0]
            if not np.isnan(y[t]):
                mean, variance = max(w[f.counter], _TINY), max(w[f.at[f.counter, f.counter]], _TINY)
                fit, ratio, shrink = observe(
                    y[t], mean, variance, exposure[t] * e[0], e[1], e[2], e[3]
                )
                _condition(f, w, ratio, shrink, s)
            total = fit
            for k in range(p.size):
                total += w[k]
            alive &= abs(total) < np.inf
            e[6] = where(alive, fit, -np.inf)
            for i in range(lanes):
                fits[t, first + i] = e[6, i]
                for k in range(n if len(track) else 0):
                    track[t, 0, k, first + i] = w[k, i]
                    track[t, 1, k, first + i] = w[f.at[k, k], i]
        for i in range(lanes if len(last) else 0):
            for k in range(p.size):
                last[first + i, k] = w[k, i]
