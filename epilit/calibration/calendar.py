"""How much of the usual reporting each period gets: days of the week, and an unfinished period."""

import numpy as np
from scipy import stats

from ..kernels.jit import Array

_LEAST_WEEKS = 3
_RECENT_DAYS = 140  # habits of reporting change


def weekday_factors(y: Array, forced: bool) -> Array | None:
    """(7,): the factor on the counts at positions 0 to 6 of each week, or None without a pattern.

    Each count is set against the mean of the week around it. Unless ``forced``, the days must
    differ by a Kruskal-Wallis test at the 1% level.
    """
    around = np.convolve(y, np.ones(7) / 7, "same") if len(y) >= 7 else np.zeros(len(y))
    days = np.flatnonzero(around > 0)
    days = days[(days >= max(3, len(y) - _RECENT_DAYS)) & (days < len(y) - 3)]
    groups = [days[days % 7 == k] for k in range(7)]
    if min(map(len, groups)) < (1 if forced else _LEAST_WEEKS):
        return None
    ratios = [y[g] / around[g] for g in groups]
    if not forced and not (np.ptp(np.concatenate(ratios)) and stats.kruskal(*ratios).pvalue < 0.01):
        return None
    # Small counts weigh little, a backlog is trimmed, and one more case a day keeps factors from zero.
    weights = [np.minimum(around[g], 50) for g in groups]
    factors = np.array(
        [
            (np.minimum(r, 2 * np.median(r) + 1) @ w + 1) / (w.sum() + 1)
            for r, w in zip(ratios, weights, strict=True)
        ]
    )
    return factors / factors.mean()
