"""`Panel`: all places' counts side by side, on the scale on which they are forecast.

That scale is the fourth root of the rate. On it, a change means much the same in a small place as in
a large one, and no count is too small. Time runs in blocks: weeks, unless periods are longer.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from ..support.types import Array
from .places import MOST_BLOCKS, Place

_OFFSET = 0.5  # cases, added to each count


def earlier(values: Array, blocks: int) -> Array:
    """What stood so many blocks before, or after if negative, along the last axis; else NaN."""
    length = values.shape[-1]
    source = np.arange(length) - blocks
    inside = (source >= 0) & (source < length)
    return np.where(inside, values[..., source.clip(0, length - 1)], np.nan)


def filled(values: Array) -> Array:
    """With 0 for NaN."""
    return np.where(np.isnan(values), 0, values)


def fading_sum(values: Array, half_life: float) -> Array:
    """Running sums along the last axis, in which a term halves in so many blocks. NaN is skipped."""
    return signal.lfilter([1], [1, -(0.5 ** (1 / half_life))], filled(values), axis=-1)


def carried_on(values: Array) -> Array:
    """(place, block), with the last known value in each gap."""
    return pd.DataFrame(values.T).ffill().to_numpy().T


def to_root(cases: Array, size: Array | float) -> Array:
    """At the rate 1, a change of 0.1 is about 10%."""
    return 4 * ((cases + _OFFSET) / size) ** 0.25


def from_root(root: Array, size: Array | float) -> Array:
    """The inverse of `to_root`, but never below 0."""
    return np.maximum((np.maximum(root, 0) / 4) ** 4 * size - _OFFSET, 0)


def groups_of(places: Mapping[Hashable, Place]) -> list[list[Hashable]]:
    """The places that can share a panel: their blocks are alike, and their times not far apart."""
    groups: list[list[Hashable]] = []

    def suits(first: Place, place: Place) -> bool:
        kinds = [
            (each.per_block, each.counts.step, isinstance(each.counts.start, pd.Timestamp))
            for each in (first, place)
        ]
        if kinds[0] != kinds[1]:
            return False
        ends = [first.counts.days_to(each.counts.label_at(each.known)) for each in (first, place)]
        return abs(ends[1] - ends[0]) < MOST_BLOCKS * first.days

    for name, place in places.items():
        group = next((group for group in groups if suits(places[group[0]], place)), None)
        if group is None:
            groups.append([name])
        else:
            group.append(name)
    return groups


class Panel(NamedTuple):
    """Arrays (place, block), with NaN where there is no count."""

    cases: Array  # as they will stand once all reports are in
    doubt: Array  # the variance of their logs, for want of those reports
    size: Array  # (place, 1): the count at the mean rate of all places and times
    days: float  # in a block

    @classmethod
    def of(cls, places: Sequence[Place]) -> "Panel":
        """Of one of `groups_of`. A place without a population is measured by its own mean count."""
        first = places[0]
        ends = [first.counts.days_to(place.counts.label_at(place.known - 1)) for place in places]
        behind = np.rint((max(ends) - np.array(ends)) / first.days).astype(int)
        length = max(len(place.cases) + lag for place, lag in zip(places, behind, strict=True))
        cases = np.full((len(places), length), np.nan)
        doubt = np.zeros_like(cases)
        for row, (place, lag) in enumerate(zip(places, behind, strict=True)):
            blocks = slice(length - lag - len(place.cases), length - lag)
            cases[row, blocks] = place.cases
            doubt[row, blocks] = place.doubt

        size = np.nanmean(cases, axis=1) + _OFFSET
        population = np.array([place.population for place in places])
        known = ~np.isnan(population)
        if known.any():
            rate = np.median(size[known] / population[known])
            size = np.where(known, rate * population, size)
        return cls(cases, doubt, size[:, None], first.days)

    @property
    def root(self) -> Array:
        return to_root(self.cases, self.size)

    @property
    def last(self) -> Array:
        """(place,): its last block with a count."""
        blocks = np.arange(self.cases.shape[1])
        return np.where(np.isnan(self.cases), -1, blocks).max(axis=1)

    def telling(self, few: float) -> Array:
        """From 0 to 1, how much each count says, if one of so ``few`` cases says half."""
        return filled(self.cases / (self.cases + few))

    def blocks_in(self, weeks: float) -> float:
        """So many weeks, in blocks."""
        return weeks * 7 / self.days
