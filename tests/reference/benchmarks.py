"""The races of lesson 9 and of ``tests/measure_kernels.py``. Each returns a table.

Rivals must give the same answer. With ``full``, the work is larger and is repeated more often.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial, wraps
from pathlib import Path

import numpy as np
import pandas as pd
from llvmlite import binding
from scipy import stats

import epilit as el

from . import filters, hidden, peers
from .timing import have, once, peak_megabytes, race, threads

SITR = {"r0": 2.0, "infectious_period": 5.0, "treatment_period": 4.0}
SITR_RATES = (0.4, 0.2, 0.25)  # of infection, treatment and recovery
FINAL_SIZE = 0.797
FLU = {"r0": 1.6, "latent_period": 2, "infectious_period": 3, "initial_infected": 20}
FLU |= {"reporting": 0.3, "overdispersion": 0.1}
TOWN = 10_000  # people, as in Zimmer et al.
CITY = 100_000
LEAP = 0.25  # days; leaps twice as long would shift R0 by a third of its standard deviation
AVX2_ALONE = {"NUMBA_CPU_NAME": "znver3", "NUMBA_CPU_FEATURES": ""}

# Zimmer, Yaesoubi and Cohen (2017), S1.4, Table 1: seconds, and the number after the sign ±.
# I.Poi's runs took 100 minutes more.
WEEKS_FROM_PEAK = [-8, -4, 0, 4, 8]
PUBLISHED = {
    "mss": [(85.2, 32.8), (125.2, 33.2), (157.6, 31.6), (196.2, 33.8), (228.8, 35.0)],
    "ipoi": [(0.6, 0.3), (1.0, 0.3), (1.4, 0.3), (1.7, 0.3), (2.1, 0.3)],
    "pf": [(7.7, 4.1), (12.5, 4.1), (17.4, 4.0), (22.6, 4.0), (27.5, 4.1)],
    "enkf": [(10.6, 5.9), (17.8, 6.0), (26.4, 6.3), (34.5, 6.6), (41.8, 6.3)],
}


def _quiet(benchmark):
    """Without the cautions of fits whose results nobody reads."""

    @wraps(benchmark)
    def quietly(*arguments, **options):
        with warnings.catch_warnings(action="ignore", category=el.FitWarning):
            return benchmark(*arguments, **options)

    return quietly


def _rounds(full):
    return 7 if full else 2


def _exact_runs(people, runs, seed, count=1):
    """The last state of runs in which 1 in 1,000 is infectious at first, on ``count`` threads."""
    model = el.models.sitr(people)
    with threads(count):
        found = el.simulate(
            model, SITR, 140, step=7, runs=runs, initial={"I": people // 1000}, rng=seed
        )
    return found.isel(day=-1)


def _events_in(end):
    s, i, t, r = (np.asarray(end[name], dtype=float) for name in "SITR")
    people = s + i + t + r
    assert abs(np.mean(r / people) - FINAL_SIZE) < 0.005
    return np.sum(0.999 * people - s + t + 2 * r)


def exact_events(seed, full=False):
    """Exact SITR. rebop and GillesPy2 get one long run, so that their Python does not count."""
    runs, people = (4000, 4 * 10**6) if full else (2000, 2 * 10**6)
    works = {
        "epilit, many runs": partial(_exact_runs, TOWN, runs, seed),
        "epilit, one long run": partial(_exact_runs, people, 1, seed),
    }
    for name, make in {"rebop": peers.rebop_sitr, "gillespy2": peers.gillespy2_sitr}.items():
        if have(name):
            works[f"{name}, one long run"] = partial(
                make(people, people // 1000, *SITR_RATES), seed
            )
    seconds, ends = race(works, rounds=20 if full else 3)
    ns = 1e9 * seconds / [_events_in(end) for end in ends.values()]
    return pd.DataFrame({"ns an event": ns, "over the first": ns / ns.iloc[0]})


def two_threads(seed, full=False):
    """Exact runs. On a shared computer two cores are seldom both free, so this has many rounds."""
    runs = 4000 if full else 2000
    works = {count: partial(_exact_runs, TOWN, runs, seed, count) for count in [1, 2]}
    seconds, ends = race(works, rounds=150 if full else 8)
    assert ends[1].equals(ends[2])
    table = pd.DataFrame({"seconds": seconds, "speed-up": seconds[1] / seconds})
    return table.rename_axis("threads")


def _weekly_flu(seed):
    return el.Counts(el.simulate(el.models.seir(CITY), FLU, 140, step=7, rng=seed)["cases"][0])


@_quiet
def particle_filters(seed, full=False):
    """Two filters of 10,000 particles. pypomp has the same leaps and its fast binomial."""
    weekly = _weekly_flu(seed)
    options = {"particles": 10_000, "repeats": 2, "tau": LEAP, "rng": seed}
    works = {"epilit": partial(el.log_likelihood, el.models.seir(CITY), weekly, FLU, **options)}
    if have("pypomp"):
        model = peers.pypomp_seir(CITY, weekly.values, FLU, [FLU["r0"]], LEAP)
        works["pypomp"] = partial(peers.pypomp_filter, model, 10_000, 2, seed)
    seconds, log_likelihoods = race(works, _rounds(full))
    assert np.ptp([np.mean(value) for value in log_likelihoods.values()]) < 0.5
    return pd.DataFrame({"ms a filter": 500 * seconds, "over the first": seconds / seconds.iloc[0]})


@_quiet
def posteriors(seed, full=False):
    """The default fit of R0, and pypomp's particle MCMC with a good start and stride.

    Unless ``full``, the chains have only 20 steps, too few for a fair figure.
    """
    from arviz_stats.base import array_stats

    weekly = _weekly_flu(seed)
    priors = FLU | {"r0": stats.uniform(1, 2)}
    works = {"epilit": partial(el.fit, el.models.seir(CITY), weekly, priors, rng=seed)}
    fit = works["epilit"]()
    r0 = fit.draws["r0"]
    if have("pypomp"):
        model = peers.pypomp_seir(CITY, weekly.values, FLU, r0[:4], LEAP)
        steps = 300 if full else 20
        works["pypomp"] = partial(peers.pypomp_chains, model, 30, steps, 2.4 * r0.std(), seed)
    seconds, results = race(works, rounds=1)
    effective = [fit.effective_draws]
    if "pypomp" in results:
        assert abs(results["pypomp"].mean() - r0.mean()) < (0.4 if full else 2) * r0.std()
        effective.append(float(array_stats.ess(results["pypomp"])))
    return (effective / seconds).to_frame("effective draws of R0 a second")


def inner_loops(seed=None, full=False):
    """What ``probe.py`` finds in a fresh process, and with AVX2 alone if there is AVX-512."""
    targets = {"this processor": {}}
    if binding.get_host_cpu_features().get("avx512f"):
        targets["AVX2 alone"] = AVX2_ALONE
    probe = [sys.executable, Path(__file__).with_name("probe.py")]
    found = []
    for settings in targets.values():
        text = subprocess.check_output(probe, env=os.environ | settings, stderr=subprocess.DEVNULL)
        found.append(json.loads(text))
    return pd.json_normalize(found, sep=": ").set_axis(list(targets)).T


def _severe(outbreaks, seed):
    """Each outbreak's weekly counts, and its peak week."""
    found = el.studies.scenario("severe", outbreaks, rng=seed)
    return list(zip(found["cases"].values, found["peak"].values, strict=True))


