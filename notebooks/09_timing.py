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
from timeit import timeit

import jupytext
import numba
import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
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
# add time, and let rivals take turns, so that a busy spell harms them alike. Check that they give
# the same answer before you compare them. At `run_level` 1 the work is smaller and is repeated
# less, so its figures are rough.


# %%
def race(works, rounds=None):
    """The best seconds of each work, and its result."""
    results, best = {name: work() for name, work in works.items()}, dict.fromkeys(works, np.inf)
    for _ in range(rounds or (7 if full else 2)):
        for name, work in works.items():
            began = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - began)
    return pd.Series(best), results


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
# branch of its own, so "if it is an infection" becomes arithmetic with 0 and 1. Here it is in
# NumPy, for the SITR model.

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


seconds, results = race({runs: partial(lanes, runs) for runs in [10, 100, 1000]}, rounds=1)
fast = el.simulate(sitr, truth, 21, runs=1000, initial={"I": 10}, rng=rng)["S"][:, -1]
assert stats.ks_2samp(results[1000][0], fast).pvalue > 0.001
events = [events for _, events in results.values()]
(1e9 * seconds / events).rename_axis("lanes").to_frame("ns an event")

# %% [markdown]
# More lanes share the cost of each Python step. But lanes that are done sit idle, and every line
# makes a trip through memory. epilit's kernels remove both: they are compiled, work on 16 or 32 lanes with the
# processor's vector instructions, and refill a lane as soon as its run ends. Each lane has its own
# random stream and a logarithm written as a polynomial, because the library's takes one number at a
# time.
#
# ## Against other packages
#
# rebop (Rust) and GillesPy2 (C++) get one long run, so that their Python overhead does not count.


