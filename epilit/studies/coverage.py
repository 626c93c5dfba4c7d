"""Do intervals hold the truth as often as they say?"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from .. import parallel
from ..calibration import fit
from ..checks import Seed, generator, several, share, whole
from ..data import Counts
from ..errors import InputError, collecting_warnings
from ..models import Model
from ..models.priors import Priors
from ..scoring import covered
from ..simulation import simulate


def _hits(
    model: Model, counts: Counts, parameters: Mapping[str, Any], truths: dict[str, float], level: float,
    options: dict[str, Any], rng: np.random.Generator,
) -> list[tuple]:  # fmt: skip
    with collecting_warnings():
        found = fit(model, counts, parameters, rng=rng, **options)
    draws = dict(found.draws) | {
        "prevalence": np.rint(found.state_draws[model.index].values[:, -1]),
        "next count": found.forecast(1, rng=rng).samples[:, 0],
    }
    return [
        (len(counts), name, covered(draws[name], truth, level)) for name, truth in truths.items()
    ]


def coverage(
    model: Model,
    parameters: Mapping[str, Any],
    periods: Sequence[int] = (6, 12, 25),
    *,
    step: float = 7,
    outbreaks: int = 200,
    least_cases: int = 50,
    level: float = 0.9,
    executor: Executor | None = None,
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
    periods = [whole("periods", length) for length in several(periods) or [None]]
    truths = {name: prior.rvs(n, random_state=rng) for name, prior in priors.free.items()}
    days = step * (max(periods) + 1)
    runs = simulate(model, priors.given | truths, days, step=step, runs=n, rng=rng)
    cases, prevalence, tasks = runs["cases"].values, runs[model.index].values, []
    for length in periods:
        kept = np.flatnonzero(cases[:, :length].sum(axis=1) >= max(least_cases, 1))[:outbreaks]
        if len(kept) < outbreaks:
            raise InputError(
                f"only {len(kept)} of {n} outbreaks have {least_cases} cases after {length} "
                "periods; lower least_cases"
            )
        for i, own in zip(kept, rng.spawn(len(kept)), strict=True):
            truth = {name: values[i] for name, values in truths.items()}
            truth |= {"prevalence": prevalence[i, length - 1], "next count": cases[i, length]}
            tasks.append(
                (model, Counts(cases[i, :length], step), parameters, truth, level, options, own)
            )
    rows = [
        row
        for part in parallel.run_all(_hits, tasks, executor, "fits", len(tasks) < 150)
        for row in part
    ]
    hits = pd.DataFrame(rows, columns=["periods", "target", "hit"])
    return hits.groupby(["periods", "target"], sort=False)["hit"].agg(coverage="mean", error="sem")
