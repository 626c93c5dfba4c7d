"""The hubs' rounds and the German seasons, for `measure_ensemble.py` and `choose_settings.py`."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import epilit as el
from epilit.forecasting.panel import earlier


class Round(NamedTuple):
    data: dict  # what was known, by place
    population: dict
    disease: str
    horizon: int
    tasks: pd.DataFrame  # location, first, last, truth, baseline; the hubs' also have ensemble


SETS = {
    "influenza 2023/24": ("us_influenza", "influenza", "2023-09", "2024-08"),
    "influenza 2024/25": ("us_influenza", "influenza", "2024-09", "2025-08"),
    "US COVID-19": ("us_covid", "covid19", "2024-09", "2025-12"),
    "Europe": ("europe_covid", "covid19", "2021-01", "2022-12"),
}


def hub_rounds(folder, name):
    hub, disease, start, end = SETS[name]

    def read(file, *dates):
        path = Path(folder) / hub / file
        return pd.read_csv(path, dtype={"location": str}, parse_dates=list(dates))

    population = dict(read("population.csv").to_numpy())
    vintages = {
        place: el.read_vintages(rows, date="date", as_of="as_of", count="value")
        for place, rows in read("vintages.csv.gz").groupby("location")
    }
    tasks = read("tasks.csv.gz", "as_of", "first", "last")
    tasks["season"] = tasks["as_of"].dt.to_period("Q").astype(str)
    for as_of, asked in tasks[tasks["as_of"].between(start, end)].groupby("as_of"):
        data = {place: v.as_of(as_of) for place, v in vintages.items() if v.dates[0] <= as_of}
        ends = [(data[place].counts, last) for place, last in asked[["location", "last"]].values]
        horizon = max((last - counts.index[-1]).days // counts.step for counts, last in ends)
        yield Round(data, population, disease, horizon, asked)


def is_rising(weeks):
    """Along the last axis: whether the count had grown by over a third in two weeks."""
    return weeks + 1 > 4 / 3 * (earlier(weeks, 2) + 1)


def illness_rates(folder):
    """RespiCast's weekly rates of influenza-like illness, as counts with a mean of 1,000."""
    path = Path(folder) / "config" / "respicast_ili_incidence.csv.gz"
    rows = pd.read_csv(path, parse_dates=["truth_date"]).query("value > 0")
    table = rows.pivot_table("value", "truth_date", "location").asfreq("7D")
    table = table.loc[:, table.count() > 80]
    return {place: el.Counts(each) for place, each in (1000 * table / table.mean()).round().items()}


def german_places():
    """The counts and the populations of the regions, and of "all"."""
    series, population = el.datasets.regions()
    series["all"] = el.datasets.load("flu_southern_germany_2001_2008")
    population["all"] = sum(population.values())
    return series, population


def german_rounds():
    """The whole area's forecasts, from each season's third week. Its regions are further places."""
    series, population = german_places()
    whole = series["all"]
    for year in range(2001, 2009):
        season = whole.between(f"{year - 1}-10-01", f"{year}-05-15")
        for known in range(3, len(season)):
            later = season[known : known + 4].to_series().dropna()
            flat = el.scoring.baseline(season[:known], 4, rng=1)
            flat = pd.DataFrame(flat, columns=season.labels(known, known + 4))[later.index]
            quantiles = np.quantile(flat, el.scoring.LEVELS, axis=0).T
            columns = {
                "location": "all",
                "season": year,
                "first": later.index,
                "last": later.index,
                "truth": later.to_numpy(),
                "baseline": el.scoring.wis(quantiles, later)["wis"],
            }
            end = season.index[known - 1]
            data = {place: counts.between(None, end) for place, counts in series.items()}
            yield Round(data, population, "influenza", 4, pd.DataFrame(columns))


def totals(forecast, tasks):
    """(draw, task): the sum over each task's periods, of which some may have been reported."""
    known = forecast.counts.to_series()
    sums = []
    for first, last in zip(tasks["first"], tasks["last"], strict=True):
        inside = (forecast.index >= first) & (forecast.index <= last)
        sums.append(known[first:last].clip(lower=0).sum() + forecast.samples[:, inside].sum(axis=1))
    return np.column_stack(sums)


def scored(samples, tasks):
    """The tasks, with the scores of their samples (draw, task)."""
    truth = tasks["truth"].to_numpy()
    quantiles = np.quantile(samples, el.scoring.LEVELS, axis=0, method="inverted_cdf").T
    return tasks.assign(
        wis=el.scoring.wis(quantiles, truth)["wis"].to_numpy(),
        wis_log=el.scoring.wis(np.log1p(quantiles), np.log1p(truth.clip(0)))["wis"].to_numpy(),
        covered_50=el.scoring.covered(samples, truth, 0.5),
        covered_90=el.scoring.covered(samples, truth, 0.9),
        above=truth > quantiles[:, -3],
        below=truth < quantiles[:, 2],
    )
