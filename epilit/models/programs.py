r"""Write a model's ODE, or its linear noise approximation (LNA), as a table for the integrator.

With flows at rates a_f(x) that change the state by v_f, the mean m and the covariance P obey

    dm/dt = sum_f v_f a_f(m),      dP/dt = J P + P J' + sum_f v_f v_f' a_f(m),

where J is the Jacobian of the first equation. Counters are variables like any other. So is z, the
log of the factor on transmission, with dz = -z / memory dt + drift dW.
"""

from collections import defaultdict
from itertools import combinations_with_replacement

import numpy as np

from ..kernels.integrate import Program
from ..kernels.network import Network

Sum = list[tuple[int, int, int]]  # of products: sign, row, row


class _Writer:
    """Collects instructions, and hands out rows for intermediate results."""

    def __init__(self, size: int, inputs: int) -> None:
        self.size, self.one, self.rows = size, 2 * size, 2 * size + inputs
        self.lines: list[tuple[int, int, int, int]] = []
        self.pairs: list[tuple[int, int]] = []

    def write(self, out: int, products: Sum) -> None:
        start = len(self.pairs)
        self.pairs += [(a, b) for sign, a, b in products if sign > 0]
        middle = len(self.pairs)
        self.pairs += [(a, b) for sign, a, b in products if sign < 0]
        self.lines.append((out, start, middle, len(self.pairs)))

    def row(self, products: Sum) -> int:
        if len(products) == 1 and products[0][0] == 1 and products[0][2] == self.one:
            return products[0][1]
        self.rows += 1
        self.write(self.rows - 1, products)
        return self.rows - 1


def write_program(
    net: Network, rows: dict[int, int], means: int, *, covariance: bool, drift: bool = False
) -> Program:
    """Build the table for some of a model's states.

    Parameters
    ----------
    net : Network
    rows : dict
        The row of each state to follow. It must hold the source and the infectors of every flow
        that matters to those states or to the counters.
    means : int
        The number of variables with a mean. The counters are the last, or come just before z.
    covariance : bool
        Whether to add P: its upper triangle follows the means, row by row.
    drift : bool
        Whether the last variable is z. Then exp(z) follows P, and two more inputs follow the
        rates: 1 / memory and drift squared.
    """
    pairs = list(combinations_with_replacement(range(means), 2)) if covariance else []
    size, terms = means + len(pairs) + drift, len(net.infector)
    w = _Writer(size, inputs=2 + terms + 2 * drift)
    one, rates, z, factor_row = w.one, w.one + 2, means - 1, size - 1
    first_counter = means - drift - len(net.counted)
    slope: dict[int, Sum] = defaultdict(list)
    jacobian: dict[int, dict[int, Sum]] = defaultdict(lambda: defaultdict(list))
    noise: dict[tuple[int, int], Sum] = defaultdict(list)
    speed: Sum = [(1, one + 1, one)]
    infections = net.infector[net.first[:-1]] < net.states

    for f, (source, target) in enumerate(zip(net.source, net.target, strict=True)):
        if source not in rows:
            continue
        x, own = rows[source], range(net.first[f], net.first[f + 1])
        change = {x: -1} | ({rows[target]: 1} if target in rows else {})
        change |= {first_counter + int(c): 1 for c in np.flatnonzero(net.counted[:, f])}
        if infections[f]:
            scaled = {t: w.row([(1, rates + t, factor_row if drift else one)]) for t in own}
            hazard = w.row([(1, scaled[t], rows[net.infector[t]]) for t in own])
            gradient = [(rows[net.infector[t]], w.row([(1, scaled[t], x)])) for t in own]
            speed += [(1, hazard, one)] + [(1, row, one) for _, row in gradient]
        else:
            hazard, gradient = w.row([(1, rates + t, one) for t in own]), []
        flow = w.row([(1, hazard, x)])
        gradient += [(x, hazard)] + ([(z, flow)] if drift and infections[f] else [])
        for i, sign in change.items():
            slope[i].append((sign, flow, one))
            for j, row in gradient:
                jacobian[i][j].append((sign, row, one))
            for j, other in change.items():
                noise[i, j].append((sign * other, flow, one))
    if drift:
        fade = rates + terms
        slope[z], jacobian[z][z] = [(-1, fade, z)], [(-1, fade, one)]
        noise[z, z] = [(1, fade + 1, one)]
        slope[factor_row] = [(1, size + z, factor_row)]
        speed.append((1, fade, one))

    if covariance:
        at = {pair: means + n for n, pair in enumerate(pairs)}
        at |= {(j, i): row for (i, j), row in at.items()}
        entry = {
            i: {j: s[0][:2] if len(s) == 1 else (1, w.row(s)) for j, s in jacobian[i].items()}
            for i in range(means)
        }
        for i, j in pairs:
            both = [
                (c, row, at[k, b]) for a, b in [(i, j), (j, i)] for k, (c, row) in entry[a].items()
            ]
            slope[at[i, j]] = both + noise[i, j]
    for i in range(size):
        w.write(size + i, slope[i])
    speed_row = w.row(speed)
    tables = np.array(w.lines, dtype=np.uint32), np.array(w.pairs, dtype=np.uint32)
    return Program(*tables, size, one, speed_row, w.rows)
