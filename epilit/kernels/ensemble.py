"""Move an ensemble along the ODE or the LNA, for the filters that do the rest in NumPy."""

import numpy as np

from .integrate import FASTEST_EXIT, Program, advance
from .jit import Array, kernel
from .simd import LANES, block

_DAYS = 0  # the row of ``clock``: how long to integrate


@kernel
def propagate(program: Program, variables: Array, inputs: Array, days: Array, pace: float) -> None:
    """Integrate dx/dt = program(x) in place, for x in ``variables`` (variable, member).

    Each member goes on for its ``days`` (member,). ``inputs`` (input, member) are the program's,
    from `FASTEST_EXIT` on.
    """
    work = block(program.rows)
    scratch = block(2 * program.size)
    clock = block(1)
    for first in range(0, len(days), LANES):
        lanes = min(LANES, len(days) - first)
        clock[_DAYS] = 0.0
        for lane in range(lanes):
            member = first + lane
            clock[_DAYS, lane] = days[member]
            for k in range(program.size):
                work[k, lane] = variables[k, member]
            for k in range(len(inputs)):
                work[program.inputs + FASTEST_EXIT + k, lane] = inputs[k, member]
        no_limit = clock[_DAYS] + np.inf
        advance(program, work, clock[_DAYS], pace, no_limit, scratch)
        for k in range(program.size):
            for lane in range(lanes):
                variables[k, first + lane] = work[k, lane]
