"""A particle filter on the tau-leap model, with a lane for each particle.

A count with reporting error weighs particles that move blindly. For an exact count they are
`guided` instead.
"""

import math
from typing import NamedTuple

import numpy as np

from .guided import pilot, steer
from .jit import DONE, STOP, Array, claim, fetch_add, helper, kernel
from .leap import leap
from .maths import exp
from .network import CEILING, Network
from .observation import ERRORS, NOISE_SD, OUTLIERS, OVERDISPERSION, REPORTING, log_report
from .random import STREAM_ROWS, normal, seed, split_mix
from .simd import LANES, Block, block, sqrt, where

SETTINGS = (*ERRORS, "drift", "drift_memory", "lead_time")
# The rows of the block ``own``: each particle's `SETTINGS`, its z and its log weight.
_DRIFT, _DRIFT_MEMORY, _LEAD_TIME = range(len(ERRORS), len(SETTINGS))
_Z = len(SETTINGS)
_WEIGHT = _Z + 1
_OWN_ROWS = _WEIGHT + 1


class Cloud(NamedTuple):
    """The particles of some independent filters. ``x`` and ``z`` are updated in place."""

    rates: Array  # (filter, particle or 1, T)
    x: Array  # (filter, particle, K)
    z: Array  # (filter, particle) log of the factor on transmission
    settings: Array  # (filter, particle or 1, `SETTINGS`)
    tau: Array  # (filter,) the longest leap, in days


class Output(NamedTuple):
    """What the filters write."""

    fits: Array  # (filter, period) log-likelihoods
    parents: Array  # (filter, particle) the last resampling
    path: Array  # (filter, period, K + 1) a random particle and its z, after each period


@helper
def _resample(weights: Array, u: float, parents: Array) -> float:
    """Systematic resampling from log weights (particle,). Returns the log of their mean.

    The parent of i is the first j with w_0 + ... + w_j >= (i + u) mean(w).
    """
    particles = len(weights)
    top = -np.inf
    for i in range(particles):
        top = max(top, weights[i])
        parents[i] = i
    if top == -np.inf:
        return top
    total = 0.0
    for i in range(particles):
        weights[i] = math.exp(weights[i] - top) if weights[i] > -np.inf else 0.0
        total += weights[i]
    spacing = total / particles
    parent = 0
    reached = weights[parent]
    for i in range(particles):
        while reached < (i + u) * spacing and parent < particles - 1:
            parent += 1
            reached += weights[parent]
        parents[i] = parent
    return top + math.log(spacing)


@helper
def _load(cloud: Cloud, which: int, first: int, x: Block, rates: Block, own: Block) -> float:
    """Put a filter's particles from ``first`` on in the lanes. Returns their longest lead time."""
    _, particles, states = cloud.x.shape
    _, rate_sets, terms = cloud.rates.shape
    _, setting_sets, settings = cloud.settings.shape
    lead = 0.0
    for lane in range(LANES):
        particle = min(first + lane, particles - 1)  # spare lanes repeat the last particle
        for k in range(states):
            x[k, lane] = cloud.x[which, particle, k]
        own[_Z, lane] = cloud.z[which, particle]
        if first == 0 or rate_sets > 1:  # parameters that all share stay from the first block
            for k in range(terms):
                rates[k, lane] = cloud.rates[which, min(particle, rate_sets - 1), k]
            for k in range(settings):
                own[k, lane] = cloud.settings[which, min(particle, setting_sets - 1), k]
        lead = max(lead, own[_LEAD_TIME, lane])
    return lead


