"""Hidden infections by brute force, and the paper's sampler in plain Python."""

import math
import random

import numpy as np
from scipy import linalg

from .exact import Chain


def brute_force(n, beta, rates, infectors, onset, removal, at):
    """The belief over a whole chain model (S, ..., I) given exact times, and their likelihood.

    The last explicit compartment is I. A removal is left unlabelled, as any one of those in I.
    """
    chain = Chain(n, beta, rates, infectors, observed=len(rates) - 1)
    removed = n - chain.states.sum(axis=1)
    onsets = chain.generator * (chain.passed[None] > chain.passed[:, None])
    removals = chain.generator * (removed[None] > removed[:, None])
    quiet = chain.generator - onsets - removals
    events = [(t, onsets) for t in onset[1:]] + [(t, removals) for t in removal if t is not None]
    belief, now = chain.start([n - 1] + [0] * (len(rates) - 1) + [1]), 0
    for t, jump in sorted(events, key=lambda event: event[0]):
        belief, now = belief @ linalg.expm(quiet * (t - now)) @ jump, t
    belief = belief @ linalg.expm(quiet * (at - now))
    return np.bincount(chain.states[:, 1:-1].sum(axis=1), belief) / belief.sum(), belief.sum()


def rjmcmc(n, beta, gamma, rho, onset, removal, end, jumps, seed):
    """The number hidden after each jump of S2, recomputing the likelihood each time."""
    rng, inf = random.Random(seed), math.inf

    def log_likelihood(history):
        rows = [[min(t, end) for t in row] for row in history]
        total = 0.0
        for j, (e, a, i, r) in enumerate(rows):
            force = sum(other[1] < e <= other[3] for other in rows)
            if j and not force:
                return -inf
            exposure = (n - len(rows)) * (r - a) + sum(min(r, o[0]) - min(a, o[0]) for o in rows)
            total += (math.log(beta / n * force) if j else 0) + (a < end) * math.log(gamma)
            total -= gamma * (a - e) + rho * (i - a) + beta / n * exposure
        return total

    def density(e, a):
        return 1 / end if a > end else (1 / (end - e) + 1 / a) / (2 * end)

    first = [min(i, removal[0]) / 2 for i in onset]
    history = [[e, (e + i) / 2, i, r] for e, i, r in zip(first, onset, removal, strict=True)]
    height, hidden = log_likelihood(history), []
    for _ in range(jumps):
        new, back = [row[:] for row in history], 1.0
        case, both, u, v = rng.randrange(4), rng.random() < 0.5, rng.random(), rng.random()
        alike = [row for row in new if row[2] > end and (row[1] < end) == both]
        row = rng.choice(new[1:])
        if case == 0:
            row[0] = u * min(row[1], end)
        elif case == 1 and row[1] < end:
            row[1] = row[0] + u * (min(row[2], end) - row[0])
        elif case == 2:
            e, a = (
                (u, inf) if not both else (u, u + v * (1 - u)) if rng.random() < 0.5 else (u * v, u)
            )
            back = (n - len(new)) / (len(alike) + 1) / density(e * end, a * end)
            new.append([e * end, a * end, inf, inf])
        elif case == 3 and alike:
            new.remove(row := rng.choice(alike))
            back = density(*row[:2]) * len(alike) / (n - len(new))
        proposed = log_likelihood(new)
        if -rng.expovariate(1) < proposed - height + math.log(back):
            history, height = new, proposed
        hidden.append(len(history) - len(onset))
    return np.array(hidden)
