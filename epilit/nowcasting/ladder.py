"""The chain ladder: by what share of itself a count changes at each age.

With N the count before a round and n its change, the usual factor for an age is sum(w n) / sum(w N),
with weights w that halve slowly with time. For daily counts it is multiplied by a pattern for each
age and day of the week. Delays change, so it is also multiplied by how the latest rounds differ from
the usual; a difference that may be expected to fade.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..support.types import Array

_USUAL_HALF_LIFE = 60.0  # rounds
_RECENT_HALF_LIVES = (
    12.0,
    3.0,
)  # rounds; where the shorter has few changes, it leans on the longer
_ENOUGH = 10.0  # changes, which weigh as much as what they are shrunk to


def waits(ages: int) -> Array:
    """(age now from 0, age then from 1): the rounds to pass first; negative for an age that is past."""
    return np.arange(ages) - np.arange(ages)[:, None]


class Ladder(NamedTuple):
    """Expected changes in the rounds to come, as shares of the count."""

    usual: Array  # (age,)
    pattern: Array  # (7, age): multiplies them in the next round, the one after, and so on
    lately: Array  # (age,): the recent factors over the usual
    changes: Array  # (age,): on how many changes each factor rests

    def ahead(self, fade: float) -> Array:
        """(age now, age then): the factors, if what is recent fades by 1/e in ``fade`` rounds.

        With 0, they are the usual factors.
        """
        ages = len(self.usual)
        wait = waits(ages)
        recent = self.lately ** np.exp(-wait.clip(0) / fade) if fade else 1.0
        return self.usual * self.pattern[wait % 7, np.arange(ages)] * recent * (wait >= 0)


def _nearby(values: Array) -> Array:
    """Sums over neighbouring ages, along the last axis."""
    return ndimage.convolve1d(values, [1, 2, 3, 4, 3, 2, 1], mode="constant") / 4


def _shrunk(seen: Array, due: Array, towards: Array | float, weight: float = _ENOUGH) -> Array:
    return (seen + weight * towards) / (due + weight)


def _pattern(changes: Array, expected: Array) -> Array:
    """(7, age): the weighted changes on each day of the week, over those expected without a pattern.

    Each ratio is shrunk to that of the neighbouring ages, and that to the ratio of all ages.
    """
    weekday = (np.arange(len(changes)) - len(changes)) % 7
    on_day = weekday == np.arange(7)[:, None]
    seen = on_day @ changes
    due = on_day @ expected
    overall = _shrunk(seen.sum(axis=1), due.sum(axis=1), 1.0, _ENOUGH / 2)
    nearby = _shrunk(_nearby(seen), _nearby(due), overall[:, None], 3 * _ENOUGH)
    return _shrunk(seen, due, nearby, 3 * _ENOUGH)


def fit_ladder(before: Array, changes: Array, daily: bool) -> Ladder:
    """From arrays (round, age)."""
    back = np.arange(len(before))[::-1]
    slow = 0.5 ** (back / _USUAL_HALF_LIFE)
    weighed = slow @ changes
    usual = weighed / (slow @ before + 1)  # the 1 keeps it finite

    pattern = np.ones((7, len(usual)))
    if daily and len(before) >= 7:
        pattern = _pattern(slow[:, None] * changes, slow[:, None] * before * usual)
    expected = before * usual * pattern[(-1 - back) % 7]

    lately = np.ones(len(usual))
    for half_life in _RECENT_HALF_LIVES:
        fast = 0.5 ** (back / half_life)
        lately = _shrunk(_nearby(fast @ changes), _nearby(fast @ expected), lately)
    return Ladder(usual, pattern, lately, weighed)
