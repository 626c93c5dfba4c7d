"""How often one rising series ends up above or below the ensemble's 90% interval, 1 to 4 weeks on.

    python tests/measure_rises.py [FOLDER OF MORE OUTBREAKS]

Simulated rises have each preset's priors and stages, with a fixed share that is reported. Half have no
random walk in transmission and little noise, and half are daily. Each is seen once, in a random week
before its peak. A real rise is seen twice a week, whenever its last week had 5 cases or more, was higher
than the one before, and a third higher than the one before that. It takes about 3 minutes on two cores.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

import hubs
import numpy as np
import pandas as pd

import epilit as el

REPORTING = (0.001, 0.005, 0.02, 0.1, 0.5)
EACH = 40  # rises of each preset and share
LONGEST = 80  # weeks


class Rise(NamedTuple):
    name: str
    reporting: float
    counts: el.Counts
    options: dict
    later: np.ndarray  # the next four weeks' totals


def simulated(disease, reporting, number, seed=2027):
    rng = np.random.default_rng([seed, number, round(1000 * reporting), *disease.encode()])
    while True:
        population = int(10 ** rng.uniform(5.7, 7.3))
        model = el.models.seir(population, stages=el.presets.stages(disease))
        priors = el.presets.named(disease, model)
        truth = {name: p.rvs(random_state=rng) for name, p in priors.items() if hasattr(p, "rvs")}
        truth |= {"reporting": reporting, "initial_infected": 20, "outliers": 0, "lead_time": 0}
        if number % 2:
            truth |= {"drift": 0.0, "overdispersion": 0.05}
        if truth["r0"] * truth.get("susceptible", 1) < 1.15:
            continue
        run = el.simulate(model, priors | truth, 7 * LONGEST, method="tau", rng=rng)
        days = np.ravel(run["cases"])
        weeks = days.reshape(-1, 7).sum(axis=1)
        can_be_seen = (weeks >= 10) & (np.cumsum(weeks > 0) >= 3)
        origins = np.flatnonzero(can_be_seen[: min(weeks.argmax(), LONGEST - 4)])
        if weeks.max() >= 40 and origins.size:
            break
    end = rng.choice(origins) + 1
    start = max((weeks > 0).argmax(), end - 16)
    is_daily = number % 4 >= 2
    counts = el.Counts(days[7 * start : 7 * end]) if is_daily else el.Counts(weeks[start:end], 7)
    options = {"population": population, "disease": disease}
    return Rise(disease, reporting, counts, options, weeks[end : end + 4])


def real_outbreaks(folder):
    """Each one's counts, population and disease. Where a source has no population, it is rounded."""
    load = el.datasets.load
    onsets = pd.read_csv(el.datasets.path("mers_korea_2015")).dropna(subset="onset")
    found = {
        "Baltimore 1918": (load("flu_baltimore_1918"), 600_000, "influenza"),
        "Pennsylvania 2009": (load("flu_pennsylvania_2009"), None, "influenza"),
        "Hong Kong 2003": (load("sars_hong_kong_2003"), 6_800_000, "sars"),
        "Kosovo 1972": (load("smallpox_kosovo_1972"), 1_200_000, "smallpox"),
        "Kikwit 1995": (load("ebola_kikwit_1995"), 200_000, "ebola"),
        "Hagelloch 1861": (load("measles_hagelloch_1861").to_counts(1), 188, "measles"),
        "Korea 2015": (el.read_counts(onsets[["onset"]], count="rows"), 51_000_000, "mers"),
        "Saudi Arabia 2014/15": (load("mers_saudi_arabia_2014_2015"), None, "mers"),
    }
    germany = load("flu_southern_germany_2001_2008")
    for year in range(2001, 2009):
        season = germany.between(f"{year - 1}-10-01", f"{year}-06-01")
        found[f"Germany, each winter alone:{year}"] = season, 23_231_411, "influenza"
    found["Germany, with earlier winters"] = germany, 23_231_411, "influenza"
    more = {
        "San Francisco 1918": ("flu_san_francisco_1918", 550_000, "influenza"),
        "Ontario 2020": ("covid_ontario_2020", 14_566_547, "covid19"),
        "Consett 1948": ("measles_consett_1948", 38_820, "measles"),
        "Abakaliki 1967": ("smallpox_abakaliki_1967_onsets", 120, "smallpox"),
    }
    for name, (file, *rest) in more.items() if folder else ():
        found[name] = el.read_counts(Path(folder) / f"{file}.csv"), *rest
    return found


def real_rises(folder):
    for name, (counts, population, disease) in real_outbreaks(folder).items():
        week = round(7 / counts.step)
        for end in range(3 * week, len(counts) - week + 1, max(week // 2, 1)):
            around = np.append(counts.values, np.full(4 * week, np.nan))[end - 3 * week :]
            weeks = around[: 7 * week].reshape(7, week).sum(axis=1)
            if weeks[2] >= 5 and weeks[2] > weeks[1] and hubs.is_rising(weeks)[2]:
                options = {"population": population, "disease": disease}
                yield Rise(name.partition(":")[0], np.nan, counts[:end], options, weeks[3:])


def scored(rise):
    """A row for each week whose count is known."""
    warnings.simplefilter("ignore", el.FitWarning)
    periods = round(28 / rise.counts.step)
    forecast = el.ensemble(rise.counts, horizon=periods, rng=1, **rise.options)
    totals = forecast.samples.reshape(len(forecast.samples), 4, -1).sum(axis=2)
    columns = {"name": rise.name, "reporting": rise.reporting, "week": np.arange(1, 5)}
    tasks = pd.DataFrame(columns | {"truth": rise.later, "caution": bool(forecast.cautions)})
    is_known = tasks["truth"].notna().to_numpy()
    return hubs.scored(totals[:, is_known], tasks[is_known]) if is_known.any() else None


def scored_simulation(case):
    return scored(simulated(*case))


def tell(table, by):
    groups = table.groupby(by, sort=False)
    means = groups[["above", "below", "covered_50", "wis_log", "caution"]].mean()
    print(means.assign(outcomes=groups.size()).round(3).to_string(), flush=True)


def main(folder=None):
    warnings.simplefilter("ignore", el.DataWarning)
    with ProcessPoolExecutor() as executor:
        cases = product(el.presets.DISEASES, REPORTING, range(EACH))
        table = pd.concat(executor.map(scored_simulation, cases, chunksize=8))
        for by in ("name", "reporting", "week"):
            tell(table, by)
        for by in (["name", "week"], ["name", "reporting"]):
            worst = table.groupby(by)[["above", "below"]].mean()
            print("The most:", worst.max().round(3).to_dict(), worst.idxmax().to_dict())
        table = pd.concat(executor.map(scored, real_rises(folder)))
        tell(table, "name")
        tell(table.assign(name="all"), "name")


if __name__ == "__main__":
    main(*sys.argv[1:])
