"""Tau-leaping by splitting: each flow in turn moves a random number of the people it has.

Taking the flows forwards and then backwards (Strang splitting) makes the error second order in
the leap. No flow can take more people than its source holds.
"""

import math

from .jit import DONE, STOP, Array, claim, fetch_add, helper, kernel
from .maths import exp
from .network import Network, Runs, begin_piece, end_piece, load_start, move
from .random import binomial, seed
from .simd import LANES, Block, Vector, block


@helper
def leap(net: Network, rates: Block, x: Block, days: Vector, streams: Block) -> None:
    """Advance every lane by one leap."""
    last = len(net.source) - 1
    for turn in range(2 * last + 1):
        f, h = last - abs(last - turn), days * (1.0 if turn == last else 0.5)
        people, hazard, g = x[net.source[f]], 0 * h, 0 * h
        for t in range(net.first[f], net.first[f + 1]):
            hazard += rates[t] * x[net.infector[t]] * h
            if net.infector[t] == net.target[f]:
                g += rates[t] * people * h
        # Where the newly infected infect within the leap, they grow by e^g, as in a Yule process.
        growth = 1 + g / 2 + g * g / 6
        move(net, f, binomial(streams, people, 1 - exp(-hazard * growth), g * growth), x)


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
