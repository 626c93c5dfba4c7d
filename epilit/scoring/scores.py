"""Scores of forecasts against what happened, and the flat baseline."""

from typing import Any

import numpy as np
import pandas as pd

from ..checks import Seed, generator, tails, whole
from ..data import Counts
from ..errors import InputError
from ..kernels.jit import Array

LEVELS = (0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99)  # those of the forecast hubs


def _finite(name: str, values: Any) -> Array:
    array = np.asarray(values, dtype=float)
    if not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite numbers; leave out forecasts with no observation")
    return array


def wis(quantiles: Any, observed: Any, levels: Any = LEVELS) -> pd.DataFrame:
    """The weighted interval score (Bracher et al. 2021) of each row of ``quantiles``.

    ``levels`` are the median and the two ends of each central interval. The score is the sum of
    its parts ``dispersion``, ``overprediction`` and ``underprediction``.
    """
    q = np.atleast_2d(_finite("quantiles", quantiles))
    y = _finite("observed", observed).reshape(-1, 1)
    levels = np.asarray(levels, dtype=float)
    if not (
        len(levels) % 2 and np.allclose(levels + levels[::-1], 1) and (np.diff(levels) > 0).all()
    ):
        raise InputError("levels must rise, and be symmetric about 0.5, which is one of them")
    if q.shape != (len(y), len(levels)) or (np.diff(q, axis=1) < 0).any():
        raise InputError(
            f"quantiles must have a rising row of {len(levels)} for each of {len(y)} observations"
        )
    k = len(levels) // 2
    lower = q[:, : k + 1]
    upper = q[:, ::-1][:, : k + 1]
    weight = np.append(np.ones(k), 0.5) / (k + 0.5)
    parts = {
        "dispersion": (upper - lower) @ (weight * levels[: k + 1]),
        "overprediction": np.maximum(lower - y, 0) @ weight,
        "underprediction": np.maximum(y - upper, 0) @ weight,
    }
    return pd.DataFrame({"wis": sum(parts.values()), **parts})


def covered(samples: Any, observed: float, level: float = 0.9) -> float:
    """Whether the observation lies in the samples' central interval.

    A tie counts by the chance that its rank is central, so that a right forecast of small counts
    also scores ``level`` on average.
    """
    samples, (low, high) = _finite("samples", samples), tails(level)
    below, tied = (samples < observed).mean(), (samples == observed).mean()
    if tied == 0:
        return float(low <= below <= high)
    return float(max(min(below + tied, high) - max(below, low), 0) / tied)


def crps(samples: Any, observed: float) -> float:
    """The continuous ranked probability score, E|X - y| - E|X - X'| / 2, of a forecast's samples."""
    x = np.sort(_finite("samples", samples).ravel())
    spread = (2 * np.arange(len(x)) + 1 - len(x)) @ x / len(x) ** 2
    return float(np.abs(x - _finite("observed", observed)).mean() - spread)


def rank_histogram(ranks: Any, bins: int = 10) -> pd.Series:
    """The share of observations in each slice of their forecasts.

    It is flat for right forecasts, U-shaped for overconfident ones, and sloped for biased ones.
    """
    found, edges = np.histogram(_finite("ranks", ranks), whole("bins", bins), (0, 1))
    return pd.Series(
        found / found.sum(), pd.Index((edges[1:] + edges[:-1]) / 2, name="rank"), name="share"
    )


def baseline(counts: Counts, horizon: int = 4, *, draws: int = 4000, rng: Seed = None) -> Array:
    """Samples (draw, period) of the flat forecast that hubs use as their baseline.

    It is a random walk from the last count, whose steps are the series' past changes, up or down.
    """
    y = np.where(counts.values < 0, np.nan, counts.values)
    if not (seen := np.flatnonzero(~np.isnan(y))).size:
        raise InputError("every count is missing, so there is nothing to carry forward")
    changes, gap = np.diff(y)[~np.isnan(np.diff(y))], len(y) - 1 - seen[-1]
    size = (whole("draws", draws) + 1) // 2, whole("horizon", horizon) + gap
    walk = np.cumsum(generator(rng).choice([*changes, *-changes] or [0], size), axis=1)[:, gap:]
    return np.maximum(y[seen[-1]] + np.concatenate([walk, -walk])[:draws], 0)