@kernel
def run(
    net: Network,
    cloud: Cloud,
    y: Array,
    step: float,
    guided: bool,
    key: int,
    out: Output,
    control: Array,
) -> None:
    """Filter the counts y (period,), NaN where missing, and resample after each.

    A period's likelihood is the mean over particles of the weight P(y | true count), or of the
    weight from `steer`. The log z of the factor on transmission follows
    dz = -z / memory dt + drift dW, a day at a time.

    Where rates differ between particles, filter one period at a time and follow ``out.parents``.
    """
    filters, particles, states = cloud.x.shape
    terms = len(net.infector)
    blocks = (particles + LANES - 1) // LANES
    ones = states
    counter = states + 1
    z_column = states  # of ``moved``
    x = block(states + 2)
    average = block(states + 2)  # the particle that shows when events are due
    base_rates = block(terms)
    rates = block(terms)
    streams = block(STREAM_ROWS)
    own = block(_OWN_ROWS)
    scratch = block(1)
    weights = np.empty(particles)
    moved = np.empty((particles, states + 1))
    x[ones] = 1.0
    average[ones] = 1.0
    while True:
        which = claim(control)
        if which >= filters:
            return
        drifts = False
        for i in range(cloud.settings.shape[1]):
            drifts |= cloud.settings[which, i, _DRIFT] > 0
        pieces = math.ceil(step) if drifts else 1
        leaps = math.ceil(step / pieces / cloud.tau[which] - 1e-9)
        to_come = np.zeros(leaps * 2 * len(net.source) + 1)
        parents = out.parents[which]
        for period in range(len(y)):
            serial = which * (len(y) + 1) + period  # gives this period its own random numbers
            counted = not np.isnan(y[period])
            for first in range(0, particles, LANES):
                if control[STOP]:
                    return
                for lane in range(LANES):
                    seed(streams, lane, key, serial * blocks * LANES + first + lane)
                lead = _load(cloud, which, first, x, base_rates, own)
                lead_leaps = math.ceil(lead / cloud.tau[which]) if period == 0 else 0
                leap(net, base_rates, x, own[_LEAD_TIME], lead_leaps, streams)

                # Move through the period, and weigh.
                x[counter] = 0.0
                reporting = own[REPORTING]
                days = 0 * reporting + step / pieces
                z = own[_Z]
                weight = 0 * z
                for _ in range(pieces):
                    if drifts:
                        fade = exp(-days / own[_DRIFT_MEMORY])
                        kick = own[_DRIFT] * sqrt(days * fade) * normal(streams)
                        z = min(z * fade + kick, CEILING)
                    for k in range(terms):
                        infects = net.infector[k] < states
                        rates[k] = base_rates[k] * exp(z) if infects else base_rates[k]
                    if not (guided and counted):
                        leap(net, rates, x, days, leaps, streams)
                        continue
                    if first == 0:
                        for k in range(states):
                            average[k] = x[k] if lead_leaps else 0 * z + cloud.x[which, :, k].mean()
                        pilot(net, rates, average, days, leaps, to_come, scratch)
                    weight = steer(
                        net, rates, x, days, leaps, y[period], to_come, reporting, streams
                    )
                if counted and not guided:
                    weight = log_report(
                        y[period],
                        x[counter],
                        reporting,
                        own[OVERDISPERSION],
                        own[NOISE_SD],
                        own[OUTLIERS],
                    )
                own[_Z] = z
                own[_WEIGHT] = where(weight < np.inf, weight, -np.inf)
                for lane in range(min(LANES, particles - first)):
                    weights[first + lane] = own[_WEIGHT, lane]
                    moved[first + lane, z_column] = own[_Z, lane]
                    for k in range(states):
                        moved[first + lane, k] = x[k, lane]

            # Resample, and record one particle.
            luck = split_mix(key, -2 - serial)
            uniform = (luck >> np.uint64(11)) / 2.0**53
            out.fits[which, period] = _resample(weights, uniform, parents)
            for particle in range(particles):
                cloud.z[which, particle] = moved[parents[particle], z_column]
                for k in range(states):
                    cloud.x[which, particle, k] = moved[parents[particle], k]
            recorded = parents[luck % np.uint64(particles)]
            for k in range(states + 1):
                out.path[which, period, k] = moved[recorded, k]
        fetch_add(control, DONE, 1)
