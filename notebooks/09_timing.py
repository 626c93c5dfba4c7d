# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,jupyter,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 9. Timing
#
# **How long will this take on my computer?** This notebook is epilit's benchmark. Speeds are
# compared side by side in one run, because a time from another machine says little.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 2 is the size quoted in the manual

# %% tags=["nbval-ignore-output"]
import importlib.util
import platform
import time
import warnings
from functools import partial

import numba
import numpy as np
import pandas as pd
from llvmlite import binding
from scipy import stats

import epilit as el

el.course.begin(seed=seed, run_level=run_level)
warnings.simplefilter("ignore", el.FitWarning)
cores = numba.config.NUMBA_NUM_THREADS
print(f"{binding.get_host_cpu_name()}, {cores} cores, Python {platform.python_version()}")


def timed(work, threads=cores):
    """The best of a few runs after a first one, in seconds, and the result."""
    numba.set_num_threads(min(threads, cores))
    result, times = work(), []
    for _ in range({1: 1, 2: 5}[run_level]):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    numba.set_num_threads(cores)
    return min(times), result


# %% [markdown]
# ## Exact simulation

# %% tags=["nbval-ignore-output"]
sitr = el.models.sitr(10_000)
truth = {"r0": 2.0, "infectious_period": 5.0, "treatment_period": 4.0}
runs = {1: 2000, 2: 8000}[run_level]


def events(end, people):
    """Infections, treatments and recoveries, when 1 in 1,000 was infectious at the start."""
    return float((0.999 * people - end["S"] + end["T"] + 2 * end["R"]).sum())


def ensemble():
    return el.simulate(sitr, truth, 140, step=7, runs=runs, initial={"I": 10}, rng=seed)


cost = {}
for threads in [1, 2]:
    seconds, result = timed(ensemble, threads)
    cost[f"epilit, {threads} threads"] = seconds / events(result.isel(day=-1), 10_000)
