"""The members' weights: a default, moved by their latest errors and by how far they now stray."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..support.types import Array
from .mechanistic import TRIALS, Wave
from .panel import Panel, earlier, filled, to_root
from .places import JUDGED
from .pooled import Prediction
from .signals import Signals

MEMBERS = ("mechanistic", "pooled", "trend")
_ALONE = (0.8, 0.1, 0.1)  # with no history to learn from
_TAUGHT = (0.2, 0.78, 0.02)  # and with much
_FEW = 3  # cases, at which a block counts half
_HALF_TAUGHT = 200  # blocks with cases, in all places
_PLACE = 5  # blocks, which each further place is worth from the start
_POWER = 2.0  # a member that errs 10% more loses about 20% of its weight
_DEFAULT_TRIALS = 4  # that "all alike" weighs
_OWN = 0.2  # the share of the evidence that is a place's own
_STRAY = 0.5  # standard deviations from a well-taught pooled member, at which a weight halves
_MISSED = (1.5, 3.0)  # standard deviations, twice running: from no surprise to a whole one


def _errors(
    panel: Panel, predictions: Sequence[Prediction], waves: Sequence[Wave | None]
) -> tuple[Array, Array]:
    """Sums (place, member) of errors over their expected size, and (place,) how many they are."""
    root = panel.root
    telling = panel.telling(_FEW)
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


def surprise(signals: Signals, pooled: Prediction) -> Array:
    """(place,), from 0 to 1: whether the pooled member missed the last two counts on the same side.

    Only what is the place's alone counts, such as a local outbreak: a shared miss teaches the member.
    """
    panel = signals.panel
    misses = panel.root - earlier(pooled.centre[0], 1)
    errors = (misses - signals.mean(misses)) / np.sqrt(earlier(pooled.variance[0], 1))
    before = earlier(errors, 1)
    both = filled(np.minimum(np.abs(errors), np.sign(errors) * before))
    return np.interp(both[np.arange(len(both)), panel.last], _MISSED, (0, 1))


def taught(panel: Panel) -> float:
    """From 0 to 1, how much the pooled member has had to learn from."""
    history = panel.telling(_FEW).sum() + _PLACE * (len(panel.cases) - 1)
    return float(history / (history + _HALF_TAUGHT))


def weigh(
    panel: Panel, predictions: Sequence[Prediction], waves: Sequence[Wave | None], learnt: Array
) -> Array:
    """(place, member), given the pooled member's and the trend's ``predictions``."""
    default = np.outer(1 - learnt, _ALONE) + np.outer(learnt, _TAUGHT)

    sums, numbers = _errors(panel, predictions, waves)
    tried = max((numbers > 0).sum(), 1)
    sums = _OWN * sums + (1 - _OWN) * sums.sum(axis=0) / tried
    errors = sums + _DEFAULT_TRIALS
    weights = default * (errors / errors.min(axis=1, keepdims=True)) ** -_POWER
    weights[[wave is None for wave in waves], 0] = 0
    return weights / weights.sum(axis=1, keepdims=True)


def reined_in(weights: Array, roots: Mapping[str, Array], learnt: float) -> Array:
    """(member,), given their draws (draw, block) of the root, and how far the panel has `taught`.

    One wild member would carry an average with it, as when an epidemic model takes an error of
    reporting for growth. So the more the pooled member knows, the less the others may differ from it.
    """
    pooled = roots["pooled"][:, :JUDGED]
    spread = np.maximum(pooled.std(axis=0), 1e-3)
    usual = np.quantile(pooled, [0.5, 0.95], axis=0)
    reined = np.zeros(len(MEMBERS))
    for name, draws in roots.items():
        apart = np.quantile(draws[:, :JUDGED], [0.5, 0.95], axis=0) - usual
        distance = np.mean(np.maximum(np.abs(apart[0]), np.abs(apart[1]) / 2) / spread)
        member = MEMBERS.index(name)
        reined[member] = weights[member] / (1 + learnt**2 * (distance / _STRAY) ** 4)
    return reined / reined.sum()
