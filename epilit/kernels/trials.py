"""Move whole people through one period and weigh them by its count, a lane for each particle.

Each particle has its own draw of the parameters. Events are simulated one by one, so an outbreak can
die out. Only where many are infected do they give way to tau-leaps.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import Array, claim, helper, inline, kernel
from .leap import PACE, leap, turns
from .maths import exp, log
from .network import CEILING, Network, add_up, move
from .observation import (
    ERRORS,
    NOISE_SD,
    OUTLIERS,
    OVERDISPERSION,
    REPORTING,
    log_outlier,
    log_report,
)
from .random import STREAM_ROWS, binomial, count, normal, seed, uniform, uniform_pair
from .simd import LANES, Block, Vector, any_lane, block, floor, sqrt, where

SETTINGS = (*ERRORS, "drift", "drift_memory", "lead_time", "log_lateness", "speed")
# The rows of the block ``own``: each particle's `SETTINGS`, then scratch.
_DRIFT, _DRIFT_MEMORY, _LEAD_TIME, _LOG_LATENESS, _SPEED = range(len(ERRORS), len(SETTINGS))
_SCRATCH = len(SETTINGS)

# A particle is its K states, and then these, counted from the end.
ONE, OBSERVED, INFECTIONS, Z = range(-4, 0)

_BUSY = 50.0  # with so many events in the model's fastest time scale, leaps are cheaper
_SHORTEST_LEAP = 0.02  # days
# The cost of each step for a block, in about the time that one flow adds to an event.
_EVENT_COST = 4
_TURN_COST = 12
_PIECE_COST = 12


class Draws(NamedTuple):
    """The parameters that particles can have."""

    rates: Array  # (draw, T)
    settings: Array  # (draw, `SETTINGS`); the speed is the fastest rate, a day
    factors: Array  # (draw, 1 + measure) on transmission
    infected: Array  # the states that keep an outbreak going


class Period(NamedTuple):
    """One period of the counts, in pieces of constant transmission."""

    y: float  # local cases; NaN if there is no count
    span: float  # the periods that the count covers
    exposure: float  # the factor on reporting, at a lateness of 1
    shared: float  # the power of the lateness in that factor
    doubt: float  # the factor's own squared coefficient of variation
    imported: float  # cases that are reported
    entry: int  # the state in which they arrive
    restarts: bool  # whether it is the first that its count covers
    first: bool  # whether the lead time comes before it
    drifts: bool
    days: Array  # (piece,)
    in_force: Array  # (piece,): the column of ``Draws.factors``


class Output(NamedTuple):
    """What the trials of each particle come to."""

    particles: Array  # (particle, K + 4): one trial, picked in proportion to its weight
    chance: Array  # (particle,): the mean weight
    ended: Array  # (particle,): whether no one is infected in the trial that is kept
    work: Array  # (block,): a measure of the time taken that is the same on every machine


@inline
def _largest(values: Vector, own: Block) -> float:
    """Over the lanes."""
    own[_SCRATCH] = values
    largest = 0.0
    for lane in range(LANES):
        largest = max(largest, own[_SCRATCH, lane])
    return largest


@helper
def _advance(
    net: Network,
    rates: Block,
    x: Block,
    days: Vector,
    speed: Vector,
    most: Vector,
    streams: Block,
    sums: Block,
    own: Block,
) -> int:
    """Simulate each lane for its days, or until its count passes ``most``. Returns the work."""
    flows = len(net.source)
    counter = net.states + 1
    work = _PIECE_COST
    while True:
        total = add_up(net, rates, x, sums)
        days = where((x[counter] <= most) & (total > 0), days, 0.0)
        one_by_one = (days > 0) & (total < _BUSY * speed)
        if not any_lane(one_by_one):
            break
        u, v = uniform_pair(streams)
        days = where(one_by_one, days + log(u) / total, days)
        pick = where(one_by_one & (days > 0), v * total, np.inf)
        passed = 0 * speed  # 1 where an earlier flow has fired
        for flow in range(flows):
            reached = where(pick < sums[flow + 1], 1.0, 0.0)
            move(net, flow, reached - passed, x)
            passed = reached
        work += _EVENT_COST + flows
    if any_lane(days > 0):
        days = max(days, 0.0)
        leaps = math.ceil(_largest(days * min(speed / PACE, 1 / _SHORTEST_LEAP), own))
        leap(net, rates, x, days, leaps, streams)
        work += _TURN_COST * turns(flows, leaps)
    return work


@inline
def _poisson(streams: Block, mean: Vector, excess: Vector) -> Vector:
    """`count`, which here may have the mean 0."""
    return count(streams, max(mean, 1e-200), excess)


@helper
def _with_noise(y: float, reported: Vector, sd: Vector, own: Block) -> Vector:
    """P(y) if a Gaussian error is added to a count, which is then rounded and cut at zero."""
    own[_SCRATCH] = reported
    own[_SCRATCH + 1] = max(sd, 1e-9) * math.sqrt(2)
    for lane in range(LANES):
        gap = own[_SCRATCH, lane] - y
        scale = own[_SCRATCH + 1, lane]
        chance = math.erfc(((abs(gap) if y > 0 else gap) - 0.5) / scale)
        if y > 0:
            chance -= math.erfc((abs(gap) + 0.5) / scale)
        own[_SCRATCH, lane] = chance / 2
    return own[_SCRATCH]


@helper
def _weigh(period: Period, events: Vector, share: Vector, streams: Block, own: Block) -> Vector:
    """P(y) given the true count, as `reporting.report` makes it; with noise, an estimate of that."""
    pooling = math.sqrt(period.span)  # each period has an error of its own
    spread = own[OVERDISPERSION] / pooling
    spread = where(share > 1, max(spread, 1e-6), spread)
    noise = own[NOISE_SD] * pooling
    mean = share * events
    none = 0 * mean
    if any_lane(noise > 0):
        thinned = binomial(streams, events, min(share, 1.0), none)
        reported = where(spread > 0, _poisson(streams, mean, spread * spread * mean), thinned)
        chance = _with_noise(period.y, reported, noise, own)
    else:
        fit = log_report(period.y, events, share, spread, none, none)
        impossible = (fit < -600) | ((mean == 0) & (none < period.y))
        chance = where(impossible, 0.0, exp(fit))
    if any_lane(own[OUTLIERS] > 0):
        outliers = where(events > 0, own[OUTLIERS], 0.0)
        chance += outliers * (exp(log_outlier(period.y, mean)) - chance)
    return chance


@inline
def _most_events(period: Period, share: Vector, own: Block) -> Vector:
    """A true count above which y is all but impossible, and the weight is taken to be 0."""
    if np.isnan(period.y):
        return share + np.inf
    unreported = 1 - min(share, 1.0)
    noise = own[NOISE_SD] * math.sqrt(period.span)
    margin = 6 * sqrt(unreported * period.y + noise * noise) + 18 * unreported
    unbounded = (own[OVERDISPERSION] > 0) | (own[OUTLIERS] > 0) | (share > 1) | (share == 0)
    return where(unbounded, np.inf, (period.y + margin + 0.5) / share)


@helper
def _trial(
    net: Network,
    period: Period,
    base_rates: Block,
    factors: Block,
    x: Block,
    rates: Block,
    streams: Block,
    sums: Block,
    own: Block,
) -> tuple[Vector, int]:
    """Move x through the period once. Returns the weight and the work."""
    counter = net.states + 1
    z_row = net.states + 3
    speed = own[_SPEED]
    work = 2 * _PIECE_COST
    if period.first:
        work += _advance(
            net, base_rates, x, own[_LEAD_TIME], speed, speed + np.inf, streams, sums, own
        )
        x[counter] = 0.0

    share = period.exposure * own[REPORTING]
    if period.shared or period.doubt:
        log_variance = math.log1p(period.doubt)
        error = math.sqrt(log_variance) * normal(streams) - log_variance / 2
        share = share * exp(period.shared * own[_LOG_LATENESS] + error)
    most = _most_events(period, share, own)

    # Imports arrive between the pieces. Those that are not reported are negative binomial.
    to_arrive = 0 * speed
    if period.imported:
        odds = (1 - own[REPORTING]) / max(own[REPORTING], 1e-9)
        to_arrive = floor(period.imported + uniform(streams))
        to_arrive += _poisson(streams, to_arrive * odds, odds)
    days_left = period.days.sum()  # in which they can arrive
    before = 0.0 if period.first else period.days[-1]  # the days of the piece before
    for piece in range(len(period.days)):
        days = period.days[piece]
        between = (before + days) / 2  # the middles of that piece and this
        if period.imported:
            window = between if piece else days / 2
            arriving = binomial(streams, to_arrive, 0 * speed + window / days_left, 0 * speed)
            x[period.entry] += arriving
            to_arrive -= arriving
            days_left -= window
        factor = factors[period.in_force[piece]]
        if period.drifts:
            fade = exp(-between / own[_DRIFT_MEMORY])
            kick = own[_DRIFT] * sqrt(between * fade) * normal(streams)
            x[z_row] = min(x[z_row] * fade + kick, CEILING)
            factor = factor * exp(x[z_row])
        for term in range(len(net.infector)):
            infects = net.infector[term] < net.states
            rates[term] = base_rates[term] * factor if infects else base_rates[term]
        pace = speed * max(factor, 1.0)
        work += _advance(net, rates, x, days + 0 * speed, pace, most, streams, sums, own)
        before = days
    x[period.entry] += to_arrive
    if np.isnan(period.y):
        return 1 + 0 * speed, work
    chance = _weigh(period, x[counter], share, streams, own)
    return where(x[counter] <= most, chance, 0.0), work


@kernel
def run(
    net: Network,
    draws: Draws,
    period: Period,
    particles: Array,
    rows: Array,
    draw_of: Array,
    trials: int,
    key: int,
    out: Output,
    control: Array,
) -> None:
    """Give each of these ``rows`` of the ``particles`` (row, K + 4) so many ``trials``, under its draw.

    A trial simulates the period, and has the weight w = P(y | its true count). The mean of w is an
    unbiased estimate of P(y | particle). Trial j replaces the one kept with the chance
    w_j / (w_1 + ... + w_j), so each is kept in proportion to its weight.

    The network has both counters. The log z of the drift is that at the middle of the last piece.
    """
    size = len(rows)
    width = particles.shape[1]
    terms = len(net.infector)
    start = block(width)
    x = block(width)
    kept = block(width)
    base_rates = block(terms)
    rates = block(terms)
    factors = block(draws.factors.shape[1])
    sums = block(len(net.source) + 1)
    streams = block(STREAM_ROWS)
    own = block(_SCRATCH + 2)
    while True:
        task = claim(control)
        first = task * LANES
        lanes = min(LANES, size - first)
        if lanes <= 0:
            return
        for lane in range(LANES):
            particle = min(first + lane, size - 1)  # spare lanes repeat the last particle
            draw = draw_of[particle]
            seed(streams, lane, key, first + lane)
            for k in range(width):
                start[k, lane] = particles[rows[particle], k]
            for k in range(terms):
                base_rates[k, lane] = draws.rates[draw, k]
            for k in range(draws.settings.shape[1]):
                own[k, lane] = draws.settings[draw, k]
            for k in range(draws.factors.shape[1]):
                factors[k, lane] = draws.factors[draw, k]
        if period.restarts:
            start[net.states + 1] = 0.0

        total = 0 * own[_SPEED]
        out.work[task] = 0
        for _ in range(trials):
            for k in range(width):
                x[k] = start[k]
            weight, work = _trial(net, period, base_rates, factors, x, rates, streams, sums, own)
            out.work[task] += work
            total += weight
            replaces = uniform(streams) * total <= weight
            for k in range(width):
                kept[k] = where(replaces, x[k], kept[k])

        own[_SCRATCH] = total / trials
        own[_SCRATCH + 1] = 0.0
        for state in draws.infected:
            own[_SCRATCH + 1] += kept[state]
        for lane in range(lanes):
            out.ended[first + lane] = own[_SCRATCH + 1, lane] == 0
            out.chance[first + lane] = own[_SCRATCH, lane]
            for k in range(width):
                out.particles[first + lane, k] = kept[k, lane]
