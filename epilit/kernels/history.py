"""The event-time engine: who was infected when, and how likely that is.

It serves models in which everyone passes through the same L periods in order. A person is a row of
L + 1 times: infection, then the end of each period. Times after ``end`` are kept too, as the
future that is not yet seen. ``theta`` is (beta, the L mean periods, the lead time).
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import Array, helper, inline, kernel


class Chain(NamedTuple):
    """The model, and what is observed of it."""

    shape: Array  # (L,) Erlang stages of each period
    weight: Array  # (L,) relative infectiousness
    windows: Array  # (W, 2) the times that open and close each stretch of one infectiousness
    onset: int  # which time makes a person a case
    entry: int  # which time is the start of a seed
    population: float
    end: float
    step: float
    counted: Array  # whether the onsets of each period of ``step`` days, from day 0, are all known


class History(NamedTuple):
    """The first ``size[0]`` rows of ``times``: the seeds, the other known cases, then the hidden."""

    times: Array  # (capacity, L + 1)
    low: Array  # (known, L + 1) bounds on the times; equal where one is known exactly
    high: Array
    size: Array
    seeds: int


class Events(NamedTuple):
    """Room for a history's events in order of time, and the steps of the force of infection."""

    time: Array
    code: Array  # person * 16 + kind; kind 0 is infection, 2w + 1 opens window w, 2w + 2 closes it
    force: Array  # the sum of the weights of the infectious, after each event
    spare_time: Array
    spare_code: Array
    buckets: Array


def room_for_events(chain: Chain, people: int) -> Events:
    """Allocate `Events`."""
    n = people * (1 + 2 * len(chain.windows)) + 2
    kinds = (float, np.int64, float, float, np.int64, np.int64)
    return Events(*(np.zeros(n, kind) for kind in kinds))


@inline
def unseen(chain: Chain, onset: float) -> bool:
    """Whether an onset at this time would be missing from the data."""
    return onset >= chain.end or onset < 0 or not chain.counted[int(onset / chain.step)]


@inline
def pressure(chain: Chain, times: Array, p: int, until: float) -> float:
    """The weighted days for which person p is infectious before ``until``."""
    total = 0.0
    for w in range(len(chain.windows)):
        a, b = chain.windows[w, 0], chain.windows[w, 1]
        total += chain.weight[a] * (min(times[p, b], until) - min(times[p, a], until))
    return total


@inline
def log_period(days: float, shape: int, mean: float) -> float:
    """The Erlang log density, without the terms that are free of ``days``."""
    return -days * shape / mean + ((shape - 1) * math.log(days) if shape > 1 else 0.0)


@helper
def draw_period(rng: np.random.Generator, shape: int, mean: float) -> float:
    """An Erlang time."""
    total = 0.0
    for _ in range(shape):
        total += rng.standard_exponential()
    return total * mean / shape


@helper
def sort_events(chain: Chain, h: History, ev: Events) -> int:
    """Put the events up to ``end`` in order, by a stable bucket sort, and return their number."""
    n, first = 0, chain.end
    for p in range(h.size[0]):
        first = min(first, h.times[p, 0])
        for kind in range(p < h.seeds, 1 + 2 * len(chain.windows)):
            t = h.times[p, chain.windows[(kind - 1) >> 1, (kind - 1) & 1] if kind else 0]
            if t <= chain.end:
                ev.spare_time[n], ev.spare_code[n] = t, 16 * p + kind
                n += 1
    scale = (n - 1) / max(chain.end - first, 1e-300)
    for i in range(n + 1):
        ev.buckets[i] = 0
    for i in range(n):
        ev.buckets[int((ev.spare_time[i] - first) * scale) + 1] += 1
    for i in range(n):
        ev.buckets[i + 1] += ev.buckets[i]
    for i in range(n):
        bucket = int((ev.spare_time[i] - first) * scale)
        at = ev.buckets[bucket]
        ev.time[at], ev.code[at], ev.buckets[bucket] = ev.spare_time[i], ev.spare_code[i], at + 1
    for i in range(1, n):
        t, code, j = ev.time[i], ev.code[i], i
        while j > 0 and ev.time[j - 1] > t:
            ev.time[j], ev.code[j] = ev.time[j - 1], ev.code[j - 1]
            j -= 1
        ev.time[j], ev.code[j] = t, code
    ev.time[n] = chain.end
    return n


