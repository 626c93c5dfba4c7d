"""Update the parameters theta = (beta, mean periods, lead time), given a history."""

import math
from typing import NamedTuple

import numpy as np

from .history import Chain, Events, History, log_period, renew_future, sort_events, tally
from .jit import Array, helper

MOVES = ("parameter", "rescale", "first case")


class Prior(NamedTuple):
    """Independent priors on theta, or on R0 in place of beta."""

    free: Array
    edges: Array  # (parameter, cell + 1): quantiles of each prior
    log_density: Array  # (parameter, cell)
    width: Array  # about the standard deviation of each prior's logarithm
    gamma: Array  # (parameter, 2): shape and rate where the prior of the rate is gamma, else 0
    on_r0: bool


@helper
def days_infectious(chain: Chain, theta: Array) -> float:
    """R0 over beta."""
    total = 0.0
    for k in range(len(chain.shape)):
        total += chain.weight[k] * theta[1 + k]
    return total


@helper
def _log_density(prior: Prior, i: int, value: float) -> float:
    low, high = 0, prior.edges.shape[1] - 1
    if not prior.edges[i, low] <= value <= prior.edges[i, high]:
        return -np.inf
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if prior.edges[i, middle] <= value else (low, middle)
    return prior.log_density[i, low]


@helper
def _log_posterior(chain: Chain, prior: Prior, theta: Array, totals: Array) -> float:
    """Of the logs of beta and the periods. Rate i has ``totals[i]`` = (events, time at risk)."""
    total = 0.0
    for i in range(len(totals)):
        rate = 1 / theta[i] if i else theta[0]
        total += totals[i, 0] * math.log(rate) - totals[i, 1] * rate
        if prior.free[i]:
            value = theta[0] * days_infectious(chain, theta) if i == 0 and prior.on_r0 else theta[i]
            total += _log_density(prior, i, value) + math.log(value)
    return total


@helper
def _period_totals(chain: Chain, h: History, totals: Array, censor: bool) -> float:
    """Fill in the periods' totals, and return the rest of their log density."""
    rest = 0.0
    for k in range(len(chain.shape)):
        shape, events, days = chain.shape[k], 0, 0.0
        until = chain.end if censor and shape == 1 else np.inf
        for p in range(0 if k >= chain.entry else h.seeds, h.size[0]):
            events += h.times[p, k + 1] <= until
            days += min(h.times[p, k + 1], until) - min(h.times[p, k], until)
            if shape > 1 and not censor:
                rest += (shape - 1) * math.log(h.times[p, k + 1] - h.times[p, k])
        totals[1 + k, 0], totals[1 + k, 1] = shape * events, shape * days
    return rest


@helper
def _scale(chain: Chain, prior: Prior, theta: Array, i: int, factor: float) -> None:
    """Multiply a parameter. Where R0 is the parameter, a period leaves it as it was."""
    before = days_infectious(chain, theta)
    theta[i] *= factor
    if i and prior.on_r0:
        theta[0] *= before / days_infectious(chain, theta)


@helper
def update(
    chain: Chain, h: History, prior: Prior, theta: Array, exposure: float, totals: Array,
    counts: Array, rng: np.random.Generator,
) -> None:  # fmt: skip
    """Draw each rate from its gamma conditional, or take Metropolis steps if it has none."""
    totals[0, 0], totals[0, 1] = h.size[0] - h.seeds, exposure
    for k in range(len(chain.shape)):
        if prior.free[1 + k]:
            _period_totals(chain, h, totals, True)
            break
    for i in range(len(totals)):
        if prior.gamma[i, 0] > 0:
            rate = rng.standard_gamma(prior.gamma[i, 0] + totals[i, 0]) / (
                prior.gamma[i, 1] + totals[i, 1]
            )
            theta[i] = 1 / rate if i else rate
        elif prior.free[i]:
            now = _log_posterior(chain, prior, theta, totals)
            stride = 2.4 / math.sqrt(totals[i, 0] + 1 / prior.width[i] ** 2)
            for _ in range(4):
                step = stride * rng.standard_normal()
                beta, old = theta[0], theta[i]
                _scale(chain, prior, theta, i, math.exp(step))
                proposed = _log_posterior(chain, prior, theta, totals)
                counts[0, 0] += 1
                if proposed - now > -rng.standard_exponential():
                    now, counts[0, 1] = proposed, counts[0, 1] + 1
                else:
                    theta[0], theta[i] = beta, old
    for k in range(len(chain.shape)):
        if prior.free[1 + k] and chain.shape[k] == 1:  # its future was left out of the totals
            renew_future(chain, h, k, theta[1 + k], rng)


