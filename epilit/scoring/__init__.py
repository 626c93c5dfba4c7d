"""Scores for probabilistic forecasts, a baseline to beat, and backtests on real series.

>>> float(wis([1, 2, 3], 5, levels=[0.25, 0.5, 0.75])["wis"].iloc[0].round(3))
2.667

Lower is better for `wis` and `crps`.
"""

from .backtest import backtest
from .record import Backtest
from .scores import LEVELS, baseline, covered, crps, rank_histogram, wis

__all__ = ["LEVELS", "Backtest", "backtest", "baseline", "covered", "crps", "rank_histogram", "wis"]
