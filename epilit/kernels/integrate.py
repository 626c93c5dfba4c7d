"""The one integrator, for a model's ODE and for its linear noise approximation (LNA).

Both are polynomial, so sums of products (a `Program`) can stand for the right-hand side, and one
compiled Runge-Kutta loop serves every model.
"""

from typing import NamedTuple

import numpy as np

from .equations import call
from .jit import DONE, STOP, Array, claim, fetch_add, helper, kernel
from .network import Network
from .runs import LEAD_PIECE, Runs, begin_piece, end_piece
from .simd import LANES, Block, Vector, any_lane, block, fma, where
from .statespace import load_start

# The rows that a caller fills, counted from ``Program.inputs``.
FASTEST_EXIT = 0  # the highest rate at which people progress out of a state
RATES = 1  # the first of the T rates

_DAYS = 0  # the row of ``clock``: how long to integrate


class Program(NamedTuple):
    """A right-hand side, which works on the rows of a block ``work``.

    Rows 0 to ``size`` hold the variables, and the next ``size`` rows receive their derivatives.
    """

    equations: int  # the address of their `equations.compiled` code
    size: int
    inputs: int  # the first of the rows that the caller fills
    speed: int  # row that receives a bound on the rate of change, a day
    rows: int


@helper
def advance(
    program: Program, work: Block, days: Vector, pace: float, limit: Vector, scratch: Block
) -> Vector:
    """Integrate each lane over its ``days``, by Runge-Kutta steps of h = ``pace / speed``.

    A step is x + h (k1 + 2 k2 + 2 k3 + k4) / 6. ``scratch`` has 2 * size rows: x, then that sum.
    A lane has its own steps, so its result does not depend on its neighbours. One whose speed
    passes its ``limit`` is given up; the result says which were not.
    """
    size = program.size
    slopes = size  # the first row of the derivatives in ``work``, and of their sum in ``scratch``
    while any_lane(days > 0):
        call(program.equations, work)
        speed = abs(work[program.speed])
        days = where(speed <= limit, days, np.nan)
        h = where(days > 0, min(days, pace / speed), 0.0)
        days -= h
        for k in range(size):
            value = work[k]
            slope = work[slopes + k]
            scratch[k] = value
            scratch[slopes + k] = slope
            work[k] = fma(0.5 * h, work[slopes + k], work[k])
        for reach in (0.5, 1.0):
            call(program.equations, work)
            for k in range(size):
                scratch[slopes + k] = fma(2.0, work[slopes + k], scratch[slopes + k])
                work[k] = fma(reach * h, work[slopes + k], scratch[k])
        call(program.equations, work)
        for k in range(size):
            work[k] = fma(h * (1 / 6), scratch[slopes + k] + work[slopes + k], scratch[k])
    return days == 0


@kernel
def simulate(
    net: Network,
    runs: Runs,
    program: Program,
    fastest: Array,
    pace: float,
    out: Array,
    control: Array,
) -> None:
    """Fill ``out`` (state or counter, run, period) with the solution of dx/dt = sum_f v_f a_f(x).

    Flow f has the rate a_f and changes the state by v_f. ``fastest`` (run or 1,) is the input
    `FASTEST_EXIT`.
    """
    run_count = out.shape[1]
    work = block(program.rows)
    scratch = block(2 * program.size)
    clock = block(1)
    first_rate = program.inputs + RATES
    while True:
        first = claim(control) * LANES
        lanes = min(LANES, run_count - first)
        if lanes <= 0:
            return
        clock[_DAYS] = 0.0
        for lane in range(lanes):
            work[program.inputs + FASTEST_EXIT, lane] = fastest[(first + lane) % len(fastest)]
            load_start(net, runs.draws, first + lane, work, lane)
        for piece in range(LEAD_PIECE, len(runs.timeline.days)):
            if control[STOP]:
                return
            for lane in range(lanes):
                days = begin_piece(net, runs, first + lane, piece, work, work, first_rate, lane)
                clock[_DAYS, lane] = days
            no_limit = clock[_DAYS] + np.inf
            advance(program, work, clock[_DAYS], pace, no_limit, scratch)
            for lane in range(lanes):
                end_piece(net, runs, first + lane, piece, work, lane, out)
        fetch_add(control, DONE, lanes)
