"""A model and a batch of runs, as the arrays that the simulation kernels take."""

import math
from typing import NamedTuple

from .jit import Array, helper, inline
from .simd import Block, Vector

CEILING = math.log(10)  # drift raises transmission at most tenfold


class Network(NamedTuple):
    """The structure of a model with K states, F flows and T terms.

    A kernel keeps the people in a block x, whose rows are the K states, a row of ones, and then
    the counters. Each person in ``source[f]`` moves to ``target[f]`` with the hazard
    ``sum(rate[t] * x[infector[t]] for t in range(first[f], first[f + 1]))``.
    A progression has one term, whose infector is the row of ones.
    """

    states: int
    source: Array  # (F,)
    target: Array  # (F,)
    first: Array  # (F + 1,)
    infector: Array  # (T,)
    counted: Array  # (counter, F): whether a flow adds to a counter


class Runs(NamedTuple):
    """What differs between runs. An array with a single row serves them all."""

    rates: Array  # (run, T)
    start: Array  # (run, K)
    lead: Array  # (run,) days before the first period
    scale: Array  # (run, piece): factor on transmission; a period is a whole number of pieces
    step: float  # days in a period


@inline
def move(net: Network, f: int, people: Vector, x: Block) -> None:
    """Move people along flow f, and count them."""
    x[net.source[f]] -= people
    x[net.target[f]] += people
    for c in range(len(net.counted)):
        if net.counted[c, f]:
            x[net.states + 1 + c] += people


@helper
def load_start(net: Network, runs: Runs, run: int, x: Block, lane: int) -> None:
    """Put a run's first state in a lane."""
    for k in range(net.states + 1 + len(net.counted)):
        x[k, lane] = runs.start[run % len(runs.start), k] if k < net.states else k == net.states


@inline
def begin_piece(
    net: Network, runs: Runs, run: int, piece: int, periods: int, rates: Block, row: int, lane: int
) -> float:
    """Put a run's rates in a lane, from ``row`` on, and return the days that they last.

    Piece -1 is the lead time.
    """
    scale = runs.scale[run % len(runs.scale), piece] if piece >= 0 else 1.0
    own = run % len(runs.rates)
    for t in range(len(net.infector)):
        rates[row + t, lane] = runs.rates[own, t] * (scale if net.infector[t] < net.states else 1)
    return (
        runs.step * periods / runs.scale.shape[1] if piece >= 0 else runs.lead[run % len(runs.lead)]
    )


@inline
def end_piece(
    net: Network, runs: Runs, run: int, piece: int, x: Block, lane: int, out: Array
) -> None:
    """If a period ends here, write the lane to ``out`` (state or counter, run, period)."""
    pieces = runs.scale.shape[1] // out.shape[2]
    if (piece + 1) % pieces == 0:
        for k in range(len(out) if piece >= 0 else 0):
            out[k, run, piece // pieces] = x[k + (k >= net.states), lane]
        for c in range(len(net.counted)):
            x[net.states + 1 + c, lane] = 0.0
