"""The sampler's moves for changes in transmission: their days, their factors, and who came before."""

import math
from typing import NamedTuple

import numpy as np

from .history import (
    BETA,
    DAY,
    INFECTED,
    PERIODS,
    Chain,
    Events,
    History,
    draw_period,
    factor_at,
    tally,
)
from .jit import Array, helper

EDGE, FORCE, _INTEGRAL = range(3)  # the rows of a table of steps
_REDRAWS = 2
_STRIDES = (1.0, 0.3, 0.08)  # of the proposals; the first is a fresh draw from the prior


class Unknowns(NamedTuple):
    """The priors of ``Chain.changes``, each as a function of a standard normal deviate."""

    tables: Array  # (change, 2, point): values at evenly spaced deviates; constant if known
    reach: float  # the last of those deviates
    deviates: Array  # (change, 2): the chain's own


@helper
def _value(unknowns: Unknowns, change: int, column: int, deviate: float) -> float:
    table = unknowns.tables[change, column]
    position = (deviate + unknowns.reach) / (2 * unknowns.reach) * (len(table) - 1)
    cell = int(position)
    return table[cell] + (position - cell) * (table[cell + 1] - table[cell])


@helper
def update_changes(
    chain: Chain,
    history: History,
    events: Events,
    count: int,
    beta: float,
    unknowns: Unknowns,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps for each unknown, given ``count`` sorted events.

    A deviate u moves to sqrt(1 - s^2) u + s N(0, 1), which leaves its prior as it is. So a move is
    taken with the ratio of the likelihoods alone.
    """
    for change in range(len(chain.changes)):
        for column in range(2):
            if unknowns.tables[change, column, 0] == unknowns.tables[change, column, -1]:
                continue
            logs, exposure = tally(chain, history, events, count)
            current = logs - beta * exposure
            for stride in _STRIDES:
                deviate = math.sqrt(1 - stride**2) * unknowns.deviates[change, column]
                deviate += stride * rng.standard_normal()
                if abs(deviate) >= unknowns.reach:
                    continue
                old = chain.changes[change, column]
                chain.changes[change, column] = _value(unknowns, change, column, deviate)
                logs, exposure = tally(chain, history, events, count)
                if logs - beta * exposure - current > -rng.standard_exponential():
                    current = logs - beta * exposure
                    unknowns.deviates[change, column] = deviate
                else:
                    chain.changes[change, column] = old


@helper
def changed_force(chain: Chain, events: Events, count: int, table: Array) -> int:
    """Fill ``table`` (3, step + 1) with the steps of the force times the factor; return how many."""
    edges = table[EDGE]
    force = table[FORCE]
    steps = 0
    for i in range(count):
        edges[steps] = events.time[i]
        force[steps] = events.force[i] * factor_at(chain, events.time[i])
        steps += 1
        for change in range(len(chain.changes)):
            day = chain.changes[change, DAY]
            if events.time[i] < day < events.time[i + 1]:
                edges[steps] = day
                force[steps] = events.force[i] * factor_at(chain, day)
                steps += 1
    edges[steps] = chain.end
    table[_INTEGRAL, 0] = 0.0
    for step in range(steps):
        added = force[step] * (edges[step + 1] - edges[step])
        table[_INTEGRAL, step + 1] = table[_INTEGRAL, step] + added
    return steps


@helper
def _infection_density(table: Array, steps: int, per_pair: float, time: float) -> float:
    """The log of force(time) exp(-per_pair * its integral up to then)."""
    if not table[EDGE, 0] < time < table[EDGE, steps]:
        return -np.inf
    low = 0
    high = steps
    while high - low > 1:
        middle = (low + high) >> 1
        if table[EDGE, middle] <= time:
            low = middle
        else:
            high = middle
    escaped = table[_INTEGRAL, low] + table[FORCE, low] * (time - table[EDGE, low])
    return np.log(table[FORCE, low]) - per_pair * escaped


@helper
def redraw_infections(
    chain: Chain, history: History, table: Array, steps: int, theta: Array, rng: np.random.Generator
) -> None:
    """Propose each person's latent period afresh, with its end fixed. The ``table`` is `changed_force`'s.

    Those infected just before a change and just after it are hard to tell apart, and `move_times`
    takes many sweeps to carry an infection across. The latent do not infect, so the force stays.
    """
    times = history.times
    per_pair = theta[BETA] / chain.population
    for person in range(history.seeds, history.size[0]):
        current = _infection_density(table, steps, per_pair, times[person, INFECTED])
        for _ in range(_REDRAWS):
            time = times[person, INFECTED + 1] - draw_period(rng, chain.shape[0], theta[PERIODS])
            proposed = _infection_density(table, steps, per_pair, time)
            if proposed - current > -rng.standard_exponential():
                times[person, INFECTED] = time
                current = proposed
