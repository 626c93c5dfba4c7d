"""The event-time engine: who was infected when, and how likely that is.

It serves models in which everyone passes through the same L periods in order. A person is a row of
L + 1 times: infection, then the end of each period. Times after ``end`` are kept too, as the
future that is not yet seen. ``theta`` is (beta, the L mean periods, the lead time).
"""

from typing import NamedTuple

import numpy as np

from .jit import Array, helper, inline

BETA = 0  # in theta
PERIODS = 1  # in theta: the first of the mean periods
LEAD_TIME = -1  # in theta
INFECTED = 0  # the first of a person's times
OPENS, CLOSES = range(2)  # the columns of ``Chain.windows``
DAY, FACTOR = range(2)  # the columns of ``Chain.changes``

# An event's code is its person, shifted by KIND_BITS, plus its kind. The kind is INFECTION, or
# 2w + 1 where window w opens, or 2w + 2 where it closes.
KIND_BITS = 4
KIND_MASK = (1 << KIND_BITS) - 1
INFECTION = 0
MOST_WINDOWS = KIND_MASK // 2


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
    begin: float  # onsets before this are not known
    changes: Array  # (change, 2): from each day on, in order, this factor acts on transmission


class History(NamedTuple):
    """The first ``size[0]`` rows of ``times``: the seeds, the other known cases, then the hidden."""

    times: Array  # (capacity, L + 1)
    low: Array  # (known, L + 1) bounds on the times; equal where one is known exactly
    high: Array
    size: Array  # (1,): an array, so that kernels can change it
    seeds: int


class Events(NamedTuple):
    """Room for a history's events in order of time, and the steps of the force of infection."""

    time: Array  # (event + 1,), with ``end`` after the last
    code: Array
    force: Array  # the sum of the weights of the infectious, after each event
    spare_time: Array
    spare_code: Array
    buckets: Array


def room_for_events(chain: Chain, people: int) -> Events:
    """Allocate `Events`."""
    room = people * (1 + 2 * len(chain.windows)) + 2
    return Events(
        time=np.zeros(room),
        code=np.zeros(room, np.int64),
        force=np.zeros(room),
        spare_time=np.zeros(room),
        spare_code=np.zeros(room, np.int64),
        buckets=np.zeros(room, np.int64),
    )


@inline
def unseen(chain: Chain, onset: float) -> bool:
    """Whether an onset at this time would be missing from the data."""
    return onset >= chain.end or onset < chain.begin or not chain.counted[int(onset / chain.step)]


@inline
def factor_at(chain: Chain, time: float) -> float:
    """The factor on transmission."""
    factor = 1.0
    for change in range(len(chain.changes)):
        if chain.changes[change, DAY] <= time:
            factor = chain.changes[change, FACTOR]
    return factor


@inline
def days_between(chain: Chain, start: float, stop: float) -> float:
    """The integral of that factor."""
    days = stop - start
    before = 1.0
    for change in range(len(chain.changes)):
        later = max(stop - max(start, chain.changes[change, DAY]), 0.0)
        days += (chain.changes[change, FACTOR] - before) * later
        before = chain.changes[change, FACTOR]
    return days


@inline
def pressure(chain: Chain, times: Array, person: int, until: float) -> float:
    """The weighted days for which a row of ``times`` is infectious before ``until``."""
    total = 0.0
    for window in range(len(chain.windows)):
        opens = chain.windows[window, OPENS]
        closes = chain.windows[window, CLOSES]
        start = min(times[person, opens], until)
        stop = min(times[person, closes], until)
        total += chain.weight[opens] * days_between(chain, start, stop)
    return total


@inline
def log_period(days: float, shape: int, mean: float) -> float:
    """The Erlang log density, without the terms that are free of ``days``."""
    return -days * shape / mean + ((shape - 1) * np.log(days) if shape > 1 else 0.0)


@helper
def draw_period(rng: np.random.Generator, shape: int, mean: float) -> float:
    """An Erlang time."""
    total = 0.0
    for _ in range(shape):
        total += rng.standard_exponential()
    return total * mean / shape


@helper
def sort_events(chain: Chain, history: History, events: Events) -> int:
    """Put the events up to ``end`` in order, by a stable bucket sort, and return their number."""
    count = 0
    earliest = chain.end
    for person in range(history.size[0]):
        earliest = min(earliest, history.times[person, INFECTED])
        first_kind = INFECTION + (person < history.seeds)  # a seed is not infected here
        for kind in range(first_kind, 1 + 2 * len(chain.windows)):
            column = INFECTED
            if kind != INFECTION:
                window = (kind - 1) >> 1
                side = (kind - 1) & 1
                column = chain.windows[window, side]
            time = history.times[person, column]
            if time <= chain.end:
                events.spare_time[count] = time
                events.spare_code[count] = (person << KIND_BITS) + kind
                count += 1

    # Deal them into as many buckets as there are events.
    scale = (count - 1) / max(chain.end - earliest, 1e-300)
    for i in range(count + 1):
        events.buckets[i] = 0
    for i in range(count):
        events.buckets[int((events.spare_time[i] - earliest) * scale) + 1] += 1
    for i in range(count):
        events.buckets[i + 1] += events.buckets[i]
    for i in range(count):
        bucket = int((events.spare_time[i] - earliest) * scale)
        at = events.buckets[bucket]
        events.time[at] = events.spare_time[i]
        events.code[at] = events.spare_code[i]
        events.buckets[bucket] = at + 1

    # An insertion sort then has little left to do.
    for i in range(1, count):
        time = events.time[i]
        code = events.code[i]
        at = i
        while at > 0 and events.time[at - 1] > time:
            events.time[at] = events.time[at - 1]
            events.code[at] = events.code[at - 1]
            at -= 1
        events.time[at] = time
        events.code[at] = code
    events.time[count] = chain.end
    return count


@helper
def tally(chain: Chain, history: History, events: Events, count: int) -> tuple[float, float]:
    """From sorted events: the sum of log force at the infections, and the integral of S force / N.

    The infections' part of the log-likelihood is then, up to a constant,
    ``infections * log(beta) + first - beta * second``. Both have the factor on transmission
    in them. It also fills in ``events.force``, which has not.
    """
    logs = 0.0
    product = 1.0  # of the forces that are not yet in ``logs``
    exposure = 0.0
    force = 0.0
    susceptible = chain.population - history.seeds
    for i in range(count):
        kind = events.code[i] & KIND_MASK
        if kind == INFECTION:
            hazard = force * factor_at(chain, events.time[i])
            if hazard == 0:
                return -np.inf, 1.0
            susceptible -= 1
            product *= hazard
            if not 1e-200 < product < 1e200:
                logs += np.log(product)
                product = 1.0
        else:
            window = (kind - 1) >> 1
            side = (kind - 1) & 1
            weight = chain.weight[chain.windows[window, OPENS]]
            force = force + weight if side == OPENS else force - weight
            force = force if force > 1e-9 else 0.0
        events.force[i] = force
        exposure += susceptible * force * days_between(chain, events.time[i], events.time[i + 1])
    return logs + np.log(product), exposure / chain.population


@helper
def renew_future(
    chain: Chain, history: History, k: int, mean: float, rng: np.random.Generator
) -> None:
    """Redraw the part of exponential period k that lies after ``end``; later times move along."""
    times = history.times
    for person in range(history.size[0]):
        if times[person, k + 1] > chain.end and (person >= history.seeds or k >= chain.entry):
            ending = max(times[person, k], chain.end) + mean * rng.standard_exponential()
            shift = ending - times[person, k + 1]
            for later in range(k + 1, times.shape[1]):
                times[person, later] += shift
