"""Exact answers for small populations."""

from itertools import product

import numpy as np
from scipy import sparse


def final_size(n, infected, r0):
    """P(k of the n - infected susceptibles are ever infected) in SIR, from the jump chain."""
    reach, sizes = np.zeros((n + 1, n + 2)), np.zeros(n - infected + 1)
    reach[n - infected, infected] = 1
    for s in range(n - infected, -1, -1):
        infect = r0 * s / (r0 * s + n)
        for i in range(n - s, 0, -1):
            reach[s - 1, i + 1] += reach[s, i] * infect
            reach[s, i - 1] += reach[s, i] * (1 - infect)
        sizes[n - infected - s] = reach[s, 0]
    return sizes


class Chain:
    """A model in which people pass through compartments 0, 1, ... in order, as a Markov chain.

    ``rates`` are those of leaving compartments 1, 2, ...; people in ``infectors`` infect; and
    leaving compartment ``observed`` is counted. The last compartment is implicit.
    """

    def __init__(self, n, beta, rates, infectors, observed):
        k = len(rates) + 1
        self.states = np.array([x for x in product(range(n + 1), repeat=k) if sum(x) <= n])
        self.place = {tuple(x): i for i, x in enumerate(self.states)}
        self.passed = n - self.states[:, : observed + 1].sum(axis=1)
        change = np.eye(k, k=1, dtype=int) - np.eye(k, dtype=int)
        flows = [sparse.dok_array((len(self.states),) * 2) for _ in range(2)]
        for i, x in enumerate(self.states):
            hazards = [x[list(infectors)].sum() / n, *rates]
            for c in np.flatnonzero(x):
                flows[int(c > 0)][i, self.place[tuple(x + change[c])]] = hazards[c] * x[c]
        self.beta = beta
        self.infection, self.progression = (
            f.tocsr() - sparse.diags_array(f.sum(axis=1)) for f in flows
        )

    @property
    def generator(self):
        return (self.beta * self.infection + self.progression).toarray()

    def start(self, state):
        return 1.0 * (np.arange(len(self.states)) == self.place[tuple(state)])

    def likelihood(self, state, counts, step, beta=None):
        """The probability of these counts, by matrix exponentials."""
        belief = self.start(state)
        move = (step * ((beta or self.beta) * self.infection + self.progression)).T
        for total in self.passed[belief.argmax()] + np.cumsum(counts):
            belief = sparse.linalg.expm_multiply(move, belief) * (self.passed == total)
        return belief.sum()