@helper
def tally(chain: Chain, h: History, ev: Events, n: int) -> tuple[float, float]:
    """From n sorted events: the sum of log force at the infections, and the integral of S force / N.

    The infections' part of the log-likelihood is then, up to a constant,
    ``infections * log(beta) + first - beta * second``.
    """
    logs, product, exposure, force, s = 0.0, 1.0, 0.0, 0.0, chain.population - h.seeds
    for i in range(n):
        kind = ev.code[i] & 15
        if kind == 0:
            if force == 0:
                return -np.inf, 1.0
            s, product = s - 1, product * force
            if not 1e-200 < product < 1e200:
                logs, product = logs + math.log(product), 1.0
        else:
            weight = chain.weight[chain.windows[(kind - 1) >> 1, 0]]
            force = force + weight if kind & 1 else force - weight
            force = force if force > 1e-9 else 0.0
        ev.force[i] = force
        exposure += s * force * (ev.time[i + 1] - ev.time[i])
    return logs + math.log(product), exposure / chain.population


@helper
def exposed_chance(
    edges: Array, force: Array, n: int, per_pair: float, shape: int, mean: float, stage: Array,
    onset_rate: Array,
) -> tuple[float, float]:  # fmt: skip
    """Follow one person under a force that is constant between the first n + 1 edges.

    Returns p_E / (p_S + p_E) and log(p_S + p_E) at the last edge. ``onset_rate[i]`` receives the
    log density of leaving E at edge i + 1. ``stage`` is scratch, one number for each stage of E.
    """
    s, log_total, gamma = 1.0, 0.0, shape / mean
    for j in range(shape):
        stage[j] = 0.0
    exposed = 0.0
    for i in range(n):
        days, hazard = edges[i + 1] - edges[i], per_pair * force[i]
        parts = 1 + int(days * (hazard if shape == 1 else max(gamma, hazard)) / 2)
        d = days / parts
        x, stay, escape = (gamma - hazard) * d, math.exp(-gamma * d), math.exp(-hazard * d)
        for _ in range(parts if days > 0 else 0):
            exposed = 0.0
            for j in range(shape - 1, -1, -1):
                kept, poisson = 0.0, stay
                for back in range(j + 1):
                    kept += stage[j - back] * poisson
                    poisson *= gamma * d / (back + 1)
                if abs(x) > 2:  # only with one stage
                    new = (escape - stay) / x
                else:  # the same integral as a series, which has no trouble where hazard = gamma
                    new, term, k = 0.0, stay * (gamma * d) ** j / math.gamma(j + 2.0), j + 2
                    while abs(term) > 1e-17 * new:
                        new, term, k = new + term, term * x / k, k + 1
                stage[j] = kept + s * hazard * d * new
                exposed += stage[j]
            total = s * escape + exposed
            s, exposed, log_total = s * escape / total, exposed / total, log_total + math.log(total)
            for j in range(shape):
                stage[j] /= total
        if len(onset_rate):
            onset_rate[i] = log_total + math.log(gamma * stage[shape - 1])
    return exposed, log_total


@kernel
def closed_form(
    edges: Array, force: Array, per_pair: float, shape: int, mean: float
) -> tuple[float, float, Array]:
    """`exposed_chance` for a known force of infection, with its onset densities."""
    onset_rate, n = np.empty(len(force)), len(force)
    p, log_total = exposed_chance(
        edges, force, n, per_pair, shape, mean, np.empty(shape), onset_rate
    )
    return p, log_total, onset_rate


@helper
def renew_future(chain: Chain, h: History, k: int, mean: float, rng: np.random.Generator) -> None:
    """Redraw the part of exponential period k that lies after ``end``; later times move along."""
    for p in range(h.size[0]):
        if h.times[p, k + 1] > chain.end and (p >= h.seeds or k >= chain.entry):
            shift = (
                max(h.times[p, k], chain.end)
                + mean * rng.standard_exponential()
                - h.times[p, k + 1]
            )
            for later in range(k + 1, h.times.shape[1]):
                h.times[p, later] += shift
