"""Smoothed Rt against the truth: ``python tests/measure_smoothing.py [OUTBREAKS [SEED]]``."""

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el

EPINOW2 = Path(__file__).parents[2] / "shared" / "data" / "reference" / "epinow2.json"
PERIODS = {"latent_period": 3, "infectious_period": 4}
ERRORS = {"reporting": 0.5, "overdispersion": 0.1}
POPULATION = 10**7
DRIFT = 0.04
R0 = stats.uniform(1, 0.8)
DAYS = 56
# The days in a period, and the people infectious at the start.
WALKS = {
    "daily, many": (1, 300),
    "daily, few": (1, 5),
    "weekly, many": (7, 300),
    "weekly, few": (7, 5),
}
DROP_DAY = 30
FRESH = 10  # series simulated anew for each true Rt of the comparison with EpiNow2


def fitted(model, counts, priors, rng):
    with warnings.catch_warnings(action="ignore"):
        return el.fit(model, counts, priors, draws=500, rng=rng)


def under_a_walk(step, first_cases, rng):
    """The share of periods in which the 90% interval covers Rt, smoothed and filtered.

    The walk is made here, and is given to the simulator as a factor for each day.
    """
    model = el.models.seir(POPULATION)
    fixed = PERIODS | ERRORS | {"initial_infected": first_cases}
    cases = np.zeros(1)
    while cases.sum() < 10:
        r0 = R0.rvs(random_state=rng)
        z = np.cumsum(rng.normal(0, DRIFT / np.sqrt(2), (DAYS, 2))).reshape(DAYS, 2)
        factors = dict(enumerate(np.exp(z[:, 0]), 1))
        values = fixed | {"r0": r0}
        run = el.simulate(model, values, DAYS, step=step, transmission=factors, rng=rng).isel(run=0)
        cases = run["cases"].values
    truth = r0 * np.exp(z[step - 1 :: step, 1]) * run["S"].values / POPULATION
    fit = fitted(model, el.Counts(cases, step), fixed | {"r0": R0, "drift": DRIFT}, rng)
    found = {"corrected": fit.diagnostics["route"] == "particles"}
    for name, rt in {"smoothed": fit.rt(smoothed=True), "filtered": fit.rt()}.items():
        found[f"{name} covers"] = ((rt["lower"] <= truth) & (truth <= rt["upper"])).mean()
        found[f"{name} error"] = (rt["median"] - truth).abs().mean()
    return found


def after_a_drop(rng):
    """Days by which Rt crosses 1 late, after it falls from 2 to 0.6. The fit has a preset."""
    values = PERIODS | ERRORS | {"r0": 2, "initial_infected": 30}
    model = el.models.seir(POPULATION)
    run = el.simulate(model, values, DAYS, transmission={DROP_DAY: 0.3}, rng=rng)
    fit = fitted(model, el.Counts(run["cases"][0]), el.presets.generic(7), rng)
    found = {"corrected": fit.diagnostics["route"] == "particles"}
    for name, rt in {"smoothed": fit.rt(smoothed=True), "filtered": fit.rt()}.items():
        found[name] = rt.index[rt["median"] > 1][-1] + 1 - DROP_DAY
    is_above = fit.smoothed_draws["r_eff"].sel(period=slice(DROP_DAY + 15)).values > 1
    last_day_above = is_above.shape[1] - is_above[:, ::-1].argmax(axis=1)
    low, high = np.quantile(last_day_above + 1, [0.05, 0.95])
    return found | {"interval covers": low <= DROP_DAY <= high, "its days": high - low}


def renewal(true_rt, rng):
    """Daily onsets as in the comparison with EpiNow2: a renewal process that epilit does not know."""

    def by_day(mean, sd):
        return np.diff(stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).cdf(np.arange(41) - 0.5))

    generation, incubation = by_day(6.5, 4)[1:], by_day(3.25, 2.2)
    infections = list(10 * np.exp(np.log(true_rt[0]) / 6.5 * np.arange(-40, 0)))
    for rt in true_rt:
        infections.append(rng.poisson(rt * generation @ infections[:-40:-1] / generation.sum()))
    mean = np.convolve(infections, incubation)[40 : len(infections)]
    return rng.negative_binomial(50, 50 / (50 + mean))


def error_of_rt(cases, true_rt, rng):
    """The mean absolute error of the median from the eighth day on, as EpiNow2's was measured."""
    with warnings.catch_warnings(action="ignore"):
        fit = el.fit(el.models.seir(), el.Counts(cases), el.presets.generic(6.5), rng=rng)
    tables = {"smoothed": fit.rt(smoothed=True), "filtered": fit.rt()}
    return {name: (rt["median"] - true_rt)[7:].abs().mean() for name, rt in tables.items()}


def one(task, arguments, seed):
    numba.set_num_threads(1)
    return task(*arguments, np.random.default_rng(seed))


def main(outbreaks=200, seed=1):
    with ProcessPoolExecutor() as pool:

        def many(task, arguments, number):
            seeds = [[int(seed), k] for k in range(number)]
            return pd.DataFrame(pool.map(one, [task] * number, [arguments] * number, seeds))

        for name, arguments in WALKS.items():
            table = many(under_a_walk, arguments, int(outbreaks)).astype(float)
            print(name, table.agg(["mean", "sem"]).round(3).to_string(), sep="\n", flush=True)
        table = many(after_a_drop, (), int(outbreaks) // 5).astype(float)
        print("a drop", table.agg(["median", "mean", "min", "max"]).round(2), sep="\n", flush=True)
    if EPINOW2.exists():
        rng = np.random.default_rng(int(seed))
        for name, series in json.loads(EPINOW2.read_text()).items():
            if isinstance(series, dict):
                truth = np.array(series["true_rt"])
                print(name, error_of_rt(series["cases"], truth, rng), series["error"], flush=True)
                fresh = [error_of_rt(renewal(truth, rng), truth, rng) for _ in range(FRESH)]
                print("  fresh counts:", pd.DataFrame(fresh).mean().round(3).to_dict(), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
