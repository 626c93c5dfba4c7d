"""Which calibration method finds the truth best? The study of Zimmer et al. (2017), and more."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import parallel, scoring
from ..calibration import METHODS, Fit, PoissonMeans, fit
from ..checks import Seed, generator, known, several
from ..data import Counts
from ..errors import collecting_warnings
from ..kernels.jit import Array
from ..models import sitr
from .scenarios import priors, scenario


def _targets(
    found: Fit, run: xr.Dataset, week: int, rng: np.random.Generator
) -> dict[str, tuple[Array, Any]]:
    """The draws and the truth of each target of S1.3."""
    now, forecast = found.state_draws.isel(period=-1), found.forecast(3, rng=rng)
    future, then = run["cases"].values[week : week + 3], run.isel(day=week - 1)
    return {
        "R0": (found.draws["r0"].values, run["r0"]),
        "infectious period": (found.draws["infectious_period"].values, run["infectious_period"]),
        "R_eff": (now["r_eff"].values, run["r0"] * then["S"] / found.model.population),
        "prevalence": (np.rint(now["I"].values), then["I"]),
        "next week": (forecast.samples[:, 0], future[0]),
        "third week": (forecast.samples[:, 2], future[2]),
        "three weeks": (forecast.samples.sum(axis=1), future.sum()),
        "attack rate": (forecast.outlook_draws["attack_rate"].values, run["attack_rate"]),
    }


def _score_outbreak(
    run: xr.Dataset, population: int, parameters: dict[str, Any], times: Sequence[int],
    methods: Mapping[str, dict[str, Any]], seed: int,
) -> list[tuple]:  # fmt: skip
    rows = []
    for time in times:
        week = int(run["peak"]) + time
        if week < 1 or not run["cases"].values[:week].any():
            continue  # there is nothing to fit yet
        for method, options in methods.items():
            rng = np.random.default_rng([seed, week, list(METHODS).index(method)])
            with collecting_warnings():
                counts = Counts(run["cases"].values[:week], step=7)
                found = fit(sitr(population), counts, parameters, method=method, rng=rng, **options)
                targets = _targets(found, run, week, rng)
            for target, (draws, value) in targets.items():
                truth = float(value)
                ire = np.abs(draws - truth).mean() / truth if truth else np.nan
                wis = scoring.wis(np.quantile(draws, scoring.LEVELS), truth)["wis"].item()
                hit = scoring.covered(draws, truth)
                rows.append((time, method, target, ire, hit, wis, found.effective_draws))
    return rows


def _median_error(values: pd.Series) -> float:
    """From the order statistics one binomial standard deviation either side of the median."""
    reach = 0.5 / np.sqrt(max(values.count(), 1))
    return float(values.quantile(0.5 + reach) - values.quantile(0.5 - reach)) / 2


def compare_methods(
    scenarios: Sequence[str] = ("mild", "severe", "extreme"),
    methods: Sequence[str] = ("lna", "mss", "ipoi", "pf", "enkf"),
    *,
    outbreaks: int = 50,
    times: Sequence[int] = (-8, -4, 0, 4, 8),
    population: int = 10_000,
    noise_sd: float = 0,
    truth: str = "sitr",
    draws: int = 1000,
    runs: int = 1000,
    executor: Executor | None = None,
    rng: Seed = None,
) -> pd.DataFrame:
    """Fit SITR by each method to each outbreak of `scenario`, at some weeks from its peak.

    ``noise_sd`` adds observation noise, which the methods that can use it are told. ``truth`` is
    the model that makes the data, and ``runs`` the exact runs for each draw of "ipoi".

    Returns
    -------
    pandas.DataFrame
        A row for each ``scenario``, ``time``, ``method`` and ``target``. ``ire`` and ``mire`` are
        the mean and the median over outbreaks of the posterior mean of |draw - truth| / truth,
        leaving out truths of zero. ``coverage`` is that of 90% intervals, and ``wis`` the mean
        weighted interval score. Each has a Monte Carlo ``_error``.
    """
    scenarios, methods, times = several(scenarios), several(methods), several(times)
    for method in methods:
        known("method", method, [m for m in METHODS if m != "gibbs"])
    data, tables = generator(rng).spawn(2)
    options: dict[str, dict[str, Any]] = {method: {"draws": draws} for method in methods}
    if "ipoi" in methods:
        means = PoissonMeans(
            sitr(population), priors(), 20 + max(times), draws=draws, runs=runs, rng=tables
        )
        options["ipoi"]["table"] = means
    parameters, tasks, names = priors() | ({"noise_sd": noise_sd} if noise_sd else {}), [], []
    for name in scenarios:
        made = scenario(
            name, outbreaks, population=population, model=truth, noise_sd=noise_sd, rng=data
        )
        for i in range(outbreaks):
            seed = int(data.integers(2**63))
            tasks.append((made.isel(run=i), population, parameters, times, options, seed))
            names.append(name)
    small = len(tasks) * len(times) * len(methods) < 60 and "pmmh" not in methods
    results = parallel.run_all(_score_outbreak, tasks, executor, "outbreaks", small)
    keys = ["scenario", "time", "method", "target"]
    rows = [(name, *row) for name, result in zip(names, results, strict=True) for row in result]
    scores = pd.DataFrame(rows, columns=[*keys, "ire", "hit", "wis", "effective"])
    return scores.groupby(keys, sort=False, as_index=False).agg(
        outbreaks=("hit", "size"), mire=("ire", "median"), mire_error=("ire", _median_error),
        ire=("ire", "mean"), ire_error=("ire", "sem"), coverage=("hit", "mean"),
        coverage_error=("hit", "sem"),
        wis=("wis", "mean"), wis_error=("wis", "sem"), effective_draws=("effective", "median"),
    )  # fmt: skip
