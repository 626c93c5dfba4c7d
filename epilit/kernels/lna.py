"""The default filter: a Kalman filter on the linear noise approximation, a lane for each draw.

The block ``work`` holds the means (states, counters, then z if transmission drifts) and their
covariances, as `integrate.Program` lays them out. With drift its last variable is exp(z).
"""

from typing import NamedTuple

import numpy as np

from .integrate import FASTEST_EXIT, RATES, Program, advance
from .jit import STOP, Array, claim, helper, kernel
from .maths import exp, log
from .network import CEILING
from .observation import ERRORS, NOISE_SD, OUTLIERS, OVERDISPERSION, REPORTING, observe
from .simd import LANES, Block, Vector, block, sqrt, where

MEAN, VARIANCE = range(2)  # the moments in ``Output.track``
UNTRACKED = -1

_TINY = 1e-12
_DEMOGRAPHIC = 10.0  # a variance up to this multiple of the mean is put down to chance events
_SPEED_UP = 20.0  # a draw is given up if its fastest rate grows this much, and passes this a day

# The rows of the block ``own``, which begins with each draw's `ERRORS`.
_LEAD_TIME = len(ERRORS)
_RATE_LIMIT = _LEAD_TIME + 1
_LOG_LATENESS = _RATE_LIMIT + 1
_LOG_LIKELIHOOD = _LOG_LATENESS + 1
_OWN_ROWS = _LOG_LIKELIHOOD + 1


class Filter(NamedTuple):
    """A model, prepared for filtering."""

    program: Program
    at: Array  # (mean, mean): the row of each covariance
    tracks: Array  # (mean,): the track to which each is added, or `UNTRACKED`
    counter: int  # the row of the observed counter
    drift: bool
    imports: bool  # whether the program has inputs for arrivals
    infectious: Array  # (T,): whether a measure acts on a rate
    population: float
    pace: float


class Draws(NamedTuple):
    """The parameters to filter under."""

    row: Array  # (draw,) in the output
    start: Array  # (draw, state)
    inputs: Array  # (draw, input): the program's, from `FASTEST_EXIT` on
    errors: Array  # (draw, `ERRORS`)
    lead: Array  # (draw,) days before the first period
    speed: Array  # (draw,) the fastest rate at the start, a day
    log_lateness: Array  # (draw,)
    factors: Array  # (draw, measure) on transmission


class Series(NamedTuple):
    """The counts to filter. Arrays are (period,), unless they say otherwise."""

    y: Array  # local cases; NaN where there is no count
    spans: Array  # the periods that a count covers
    restarts: Array  # whether a period is the first that its count covers
    exposure: Array  # the factor on reporting, at a lateness of 1
    shared: Array  # the power of the lateness in that factor
    doubt: Array  # the factor's own squared coefficient of variation
    arrivals: Array  # imported cases that are reported, a day
    measure_days: Array  # (measure,): from the start of the first period, in order
    step: float  # days in a period


class Output(NamedTuple):
    """What the filter writes. It adds to ``track``. That and ``last`` may have no rows."""

    fits: Array  # (draw, period) log-likelihoods, -inf once a draw is given up
    track: Array  # (draw, period, moment, track); the last track is the predicted true count
    last: Array  # (draw, variable) the final belief


