"""The members' weights: a default, moved by how each would have done on the latest counts."""

from collections.abc import Sequence

import numpy as np

from ..support.types import Array
from .mechanistic import TRIALS, Wave
from .panel import Panel, to_root
from .pooled import Prediction
from .spread import informative

MEMBERS = ("mechanistic", "pooled", "trend")
_ALONE = (0.5, 0.25, 0.25)  # with no history to learn from
_TAUGHT = (0.25, 0.7, 0.05)  # and with much
_HALF_TAUGHT = 100  # blocks with cases, in all places
_POWER = 3.0  # a member that errs 10% more loses about 30% of its weight
_DEFAULT_TRIALS = 4  # that "all alike" weighs
_OWN = 0.2  # the share of the evidence that is a place's own


def _errors(
    panel: Panel, predictions: Sequence[Prediction], waves: Sequence[Wave | None]
) -> tuple[Array, Array]:
    """Sums (place, member) of errors over their expected size, and (place,) how many they are."""
    root = panel.root
    telling = informative(panel)
    sums = np.zeros((len(waves), len(MEMBERS)))
    numbers = np.zeros(len(waves))
    for row, (wave, last) in enumerate(zip(waves, panel.last, strict=True)):
        if wave is None:
            continue
        for trial, ahead in np.argwhere(~np.isnan(wave.trials)):
            origin = last - TRIALS[trial]
            at = (ahead, row, origin)
            centres = [to_root(wave.trials[trial, ahead], panel.size[row, 0])]
            centres += [prediction.centre[at] for prediction in predictions]
            errors = np.abs(np.array(centres) - root[row, origin + ahead + 1])
            if origin >= 0 and not np.isnan(errors).any():
                sums[row] += telling[row, origin] * errors / np.sqrt(predictions[0].variance[at])
                numbers[row] += telling[row, origin]
    return sums, numbers


def weigh(panel: Panel, predictions: Sequence[Prediction], waves: Sequence[Wave | None]) -> Array:
    """(place, member). The ``predictions`` are the pooled member's and the trend's."""
    history = informative(panel).sum()
    taught = history / (history + _HALF_TAUGHT)
    default = (1 - taught) * np.array(_ALONE) + taught * np.array(_TAUGHT)

    sums, numbers = _errors(panel, predictions, waves)
    tried = max((numbers > 0).sum(), 1)
    sums = _OWN * sums + (1 - _OWN) * sums.sum(axis=0) / tried
    errors = sums + _DEFAULT_TRIALS
    weights = default * (errors / errors.min(axis=1, keepdims=True)) ** -_POWER
    weights[[wave is None for wave in waves], 0] = 0
    return weights / weights.sum(axis=1, keepdims=True)
