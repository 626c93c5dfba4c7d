"""A particle filter on the tau-leap model, with a lane for each particle.

A count with reporting error weighs particles that move blindly. An exact count (or a binomial
thinning of one) would be hit by almost none of those, so the observed flow is *guided*: each leap
takes a share of the reports still due, and the weight corrects for that.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import DONE, STOP, Array, claim, fetch_add, helper, kernel
from .leap import chances, leap, turn, turns
from .maths import exp, log, log1p_over, log_gamma
from .network import CEILING, Network, move
from .observation import log_report
from .random import binomial, normal, seed, split_mix
from .simd import LANES, Block, Vector, block, sqrt, where


class Cloud(NamedTuple):
    """The particles of some independent filters. ``x`` and ``z`` are updated in place."""

    rates: Array  # (filter, particle or 1, T)
    x: Array  # (filter, particle, K)
    z: Array  # (filter, particle) log of the factor on transmission
    # (filter, particle or 1, 7): reporting, overdispersion, noise_sd, outliers, drift, its memory, lead
    settings: Array
    tau: Array  # (filter,)


@helper
def _log_mass(k: Vector, mean: Vector, excess: Vector) -> Vector:
    """log P(k) under the law of `random.count`."""
    mean, size = max(mean, 1e-200), max(abs(excess), 1e-8)
    n = mean / size
    low = where(excess > 0, n, n - k + 1)
    ways = log_gamma(max(low, 1e-30) + k) - log_gamma(max(low, 1e-30)) - log_gamma(k + 1)
    mass = ways + k * log(size / (1 + excess)) - mean * log1p_over(excess)
    return where(low > 0, mass, -np.inf)


@helper
def _pilot(
    net: Network, rates: Block, x: Block, step: Vector, leaps: int, course: Array, spare: Block
) -> None:
    """Move x by expected flows; ``course[i]`` receives lane 0's observed events from turn i on."""
    n = turns(len(net.source), leaps)
    for i in range(n):
        f, part = turn(len(net.source), leaps, i)
        people, p, _ = chances(net, f, rates, x, step * part)
        spare[0] = people * p
        move(net, f, spare[0], x)
        course[i] = (spare[0, 0] + 1e-6) * net.counted[0, f]
    course[n] = 0.0
    for i in range(n - 1, -1, -1):
        course[i] += course[i + 1]


@helper
def _guided(
    net: Network, rates: Block, x: Block, step: Vector, leaps: int, y: float, course: Array,
    share: Vector, streams: Block,
) -> Vector:  # fmt: skip
    """Advance a period so that exactly y events are reported, and return the log weight."""
    flows, due, weight = len(net.source), y + 0 * step, 0 * step
    for i in range(turns(flows, leaps)):
        f, part = turn(flows, leaps, i)
        people, p, extra = chances(net, f, rates, x, step * part)
        if not net.counted[0, f]:
            move(net, f, binomial(streams, people, p, extra), x)
            continue
        seen, now = min(p * share, 1 - 1e-12), max(course[i] - course[i + 1], 1e-9)
        mean, usual, later = people * seen, max(y, 0.1) * now / course[0], course[i + 1] / now
        blend = min(usual, 1.0)
        if later == 0:
            k = due
        else:  # few people now may be more later, so lean on the data's own rate
            q = mean / (mean + later * (mean + blend) / (1 + blend / usual))
            k = binomial(streams, due, q, 0 * q)
            weight -= where(k + mean > 0, _log_mass(k, due * q, -q), 0.0)
        weight += where(k > people, -np.inf, _log_mass(k, mean, extra * share - seen))
        due, k = due - k, min(k, people)
        unseen = binomial(streams, people - k, max(p - seen, 0.0) / (1 - seen), extra * (1 - share))
        move(net, f, k + unseen, x)
    return weight


@helper
def _resample(weights: Array, u: float, parents: Array) -> float:
    """Systematic resampling from log weights. Returns the log of their mean."""
    top, total, n = -np.inf, 0.0, len(weights)
    for i in range(n):
        top, parents[i] = max(top, weights[i]), i
    if top == -np.inf:
        return top
    for i in range(n):
        weights[i] = math.exp(weights[i] - top) if weights[i] > -np.inf else 0.0
        total += weights[i]
    j, reached = 0, weights[0]
    for i in range(n):
        while reached < (i + u) * total / n and j < n - 1:
            j += 1
            reached += weights[j]
        parents[i] = j
    return top + math.log(total / n)


