"""The two statistical members: a damped trend, and a regression pooled over places and history.

The regression predicts each horizon's change from the same few signals everywhere. It is Bayesian,
and its prior is a damped trend, so it needs no history and leaves that trend as history grows. It is
solved anew for every past block from the outcomes known by then, so its past errors are real ones.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..support.types import Array
from .panel import earlier, fading_sum, filled
from .signals import COMMON_WANDER, OWN_WANDER, Signals

_DAMPING = 0.75  # of a trend, in a week
_LAGS = (0.6, 0.4)  # the weights of the last two changes in a trend
_DISTRUST = (0.9, 0.5)  # of each, as far as it is noise
_KEPT = (0.25, 0.75)  # of a trend that is one place's alone, and of a common one
_PRIOR_SD = 0.1
_OUTLIER = 2.0  # standard deviations, beyond which a row weighs less (Huber's rule)
_YEAR = 365.25 / 7  # weeks, as are the next four
_MEMORY = 156
_RECENT = 4  # whose cases have used up susceptibles
_USUAL = 26  # over which a place has its usual standing among the others
_SEASON = 1.5  # the width of "this time of year"


class Term(NamedTuple):
    """A regressor (place, block), and its coefficient's prior."""

    values: Array
    mean: float = 0.0
    spread: float = 1.0  # over the usual


class Prediction(NamedTuple):
    """Of the root, so many blocks after each block: arrays (horizon, place, block)."""

    centre: Array
    variance: Array  # before any past error is known
    least: Array  # standard deviation, however small past errors were


def _reach(signals: Signals, ahead: int) -> float:
    """How many blocks' worth of a trend come true."""
    return float((_DAMPING ** (signals.weeks * np.arange(1, ahead + 1))).sum())


def _trend_terms(signals: Signals, ahead: int) -> list[Term]:
    reach = _reach(signals, ahead)
    own_kept, common_kept = _KEPT
    precision = filled(signals.weight / signals.noise_share).sum(axis=0)
    common_noise_share = 1 / (1 + precision)
    terms = []
    for own, common, lag, distrust in zip(
        signals.own, signals.common, _LAGS, _DISTRUST, strict=True
    ):
        apart = own - common
        noise = apart * signals.noise_share + common * common_noise_share
        terms.append(Term(apart, own_kept * lag * reach))
        terms.append(Term(common, common_kept * lag * reach))
        terms.append(Term(noise, -distrust))
    return terms


def _level_terms(signals: Signals) -> list[Term]:
    """High counts turn, the sooner the faster they rose and the more cases there have been."""
    panel = signals.panel
    overall = signals.mean(signals.level)
    seen = signals.weight.any(axis=0)
    height = signals.level - np.cumsum(overall) / np.maximum(np.cumsum(seen), 1)
    common = sum(signals.common)
    recent = panel.blocks_in(_RECENT)
    used_up = fading_sum(signals.rate, recent) * (1 - 0.5 ** (1 / recent))
    standing = signals.level - overall
    usual = panel.blocks_in(_USUAL)
    usual_standing = fading_sum(standing, usual) / (fading_sum(~np.isnan(standing), usual) + 1e-9)
    return [
        Term(np.ones_like(height), spread=0.1),
        Term(height),
        Term(height * common),
        Term(height * (sum(signals.own) - common)),
        Term(signals.slope * used_up, spread=0.1),
        Term(standing - usual_standing),
    ]


def _season_terms(signals: Signals, change: Array) -> list[Term]:
    """The time of year, and the ``change`` that followed it in earlier years. None in the first."""
    weeks = signals.weeks * np.arange(change.shape[1])
    if weeks[-1] < _YEAR:
        return []
    apart = (weeks + _YEAR / 2) % _YEAR - _YEAR / 2
    by_lag = np.exp(-0.5 * (apart / _SEASON) ** 2) * (weeks > _YEAR / 2)
    alike = linalg.toeplitz(by_lag, np.zeros_like(by_lag)) * ~np.isnan(change).all(axis=0)
    usual_change = alike @ signals.mean(change) / (alike.sum(axis=1) + _SEASON / 2)
    angle = 2 * np.pi * weeks / _YEAR
    return [
        Term(usual_change, 0.1, 0.5),
        Term(np.sin(angle)),
        Term(np.cos(angle)),
    ]


