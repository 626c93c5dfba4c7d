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
# # 9. Timing: why this takes seconds
#
# The paper behind lesson 7 needed minutes for one fit, and lesson 8 made hundreds. **Where does the
# speed come from, and how long will your problem take?**
#
# After this lesson you can say what makes a simulation fast, time it fairly, and predict how its
# cost grows. You need lessons 1 and 7. This notebook is also epilit's benchmark. Everything is
# compared side by side in one run, because a time from another computer says little.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: a rough minute; 2: the figures of the manual, in about ten minutes

# %% tags=["nbval-ignore-output"]
import importlib.util
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial

import numba
import numpy as np
import pandas as pd
from llvmlite import binding
from scipy import stats

import epilit as el
from epilit.plots import BLUE, RED, figure

el.course.begin(seed=seed, run_level=run_level)
warnings.simplefilter("ignore", el.FitWarning)
rng, full, cores = np.random.default_rng(seed), run_level == 2, numba.config.NUMBA_NUM_THREADS
print(f"{binding.get_host_cpu_name()}, {cores} cores, Python {platform.python_version()}")

# %% [markdown]
# ## Timing fairly
#
# Run the work once to compile it. Then take the best of several runs, since other programs can only
# add time. Check that rivals give the same answer before you compare them.


# %%
def timed(work, threads=cores, repeats=None):
    """Seconds, and the result."""
    numba.set_num_threads(min(threads, cores))
    times = []
    for _ in range(1 + (repeats or (5 if full else 1))):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    numba.set_num_threads(cores)
    return min(times[1:]), result


def have(peer):
    found = importlib.util.find_spec(peer) is not None
    if not found:
        print(f"Skipped {peer}, which epilit's extra 'peers' installs.")
    return found


peers = el.course.reference("peers")

# %% [markdown]
# ## The idea: many runs in step
#
# One Gillespie run is a chain: each event needs the last. A processor cannot hurry that. But it can
# do the same arithmetic on several numbers with one instruction, and separate runs are independent.
# So give each run a **lane**, and make one event happen in every lane at once. No lane may take a
# branch of its own, so "if it is an infection" becomes arithmetic with 0 and 1. Here it is in NumPy,
# for the SITR model.

# %% tags=["nbval-ignore-output"]
sitr, truth = el.models.sitr(10_000), {"r0": 2.0, "infectious_period": 5.0, "treatment_period": 4.0}
beta, treat, recover = 0.4, 0.2, 0.25


def lanes(runs, days=21):
    """The susceptibles left in each run, and the number of events."""
    s, i, t = np.full(runs, 9990.0), np.full(runs, 10.0), np.zeros(runs)
    clock, events = np.zeros(runs), 0
    while (clock < days).any():
        sums = np.cumsum([beta * s * i / 10_000, treat * i, recover * t], axis=0)
        clock += rng.exponential(size=runs) / np.maximum(sums[2], 1e-300)
        below = (rng.random(runs) * sums[2] < sums) & (clock < days)
        infected, treated, recovered = np.diff(below.astype(float), axis=0, prepend=0)
        s, i, t = s - infected, i + infected - treated, t + treated - recovered
        events += below[2].sum()
    return s, events


rows = {}
for runs in [1, 30, 1000]:
    seconds, (left, events) = timed(partial(lanes, runs), repeats=1)
    rows[runs] = 1e9 * seconds / events
fast = el.simulate(sitr, truth, 21, runs=1000, initial={"I": 10}, rng=rng)["S"][:, -1]
assert stats.ks_2samp(left, fast).pvalue > 0.001
pd.Series(rows).rename_axis("lanes").to_frame("ns an event")

# %% [markdown]
# More lanes share the cost of each Python step. But lanes that are done sit idle, and every line
# makes a trip through memory. epilit's kernels remove both: they are compiled, keep 32 lanes in the
# processor's vector registers, and refill a lane as soon as its run ends. Each lane has its own
# random stream and a logarithm written as a polynomial, because the library's takes one number at a
# time.
#
# ## Against other packages
#
# rebop (Rust) and GillesPy2 (C++) get one long run, so that their Python overhead does not count.


# %% tags=["nbval-ignore-output"]
def cost(work, people, threads=1, repeats=None):
    """Nanoseconds an event, for runs in which 1 in 1,000 is infectious at the start."""
    seconds, end = timed(work, threads, repeats)
    assert abs(np.mean(end["R"]) / people - 0.797) < 0.005  # the same final size
    return 1e9 * seconds / float(np.sum(0.999 * people - end["S"] + end["T"] + 2 * end["R"]))


