"""Figures, in one colour-blind-safe style.

Results draw themselves (``fit.plot()``). Lessons draw with `figure`, `band` and the colours.
"""

from .hidden import draw_cases
from .style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, band, figure

__all__ = [
    "BLUE", "GREEN", "GREY", "INK", "ORANGE", "PINK", "RED", "SKY", "band", "draw_cases", "figure",
]  # fmt: skip
