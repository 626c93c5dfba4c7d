"""The simulator: many runs of a state-space model, each with its own parameters and start."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..kernels import forcing, gillespie, integrate, leap, observation
from ..kernels.network import INFECTIONS, OBSERVED
from ..kernels.runs import Runs
from ..kernels.simd import LANES
from ..kernels.statespace import FIRST_ERROR, LEAD_TIME, Draws
from ..models import Model
from ..models.parameters import Values
from ..models.programs import write_program
from ..models.start import whole_people
from ..support import threads
from ..support.checks import draw_key, positive
from ..support.errors import InputError
from ..support.memory import fits_in_memory
from ..support.types import Array
from .statespace import StateSpace

_ODE_PACE = 0.05  # the ODE's step, in units of the model's fastest time scale
_MOST_STEPS = 1e8


class Paths(NamedTuple):
    """Simulated runs, period by period."""

    states: Array  # (state, run, period), at the end of each period
    counters: Array  # (counter, run, period), within each period
    log_transmission: Array  # (run,): the random walk, at the end of the last period

    @property
    def observed(self) -> Array:
        """(run, period): the events of the observed flow, before any reporting."""
        return self.counters[OBSERVED]

    @property
    def infections(self) -> Array:
        """(run, period), if they were counted."""
        return self.counters[INFECTIONS]


def check_size(model: Model, values: Values, runs: int, periods: int, step: float) -> None:
    """Refuse a simulation that would not fit in memory."""
    each = model.layout.size + 4
    if values["drift"].any():
        each += 2 * math.ceil(step)
    fits_in_memory(
        float(runs) * periods * each,
        f"{runs:,} runs of {periods:,} steps",
        "ask for fewer runs or a longer step, or simulate in batches",
    )


def going_on_from(draws: Draws, people: Array) -> Draws:
    """The same draws with ``people`` (draw, K) as their start, and no lead time."""
    settings = draws.settings.copy()
    settings[:, LEAD_TIME] = 0
    return draws._replace(start=np.array(people, float, order="C"), settings=settings)


def _with_forcing(space: StateSpace, draws: Draws, z: Array, rng: np.random.Generator) -> Runs:
    """Draw each run's imports and its random walk, which moves z (run,) on."""
    timeline = space.timeline
    pieces = len(timeline.days)
    factors = np.empty((len(z) * timeline.drifts, pieces))
    arrivals = np.empty((len(z) if len(timeline.imported) else 0, pieces))
    if factors.size or arrivals.size:
        drawn = draw_key(rng), z, factors, arrivals
        threads.run(forcing.sample, timeline, draws, *drawn, tasks=math.ceil(len(z) / LANES))
    return Runs(timeline, draws, factors, arrivals)


def _default_leap(space: StateSpace, batch: Runs, rough: bool) -> float:
    layout = space.model.layout
    highest = batch.draws.rates[:, np.unique(batch.timeline.regime)].max(axis=1)
    if batch.factors.size:
        highest = highest * np.where(layout.infectious, max(1, np.median(batch.factors)), 1)
    return leap.PACE / np.quantile(
        layout.leap_rate(highest, batch.draws.start), 0.9 if rough else 1
    )


def run(
    space: StateSpace,
    draws: Draws,
    runs: int,
    method: str,
    rng: np.random.Generator,
    *,
    log_transmission: Array | float = 0.0,
    infections: bool = False,
    tau: float | None = None,
    progress: bool = True,
    rough: bool = False,
) -> Paths:
    """Simulate the hidden process by "exact", "tau" or "ode".

    The random walk begins at ``log_transmission``. Only "tau" can also count ``infections``.
    ``rough`` lets the fastest tenth of the runs have leaps that are too long for them.
    """
    layout = space.model.layout
    net = layout.counting(infections)
    if method != "ode":
        draws = draws._replace(start=whole_people(draws.start))
    z = log_transmission + np.zeros(runs)
    batch = _with_forcing(space, draws, z, rng)
    tau = _default_leap(space, batch, rough) if tau is None else positive("tau", tau)
    days = space.periods * space.step + draws.settings[:, LEAD_TIME].max()
    if method != "exact" and days / tau > _MOST_STEPS:
        raise InputError(
            f"steps of {tau:.2g} days are too short for so long a run; check r0 and the periods "
            "(in days), or use method='exact'"
        )
    shape = (layout.size + len(net.counted), runs, space.periods)
    out = np.empty(shape, dtype=float if method == "ode" else np.int64)
    blocks = math.ceil(runs / LANES)
    on_threads = partial(threads.run, label="simulating" if progress else "", total=runs)
    if method == "ode":
        rows = {state: state for state in range(layout.size)}
        program = write_program(net, rows, len(out) + 1, covariance=False)
        fastest = layout.fastest_exit(draws.rates.max(axis=1))
        on_threads(integrate.simulate, net, batch, program, fastest, _ODE_PACE, out, tasks=blocks)
    elif method == "tau":
        on_threads(leap.simulate, net, batch, draw_key(rng), float(tau), out, tasks=blocks)
    else:
        lanes = (0,) * (gillespie.WIDTH if runs > 6 * threads.thread_count() else 1)
        code = gillespie.event_code(net, len(lanes))
        on_threads(gillespie.simulate, net, batch, draw_key(rng), code, lanes, out, tasks=runs)
    return Paths(out[: layout.size], out[layout.size :], z)


def report(
    space: StateSpace, draws: Draws, events: Array, rng: np.random.Generator, series: int = 0
) -> Array:
    """(run, period): what a series reports of true counts, which are already pooled as it is."""
    counts = np.array(events, np.int64, order="C")
    described = space.series
    without_errors = np.tile([1, 0, 0, 0], len(space.observed))
    is_exact = (draws.settings[:, FIRST_ERROR:] == without_errors).all()
    if not (is_exact and (described.exposure == 1).all()):
        blocks = math.ceil(len(counts) / LANES)
        key = draw_key(rng)
        threads.run(observation.report, described, series, draws, key, counts, tasks=blocks)
    return counts
