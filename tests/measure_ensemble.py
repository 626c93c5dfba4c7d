"""Score the ensemble out of sample on every round of the hubs and on the German seasons.

    python tests/measure_ensemble.py FOLDER SETTINGS.json [SET ...]

FOLDER has ``us_influenza``, ``us_covid`` and ``europe_covid``, each with ``vintages.csv.gz`` (as_of,
location, date, value), ``population.csv`` and ``tasks.csv.gz`` (as_of, location, first, last, truth, and
the WIS of the hub's baseline and ensemble). SETTINGS.json is from `choose_settings.py`, and each set is
forecast with the settings that were chosen without it. It takes about 10 minutes on two cores.
"""

import json
import resource
import sys
import time
import warnings
from pathlib import Path

import hubs
import numpy as np
import pandas as pd

import epilit as el
from epilit.forecasting.ensemble import combined, make_request, members
from epilit.forecasting.panel import earlier
from epilit.forecasting.settings import Settings
from epilit.support.executors import executor_or_local


def phase(place):
    """As it could be seen at the time."""
    if hubs.is_rising(place.cases)[-1]:
        return "rising"
    return "falling" if place.cases[-1] + 1 < 3 / 4 * (earlier(place.cases, 2)[-1] + 1) else "level"


def scored_round(round_, settings, executor):
    """Every task: for the ensemble, for each member, and without the check of the last counts."""
    options = {"population": round_.population, "disease": round_.disease, "rng": 1}
    request = make_request(list(round_.data), horizon=round_.horizon, **options)
    request = request._replace(settings=settings)
    found = members(round_.data, request, executor)
    forecasts = combined(found, request)
    unchecked = combined(found._replace(without=found.without._replace(groups=[])), request)
    methods = {"all": forecasts, "last counts unchecked": unchecked}
    for member in ("mechanistic", "pooled", "trend"):
        methods[member] = {place: own.members.get(member, own) for place, own in forecasts.items()}

    by_place = list(round_.tasks.groupby("location"))
    tasks = pd.concat([own for _, own in by_place])
    tasks["phase"] = [phase(found.standing.places[place]) for place in tasks["location"]]
    tasks["doubted"] = tasks["location"].isin(found.doubted)
    tables = []
    for name, method in methods.items():
        totals = [hubs.totals(method[place], own) for place, own in by_place]
        tables.append(hubs.scored(np.hstack(totals), tasks).assign(method=name))
    return pd.concat(tables)


def tell(name, table):
    scale = "_log" if name == "Europe" else ""
    others = [column for column in ("ensemble", "baseline") if column in table]

    def summary(rows):
        total = rows["wis" + scale].sum()
        relative = {f"over {other}": total / rows[other + scale].sum() for other in others}
        shares = rows[["covered_50", "covered_90", "above", "below", "doubted"]].mean()
        return pd.Series({"forecasts": len(rows), **relative, **shares})

    whole = table[table["method"] == "all"]
    groups = [table.groupby("method"), whole.groupby("phase"), whole.groupby("season")]
    found = pd.concat([each.apply(summary, include_groups=False) for each in groups])
    print(name, found.round(3).to_string(), sep="\n", flush=True)


def time_a_round(folder):
    """The one with the longest history, with the start of its processes."""
    *_, last = hubs.hub_rounds(folder, "influenza 2024/25")
    began = time.perf_counter()
    el.ensemble(last.data, population=last.population, disease=last.disease, rng=1)
    seconds = time.perf_counter() - began
    own, worker = (
        resource.getrusage(who).ru_maxrss / 1024
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(f"{len(last.data)} places: {seconds:.1f} s; {own:.0f} MB, and {worker:.0f} MB a worker")


def main(folder, chosen, *names):
    warnings.simplefilter("ignore", el.FitWarning)
    chosen = json.loads(Path(chosen).read_text())
    names = names or ["time", *hubs.SETS, "Germany"]
    if "time" in names:
        time_a_round(folder)
    with executor_or_local(None) as executor:
        for name in [name for name in names if name != "time"]:
            rounds = hubs.german_rounds() if name == "Germany" else hubs.hub_rounds(folder, name)
            settings = Settings(**chosen[name])
            tell(name, pd.concat([scored_round(each, settings, executor) for each in rounds]))


if __name__ == "__main__":
    main(*sys.argv[1:])