@helper
def _condition(model: Filter, work: Block, ratio: Vector, shrink: Vector, scratch: Block) -> None:
    """Regress every variable on the true count C, whose mean and variance change by these factors.

    With the gain K_i = Cov(x_i, C) / Var(C), and the factor s_i on what C leaves unexplained,

        mean_i += K_i (ratio - 1) E[C],
        P_ij = (P_ij - K_i K_j Var(C)) s_i s_j + K_i K_j Var(C) shrink.

    The first is a straight ``line``, as a factor on the mean. It would soon cross zero, so it is
    bent into a hyperbola where it falls far. ``scratch`` has a row for each gain, then one for each
    factor.
    """
    means = len(model.at)
    counter = model.counter
    scales = means  # the first row of the factors
    mean = max(work[counter], _TINY)
    variance = max(work[model.at[counter, counter]], _TINY)
    change = (ratio - 1) * mean
    soft = (ratio * mean + 1) / (mean + 1)  # the ratio, kept from zero
    for k in range(means):
        scratch[k] = work[model.at[k, counter]] / variance
    for i in range(means):
        for j in range(i, means):
            work[model.at[i, j]] -= scratch[i] * scratch[j] * variance
    people = means - 1 if model.drift else means  # the variables other than z
    for k in range(people):
        before = max(work[k], _TINY)
        line = 1 + scratch[k] * change / before
        above_zero = where(line < 0.2, 0.04 / (0.4 - line), line)  # same value and slope at 0.2
        falls_further = (soft < 1) & (line < soft)  # than the count itself
        factor = where(falls_further, soft / (soft + 1 - line), above_zero)
        work[k] = min(before * factor, model.population) if k < counter else before * factor
        factor = work[k] / before
        # What the count leaves unexplained scales with the mean, or its square if due to drift.
        dispersion = work[model.at[k, k]] / before
        beyond_chance = max(1 - _DEMOGRAPHIC / max(dispersion, 1.0), 0.0)
        drifted = beyond_chance * (1.0 if model.drift else 0.0)
        scratch[scales + k] = sqrt(factor * (1 + drifted * (factor - 1)))
    if model.drift:  # z is linear in the log of the count
        z = means - 1
        exp_z = model.program.size - 1
        work[z] = min(work[z] + scratch[z] * (mean + 1) * log(soft), CEILING)
        work[exp_z] = exp(work[z])
        scratch[z] = scratch[z] / soft
        scratch[scales + z] = 1.0
    for i in range(means):
        for j in range(i, means):
            row = model.at[i, j]
            unexplained = work[row] * scratch[scales + i] * scratch[scales + j]
            work[row] = unexplained + scratch[i] * scratch[j] * variance * shrink


@helper
def _load(model: Filter, draws: Draws, first: int, work: Block, own: Block) -> None:
    """Put the draws from ``first`` on in the lanes, each with a start that is known exactly."""
    program = model.program
    for k in range(program.size):
        work[k] = 0.0
    if model.drift:
        exp_z = program.size - 1
        work[exp_z] = 1.0
    for lane in range(LANES):
        draw = min(first + lane, len(draws.start) - 1)  # spare lanes repeat the last draw
        for k in range(draws.start.shape[1]):
            work[k, lane] = draws.start[draw, k]
        for k in range(draws.inputs.shape[1]):
            work[program.inputs + FASTEST_EXIT + k, lane] = draws.inputs[draw, k]
        for k in range(draws.errors.shape[1]):
            own[k, lane] = draws.errors[draw, k]
        own[_LEAD_TIME, lane] = draws.lead[draw]
        own[_RATE_LIMIT, lane] = _SPEED_UP * max(draws.speed[draw], 1.0)
        own[_LOG_LATENESS, lane] = draws.log_lateness[draw]


@helper
def _take_measure(model: Filter, draws: Draws, measure: int, first: int, work: Block) -> None:
    """Set each rate of infection to the draw's own, times its factor for this measure."""
    first_rate = RATES - FASTEST_EXIT  # among a draw's inputs
    for lane in range(LANES):
        draw = min(first + lane, len(draws.start) - 1)
        for term in range(len(model.infectious)):
            if model.infectious[term]:
                rate = draws.inputs[draw, first_rate + term] * draws.factors[draw, measure]
                work[model.program.inputs + RATES + term, lane] = rate


