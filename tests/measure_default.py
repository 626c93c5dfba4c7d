"""The default fit beside pomp and pmmh: ``python tests/measure_default.py [pomp|time|bundled ...]``."""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import epilit as el

MEASLES = {"latent_period": 10, "infectious_period": 8, "lead_time": 10, "overdispersion": 0.2}
POMP = {
    "Hagelloch": (188, [2, 6, 6, 50, 74, 38]),
    "fast growth": (100_000, [4, 14, 168, 3556, 20894, 41391]),
}
SEEDS = range(11, 21)
DISEASES = ("influenza", "covid19", "measles", "ebola", "mpox")


def timed(*arguments, **options):
    """A fit, and its processor time."""
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        fit = el.fit(*arguments, **options)
    return fit, time.process_time() - began


def described(fit, seconds):
    found = fit.summary().loc["r0", ["mean", "sd", "lower", "upper"]].to_dict()
    kinds = {caution.kind for caution in fit.cautions} - {"prior"}
    found |= {"effective": fit.effective_draws, "seconds": seconds}
    route = fit.diagnostics["route"] if fit.method == "lna" else fit.method
    return found | {"route": route, "cautions": " ".join(sorted(kinds))}


def pomp():
    """The two posteriors that pomp gave."""
    priors = MEASLES | {"r0": stats.uniform(1, 30)}
    for name, (population, cases) in POMP.items():
        arguments = el.models.seir(population), el.Counts(cases, 7), priors
        table = pd.DataFrame(described(*timed(*arguments, rng=seed)) for seed in SEEDS)
        table = table.assign(width=table["upper"] - table["lower"]).select_dtypes("number")
        print(name, table.agg(["median", "min", "max"]).round(2), sep="\n", flush=True)


def preset_time():
    """Presets on 20 weekly counts, of outbreaks from their priors, with half reported."""
    rng = np.random.default_rng(SEEDS[0])
    rows = {}
    for disease in DISEASES:
        priors = el.presets.named(disease)
        for population in (2000, 100_000, 10**7):
            model = el.models.seir(population)
            values = {
                name: prior.rvs(200, random_state=rng) if hasattr(prior, "rvs") else prior
                for name, prior in priors.items()
            }
            values |= {"initial_infected": 5, "reporting": 0.5}
            runs = el.simulate(model, values, 140, step=7, runs=200, method="tau", rng=rng)
            cases = next(y for y in runs["cases"].values if y.sum() >= 20)
            found = described(*timed(model, el.Counts(cases, 7), priors, rng=rng))
            rows[disease, population] = found | {"cases": cases.sum()}
    print(pd.DataFrame(rows).T.infer_objects().round(2).to_string(), flush=True)


def outbreaks():
    """The bundled outbreaks, each with a population and a preset."""
    load = el.datasets.load
    season = load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
    return {
        "Southern Germany": (23_231_411, season, "influenza"),
        "Hagelloch": (188, load("measles_hagelloch_1861").to_counts(7), "measles"),
        "Pennsylvania": (500, load("flu_pennsylvania_2009"), "influenza"),
        "Kosovo": (1_200_000, load("smallpox_kosovo_1972"), "smallpox"),
        "Baltimore": (600_000, load("flu_baltimore_1918"), "influenza"),
        "Hong Kong": (6_800_000, load("sars_hong_kong_2003"), "sars"),
    }


def bundled():
    """The default fit and pmmh, both at their defaults."""
    for name, (population, counts, disease) in outbreaks().items():
        arguments = el.models.seir(population), counts, el.presets.named(disease)
        rows = [described(*timed(*arguments, method=m, rng=SEEDS[0])) for m in ("lna", "pmmh")]
        print(f"{name}, {len(counts)} counts", pd.DataFrame(rows).round(2), sep="\n", flush=True)


if __name__ == "__main__":
    pd.set_option("display.width", 200, "display.max_columns", 20)
    parts = {"pomp": pomp, "time": preset_time, "bundled": bundled}
    for part in sys.argv[1:] or parts:
        parts[part]()
