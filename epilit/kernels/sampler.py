"""One Markov chain over histories and parameters: the loop that RJMCMC and Gibbs sampling share."""

import math
from typing import NamedTuple

import numpy as np

from . import contacts, jumps, rates
from .contacts import Contacts, add_and_delete, draw_contacts, move_times
from .history import Chain, Events, History, exposed_chance, sort_events, tally
from .jit import DONE, STOP, Array, fetch_add, helper, kernel
from .jumps import jump
from .rates import Prior, first_case, rescale, update

MOVES = (*contacts.MOVES, *rates.MOVES, *jumps.MOVES)


class Plan(NamedTuple):
    """What a chain does. A round is some reversible jumps, a sweep, or both."""

    burn: int  # rounds
    thin: int  # rounds for each record
    jumps: int  # in a round
    sweep: bool
    tries: int  # to add or delete a hidden person, in a sweep; burn-in adds more if they are many
    moments: Array  # the times at which states are recorded


class Trace(NamedTuple):
    """What a chain records."""

    theta: Array  # (record, parameter)
    states: Array  # (record, moment, state)
    exposed: Array  # (record,) the chance that someone in S or E is in E, given the infectious
    counts: Array  # (move, 2) tried and taken


@helper
def _stage(shape: int, start: float, stop: float, t: float, rng: np.random.Generator) -> int:
    """The stage at t. Given its length, a period's stages change at uniform times."""
    stage = 0
    for _ in range(shape - 1):
        stage += start + rng.random() * (stop - start) <= t
    return stage


@helper
def count_states(chain: Chain, h: History, t: float, out: Array, rng: np.random.Generator) -> None:
    """The people in each state at time t: S, the stages of each period, and R."""
    out[0] = chain.population
    for p in range(h.size[0]):
        if h.times[p, 0] <= t:
            state = 1
            for k in range(len(chain.shape)):
                if h.times[p, k + 1] > t:
                    state += _stage(chain.shape[k], h.times[p, k], h.times[p, k + 1], t, rng)
                    break
                state += chain.shape[k]
            out[0] -= 1
            out[state] += 1


@kernel
def run(
    chain: Chain, h: History, prior: Prior, theta: Array, plan: Plan, ev: Events, c: Contacts,
    trace: Trace, rng: np.random.Generator, control: Array,
) -> None:  # fmt: skip
    """Run one chain from the history h and from theta, which both change."""
    periods, counts, hidden = len(chain.shape), trace.counts, 0.0
    row, force, saved = np.zeros((3, periods + 1)), np.zeros((2, len(h.times))), h.times.copy()
    totals = np.zeros((periods + 1, 2))
    strides = np.full(periods, 0.1)
    stage = np.zeros(chain.shape[0])
    for turn in range(-plan.burn, len(trace.theta) * plan.thin):
        if control[STOP]:
            return
        if plan.jumps:
            jump(chain, h, theta, plan.jumps, row, force, counts[8:], rng)
        if plan.sweep:
            k = turn % periods
            if prior.free[1 + k]:
                factor = math.exp(strides[k] * rng.standard_normal())
                taken = rescale(chain, h, ev, prior, theta, k, factor, totals, saved, rng)
                counts[6, 0], counts[6, 1] = counts[6, 0] + 1, counts[6, 1] + taken
                if turn < 0:  # tune only during burn-in
                    strides[k] = min(strides[k] * math.exp(0.1 * (taken - 0.35)), 1.5)
            if prior.free[periods + 1]:
                counts[7, 0] += 1
                counts[7, 1] += first_case(chain, h, prior, theta, rng)
            n = sort_events(chain, h, ev)
            update(chain, h, prior, theta, tally(chain, h, ev, n)[1], totals, counts[5:], rng)
            draw_contacts(chain, h, ev, n, theta[0], c, rng)
            move_times(chain, h, c, theta, row, counts, rng)
            if turn < 0 and plan.tries:
                hidden += 0.02 * (h.size[0] - len(h.low) - hidden)
            add_and_delete(chain, h, c, theta, plan.tries + int(2.5 * hidden), counts, rng)
        fetch_add(control, DONE, 1)
        if turn >= 0 and turn % plan.thin == plan.thin - 1:
            record = turn // plan.thin
            for i in range(len(theta)):
                trace.theta[record, i] = theta[i]
            for i in range(len(plan.moments)):
                count_states(chain, h, plan.moments[i], trace.states[record, i], rng)
            if len(trace.exposed):
                n = sort_events(chain, h, ev)
                tally(chain, h, ev, n)
                per_pair = theta[0] / chain.population
                trace.exposed[record] = exposed_chance(
                    ev.time, ev.force, n, per_pair, chain.shape[0], theta[1], stage, stage[:0]
                )[0]
