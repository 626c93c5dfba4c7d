"""Counts and a model in, a `Fit` out.

>>> import epilit as el
>>> from scipy import stats
>>> counts = el.Counts([4, 13, 12, 55, 105], step=7)
>>> fit = el.fit(el.models.sir(10_000), counts,
...              {"r0": stats.uniform(1, 2), "infectious_period": 5}, rng=1)
>>> round(float(fit.draws["r0"].median()), 1)
1.6

Each method is a file with one function, ``estimate``, from a `Problem` to an `Estimate`.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..checks import Seed, generator, known, whole
from ..data.counts import Counts, usable
from ..errors import FitWarning, collecting_warnings, listed, warn
from ..memory import fits_in_memory
from ..models import Model
from . import enkf, gibbs, ipoi, lna, mss, pf, pmmh
from .ipoi import PoissonMeans
from .pmmh import log_likelihood
from .problem import Problem
from .result import Estimate, Fit

__all__ = ["Fit", "PoissonMeans", "fit", "log_likelihood"]


class _Method(NamedTuple):
    estimate: Callable[..., Estimate]
    draws: int
    lacks: tuple[str, ...] = ()  # parameters for which the published method has no place


_DRIFT = ("drift", "drift_memory", "outliers")
_ERRORS = (*_DRIFT, "overdispersion", "noise_sd")
METHODS = {
    "lna": _Method(lna.estimate, 2000),
    "gibbs": _Method(gibbs.estimate, 2000),
    "pmmh": _Method(pmmh.estimate, 1000),
    "mss": _Method(mss.estimate, 1000, _DRIFT),
    "ipoi": _Method(ipoi.estimate, 1000, _ERRORS),
    "pf": _Method(pf.estimate, 1000, _ERRORS),
    "enkf": _Method(enkf.estimate, 1000, _ERRORS),
}


def fit(
    model: Model,
    counts: Counts,
    parameters: Mapping[str, Any],
    *,
    method: str = "lna",
    draws: int | None = None,
    rng: Seed = None,
    **options: Any,
) -> Fit:
    """Estimate a model's parameters and hidden states from counts of new cases.

    Parameters
    ----------
    model : Model
    counts : Counts
        Missing counts are skipped. So are negative ones, with a warning.
    parameters : mapping
        A number is fixed; a frozen `scipy.stats` distribution is a prior. A common parameter that
        is left out has its neutral value. `epilit.presets` has complete sets.
    method : {"lna", "gibbs", "pmmh", "mss", "ipoi", "pf", "enkf"}
        See docs/calibration.md.
    draws : int, optional
        The number of posterior draws: 2,000 for "lna" and "gibbs", and 1,000 for the others.
    rng : int or numpy.random.Generator, optional
    **options
        The method's own settings, listed in docs/calibration.md.

    Warns
    -----
    FitWarning
        If the model misses the data, the posterior presses on a prior's edge, a parameter is
        merely its prior, or the draws are too few.
    """
    known("method", method, METHODS)
    for name in options:
        valid = ["draws", *list(inspect.signature(METHODS[method].estimate).parameters)[3:]]
        known("option", name, valid, f"method={method!r} takes")
    draws = whole("draws", METHODS[method].draws if draws is None else draws, 50)
    rng = generator(rng)
    problem, left_out = Problem(model, counts, parameters), []
    if METHODS[method].lacks:
        left_out = [name for name in parameters if name in METHODS[method].lacks]
        problem.leave_out(left_out)
        # A filter would not notice if no draw can give so many cases.
        problem.prior_draws(draws, np.random.default_rng(0))
    size = model._layout.size + 4
    fits_in_memory(
        float(draws) * (len(counts) * (3 * size + 8) + 6 * size**2),
        f"{draws:,} draws over {len(counts):,} periods",
        "ask for fewer draws, or fit a shorter series",
    )
    estimate = METHODS[method].estimate(problem, draws, rng, **options)
    if left_out:
        doubt = f"method={method!r} cannot use {listed(left_out)}, and left them out; the default method can"
        estimate = estimate._replace(doubts=[*estimate.doubts, doubt])
    return _announced(Fit(problem, estimate, method, options, rng))


def _announced(result: Fit) -> Fit:
    for message in result.warnings:
        warn(message, FitWarning)
    return result


def refit(before: Fit, counts: Counts, rng: Seed) -> Fit:
    """`Fit.update`."""
    rng, old, sample = generator(rng), before._problem, before._estimate.sample
    options = {name: value for name, value in before._options.items() if name != "incomplete"}
    if sample is not None:
        with collecting_warnings():
            problem = Problem(before.model, counts, before.parameters)
        problem.set_calendar(options.get("weekdays"), 1.0)
        known = len(old.y)
        same = problem.step == old.step and np.array_equal(problem.y[:known], old.y, equal_nan=True)
        if (
            same
            and len(problem.y) > known
            and np.array_equal(problem.exposure(0, known), old.exposure(0, known))
        ):
            usable(counts, fractions=True)  # for its warnings
            if estimate := lna.update(problem, sample, known, rng):
                return _announced(Fit(problem, estimate, before.method, options, rng))
    return fit(
        before.model,
        counts,
        before.parameters,
        method=before.method,
        draws=len(before.draws),
        rng=rng,
        **options,
    )
