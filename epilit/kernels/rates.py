"""Update the parameters theta = (beta, mean periods, lead time), given a history.

The scratch array ``totals`` (L + 1, 2) holds the sufficient statistics of beta and of each
period's rate: its events, and its time at risk.
"""

import math
from typing import NamedTuple

import numpy as np

from .history import (
    BETA,
    INFECTED,
    PERIODS,
    Chain,
    Events,
    History,
    log_period,
    renew_future,
    sort_events,
    tally,
)
from .jit import Array, helper
from .moves import PARAMETER, TAKEN, TRIED

SHAPE, RATE = range(2)  # the columns of ``Prior.gamma``
_EVENTS, _AT_RISK = range(2)  # the columns of ``totals``


class Prior(NamedTuple):
    """Independent priors on theta, or on R0 in place of beta."""

    free: Array  # (parameter,)
    edges: Array  # (parameter, cell + 1): quantiles of each prior
    log_density: Array  # (parameter, cell)
    width: Array  # (parameter,): about the standard deviation of each prior's logarithm
    gamma: Array  # (parameter, 2): shape and rate where the prior of the rate is gamma, else 0
    on_r0: bool


@helper
def days_infectious(chain: Chain, theta: Array) -> float:
    """R0 over beta: the sum of weight times mean period."""
    total = 0.0
    for k in range(len(chain.shape)):
        total += chain.weight[k] * theta[PERIODS + k]
    return total


@helper
def _log_density(prior: Prior, i: int, value: float) -> float:
    """The log prior of parameter i, from the cell that bisection finds."""
    low = 0
    high = prior.edges.shape[1] - 1
    if not prior.edges[i, low] <= value <= prior.edges[i, high]:
        return -np.inf
    while high - low > 1:
        middle = (low + high) >> 1
        if prior.edges[i, middle] <= value:
            low = middle
        else:
            high = middle
    return prior.log_density[i, low]


@helper
def _log_posterior(chain: Chain, prior: Prior, theta: Array, totals: Array) -> float:
    """Of the logs of beta and the periods: sum(events log(rate) - rate at_risk), and the prior."""
    total = 0.0
    for i in range(len(totals)):
        rate = theta[BETA] if i == BETA else 1 / theta[i]
        total += totals[i, _EVENTS] * np.log(rate) - totals[i, _AT_RISK] * rate
        if prior.free[i]:
            value = theta[i]
            if i == BETA and prior.on_r0:
                value *= days_infectious(chain, theta)
            total += _log_density(prior, i, value) + np.log(value)
    return total


@helper
def _period_totals(chain: Chain, history: History, totals: Array, censor: bool) -> float:
    """Fill in the periods' totals, and return the rest of their log density.

    With ``censor``, exponential periods count only up to ``end``, and the rest is left out.
    """
    times = history.times
    rest = 0.0
    for k in range(len(chain.shape)):
        shape = chain.shape[k]
        until = chain.end if censor and shape == 1 else np.inf
        ended = 0
        days = 0.0
        for person in range(0 if k >= chain.entry else history.seeds, history.size[0]):
            ended += times[person, k + 1] <= until
            days += min(times[person, k + 1], until) - min(times[person, k], until)
            if shape > 1 and not censor:
                rest += (shape - 1) * np.log(times[person, k + 1] - times[person, k])
        totals[PERIODS + k, _EVENTS] = shape * ended
        totals[PERIODS + k, _AT_RISK] = shape * days
    return rest


@helper
def _scale(chain: Chain, prior: Prior, theta: Array, i: int, factor: float) -> None:
    """Multiply parameter i. Where R0 is the parameter, a period leaves it as it was."""
    before = days_infectious(chain, theta)
    theta[i] *= factor
    if i != BETA and prior.on_r0:
        theta[BETA] *= before / days_infectious(chain, theta)


@helper
def update(
    chain: Chain,
    history: History,
    prior: Prior,
    theta: Array,
    exposure: float,
    totals: Array,
    counts: Array,
    rng: np.random.Generator,
) -> None:
    """Draw each rate from its conditional, Gamma(shape + events, rate + time at risk).

    One whose prior is not gamma takes Metropolis steps on its logarithm.
    """
    totals[BETA, _EVENTS] = history.size[0] - history.seeds
    totals[BETA, _AT_RISK] = exposure
    for k in range(len(chain.shape)):
        if prior.free[PERIODS + k]:
            _period_totals(chain, history, totals, True)
            break
    for i in range(len(totals)):
        if prior.gamma[i, SHAPE] > 0:
            drawn = rng.standard_gamma(prior.gamma[i, SHAPE] + totals[i, _EVENTS])
            rate = drawn / (prior.gamma[i, RATE] + totals[i, _AT_RISK])
            theta[i] = rate if i == BETA else 1 / rate
        elif prior.free[i]:
            current = _log_posterior(chain, prior, theta, totals)
            stride = 2.4 / math.sqrt(totals[i, _EVENTS] + 1 / prior.width[i] ** 2)
            for _ in range(4):
                old_beta = theta[BETA]
                old_value = theta[i]
                _scale(chain, prior, theta, i, math.exp(stride * rng.standard_normal()))
                proposed = _log_posterior(chain, prior, theta, totals)
                counts[PARAMETER, TRIED] += 1
                if proposed - current > -rng.standard_exponential():
                    current = proposed
                    counts[PARAMETER, TAKEN] += 1
                else:
                    theta[BETA] = old_beta
                    theta[i] = old_value
    for k in range(len(chain.shape)):
        if prior.free[PERIODS + k] and chain.shape[k] == 1:  # its future was left out of the totals
            renew_future(chain, history, k, theta[PERIODS + k], rng)


