"""Figures of backtests."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import words
from .counts import count_label, scale_for_forecasts
from .style import BLUE, INK, Panel, described, styled


@styled
def plot_backtest(
    counts: pd.Series, forecasts: pd.DataFrame, unit: str, step: float, ax: Axes | None = None
) -> Figure:
    """The counts, with past forecasts that do not overlap.

    ``forecasts`` has a row for each ``origin`` and ``horizon``, with the ``period`` forecast and
    its ``median``, ``lower`` and ``upper``. A period has ``step`` days.
    """
    panel = Panel(ax)
    ax = panel.ax
    width = 5 if step > 1 else 2
    reached = None
    top = 0.0
    told = []
    for origin, rows in forecasts.groupby("origin"):
        if reached is not None and origin < reached:
            continue
        label = "past forecasts: median and 90% interval" if reached is None else None
        ax.vlines(rows["period"], rows["lower"], rows["upper"], color=BLUE, alpha=0.3, lw=width)
        ax.plot(rows["period"], rows["median"], "-", marker=".", color=BLUE, label=label)
        reached = rows["period"].iloc[-1]
        top = max(top, rows["upper"].max())
        median, lower, upper = rows[["median", "lower", "upper"]].iloc[-1]
        told.append(
            f"From {words.when(origin)}, the forecast for {words.when(reached)} was {median:,.0f} "
            f"({lower:,.0f} to {upper:,.0f}), and the count {counts[reached]:,.0f}."
        )
    first = counts.index.get_loc(forecasts["origin"].min())
    shown = counts.iloc[max(first - 3 * int(forecasts["horizon"].max()), 0) :]
    ax.plot(shown.index, shown.values, "o", ms=3, color=INK, label="reported", clip_on=False)
    ax.set_ylabel(count_label(counts, unit))
    scale_for_forecasts(ax, "Forecasts from earlier dates", shown, top)
    panel.legend("outside lower center", columns=2)
    return described(
        panel.figure, "Past forecasts with 90% intervals, over the counts.", *told[-3:]
    )
