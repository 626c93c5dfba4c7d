"""What harder fits cost, over simple ones: ``python tests/measure_ratios.py [TABLE ...]``.

The fits of a table take turns in one process. Use a computer that is otherwise idle.
"""

import os
import sys
import time
import warnings
from functools import partial

import pandas as pd
from measure_speed import whole_command
from scipy import stats

import epilit as el

FLU = {"r0": 1.6, "latent_period": 2, "infectious_period": 3, "initial_infected": 20}
FLU |= {"reporting": 0.3, "overdispersion": 0.1}
R0 = {"r0": stats.uniform(1, 2)}
THREE = R0 | {"initial_infected": stats.loguniform(1, 100), "reporting": stats.uniform(0.1, 0.8)}
SEEDS = (1, 2, 3)


def race(fits):
    """Each fit's mean seconds over the seeds. A first fit compiles its equations."""
    rows = []
    for fit in fits.values():
        fit(rng=0, draws=50)
    for seed in SEEDS:
        for name, fit in fits.items():
            began = time.perf_counter()
            found = fit(rng=seed)
            row = {"fit": name, "seconds": time.perf_counter() - began}
            row["corrected"] = found.diagnostics["route"] == "particles"
            row["effective draws"] = found.effective_draws
            rows.append(row)
    table = pd.DataFrame(rows).groupby("fit", sort=False).mean()
    return table.assign(ratio=table["seconds"] / table["seconds"].iloc[0])


def with_stages(stages):
    return el.models.seir(100_000, stages={"E": stages, "I": stages})


def stages():
    """Eight weekly counts, with one free parameter, with three, and with a preset's seven."""
    counts = el.Counts(el.simulate(with_stages(5), FLU, 56, step=7, rng=1)["cases"][0])
    priors = {"R0": FLU | R0, "three": FLU | THREE, "preset": el.presets.generic(3.5)}
    tables = {
        name: race({k: partial(el.fit, with_stages(k), counts, own) for k in (1, 5, 10, 20)})
        for name, own in priors.items()
    }
    return pd.concat(tables)


def deaths():
    """Twelve weekly counts, or 84 daily ones. The time to death has three stages."""
    plain = el.models.seir(500_000)
    model = plain.observing(deaths=el.Observed(share="fatality", delay=14, stages=3))
    fatality = {"fatality": stats.uniform(0, 0.1)}
    tables = {}
    for step in (7, 1):
        outbreak = el.simulate(model, FLU | {"fatality": 0.02}, 84, step=step, rng=1)
        both = {name: el.Counts(outbreak[name][0]) for name in ("cases", "deaths")}
        fits = {
            "cases": partial(el.fit, plain, both["cases"], FLU | THREE),
            "cases and deaths": partial(el.fit, model, both, FLU | THREE | fatality),
        }
        tables[f"every {step} days"] = race(fits)
        preset = el.presets.influenza()
        fits = {
            "cases": partial(el.fit, plain, both["cases"], preset),
            "cases and deaths": partial(el.fit, model, both, preset | fatality),
        }
        tables[f"every {step} days, preset"] = race(fits)
    return pd.concat(tables)


def long_fit(days):
    country = el.models.seir(10**9)
    slow = FLU | {"r0": 1.005, "initial_infected": 10_000}
    daily = el.Counts(el.simulate(country, slow, 3650, method="tau", rng=1)["cases"][0])
    return partial(el.fit, country, daily[:days], slow | {"r0": stats.uniform(0.8, 1)})


def years():
    """The memory is the peak of a process that makes one fit."""
    table = race({days: long_fit(days) for days in (365, 3650)})
    for days in table.index:
        table.loc[days, "MB"] = whole_command([__file__, "--days", str(days)], {})["MB"]
    return table.assign(memory_ratio=table["MB"] / table["MB"].iloc[0])


def correction():
    """The first fit needs no correction, and the others do."""
    preset = el.presets.influenza()
    germany = el.models.seir(23_231_411)
    flu = el.datasets.load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
    school = el.datasets.load("flu_pennsylvania_2009")
    village = el.models.seir(200)
    measles = {"r0": stats.uniform(1, 29), "latent_period": 10, "infectious_period": 8}
    weeks = el.Counts([2, 0, 3, 10, 42, 61], 7)
    fits = {
        "influenza, 7 weeks": partial(el.fit, germany, flu[-7:], preset),
        "influenza, 20 weeks": partial(el.fit, germany, flu, preset),
        "Pennsylvania, 32 days": partial(el.fit, el.models.seir(450), school, preset),
        "Baltimore, 92 days": partial(
            el.fit, el.models.seir(600_000), el.datasets.load("flu_baltimore_1918"), preset
        ),
        "a village, exact counts": partial(el.fit, village, weeks, measles),
        "a village, overdispersed": partial(
            el.fit, village, weeks, measles | {"overdispersion": 0.2}
        ),
    }
    return race(fits)


TABLES = {table.__name__: table for table in (stages, deaths, years, correction)}


def main(*arguments):
    warnings.simplefilter("ignore")
    os.environ["EPILIT_PROGRESS"] = "0"
    if arguments[:1] == ("--days",):
        long_fit(int(arguments[1]))(rng=1)
        return
    for name in arguments or TABLES:
        print(f"\n{name}\n{TABLES[name]().to_string(float_format='{:.3g}'.format)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
