"""ID, IDEA, sequential Bayes and White-Pagano."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from ..checks import known, positive, several, tails
from ..data.counts import Counts, usable
from ..errors import DataWarning, FitWarning, InputError, listed, warn
from ..kernels.jit import Array
from . import formulas
from .result import Estimate

_MOST_LAGS = 256  # no serial interval of the grid reaches this far


def _positive_counts(
    counts: Counts, serial_interval: float, least: int, method: str
) -> tuple[Array, float]:
    y = usable(counts)
    if (y > 0).sum() < least:
        raise InputError(f"{method} needs {least} periods with cases, and there is {(y > 0).sum()}")
    if zeros := int((y == 0).sum()):
        warn(
            f"{method} leaves out the {zeros} period(s) without cases, which raises its estimate; "
            "start at sustained growth, use longer periods, or use white_pagano or epilit.fit",
            DataWarning,
        )
    return y, positive("serial_interval (days)", serial_interval) / counts.step


def complete(counts: Counts, method: str) -> Array:
    """The counts from the first case on, for a method in which each is a cause of the next."""
    y = usable(counts)
    first = int(np.argmax(y > 0))
    if (missing := np.flatnonzero(np.isnan(y[first:]))).size:
        raise InputError(
            f"{method} needs every count, and {counts.name_of(first + missing[0])} is missing; take "
            "the counts before or after it, or use epilit.fit, which allows gaps"
        )
    if len(y) - first < 2:
        raise InputError(f"{method} needs a period after the first case")
    return y[first:]


def _decay(counts: Counts, serial_interval: float, level: float, degree: int) -> Estimate:
    method, again = [("ID", incidence_decay), ("IDEA", idea)][degree]
    y, mu = _positive_counts(counts, serial_interval, 1 + degree, method)
    log_r0, log_decay, error, freedom = (float(v[0]) for v in formulas.decay(y[None], mu, degree))
    levels, j = tails(level), np.flatnonzero(y > 0)
    reach = stats.t.ppf(levels, freedom) * error if freedom else np.array([-np.inf, np.inf])
    if len(j) > 1 and abs(start := np.polyfit(j[:5] + 1, np.log(y[j[:5]]), 1)[1]) > np.log(4):
        warn(
            f"{method} assumes one case just before the first period, but these counts point to "
            f"about {np.exp(start):.2g}; it depends on the first period and the reporting share, so "
            "prefer sequential_bayes or epilit.fit",
            FitWarning,
        )
    lower, upper = np.exp(np.minimum(log_r0 + reach, 700 if freedom else np.inf))
    again = partial(again, serial_interval=serial_interval, level=level)
    d = float(np.expm1(log_decay)) if degree else None
    return Estimate(
        method, float(np.exp(log_r0)), lower, upper, level, counts, serial_interval, again, d
    )


def incidence_decay(counts: Counts, serial_interval: float, *, level: float = 0.95) -> Estimate:
    """ID: the count after s serial intervals is R0^s. Zero and missing counts are left out.

    The interval is that of least squares, which takes the periods' errors to be independent. They
    are not, so it is too narrow.
    """
    return _decay(counts, serial_interval, level, 0)


def idea(counts: Counts, serial_interval: float, *, level: float = 0.95) -> Estimate:
    """IDEA: the count after s serial intervals is (R0 / (1 + d)^s)^s. Otherwise as ID."""
    return _decay(counts, serial_interval, level, 1)


def sequential_bayes(counts: Counts, serial_interval: float, *, level: float = 0.95) -> Estimate:
    """The posterior mean of R0, uniform on 0 to 20, if each count is Poisson about the last one
    times exp((R0 - 1) * days / serial_interval). Zero and missing counts are stepped over."""
    y, mu = _positive_counts(counts, serial_interval, 2, "sequential Bayes")
    chance, grid = formulas.sequential_posterior(y[None], mu)[0], formulas.R_GRID
    lower, upper = grid[np.searchsorted(np.cumsum(chance), tails(level)).clip(max=len(grid) - 1)]
    if max(chance[0], chance[-1]) > 0.5 * chance.max():
        warn(
            "the posterior presses on an end of its grid, 0 to 20; check the serial interval",
            FitWarning,
        )
    again = partial(sequential_bayes, serial_interval=serial_interval, level=level)
    posterior = pd.Series(chance, pd.Index(grid, name="r0"), name="probability")
    r0 = float(chance @ grid)  # a posterior narrower than the grid must not leave its mean outside
    return Estimate(
        "sequential Bayes",
        r0,
        min(lower, r0),
        max(upper, r0),
        level,
        counts,
        serial_interval,
        again,
        posterior=posterior,
    )


def white_pagano(
    counts: Counts, serial_interval: float | None = None, *, level: float = 0.95
) -> Estimate:
    """The maximum likelihood estimate of a Poisson branching process, from the first case on.

    A known serial interval is exponential, and the interval exact. An unknown one is gamma, on a
    grid of shapes and scales from 0.1 to 10 periods, and the interval is by profile likelihood.
    """
    y, levels = complete(counts, "White-Pagano"), tails(level)
    cases, again = y[1:].sum(), partial(white_pagano, serial_interval=serial_interval, level=level)
    if serial_interval is not None:
        mu = positive("serial_interval (days)", serial_interval) / counts.step
        caused = formulas.white_pagano(y[None], mu)[1][0]
        ends = np.nan_to_num(special.gammaincinv([cases, cases + 1], levels)) / caused
        lags = formulas.gamma_lags(np.ones(1), np.array([mu]), int(min(7 * mu + 1, 1e6)))[0]
    else:
        grid = formulas.grid_lags(min(-(-len(y) // 16) * 16, _MOST_LAGS))
        pressure = np.concatenate(
            [formulas.infectivity(y, part) for part in np.array_split(grid, 1 + len(y) // 500)]
        )
        total = np.maximum(pressure.sum(axis=1), 1e-300)
        fits = special.xlogy(y[1:], pressure).sum(axis=1) - cases * np.log(total)
        best = int(fits.argmax())
        if not np.isfinite(fits[best]) or not cases:
            raise InputError("these counts do not show a serial interval; give serial_interval=")
        room = fits - fits[best] + stats.chi2.ppf(level, 1) / 2  # each law's own interval, shrunk
        argument = -np.exp(-1 - np.maximum(room[room > 0] / cases, 1e-12))
        low, high = (-special.lambertw(argument, k).real * cases / total[room > 0] for k in (0, -1))
        caused, ends = total[best], np.array([low.min(), high.max()])
        shape, scale = formulas.GAMMA_GRID[list(divmod(best, len(formulas.GAMMA_GRID)))]
        lags = formulas.gamma_lags(np.array([shape]), np.array([scale]), _MOST_LAGS)[0]
    days = float(lags @ np.arange(1, len(lags) + 1) * counts.step)
    if serial_interval is not None and days > 1.25 * serial_interval:
        warn(
            f"White-Pagano lets no one infect within their own period, which turns a serial interval "
            f"of {serial_interval:g} days into {days:.1f} and overstates R0; use daily counts or "
            "epilit.fit",
            FitWarning,
        )
    if serial_interval is None and days > len(y) * counts.step / 2:
        warn(
            f"the serial interval found, {days:.0f} days, is too long for {len(y)} counts to show, "
            "so this estimate means little; give serial_interval=",
            FitWarning,
        )
    method = "White-Pagano" + ", unknown interval" * (serial_interval is None)
    return Estimate(method, float(cases / caused), ends[0], ends[1], level, counts, days, again)


def many(method: str, series: Any, serial_interval: float, *, step: float | None = None) -> Array:
    """R0 for each row of ``series`` (series, period), without intervals or warnings.

    ``method`` is the name of one of the four estimators. A row that it would refuse gives NaN.
    ``step`` is the days in a period: by default 1, or that of rows that are `Counts`.
    """
    known("method", method, ["incidence_decay", "idea", "sequential_bayes", "white_pagano"])
    try:
        y = np.array(series, dtype=float)
    except (TypeError, ValueError):
        y = np.empty(0)
    if y.ndim != 2 or y.shape[1] < 2:
        raise InputError("series must have a row for each series, of one length, at least 2")
    steps = (
        {row.step for row in series if isinstance(row, Counts)}
        if isinstance(series, list | tuple)
        else set()
    )
    if len(steps := steps | set(several(step))) > 1:
        raise InputError(f"the series must share one step; got {listed(sorted(steps))}")
    mu = positive("serial_interval", serial_interval) / positive("step", min(steps, default=1))
    y[y < 0] = np.nan
    if method == "sequential_bayes":
        return np.concatenate(
            [
                formulas.sequential_posterior(part, mu) @ formulas.R_GRID
                for part in np.array_split(y, 1 + len(y) // 100)
            ]
        )
    if method != "white_pagano":
        return np.exp(formulas.decay(y, mu, int(method == "idea"))[0])
    first = np.argmax(y > 0, axis=1)
    y[np.arange(y.shape[1]) < first[:, None]] = 0
    caused = formulas.white_pagano(y, mu)[1]
    return (y.sum(axis=1) - y[np.arange(len(y)), first]) / np.where(caused > 0, caused, np.nan)
