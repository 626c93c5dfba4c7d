"""Move an ensemble along the ODE or the LNA, for the filters that do the rest in NumPy."""

import numpy as np

from .integrate import Program, advance
from .jit import Array, kernel
from .simd import LANES, block


@kernel
def propagate(program: Program, variables: Array, inputs: Array, days: Array, pace: float) -> None:
    """Integrate ``variables`` (variable, member) in place, each member for its ``days``.

    ``inputs`` (input, member) are the program's, after the 1.
    """
    w, scratch, left = block(program.rows), block(2 * program.size), block(1)
    w[program.inputs] = 1.0
    for first in range(0, len(days), LANES):
        lanes = min(LANES, len(days) - first)
        left[0] = 0.0
        for i in range(lanes):
            left[0, i] = days[first + i]
            for k in range(program.size):
                w[k, i] = variables[k, first + i]
            for k in range(len(inputs)):
                w[program.inputs + 1 + k, i] = inputs[k, first + i]
        advance(program, w, left[0], pace, left[0] + np.inf, scratch)
        for k in range(program.size):
            for i in range(lanes):
                variables[k, first + i] = w[k, i]