def _own_variance(signals: Signals, ahead: int) -> Array:
    return 2 * signals.chance + OWN_WANDER**2 * (ahead * signals.weeks) ** 1.3 * signals.slope


def _common_variance(signals: Signals, ahead: int) -> Array:
    return (COMMON_WANDER * ahead * signals.weeks) ** 2 * signals.slope


def _evidence(signals: Signals, x: Array, residual: Array, ahead: int) -> tuple[Array, Array]:
    """Each block's X'WX and X'Wy, by generalised least squares, for x (block, place, term).

    The places share an error, so their mean counts as about one row, however many they are.
    """
    variance = _own_variance(signals, ahead).T
    weight = np.where(np.isnan(residual), 0, 1 / variance)
    residual = filled(residual)

    def mean(values: Array) -> Array:
        return np.einsum("bp,bp...->b...", weight / (weight.sum(axis=1)[:, None] + 1e-9), values)

    distance = np.abs(residual - mean(residual)[:, None]) / np.sqrt(variance)
    weight = filled(weight / np.maximum(distance / _OUTLIER, 1))
    both = np.concatenate([x, residual[:, :, None]], axis=2)
    common = mean(both)
    apart = both - common[:, None]
    shared_variance = signals.mean(_common_variance(signals, ahead))
    common_weight = 1 / (1 / (weight.sum(axis=1) + 1e-9) + shared_variance)
    products = (apart * weight[:, :, None]).mT @ apart
    products += np.einsum("b,bi,bj->bij", common_weight, common, common)
    products /= np.sqrt(ahead)  # the errors of neighbouring blocks overlap
    return products[:, :-1, :-1], products[:, :-1, -1]


def _regression(
    signals: Signals, terms: list[Term], change: Array, ahead: int
) -> tuple[Array, Array]:
    """(place, block): the change that is predicted, and its variance from the coefficients' doubt."""
    x = np.stack([np.broadcast_to(filled(term.values), change.shape).T for term in terms], axis=2)
    prior = np.array([term.mean for term in terms])
    spread = np.array([term.spread for term in terms]) * _PRIOR_SD * _reach(signals, ahead)
    memory = signals.panel.blocks_in(_MEMORY)

    def known_by_then(by_block: Array) -> Array:
        return filled(earlier(fading_sum(by_block.T, memory), ahead)).T

    squares, crosses = map(known_by_then, _evidence(signals, x, change.T - x @ prior, ahead))
    precision = squares + np.diag((_DAMPING / spread) ** 2)
    coefficients = prior + np.linalg.solve(precision, crosses[:, :, None])[:, :, 0]
    doubt = (x @ np.linalg.inv(precision) * x).sum(axis=2).T
    return np.einsum("bpt,bt->pb", x, coefficients), doubt


def _damped_trend(signals: Signals, ahead: int) -> Array:
    """(place, block): the change if a place's own last changes go on, less their noise."""
    kept = _reach(signals, ahead)
    parts = [
        (kept * lag - distrust * signals.noise_share) * own
        for own, lag, distrust in zip(signals.own, _LAGS, _DISTRUST, strict=True)
    ]
    return np.sum(parts, axis=0)


def predict(signals: Signals, horizon: int) -> dict[str, Prediction]:
    """Both members' predictions from every block, up to ``horizon`` blocks ahead."""
    shape = (horizon, *signals.level.shape)
    found = {name: Prediction(*np.empty((3, *shape))) for name in ("pooled", "trend")}
    level_terms = _level_terms(signals)
    for ahead in range(1, horizon + 1):
        change = earlier(signals.panel.root, -ahead) - signals.level
        terms = _trend_terms(signals, ahead) + level_terms + _season_terms(signals, change)
        trend = _damped_trend(signals, ahead)
        variance = _own_variance(signals, ahead) + _common_variance(signals, ahead)
        least = np.hypot(trend, signals.spike) / 2  # either may be all real, or not at all
        changes = {
            "pooled": _regression(signals, terms, change, ahead),
            "trend": (trend, np.zeros_like(trend)),
        }
        for name, (predicted, doubt) in changes.items():
            found[name].centre[ahead - 1] = signals.level + predicted
            found[name].variance[ahead - 1] = variance + least**2
            found[name].least[ahead - 1] = np.sqrt(least**2 + doubt)
    return found
