"""Simulate a model: exactly, by tau-leaping, or as its ODE.

>>> import epilit as el
>>> runs = el.simulate(el.models.sir(1000), {"r0": 2, "infectious_period": 4}, days=70, step=7,
...                    runs=500, rng=1)
>>> runs["cases"].shape
(500, 10)
"""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..kernels.network import Runs
from ..models.model import Model, check_model
from ..models.start import start_state
from ..support.checks import Seed, generator, known, positive, whole
from ..support.errors import InputError
from .reporting import report
from .runs import check_size, run_batch, transmission_path

METHODS = ("exact", "tau", "ode")


def _periods(days: float, step: float) -> int:
    periods = positive("days", days) / positive("step", step)
    if abs(periods - round(periods)) > 1e-9 * periods:
        raise InputError(
            f"days={days:g} is not a multiple of step={step:g}; use days={math.ceil(periods) * step:g}"
        )
    return round(periods)


def simulate(
    model: Model,
    parameters: Mapping[str, ArrayLike],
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
    runs = whole("runs", runs)
    periods = _periods(days, step)
    rng = generator(rng)
    values = model.checked_values(parameters, runs)
    if values["import_rate"].any():
        model = model.opened
    if method == "exact":
        model.check_population("exact simulation")
    if initial is not None and "initial_infected" in parameters:
        raise InputError("initial= and initial_infected both set the start; give only one")
    check_size(model, values, runs, periods, step)
    start = start_state(model, values, initial)
    if method != "ode" and initial and any(people % 1 for people in initial.values()):
        raise InputError(f"initial must hold whole people, except for the ODE; got {initial}")
    scale = transmission_path(values, np.zeros(1), runs, periods, step, rng)
    batch = Runs(model.layout.rates(values), start, values["lead_time"], scale, float(step))
    paths = run_batch(model, batch, runs, periods, method, rng, tau=tau, progress=progress)
    if method == "ode":
        cases = paths.observed * values["reporting"][:, None]
    else:
        cases = report(paths.observed, values, rng)
    variables = model.layout.by_compartment(paths.states) | {"cases": cases}
    return xr.Dataset(
        {name: (("run", "day"), array) for name, array in variables.items()},
        coords={"run": np.arange(runs), "day": step * np.arange(1, periods + 1)},
        attrs={"model": model.name, "method": method},
    )
