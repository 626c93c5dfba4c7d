"""Single outbreaks, person by person, and the exact chance that one becomes large."""

import heapq

import numpy as np

from .history import Chain, draw_period
from .jit import Array, kernel


@kernel
def simulate(
    chain: Chain, theta: Array, removals: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """The times (person, L + 1) of one outbreak from one seed, and when it was stopped.

    It stops at ``chain.end`` or at the given removal. Each infective's contacts are planned on
    infection; one that reaches someone already infected is wasted.
    """
    width, removed = len(chain.shape) + 1, chain.windows[-1, 1]
    times, n, stop = np.zeros((16, width)), 0, chain.end
    queue = [(0.0, 0)]  # (time, 0) is a contact and (time, 1) a removal
    while len(queue):
        t, removal = heapq.heappop(queue)
        removals -= removal
        if t > stop or removals == 0:
            return times[:n], min(t, stop)
        if removal or rng.random() * chain.population < n:
            continue
        if n == len(times):
            times = np.concatenate((times, times))
        times[n, 0] = t
        for k in range(width - 1):
            days = draw_period(rng, chain.shape[k], theta[1 + k]) if n or k >= chain.entry else 0.0
            t, times[n, k + 1] = times[n, k], times[n, k] + days
            while theta[0] * chain.weight[k] > 0:
                t += rng.standard_exponential() / (theta[0] * chain.weight[k])
                if t >= times[n, k + 1]:
                    break
                heapq.heappush(queue, (t, 0))
        heapq.heappush(queue, (times[n, removed], 1))
        n += 1
    return times[:n], stop


@kernel
def major_chance(
    susceptible: Array, needed: Array, phases: Array, dose: Array, safe: Array
) -> Array:
    """For each row, the chance of at least ``needed`` more infections, in a finite population.

    The final size does not depend on the order in which infectives act, so they act one
    exponential phase at a time. ``phases`` (row, phase) counts those that today's infected have
    yet to pass; each new case passes all. In phase k an infective's odds of infecting before
    moving on are ``dose[row, k]`` times the susceptibles. Once ``safe[row]`` new cases are waiting
    to act, the outbreak is as good as certain.
    """
    out = np.ones(len(needed))
    mass = np.zeros(max(needed.max(), 0) + 1)  # of each number of new infections, short of needed
    for r in range(len(needed)):
        if needed[r] <= 0:
            continue
        mass[0], low, high, major = 1.0, 0, 1, 0.0
        while low < high:  # ``low`` new cases have acted; with no more than that, it is over
            top = min(needed[r], low + safe[r])
            for k in range(phases.shape[1]):
                for _ in range(1 if low else phases[r, k]):
                    carried, d = 0.0, low
                    while d < top and (d < high or carried > 1e-20):
                        here = carried + (mass[d] if d < high else 0.0)
                        mass[d] = here / (1 + dose[r, k] * max(susceptible[r] - d, 0))
                        carried, d = here - mass[d], d + 1
                    high, major = d, major + carried
            low += 1
            while low < high and mass[high - 1] < 1e-18:
                high -= 1
        out[r] = major
    return out