@_quiet
def zimmer_times(seed, outbreaks, runs):
    """Seconds of whole calls of `fit` on one thread, a row for each outbreak and time.

    Also the seconds of I.Poi's million runs, to judge by so many ``runs`` for each draw.
    """
    model = el.models.sitr(TOWN)
    priors = el.studies.scenarios.priors()
    severe = _severe(outbreaks, seed)
    longest = int(max(peak for _, peak in severe)) + max(WEEKS_FROM_PEAK)
    options = {method: {"method": method} for method in PUBLISHED}

    def tabulate(runs):
        means = el.calibration.PoissonMeans(model, priors, longest, runs=runs, rng=seed)
        options["ipoi"]["table"] = means

    rows = {}
    with threads(1):
        tabulate(1)
        a_million = once(partial(tabulate, runs)) * 1000 / runs
        for outbreak, (cases, peak) in enumerate(severe):
            for weeks in WEEKS_FROM_PEAK:
                counts = el.Counts(cases[: peak + weeks], 7)
                fit = partial(el.fit, model, counts, priors, rng=seed)
                works = {method: partial(fit, **own) for method, own in options.items()}
                rows[outbreak, weeks] = race(works, rounds=1)[0]
    return pd.DataFrame(rows).T.rename_axis(["outbreak", "weeks from the peak"]), a_million


