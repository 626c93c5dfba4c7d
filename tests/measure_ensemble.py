"""Score the ensemble on every round of the hubs and on the German seasons, and time a round.

    python tests/measure_ensemble.py FOLDER [SET ...]

FOLDER has ``us_influenza``, ``us_covid`` and ``europe_covid``, each with ``vintages.csv.gz`` (as_of,
location, date, value), ``population.csv`` and ``tasks.csv.gz`` (as_of, location, first, last, truth, and
the WIS of the hub's baseline and ensemble). It takes about 20 minutes on two cores.
"""

import resource
import sys
import time
import warnings

import hubs
import numpy as np
import pandas as pd

import epilit as el
from epilit.support.executors import executor_or_local


def forecast(round_, executor=None):
    return el.ensemble(
        round_.data,
        population=round_.population,
        disease=round_.disease,
        horizon=round_.horizon,
        executor=executor,
        rng=1,
    )


def scored_round(round_, executor):
    """Every task, for the ensemble and for each member. A missing member is the ensemble."""
    forecasts = forecast(round_, executor)
    by_place = list(round_.tasks.groupby("location"))
    tasks = pd.concat([own for _, own in by_place])
    tables = []
    for member in ("all", "mechanistic", "pooled", "trend"):
        totals = []
        for place, own in by_place:
            samples = forecasts[place].members.get(member, forecasts[place]).samples
            totals.append(hubs.totals(forecasts[place], samples, own))
        tables.append(hubs.scored(np.hstack(totals), tasks).assign(member=member))
    doubted = [
        place for place in forecasts if "both readings" in " ".join(forecasts[place].warnings)
    ]
    table = pd.concat(tables)
    return table.assign(doubted=table["location"].isin(doubted))


def tell(name, table):
    scale = "_log" if name == "Europe" else ""

    def relative(rows, column="wis"):
        return rows[column + scale].sum() / rows["baseline" + scale].sum()

    whole = table[table["member"] == "all"]
    print(
        f"{name}: {len(whole):,} forecasts, {whole['doubted'].mean():.1%} with last counts in doubt"
    )
    for member, rows in table.groupby("member"):
        covered = f"{rows['covered_50'].mean():.0%} and {rows['covered_90'].mean():.0%}"
        print(f"  {member}: WIS {relative(rows):.3f}; 50% and 90% intervals cover {covered}")
    if "ensemble" in whole:
        print(f"  the hub's ensemble: {relative(whole, 'ensemble'):.3f}", flush=True)
    else:
        seasons = [f"{year} {relative(rows):.2f}" for year, rows in whole.groupby("season")]
        print("  seasons:", ", ".join(seasons), flush=True)


def time_a_round(folder):
    """The one with the longest history, with the start of its processes."""
    *_, last = hubs.hub_rounds(folder, "influenza 2024/25")
    began = time.perf_counter()
    forecast(last)
    seconds = time.perf_counter() - began
    own, worker = (
        resource.getrusage(who).ru_maxrss / 1024
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(f"{len(last.data)} places: {seconds:.1f} s; {own:.0f} MB, and {worker:.0f} MB a worker")


def main(folder, *names):
    warnings.simplefilter("ignore", el.FitWarning)
    names = names or ["time", *hubs.SETS, "Germany"]
    if "time" in names:
        time_a_round(folder)
    with executor_or_local(None) as executor:
        for name in [name for name in names if name != "time"]:
            rounds = hubs.german_rounds() if name == "Germany" else hubs.hub_rounds(folder, name)
            tell(name, pd.concat([scored_round(round_, executor) for round_ in rounds]))


if __name__ == "__main__":
    main(*sys.argv[1:])