@helper
def _log_joint(
    chain: Chain, history: History, events: Events, prior: Prior, theta: Array, totals: Array
) -> float:
    """The complete-data log-likelihood plus the log prior, for a fixed number of people."""
    count = sort_events(chain, history, events)
    logs, exposure = tally(chain, history, events, count)
    totals[BETA, _EVENTS] = history.size[0] - history.seeds
    totals[BETA, _AT_RISK] = exposure
    rest = _period_totals(chain, history, totals, False)
    return logs + rest + _log_posterior(chain, prior, theta, totals)


@helper
def rescale(
    chain: Chain,
    history: History,
    events: Events,
    prior: Prior,
    theta: Array,
    k: int,
    factor: float,
    totals: Array,
    saved: Array,
    rng: np.random.Generator,
) -> bool:
    """A non-centred move: multiply mean period k, and with it everyone's own that is unobserved.

    Given the history a period is known to 1 / sqrt(people), so `update` alone would crawl. A free
    beta moves too, to keep the expected number of infections. The Jacobian is factor^scaled.
    ``saved`` (capacity, L + 1) is scratch. Returns whether the move was taken.
    """
    times = history.times
    current = _log_joint(chain, history, events, prior, theta, totals)
    old_beta = theta[BETA]
    old_mean = theta[PERIODS + k]
    old_exposure = totals[BETA, _AT_RISK]
    moved = range(k + 1, times.shape[1]) if k >= chain.onset else range(k + 1)  # the onset stays
    scaled = 0
    possible = True
    for person in range(history.size[0]):
        for j in range(times.shape[1]):
            saved[person, j] = times[person, j]
        loose = person >= history.seeds or k >= chain.entry
        if person < len(history.low):
            for j in moved:
                loose &= history.low[person, j] == -np.inf and history.high[person, j] == np.inf
        if k < chain.onset:  # only what lies before ``end``, so that the infected stay so
            change = (1 - factor) * (min(times[person, k + 1], chain.end) - times[person, k])
            loose &= times[person, k] < chain.end
        else:
            change = (factor - 1) * (times[person, k + 1] - times[person, k])
        if loose:
            scaled += 1
            for j in moved:
                times[person, j] += change
        possible &= times[person, INFECTED] <= chain.end
    _scale(chain, prior, theta, PERIODS + k, factor)
    proposed = _log_joint(chain, history, events, prior, theta, totals) if possible else -np.inf
    if prior.free[BETA] and proposed > -np.inf:
        proposed -= _log_posterior(chain, prior, theta, totals)
        theta[BETA] = old_beta * old_exposure / totals[BETA, _AT_RISK]
        proposed += _log_posterior(chain, prior, theta, totals)
    if proposed - current + scaled * np.log(factor) > -rng.standard_exponential():
        return True
    theta[BETA] = old_beta
    theta[PERIODS + k] = old_mean
    for person in range(history.size[0]):
        for j in range(times.shape[1]):
            times[person, j] = saved[person, j]
    return False


@helper
def first_case(
    chain: Chain, history: History, prior: Prior, theta: Array, rng: np.random.Generator
) -> bool:
    """Redraw the start, from an exponential that is cut off at the next event of any kind.

    Its rate is the seeds' rate of infecting, plus their rate of moving on, plus the prior's. With
    an exponential prior and period this is the exact conditional, and always accepted.
    """
    times = history.times
    seeds = history.seeds
    entry = chain.entry
    lead_time = len(theta) - 1  # its place in theta
    shape = chain.shape[entry]
    mean = theta[PERIODS + entry]
    next_event = 0.0
    for person in range(history.size[0]):
        next_event = min(next_event, times[person, entry + 1 if person < seeds else INFECTED])
    infect = seeds * theta[BETA] * chain.weight[entry] * (1 - seeds / chain.population)
    rate = infect + seeds / mean + prior.gamma[lead_time, RATE]
    old = theta[lead_time]
    new = rng.standard_exponential() / rate - next_event
    gain = (rate - infect) * (new - old)
    gain += _log_density(prior, lead_time, new) - _log_density(prior, lead_time, old)
    for person in range(seeds):
        gain += log_period(times[person, entry + 1] + new, shape, mean)
        gain -= log_period(times[person, entry + 1] + old, shape, mean)
    if not gain > -rng.standard_exponential():
        return False
    theta[lead_time] = new
    for person in range(seeds):
        history.low[person, entry] = -new
        history.high[person, entry] = -new
        for j in range(entry + 1):
            times[person, j] = -new
    return True