def published_times():
    """Zimmer et al.'s Table 1, in the shape of a mean and a standard deviation of `zimmer_times`."""
    index = pd.Index(WEEKS_FROM_PEAK, name="weeks from the peak")
    tables = {name: pd.DataFrame(rows, index, ["mean", "std"]) for name, rows in PUBLISHED.items()}
    return pd.concat(tables, axis=1)


def beside_published(seconds):
    """The times of `zimmer_times` and the paper's, as text: a row for each method and time."""
    ours = 1000 * seconds.groupby("weeks from the peak").agg(["mean", "std"])

    def as_text(table):
        return {
            (method, weeks): f"{mean:.1f} ± {spread:.1f}"
            for method in PUBLISHED
            for weeks, mean, spread in table[method].itertuples()
        }

    columns = {"the paper, s": as_text(published_times()), "epilit, ms": as_text(ours)}
    return pd.DataFrame(columns).rename_axis(["method", "weeks from the peak"])


def zimmer_table(seed, full=False):
    """Table 1 of Zimmer et al. beside epilit's times."""
    seconds, a_million = zimmer_times(seed, *((50, 1000) if full else (5, 20)))
    print(f"I.Poi's million runs take {a_million:.0f} s on one thread.")
    return beside_published(seconds)


@_quiet
def plain_filters(seed, full=False):
    """At the peak, with 1,000 draws. Unless ``full``, SciPy's times are scaled up from 30 draws."""
    rng = np.random.default_rng(seed)
    [(cases, peak)] = _severe(1, seed)
    priors = el.studies.scenarios.priors()
    fit = partial(el.fit, el.models.sitr(TOWN), el.Counts(cases[:peak], 7), priors, rng=seed)
    draws = 1000 if full else 30
    arguments = TOWN, rng.uniform(1, 3, draws), rng.uniform(1, 20, draws), cases[:peak]
    plain = {
        "mss": partial(filters.mss, *arguments),
        "pf": partial(filters.particle_filter, *arguments, rng=rng),
        "enkf": partial(filters.enkf, *arguments, rng=rng),
    }
    ours, _ = race({method: partial(fit, method=method) for method in plain}, _rounds(full))
    theirs = pd.Series({method: once(work) * 1000 / draws for method, work in plain.items()})
    return pd.DataFrame({"epilit, ms": 1000 * ours, "SciPy, s": theirs, "ratio": theirs / ours})