@helper
def _log_joint(
    chain: Chain, h: History, ev: Events, prior: Prior, theta: Array, totals: Array
) -> float:
    """The complete-data log-likelihood plus the log prior, for a fixed number of people."""
    logs, totals[0, 1] = tally(chain, h, ev, sort_events(chain, h, ev))
    totals[0, 0] = h.size[0] - h.seeds
    return (
        logs + _period_totals(chain, h, totals, False) + _log_posterior(chain, prior, theta, totals)
    )


@helper
def rescale(
    chain: Chain, h: History, ev: Events, prior: Prior, theta: Array, k: int, factor: float,
    totals: Array, saved: Array, rng: np.random.Generator,
) -> bool:  # fmt: skip
    """A non-centred move: multiply mean period k, and with it everyone's own that is unobserved.

    Given the history a period is known to 1 / sqrt(people), so `update` alone would crawl. A free
    beta moves too, to keep the expected number of infections.
    """
    now, beta, mean = _log_joint(chain, h, ev, prior, theta, totals), theta[0], theta[1 + k]
    before, times, scaled, possible = totals[0, 1], h.times, 0, True
    moved = range(k + 1, times.shape[1]) if k >= chain.onset else range(k + 1)
    for p in range(h.size[0]):
        loose = p >= h.seeds or k >= chain.entry
        for j in range(times.shape[1]):
            saved[p, j] = times[p, j]
        for j in moved if p < len(h.low) else range(0):
            loose &= h.low[p, j] == -np.inf and h.high[p, j] == np.inf
        if k < chain.onset:  # only what lies before ``end``, so that the infected stay so
            change = (1 - factor) * (min(times[p, k + 1], chain.end) - times[p, k])
            loose &= times[p, k] < chain.end
        else:
            change = (factor - 1) * (times[p, k + 1] - times[p, k])
        for j in moved if loose else range(0):
            times[p, j] += change
        scaled += loose
        possible &= times[p, 0] <= chain.end
    _scale(chain, prior, theta, 1 + k, factor)
    proposed = _log_joint(chain, h, ev, prior, theta, totals) if possible else -np.inf
    if prior.free[0] and proposed > -np.inf:
        proposed -= _log_posterior(chain, prior, theta, totals)
        theta[0] = beta * before / totals[0, 1]
        proposed += _log_posterior(chain, prior, theta, totals)
    if proposed - now + scaled * math.log(factor) > -rng.standard_exponential():
        return True
    theta[0], theta[1 + k] = beta, mean
    for p in range(h.size[0]):
        for j in range(times.shape[1]):
            times[p, j] = saved[p, j]
    return False


@helper
def first_case(
    chain: Chain, h: History, prior: Prior, theta: Array, rng: np.random.Generator
) -> bool:
    """Redraw the start, from an exponential that is cut off at the next event of any kind.

    With an exponential prior and period this is the exact conditional, and always accepted.
    """
    i, k, latest = len(theta) - 1, chain.entry, 0.0
    for p in range(h.size[0]):
        latest = min(latest, h.times[p, k + 1 if p < h.seeds else 0])
    infect = h.seeds * theta[0] * chain.weight[k] * (1 - h.seeds / chain.population)
    rate = infect + h.seeds / theta[1 + k] + prior.gamma[i, 1]
    lead = rng.standard_exponential() / rate - latest
    gain = (rate - infect) * (lead - theta[i])
    gain += _log_density(prior, i, lead) - _log_density(prior, i, theta[i])
    for p in range(h.seeds):
        gain += log_period(h.times[p, k + 1] + lead, chain.shape[k], theta[1 + k])
        gain -= log_period(h.times[p, k + 1] + theta[i], chain.shape[k], theta[1 + k])
    if not gain > -rng.standard_exponential():
        return False
    theta[i] = lead
    for p in range(h.seeds):
        h.low[p, k] = h.high[p, k] = -lead
        for j in range(k + 1):
            h.times[p, j] = -lead
    return True
