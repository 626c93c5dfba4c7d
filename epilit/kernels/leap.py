"""Tau-leaping by splitting: each flow in turn moves a random number of the people it has.

Taking the flows forwards and then backwards (Strang splitting) makes the error second order in
the leap. No flow can take more people than its source holds.
"""

import math

from .jit import DONE, STOP, Array, claim, fetch_add, helper, inline, kernel
from .maths import exp
from .network import Network, Runs, begin_piece, end_piece, load_start, move
from .random import binomial, seed
from .simd import LANES, Block, Vector, block

PACE = 0.25  # the default leap, in units of a model's fastest time scale


@inline
def turns(flows: int, leaps: int) -> int:
    """How many turns some leaps take: the first flow's last turn of one is its first of the next."""
    return (2 * flows - 2) * leaps + 1


@inline
def turn(flows: int, leaps: int, i: int) -> tuple[int, float]:
    """Which flow acts in turn i, and for what share of all the time."""
    f = flows - 1 - abs(flows - 1 - i % (2 * flows - 2))
    whole = f == flows - 1 or (f == 0 and 0 < i < turns(flows, leaps) - 1)
    return f, (1.0 if whole else 0.5) / leaps


@inline
def chances(
    net: Network, f: int, rates: Block, x: Block, days: Vector
) -> tuple[Vector, Vector, Vector]:
    """If flow f acted alone: its people, each one's chance to move, and any extra variance."""
    people, hazard, g = x[net.source[f]], 0 * days, 0 * days
    for t in range(net.first[f], net.first[f + 1]):
        hazard += rates[t] * x[net.infector[t]] * days
        if net.infector[t] == net.target[f]:
            g += rates[t] * people * days
    # Where the newly infected infect within the leap, they grow by e^g, as in a Yule process.
    growth = 1 + g / 2 + g * g / 6
    return people, 1 - exp(-hazard * growth), g * growth


@helper
def leap(net: Network, rates: Block, x: Block, days: Vector, leaps: int, streams: Block) -> None:
    """Advance every lane by its days, in some equal leaps."""
    for i in range(turns(len(net.source), leaps) if leaps else 0):
        f, part = turn(len(net.source), leaps, i)
        people, p, extra = chances(net, f, rates, x, days * part)
        move(net, f, binomial(streams, people, p, extra), x)


@kernel
def simulate(net: Network, runs: Runs, key: int, tau: float, out: Array, control: Array) -> None:
    """Fill ``out`` (state or counter, run, period), with leaps of at most ``tau`` days."""
    x, rates, streams, days = block(len(out) + 1), block(len(net.infector)), block(4), block(1)
    while True:
        start = claim(control) * LANES
        n = min(LANES, out.shape[1] - start)
        if n <= 0:
            return
        for i in range(LANES):  # spare lanes repeat the last run
            seed(streams, i, key, start + i)
            load_start(net, runs, start + min(i, n - 1), x, i)
        for piece in range(-1, runs.scale.shape[1]):
            leaps = 0
            for i in range(LANES):
                run = start + min(i, n - 1)
                days[0, i] = begin_piece(net, runs, run, piece, out.shape[2], rates, 0, i)
                leaps = max(leaps, math.ceil(days[0, i] / tau - 1e-9))
            for done in range(0, leaps, 1000):
                if control[STOP]:
                    return
                some = min(leaps - done, 1000)
                leap(net, rates, x, days[0] * (some / leaps), some, streams)
            for i in range(n):
                end_piece(net, runs, start + i, piece, x, i, out)
        fetch_add(control, DONE, n)
