"""Exact simulation (Gillespie's direct method), one event in every lane at a time."""

import numpy as np

from .jit import DONE, STOP, Array, claim, fetch_add, helper, inline, kernel
from .maths import log
from .network import Network, Runs, begin_piece, end_piece, load_start
from .random import seed, uniform_pair, uniform_pairs
from .simd import Block, Vector, any_lane, block, fma, where

# Random numbers are drawn for this many events at once, in loops of their own. What is left of a
# batch when a run's time is up is dropped, so that its stream does not depend on other lanes.
_BATCH = 8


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


@inline
def _fire(net: Network, pick: Vector, sums: Block, x: Block) -> None:
    """In each lane, move one person along the first flow whose sum is above ``pick``."""
    passed, arrived, at = sums[0], sums[0], net.source[0]
    for f in range(len(net.source)):
        reached = where(pick < sums[f + 1], 1.0, 0.0)
        fired, passed = reached - passed, reached
        if net.source[f] == at:  # as along a chain: one write serves both flows
            x[at] += arrived - fired
        else:
            x[at] += arrived
            x[net.source[f]] -= fired
        arrived, at = fired, net.target[f]
        if net.counted[0, f]:
            x[net.states + 1] += fired
    x[at] += arrived


@helper
def _advance(
    net: Network, rates: Block, x: Block, clock: Block, streams: Block, dice: Block, sums: Block
) -> None:
    """Fire events until some lane's time is up, or it is time to look for an interrupt.

    ``clock[0]`` is the time that each lane has left, and infinite in an idle lane.
    """
    for _ in range(2000):
        uniform_pairs(streams, _BATCH, dice)
        for k in range(_BATCH):
            dice[2 * k] = log(dice[2 * k])
        left = clock[0]
        for k in range(_BATCH):
            total = _add_up(net, rates, x, sums)
            due = fma(left, total, dice[2 * k]) > 0  # known without waiting for the division
            _fire(net, where(due, dice[2 * k + 1] * total, np.inf), sums, x)
            left += dice[2 * k] / max(total, 1e-300)
        clock[0] = left
        if any_lane(left <= 0):
            break


@helper
def _advance_alone(
    net: Network, rates: Block, x: Block, clock: Block, streams: Block, sums: Block
) -> None:
    """The same events in a single lane, which need only touch the flow that fires."""
    left = clock[0]
    for n in range(20_000 * _BATCH):
        u, v = uniform_pair(streams)
        total, wait = _add_up(net, rates, x, sums), log(u)
        if any_lane(fma(left, total, wait) > 0):
            pick, f = v * total, 0
            for later in range(1, len(net.source)):
                f += any_lane(sums[later] <= pick)
            x[net.source[f]] -= 1.0
            x[net.target[f]] += 1.0
            x[net.states + 1] += 1.0 * net.counted[0, f]
        left += wait / max(total, 1e-300)
        if any_lane(left <= 0):
            for _ in range(_BATCH - 1 - n % _BATCH):
                uniform_pair(streams)
            break
    clock[0] = left


@inline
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

    The network has one counter. ``lanes`` has an item for each lane: a few runs are faster in a
    narrow vector.
    """
    x, rates = block(len(out) + 1, lanes), block(len(net.infector), lanes)
    sums, streams, clock = block(len(net.source) + 1, lanes), block(4, lanes), block(1, lanes)
    dice = block(2 * _BATCH, lanes)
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
            _advance(net, rates, x, clock, streams, dice, sums)
