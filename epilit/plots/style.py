"""The style that all figures share, and the pieces that they are drawn from."""

import io
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

# Okabe and Ito's palette.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PINK = "#CC79A7"
SKY = "#56B4E9"
INK, GREY = "#222222", "#888888"

STYLE: Any = {
    "axes.prop_cycle": plt.cycler(color=[BLUE, RED, GREEN, ORANGE, PINK, SKY, INK]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "grid.color": "#EBEBEB",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "font.size": 10,
    "figure.facecolor": "white",
    "date.converter": "concise",
}


styled: Any = plt.rc_context(STYLE)  # a decorator, which leaves the user's own settings alone


class _Figure(Figure):
    """Shows itself once in Jupyter, as a small PNG, whether or not it is a cell's last value."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        plt.close(self)
        drawn, packed = io.BytesIO(), io.BytesIO()
        self.savefig(drawn, format="png", dpi=110)
        picture = Image.open(drawn).convert("RGB")
        picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            packed, "png"
        )
        titles = "; ".join(filter(None, (ax.get_title("left") for ax in self.axes)))
        about = {"alt": titles or "figure"}
        bundle = {"image/png": packed.getvalue(), "text/plain": "<Figure>"}
        display(bundle, metadata={"image/png": about}, raw=True)


def figure(
    rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any
) -> tuple[Figure, Any]:
    """Like ``pyplot.subplots``, at the course's width; ``height`` is that of a row, in inches."""
    with plt.rc_context(STYLE):
        size = (8, height * rows)
        made = plt.subplots(
            rows, columns, figsize=size, layout="constrained", FigureClass=_Figure, **options
        )
    return made


def band(ax: Axes, x: Any, draws: Any, colour: str = BLUE, label: str | None = None) -> None:
    """Draw the median of ``draws`` (draw, x), with its 50% and 90% intervals."""
    low, lower, median, upper, high = np.quantile(draws, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    if len(median) == 1:  # a band of no width would not show
        ax.vlines(x, low, high, color=colour, alpha=0.2, lw=12)
        ax.vlines(x, lower, upper, color=colour, alpha=0.3, lw=12)
    ax.fill_between(x, low, high, color=colour, alpha=0.17, lw=0)
    ax.fill_between(x, lower, upper, color=colour, alpha=0.25, lw=0)
    ax.plot(x, median, color=colour, label=label, marker="_" if len(median) == 1 else "")


def plain(text: str) -> str:
    """Users' text, kept from being read as mathematics."""
    return text.replace("$", r"\$")


def time_axis(ax: Axes, index: pd.Index) -> None:
    """Label the x axis with dates or day numbers."""
    if isinstance(index, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    ax.set_xlabel(str(index.name).capitalize())


def count_axis(ax: Axes, log: bool = False) -> None:
    """Start the y axis at zero and write its numbers in full; ``log`` is linear below 1."""
    if log:
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
    else:
        ax.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
