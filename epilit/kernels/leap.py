"""Tau-leaping by splitting: each flow in turn moves a random number of the people it has.

Taking the flows forwards and then backwards (Strang splitting) makes the error second order in
the leap. No flow can take more people than its source holds.

Erlang stages are short, so they have a rule of their own. Let a be a stage's hazard in half a leap.
On the way forwards a person leaves it with probability a / (1 + a), and so may pass several stages.
On the way back the probability is a. This is the Crank-Nicolson scheme. The number of stages that a
person passes in a leap then has the exact mean and variance, so a leap may be two stages long.
"""

import math

from . import rough
from .jit import DONE, STOP, Array, claim, fetch_add, helper, inline, kernel
from .network import Network, move
from .random import STREAM_ROWS, binomial_at, seed, tail_pair
from .runs import LEAD_PIECE, Runs, begin_piece, end_piece
from .simd import LANES, Block, Vector, any_lane, block, fma, single, where, zeros_like
from .statespace import load_start

PACE = 0.25  # the default leap, in units of a model's fastest time scale
STAGES_PER_TIME_SCALE = 4  # so that the longest leap, of twice `PACE`, is two stages long
_BETWEEN_LOOKS = 1000  # leaps, between looks for an interrupt
_DAYS = 0  # the row of ``clock``: the length of the piece


@inline
def turns(flows: int, leaps: int) -> int:
    """How many turns some leaps take: the first flow's last turn of one is its first of the next."""
    return (2 * flows - 2) * leaps + 1


@inline
def turn(flows: int, leaps: int, i: int) -> tuple[int, bool, bool]:
    """Which flow acts in turn i, and whether for half a leap forwards, half backwards, or both."""
    last = flows - 1
    in_leap = i % (2 * last)
    flow = last - abs(last - in_leap)  # forwards to the last flow, and back
    forwards = in_leap <= last and i < turns(flows, leaps) - 1
    backwards = in_leap >= last or (in_leap == 0 and i > 0)
    return flow, forwards, backwards


@inline
def stage_chance(half: Vector, forwards: bool, backwards: bool) -> Vector:
    """The probability to leave an Erlang stage in a turn, given its hazard in ``half`` a leap."""
    back = min(half, 1.0)  # if the leap is longer still, the mean at least stays exact
    onwards = (2 * half - back) * (1.0 if forwards else 0.0)
    return (onwards + back * (1.0 if backwards else 0.0)) / (1 + onwards)


@inline
def chances(
    net: Network, rates: Block, x: Block, half: Vector, leaps: int, i: int
) -> tuple[int, Vector, Vector]:
    """The flow of turn i, each person's probability to move, and any extra variance.

    Those two and ``half``, the days in half a leap, are in single precision. The probability is
    1 - exp(-hazard). Where the newly infected infect within the leap, they grow by e^g as in a Yule
    process, which multiplies the hazard by (e^g - 1) / g.
    """
    flow, forwards, backwards = turn(len(net.source), leaps, i)
    first, end = net.first[flow], net.first[flow + 1]
    extra = zeros_like(half)
    if net.is_stage[flow]:
        return flow, stage_chance(single(rates[first]) * half, forwards, backwards), extra

    days = half * (2.0 if forwards and backwards else 1.0)
    hazard = zeros_like(half)
    g = zeros_like(half)
    is_growing = False
    for term in range(first, end):
        hazard = fma(single(rates[term] * x[net.infector[term]]), days, hazard)
        if net.infector[term] == net.target[flow]:
            g = fma(single(rates[term] * x[net.source[flow]]), days, g)
            is_growing = True
    if is_growing:
        growth = fma(g, fma(g, 1 / 6, 0.5), 1.0)
        hazard *= growth
        extra = g * growth
    chance = hazard * rough.decayed_over(hazard)
    if any_lane(hazard > 0.5):  # beyond the reach of that short series
        chance = where(hazard > 0.5, 1 - rough.exp(-min(hazard, 80.0)), chance)
    return flow, chance, extra


@inline
def half_leap(days: Vector, leaps: int) -> Vector:
    """The days in half of one of so many leaps, in single precision."""
    return single(days * (0.5 / leaps))


@helper
def leap(net: Network, rates: Block, x: Block, days: Vector, leaps: int, streams: Block) -> None:
    """Advance every lane of x by its days, in some equal leaps. ``rates`` has T rows."""
    if leaps == 0:
        return
    half = half_leap(days, leaps)
    next_tail = zeros_like(half)
    for i in range(turns(len(net.source), leaps)):
        tail = next_tail
        if i % 2 == 0:  # one step of the generator serves two turns
            tail, next_tail = tail_pair(streams)
        flow, chance, extra = chances(net, rates, x, half, leaps, i)
        move(net, flow, binomial_at(streams, tail, x[net.source[flow]], chance, extra), x)


@kernel
def simulate(net: Network, runs: Runs, key: int, tau: Array, out: Array, control: Array) -> None:
    """Fill ``out`` (state or counter, run, period), with leaps of at most ``tau`` (piece,) days.

    In a turn of h days, a flow moves Binomial(people in its source, 1 - exp(-hazard h)). The lead time
    has the last item of ``tau``.
    """
    variables, run_count, _ = out.shape
    x = block(variables + 1)
    rates = block(len(net.infector))
    streams = block(STREAM_ROWS)
    clock = block(1)
    while True:
        first = claim(control) * LANES
        lanes = min(LANES, run_count - first)
        if lanes <= 0:
            return
        for lane in range(LANES):
            run = first + min(lane, lanes - 1)  # spare lanes repeat the last run
            seed(streams, lane, key, first + lane)
            load_start(net, runs.draws, run, x, lane)
        for piece in range(LEAD_PIECE, len(runs.timeline.days)):
            leaps = 0
            for lane in range(LANES):
                run = first + min(lane, lanes - 1)
                clock[_DAYS, lane] = begin_piece(net, runs, run, piece, x, rates, 0, lane)
                leaps = max(leaps, math.ceil(clock[_DAYS, lane] / tau[piece] - 1e-9))
            for done in range(0, leaps, _BETWEEN_LOOKS):
                if control[STOP]:
                    return
                some = min(leaps - done, _BETWEEN_LOOKS)
                leap(net, rates, x, clock[_DAYS] * (some / leaps), some, streams)
            for lane in range(lanes):
                end_piece(net, runs, first + lane, piece, x, lane, out)
        fetch_add(control, DONE, lanes)