if importlib.util.find_spec("rebop"):
    import rebop

    peer, people = rebop.Gillespie(), 10**7
    peer.add_reaction(0.4 / people, ["S", "I"], ["I", "I"])
    peer.add_reaction(0.2, ["I"], ["T"])
    peer.add_reaction(0.25, ["T"], ["R"])
    start = {"S": people - people // 1000, "I": people // 1000}
    seconds, result = timed(lambda: peer.run(start, tmax=140, nb_steps=20, rng=seed))
    cost["rebop"] = seconds / events(result.isel(time=-1), people)
else:
    print("Skipped rebop, which the extra 'peers' installs.")
(1e9 * pd.Series(cost)).to_frame("ns an event")

# %% [markdown]
# ## The default fit

# %% tags=["nbval-ignore-output"]
priors = truth | {"r0": stats.uniform(1, 2), "infectious_period": stats.uniform(1, 19)}
weekly = el.simulate(sitr, truth | {"r0": 1.5}, 140, step=7, runs=50, rng=seed)["cases"].values
counts = el.Counts(weekly[weekly.sum(axis=1) > 1000][0], step=7)
season = el.datasets.load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
fits = {
    "SITR, two parameters": lambda: el.fit(sitr, counts, priors, rng=seed),
    "influenza preset": lambda: el.fit(
        el.models.seir(23_231_411), season, el.presets.influenza(), rng=seed
    ),
}
rows = {name: timed(work) for name, work in fits.items()}
pd.DataFrame(
    {k: {"seconds": s, "effective draws": f.effective_draws} for k, (s, f) in rows.items()}
).T

# %% [markdown]
# ## Hidden infections

# %% tags=["nbval-ignore-output"]
ebola = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
early = ebola | {"latent_period": 3.3, "presymptomatic_period": 2.0, "infectious_period": 3.6}
seen = el.simulate_line_list(el.models.seair(1000), early, removals=4, rng=seed + 2)
many = el.simulate_line_list(el.models.seir(10**6), ebola, removals=5000, rng=seed)
rows = {}
seconds, _ = timed(lambda: el.hidden_infections(el.models.seir(10**6), many.cases, ebola))
rows["closed form, for each case"] = seconds / len(many.cases)
for people in [10**3, 10**6]:
    chain = partial(el.hidden_infections, el.models.seair(people), seen.cases, early, at=seen.at)
    seconds, _ = timed(partial(chain, method="rjmcmc", jumps=10**6, chains=1, rng=seed))
    rows[f"100,000 jumps, N = {people:,}"] = seconds / 10
plain = el.course.reference("hidden").rjmcmc
arguments = 1000, 1.83 / 5.6, 1 / 3.3, 1 / 2, seen.cases.onset.tolist(), seen.cases.removal.tolist()
rows["100,000 jumps, plain Python"] = 20 * timed(lambda: plain(*arguments, seen.at, 5000, seed))[0]
study = partial(el.studies.outbreak_risk, el.models.seir(1000), ebola, outbreaks=runs, rng=seed)
rows["true and estimated risk of 10,000 outbreaks"] = timed(study)[0] * 10_000 / runs
pd.Series(rows).to_frame("seconds")

# %% [markdown]
# ## Estimators of R0

# %% tags=["nbval-ignore-output"]
sir, flu = el.models.sir(10_000), {"r0": 5 / 3, "infectious_period": 5}
series = el.simulate(sir, flu, 35, step=7, runs=4000, rng=seed)["cases"].values
series = series[series[:, -1] > 10][:1000]
typical = el.Counts(series[np.argsort(series.sum(axis=1))[500]], step=7)
rows = {
    f"{name} on 1,000 series": timed(partial(el.reproduction.many, name, series, 5, step=7))[0]
    for name in ["incidence_decay", "idea", "sequential_bayes", "white_pagano"]
}
rows["White-Pagano's grid"] = timed(lambda: el.reproduction.white_pagano(typical))[0]
gibbs = partial(
    el.fit, sir, typical, flu | {"r0": stats.loguniform(1, 6)}, method="gibbs", rng=seed
)
seconds, found = timed(gibbs)
rows["Gibbs: 400 effective draws of R0"] = seconds * 400 / found.diagnostics.loc["r0", "ess"]
pd.Series(rows).to_frame("seconds")

# %% [markdown]
# ## The published methods
#
# Table 1 of Zimmer et al. (2017) again: a severe outbreak, 1,000 draws, and five lengths of series.
# These are whole calls of `el.fit`, with their checks. The paper reports 158 s for MSS at the peak,
# 17 s for the PF, 26 s for the EnKF and 100 minutes for I.Poi's runs, on other hardware.

# %% tags=["nbval-ignore-output"]
severe = el.studies.scenario("severe", 1, rng=seed).isel(run=0)
peak, each = int(severe["peak"]), {1: 20, 2: 1000}[run_level]
began = time.perf_counter()
table = el.calibration.PoissonMeans(sitr, priors, peak + 8, runs=each, rng=seed)
print(f"I.Poi's million runs: {(time.perf_counter() - began) * 1000 / each:.0f} s")
rows = {}
for weeks in [-8, -4, 0, 4, 8]:
    fit = partial(el.fit, sitr, el.Counts(severe["cases"][: peak + weeks], 7), priors, rng=seed)
    rows[weeks] = {m: 1000 * timed(partial(fit, method=m))[0] for m in ["mss", "pf", "enkf"]}
    rows[weeks]["ipoi, given its runs"] = 1000 * timed(partial(fit, method="ipoi", table=table))[0]
published = pd.DataFrame(rows).T.rename_axis(index="weeks from the peak", columns="ms")
published

# %% tags=["nbval-ignore-output"]
plain, rng, n = (
    el.course.reference("filters"),
    np.random.default_rng(seed),
    {1: 30, 2: 1000}[run_level],
)
arguments = 10_000, rng.uniform(1, 3, n), rng.uniform(1, 20, n), severe["cases"].values[:peak]
rows = {}
for method, work in {
    "mss": plain.mss,
    "pf": partial(plain.particle_filter, rng=rng),
    "enkf": partial(plain.enkf, rng=rng),
}.items():
    began = time.perf_counter()
    work(*arguments)
    seconds = (time.perf_counter() - began) * 1000 / n
    rows[method] = {
        "plain SciPy, s": seconds,
        "times slower": 1000 * seconds / published.loc[0, method],
    }
pd.DataFrame(rows).T

# %% [markdown]
# Speed is worthless if the answer is wrong: the share of 90% intervals that hold the truth.

# %% tags=["nbval-ignore-output"]
el.studies.coverage(sitr, priors, outbreaks={1: 20, 2: 500}[run_level], draws=500, rng=seed)
