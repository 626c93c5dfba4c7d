"""The one record of a report's figures, from which both its page and summary.json are written."""

import json
from typing import cast

import numpy as np
import pandas as pd

from ..calibration import Fit
from ..calibration.spread import growth_table
from ..data.labels import label_text
from ..engines.forecast import Forecast
from ..models.observed import CASES
from ..scoring import Backtest
from ..support.summaries import interval
from ..support.types import Array, Json
from . import further, sensitivity
from .inputs import Inputs
from .series import KINDS, LEVEL
from .short import Short

ENDS = ("peak_period", "peak_size", "attack_rate")
_FEWEST_CASES = 10  # for a trend to be named
_FEWEST_LEVELS = 4


def _estimate(found: pd.Series) -> Json:
    """An infinite time becomes None."""
    return {name: None if value == np.inf else value for name, value in found.items()}


def _estimates(draws: dict[str, Array]) -> Json:
    return {name: _estimate(interval(each)) for name, each in draws.items()}


def _totals(samples: Array, headline_periods: int, kind: str = CASES) -> dict[str, Array]:
    headline, horizon = further.totals(kind, samples, headline_periods)
    return {"headline_cases": headline, "horizon_cases": horizon}


def _has_trend(fit: Fit, kind: str) -> bool:
    """Whether enough people were counted, or enough levels were measured."""
    values = np.nan_to_num(fit.series[kind].values).clip(0)
    if kind == LEVEL:
        return int(np.count_nonzero(values)) >= _FEWEST_LEVELS
    return (values.max() if KINDS[kind].is_prevalence else values.sum()) >= _FEWEST_CASES


def _imported(forecast: Forecast, totals: dict[str, Array], periods: int) -> dict[str, Array]:
    """The ``totals`` times the shares of them that are imported in the model's forecast."""
    if forecast.imported is None:
        return {}
    whole = _totals(forecast.samples, periods)
    found = {}
    for name, imported in _totals(forecast.imported, periods).items():
        share = imported / np.maximum(whole[name], 1)
        found[name.replace("cases", "imported")] = np.rint(share * totals[name]).astype(int)
    return found


def _of_the_fit(fit: Fit) -> Json:
    posterior = fit.posterior
    draws = {"r_start": fit.draws["r0"].to_numpy() * posterior.values["susceptible"]}
    if posterior.model.layout.is_open:
        draws["import_rate"] = fit.draws["import_rate"].to_numpy()
    if fit.nowcast is not None:
        draws["cases_to_come"] = np.nansum(fit.nowcast.samples - fit.counts.values, axis=1)
    pace = growth_table(fit.spread.growth_at(-1)[:, None], pd.Index([0]), 0.9).iloc[0]
    effects = fit.effects() if posterior.schedule.factors else pd.DataFrame()
    in_doubt = fit.counts.index[fit.doubted.periods(len(fit.counts))] if fit.doubted else []
    return _estimates(draws) | {
        "growth_rate": _estimate(pace["rate"]),
        "doubling_time": _estimate(pace["doubling"]),
        "halving_time": _estimate(pace["halving"]),
        "measures": {
            label_text(label): {
                name: _estimate(row[name]) for name in ("factor", "before", "after")
            }
            for label, row in effects.iterrows()
        },
        "chance_growing": float((fit.spread.r_eff[:, -1] > 1).mean()),
        "chance_over": fit.over_probability(),
        "reported_cases": np.nansum(fit.counts.values),
        "trend_known": any(_has_trend(fit, kind) for kind in fit.series),
        "counts_in_doubt": list(in_doubt),
        "last_period": fit.counts.index[-1],
        "effective_draws": round(fit.effective_draws),
        "parameters": fit.summary().to_dict("index"),
    }


def _of_the_past(past: Backtest | None, periods: int) -> Json | None:
    if past is None:
        return None

    def plain(scores: pd.Series) -> Json:  # through pandas' JSON, which writes null for NaN
        return json.loads(scores.to_json())

    is_dated = "as_of" in past.table
    origin = "as_of" if is_dated else "origin"
    nearest = past.table[past.table["horizon"] <= max(periods, past.table["horizon"].min())]
    covered = nearest.groupby(origin)["covered_90"].mean()
    return plain(past.summary(None).iloc[0]) | {
        "origins": past.table[origin].nunique(),
        "headline_forecasts": len(covered),
        "headline_covered_90": float(covered.mean()),
        "with_vintages": is_dated,
        "by_horizon": [plain(row) for _, row in past.summary().reset_index().iterrows()],
    }


def results(inputs: Inputs, forecast: Forecast, short: Short, past: Backtest | None) -> Json:
    """The ``results`` of summary.json, which docs/reports.md describes."""
    fit = cast(Fit, forecast.fit)
    periods = min(7, len(forecast.index)) if fit.counts.step == 1 else 1  # a day says little
    totals = _totals(short.forecast.samples, periods, inputs.kind)
    of_model = {
        "r_eff": fit.spread.r_eff[:, -1],
        "r0": fit.draws["r0"].to_numpy(),
        "infected_now": fit.posterior.infected,
    }
    if fatality := further.of_fatality(fit):
        of_model["fatality"] = further.fatality_draws(fit.posterior.values)
    peak_ahead = None
    if inputs.model.has_population:
        with inputs.keeping_warnings():
            ends = forecast.outlook_draws
        of_model |= {name: ends[name].to_numpy() for name in ENDS}
        peak_ahead = float((ends["peak_period"] > fit.counts.index[-1]).mean())
    is_unknown = any(caution.kind == "outlook" for caution in inputs.cautions)
    peak_known = inputs.model.has_population and not is_unknown

    if inputs.kinds == [LEVEL]:  # which says nothing of the number infected
        del of_model["infected_now"]
    told = {name: draws for name, draws in of_model.items() if peak_known or name not in ENDS}

    def figures(kept: Array) -> dict[str, Array]:
        of_forecast = _totals(short.resampled(kept), periods, inputs.kind)
        return {name: told[name][kept] for name in told} | of_forecast

    moves = sensitivity.moves(inputs.priors, fit.posterior.values, figures)
    draws = of_model | totals | _imported(forecast, totals, periods)
    draws["next_cases"] = short.forecast.samples[:, 0]
    return {
        **dict.fromkeys([*ENDS, "infected_now"]),
        **_estimates(draws),
        **_of_the_fit(fit),
        **fatality,
        "kind": inputs.kind,
        "series": {
            kind: further.of_series(forecast, kind, periods)
            for kind in inputs.kinds
            if kind != CASES
        },
        "news": further.of_the_news(fit),
        "headline_periods": periods,
        "peak_known": peak_known,
        "chance_peak_ahead": peak_ahead,
        "ensemble_weights": short.weights,
        "backtest": _of_the_past(past, periods),
        "sensitivity": [move._asdict() for move in moves],
    }
