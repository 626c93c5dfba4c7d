"""The simulator's core: many runs of a model, each with its own rates, start and drift."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..kernels import gillespie, integrate, leap
from ..kernels.network import CEILING, INFECTIONS, OBSERVED, Runs
from ..kernels.simd import LANES
from ..models import Model
from ..models.parameters import Values
from ..models.programs import write_program
from ..models.start import whole_people
from ..support import threads
from ..support.checks import draw_key, positive
from ..support.errors import InputError
from ..support.memory import fits_in_memory
from ..support.types import Array

_ODE_PACE = 0.05  # the ODE's step, in units of the model's fastest time scale
_MOST_STEPS = 1e8


class Paths(NamedTuple):
    """Simulated runs, period by period."""

    states: Array  # (state, run, period), at the end of each period
    counters: Array  # (counter, run, period), within each period

    @property
    def observed(self) -> Array:
        """(run, period): the events of the observed flow, before any reporting."""
        return self.counters[OBSERVED]

    @property
    def infections(self) -> Array:
        """(run, period), if they were counted."""
        return self.counters[INFECTIONS]


def _pieces(values: Values, step: float) -> int:
    """Into how many pieces of constant transmission a period is cut."""
    return math.ceil(step) if values["drift"].any() else 1


def check_size(model: Model, values: Values, runs: int, periods: int, step: float) -> None:
    """Refuse a simulation that would not fit in memory."""
    each = model.layout.size + 4
    if values["drift"].any():
        each += 2 * _pieces(values, step)
    fits_in_memory(
        float(runs) * periods * each,
        f"{runs:,} runs of {periods:,} steps",
        "ask for fewer runs or a longer step, or simulate in batches",
    )


def transmission_path(
    values: Values,
    start: Array,
    runs: int,
    periods: int,
    step: float,
    rng: np.random.Generator,
    daily: bool = False,
) -> Array:
    """(run, piece): the factor exp(z) on transmission, at the middle of each piece of time.

    z begins at ``start``, and follows dz = -z / memory dt + drift dW.
    """
    pieces = math.ceil(step) if daily else _pieces(values, step)
    if not values["drift"].any():
        return np.repeat(np.exp(start)[:, None], periods * pieces, axis=1)
    path = np.empty((runs, periods * pieces))
    z = start
    for piece in range(periods * pieces):
        days = step / pieces / (1 if piece else 2)
        fade = np.maximum(days / values["drift_memory"], 1e-300)
        sd = values["drift"] * np.sqrt(days * -np.expm1(-2 * fade) / (2 * fade))
        z = z * np.exp(-fade) + sd * rng.standard_normal(runs)
        z = np.clip(z, -600, CEILING)
        path[:, piece] = z
    return np.exp(path, out=path)


def run_batch(
    model: Model,
    batch: Runs,
    runs: int,
    periods: int,
    method: str,
    rng: np.random.Generator,
    *,
    infections: bool = False,
    tau: float | None = None,
    progress: bool = True,
    rough: bool = False,
) -> Paths:
    """Simulate by "exact", "tau" or "ode". Only "tau" can also count ``infections``.

    ``rough`` lets the fastest tenth of the runs have leaps that are too long for them.
    """
    layout = model.layout
    net = layout.counting(infections)
    speed = np.quantile(layout.speed(batch.rates, batch.start), 0.9 if rough else 1)
    speed *= max(1, np.median(batch.scale))
    tau = leap.PACE / speed if tau is None else positive("tau", tau)
    if method != "exact" and (periods * batch.step + batch.lead.max()) / tau > _MOST_STEPS:
        raise InputError(
            f"steps of {tau:.2g} days are too short for so long a run; check r0 and the periods "
            "(in days), or use method='exact'"
        )
    arrays = (np.require(array, float, ["C", "W"]) for array in batch[:-1])
    batch = Runs._make([*arrays, float(batch.step)])  # other types would each be compiled anew
    shape = (layout.size + len(net.counted), runs, periods)
    out = np.empty(shape, dtype=float if method == "ode" else np.int64)
    blocks = math.ceil(runs / LANES)
    run = partial(threads.run, label="simulating" if progress else "", total=runs)
    if method == "ode":
        rows = {state: state for state in range(layout.size)}
        program = write_program(net, rows, len(out) + 1, covariance=False)
        fastest = layout.fastest_exit(batch.rates)
        run(integrate.simulate, net, batch, program, fastest, _ODE_PACE, out, tasks=blocks)
    else:
        key = draw_key(rng)
        batch = batch._replace(start=whole_people(batch.start))
        if method == "tau":
            run(leap.simulate, net, batch, key, float(tau), out, tasks=blocks)
        else:
            lanes = (0,) * (gillespie.WIDTH if runs > 6 * threads.thread_count() else 1)
            code = gillespie.event_code(net, len(lanes))
            run(gillespie.simulate, net, batch, key, code, lanes, out, tasks=runs)
    return Paths(out[: layout.size], out[layout.size :])
