"""`Panel`: all places' counts side by side. Time runs in blocks: weeks, unless periods are longer."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from ..support.types import Array
from .places import MOST_BLOCKS, Place

OFFSET = 0.25  # cases, added to each count before its log is taken


def earlier(values: Array, blocks: int) -> Array:
    """What stood so many blocks before, or after if negative, along the last axis; else NaN."""
    length = values.shape[-1]
    source = np.arange(length) - blocks
    inside = (source >= 0) & (source < length)
    return np.where(inside, values[..., source.clip(0, length - 1)], np.nan)


def filled(values: Array) -> Array:
    """With 0 for NaN."""
    return np.where(np.isnan(values), 0, values)


def running_mean(values: Array, half_life: float = np.inf) -> Array:
    """Along the last axis, with weights that halve in so many blocks. NaN is skipped."""
    kept = 0.5 ** (1 / half_life)
    total, weight = signal.lfilter([1], [1, -kept], [filled(values), ~np.isnan(values)])
    return total / np.where(weight > 0, weight, np.nan)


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
    population: Array  # (place,), or NaN
    weeks: float  # in a block
    confirmed: Array | bool = (
        False  # (place,): whether the user has said how complete its counts are
    )

    @classmethod
    def of(cls, places: Sequence[Place]) -> "Panel":
        """Of one of `groups_of`."""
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
        population = np.array([place.population for place in places], dtype=float)
        confirmed = np.array([place.shares_are_given for place in places])
        return cls(cases, doubt, population, first.days / 7, confirmed)

    @property
    def logs(self) -> Array:
        return np.log(self.cases + OFFSET)

    @property
    def last(self) -> Array:
        """(place,): its last block with a count."""
        blocks = np.arange(self.cases.shape[1])
        return np.where(np.isnan(self.cases), -1, blocks).max(axis=1)
