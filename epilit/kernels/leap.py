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


@inline
def turn(flows: int, i: int) -> tuple[int, float]:
    """Which flow acts in turn i of the 2 * flows - 1 of a leap, and for what share of it."""
    return flows - 1 - abs(flows - 1 - i), 1.0 if i == flows - 1 else 0.5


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
def leap(net: Network, rates: Block, x: Block, days: Vector, streams: Block) -> None:
    """Advance every lane by one leap."""
    for i in range(2 * len(net.source) - 1):
        f, part = turn(len(net.source), i)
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
            for _ in range(leaps):
                if control[STOP]:
                    return
                leap(net, rates, x, days[0] / leaps, streams)
            for i in range(n):
                end_piece(net, runs, start + i, piece, x, i, out)
        fetch_add(control, DONE, n)