@_quiet
def default_fits(seed, full=False):
    """On simulated and on real counts."""
    [(cases, _)] = _severe(1, seed)
    priors = el.studies.scenarios.priors()
    simple = partial(el.fit, el.models.sitr(TOWN), el.Counts(cases[:20], 7), priors, rng=seed)
    germany = el.models.seir(23_231_411)
    preset = el.presets.influenza()
    season = el.datasets.load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
    earlier = el.fit(germany, season[:-1], preset, rng=seed)
    works = {
        "SITR, 20 weeks, two parameters": simple,
        "the same with 20,000 draws": partial(simple, draws=20_000),
    }
    seconds, fits = race(works, _rounds(full))
    corrected = {  # by particles: they take seconds, and are compiled by now
        "the influenza preset, 20 weeks": partial(el.fit, germany, season, preset, rng=seed),
        "the same, updated from 19 weeks": partial(earlier.update, season, rng=seed),
    }
    for name, work in corrected.items():
        began = time.perf_counter()
        fits[name] = work()
        seconds[name] = time.perf_counter() - began
    routes = {name: fit.diagnostics["route"] for name, fit in fits.items()}
    return pd.DataFrame({"seconds": seconds, "route": routes})


@_quiet
def stages(seed, full=False):
    """The default fit of R0 to eight weekly counts, by the Erlang stages in each of E and I."""
    counts = _weekly_flu(seed)[:8]
    priors = FLU | {"r0": stats.uniform(1, 2)}
    works = {}
    for k in [1, 5, 10, 20] if full else [1, 5, 10]:
        model = el.models.seir(CITY, stages={"E": k, "I": k})
        works[k] = partial(el.fit, model, counts, priors, rng=seed)
    seconds = race(works, rounds=2)[0].rename_axis("stages")
    return pd.DataFrame({"seconds": seconds, "over the first": seconds / seconds.iloc[0]})


@_quiet
def hidden_infections(seed, full=False):
    """A jump costs the same in any population, because it looks only at the infected."""
    ebola = {"r0": 1.83, "latent_period": 5.3, "infectious_period": 5.6}
    early = ebola | {"latent_period": 3.3, "presymptomatic_period": 2.0, "infectious_period": 3.6}
    large = el.models.seir(10**6)
    many = el.simulate_line_list(large, ebola, removals=5000, rng=seed).cases
    seen = el.simulate_line_list(el.models.seair(1000), early, removals=4, rng=seed)
    outbreaks = 10_000 if full else 300

    def jumps(people):
        options = {"at": seen.at, "method": "rjmcmc", "jumps": 10**6, "chains": 1, "rng": seed}
        return el.hidden_infections(el.models.seair(people), seen.cases, early, **options)

    def plain_jumps():
        times = seen.cases.onset.tolist(), seen.cases.removal.tolist(), seen.at
        return hidden.rjmcmc(1000, 1.83 / 5.6, 1 / 3.3, 1 / 2, *times, 2000, seed)

    def risks():
        return el.studies.outbreak_risk(el.models.seir(1000), ebola, outbreaks=outbreaks, rng=seed)

    tasks = {  # the work, and the factor from its size to the one named
        "closed form, a case": (partial(el.hidden_infections, large, many, ebola), 1 / len(many)),
        "100,000 jumps, N = 1,000": (partial(jumps, 10**3), 0.1),
        "100,000 jumps, N = 1,000,000": (partial(jumps, 10**6), 0.1),
        "100,000 jumps, plain Python": (plain_jumps, 50),
        "true and estimated risk of 10,000 outbreaks": (risks, 10_000 / outbreaks),
    }
    seconds, _ = race({name: work for name, (work, _) in tasks.items()}, 4 if full else 1)
    return (seconds * [factor for _, factor in tasks.values()]).to_frame("seconds")


@_quiet
def estimators(seed, full=False):
    """Of R0, on five weekly counts."""
    model = el.models.sir(TOWN)
    known = {"r0": 5 / 3, "infectious_period": 5}
    series = el.simulate(model, known, 35, step=7, runs=4000, rng=seed)["cases"].values
    series = series[series[:, -1] > 10][:1000]
    typical = el.Counts(series[np.argsort(series.sum(axis=1))[500]], step=7)
    works = {
        f"{name} on 1,000 series": partial(el.reproduction.many, name, series, 5, step=7)
        for name in ["incidence_decay", "idea", "sequential_bayes", "white_pagano"]
    }
    works["White-Pagano's grid"] = partial(el.reproduction.white_pagano, typical)
    gibbs = "Gibbs: 400 effective draws of R0"
    vague = known | {"r0": stats.loguniform(1, 6)}
    works[gibbs] = partial(el.fit, model, typical, vague, method="gibbs", rng=seed)
    seconds, results = race(works, 4 if full else 1)
    seconds[gibbs] *= 400 / results[gibbs].diagnostics.loc["r0", "ess"]
    return seconds.to_frame("seconds")


