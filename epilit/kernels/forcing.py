"""What drives an outbreak from outside its network: the random walk in transmission, and imports.

Transmission is multiplied by exp(z), where dz = -z / memory dt + drift dW. A piece of time uses
the z of its middle. Imports are reported as often as local cases, so given the reported ones, the
others are negative binomial.
"""

import math

from .jit import Array, claim, helper, inline, kernel
from .maths import exp
from .random import STREAM_ROWS, binomial, count, normal_pair, seed, uniform
from .simd import LANES, Block, Vector, block, floor, sqrt, where
from .statespace import (
    DRIFT,
    DRIFT_MEMORY,
    REPORTING,
    Draws,
    Timeline,
    load_settings,
)

CEILING = math.log(10)  # the random walk raises transmission at most tenfold

# What is drawn for a piece: the factor on transmission, arrivals as it begins, and z as it ends.
FACTOR, ARRIVALS, LAST_Z = range(3)
ROWS = 3


@inline
def unreported_odds(timeline: Timeline, period: int, settings: Block) -> Vector:
    """The imports that are not reported, for each that is."""
    reporting = max(settings[timeline.columns[period, REPORTING]], 1e-9)
    return (1 - reporting) / reporting


@helper
def _walk(
    z: Vector, days: float, drift: Vector, memory: Vector, streams: Block
) -> tuple[Vector, Vector]:
    """z after half of some days and after all, by the Ornstein-Uhlenbeck transition."""
    half = days / 2
    fading = half / memory
    kept = exp(-fading)
    variance = half * where(fading > 1e-6, (1 - kept * kept) / (2 * fading), 1.0)
    sd = drift * sqrt(variance)
    first, second = normal_pair(streams)
    middle = min(z * kept + sd * first, CEILING)
    return middle, min(middle * kept + sd * second, CEILING)


@helper
def _all_imports(reported: Vector, odds: Vector, streams: Block) -> Vector:
    """Reported or not. A ``reported`` number that was estimated is first rounded at random."""
    reported = floor(reported + uniform(streams))
    return reported + count(streams, reported * odds, odds)


@inline
def draw_period(
    timeline: Timeline,
    period: int,
    imported: Vector,
    z: Vector,
    settings: Block,
    streams: Block,
    out: Block,
    first_piece: int,
) -> Vector:
    """Fill `ROWS` rows of ``out`` for each piece, counted from ``first_piece``. Returns the last z."""
    none = 0 * z
    to_arrive = none
    if len(timeline.imported):
        to_arrive = _all_imports(imported, unreported_odds(timeline, period, settings), streams)
    drift = settings[timeline.columns[period, DRIFT]]
    memory = settings[timeline.columns[period, DRIFT_MEMORY]]
    for piece in range(timeline.first[period], timeline.first[period + 1]):
        row = ROWS * (piece - first_piece)
        arriving = none
        if timeline.arrival[piece]:
            arriving = binomial(streams, to_arrive, none + timeline.arrival[piece], none)
            to_arrive -= arriving
        factor = none + 1
        if timeline.drifts:
            middle, z = _walk(z, timeline.days[piece], drift, memory, streams)
            factor = exp(middle)
        out[row + FACTOR] = factor
        out[row + ARRIVALS] = arriving
        out[row + LAST_Z] = z
    return z


@kernel
def sample(
    timeline: Timeline,
    draws: Draws,
    key: int,
    z: Array,
    factors: Array,
    arrivals: Array,
    control: Array,
) -> None:
    """Fill ``factors`` and ``arrivals`` (run, piece), and move z (run,) on to the end.

    Either of the two may have no rows, if it is not wanted.
    """
    settings = block(draws.settings.shape[1])
    streams = block(STREAM_ROWS)
    most_pieces = 0
    for period in range(len(timeline.first) - 1):
        most_pieces = max(most_pieces, timeline.first[period + 1] - timeline.first[period])
    drawn = block(ROWS * most_pieces)
    current = block(2)
    z_row, imported_row = 0, 1
    while True:
        first = claim(control) * LANES
        lanes = min(LANES, len(z) - first)
        if lanes <= 0:
            return
        for lane in range(LANES):
            run = first + min(lane, lanes - 1)  # spare lanes repeat the last run
            seed(streams, lane, key, first + lane)
            load_settings(draws, run, settings, lane)
            current[z_row, lane] = z[run]
        for period in range(len(timeline.first) - 1):
            for lane in range(lanes if len(arrivals) else 0):
                row = (first + lane) % len(timeline.imported)
                current[imported_row, lane] = timeline.imported[row, period]
            begin = timeline.first[period]
            imported = current[imported_row]
            current[z_row] = draw_period(
                timeline, period, imported, current[z_row], settings, streams, drawn, begin
            )
            for piece in range(begin, timeline.first[period + 1]):
                row = ROWS * (piece - begin)
                for lane in range(lanes if len(factors) else 0):
                    factors[first + lane, piece] = drawn[row + FACTOR, lane]
                for lane in range(lanes if len(arrivals) else 0):
                    arrivals[first + lane, piece] = drawn[row + ARRIVALS, lane]
        for lane in range(lanes):
            z[first + lane] = current[z_row, lane]
