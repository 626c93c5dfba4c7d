"""Sample the unobserved event times of an outbreak, and its parameters, on several chains.

Line lists and counts pose the same problem: some times of each known case lie within bounds, and
some people are hidden altogether. `kernels.sampler` solves it; this sets it up and judges it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from . import threads
from .convergence import unconverged
from .errors import InputError
from .kernels import sampler
from .kernels.contacts import room_for_contacts
from .kernels.history import Chain, History, room_for_events
from .kernels.jit import Array
from .kernels.rates import Prior
from .memory import fits_in_memory
from .models.chains import Course


class ImpossibleCase(InputError):
    """No one can have infected a case. The argument is its position."""


class Known(NamedTuple):
    """The known cases, seeds first, as bounds (case, L + 1) on their times."""

    low: Array
    high: Array
    seeds: int


class Chains(NamedTuple):
    """The records of all chains, with the chain as the first axis."""

    theta: Array
    states: Array
    exposed: Array
    acceptance: pd.Series
    crowded: bool  # whether the hidden people filled the room made for them


def _prior(course: Course) -> Prior:
    priors = course.priors
    on_r0 = "transmission_rate" not in priors.given
    names = [
        "r0" if on_r0 else "transmission_rate",
        *(f.period for f in course.periods),
        "lead_time",
    ]
    edges, density = priors.cells([str(name) if name in priors.free else None for name in names])
    gamma = np.zeros((len(names), 2))
    for i, prior in enumerate(priors.free.get(str(name)) for name in names):
        family = prior.dist.name if prior and prior.support()[0] == 0 else None
        if prior and i == len(names) - 1:
            gamma[i, 1] = 1 / prior.mean() if family == "expon" else 0
        elif prior and i == 0 and not on_r0 and family in ("gamma", "expon"):
            gamma[i] = prior.mean() ** 2 / prior.var(), prior.mean() / prior.var()
        elif prior and i and family == "invgamma" and not (on_r0 and course.weight[i - 1]):
            shape = prior.args[0] if prior.args else prior.kwds["a"]
            gamma[i] = shape, prior.median() * stats.gamma.median(shape)
    free, middle = np.array([name in priors.free for name in names]), edges.shape[1] // 2
    low, high = np.maximum(edges[:, [middle - middle // 7, middle + middle // 7]], 1e-300).T
    return Prior(free, edges, density, np.clip(np.log(high / low) / 2, 1e-12, 1), gamma, on_r0)


def first_history(
    course: Course, chain: Chain, known: Known, theta: Array, rng: np.random.Generator
) -> Array:
    """Times within the bounds such that someone is infectious at each infection."""
    low, high, o = known.low, known.high, chain.onset
    n, width = low.shape
    days = rng.gamma(course.shape, theta[1:-1] / course.shape, (n, width - 1)) + 1e-6
    times, bounded = np.full((n, width), np.nan), np.isfinite(high)
    loose = not np.isfinite(high[:, o + 1 :]).any()
    # Within a day or a period the onsets come in the order given, and before any later event.
    place = (np.arange(width) - o + rng.random((n, width))) / (width - o)
    _, starts, group, sizes = np.unique(low[:, o], True, True, True)
    place[:, o] = (
        (np.arange(n) - starts[group] + rng.random(n)) / sizes[group] / (1 if loose else width - o)
    )
    times[bounded] = low[bounded] + place[bounded] * (high[bounded] - low[bounded])
    times[: known.seeds, : chain.entry] = times[: known.seeds, chain.entry, None]
    for k in range(o + 1, width):
        ceiling = np.fmin.reduce(times[:, k:], axis=1, initial=np.inf)
        guess = np.maximum(times[:, k - 1], low[:, k]) + days[:, k - 1]
        if k == course.removal:
            # A seed, or in a tight history anyone, stays infectious if they may.
            stays = slice(known.seeds if loose else None)
            guess[stays] = np.maximum(guess[stays], chain.end + days[stays, k - 1])
        elif not loose or k <= course.windows[0, 0]:
            guess = np.maximum(times[:, k - 1], low[:, k]) + 1e-4 * days[:, k - 1]
        guess = np.where(guess < ceiling, guess, (times[:, k - 1] + ceiling) / 2)
        times[:, k] = np.where(np.isnan(times[:, k]), guess, times[:, k])
    a, b = next((a, b) for a, b in course.windows if b > o)
    opens, closes, onset = times[:, max(a, o)], times[:, b], times[:, o]
    if loose:  # an open-ended seed can have infected anyone
        closes[0] = max(closes[0], chain.end + 1)
        times[0, b:] = np.maximum.accumulate(times[0, b:] + 1e-3 * np.arange(width - b))
    for j in range(known.seeds, n):
        pool = slice(1 if loose else n)
        start, stop = opens[pool], np.minimum(closes[pool], onset[j])
        able = (start < stop) & (o > 0 or stop == onset[j])
        if not able.any():
            raise ImpossibleCase(j)
        wanted = onset[j] - days[j, :o].sum()
        margin = (stop - start)[able] * rng.uniform(0.001, 0.05)
        options = np.clip(wanted, start[able] + margin, stop[able] - margin)
        infection = options[np.abs(options - wanted).argmin()]
        if o:
            before = np.cumsum(days[j, :o][::-1])[::-1]
            times[j, :o] = onset[j] - before * (onset[j] - infection) / before[0]
    return times


def sample(
    course: Course, chain: Chain, known: Known, plan: sampler.Plan, records: int, chains: int,
    rng: np.random.Generator, exposed: bool = False,
) -> Chains:  # fmt: skip
    """Run chains from scattered starts, on threads."""
    n, width = known.low.shape
    room, prior = int(min(chain.population, 30 * n + 3000)), _prior(course)
    size = course.model._layout.size
    fits_in_memory(
        chains * (room * 40.0 + 2.0 * records * len(plan.moments) * size),
        f"{chains} chains of {records:,} records",
        "ask for fewer",
    )
    calls = []
    for own in rng.spawn(chains):
        u = own.uniform(-0.7, 0.7, (1, len(course.priors.free)))
        theta = course.theta(course.priors.values(u))[0]
        bounds = Known(known.low.copy(), known.high.copy(), known.seeds)
        if theta[-1]:
            for bound in (bounds.low, bounds.high):
                bound[: known.seeds, chain.entry] = -theta[-1]
        times = np.zeros((room, width))
        times[:n] = first_history(course, chain, bounds, theta, own)
        history = History(times, bounds.low, bounds.high, np.array([n]), known.seeds)
        trace = sampler.Trace(
            np.zeros((records, len(theta))), np.zeros((records, len(plan.moments), size)),
            np.zeros(records * exposed), np.zeros((len(sampler.MOVES), 2), dtype=np.int64),
        )  # fmt: skip
        work = room_for_events(chain, room), room_for_contacts(chain, room)
        calls.append((chain, history, prior, theta, plan, *work, trace, own))
    threads.run_each(
        sampler.run, calls, "sampling", chains * (plan.burn + records * plan.thin), "round"
    )
    theta, states, chance, counts = map(np.array, zip(*(call[-2] for call in calls), strict=True))
    tried, taken = counts.sum(axis=0).T
    acceptance = pd.Series(taken / np.maximum(tried, 1), sampler.MOVES, name="acceptance")
    crowded = room < chain.population and chain.population - states[..., 0].min() > 0.9 * room
    return Chains(theta, states, chance, acceptance[tried > 0].rename_axis("move"), bool(crowded))


def doubts(found: Chains, table: pd.DataFrame, longer: str) -> list[str]:
    """What is wrong with the chains, if anything."""
    messages = unconverged(table, longer)
    if found.crowded:
        messages.append(
            "the hidden infections reached the sampler's limit of about 30 for each case, so their "
            "number is too low; narrow the priors of r0 and the periods"
        )
    return messages
