"""Exact simulation (Gillespie's direct method), one event in every lane at a time."""

import numpy as np

from .jit import DONE, STOP, Array, claim, fetch_add, helper, inline, kernel
from .maths import log
from .network import Network, Runs, begin_piece, end_piece, load_start, move
from .random import seed, uniform_pair
from .simd import Block, Vector, any_lane, block, fma, where


@inline
def _add_up(net: Network, rates: Block, x: Block, sums: Block) -> Vector:
    """The total rate of events; ``sums[f + 1]`` receives that of the flows up to f."""
    total, t = sums[0], 0
    for f in range(len(net.source)):
        hazard = rates[t] * x[net.infector[t]]
        t += 1
        while t < net.first[f + 1]:
            hazard, t = fma(rates[t], x[net.infector[t]], hazard), t + 1
        sums[f + 1] = total = fma(hazard, x[net.source[f]], total)
    return total


@helper
def _advance(
    net: Network, rates: Block, x: Block, clock: Block, streams: Block, sums: Block
) -> None:
    """Fire events until some lane's time is up, or it is time to look for an interrupt.

    ``clock[0]`` is the time that each lane has left, and infinite in an idle lane.
    """
    left = clock[0]
    for _ in range(10_000):
        u, v = uniform_pair(streams)
        total = _add_up(net, rates, x, sums)
        left += log(u) / max(total, 1e-300)
        pick, passed = where(left > 0, v * total, np.inf), 0 * v
        for f in range(len(net.source)):
            reached = where(pick < sums[f + 1], 1.0, 0.0)
            move(net, f, reached - passed, x)
            passed = reached
        if any_lane(left <= 0):
            break
    clock[0] = left


@helper
def _advance_alone(
    net: Network, rates: Block, x: Block, clock: Block, streams: Block, sums: Block
) -> None:
    """The same events in a single lane, which need only touch the flow that fires."""
    left = clock[0]
    for _ in range(100_000):
        u, v = uniform_pair(streams)
        total = _add_up(net, rates, x, sums)
        left += log(u) / max(total, 1e-300)
        if any_lane(left <= 0):
            break
        pick, f = v * total, 0
        for later in range(1, len(net.source)):
            f += any_lane(sums[later] <= pick)
        x[net.source[f]] -= 1.0
        x[net.target[f]] += 1.0
        for c in range(len(net.counted)):
            x[net.states + 1 + c] += 1.0 * net.counted[c, f]
    clock[0] = left


@helper
def _over(net: Network, x: Block, lane: int) -> bool:
    """Whether no event can ever happen again."""
    for f in range(len(net.source)):
        for t in range(net.first[f], net.first[f + 1]):
            if x[net.source[f], lane] * x[net.infector[t], lane] > 0:
                return False
    return True


@kernel
def simulate(net: Network, runs: Runs, key: int, lanes: tuple, out: Array, control: Array) -> None:
    """Fill ``out`` (state or counter, run, period), starting a new run in each lane that frees.

    ``lanes`` has an item for each lane: a few runs are faster in a narrow vector.
    """
    x, rates = block(len(out) + 1, lanes), block(len(net.infector), lanes)
    sums, streams, clock = block(len(net.source) + 1, lanes), block(4, lanes), block(1, lanes)
    pieces, busy = runs.scale.shape[1], len(lanes)
    run, piece = np.full(busy, -1), np.full(busy, pieces)
    while busy and not control[STOP]:
        for i in range(len(lanes)):
            if clock[0, i] > 0:
                continue
            # Waiting times have no memory, so the one that overshot is simply dropped.
            over = _over(net, x, i)
            while piece[i] < pieces:
                end_piece(net, runs, run[i], piece[i], x, i, out)
                piece[i] += 1
                if not over:
                    break
            if piece[i] == pieces:
                fetch_add(control, DONE, 1 if run[i] >= 0 else 0)
                run[i], piece[i] = claim(control), -1
                if run[i] >= out.shape[1]:
                    clock[0, i], busy = np.inf, busy - 1
                    for t in range(len(net.infector)):
                        rates[t, i] = 0.0
                    continue
                seed(streams, i, key, run[i])
                load_start(net, runs, run[i], x, i)
            clock[0, i] = begin_piece(net, runs, run[i], piece[i], out.shape[2], rates, 0, i)
        if busy and len(lanes) == 1:
            _advance_alone(net, rates, x, clock, streams, sums)
        elif busy:
            _advance(net, rates, x, clock, streams, sums)