@kernel
def run(
    net: Network, cloud: Cloud, y: Array, step: float, guided: bool, key: int,
    fits: Array, parents: Array, path: Array, control: Array,
) -> None:  # fmt: skip
    """Filter the counts y (NaN where missing), resampling after each.

    ``fits`` (filter, period) receives log-likelihoods, ``parents`` (filter, particle) the last
    resampling, and ``path`` (filter, period, K + 1) a random particle and its z after each period.
    Where rates differ between particles, filter one period at a time and follow ``parents``.
    """
    filters, n, states = cloud.x.shape
    terms, blocks = len(net.infector), (n + LANES - 1) // LANES
    x, base, rates, streams, e = block(states + 2), block(terms), block(terms), block(4), block(9)
    weights, moved = np.empty(n), np.empty((n, states + 1))
    centre, spare = block(states + 2), block(1)
    x[states] = centre[states] = 1.0
    while True:
        d = claim(control)
        if d >= filters:
            return
        drifts, first = False, d * (len(y) + 1)
        for i in range(cloud.settings.shape[1]):
            drifts |= cloud.settings[d, i, 4] > 0
        pieces = math.ceil(step) if drifts else 1
        leaps = math.ceil(step / pieces / cloud.tau[d] - 1e-9)
        course = np.zeros(leaps * 2 * len(net.source) + 1)
        for t in range(len(y)):
            for b in range(blocks):
                if control[STOP]:
                    return
                lead = 0.0
                for i in range(LANES):
                    p = min(b * LANES + i, n - 1)
                    seed(streams, i, key, ((first + t) * blocks + b) * LANES + i)
                    for k in range(states):
                        x[k, i] = cloud.x[d, p, k]
                    e[7, i] = cloud.z[d, p]
                    if b == 0 or len(cloud.rates[d]) > 1:
                        for k in range(terms):
                            base[k, i] = cloud.rates[d, min(p, cloud.rates.shape[1] - 1), k]
                        for k in range(7):
                            e[k, i] = cloud.settings[d, min(p, cloud.settings.shape[1] - 1), k]
                    lead = max(lead, e[6, i])
                early = math.ceil(lead / cloud.tau[d]) if t == 0 else 0
                leap(net, base, x, e[6], early, streams)
                x[states + 1], days, z = 0.0, 0 * e[0] + step / pieces, e[7]
                weight, steered = 0 * z, guided and not np.isnan(y[t])
                for _ in range(pieces):
                    if drifts:
                        fade = exp(-days / e[5])
                        z = min(z * fade + e[4] * sqrt(days * fade) * normal(streams), CEILING)
                    for k in range(terms):
                        rates[k] = base[k] * exp(z) if net.infector[k] < states else base[k]
                    if steered and b == 0:  # the average particle shows when events are due
                        for k in range(states):
                            centre[k] = x[k] if early else 0 * z + cloud.x[d, :, k].mean()
                        _pilot(net, rates, centre, days, leaps, course, spare)
                    if steered:
                        weight = _guided(net, rates, x, days, leaps, y[t], course, e[0], streams)
                    else:
                        leap(net, rates, x, days, leaps, streams)
                if not (guided or np.isnan(y[t])):
                    weight = log_report(y[t], x[states + 1], e[0], e[1], e[2], e[3])
                e[7], e[8] = z, where(weight < np.inf, weight, -np.inf)
                for i in range(min(LANES, n - b * LANES)):
                    weights[b * LANES + i], moved[b * LANES + i, states] = e[8, i], e[7, i]
                    for k in range(states):
                        moved[b * LANES + i, k] = x[k, i]
            luck = split_mix(key, -2 - first - t)
            fits[d, t] = _resample(weights, (luck >> np.uint64(11)) / 2.0**53, parents[d])
            for p in range(n):
                cloud.z[d, p] = moved[parents[d, p], states]
                for k in range(states):
                    cloud.x[d, p, k] = moved[parents[d, p], k]
            for k in range(states + 1):
                path[d, t, k] = moved[parents[d, luck % np.uint64(n)], k]
        fetch_add(control, DONE, 1)
