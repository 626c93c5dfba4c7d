"""The words and tables of the report on counts."""

import inspect
import json
from typing import Any

import numpy as np
import pandas as pd

from ..data import Counts, read_counts
from ..forecast import Forecast
from ..models.prior_checks import merely_prior
from ..models.priors import is_prior
from ..scoring import Backtest, backtest
from ..summaries import intervals
from . import assumptions, page
from .assumptions import span
from .inputs import Inputs

EXAMPLE = {"data": "flu_southern_germany_2001_2008", "start": "2006-W40", "end": "2007-W07"}
READER = list(inspect.signature(read_counts).parameters)[1:]
_QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)


def _interval(draws: Any) -> pd.Series:
    return intervals(np.asarray(draws)[:, None], pd.Index([0])).iloc[0]


def _backtest(inputs: Inputs, forecast: Forecast) -> Backtest | None:
    """From up to eight dates, a week or a period apart; fewer in a long series, to save time."""
    counts, stride = forecast.fit.counts, max(round(7 / forecast.fit.counts.step), 1)
    counts = counts[:-1] if inputs["incomplete"] < 1 and len(counts) > 1 else counts
    last = len(counts) - 1 - min(stride, len(forecast.index))
    most = int(np.clip(1600 // len(counts), 2, 8))
    dates = np.arange(last, 2, -stride)[:most]
    ends = [
        end
        for end in dates
        if np.nansum(counts.values[: end + 1].clip(0)) > 0
        and (counts.values[end + 1 :][: len(forecast.index)] >= 0).any()
    ]
    if not inputs["backtest"] or len(ends) < 2:
        return None
    with inputs.keeping_warnings():
        return backtest(
            inputs.model,
            counts,
            inputs.priors,
            horizon=len(forecast.index),
            origins=counts.index[ends],
            draws=400,
            rng=inputs["seed"],
        )


class Report:
    """One fit and its forecast, told to a colleague. ``series`` may run past the fitted counts."""

    def __init__(self, inputs: Inputs, forecast: Forecast, series: Counts) -> None:
        self.inputs, self.forecast, self.fit = inputs, forecast, forecast.fit
        self.counts, self.notes = self.fit.counts, series.notes
        self.later = series.to_series().reindex(forecast.index)
        self.truth = series if self.later.notna().any() else None
        with inputs.keeping_warnings():
            ends = forecast.outlook_draws
        r_eff, values = self.fit.state_draws["r_eff"].values[:, -1], self.fit._estimate.values
        ahead = ends[ends["peak_period"] > self.counts.index[-1]]
        self.growing, self.peak_ahead = float((r_eff > 1).mean()), len(ahead) / len(ends)
        self.ahead, self.past = ahead, _backtest(inputs, forecast)
        infected = self.fit._estimate.states[self.fit.model._layout.infected, :, -1].sum(axis=0)
        self.found = {
            "r0": _interval(self.fit.draws["r0"]),
            "r_start": _interval(self.fit.draws["r0"] * values["susceptible"]),
            "r_eff": _interval(r_eff),
            "infected_now": _interval(infected),
            "next_cases": _interval(forecast.samples[:, 0]),
            "horizon_cases": _interval(forecast.samples.sum(axis=1)),
            **{name: _interval(ends[name]) for name in ("peak_period", "peak_size", "attack_rate")},
        }

    @property
    def headline(self) -> str:
        """The answer in two sentences."""
        trends = [
            (0.9, "is growing"), (0.65, "is probably growing"), (0.35, "may be growing or shrinking"),
            (0.1, "is probably shrinking"), (-1, "is shrinking"),
        ]  # fmt: skip
        trend = next(words for above, words in trends if self.growing > above)
        days = min(7, len(self.forecast.index)) if self.counts.step == 1 else 1  # a day says little
        median, low, high = map(page.people, _interval(self.forecast.samples[:, :days].sum(axis=1)))
        return (
            f"The outbreak {trend}. Expect {'no' if median == '0' else f'about {median}'} reported "
            f"cases in the next {f'{days} days' if days > 1 else self.counts.unit} (90% interval: "
            f"{low} to {high})."
        )

    def answer(self) -> page.Html:
        """The title, the headline and any reason not to believe it."""
        index, total = self.counts.index, np.nansum(self.fit._problem.y)
        subtitle = (
            f"{total:,.0f} reported cases in {len(index)} {self.counts.unit}s, dated "
            f"{page.day(index[0])} to {page.day(index[-1])}, among {self.fit.model.population:,} "
            "people."
        )
        for when, factor in self.inputs["transmission"].items():
            subtitle += (
                f" The forecast supposes that transmission is multiplied by {factor:g} from {when}."
            )
        return self.inputs.opening(subtitle, self.headline, self.fit._doubts)

    def findings(self) -> page.Html:
        """The other answers, each as a median with its 90% interval."""
        found, horizon, unit = self.found, len(self.forecast.index), self.counts.unit
        start = (
            " With the immunity at the start, each case infected "
            f"{span(found['r_start'], page.ratio)}; the counts speak to this figure more than to "
            "R0."
            if not found["r_start"].equals(found["r0"])
            else ""
        )
        prior = self.inputs.priors["r0"]
        learnt = is_prior(prior) and not merely_prior(prior, self.fit.draws["r0"])
        assumed = "" if learnt else ", which is what was assumed rather than a finding"
        items = [
            ("Spread now.", f"Each case infects {span(found['r_eff'], page.ratio)} others. The chance that "
             f"this is above 1, so that infections rise, is {page.chance(self.growing)}."),
            (f"The next {horizon} {unit}{'s' * (horizon > 1)}.",
             f"{span(found['horizon_cases'], page.people)} reported cases in all."),
            ("The peak.", self._peak()),
            ("R0.", f"{span(found['r0'], page.ratio)}{assumed}.{start}"),
            ("Infected now.", f"{span(found['infected_now'], page.people)} people, reported or not. "
             "This rests on the share of cases that are reported: see the assumptions."),
            ("In the end.", self._end()),
        ]  # fmt: skip
        return page.join(
            page.tag("p", "Figures are medians, with 90% intervals."), page.bullets(items)
        )

    def _peak(self) -> str:
        y, unit = self.fit._problem.y, self.counts.unit
        text = (
            f"The highest count so far is {np.nanmax(y):,.0f}, dated "
            f"{page.day(self.counts.index[np.nanargmax(y)])}. The chance of a higher {unit} to come "
            f"is {page.chance(self.peak_ahead)}."
        )
        if self.peak_ahead >= 0.25:
            when, size = (_interval(self.ahead[name]) for name in ("peak_period", "peak_size"))
            text += f" If so, the peak comes on {span(when, page.day)}, with {span(size, page.people)} cases."
        return text

    def _end(self) -> str:
        _, low, high = rate = self.found["attack_rate"]
        if high > 20 * low:
            return (
                f"The counts cannot say: between {page.percent(low)} and {page.percent(high)} of "
                "people are infected, depending on how transmission changes."
            )
        return f"{span(rate, page.percent)} of people are infected, if the model holds that long."

    def forecast_table(self) -> page.Html:
        """The forecast by period, beside what happened if that is known."""
        rows = []
        for label, q in self.forecast.quantiles().iterrows():
            low, lower, median, upper, high = (f"{value:,.0f}" for value in q)
            row = {self.counts.unit.capitalize(): page.day(label), "Median": median}
            row |= {"50% interval": f"{lower} to {upper}", "90% interval": f"{low} to {high}"}
            if self.truth is not None:
                row["What happened"] = "" if np.isnan(y := self.later[label]) else f"{y:,.0f}"
            rows.append(row)
        return page.table(rows, right=True)

    def check(self) -> page.Html:
        """How the one-step-ahead predictions did."""
        inside = self.fit.check()["inside"].dropna()
        verdict = (
            "The model misses the data, so do not rely on the figures above."
            if "misses" in self.fit._doubts
            else "That gives no reason to reject the model, though it cannot prove the forecast."
        )
        return page.tag(
            "p",
            f"The model predicted each count from those before it. {inside.sum()} of {len(inside)} "
            f"({inside.mean():.0%}) fell inside their 90% interval. {verdict}",
        )

    def backtest(self) -> page.Html:
        """How the same method did from earlier dates of this series."""
        if self.past is None:
            return page.tag(
                "p", "No backtest was made: it was turned off, or the series is too short."
            )
        whole, unit = self.past.summary(None).iloc[0], self.counts.unit
        better = f"{abs(1 - whole['relative_wis']):.0%} {'better' if whole['relative_wis'] < 1 else 'worse'}"
        text = (
            f"The model was fitted again at {self.past.table['origin'].nunique()} earlier dates, "
            f"with only the counts known then. Its 90% intervals held {whole['covered_90']:.0%} of "
            "the later counts"
            + (
                f", and it scored {better} than a forecast of no change"
                if np.isfinite(whole["relative_wis"])
                else ""
            )
            + " (by the weighted interval score). So few forecasts give only a rough guide."
        )
        by = self.past.summary()
        rows = [
            {f"{unit.capitalize()}s ahead": h, "Forecasts": f"{row['forecasts']:.0f}",
             "Inside the 90% interval": f"{row['covered_90']:.0%}",
             "Score over that of no change": page.ratio(row["relative_wis"])}
            for h, row in by.iloc[np.unique(np.linspace(0, len(by) - 1, 4).round().astype(int))].iterrows()
        ]  # fmt: skip
        return page.join(page.tag("p", text), page.table(rows, right=True))

    def plot_backtest(self) -> Any:
        """The figure for `backtest`, if there is one."""
        return None if self.past is None else self.past.plot()

    def assumptions(self) -> page.Html:
        """The model and the priors."""
        return assumptions.section(self.inputs, self.fit.draws)

    def provenance(self) -> page.Html:
        """The data, and how to repeat the run."""
        missing = int(np.isnan(self.fit._problem.y).sum())
        method = (
            f"Fitted by the method {self.fit.method!r}, with {len(self.fit.draws):,} draws"
            f"{f'; {missing} periods without a count were skipped' if missing else ''}."
        )
        calendar = []
        if self.fit.weekdays is not None:
            calendar.append(
                f"Counts differ by day of the week, from {self.fit.weekdays.min():.2f} to "
                f"{self.fit.weekdays.max():.2f} times the mean; the fit and the forecast allow "
                "for that."
            )
        if self.inputs["incomplete"] < 1:
            calendar.append(
                f"The last count is taken to be {self.inputs['incomplete']:.0%} complete."
            )
        return self.inputs.provenance((*self.notes, *calendar, method))

    def save(self) -> None:
        """Write forecast.csv and summary.json."""
        table = self.forecast.quantiles(_QUANTILES).rename(columns="q{:g}".format).reset_index()
        table.insert(1, "horizon", np.arange(1, len(table) + 1))
        results = {name: row.to_dict() for name, row in self.found.items()} | {
            "chance_growing": self.growing,
            "chance_peak_ahead": self.peak_ahead,
            "last_period": self.counts.index[-1],
            "effective_draws": round(self.fit.effective_draws),
            "backtest": None
            if self.past is None
            else json.loads(self.past.summary(None).iloc[0].to_json()),
            "parameters": self.fit.summary().to_dict("index"),
        }
        self.inputs.save("counts", self.headline, results, {"forecast.csv": table})
