"""Score `nowcast` on the German hospitalisation nowcast hub's tasks, with its defaults.

It also scores the last seven days' total in the HUS outbreak, and under simulated kinds of reporting.

Usage: python tests/measure_nowcast.py ../shared/data/hubs/germany_nowcast [every Nth date]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import epilit as el

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


def score(reports, tasks, age):
    """A row for each task of one age group."""
    vintages = el.read_vintages(reports, reported="reported", where={"age": age})
    rows = []
    for as_of, group in tasks[tasks["age"] == age].groupby("as_of"):
        began = time.perf_counter()
        now = el.nowcast(vintages.as_of(as_of), rng=1)
        seconds = time.perf_counter() - began
        for task in group.itertuples():
            inside = (now.index >= task.first) & (now.index <= task.last)
            quantiles = np.quantile(now.samples[:, inside].sum(axis=1), LEVELS)
            miss = task.truth - quantiles
            rows.append(
                {
                    "group": "national" if age == "00+" else "by age",
                    "as_of": as_of,
                    "weeks back": (as_of - task.last).days // 7,
                    "wis": 2 * np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(),
                    "epinowcast": task.epinowcast,
                    "covered_50": miss[2] >= 0 >= miss[4],
                    "covered_95": miss[0] >= 0 >= miss[6],
                    "too_low": miss[3] > 0,
                    "seconds": seconds,
                }
            )
    return rows


def measure(folder, every=1):
    reports = pd.read_csv(folder / "reports.csv.gz")
    tasks = pd.read_csv(folder / "tasks.csv.gz", parse_dates=["as_of", "first", "last"])
    tasks = tasks[tasks["as_of"].isin(tasks["as_of"].unique()[::every])]
    return pd.DataFrame(row for age in tasks["age"].unique() for row in score(reports, tasks, age))


PACES = {  # the factor on the hazard of a report, by the days before the last
    "steady": lambda back: 1.0,
    "slow at weekends": lambda back: 0.2 if back % 7 in (3, 4) else 1.3,
    "three times faster for ten days": lambda back: 1.8 if back < 10 else 0.6,
    "three times slower for ten days": lambda back: 0.6 if back < 10 else 1.8,
    "begun ten days ago": lambda back: 1.3 if back < 10 else 0.03,
    "stalled for three days": lambda back: 0.01 if back < 3 else 1.0,
}


def simulated(pace, level, rng, days=60):
    """Vintages of a slowly growing outbreak, and its eventual counts."""
    eventual = rng.poisson(level * np.exp(0.03 * np.arange(days)))
    waiting = eventual.copy()
    rows = []
    for today in range(days):
        age = today - np.arange(today + 1)
        hazard = 0.35 * (age + 1) / (age + 4) * pace(days - 1 - today)
        reports = rng.binomial(waiting[: today + 1], -np.expm1(-hazard))
        waiting[: today + 1] -= reports
        rows += [(day + 1, today + 1, n) for day, n in enumerate(reports) if n or day == today]
    table = pd.DataFrame(rows, columns=["day", "known", "n"])
    vintages = el.read_vintages(table, date="day", reported="known")
    return vintages, pd.Series(eventual, range(1, days + 1))


def last_week(vintages, eventual):
    """How the nowcast of the last seven days' total did. The width is a standard deviation in logs."""
    now = el.nowcast(vintages, draws=500, rng=1)
    totals = now.samples[:, -7:].sum(axis=1)
    truth = eventual.reindex(now.index[-7:]).sum()
    lower, median, upper = np.quantile(totals, [0.05, 0.5, 0.95])
    return {
        "covered_50": el.scoring.covered(totals, truth, 0.5),
        "covered_90": el.scoring.covered(totals, truth, 0.9),
        "width": np.log(upper / lower) / 3.29,
        "ratio": median / truth,
        "caution": bool(now.cautions),
        "stalled": "stalled" in " ".join(now.warnings),
    }


def hus():
    """A row for each day, from the first with many reports."""
    vintages = el.datasets.load("hus_germany_2011")
    dates = pd.date_range("2011-05-24", "2011-06-14")
    rows = [last_week(vintages.as_of(date), vintages.counts.to_series()) for date in dates]
    return pd.DataFrame(rows, dates)


def in_simulations(pace, level, outbreaks, rng):
    return pd.DataFrame(last_week(*simulated(pace, level, rng)) for _ in range(outbreaks))


def summarised(table):
    error = np.sqrt((np.log(table["ratio"]) ** 2).mean())
    return {**table.mean(), "error": error, "highest ratio": table["ratio"].max()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", el.FitWarning)
    table = measure(Path(sys.argv[1]), *map(int, sys.argv[2:]))
    table["half"] = np.where(table.pop("as_of") < "2022-02-09", "first", "second")
    for by in (["group"], ["group", "half"], ["group", "weeks back"]):
        print(table.groupby(by).mean(numeric_only=True).round(3).to_string())
    rng = np.random.default_rng(2027)
    rows = {"HUS": summarised(hus())}
    for name, pace in PACES.items():
        rows[name] = summarised(in_simulations(pace, 50, 100, rng))
    print(pd.DataFrame(rows).T.round(3).to_string())
