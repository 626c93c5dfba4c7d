"""A guided proposal for the particle filter: tau-leaps that give exactly the reported count.

Almost no particle that moves blindly would hit a count that is exact, or nearly so. Here each turn
of a counted flow takes a share of the reports that are still due, and the importance weight
corrects for that. It is a bridge like that of Golightly and Wilkinson (2015), with a binomial step.

A guide that mistakes the course of a period gives a few huge weights, which a filter never sees,
and so a likelihood that is too low. Two things prevent that. A large count is guided only through
its last days. And some particles move blindly as long as they can, so that the proposal is a
defensive mixture (Hesterberg 1995), whose weights are bounded.
"""

import math

import numpy as np

from .jit import helper
from .leap import chances, half_leap, turns
from .maths import exp, log, log1p_over, log_gamma
from .network import Network, move
from .observation import Errors, before_noise, is_binomial, log_outlier
from .random import binomial, uniform
from .simd import Block, Vector, any_lane, double, sqrt, where

# The rows of the block ``guide``.
_IS_OUTLIER = 0  # 1 in a lane that takes the count for an outlier, and so has no reports to give
_IS_BLIND = 1  # 1 in a lane that draws its reports from the model, while any are due
_TARGET = 2  # the count, without its noise
_SHARE = 3  # of the events that are reported
_DUE = 4  # the reports still to come
_SCALE = 5  # those that were due at first, for each of the pilot's events
_EXPECTED_LATER = 6  # the pilot's events in the turns still to come
_LOG_FORCED = 7  # the log probability of the reports in turns that leave no choice
_LOG_RATIO = 8  # and that of the others, less theirs under the guide
FIRST_TURN = 9  # from here on, the pilot's events in each turn of a counted flow

LEAST_SHARE = 0.5  # with fewer events reported, blind particles do as well and cost less
SMALL_COUNT = 20  # one up to this is guided throughout
WINDOW = 2.0  # for which a larger one is guided, in units of the model's fastest time scale
_BLIND = 0.25  # the share of the particles


@helper
def is_needed(y: float, errors: Errors) -> bool:
    """Whether the count is a binomial part of the events, with less error than Poisson's."""
    is_quiet = errors.noise_sd * errors.noise_sd <= y
    return not any_lane(~(is_binomial(errors) & is_quiet & (errors.share > LEAST_SHARE)))


@helper
def begin(y: float, events: Vector, errors: Errors, guide: Block, streams: Block) -> None:
    """Find the reports that are due, after so many ``events``. Noise and outliers are drawn."""
    target = before_noise(y, errors, streams)
    proposed = sqrt(errors.outliers)  # outliers are oversampled, so that some particles have one
    is_outlier = uniform(streams) < proposed
    weight = where(is_outlier, proposed, 1 + proposed)  # its probability, over the one proposed
    due = where(is_outlier, 0.0, target - binomial(streams, events, errors.share, 0 * events))
    guide[_IS_OUTLIER] = where(is_outlier, 1.0, 0.0)
    guide[_IS_BLIND] = where(uniform(streams) < _BLIND, 1.0, 0.0)
    guide[_TARGET] = target
    guide[_SHARE] = where(is_outlier, 0.0, errors.share)
    guide[_DUE] = max(due, 0.0)
    guide[_EXPECTED_LATER] = 0.0
    guide[_LOG_FORCED] = where((due < 0) | (target < 0), -np.inf, log(weight))
    guide[_LOG_RATIO] = -log_gamma(guide[_DUE] + 1)


@helper
def pilot(
    net: Network,
    counter: int,
    rates: Block,
    x: Block,
    days: Vector,
    leaps: int,
    guide: Block,
    row: int,
) -> int:
    """Move x by its expected flows, and note the counted ones from ``row`` on. Returns the next row."""
    flows = len(net.source)
    for i in range(turns(flows, leaps)):
        flow, chance, _ = chances(net, rates, x, half_leap(days, leaps), leaps, i)
        expected = x[net.source[flow]] * double(chance)
        move(net, flow, expected, x)
        if net.counted[counter, flow]:
            guide[row] = expected + 1e-9
            guide[_EXPECTED_LATER] += guide[row]
            row += 1
    guide[_SCALE] = max(guide[_DUE], 0.1) / guide[_EXPECTED_LATER]
    return row


