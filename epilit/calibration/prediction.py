"""One-step-ahead predictions, for methods that sample whole states and make none of their own."""

import numpy as np

from ..engines import runs
from ..engines.states import Path, State
from ..models.parameters import Values
from ..support.types import Array
from .problem import Problem


def predict(
    problem: Problem,
    values: Values,
    path: Path,
    rng: np.random.Generator,
    before: State | None = None,
) -> Array:
    """(draw, period): true counts, each simulated from the draw's state before the count began.

    The ``path`` covers the last periods. It follows the state ``before``, or the model's start.
    """
    space = problem.space
    draws, periods = path.log_transmission.shape
    skipped = space.periods - periods
    described = space.draws(values)
    z: Array | float = 0.0
    if before is not None:
        described = runs.going_on_from(described, before.people.T)
        z = before.log_transmission
    counts = []
    for first, last in space.stretches:
        if first >= skipped:
            part = space.part(first, last)
            found = runs.run(
                part, described, draws, "tau", rng, log_transmission=z, progress=False, rough=True
            )
            counts.append(found.observed.cumsum(axis=1))
            described = runs.going_on_from(described, path.states[:, :, last - 1 - skipped].T)
            z = path.log_transmission[:, last - 1 - skipped]
    return np.hstack(counts)
