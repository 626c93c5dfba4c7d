"""Figures of counts, and of the fits and forecasts made from them."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..data import Counts
from ..data.counts import check_counts
from ..errors import InputError
from .style import BLUE, GREEN, GREY, INK, RED, band, count_axis, figure, plain, styled, time_axis

if TYPE_CHECKING:
    from ..calibration import Fit
    from ..forecast import Forecast


def _dots(ax: Axes, counts: Counts) -> None:
    size = 4 if len(counts) < 80 else 2.5
    ax.plot(counts.index, counts.values, "o", ms=size, color=INK, label="reported", clip_on=False)
    ax.set_ylabel(plain(f"{counts.name} per {counts.unit}"))


@styled
def plot_counts(counts: Counts) -> Figure:
    """The epidemic curve."""
    fig, ax = figure()
    ax.fill_between(counts.index, counts.values, step="mid", color=BLUE, alpha=0.7, lw=0)
    ax.set_ylabel(plain(f"{counts.name} per {counts.unit}"))
    count_axis(ax)
    ax.set_ylim(bottom=min(0, np.nanmin(counts.values, initial=0)))
    time_axis(ax, counts.index)
    return fig


@styled
def plot_forecast(forecast: "Forecast", truth: Counts | None = None) -> Figure:
    """The recent counts, the forecast and, if given, what happened."""
    counts, horizon = forecast.fit.counts, len(forecast.index)
    fig, ax = figure(height=3.8)
    recent = counts[-max(10 * horizon, 60) :]
    ax.plot(recent.index, recent.values.clip(0), color=GREY, lw=0.8)
    _dots(ax, recent)
    band(ax, forecast.index, forecast.samples, BLUE, "forecast: median, 50% and 90% intervals")
    if truth is not None:
        check_counts(truth, "truth")
        later = truth.to_series().reindex(forecast.index)
        if later.isna().all():
            raise InputError("truth has no count in the forecast's periods; pass the longer series")
        ax.plot(
            later.index, later, "D", ms=5, color=RED, label="what happened (not used in the fit)"
        )
    # A long upper tail would flatten everything else.
    log = np.quantile(forecast.samples, 0.95, axis=0).max() > 4 * np.nanmax(
        recent.values, initial=10
    )
    ax.set_title(
        f"The next {horizon} {counts.unit}{'s' * (horizon > 1)}{' (log scale)' * bool(log)}"
    )
    count_axis(ax, log)
    time_axis(ax, counts.index)
    fig.legend(loc="outside lower center", ncols=3)
    return fig


@styled
def plot_fit(fit: "Fit") -> Figure:
    """One-step-ahead predictions, the number infected, and R_eff."""
    fig, (top, middle, bottom) = figure(3, height=2.4, sharex=True, height_ratios=[1.5, 1, 1])
    index, check = fit.counts.index, fit.check()
    band(top, index, fit._predictions, BLUE, "predicted: median, 50% and 90%")
    _dots(top, fit.counts)
    missed = check[~check["inside"].fillna(True)]
    top.plot(
        missed.index, missed["observed"], "o", ms=8, mfc="none", color=RED, label="outside 90%"
    )
    top.set_title("Each count, and its prediction from the counts before it")
    count_axis(top, log=np.nanmax(fit.counts.values) > 100)
    fig.legend(loc="outside upper center", ncols=3)

    band(middle, index, fit._estimate.states[fit.model._layout.infected].sum(axis=0), RED)
    middle.set(title="People infected at the time, reported or not", ylabel="people")
    count_axis(middle)

    band(bottom, index, fit.state_draws["r_eff"].values, GREEN)
    bottom.axhline(1, color=INK, lw=0.8, ls="--")
    bottom.set(
        title="Effective reproduction number: above 1, the outbreak grows",
        ylabel=r"$R_\mathrm{eff}$",
    )
    time_axis(bottom, index)
    return fig


@styled
def plot_parameters(fit: "Fit") -> Figure:
    """Each posterior as a histogram, with its prior as a line."""
    free = fit._problem.priors.free
    if not free:
        raise InputError("every parameter of this fit is fixed; give one a prior")
    columns = min(len(free), 4 if len(free) > 6 else 3)
    fig, axes = figure(math.ceil(len(free) / columns), columns, height=2.0, squeeze=False)
    for ax, (name, prior) in zip(axes.flat, free.items(), strict=False):
        draws = fit.draws[name]
        low, high = min(prior.ppf(0.005), draws.min()), max(prior.ppf(0.995), draws.quantile(0.999))
        wide = low > 0 and high > 100 * low
        edges = (np.geomspace if wide else np.linspace)(low, high * (1 + 1e-9), 41)
        ax.stairs(
            np.histogram(draws, edges)[0] / len(draws),
            edges,
            fill=True,
            alpha=0.7,
            label="posterior",
        )
        ax.stairs(np.diff(prior.cdf(edges)), edges, color=INK, baseline=None, label="prior")
        ax.set(xlabel=plain(name), yticks=[], xscale="log" if wide else "linear")
        if wide:
            ax.xaxis.set_major_locator(ticker.LogLocator(numticks=4))
        ax.spines["left"].set_visible(False)
    for ax in axes.flat[len(free) :]:
        ax.set_visible(False)
    fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return fig