def ours(people, runs):
    start = {"I": people // 1000}
    return lambda: el.simulate(
        el.models.sitr(people), truth, 140, step=7, runs=runs, initial=start, rng=seed
    ).isel(day=-1)


runs, people = (8000, 10**7) if full else (2000, 2 * 10**6)
ns = {
    "epilit, many runs, one core": cost(ours(10_000, runs), 10_000),
    "epilit, many runs, two cores": cost(ours(10_000, runs), 10_000, threads=2),
    "epilit, one long run": cost(ours(people, 1), people),
}
for name, make in {"rebop": peers.rebop_sitr, "gillespy2": peers.gillespy2_sitr}.items():
    if have(name):
        ns[name] = cost(partial(make(people, people // 1000, beta, treat, recover), seed), people)
pd.DataFrame({"ns an event": ns}).assign(ratio=lambda table: table / table.iloc[0])

# %% [markdown]
# pypomp (JAX) gets the same SEIR model with the same leaps, its vectorised mode and its fast
# binomial. First a particle filter of 10,000 particles; then the posterior of $R_0$, where its
# particle MCMC is handed a good start and stride, and meets epilit's default fit.

# %% tags=["nbval-ignore-output"]
seir = el.models.seir(100_000)
flu = {
    "r0": 1.6,
    "latent_period": 2,
    "infectious_period": 3,
    "initial_infected": 20,
    "reporting": 0.3,
    "overdispersion": 0.1,
}
weekly = el.Counts(el.simulate(seir, flu, 140, step=7, rng=seed)["cases"][0], step=7)
seconds, height = timed(
    lambda: el.log_likelihood(seir, weekly, flu, particles=10_000, repeats=2, tau=0.5, rng=seed)
)
spent, fit = timed(lambda: el.fit(seir, weekly, flu | {"r0": stats.uniform(1, 2)}, rng=seed))
table = {"epilit": [seconds / 2, fit.effective_draws / spent]}
if have("pypomp"):
    from arviz_stats.base import array_stats

    model = peers.pypomp_seir(100_000, weekly.values, flu, [1.6], 0.5)
    seconds, heights = timed(
        partial(peers.pypomp_filter, model, 10_000, 2, seed), repeats=run_level
    )
    assert abs(heights.mean() - height) < 0.5
    r0 = fit.draws["r0"]
    model = peers.pypomp_seir(100_000, weekly.values, flu, r0[:4], 0.5)
    spent, chains = timed(
        partial(peers.pypomp_chains, model, 30, 300 if full else 20, 2.4 * r0.std(), seed),
        repeats=1,
    )
    assert abs(chains.mean() - r0.mean()) < (0.4 if full else 2) * r0.std()
    table["pypomp"] = [seconds / 2, float(array_stats.ess(chains)) / spent]
pd.DataFrame(table, ["seconds a filter", "effective draws of R0 a second"])

# %% [markdown]
# The second gap is not about code at all. The default fit carries two moments where a particle
# filter carries thousands of particles. A better algorithm beats a faster loop.
#
# ## Is it really vectorised?
#
# A fresh process compiles the kernels, and we count which of their arithmetic instructions act on
# whole vectors. At `run_level` 2 it does so again with AVX2 alone, as on most laptops. Both use one
# core.

# %% tags=["nbval-ignore-output"]
targets = {"this processor": {}}
if full and binding.get_host_cpu_features().get("avx2"):
    targets["AVX2 alone"] = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
probe = [sys.executable, el.course.reference("probe").__file__]
found = {
    name: json.loads(
        subprocess.check_output(probe, env=os.environ | env, stderr=subprocess.DEVNULL)
    )
    for name, env in targets.items()
}
pd.json_normalize(list(found.values()), sep=": ").set_axis(list(found)).T

# %% [markdown]
# ## The methods of the course
#
# Table 1 of Zimmer et al. (2017) again: a severe outbreak, 1,000 draws, and five lengths of series.
# These are whole calls of `el.fit`, with their checks. The paper reports 158 s for MSS at the peak,
# 17 s for the PF, 26 s for the EnKF and 100 minutes for I.Poi's runs, on other hardware.

# %% tags=["nbval-ignore-output"]
priors, severe = (
    el.studies.scenarios.priors(),
    el.studies.scenario("severe", 1, rng=seed).isel(run=0),
)
peak, each, began = int(severe["peak"]), 1000 if full else 20, time.perf_counter()
means = el.calibration.PoissonMeans(sitr, priors, peak + 8, runs=each, rng=seed)
print(f"I.Poi's million runs: {(time.perf_counter() - began) * 1000 / each:.0f} s")
rows = {}
for weeks in [-8, -4, 0, 4, 8]:
    fit = partial(el.fit, sitr, el.Counts(severe["cases"][: peak + weeks], 7), priors, rng=seed)
    rows[weeks] = {m: 1000 * timed(partial(fit, method=m))[0] for m in ["mss", "pf", "enkf"]}
    rows[weeks]["ipoi, given its runs"] = 1000 * timed(partial(fit, method="ipoi", table=means))[0]
published = pd.DataFrame(rows).T.rename_axis(index="weeks from the peak", columns="ms")
published

# %% [markdown]
# The plain SciPy versions, which the tests hold these against, call `solve_ivp` for each draw and
# week.

# %% tags=["nbval-ignore-output"]
plain, n = el.course.reference("filters"), 1000 if full else 30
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
# Now the default fit, hidden infections and the estimators of $R_0$.

# %% tags=["nbval-ignore-output"]
germany, preset = el.models.seir(23_231_411), el.presets.influenza()
season = el.datasets.load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
twenty, earlier = el.Counts(severe["cases"][:20], 7), el.fit(germany, season[:-1], preset, rng=seed)
rows = {
    "default fit: SITR, 20 weeks, two parameters": timed(
        lambda: el.fit(sitr, twenty, priors, rng=seed)
    )[0],
    "default fit: the influenza preset, 20 weeks": timed(
        lambda: el.fit(germany, season, preset, rng=seed)
    )[0],
    "the same, updated from 19 weeks": timed(lambda: earlier.update(season, rng=seed))[0],
}

ebola = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
early = ebola | {"latent_period": 3.3, "presymptomatic_period": 2.0, "infectious_period": 3.6}
seen = el.simulate_line_list(el.models.seair(1000), early, removals=4, rng=seed)
many = el.simulate_line_list(el.models.seir(10**6), ebola, removals=5000, rng=seed).cases
rows["closed form, for each case"] = timed(
    lambda: el.hidden_infections(el.models.seir(10**6), many, ebola)
)[0] / len(many)
for people in [10**3, 10**6]:
    chain = partial(
        el.hidden_infections,
        el.models.seair(people),
        seen.cases,
        early,
        at=seen.at,
        method="rjmcmc",
    )
    rows[f"100,000 jumps, N = {people:,}"] = (
        timed(partial(chain, jumps=10**6, chains=1, rng=seed), repeats=run_level)[0] / 10
    )
arguments = (
    1000,
    1.83 / 5.6,
    1 / 3.3,
    1 / 2,
    seen.cases.onset.tolist(),
    seen.cases.removal.tolist(),
    seen.at,
)
rows["100,000 jumps, plain Python"] = (
    20 * timed(lambda: el.course.reference("hidden").rjmcmc(*arguments, 5000, seed), repeats=1)[0]
)
n = 10_000 if full else 500
study = partial(el.studies.outbreak_risk, el.models.seir(1000), ebola, outbreaks=n, rng=seed)
rows["true and estimated risk of 10,000 outbreaks"] = timed(study, repeats=1)[0] * 10_000 / n

sir, known = el.models.sir(10_000), {"r0": 5 / 3, "infectious_period": 5}
series = el.simulate(sir, known, 35, step=7, runs=4000, rng=seed)["cases"].values
series = series[series[:, -1] > 10][:1000]
typical = el.Counts(series[np.argsort(series.sum(axis=1))[500]], step=7)
for name in ["incidence_decay", "idea", "sequential_bayes", "white_pagano"]:
    rows[f"{name} on 1,000 series"] = timed(partial(el.reproduction.many, name, series, 5, step=7))[
        0
    ]
rows["White-Pagano's grid"] = timed(lambda: el.reproduction.white_pagano(typical))[0]
seconds, gibbs = timed(
    lambda: el.fit(sir, typical, known | {"r0": stats.loguniform(1, 6)}, method="gibbs", rng=seed),
    repeats=1,
)
rows["Gibbs: 400 effective draws of R0"] = seconds * 400 / gibbs.diagnostics.loc["r0", "ess"]
pd.Series(rows).to_frame("seconds")

# %% [markdown]
# A batch starts a fresh kernel for each report, so that one cannot harm the next. That has a price,
# which a notebook that only imports epilit shows.

# %% tags=["nbval-ignore-output"]
if full:
    import nbformat

    with tempfile.TemporaryDirectory() as folder:
        cells = [
            nbformat.v4.new_code_cell(c, metadata={"tags": t})
            for c, t in [("x = 1", ["parameters"]), ("import epilit.reports.counts", [])]
        ]
        kernel = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata=kernel), f"{folder}/empty.ipynb"
        )
        pd.DataFrame({"x": range(12)}).to_csv(f"{folder}/table.csv", index=False)
        began, command = (
            time.perf_counter(),
            ["batch", "--notebook", "empty.ipynb", "--table", "table.csv"],
        )
        subprocess.run(
            [sys.executable, "-m", "epilit", *command], cwd=folder, check=True, capture_output=True
        )
        print(f"{(time.perf_counter() - began) / 12:.1f} s a run, on {cores} cores")

# %% [markdown]
# ## How the cost grows
#
# Each panel goes to ten times the usual size or more. On these logarithmic axes a slope of 1 means
# a cost in proportion. The last panel uses an age-structured SEIR model, with four compartments a
# group.


# %% tags=["nbval-ignore-output"]
def by_age(groups):
    mixing = [{f"I{h}": 1 + 2 * (g == h) for h in range(groups)} for g in range(groups)]
    flows = [el.Infection(f"S{g}", f"E{g}", by=mixing[g]) for g in range(groups)]
    flows += [
        el.Progression(f"{a}{g}", f"{b}{g}", days)
        for g in range(groups)
        for a, b, days in [("E", "I", 2), ("I", "R", 3)]
    ]
    return el.Model(
        {f"S{g}": 100_000 // groups for g in range(groups)},
        flows,
        [(f"E{g}", f"I{g}") for g in range(groups)],
    )


def measure(work):
    """Seconds, and the most megabytes that arrays took."""
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    began = time.perf_counter()
    work()
    return time.perf_counter() - began, most


free = {"r0": stats.uniform(1, 2), "initial_infected": 20, "reporting": 0.3, "overdispersion": 0.1}
slow = flu | {"r0": 1.1, "initial_infected": 100}
daily = el.simulate(el.models.seir(10**7), slow, 1000, method="tau", rng=seed)["cases"][0]
draws = 2000 if full else 200
tasks = {
    "People (200 exact runs)": ([10**3, 10**4, 10**5], lambda n: ours(n, 200)()),
    "Periods (default fit)": (
        [10, 100, 1000],
        lambda n: el.fit(
            el.models.seir(10**7),
            el.Counts(daily[:n]),
            slow | {"r0": free["r0"]},
            draws=draws,
            rng=seed,
        ),
    ),
    "Draws (default fit)": (
        [draws // 2, 2 * draws, 10 * draws],
        lambda n: el.fit(sitr, twenty, priors, draws=n, rng=seed),
    ),
    "Compartments (default fit)": (
        [4, 12, 40],
        lambda n: el.fit(by_age(n // 4), weekly, free, draws=draws // (1 if full else 3), rng=seed),
    ),
}
fig, axes = figure(2, 4, height=2.3, sharex="col", sharey="row")
costs = {}
for (top, bottom), (name, (sizes, work)) in zip(axes.T, tasks.items(), strict=True):
    seconds, megabytes = np.transpose([measure(partial(work, size)) for size in sizes])
    top.loglog(sizes, seconds, "o-", color=BLUE)
    bottom.loglog(sizes, megabytes, "o-", color=RED)
    bottom.set_xlabel(name.replace(" (", "\n("))
    bottom.set_xticks(sizes, [f"{size:,}" for size in sizes], minor=False)
    bottom.tick_params(axis="x", which="minor", labelbottom=False)
    bottom.tick_params(axis="x", labelsize=8)
    costs[name] = {"largest": sizes[-1], "seconds": seconds[-1], "MB": megabytes[-1]}
axes[0, 0].set_ylabel("seconds")
axes[1, 0].set_ylabel("peak memory, MB")
fig

# %% tags=["nbval-ignore-output"]
pd.DataFrame(costs).T

# %% [markdown]
# Cost is about linear in people, periods and draws, once past a fixed start. Compartments are where
# the method **strains**: a covariance matrix has the square of their number of entries.
#
# ## Exercises
#
# **1.** Above what population is tau-leaping faster than exact simulation?

# %% jupyter={"source_hidden": true} tags=["solution", "nbval-ignore-output"]
rows = {
    people: {
        m: timed(
            partial(
                el.simulate,
                el.models.sitr(people),
                truth,
                140,
                step=7,
                runs=200,
                initial={"I": 10},
                method=m,
            )
        )[0]
        for m in ["exact", "tau"]
    }
    for people in [300, 3000, 30_000]
}
# Leaps cost the same in any population; they win once a leap holds more than a dozen events.
pd.DataFrame(rows).T.rename_axis(index="people", columns="seconds")

# %% [markdown]
# **2.** Speed is worthless if the answer is wrong. How often do the default fit's 90% intervals hold
# a truth that is drawn from the prior?

# %% jupyter={"source_hidden": true} tags=["solution", "nbval-ignore-output"]
el.studies.coverage(sitr, priors, outbreaks=800 if full else 15, draws=500, rng=seed).unstack(
    "periods", sort=False
)

# %% [markdown]
# ## What to remember
#
# - Vectorise across runs, not within one, and keep branches out of the inner loop.
# - Compare speeds in one run, after checking that the answers agree.
# - The largest gains come from the algorithm.
#
# That ends the course. The notebooks `report_counts` and `report_line_list` apply it to your own
# file.
#
# **References.** Zimmer, Yaesoubi and Cohen (2017), S1.4. The random streams are xoshiro256++, by
# Blackman and Vigna.
