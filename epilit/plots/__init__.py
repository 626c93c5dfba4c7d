"""Figures, in one colour-blind-safe style.

Results draw themselves (``fit.plot()``). Lessons draw with `figure`, `band` and the colours.
"""

from .counts import plot_counts, plot_fit, plot_forecast, plot_parameters
from .style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, band, figure

__all__ = [
    "BLUE", "GREEN", "GREY", "INK", "ORANGE", "PINK", "RED", "SKY", "band", "figure",
    "plot_counts", "plot_fit", "plot_forecast", "plot_parameters",
]  # fmt: skip
