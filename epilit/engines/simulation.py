"""Simulate a model: exactly, by tau-leaping, or as its ODE.

>>> import epilit as el
>>> runs = el.simulate(el.models.sir(1000), {"r0": 2, "infectious_period": 4}, days=70, step=7,
...                    runs=500, rng=1)
>>> runs["cases"].shape
(500, 10)
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..data import Counts, gaps
from ..data.counts import fractional
from ..models.model import Model, check_model
from ..models.parameters import FACTOR, Values, numbers_for_runs
from ..models.start import start_state
from ..support.checks import Seed, generator, is_number, known, positive, whole
from ..support.errors import InputError
from ..support.types import Array, When
from . import runs as simulator
from .imports import past_imports
from .measures import Measure, Transmission, read_dated
from .reporting import given_shares
from .statespace import Observations, StateSpace, on_transmission

METHODS = ("exact", "tau", "ode")


def _periods(days: float, step: float) -> int:
    periods = positive("days", days) / positive("step", step)
    if abs(periods - round(periods)) > 1e-9 * periods:
        raise InputError(
            f"days={days:g} is not a multiple of step={step:g}; use days={math.ceil(periods) * step:g}"
        )
    return round(periods)


def _by_period(name: str, given: ArrayLike, length: int, least: float, what: str) -> Array:
    """Check an argument that has so many numbers."""
    array = np.asarray(given)
    is_numeric = array.dtype.kind in "iuf" and array.shape == (length,)
    if not (is_numeric and np.isfinite(array).all() and (array >= least).all()):
        raise InputError(
            f"{name} must be {length:,} numbers of at least {least:g}, one for each {what}; got "
            f"{given!r:.60}"
        )
    return array


def _spans(given: ArrayLike, periods: int) -> Array:
    spans = _by_period("spans", given, periods, 1, "step")
    whole_spans = spans.astype(np.int64)
    if not np.array_equal(gaps.spans_after(gaps.carried(whole_spans)), spans):
        raise InputError(
            "spans must give the whole number of steps that each count covers, and 1 for a step that "
            "a later count covers: [1, 1, 1, 3] is one count of one step and one of three"
        )
    return whole_spans


def _observations(
    frame: Counts, incomplete: object, spans: ArrayLike | None, weekdays: ArrayLike | None
) -> Observations:
    """How the periods of a ``frame`` of counts are to be reported."""
    periods = len(frame)
    cases = Observations.to_come(periods)
    cases = cases._replace(shares=given_shares(incomplete, frame) or cases.shares)
    if spans is not None:
        cases = cases._replace(spans=_spans(spans, periods))
    if weekdays is not None:
        if frame.step != 1:
            raise InputError("weekdays= needs daily counts; use step=1")
        factors = _by_period("weekdays", weekdays, 7, 0, "day of the week")
        if abs(factors.mean() - 1) > 0.01:
            raise InputError(
                f"the weekdays must have a mean of 1, and these have {factors.mean():.3g}; divide "
                "them by that, and give the share that is reported as 'reporting'"
            )
        cases = cases._replace(exposure=np.resize(factors, periods))
    return cases


def _imports(given: ArrayLike | None, spans: Array, step: float) -> Counts:
    """Counts of the imported cases alone, pooled as the others are."""
    imported = np.zeros(len(spans))
    if given is not None:
        imported = _by_period("imported", given, len(spans), 0, "step")
    if fractional(imported).any():
        raise InputError(f"imported must be whole numbers of cases; got {given!r:.60}")
    pooled = np.where(gaps.carried(spans), np.nan, gaps.pool(np.rint(imported), spans))
    return Counts(pooled, step, absent="pooled", imported=pooled)


def _measures(frame: Counts, transmission: Transmission, runs: int) -> tuple[list[Measure], Values]:
    """In order, and the values of their factors."""
    if frame.labelled_by_end and isinstance(transmission, Mapping):
        for when in transmission:
            if not is_number(when):
                raise InputError(
                    f"the simulation has no dates, so {when!r} cannot be placed; give a day number, or "
                    "the date of the first step as start="
                )
    dated = read_dated(frame, transmission)
    values = {}
    for measure in dated:
        values[measure.name] = numbers_for_runs(measure.name, measure.factor, runs)
        FACTOR.check(measure.name, values[measure.name])
    return [measure.measure for measure in dated], values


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
    transmission: Transmission | None = None,
    imported: ArrayLike | None = None,
    incomplete: float | Sequence[float] = 1.0,
    spans: ArrayLike | None = None,
    weekdays: ArrayLike | None = None,
    start: When | None = None,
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
    transmission : mapping, optional
        From a day to the factor on transmission from that day on, as for `epilit.fit`. A factor is
        a number, or one for each run.
    imported : array_like, optional
        The reported cases from outside in each step. They are a part of the ``cases``. As in a fit,
        they are spread evenly over a pooled count, and more are expected in an incomplete one.
    incomplete : float or list
        The share of the last count that is in so far, or of each of the last few.
    spans : array_like, optional
        For pooled counts, the steps that each covers, as in `Counts.spans`. A step that a later
        count covers has NaN cases.
    weekdays : array_like, optional
        Seven factors on reporting with a mean of 1, for the first seven days and each week after.
    start : date, optional
        That of the first step, if ``transmission`` has dates. Without it, the first day is day 1.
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
    simulator.check_size(model, values, runs, periods, step)
    people = start_state(model, values, initial)
    if method != "ode" and initial and any(people % 1 for people in initial.values()):
        raise InputError(
            f"initial must be whole numbers of people, except for the ODE; got {initial}"
        )

    if is_number(start):
        raise InputError(f"start must be a date, or be left out to begin with day 1; got {start}")
    frame = Counts(np.zeros(periods), step, start=start)
    observed = _observations(frame, incomplete, spans, weekdays)
    measures, factors = _measures(frame, {} if transmission is None else transmission, runs)
    from_outside = _imports(imported, observed.spans, step)
    space = StateSpace(
        model,
        float(step),
        observed=[observed],
        schedules=on_transmission(model, measures),
        drifts=bool(values["drift"].any()),
        imported=past_imports(from_outside, observed.shares)[None],
    )

    draws = space.draws(values | factors, people)
    paths = simulator.run(space, draws, runs, method, rng, tau=tau, progress=progress)
    events = gaps.pool(paths.observed, observed.spans)
    if method == "ode":
        cases = events * values["reporting"][:, None] * space.series.exposure
    else:
        cases = simulator.report(space, draws, events, rng)
    cases += np.nan_to_num(from_outside.values).astype(np.int64)
    if spans is not None:
        cases = np.where(gaps.carried(observed.spans), np.nan, cases)
    variables = model.layout.by_compartment(paths.states) | {"cases": cases}
    return xr.Dataset(
        {name: (("run", "day"), array) for name, array in variables.items()},
        coords={"run": np.arange(runs), "day": step * np.arange(1, periods + 1)},
        attrs={"model": model.name, "method": method},
    )