def batch_overhead(seed=None, full=False):
    """What a fresh kernel for each report costs: a batch of notebooks that only import epilit."""
    import jupytext

    script = '# %% tags=["parameters"]\nx = 1\n# %%\nimport epilit.reports.counts'
    empty = jupytext.reads(script, "py:percent")
    empty.metadata["kernelspec"] = {"name": "python3", "language": "python", "display_name": "Py"}
    runs = 12 if full else 2
    command = [sys.executable, "-m", "epilit", "batch", "--notebook=empty.ipynb", "--table=x.csv"]
    with tempfile.TemporaryDirectory() as folder:
        jupytext.write(empty, f"{folder}/empty.ipynb")
        pd.DataFrame({"x": range(runs)}).to_csv(f"{folder}/x.csv", index=False)
        seconds = once(
            partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
        )
    return pd.DataFrame({"seconds a run": [seconds / runs]}, index=["an empty report"])


def _by_age(groups):
    """SEIR with four compartments a group."""
    flows = []
    for own in range(groups):
        mixing = {f"I{other}": 3 if other == own else 1 for other in range(groups)}
        flows.append(el.Infection(f"S{own}", f"E{own}", by=mixing))
        flows.append(el.Progression(f"E{own}", f"I{own}", 2))
        flows.append(el.Progression(f"I{own}", f"R{own}", 3))
    sizes = {f"S{own}": CITY // groups for own in range(groups)}
    return el.Model(sizes, flows, observed=[(f"E{own}", f"I{own}") for own in range(groups)])


@_quiet
def growth(seed, full=False):
    """Seconds and memory by size: of exact runs, and of the default fit.

    Every series has thousands of cases. With few, the fit would need its particle filter.
    """
    country = el.models.seir(10**9)
    slow = FLU | {"r0": 1.03, "initial_infected": 10_000}
    daily = el.Counts(el.simulate(country, slow, 1000, method="tau", rng=seed)["cases"][0])
    weekly = _weekly_flu(seed)
    [(cases, _)] = _severe(1, seed)
    free = {"r0": stats.uniform(1, 2), "initial_infected": 20}
    free |= {"reporting": 0.3, "overdispersion": 0.1}
    fit = partial(el.fit, draws=2000 if full else 500, rng=seed)

    def of_periods(periods):
        return fit(country, daily[:periods], slow | {"r0": free["r0"]})

    def of_draws(draws):
        counts = el.Counts(cases[:20], 7)
        return fit(el.models.sitr(TOWN), counts, el.studies.scenarios.priors(), draws=draws)

    tasks = {
        "People": ([10**3, 10**4, 10**5], lambda people: _exact_runs(people, 200, seed)),
        "Periods": ([10, 100, 1000], of_periods),
        "Draws": ([200, 2000, 20_000], of_draws),
        "Compartments": (
            [4, 12, 40] if full else [4, 8, 16],
            lambda compartments: fit(_by_age(compartments // 4), weekly, free),
        ),
    }
    rows = {}
    for name, (sizes, work) in tasks.items():
        seconds, _ = race({size: partial(work, size) for size in sizes}, 3 if full else 1)
        for size in sizes:
            rows[name, size] = {"seconds": seconds[size], "MB": peak_megabytes(partial(work, size))}
    return pd.DataFrame(rows).T.rename_axis(["what grows", "size"])
