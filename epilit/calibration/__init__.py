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
from typing import Any

from ..data import Counts
from ..errors import FitWarning, Seed, fits_in_memory, generator, known, warn, whole
from ..models import Model
from . import gibbs, lna
from .problem import Problem
from .result import Estimate, Fit

__all__ = ["Fit", "fit"]

METHODS: dict[str, Callable[..., Estimate]] = {"lna": lna.estimate, "gibbs": gibbs.estimate}


def fit(
    model: Model,
    counts: Counts,
    parameters: Mapping[str, Any],
    *,
    method: str = "lna",
    draws: int = 2000,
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
    method : {"lna", "gibbs"}
        See docs/calibration.md.
    draws : int
        The number of posterior draws.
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
        valid = ["draws", *list(inspect.signature(METHODS[method]).parameters)[3:]]
        known("option", name, valid, f"method={method!r} takes")
    draws, rng = whole("draws", draws, least=50), generator(rng)
    problem = Problem(model, counts, parameters)
    size = model._layout.size + 4
    fits_in_memory(
        float(draws) * (len(counts) * (3 * size + 8) + 6 * size**2),
        f"{draws:,} draws over {len(counts):,} periods",
        "ask for fewer draws, or fit a shorter series",
    )
    result = Fit(problem, METHODS[method](problem, draws, rng, **options), method, rng)
    for message in result.warnings:
        warn(message, FitWarning)
    return result
