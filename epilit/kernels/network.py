"""A model and a batch of runs, as the arrays that the simulation kernels take."""

import math
from typing import NamedTuple

from .jit import Array, helper, inline
from .simd import Block, Vector, fma

CEILING = math.log(10)  # drift raises transmission at most tenfold
LEAD_PIECE = -1  # the piece of time before the first period

# The counters: rows of ``Network.counted``.
OBSERVED = 0
INFECTIONS = 1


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
def add_up(net: Network, rates: Block, x: Block, sums: Block) -> Vector:
    """The total rate of events; ``sums[f + 1]`` receives that of the flows up to f."""
    total = sums[0]  # never written, so zero
    term = 0
    for flow in range(len(net.source)):
        hazard = rates[term] * x[net.infector[term]]
        term += 1
        while term < net.first[flow + 1]:
            hazard = fma(rates[term], x[net.infector[term]], hazard)
            term += 1
        total = fma(hazard, x[net.source[flow]], total)
        sums[flow + 1] = total
    return total


@inline
def move(net: Network, flow: int, people: Vector, x: Block) -> None:
    """Move people along a flow, and count them."""
    first_counter = net.states + 1
    x[net.source[flow]] -= people
    x[net.target[flow]] += people
    for counter in range(len(net.counted)):
        if net.counted[counter, flow]:
            x[first_counter + counter] += people


@helper
def load_start(net: Network, runs: Runs, run: int, x: Block, lane: int) -> None:
    """Put a run's first state in a lane of x, with its counters at zero."""
    ones = net.states
    for state in range(net.states):
        x[state, lane] = runs.start[run % len(runs.start), state]
    x[ones, lane] = 1.0
    for counter in range(len(net.counted)):
        x[ones + 1 + counter, lane] = 0.0


@inline
def begin_piece(
    net: Network, runs: Runs, run: int, piece: int, periods: int, rates: Block, row: int, lane: int
) -> float:
    """Put a run's T rates in a lane, from ``row`` on, and return the days that they last."""
    scale = runs.scale[run % len(runs.scale), piece] if piece > LEAD_PIECE else 1.0
    own = run % len(runs.rates)
    for term in range(len(net.infector)):
        infects = net.infector[term] < net.states
        rates[row + term, lane] = runs.rates[own, term] * (scale if infects else 1)
    if piece == LEAD_PIECE:
        return runs.lead[run % len(runs.lead)]
    return runs.step * periods / runs.scale.shape[1]


@inline
def end_piece(
    net: Network, runs: Runs, run: int, piece: int, x: Block, lane: int, out: Array
) -> None:
    """If a period ends here, write the lane to ``out`` (state or counter, run, period).

    The counters then start again, as they do after the lead time.
    """
    pieces = runs.scale.shape[1] // out.shape[2]  # in a period
    if (piece + 1) % pieces != 0:
        return
    if piece > LEAD_PIECE:
        for variable in range(len(out)):
            row = variable + (variable >= net.states)  # skip the row of ones
            out[variable, run, piece // pieces] = x[row, lane]
    first_counter = net.states + 1
    for counter in range(len(net.counted)):
        x[first_counter + counter, lane] = 0.0