@kernel
def run(model: Filter, draws: Draws, series: Series, out: Output, control: Array) -> None:
    """Filter the counts under each draw. The records give the shapes.

    Each period, the mean m and the covariance P follow the linear noise approximation,

        dm/dt = sum_f v_f a_f(m),      dP/dt = J P + P J' + sum_f v_f v_f' a_f(m),

    as in `models.programs`. Then `observe` scores the count, and `_condition` updates m and P.
    The counter runs on through the periods that a pooled count covers.
    """
    program = model.program
    means = len(model.at)
    counter = model.counter
    counter_variance = model.at[counter, counter]
    drift_variance = program.inputs + draws.inputs.shape[1] - 1  # with drift, the last input
    arrivals = drift_variance + 1  # with imports, two more
    work = block(program.rows)
    scratch = block(2 * program.size)
    own = block(_OWN_ROWS)
    while True:
        first = claim(control) * LANES
        lanes = min(LANES, len(draws.start) - first)
        if lanes <= 0:
            return
        tracked = lanes if len(out.track) else 0
        _load(model, draws, first, work, own)
        limit = own[_RATE_LIMIT]

        # Transmission starts to drift only after the lead time.
        kept = work[drift_variance]
        if model.drift:
            work[drift_variance] = 0.0
        if model.imports:
            work[arrivals] = 0.0
            work[arrivals + 1] = 0.0
        alive = advance(program, work, own[_LEAD_TIME], model.pace, limit, scratch)
        work[drift_variance] = kept

        measure = 0  # the next to come
        for period in range(len(series.y)):
            if control[STOP]:
                return
            if series.restarts[period]:
                work[counter] = 0.0
                for k in range(means):
                    work[model.at[k, counter]] = 0.0
            if model.imports:  # those that are not reported are negative binomial
                reporting = max(own[REPORTING], _TINY)
                work[arrivals] = series.arrivals[period] / reporting
                work[arrivals + 1] = work[arrivals] * (1 - reporting) / reporting

            # Predict, stopping for each measure on the way.
            done = 0.0  # days of the period
            while done < series.step:
                until = series.step
                if measure < len(series.measure_days):
                    until = min(until, series.measure_days[measure] - period * series.step)
                days = where(alive, max(until - done, 0.0), 0.0)
                alive &= advance(program, work, days, model.pace, limit, scratch)
                done = until
                if done < series.step:
                    _take_measure(model, draws, measure, first, work)
                    measure += 1
            for lane in range(tracked):
                row = draws.row[first + lane]
                out.track[row, period, MEAN, -1] = work[counter, lane]
                out.track[row, period, VARIANCE, -1] = work[counter_variance, lane]

            # Score the count, and update.
            fit = 0 * own[REPORTING]
            if not np.isnan(series.y[period]):
                share = series.exposure[period] * own[REPORTING]
                if series.shared[period]:
                    share = share * exp(series.shared[period] * own[_LOG_LATENESS])
                pooling = np.sqrt(series.spans[period])  # each period has an error of its own
                fit, ratio, shrink = observe(
                    series.y[period],
                    max(work[counter], _TINY),
                    max(work[counter_variance], _TINY),
                    share,
                    own[OVERDISPERSION] / pooling,
                    own[NOISE_SD] * pooling,
                    own[OUTLIERS],
                    series.doubt[period],
                )
                _condition(model, work, ratio, shrink, scratch)

            # Give up a draw in which anything is no longer finite.
            total = fit
            for k in range(program.size):
                total += work[k]
            alive &= abs(total) < np.inf
            own[_LOG_LIKELIHOOD] = where(alive, fit, -np.inf)
            for lane in range(lanes):
                out.fits[draws.row[first + lane], period] = own[_LOG_LIKELIHOOD, lane]
            for lane in range(tracked):
                row = draws.row[first + lane]
                for k in range(means):
                    track = model.tracks[k]
                    if track != UNTRACKED:
                        out.track[row, period, MEAN, track] += work[k, lane]
                        out.track[row, period, VARIANCE, track] += work[model.at[k, k], lane]

        for lane in range(lanes if len(out.last) else 0):
            for k in range(program.size):
                out.last[draws.row[first + lane], k] = work[k, lane]
