"""The exact forward filter for the hidden pair (E, A) of an SEAIR model, by uniformisation."""

import math

import numpy as np

from .jit import STOP, Array, kernel


@kernel
def run(
    edges: Array, force: Array, onsets: Array, quiet: float, rates: Array, belief: Array,
    out: Array, control: Array,
) -> None:  # fmt: skip
    """Carry ``belief`` [A, E] through the steps of the symptomatic cases' force of infection.

    ``onsets[i]`` says that a case began at edge i + 1, and ``quiet`` people start without symptoms.
    ``rates`` are beta / N, the weight of A, and the rates of leaving E and A. ``out`` receives the
    log-likelihood, and the shares of the belief lost over the grid's last E and last A.
    """
    per_pair, weight, gamma, rho = rates[0], rates[1], rates[2], rates[3]
    rows, columns = belief.shape
    term, last = np.zeros((rows + 1, columns + 2)), np.zeros((rows + 1, columns + 2))
    infect, stay = np.zeros((rows, columns + 1)), np.zeros((rows, columns))
    for i in range(len(force)):
        top = 1e-300
        for a in range(rows):
            for e in range(columns):
                infect[a, e + 1] = per_pair * max(quiet - e - a, 0.0) * (force[i] + weight * a)
                stay[a, e] = infect[a, e + 1] + gamma * e + rho * a
                top = max(top, stay[a, e])
        days = edges[i + 1] - edges[i]
        parts = math.ceil(top * days / 300)
        for _ in range(parts):
            if control[STOP]:
                return
            mean = top * days / parts
            poisson, lost_e, lost_a, over_e, over_a = math.exp(-mean), 0.0, 0.0, 0.0, 0.0
            for a in range(rows):  # row a + 1, column e + 1: a border of zeros saves branches
                for e in range(columns):
                    term[a + 1, e + 1], belief[a, e] = belief[a, e], poisson * belief[a, e]
            for k in range(1, int(mean + 9 * math.sqrt(mean)) + 12):
                term, last, poisson, step = last, term, poisson * mean / k, 1 / top
                for a in range(rows):
                    below, here, new = last[a], last[a + 1], term[a + 1]
                    for e in range(np.uint64(columns)):
                        f, g = e + np.uint64(1), e + np.uint64(2)
                        flow = infect[a, e] * here[e] + gamma * f * below[g] - stay[a, e] * here[f]
                        new[f] = here[f] + step * flow
                        belief[a, e] += poisson * new[f]
                    over_e += step * infect[a, columns] * here[columns]
                for e in range(columns):
                    over_a += step * gamma * e * last[rows, e + 1]
                lost_e, lost_a = lost_e + poisson * over_e, lost_a + poisson * over_a
            total = belief.sum()
            belief *= 1 / total
            out[0] = out[0] + math.log(total)
            out[1] = out[1] + lost_e / total
            out[2] = out[2] + lost_a / total
        if onsets[i]:
            for a in range(rows):
                for e in range(columns):
                    belief[a, e] = rho * (a + 1) * belief[a + 1, e] if a + 1 < rows else 0.0
            total, quiet = belief.sum(), quiet - 1
            belief *= 1 / total
            out[0] += math.log(total)
