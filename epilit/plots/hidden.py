"""Figures of line lists and hidden infections."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..data import LineList
from .style import BLUE, GREY, INK, RED, band, count_axis, figure, plain, styled, time_axis

if TYPE_CHECKING:
    from ..hidden import HiddenInfections
    from ..hidden.curve import InfectionCurve


def draw_cases(ax: Axes, cases: LineList, at: float | None = None) -> None:
    """A line for each case known at the time ``at``, from onset to removal."""
    times = np.concatenate([cases.onset, cases.removal])
    at = times[np.isfinite(times)].max() if at is None else at
    order = np.argsort(cases.onset, kind="stable")[: (cases.onset <= at).sum()]
    onset, removal, row = cases.onset[order], cases.removal[order], np.arange(1, len(order) + 1)

    def x(days: Any) -> pd.Index:
        if cases.origin is None:
            return pd.Index(days, name="day")
        return pd.DatetimeIndex(cases.origin + pd.to_timedelta(days, unit="D"), name="date")

    width = float(np.clip(90 / len(order), 0.5, 4))
    style: Any
    for kept, colour, style, label in [
        (removal <= at, GREY, "-", "removed"),
        (removal > at, RED, "-", "not yet removed"),
        (np.isnan(removal), BLUE, ":", "removal unknown"),
    ]:
        if kept.any():
            ax.hlines(
                row[kept],
                x(onset[kept]),
                x(np.fmin(removal[kept], at)),
                colour,
                style,
                label=label,
                lw=width,
            )
    ax.plot(x(onset), row, "o", color=INK, ms=width + 1, label="onset")
    ax.set_ylabel("case")
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    time_axis(ax, x(onset))
    ax.legend(loc="upper left")


@styled
def plot_line_list(cases: LineList, at: float | None = None) -> Figure:
    """`draw_cases` on a figure of its own."""
    fig, ax = figure()
    draw_cases(ax, cases, at)
    return fig


@styled
def plot_hidden(hidden: "HiddenInfections", threshold: float = 0.1) -> Figure:
    """The distribution of hidden infections, and the risk given each number if that differs."""
    table = hidden.risk_by_number(threshold)
    table = table[table["probability"].cumsum().shift(fill_value=0) < 0.999]
    decided = np.ptp(table["risk"]) < 0.01 and len(table) > 1  # a flat line would say nothing
    fig, [axes] = figure(1, 1 if decided else 2, sharex=True, squeeze=False)
    axes[0].bar(table.index, table["probability"], 0.85 if len(table) < 60 else 1, color=BLUE)
    axes[0].set(title="How many are hidden?", ylabel="probability")
    if decided:
        axes[0].set_title("How many are hidden? The risk is much the same for each number")
    else:
        axes[1].plot(table.index, table["risk"], "o-", ms=3, color=RED)
        axes[1].set_title("The risk, if we knew that number")
        axes[1].set(ylabel="chance of a major outbreak", ylim=(-0.03, 1.03))
    for ax in axes:
        ax.set_xlabel("People infected, without symptoms")
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    return fig


@styled
def plot_infection_curve(curve: "InfectionCurve") -> Figure:
    """Onsets, and the infections behind them."""
    fig, ax = figure()
    counts = curve.counts
    band(ax, curve.index, curve.samples, RED, "infections: median, 50% and 90%")
    ax.plot(counts.index, counts.values, "o", ms=3, color=INK, label=plain(counts.name))
    late = np.flatnonzero(curve.seen >= min(0.5, curve.seen.max()))[-1]
    if late + 1 < len(curve.index):
        ax.axvspan(
            curve.index[late],
            curve.index[-1],
            color=GREY,
            alpha=0.15,
            lw=0,
            label="under half seen",
        )
    count_axis(ax)
    ax.set(
        ylabel=f"people per {counts.unit}",
        ylim=(0, 1.15 * np.quantile(curve.samples[:, : late + 1], 0.99, axis=0).max()),
    )
    time_axis(ax, curve.index)
    fig.legend(loc="outside upper center", ncols=3)
    return fig