@helper
def _share_now(mean: Vector, guide: Block, row: int) -> Vector:
    """The share of the reports due that a turn takes, if the model expects ``mean`` of them there.

    Later turns follow the pilot's course, from a level halfway between this turn's own mean and the
    mean that the count suggests. So a turn with more people than usual takes more.
    """
    later = max(guide[_EXPECTED_LATER] / guide[row], 1e-6)
    suggested = guide[_SCALE] * guide[row]
    return mean / (mean + later * (mean + suggested) / 2)


@helper
def _log_rising(k: Vector, people: Vector, mean: Vector, excess: Vector) -> Vector:
    """log(k! P(k) / P(0)) under the law of `random.count`, for k of so many ``people``."""
    size = max(abs(excess), 1e-7)
    n = max(mean, 1e-200) / size
    low = where(excess > 0, n, n - k + 1)
    possible = (low > 1e-6) | (excess > 0)
    low = max(low, 1e-200)
    rising = log_gamma(low + k) - log_gamma(low) + k * log(size / (1 + excess))
    return where(k > 0, where(possible & (mean > 0) & (k <= people), rising, -np.inf), 0.0)


@helper
def steer(
    net: Network,
    counter: int,
    rates: Block,
    x: Block,
    days: Vector,
    leaps: int,
    guide: Block,
    row: int,
    end_row: int,
    streams: Block,
) -> int:
    """Leap through the turns that the `pilot` noted from ``row`` on. Returns the next row.

    A turn reports k ~ Binomial(due, q), and the last one all that is due. Over all turns, those
    binomial coefficients and the model's 1 / k! leave only the factorials of the first and last due.
    """
    flows = len(net.source)
    share = guide[_SHARE]
    is_blind = guide[_IS_BLIND] > 0
    for i in range(turns(flows, leaps)):
        flow, single_chance, single_extra = chances(net, rates, x, half_leap(days, leaps), leaps, i)
        people = x[net.source[flow]]
        chance, extra = double(single_chance), double(single_extra)
        if not net.counted[counter, flow]:
            move(net, flow, binomial(streams, people, chance, extra), x)
            continue

        # The reports of this turn, and their probability.
        seen = min(chance * share, 1 - 1e-12)
        mean = people * seen
        excess = extra * share - seen  # their variance over their mean, less 1
        log_model = -mean * log1p_over(excess)  # so far, of no report
        guide[_EXPECTED_LATER] -= guide[row]
        due = guide[_DUE]
        k = due
        if row == end_row - 1:
            log_ways = log_gamma(k + 1)
            guide[_LOG_FORCED] += log_model + _log_rising(k, people, mean, excess) - log_ways
            guide[_LOG_RATIO] += log_ways
        elif any_lane(due > 0):
            q = _share_now(mean, guide, row)
            is_free = is_blind & (due > 0)
            trials = where(is_free, people, due)
            k = binomial(
                streams, trials, where(is_free, seen, q), where(is_free, extra * share, 0.0)
            )
            log_model += _log_rising(k, people, mean, excess)
            log_guide = k * log(max(q, 1e-300)) + (due - k) * log(max(1 - q, 1e-300))
            guide[_LOG_RATIO] += where(due > 0, log_model - log_guide, 0.0)
            guide[_LOG_FORCED] += where(due > 0, where(k > due, -np.inf, 0.0), log_model)
        else:
            guide[_LOG_FORCED] += log_model
        guide[_DUE] = max(due - k, 0.0)

        # The events that are not reported.
        moved = min(k, people)
        if any_lane(share < 1):
            missed = max(chance - seen, 0.0) / (1 - seen)
            moved += binomial(streams, people - moved, missed, extra * (1 - share))
        move(net, flow, moved, x)
        row += 1
    return row


@helper
def log_weight(events: Vector, errors: Errors, guide: Block) -> Vector:
    """Once the leaps have come to so many ``events``. Its exponential is unbiased for P(y)."""
    log_ratio = guide[_LOG_RATIO]
    log_mixed = log_ratio - log(_BLIND * exp(log_ratio) + 1 - _BLIND)
    target = guide[_TARGET]
    as_outlier = log_outlier(max(target, 0.0), errors.share * events)
    as_outlier = where(events > 0, as_outlier, where(target == 0, 0.0, -np.inf))
    total = guide[_LOG_FORCED] + min(log_mixed, -math.log(_BLIND))
    return total + where(guide[_IS_OUTLIER] > 0, as_outlier, 0.0)
