"""Figures of backtests."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from ..checks import known
from .style import BLUE, INK, count_axis, figure, plain, styled, time_axis

if TYPE_CHECKING:
    from ..scoring import Backtest


@styled
def plot_backtest(backtest: "Backtest", place: Any = None) -> Figure:
    """The counts, with past forecasts that do not overlap."""
    place = backtest.table["place"].iloc[0] if place is None else place
    known("place", place, backtest.table["place"].unique())
    rows, counts = backtest.table[backtest.table["place"] == place], backtest.counts[place]
    fig, ax = figure()
    reached, top = None, 0.0
    for origin, part in rows.groupby("origin"):
        if reached is None or origin >= reached:
            q, x = backtest.quantiles.loc[part.index], part["period"]
            ax.vlines(x, q[0.05], q[0.95], color=BLUE, alpha=0.3, lw=5 if counts.step > 1 else 2)
            ax.plot(
                x,
                q[0.5],
                "-",
                marker=".",
                color=BLUE,
                label="past forecasts: median and 90% interval" if reached is None else None,
            )
            reached, top = x.iloc[-1], max(top, q[0.95].max())
    first = counts.index.get_loc(rows["origin"].min())
    shown = counts[max(first - 3 * int(rows["horizon"].max()), 0) :]
    ax.plot(shown.index, shown.values, "o", ms=3, color=INK, label="reported", clip_on=False)
    log = top > 4 * np.nanmax(shown.values, initial=10)
    ax.set(
        ylabel=plain(f"{counts.name} per {counts.unit}"),
        title="Forecasts from earlier dates" + " (log scale)" * bool(log),
    )
    count_axis(ax, log)
    time_axis(ax, counts.index)
    fig.legend(loc="outside lower center", ncols=2)
    return fig