# %% tags=["nbval-ignore-output"]
def ours(people, runs, threads=cores):
    """The last state of runs in which 1 in 1,000 is infectious at the start."""
    numba.set_num_threads(min(threads, cores))
    model, start = el.models.sitr(people), {"I": people // 1000}
    found = el.simulate(model, truth, 140, step=7, runs=runs, initial=start, rng=seed)
    numba.set_num_threads(cores)
    return found.isel(day=-1)


def events_in(end):
    s, i, t, r = (np.asarray(end[name], dtype=float) for name in "SITR")
    people = s + i + t + r
    assert abs(np.mean(r / people) - 0.797) < 0.005  # all reach the same final size
    return np.sum(0.999 * people - s + t + 2 * r)


runs, people = (4000, 4 * 10**6) if full else (2000, 2 * 10**6)
works = {
    "epilit, many runs, one core": partial(ours, 10_000, runs, threads=1),
    "epilit, one long run": partial(ours, people, 1),
}
for name, make in {"rebop": peers.rebop_sitr, "gillespy2": peers.gillespy2_sitr}.items():
    if have(name):
        works[name] = partial(make(people, people // 1000, beta, treat, recover), seed)
seconds, ends = race(works, rounds=20 if full else 3)
ns = 1e9 * seconds / [events_in(end) for end in ends.values()]
pd.DataFrame({"ns an event": ns, "over the first": ns / ns.iloc[0]})

# %% [markdown]
# On one long run, epilit is about level with good compiled code. Its gain comes from running many
# in step. Runs also share out between threads. On a shared computer two cores are seldom both free,
# so this race needs more rounds.

# %% tags=["nbval-ignore-output"]
works = {threads: partial(ours, 10_000, runs, threads) for threads in [1, 2]}
seconds, ends = race(works, rounds=150 if full else 8)
assert ends[1].equals(ends[2])  # the same runs, on any number of threads
pd.DataFrame({"seconds": seconds, "speed-up": seconds[1] / seconds}).rename_axis("threads")

# %% [markdown]
# pypomp (JAX) gets the same SEIR model with the same leaps, its vectorised mode and its fast
# binomial. First a particle filter of 10,000 particles; then the posterior of $R_0$, where its
# particle MCMC is handed a good start and stride, and meets epilit's default fit. (At `run_level` 1
# its chains have only 20 steps, too few for a fair figure.)

# %% tags=["nbval-ignore-output"]
seir = el.models.seir(100_000)
flu = {"r0": 1.6, "latent_period": 2, "infectious_period": 3, "initial_infected": 20}
flu |= {"reporting": 0.3, "overdispersion": 0.1}
weekly = el.Counts(el.simulate(seir, flu, 140, step=7, rng=seed)["cases"][0])
tau = 0.25  # days; leaps twice as long would shift R0 by a third of its standard deviation
options = {"particles": 10_000, "repeats": 2, "tau": tau, "rng": seed}
works = {"epilit": partial(el.log_likelihood, seir, weekly, flu, **options)}
if pypomp := have("pypomp"):
    model = peers.pypomp_seir(100_000, weekly.values, flu, [1.6], tau)
    works["pypomp"] = partial(peers.pypomp_filter, model, 10_000, 2, seed)
seconds, log_likelihoods = race(works)
assert np.ptp([np.mean(value) for value in log_likelihoods.values()]) < 0.5
pd.DataFrame({"seconds a filter": seconds / 2, "over the first": seconds / seconds.iloc[0]})

# %% tags=["nbval-ignore-output"]
works = {"epilit": partial(el.fit, seir, weekly, flu | {"r0": stats.uniform(1, 2)}, rng=seed)}
fit = works["epilit"]()
r0, effective = fit.draws["r0"], [fit.effective_draws]
if pypomp:
    model, steps = peers.pypomp_seir(100_000, weekly.values, flu, r0[:4], tau), 300 if full else 20
    works["pypomp"] = partial(peers.pypomp_chains, model, 30, steps, 2.4 * r0.std(), seed)
seconds, results = race(works, rounds=1)
if pypomp:
    assert abs(results["pypomp"].mean() - r0.mean()) < (0.4 if full else 2) * r0.std()
    effective.append(float(array_stats.ess(results["pypomp"])))
(effective / seconds).to_frame("effective draws of R0 a second")

# %% [markdown]
# The second gap is not about code at all. The default fit carries two moments where a particle
# filter carries thousands of particles. A better algorithm beats a faster loop.
#
# ## How near the processor's limit?
#
# One instruction acts on eight numbers with **AVX-512**, and on four with **AVX2**, which is what
# most laptops have. The ratios above depend on which this computer has.
#
# A fresh process compiles the inner loops, on one core. If the processor has AVX-512, another does
# so with AVX2 alone. Two figures tell whether a loop could be much faster:
#
# - Its **vector share** is the part of its arithmetic instructions that act on several lanes.
# - Its **share of the limit** is its operations a second, over those of a loop that does nothing but
#   independent additions and multiplications. The rest is lost to memory, divisions, and waiting for
#   an earlier result.
#
# A loop at half of the limit can at best become twice as fast, unless it is given less to do.

# %% tags=["nbval-ignore-output"]
targets = {"this processor": {}}
if binding.get_host_cpu_features().get("avx512f"):
    targets["AVX2 alone"] = {"NUMBA_CPU_NAME": "znver3", "NUMBA_CPU_FEATURES": ""}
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
# The setting is that of Table 1 in Zimmer et al. (2017): a severe outbreak, 1,000 draws, and five
# lengths of series. These are whole calls of `el.fit`, with their checks. The paper reports 158 s
# for MSS at the peak, 17 s for the PF, 26 s for the EnKF and 100 minutes for I.Poi's runs, on other
# hardware.

# %% tags=["nbval-ignore-output"]
priors = el.studies.scenarios.priors()
severe = el.studies.scenario("severe", 1, rng=seed).isel(run=0)
peak, each, began = int(severe["peak"]), 1000 if full else 20, time.perf_counter()
means = el.calibration.PoissonMeans(sitr, priors, peak + 8, runs=each, rng=seed)
seconds = (time.perf_counter() - began) * 1000 / each
print(f"I.Poi's million runs take {seconds:.0f} s, to judge by {1000 * each:,}.")
rows = {}
for weeks in [-8, -4, 0, 4, 8]:
    fit = partial(el.fit, sitr, el.Counts(severe["cases"][: peak + weeks]), priors, rng=seed)
    works = {method: partial(fit, method=method) for method in ["mss", "pf", "enkf"]}
    works["ipoi, given its runs"] = partial(fit, method="ipoi", table=means)
    rows[weeks] = 1000 * race(works)[0]
published = pd.DataFrame(rows).T.rename_axis(index="weeks from the peak", columns="ms")
published

# %% [markdown]
# The plain SciPy versions, which the tests hold these against, call `solve_ivp` for each draw and
# week. At `run_level` 1 their times are scaled up from 30 draws.

# %% tags=["nbval-ignore-output"]
plain, n = el.course.reference("filters"), 1000 if full else 30
arguments = 10_000, rng.uniform(1, 3, n), rng.uniform(1, 20, n), severe["cases"].values[:peak]
works = {
    "mss": partial(plain.mss, *arguments),
    "pf": partial(plain.particle_filter, *arguments, rng=rng),
    "enkf": partial(plain.enkf, *arguments, rng=rng),
}
seconds = pd.Series({method: timeit(work, number=1) * 1000 / n for method, work in works.items()})
slower = 1000 * seconds / published.loc[0, seconds.index]
pd.DataFrame({"plain SciPy, s": seconds, "times slower": slower})

# %% [markdown]
# Now the default fit, on simulated and on real counts.

# %% tags=["nbval-ignore-output"]
germany, preset = el.models.seir(23_231_411), el.presets.influenza()
season = el.datasets.load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
twenty, earlier = el.Counts(severe["cases"][:20]), el.fit(germany, season[:-1], preset, rng=seed)
works = {
    "SITR, 20 weeks, two parameters": partial(el.fit, sitr, twenty, priors, rng=seed),
    "the influenza preset, 20 weeks": partial(el.fit, germany, season, preset, rng=seed),
    "the same, updated from 19 weeks": partial(earlier.update, season, rng=seed),
}
race(works)[0].to_frame("seconds")

# %% [markdown]
# Hidden infections (lessons 2 to 4). A jump costs the same in any population, because it looks only
# at the infected.

# %% tags=["nbval-ignore-output"]
ebola = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
early = ebola | {"latent_period": 3.3, "presymptomatic_period": 2.0, "infectious_period": 3.6}
city, town, outbreaks = el.models.seir(10**6), el.models.seir(1000), 10_000 if full else 300
many = el.simulate_line_list(city, ebola, removals=5000, rng=seed).cases
seen = el.simulate_line_list(el.models.seair(1000), early, removals=4, rng=seed)


def jumps(people):
    options = {"at": seen.at, "method": "rjmcmc", "jumps": 10**6, "chains": 1, "rng": seed}
    return el.hidden_infections(el.models.seair(people), seen.cases, early, **options)


def plain_jumps():
    times = seen.cases.onset.tolist(), seen.cases.removal.tolist(), seen.at
    return el.course.reference("hidden").rjmcmc(
        1000, 1.83 / 5.6, 1 / 3.3, 1 / 2, *times, 2000, seed
    )


tasks = {  # the work, and the factor from its size to the one named
    "closed form, a case": (partial(el.hidden_infections, city, many, ebola), 1 / len(many)),
    "100,000 jumps, N = 1,000": (partial(jumps, 10**3), 0.1),
    "100,000 jumps, N = 1,000,000": (partial(jumps, 10**6), 0.1),
    "100,000 jumps, plain Python": (plain_jumps, 50),
    "true and estimated risk of 10,000 outbreaks": (
        partial(el.studies.outbreak_risk, town, ebola, outbreaks=outbreaks, rng=seed),
        10_000 / outbreaks,
    ),
}
seconds = race({name: work for name, (work, _) in tasks.items()}, rounds=run_level**2)[0]
(seconds * [factor for _, factor in tasks.values()]).to_frame("seconds")

# %% [markdown]
# The estimators of $R_0$ (lessons 5 and 6), on five weekly counts.

# %% tags=["nbval-ignore-output"]
sir, known = el.models.sir(10_000), {"r0": 5 / 3, "infectious_period": 5}
series = el.simulate(sir, known, 35, step=7, runs=4000, rng=seed)["cases"].values
series = series[series[:, -1] > 10][:1000]
typical = el.Counts(series[np.argsort(series.sum(axis=1))[500]], step=7)
works = {
    f"{name} on 1,000 series": partial(el.reproduction.many, name, series, 5, step=7)
    for name in ["incidence_decay", "idea", "sequential_bayes", "white_pagano"]
}
works["White-Pagano's grid of serial intervals"] = partial(el.reproduction.white_pagano, typical)
vague, gibbs = known | {"r0": stats.loguniform(1, 6)}, "Gibbs: 400 effective draws of R0"
works[gibbs] = partial(el.fit, sir, typical, vague, method="gibbs", rng=seed)
seconds, results = race(works, rounds=run_level**2)
seconds[gibbs] *= 400 / results[gibbs].diagnostics.loc["r0", "ess"]
seconds.to_frame("seconds")

# %% [markdown]
# A batch starts a fresh kernel for each report, so that one cannot harm the next. That has a price,
# which a notebook that only imports epilit shows. It is measured at `run_level` 2.

# %% tags=["nbval-ignore-output"]
script = '# %% tags=["parameters"]\nx = 1\n# %%\nimport epilit.reports.counts'
empty, n = jupytext.reads(script, "py:percent"), 12
empty.metadata["kernelspec"] = {"name": "python3", "language": "python", "display_name": "Python"}
command = [sys.executable, "-m", "epilit", "batch", "--notebook=empty.ipynb", "--table=table.csv"]
with tempfile.TemporaryDirectory() as folder:
    jupytext.write(empty, f"{folder}/empty.ipynb")
    pd.DataFrame({"x": range(n)}).to_csv(f"{folder}/table.csv", index=False)
    batch = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
    if full:
        print(f"{timeit(batch, number=1) / n:.1f} s a run, on {cores} cores")

# %% [markdown]
# ## How the cost grows
#
# Each panel goes to ten times the usual size or more. On these logarithmic axes a slope of 1 means
# a cost in proportion. The first is exact simulation, and the others the default fit; the last uses
# an age-structured SEIR model, with four compartments a group. (At `run_level` 1, two of the fits
# have only 100 draws.)


# %%
def by_age(groups):
    flows = []
    for g in range(groups):
        mixing = {f"I{other}": 3 if other == g else 1 for other in range(groups)}
        flows.append(el.Infection(f"S{g}", f"E{g}", by=mixing))
        flows += [el.Progression(f"E{g}", f"I{g}", 2), el.Progression(f"I{g}", f"R{g}", 3)]
    sizes = {f"S{g}": 100_000 // groups for g in range(groups)}
    return el.Model(sizes, flows, observed=[(f"E{g}", f"I{g}") for g in range(groups)])


country, slow = el.models.seir(10**7), flu | {"r0": 1.1, "initial_infected": 100}
daily = el.Counts(el.simulate(country, slow, 1000, method="tau", rng=seed)["cases"][0])
free = {"r0": stats.uniform(1, 2), "initial_infected": 20, "reporting": 0.3, "overdispersion": 0.1}
fit = partial(el.fit, draws=2000 if full else 100, rng=seed)
tasks = {
    "People\n(200 exact runs)": ([10**3, 10**4, 10**5], lambda n: ours(n, 200)),
    "Periods": ([10, 100, 1000], lambda n: fit(country, daily[:n], slow | {"r0": free["r0"]})),
    "Draws": ([200, 2000, 20_000], lambda n: fit(sitr, twenty, priors, draws=n)),
    "Compartments": ([4, 12, 40], lambda n: fit(by_age(n // 4), weekly, free)),
}


# %% tags=["nbval-ignore-output"]
def measure(work):
    """Seconds, and the most megabytes that arrays took."""
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return timeit(work, number=1), most


fig, axes = figure(2, 4, height=2.3, sharex="col", sharey="row")
costs = {}
for (top, bottom), (name, (sizes, work)) in zip(axes.T, tasks.items(), strict=True):
    seconds, megabytes = np.transpose([measure(partial(work, size)) for size in sizes])
    top.loglog(sizes, seconds, "o-", color=BLUE)
    bottom.loglog(sizes, megabytes, "o-", color=RED)
    bottom.set_xlabel(name)
    bottom.set_xticks(sizes, [f"{size:,}" for size in sizes], size=8)
    bottom.set_xticks([], minor=True)
    costs[name.split()[0]] = {"largest": sizes[-1], "seconds": seconds[-1], "MB": megabytes[-1]}
axes[0, 0].set_ylabel("seconds")
axes[1, 0].set_ylabel("peak memory, MB")
fig

# %% tags=["nbval-ignore-output"]
pd.DataFrame(costs).T

# %% [markdown]
# Past a fixed start of some hundredths of a second, cost is at most about linear in people, periods
# and draws. Compartments are where the method **strains**: a covariance matrix has the square of
# their number of entries.
#
# ## Exercises
#
# **1.** Above what population is tau-leaping faster than exact simulation?

# %% jupyter={"source_hidden": true} tags=["solution", "nbval-ignore-output"]
rows = {}
for people in [300, 3000, 30_000]:
    model, options = el.models.sitr(people), {"step": 7, "runs": 200, "initial": {"I": 10}}
    run = partial(el.simulate, model, truth, 140, **options)
    rows[people] = race({method: partial(run, method=method) for method in ["exact", "tau"]})[0]
# Leaps cost the same in any population; they win once a leap holds more than a dozen events.
pd.DataFrame(rows).T.rename_axis(index="people", columns="seconds")

# %% [markdown]
# **2.** Predict the time for 100 exact SITR runs among a million people, on one core. About 80% of
# people are infected. Then measure it.

# %% jupyter={"source_hidden": true} tags=["solution", "nbval-ignore-output"]
events = 100 * 0.8 * 10**6 * 3  # each of the infected passes through three events
predicted = events * ns.iloc[0] / 1e9
measured = timeit(partial(ours, 10**6, 100, threads=1), number=1)
# It takes longer: 100 equal runs fill the lanes in rounds, of which the last is mostly idle.
# And this is one measurement, not the best of several.
print(f"Predicted {predicted:.2f} s; measured {measured:.2f} s.")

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
