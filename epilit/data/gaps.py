"""Periods without a count: how a later count covers them, and what their pattern suggests.

``spans`` (period,) says how many periods each count covers, its own included.
"""

import numpy as np

from ..support.types import Array

MEANINGS = ("missing", "zero", "pooled")
_SMALL = 3  # beside counts up to this, a period may well have had no case


def spans_after(passed_on: Array) -> Array:
    """The spans, given which periods pass their cases on to the next."""
    closed = np.flatnonzero(~passed_on)
    spans = np.ones(len(passed_on), dtype=np.int64)
    spans[closed] = np.diff(closed, prepend=-1)
    return spans


def inner(absent: Array) -> Array:
    """The absent periods that lie between two others."""
    present_so_far = np.cumsum(~absent)
    return absent & (present_so_far > 0) & (present_so_far < present_so_far[-1])


def closing(spans: Array) -> Array:
    """(period,): the position of the count that covers each period; its own, if no later one does."""
    ends = np.arange(len(spans))
    for last in np.flatnonzero(spans > 1):
        ends[max(last + 1 - spans[last], 0) : last] = last
    return ends


def carried(spans: Array) -> Array:
    """(period,): whether a later count covers it."""
    return closing(spans) > np.arange(len(spans))


def reaches_back(spans: Array) -> Array:
    """(period,): whether a count also covers time before the series, so that it cannot be fitted."""
    return spans > np.arange(len(spans)) + 1


def share_out(values: Array, spans: Array) -> Array:
    """Each total spread evenly over its periods, along the last axis."""
    return np.where(reaches_back(spans), np.nan, values / spans)[..., closing(spans)]


def pool(values: Array, spans: Array) -> Array:
    """For each period, the sum over its span, along the last axis."""
    if not (spans > 1).any():
        return values
    totals = np.array(values)
    for last in np.flatnonzero(spans > 1):
        totals[..., last] = values[..., max(last + 1 - spans[last], 0) : last + 1].sum(axis=-1)
    return totals


def growth_with_span(values: Array, absent: Array) -> tuple[float, float]:
    """How counts grow with the time since the last count, and the standard error of that.

    It is the slope of the changes in log count on those in log span: 1 if counts are pooled, and 0
    if the absent periods are missing.
    """
    counted = np.flatnonzero(values >= 0)[1:]
    rises = np.diff(np.log(values[counted] + 0.5))
    stretches = np.diff(np.log(spans_after(absent)[counted]))
    if len(rises) < 4 or not np.ptp(stretches):
        return 0.0, np.inf
    rises -= rises.mean()
    stretches -= stretches.mean()
    slope = rises @ stretches / (stretches @ stretches)
    misfit = rises - slope * stretches
    variance = max(misfit @ misfit / (len(rises) - 2), 1e-4)
    neighbours = 1.5  # each count enters two changes, which are therefore correlated
    return float(slope), float(np.sqrt(neighbours * variance / (stretches @ stretches)))


def look_like_zeros(values: Array, absent: Array) -> bool:
    """Whether no count is 0, though many absent periods lie among small counts."""
    counted = np.flatnonzero(values >= 0)
    if not counted.size or (values == 0).any():
        return False
    around = np.interp(np.flatnonzero(absent), counted, values[counted])
    return bool((around <= _SMALL).sum() >= 3)


def false_zeros(values: Array) -> Array:
    """The positions of zeros amid large counts, where there was more likely no report."""
    known = np.nan_to_num(values).clip(0)
    sums = np.concatenate([[0], np.cumsum(known)])
    zeros = np.flatnonzero(values == 0)
    before = sums[zeros] - sums[np.maximum(zeros - 7, 0)]
    after = sums[np.minimum(zeros + 8, len(values))] - sums[zeros]
    return zeros[np.minimum(before, after) >= 7 * 8]
