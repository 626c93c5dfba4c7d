"""Calibration of the default fit: ``python tests/measure_calibration.py [FITS [SEED [MODEL]]]``.

In each cell of a grid, R0 is drawn from its prior, an outbreak is simulated exactly, and its six
weekly counts are fitted. Every outbreak with a reported case counts.
"""

import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numba
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el

R0 = stats.uniform(1, 29)
PERIODS = {"latent_period": 10, "infectious_period": 8}
DRAWS = 500
POPULATIONS = (200, 2000, 100_000)
FIRST_CASES = (1, 20)
OPTIONS = {
    "lead time": {"lead_time": 10},
    "partial reporting": {"reporting": 0.4},
    "overdispersion": {"overdispersion": 0.2},
    "drift": {"drift": 0.04},
    "stages": {},
}
VARIANTS = {"none": [], **{name: [name] for name in OPTIONS}, "all": list(OPTIONS)}


def setting(population, first_cases, variant, name="seir"):
    """The model and the fixed parameters of one cell."""
    used = VARIANTS[variant]
    model = el.models.named(name, population)
    stages = {"E": 3, "I": 2} if "stages" in used else {}
    stages = {key: number for key, number in stages.items() if key in model.compartments}
    model = el.models.named(name, population, stages=stages)
    fixed = {period: PERIODS.get(period, 4) for period in model.parameters[1:]}
    for option in used:
        fixed |= OPTIONS[option]
    return model, fixed | {"initial_infected": first_cases}


def fits(model, fixed, number, rng):
    """A row for each fit."""
    truths = R0.rvs(5 * number, random_state=rng)
    runs = el.simulate(model, fixed | {"r0": truths}, 42, step=7, runs=len(truths), rng=rng)
    cases = runs["cases"].values
    rows = []
    for run in np.flatnonzero(cases.any(axis=1))[:number]:
        began = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            fit = el.fit(model, el.Counts(cases[run], 7), fixed | {"r0": R0}, draws=DRAWS, rng=rng)
        rank = (fit.draws["r0"] < truths[run]).mean()
        rows.append(
            {
                "covered": 0.05 <= rank <= 0.95,
                "outside": rank in (0, 1),
                "corrected": fit.diagnostics["route"] == "particles",
                "cautioned": any(caution.kind in ("method", "sample") for caution in fit.cautions),
                "seconds": time.process_time() - began,
                "rank": rank,
                "r0": truths[run],
                "counts": cases[run].tolist(),
            }
        )
    return pd.DataFrame(rows)


def cell(place, number, seed, name):
    numba.set_num_threads(1)
    population, first_cases, variant = place
    rng = np.random.default_rng([seed, population, first_cases, list(VARIANTS).index(variant)])
    found = fits(*setting(*place, name), number, rng)
    return found.assign(population=population, first_cases=first_cases, variant=variant)


def main(number=200, seed=1, name="seir"):
    places = list(product(POPULATIONS, FIRST_CASES, VARIANTS))
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(cell, place, int(number), int(seed), name) for place in places]
        table = pd.concat([job.result() for job in jobs])
    figures = ["covered", "outside", "corrected", "cautioned", "seconds"]
    by_cell = table.groupby(["population", "first_cases", "variant"], sort=False)[figures].mean()
    print(by_cell.round(3).to_string())
    print(table.groupby(["population", "first_cases"])[figures].mean().round(3))
    print(table[figures].mean().round(4))
    return table


if __name__ == "__main__":
    main(*sys.argv[1:])
