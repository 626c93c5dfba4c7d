"""One-step-ahead predictions, for methods that sample whole states and make none of their own."""

import numpy as np

from ..kernels.jit import Array
from ..kernels.network import Runs
from ..models.parameters import Values
from ..models.start import start_state
from ..simulation import run_batch, transmission_path
from .problem import Problem


def predict(
    problem: Problem, values: Values, states: Array, z: Array, rng: np.random.Generator
) -> Array:
    """(draw, period): true counts, each simulated from the draw's state one period before."""
    model, (_, n, periods), out = problem.model, states.shape, []
    rates, x, lead = model._layout.rates(values), start_state(model, values), values["lead_time"]
    for t in range(periods):
        scale = transmission_path(values, z[:, t - 1] * bool(t), n, 1, problem.step, rng)
        batch = Runs(rates, x, lead, scale, problem.step)
        out.append(run_batch(model, batch, n, 1, "tau", rng, progress=False, rough=True)[-1, :, 0])
        x, lead = states[:, :, t].T.copy(), np.zeros(1)
    return np.column_stack(out)
