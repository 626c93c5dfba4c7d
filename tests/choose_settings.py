"""Choose the ensemble's settings: on all data, and again with each season or hub left out.

    python tests/choose_settings.py FOLDER OUT.json

FOLDER is as for `measure_ensemble.py`, which scores what is written to OUT.json. Each search starts
from `NEUTRAL`, and moves one setting at a time over its grid. It scores the pooled member alone, which
has nearly all the weight in these data. Last, each rule is switched off in turn, and scored on the data
that were left out. It takes about half an hour on two cores.
"""

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import hubs
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.forecasting import pooled, spread
from epilit.forecasting.panel import Panel, earlier
from epilit.forecasting.places import agreed, prepare
from epilit.forecasting.settings import DEFAULT
from epilit.forecasting.trend import filter_trend

GRIDS = {  # the first value is where a search starts
    "damping": [0.75, 0.65, 0.85],
    "growth_noise": [0.1, 0.06, 0.08, 0.13],
    "level_noise": [0.1, 0.05, 0.07, 0.14],
    "outliers": [0.0, 0.003, 0.01, 0.03],
    "own_growth": [1.0, 0.1, 0.4, 0.7],
    "height": [0.0, -0.025, -0.05, -0.075],
    "height_times_growth": [0.0, -0.08, -0.16, -0.24],
    "recent_height": [0.0, -0.04, -0.08, -0.12],
    "recent_weeks": [5.0, 10.0, 20.0],
    "usual_height": [0.0, 0.02, 0.04, 0.08],
    "prior_sd": [0.1, 0.05, 0.2],
    "height_prior_sd": [0.1, 0.015, 0.03, 0.06],
    "prior_weeks": [3.0, 1.0, 10.0],
    "skew": [0.0, 0.15, 0.3, 0.45],
    "late": [0.0, 0.5, 1.0],
}
NEUTRAL = DEFAULT._replace(**{name: grid[0] for name, grid in GRIDS.items()})
SWITCHED_OFF = {
    "errors of reporting": {"outliers": 0.0},
    "less of a place's own growth": {"own_growth": 1.0},
    "the prior that high counts turn": {"height": 0, "height_times_growth": 0, "recent_height": 0},
    "learning the coefficients": {"prior_sd": 1e-6, "height_prior_sd": 1e-6},
    "learning from past errors": {"prior_weeks": 1e9},
    "the long tail of a rise": {"skew": 0.0},
    "a low nowcast": {"late": 0.0},
}
TERMS = ["residual", "height", "height times growth", "recent height", "standing", "usual height"]
MOST_ABOVE = 0.05  # of the outcomes in rising weeks; each further point counts as 1% of the WIS
TRENDS = {}  # the latest of each panel, as most settings do not change it
ERRORS = stats.t.ppf(el.scoring.LEVELS, spread.TAILS)


class Tasks(NamedTuple):
    """Forecasts from one panel. The other fields are arrays (task,)."""

    panel: Panel
    ahead: np.ndarray  # from 0
    row: np.ndarray
    block: np.ndarray
    truth: np.ndarray


def panel_of(data, population):
    rng = np.random.default_rng(1)
    places = [prepare(each, population.get(name, np.nan), 1.0, rng) for name, each in data.items()]
    return Panel.of(agreed(places))


def of_a_round(round_):
    """As they were made at the time."""
    panel = panel_of(round_.data, round_.population)
    row = round_.tasks["location"].map(list(round_.data).index).to_numpy()
    ahead = round_.tasks["horizon"].to_numpy() - 1
    return Tasks(panel, ahead, row, panel.last[row], round_.tasks["truth"].clip(lower=0).to_numpy())


def of_a_history(panel):
    """From every block with some cases, on revised counts."""
    later = np.stack([earlier(panel.cases, -ahead) for ahead in range(1, 5)])
    is_task = ~np.isnan(later + panel.cases) & (np.nansum(panel.cases, axis=0) > 10)
    is_task[:, :, :2] = False
    return Tasks(panel, *np.nonzero(is_task), later[is_task])


def alone(panel, rows):
    """These places, each as a single series."""
    parts = [Panel(*(each[[row]] for each in panel[:3]), panel.weeks) for row in rows]
    return [of_a_history(part) for part in parts]


