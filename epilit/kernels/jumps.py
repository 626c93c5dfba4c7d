"""The four reversible jumps of Thompson et al. (2016, S2), on a history of the event-time engine.

Time 0 of a row is S to E, and with a presymptomatic period time 1 is E to A. A jump changes one
person and costs in proportion to the infected, whatever the population.
"""

import math

import numpy as np

from .history import Chain, History, draw_period, pressure
from .jit import Array, helper, inline

MOVES = ("move S to E", "move E to A", "add an infection", "remove an infection")


@inline
def _weight_at(chain: Chain, times: Array, p: int, t: float) -> float:
    total = 0.0
    for w in range(len(chain.windows)):
        a, b = chain.windows[w, 0], chain.windows[w, 1]
        total += chain.weight[a] * ((times[p, a] < t) & (t <= times[p, b]))
    return total


@inline
def _log_own(chain: Chain, row: Array, r: int, theta: Array, susceptible: float) -> float:
    """The terms of one person alone: their periods before onset, and the susceptibles' escape."""
    total = -theta[0] / chain.population * susceptible * pressure(chain, row, r, chain.end)
    for k in range(chain.onset):
        total -= (min(row[r, k + 1], chain.end) - min(row[r, k], chain.end)) / theta[1 + k]
        if row[r, k + 1] <= chain.end:
            total -= math.log(theta[1 + k])
    return total


@inline
def _gain(chain: Chain, h: History, p: int, row: Array, theta: Array, force: Array) -> float:
    """log L(2) - log L(1) for changing person p from ``row[0]`` to ``row[1]``.

    ``force[0]`` holds the force at each infection, and ``force[1]`` receives the proposed one.
    """
    times, per_pair, n = h.times, theta[0] / chain.population, h.size[0]
    old, new = min(row[0, 0], chain.end), min(row[1, 0], chain.end)
    ratio, logs, exposure, own = 1.0, 0.0, 0.0, 0.0
    opens = chain.windows[0, 0]
    infects = (
        min(row[0, opens], chain.end) != min(row[1, opens], chain.end) or len(chain.windows) > 1
    )
    for j in range(n):  # most jumps change only the infection, or only the infectious time
        if j == p:
            continue
        own += _weight_at(chain, times, j, new)
        if new != old:
            exposure += pressure(chain, times, j, new) - pressure(chain, times, j, old)
        force[1, j] = force[0, j]
        if infects and j >= h.seeds:
            t = times[j, 0]
            exposure += pressure(chain, row, 1, t) - pressure(chain, row, 0, t)
            force[1, j] += _weight_at(chain, row, 1, t) - _weight_at(chain, row, 0, t)
            if force[1, j] < 1e-9:
                return -np.inf
            ratio *= force[1, j] / force[0, j]
            if not 1e-200 < ratio < 1e200:
                logs, ratio = logs + math.log(ratio), 1.0
    force[1, p] = own
    ratio *= (per_pair * own if row[1, 0] < np.inf else 1) / (
        per_pair * force[0, p] if p < n else 1
    )
    susceptible = chain.population - max(n, p + 1)
    alone = _log_own(chain, row, 1, theta, susceptible) - _log_own(
        chain, row, 0, theta, susceptible
    )
    return logs + math.log(ratio) - per_pair * exposure + alone


@inline
def _choose(h: History, first: int, early: bool, end: float, u: float) -> tuple[int, int]:
    """One of the people from ``first`` on who have (or have not) left E, and how many there are."""
    count = 0
    for p in range(first, h.size[0]):
        count += (h.times[p, 1] <= end) == early
    left = int(u * count)
    for p in range(first, h.size[0]):
        left -= (h.times[p, 1] <= end) == early
        if left < 0:
            return p, count
    return -1, 0


@inline
def _log_proposal(row: Array, r: int, end: float) -> float:
    """The density of the added times. With two, it is the mean over which was drawn first."""
    if row[r, 1] > end:
        return -math.log(end)
    return math.log((1 / (end - row[r, 0]) + 1 / row[r, 1]) / (2 * end))


@helper
def jump(
    chain: Chain, h: History, theta: Array, jumps: int, row: Array, force: Array, counts: Array,
    rng: np.random.Generator,
) -> None:  # fmt: skip
    """Make some jumps. ``row`` is (2 or more, L + 1), ``force`` (2, capacity), ``counts`` (4, 2)."""
    times, end, known, width = h.times, chain.end, len(h.low), h.times.shape[1]
    for j in range(h.seeds, h.size[0]):
        force[0, j] = 0.0
        for p in range(h.size[0]):
            force[0, j] += _weight_at(chain, times, p, times[j, 0])
    for _ in range(jumps):
        n, pick, u, v = h.size[0], int(8 * rng.random()), rng.random(), rng.random()
        case, both, back = pick >> 1, pick & 1 == 1, 0.0
        if chain.onset == 1 and (case == 1 or (case > 1 and both)):
            continue  # there is no A
        counts[case, 0] += 1
        if case == 0:
            p, alike = h.seeds + int(u * (n - h.seeds)), n - h.seeds
        elif case == 2:
            p, alike = n, (_choose(h, known, both, end, u)[1] + 1) * (n < len(times))
        else:
            p, alike = _choose(h, h.seeds if case == 1 else known, both or case == 1, end, u)
        if alike == 0:
            continue
        for k in range(width):
            row[0, k] = times[p, k] if p < n else np.inf
            row[1, k] = row[0, k] if case < 2 else np.inf
        if case == 0:
            row[1, 0] = v * min(row[0, 1], end)
        elif case == 1:
            row[1, 1] = row[0, 0] + v * (min(row[0, 2], end) - row[0, 0])
        elif case == 2:
            row[1, 0] = u * end
            if both and rng.random() < 0.5:
                row[1, 1] = row[1, 0] + v * (end - row[1, 0])
            elif both:
                row[1, 0], row[1, 1] = v * u * end, u * end
            back = math.log((chain.population - n) / alike) - _log_proposal(row, 1, end)
        else:
            back = _log_proposal(row, 0, end) - math.log((chain.population - n + 1) / alike)
        if _gain(chain, h, p, row, theta, force) + back > -rng.standard_exponential():
            counts[case, 1] += 1
            h.size[0] += (case == 2) - (case == 3)
            for j in range(h.seeds, max(n, h.size[0])):
                force[0, j] = force[1, j]
            if case == 3:
                force[0, p] = force[0, n - 1]
            for k in range(width):
                times[p, k] = times[n - 1, k] if case == 3 else row[1, k]
    for p in range(known, h.size[0]):  # give the newly added a future
        for k in range(width - 1):
            if times[p, k + 1] == np.inf:
                times[p, k + 1] = max(times[p, k], end) + draw_period(
                    rng, chain.shape[k], theta[1 + k]
                )
