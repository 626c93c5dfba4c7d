"""Backtest the influenza preset on US admissions, which are not shipped, and on the German seasons.

Usage: python tests/measure_flusight.py ../shared/data/flusight
"""

import sys
import time
from pathlib import Path

import pandas as pd

import epilit as el

folder = Path(sys.argv[1])
places = pd.read_csv(folder / "locations.csv", dtype={"location": str}).set_index("location")
hub = pd.read_csv(
    folder / "scores_2023_24.csv", dtype={"location": str}, parse_dates=["reference_date"]
)
admissions = pd.read_csv(folder / "admissions.csv", dtype={"location": str})
codes = sorted(hub["location"].unique())
series = {
    code: el.read_counts(admissions, count="value", where={"location": code}) for code in codes
}
models = {code: el.models.seir(places["population"][code]) for code in codes}
origins = pd.DatetimeIndex(hub["reference_date"].unique()).sort_values() - pd.Timedelta(days=7)

for year in (2023, 2022):
    season = {
        code: counts.between(f"{year}-10-01", f"{year + 1}-06-30")
        for code, counts in series.items()
    }
    began, dates = time.monotonic(), origins - pd.Timedelta(weeks=52 * (2023 - year))
    found = el.scoring.backtest(models, season, el.presets.influenza(), origins=dates, rng=1)
    print(f"{year}/{year - 1999}: {found} in {time.monotonic() - began:.0f} s", flush=True)
    if year == 2023:
        ours = found.table.assign(location=found.table["place"], horizon=found.table["horizon"] - 1)
        both = hub.merge(
            ours.assign(reference_date=ours["origin"] + pd.Timedelta(days=7)), how="left"
        )
        # Before a place's first case there is no fit; the hub's baseline stands in.
        total = both["wis"].fillna(both["wis_baseline"]).sum() / both["wis_baseline"].sum()
        print(
            f"  against the hub's baseline: {total:.3f} over {len(both):,} rows "
            f"({both['wis'].isna().sum()} without a fit), covering {both['covered_90'].mean():.1%}; "
            f"the hub's ensemble: {both['wis_ensemble'].sum() / both['wis_baseline'].sum():.3f}",
            flush=True,
        )

germany = el.datasets.load("flu_southern_germany_2001_2008")
seasons = {
    year: germany.between(f"{year - 1}-10-01", f"{year}-05-15") for year in range(2001, 2009)
}
print(
    "Germany:",
    el.scoring.backtest(el.models.seir(23_231_411), seasons, el.presets.influenza(), rng=1),
)
