"""The one integrator, for a model's ODE and for its linear noise approximation (LNA).

Both are polynomial, so a table of products (a `Program`) can stand for the right-hand side, and
one compiled Runge-Kutta loop serves every model.
"""

from typing import NamedTuple

import numpy as np

from .jit import DONE, STOP, Array, claim, fetch_add, helper, kernel
from .network import Network, Runs, begin_piece, end_piece, load_start
from .simd import LANES, Block, Vector, any_lane, block, fma, where


class Program(NamedTuple):
    """A right-hand side, as sums of products of the rows of a block w.

    Line (out, plus, minus, end) sets ``w[out]`` to the sum of ``w[a] * w[b]`` over
    ``pairs[plus:minus]``, less that over ``pairs[minus:end]``. Rows 0 to ``size`` hold the
    variables, and the next ``size`` rows their derivatives.
    """

    lines: Array  # (line, 4), unsigned
    pairs: Array  # (pair, 2), unsigned
    size: int
    inputs: int  # first of the rows that the caller fills: 1, the fastest exit rate, the rates
    speed: int  # row that receives a bound on the rate of change, a day
    rows: int


@helper
def _evaluate(program: Program, w: Block) -> None:
    lines, pairs, zero = program.lines, program.pairs, 0 * w[program.inputs]
    for line in range(len(lines)):
        total = zero
        for j in range(lines[line, 1], lines[line, 2]):
            total = fma(w[pairs[j, 0]], w[pairs[j, 1]], total)
        for j in range(lines[line, 2], lines[line, 3]):
            total = fma(-w[pairs[j, 0]], w[pairs[j, 1]], total)
        w[lines[line, 0]] = total


@helper
def advance(
    program: Program, w: Block, days: Vector, pace: float, limit: Vector, s: Block
) -> Vector:
    """Integrate each lane over its ``days``, by RK4 steps of ``pace / speed``.

    A lane has its own steps, so its result does not depend on its neighbours. One whose speed
    passes its ``limit`` is given up; the result says which were not. ``s`` has 2 * size rows.
    """
    size = program.size
    while any_lane(days > 0):
        _evaluate(program, w)
        speed = abs(w[program.speed])
        days = where(speed <= limit, days, np.nan)
        h = where(days > 0, min(days, pace / speed), 0.0)
        days -= h
        for k in range(size):
            s[k], s[size + k] = w[k], w[size + k]
            w[k] = fma(0.5 * h, w[size + k], w[k])
        for reach in (0.5, 1.0):
            _evaluate(program, w)
            for k in range(size):
                s[size + k] = fma(2.0, w[size + k], s[size + k])
                w[k] = fma(reach * h, w[size + k], s[k])
        _evaluate(program, w)
        for k in range(size):
            w[k] = fma(h * (1 / 6), s[size + k] + w[size + k], s[k])
    return days == 0


@kernel
def simulate(
    net: Network, runs: Runs, program: Program, fastest: Array, pace: float, out: Array,
    control: Array,
) -> None:  # fmt: skip
    """Fill ``out`` (state or counter, run, period) with the solution of the ODE."""
    w, scratch, days = block(program.rows), block(2 * program.size), block(1)
    w[program.inputs] = 1.0
    while True:
        start = claim(control) * LANES
        n = min(LANES, out.shape[1] - start)
        if n <= 0:
            return
        days[0] = 0.0
        for i in range(n):
            w[program.inputs + 1, i] = fastest[(start + i) % len(fastest)]
            load_start(net, runs, start + i, w, i)
        for piece in range(-1, runs.scale.shape[1]):
            if control[STOP]:
                return
            for i in range(n):
                row = program.inputs + 2
                days[0, i] = begin_piece(net, runs, start + i, piece, out.shape[2], w, row, i)
            advance(program, w, days[0], pace, days[0] + np.inf, scratch)
            for i in range(n):
                end_piece(net, runs, start + i, piece, w, i, out)
        fetch_add(control, DONE, n)
