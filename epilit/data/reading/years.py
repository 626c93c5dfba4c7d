"""Where the new year falls among weeks or dates that are written without their year."""

import numpy as np

from ...support.types import Array

WEEKS = 52
DAYS = 366
SLIPS = 0.1  # the share of steps that may go the other way in a file that is in order


def _reversals(positions: Array) -> int:
    """The steps from row to row that go against the others."""
    steps = np.diff(positions)
    return int(min((steps < 0).sum(), (steps > 0).sum()))


def first_of_season(positions: Array, length: int, by_order_only: bool = False) -> float:
    """The position at which the series starts: any lower one is in the next year.

    ``positions`` (row,) are weeks or days of the year, in the file's order, and ``length`` is that of
    a year. The order of the rows tells or, if they have none, the longest stretch without a row.
    """
    distinct = np.unique(positions)
    gaps = np.diff(distinct, prepend=distinct[-1] - length)
    starts = [distinct[0], positions[0], positions[-1], distinct[gaps.argmax()]]

    def unrolled(start: float) -> Array:
        return np.where(positions < start, positions + length, positions)

    def longest_gap(start: float) -> float:
        return float(np.diff(np.unique(unrolled(start))).max(initial=0))

    reversals = {start: _reversals(unrolled(start)) for start in starts}
    slips = SLIPS * np.count_nonzero(np.diff(positions))
    if reversals[distinct[0]] <= min(slips, *reversals.values()) and len(distinct) > 2:
        return float(distinct[0])
    tolerable = max(min(map(longest_gap, starts)), length / 8)
    compact = [start for start in starts if longest_gap(start) <= tolerable]
    ordered = [start for start in compact if reversals[start] <= slips]
    if ordered:
        return float(min(ordered, key=lambda start: (reversals[start], np.ptp(unrolled(start)))))
    return float(distinct[0] if by_order_only or distinct[0] in compact else starts[-1])