def load(folder):
    """By the group that is left out together, and by the scale on which they are scored."""
    sets = {}
    for name in hubs.SETS:
        rounds = [of_a_round(round_) for round_ in hubs.hub_rounds(folder, name)]
        sets[name, "log" if name == "Europe" else "counts"] = rounds
    sets["influenza 2022/23", "counts"] = [
        of_a_history(sets["influenza 2023/24", "counts"][0].panel)
    ]
    sets["Europe", "log, 2020"] = [of_a_history(sets["Europe", "log"][0].panel)]
    germany = panel_of(*hubs.german_places())
    sets["Germany", "counts"] = [of_a_history(germany)]
    sets["Germany", "log, alone"] = alone(germany, [0, 4, 11])
    illness = panel_of(hubs.illness_rates(folder), {})
    sets["European ILI", "log"] = [of_a_history(illness)]
    sets["European ILI", "log, alone"] = alone(illness, range(0, len(illness.cases), 5))
    return sets


def quantiles(tasks, settings, dropped):
    """(task, level). Poisson noise is added to the variance, where the ensemble draws it."""
    panel = tasks.panel
    of_filter = settings[:4]
    if TRENDS.get(id(panel), [None])[0] != of_filter:
        TRENDS[id(panel)] = of_filter, filter_trend(panel, settings)
    trend = TRENDS[id(panel)][1]
    terms = pooled.terms(panel, trend, settings)
    kept = [term for name, term in terms.items() if name not in dropped]
    prediction = pooled.predict(panel, trend, kept, 4)["pooled"]
    scale = np.sqrt(spread.scales(panel, trend, prediction, settings) ** 2 + trend.poisson_variance)
    at = (tasks.ahead, tasks.row, tasks.block, None)
    now = trend.growth[at[1:]], panel.doubt[at[1:]]
    return spread.mean_counts(ERRORS, prediction.centre[at], scale[at], *now, settings).round()


def scores(settings, dropped=()):
    """A row for each set: the log of its WIS, and the share above the 90% interval in rising weeks."""
    rows = {}
    for (group, scale), parts in SETS.items():
        found = np.vstack([quantiles(tasks, settings, dropped) for tasks in parts])
        truth = np.concatenate([tasks.truth for tasks in parts])
        rising = np.concatenate([hubs.is_rising(t.panel.cases)[t.row, t.block] for t in parts])
        above = np.mean((truth > found[:, -3])[rising])
        if scale != "counts":
            found, truth = np.log1p(found), np.log1p(truth)
        rows[group, scale] = np.log(el.scoring.wis(found, truth)["wis"].sum()), above
    return pd.DataFrame(rows, ["log_wis", "above"]).T


def loss(table, left_out):
    """Each group weighs the same."""
    table = table.drop(left_out, level=0, errors="ignore")
    by_set = table["log_wis"] + (table["above"] - MOST_ABOVE).clip(lower=0)
    return by_set.groupby(level=0).mean().mean()


def search(left_out, executor, known):
    """Until no single move helps. ``known`` keeps the scores of all settings that were tried."""
    best, before = NEUTRAL, None
    while best != before:
        before = best
        for name, grid in GRIDS.items():
            tried = [best._replace(**{name: value}) for value in grid]
            new = [each for each in tried if each not in known]
            known.update(zip(new, executor.map(scores, new), strict=True))
            best = min(tried, key=lambda each: loss(known[each], left_out))
    return best


def ablations(chosen, executor):
    """The change in WIS and in the share above, without each rule, on the groups left out."""
    changes = {name: (values, ()) for name, values in SWITCHED_OFF.items()}
    changes |= {f"the term {name}": ({}, [name]) for name in TERMS}
    rows = {}
    for name, (values, dropped) in {"nothing": ({}, ()), **changes}.items():
        tried = [settings._replace(**values) for settings in chosen.values()]
        tables = executor.map(scores, tried, [dropped] * len(tried))
        own = [table.loc[group].mean() for group, table in zip(chosen, tables, strict=True)]
        rows[name] = pd.DataFrame(own, chosen)
    ratios = {
        name: np.exp(each["log_wis"] - rows["nothing"]["log_wis"]) for name, each in rows.items()
    }
    table = pd.DataFrame(ratios).T
    above = [each["above"].mean() for each in rows.values()]
    return table.assign(mean=stats.gmean(table, axis=1), above=above)


def keep(sets):
    global SETS
    SETS = sets


def main(folder, out):
    warnings.simplefilter("ignore", UserWarning)
    sets = load(folder)
    groups = dict.fromkeys(group for group, _ in sets)
    with ProcessPoolExecutor(initializer=keep, initargs=[sets]) as executor:
        known = {}
        chosen = {group: search(group, executor, known) for group in ["none", *groups]}
        by_name = {group: settings._asdict() for group, settings in chosen.items()}
        Path(out).write_text(json.dumps(by_name))
        print("Settings, by what was left out", pd.DataFrame(by_name).to_string(), sep="\n")
        del chosen["none"]
        print("Without", ablations(chosen, executor).round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
