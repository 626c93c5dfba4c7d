"""Forecast from past dates, with only the counts known then, and score the result."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import parallel
from ..calibration import Fit, fit
from ..checks import Seed, generator, several, whole
from ..data.counts import Counts, check_counts
from ..errors import FitWarning, InputError, collecting_warnings, warn
from ..models import Model
from .scores import LEVELS, baseline, covered, crps, rank_histogram, wis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Backtest:
    """Past forecasts and their scores. `backtest` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each ``place``, ``origin`` (the last period known) and ``horizon`` (from 1), with
        the ``period`` forecast, the count ``observed``, ``wis`` and its parts, ``crps``,
        ``baseline_wis``, ``covered_50``, ``covered_90``, the observation's ``rank``, and whether
        the fit was ``doubtful`` for a reason other than an uninformed parameter.
    quantiles : pandas.DataFrame
        The forecasts themselves: the same rows, and a column for each of `LEVELS`.
    """

    def __init__(self, rows: list[dict[str, Any]], counts: Mapping[Any, Counts]) -> None:
        self.counts = counts
        self.quantiles = pd.DataFrame([row.pop("quantiles") for row in rows], columns=LEVELS)
        table = pd.DataFrame(rows)
        self.table = table.join(wis(self.quantiles, table["observed"]))

    def summary(self, by: str | None = "horizon") -> pd.DataFrame:
        """Mean scores. ``relative_wis`` is below 1 where the forecasts beat the flat baseline."""
        groups = self.table.groupby(np.repeat("all", len(self.table)) if by is None else by)
        means = groups[["wis", "baseline_wis", "crps", "covered_50", "covered_90"]].mean()
        means.insert(0, "relative_wis", means["wis"] / means.pop("baseline_wis"))
        return pd.concat([groups.size().rename("forecasts"), means], axis=1)

    def rank_histogram(self, bins: int = 10) -> pd.Series:
        """See `rank_histogram`."""
        return rank_histogram(self.table["rank"], bins)

    def plot(self, place: Any = None) -> "Figure":
        """One place's counts with its past forecasts; by default the first."""
        from ..plots.scoring import plot_backtest

        return plot_backtest(self, place)

    def __repr__(self) -> str:
        row = self.summary(None).iloc[0]
        return (
            f"<Backtest of {row['forecasts']:,.0f} forecasts: WIS {row['relative_wis']:.2f} of the "
            f"baseline's, 90% intervals cover {row['covered_90']:.0%}>"
        )


def _one_place(
    place: Any, model: Model, counts: Counts, parameters: Mapping[str, Any], lengths: list[int],
    horizon: int, options: dict[str, Any], rng: np.random.Generator,
) -> tuple[list[dict[str, Any]], list[str]]:  # fmt: skip
    rows, failures, latest = [], [], None
    for length in lengths:
        known, later = counts[:length], counts.values[length : length + horizon]
        if not (known.values > 0).any() or not (later >= 0).any():
            continue
        with collecting_warnings():
            try:
                found: Fit = (
                    latest.update(known, rng=rng)
                    if latest
                    else fit(model, known, parameters, rng=rng, **options)
                )
            except InputError as error:
                failures.append(f"{place} at {counts.name_of(length - 1)}: {error}")
                continue
            latest = found
            forecast = found.forecast(horizon, rng=rng)
            flat = baseline(known, horizon, rng=rng)
        quantiles = forecast.quantiles(LEVELS).to_numpy()
        for h in np.flatnonzero(later >= 0):
            y, samples = later[h], forecast.samples[:, h]
            rows.append({
                "place": place, "origin": known.index[-1], "horizon": h + 1, "period": forecast.index[h],
                "observed": y, "quantiles": quantiles[h], "crps": crps(samples, y),
                "baseline_wis": wis(np.quantile(flat[:, h], LEVELS), y)["wis"].item(),
                "covered_50": covered(samples, y, 0.5), "covered_90": covered(samples, y, 0.9),
                "rank": (samples < y).mean() + rng.random() * (samples == y).mean(),
                "doubtful": bool(set(found._doubts) - {"prior"}),
            })  # fmt: skip
    return rows, failures


def _lengths(counts: Counts, origins: Any) -> list[int]:
    """How many periods are known at each origin."""
    if origins is None:
        return list(range(3, len(counts)))
    try:
        return sorted({len(counts.between(None, origin)) for origin in several(origins)})
    except InputError as error:
        raise InputError(f"origins are labels of periods, not positions: {error}") from None


def backtest(
    model: Model | Mapping[Any, Model],
    counts: Counts | Mapping[Any, Counts],
    parameters: Mapping[str, Any],
    *,
    horizon: int = 4,
    origins: Sequence[Any] | None = None,
    executor: Executor | None = None,
    rng: Seed = None,
    **options: Any,
) -> Backtest:
    """Refit at each past date with only the counts up to then, forecast, and score.

    Each fit is updated from the one before. The counts are as they stand today, so later revisions
    favour the forecasts.

    Parameters
    ----------
    model, counts
        For several places, a dict of counts and one model, or a dict of models with the same keys.
    parameters, **options
        As for `epilit.fit`; ``draws`` is 1,000 by default.
    origins : sequence of dates or day numbers, optional
        The last period known to each forecast; by default every period from the third.
    executor : concurrent.futures.Executor, optional
        Runs the places. By default they share this computer's cores.
    """
    places = dict(counts) if isinstance(counts, Mapping) else {getattr(counts, "name", ""): counts}
    horizon, options, tasks = whole("horizon", horizon), {"draws": 1000} | options, []
    for (place, series), own in zip(places.items(), generator(rng).spawn(len(places)), strict=True):
        check_counts(series, "counts (or each in a dict of them)")
        if isinstance(model, Mapping) and place not in model:
            raise InputError(f"there is no model for {place!r}; give one for each key of counts")
        chosen = model[place] if isinstance(model, Mapping) else model
        task = place, chosen, series, parameters, _lengths(series, origins), horizon, options, own
        tasks.append(task)
    results = parallel.run_all(_one_place, tasks, executor, "places", small=len(tasks) < 3)
    rows, failures = ([x for result in results for x in result[k]] for k in (0, 1))
    if not rows:
        raise InputError(
            failures[0] if failures else "no origin has both a case before it and a count after it"
        )
    if failures:
        warn(
            f"{len(failures)} fit(s) failed and are not scored; the first is {failures[0]}",
            FitWarning,
        )
    return Backtest(rows, places)
