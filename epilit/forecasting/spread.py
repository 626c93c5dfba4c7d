"""How wrong a statistical member will be, from how wrong it has been.

An error is measured against what was expected of it. Three running means then scale the next: one for
each horizon over about a year, one for all horizons in the last month, and one for each place.
"""

import numpy as np
from scipy import stats

from ..support.types import Array
from .panel import Panel, earlier, fading_sum, filled
from .pooled import Prediction

TAILS = 5  # the degrees of freedom of an error's t distribution
_MEAN_ERROR = stats.t(TAILS).expect(abs)
_MEMORY = (52, 4, 8)  # half-lives in weeks: for a horizon, for all, and for a place
_DEFAULT = (3, 1.5, 4)  # the blocks that "as expected" weighs in each
_FEW = 20  # cases, at which an error counts half: smaller counts err mostly by chance
_NONE = 1  # likewise, for how far past errors apply: those of a wave say little about zeros
_WIDER = 1.05  # for the error of the scale itself


def _running_mean(errors: Array, weights: Array, half_life: float, default: float) -> Array:
    """Along the last axis."""
    total = fading_sum(errors * weights, half_life) + default
    return total / (fading_sum(weights, half_life) + default)


def scales(panel: Panel, prediction: Prediction) -> Array:
    """(horizon, place, block): the scale of each prediction's error, from those seen by then."""
    horizons = range(1, len(prediction.centre) + 1)
    expected = np.sqrt(prediction.variance)

    def when_seen(by_origin: Array) -> Array:
        return np.stack([earlier(by_origin[ahead - 1], ahead) for ahead in horizons])

    errors = np.abs(panel.root - when_seen(prediction.centre)) / when_seen(expected) / _MEAN_ERROR
    weights = when_seen(np.broadcast_to(panel.telling(_FEW), expected.shape))
    weights = np.where(np.isnan(errors), 0, filled(weights))
    errors = filled(errors)
    long, recent, own = (panel.blocks_in(weeks) for weeks in _MEMORY)

    # Places share their errors, so all of them together count as one block.
    together = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)
    weight = together.sum(axis=1, keepdims=True)
    mean = (errors * together).sum(axis=1, keepdims=True) / np.maximum(weight, 1e-9)
    by_horizon = _running_mean(mean, weight, long, _DEFAULT[0])
    lately = _running_mean(
        (mean / by_horizon).mean(axis=0), weight.mean(axis=0), recent, _DEFAULT[1]
    )
    left = errors / (by_horizon * lately)
    weight = weights.mean(axis=0)
    mean = (left * weights).mean(axis=0) / np.maximum(weight, 1e-9)
    by_place = _running_mean(mean, weight, own, _DEFAULT[2])
    learnt = (by_horizon * lately * np.sqrt(by_place)) ** panel.telling(_NONE)
    return np.maximum(_WIDER * expected * learnt, prediction.least)
