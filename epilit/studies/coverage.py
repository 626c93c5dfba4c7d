"""Do intervals hold the truth as often as they say?"""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..calibration import fit
from ..data import Counts
from ..errors import FitWarning, InputError, Seed, generator, share, whole
from ..kernels.jit import Array
from ..models import Model
from ..models.priors import Priors
from ..simulation import simulate


def covered(draws: Array, truth: float, level: float) -> float:
    """The chance that the truth's rank among the draws is central, with ties broken at random."""
    below, tied = (draws < truth).mean(), (draws == truth).mean()
    low, high = (1 - level) / 2, (1 + level) / 2
    if tied == 0:
        return float(low <= below <= high)
    return float(max(min(below + tied, high) - max(below, low), 0) / tied)


def coverage(
    model: Model,
    parameters: Mapping[str, Any],
    periods: Sequence[int] = (6, 12, 25),
    *,
    step: float = 7,
    outbreaks: int = 200,
    least_cases: int = 50,
    level: float = 0.9,
    rng: Seed = None,
    **options: Any,
) -> pd.DataFrame:
    """Draw truths from the priors, simulate each exactly, fit it, and count the hits.

    A right method covers ``level`` of the truths. Keeping only outbreaks with ``least_cases`` does
    not change that, because the choice rests on the data alone.

    Parameters
    ----------
    model, parameters
        As for `epilit.fit`, which also receives any other ``options``.
    periods : sequence of int
        The lengths of series to fit.
    outbreaks : int
        How many to fit at each length.

    Returns
    -------
    pandas.DataFrame
        ``coverage`` and its Monte Carlo ``error``, for each length and target: the free
        parameters, the prevalence (people in the index compartment) and the next count.
    """
    rng, priors = generator(rng), Priors(model, parameters)
    n, level = 20 * whole("outbreaks", outbreaks, least=2), share("level", level, ends=False)
    truths = {name: prior.rvs(n, random_state=rng) for name, prior in priors.free.items()}
    days = step * (max(periods) + 1)
    runs = simulate(model, priors.given | truths, days, step=step, runs=n, rng=rng)
    cases, prevalence, rows = runs["cases"].values, runs[model.index].values, []
    for length in periods:
        kept = np.flatnonzero(cases[:, :length].sum(axis=1) >= max(least_cases, 1))[:outbreaks]
        if len(kept) < outbreaks:
            raise InputError(
                f"only {len(kept)} of {n} outbreaks have {least_cases} cases after {length} "
                "periods; lower least_cases"
            )
        for i in kept:
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                found = fit(model, Counts(cases[i, :length], step), parameters, rng=rng, **options)
            pairs = {name: (found.draws[name].values, truth[i]) for name, truth in truths.items()}
            now = found.state_draws[model.index].values[:, -1]
            pairs["prevalence"] = np.rint(now), prevalence[i, length - 1]
            pairs["next count"] = found.forecast(1, rng=rng).samples[:, 0], cases[i, length]
            rows += [(length, name, covered(*pair, level)) for name, pair in pairs.items()]
    hits = pd.DataFrame(rows, columns=["periods", "target", "hit"])
    return hits.groupby(["periods", "target"], sort=False)["hit"].agg(coverage="mean", error="sem")
