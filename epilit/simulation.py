"""Simulate a model: exactly, by tau-leaping, or as its ODE.

>>> import epilit as el
>>> runs = el.simulate(el.models.sir(1000), {"r0": 2, "infectious_period": 4}, days=70, step=7,
...                    runs=500, rng=1)
>>> runs["cases"].shape
(500, 10)
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from . import threads
from .checks import Seed, generator, known, positive, whole
from .errors import InputError
from .kernels import gillespie, integrate, leap
from .kernels.jit import Array
from .kernels.network import CEILING, Runs
from .kernels.simd import LANES
from .memory import fits_in_memory
from .models import Model
from .models.model import check_model
from .models.parameters import Values
from .models.programs import write_program
from .models.start import start_state, whole_people

METHODS = ("exact", "tau", "ode")
_ODE_PACE = 0.05  # the ODE's step, in units of the model's fastest time scale
_MOST_STEPS = 1e8


def simulate(
    model: Model,
    parameters: Mapping[str, Any],
    days: float,
    *,
    step: float = 1,
    runs: int = 1,
    initial: Mapping[str, float] | None = None,
    method: str = "exact",
    tau: float | None = None,
    progress: bool = True,
    rng: Seed = None,
) -> xr.Dataset:
    """Simulate outbreaks.

    Parameters
    ----------
    model : Model
    parameters : mapping
        Each is a number, or an array with one number for each run.
    days, step : float
        The days to simulate, and the days between records. ``days`` is a multiple of ``step``.
    runs : int
    initial : mapping, optional
        People in each compartment at the start, in place of ``initial_infected``. Everyone else
        is susceptible (or immune, by the parameter ``susceptible``).
    method : {"exact", "tau", "ode"}
        Gillespie's method costs in proportion to the number of events. Tau-leaping costs the same
        in any population. The ODE has no chance in infection or recovery.
    tau : float, optional
        The longest leap in days; by default a quarter of the model's fastest time scale.
    progress : bool
        Whether a slow simulation shows a progress bar.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    xarray.Dataset
        With dimensions (run, day): the people in each compartment at the end of each step, and the
        ``cases`` reported in it. The ODE gives their expectation, without reporting errors.
    """
    check_model(model)
    known("method", method, METHODS)
    runs, periods = whole("runs", runs), positive("days", days) / positive("step", step)
    if abs(periods - round(periods)) > 1e-9 * periods:
        raise InputError(
            f"days={days:g} is not a multiple of step={step:g}; use days={math.ceil(periods) * step:g}"
        )
    periods, rng = round(periods), generator(rng)
    values = model._values(parameters, runs)
    if initial is not None and "initial_infected" in parameters:
        raise InputError("initial= and initial_infected both set the start; give only one")
    check_size(model, values, runs, periods, step)
    start = start_state(model, values, initial)
    if method != "ode" and initial and any(people % 1 for people in initial.values()):
        raise InputError(f"initial must hold whole people, except for the ODE; got {initial}")
    scale = transmission_path(values, np.zeros(1), runs, periods, step, rng)
    batch = Runs(model._layout.rates(values), start, values["lead_time"], scale, float(step))
    out = run_batch(model, batch, runs, periods, method, rng, tau=tau, progress=progress)
    cases = (
        out[-1] * values["reporting"][:, None] if method == "ode" else report(out[-1], values, rng)
    )
    variables = model._layout.by_compartment(out) | {"cases": cases}
    return xr.Dataset(
        {name: (("run", "day"), array) for name, array in variables.items()},
        coords={"run": np.arange(runs), "day": step * np.arange(1, periods + 1)},
        attrs={"model": model.name, "method": method},
    )


def _pieces(values: Values, step: float) -> int:
    """Into how many pieces of constant transmission a period is cut."""
    return math.ceil(step) if values["drift"].any() else 1


def check_size(model: Model, values: Values, runs: int, periods: int, step: float) -> None:
    """Refuse a simulation that would not fit in memory."""
    each = model._layout.size + 4 + 2 * _pieces(values, step) * bool(values["drift"].any())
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
    """(run, piece): the factor exp(z) on transmission, at the middle of each piece of time."""
    pieces = math.ceil(step) if daily else _pieces(values, step)
    if not values["drift"].any():
        return np.repeat(np.exp(start)[:, None], periods * pieces, axis=1)
    path, z = np.empty((runs, periods * pieces)), start
    for piece in range(periods * pieces):
        days = step / pieces / (1 if piece else 2)
        fade = np.maximum(days / values["drift_memory"], 1e-300)
        sd = values["drift"] * np.sqrt(days * -np.expm1(-2 * fade) / (2 * fade))
        z = z * np.exp(-fade) + sd * rng.standard_normal(runs)
        path[:, piece] = z = np.clip(z, -600, CEILING)
    return np.exp(path, out=path)


def run_batch(
    model: Model,
    batch: Runs,
    runs: int,
    periods: int,
    method: str,
    rng: np.random.Generator,
    *,
    counters: int = 1,
    tau: float | None = None,
    progress: bool = True,
    rough: bool = False,
) -> Array:
    """(state or counter, run, period): the simulator core. A second counter, for "tau" and
    "ode", counts infections.

    ``rough`` lets the fastest tenth of the runs have leaps that are too long for them.
    """
    layout = model._layout
    net = layout.counting(counters)
    shape, blocks = (layout.size + counters, runs, periods), math.ceil(runs / LANES)
    shown: dict[str, Any] = {"label": "simulating" if progress else "", "total": runs}
    speed = np.quantile(layout.speed(batch.rates, batch.start), 0.9 if rough else 1)
    speed *= max(1, np.median(batch.scale))
    tau = leap.PACE / speed if tau is None else positive("tau", tau)
    if method != "exact" and (periods * batch.step + batch.lead.max()) / tau > _MOST_STEPS:
        raise InputError(
            f"steps of {tau:.2g} days are too short for so long a run; check r0 and the periods "
            "(in days), or use method='exact'"
        )
    if method == "ode":
        out = np.empty(shape)
        rows = {k: k for k in range(layout.size)}
        program = write_program(net, rows, len(out) + 1, covariance=False)
        args = net, batch, program, layout.fastest_exit(batch.rates), _ODE_PACE, out
        threads.run(integrate.simulate, *args, tasks=blocks, **shown)
        return out
    out, key = np.empty(shape, dtype=np.int64), int(rng.integers(2**63))
    batch = batch._replace(start=whole_people(batch.start))
    if method == "tau":
        threads.run(leap.simulate, net, batch, key, float(tau), out, tasks=blocks, **shown)
    else:
        lanes = (0,) * (LANES if runs > 6 * threads.thread_count() else 1)
        threads.run(gillespie.simulate, net, batch, key, lanes, out, tasks=runs, **shown)
    return out


def report(
    events: Array, values: Values, rng: np.random.Generator, exposure: Array | float = 1.0
) -> Array:
    """The counts that surveillance makes of the true events (run, period).

    Binomial thinning, or a negative binomial where there is overdispersion; then any added error,
    after which a count is rounded and is at least zero. ``exposure`` scales each period's share.
    """
    share, spread, outliers, noise = (
        values[name][:, None] for name in ("reporting", "overdispersion", "outliers", "noise_sd")
    )
    share = share * exposure
    cases = events if (share == 1).all() else rng.binomial(events, np.minimum(share, 1))
    if (loose := (spread > 0) | (share > 1)).any():
        shape = 1 / np.maximum(spread, 1e-9) ** 2
        mixed = rng.poisson(share * events * rng.gamma(shape, 1 / shape, events.shape))
        cases = np.where(loose, mixed, cases)
    if outliers.any():
        chance = 1 - rng.random(events.shape)
        wild = (share * events + 0.5) * (np.sqrt(outliers / chance) - 1)
        cases = np.where(chance < outliers, wild.astype(np.int64), cases)
    if noise.any():
        noisy = np.rint(cases + noise * rng.standard_normal(events.shape))
        cases = np.maximum(noisy, 0).astype(np.int64)
    return cases
