r"""Write a model's ODE, or its linear noise approximation (LNA), as sums of products for the integrator.

With flows at rates a_f(x) that change the state by v_f, the mean m and the covariance P obey

    dm/dt = sum_f v_f a_f(m),      dP/dt = J P + P J' + sum_f v_f v_f' a_f(m),

where J is the Jacobian of the first equation. Counters are variables like any other. So is z, the
log of the factor on transmission, with dz = -z / memory dt + drift dW.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from ..kernels.equations import Line, Product, compiled
from ..kernels.integrate import FASTEST_EXIT, RATES, Program
from ..kernels.network import Network
from ..support.types import Array

_Sum = list[Product]


def _plain(row: int, sign: int = 1) -> Product:
    """A row on its own."""
    return Product(sign, row)


def covariance_rows(means: int) -> Array:
    """(mean, mean): the row of each covariance. P's upper triangle follows the means, row by row."""
    upper = np.triu_indices(means)
    rows = np.empty((means, means), dtype=np.uint32)
    rows[upper] = rows.T[upper] = means + np.arange(len(upper[0]))
    return rows


def lagged_rows(means: int) -> Array:
    """(mean now, mean at an earlier time): the row of each lagged covariance. They follow P."""
    first = covariance_rows(means).max() + 1
    return (first + np.arange(means**2, dtype=np.uint32)).reshape(means, means)


class _Writer:
    """Gathers the equations flow by flow, and writes instructions for what they share."""

    def __init__(
        self,
        net: Network,
        rows: dict[int, int],
        means: int,
        covariance: bool,
        lagged: bool,
        drift: bool,
        arrivals: bool,
    ) -> None:
        self.net = net
        self.rows = rows
        self.means = means
        self.drift = drift
        covariances = means * (means + 1) // 2 if covariance else 0
        self.size = means + covariances + lagged * means**2 + drift

        # The rows of the variables, then of their derivatives, then of the inputs.
        self.first_counter = means - drift - len(net.counted)
        self.z = means - 1
        self.exp_z = self.size - 1
        self.inputs = 2 * self.size
        self.first_rate = self.inputs + RATES
        self.fade = self.first_rate + len(net.infector)  # 1 / memory; drift squared follows it
        self.arrivals = self.fade + 2 * drift
        self.speed_row = self.arrivals + 2 * arrivals
        self.scratch = self.next_row = self.speed_row + 1

        self.lines: list[Line] = []
        self.slope: dict[int, _Sum] = defaultdict(list)
        self.jacobian: dict[int, dict[int, _Sum]] = defaultdict(lambda: defaultdict(list))
        self.noise: dict[tuple[int, int], _Sum] = defaultdict(list)
        self.speed = [_plain(self.inputs + FASTEST_EXIT)]
        self.hazards: dict[int, _Sum] = defaultdict(list)  # of infection, by its source
        self.gradients: dict[int, _Sum] = defaultdict(list)  # of its rate, by its infector

    def write(self, out: int, *sums: _Sum) -> None:
        """An instruction that puts a sum, or the largest of several, in the row ``out``."""
        self.lines.append(Line(out, tuple(map(tuple, sums))))

    def row(self, *sums: _Sum) -> int:
        """A row that holds that: a new one, unless it is a row already."""
        [first, *_] = sums[0]
        if sums == ([_plain(first.left)],):
            return first.left
        out = self.next_row
        self.next_row += 1
        self.write(out, *sums)
        return out

    def times(self, left: int, right: int) -> int:
        """A row that holds a product."""
        return self.row([Product(1, left, right)])

    def _infection(self, terms: range, people: int) -> tuple[int, list[tuple[int, int]]]:
        """An infection's hazard, and its rate's derivative by each infector: (infector, row)."""
        rates = [self.first_rate + term for term in terms]
        if self.drift:
            rates = [self.times(rate, self.exp_z) for rate in rates]
        infectors = [self.rows[self.net.infector[term]] for term in terms]
        both = list(zip(rates, infectors, strict=True))
        hazard = self.row([Product(1, rate, infector) for rate, infector in both])
        gradient = [(infector, self.times(rate, people)) for rate, infector in both]
        return hazard, gradient

    def add_flow(self, flow: int) -> None:
        """Add a flow's part to the slopes, the Jacobian and the noise."""
        net = self.net
        people = self.rows[net.source[flow]]
        change = {people: -1}
        for state in (net.target[flow], *net.copies[:, flow]):
            if state in self.rows:
                change[self.rows[state]] = 1
        for counter in np.flatnonzero(net.counted[:, flow]):
            change[self.first_counter + int(counter)] = 1

        terms = range(net.first[flow], net.first[flow + 1])
        infects = net.infector[terms[0]] < net.states
        if infects:
            hazard, gradient = self._infection(terms, people)
            self.hazards[people].append(_plain(hazard))
            for infector, row in gradient:
                self.gradients[infector].append(_plain(row))
        else:
            hazard = self.row([_plain(self.first_rate + term) for term in terms])
            gradient = []
        rate = self.times(hazard, people)
        gradient.append((people, hazard))
        if self.drift and infects:
            gradient.append((self.z, rate))

        for i, sign in change.items():
            self.slope[i].append(_plain(rate, sign))
            for j, derivative in gradient:
                self.jacobian[i][j].append(_plain(derivative, sign))
            for j, other_sign in change.items():
                self.noise[i, j].append(_plain(rate, sign * other_sign))

    def add_drift(self) -> None:
        """Add the equations of z and exp(z)."""
        z = self.z
        self.slope[z] = [Product(-1, self.fade, z)]
        self.jacobian[z][z] = [_plain(self.fade, -1)]
        self.noise[z, z] = [_plain(self.fade + 1)]
        self.slope[self.exp_z] = [Product(1, self.size + z, self.exp_z)]
        self.speed.append(_plain(self.fade))

    def add_arrivals(self, rows: list[int]) -> None:
        """Add arrivals to some states, with two more inputs: their rate, and that of their variance."""
        for row in rows:
            self.slope[row].append(_plain(self.arrivals))
            for other in rows:
                self.noise[row, other].append(_plain(self.arrivals + 1))

    def add_covariance(self, lagged: bool) -> None:
        """Add dP/dt = J P + P J' + noise, and for the ``lagged`` covariance L, dL/dt = J L."""
        at = covariance_rows(self.means).tolist()
        entries: dict[int, dict[int, Product]] = defaultdict(dict)  # of J, each as one signed row
        for i in range(self.means):
            for j, parts in self.jacobian[i].items():
                entries[i][j] = parts[0] if len(parts) == 1 else _plain(self.row(parts))

        def j_times(matrix: list[list[int]], i: int, j: int) -> _Sum:
            return [entry._replace(right=matrix[k][j]) for k, entry in entries[i].items()]

        for i, j in combinations_with_replacement(range(self.means), 2):
            self.slope[at[i][j]] = j_times(at, i, j) + j_times(at, j, i) + self.noise[i, j]
        if lagged:
            rows = lagged_rows(self.means).tolist()
            for i, j in np.ndindex(self.means, self.means):
                self.slope[rows[i][j]] = j_times(rows, i, j)

    def program(self) -> Program:
        """Write out the derivatives and the speed, and finish."""
        for variable in range(self.size):
            self.write(self.size + variable, self.slope[variable])
        # The Jacobian's largest column bounds its eigenvalues.
        for by_state in filter(None, [self.hazards, self.gradients]):
            self.speed.append(_plain(self.row(*by_state.values())))
        self.write(self.speed_row, self.speed)
        return Program(
            equations=compiled(self.lines, self.scratch),
            size=self.size,
            inputs=self.inputs,
            speed=self.speed_row,
            rows=self.next_row,
        )


def write_program(
    net: Network,
    rows: dict[int, int],
    means: int,
    *,
    covariance: bool,
    lagged: bool = False,
    drift: bool = False,
    entries: Sequence[int] = (),
) -> Program:
    """Write the equations for some of a model's states.

    Parameters
    ----------
    net : Network
    rows : dict
        The row of each state to follow. It must hold the source and the infectors of every flow
        that matters to those states or to the counters.
    means : int
        The number of variables with a mean. The counters are the last, or come just before z.
    covariance : bool
        Whether to add P, in its `covariance_rows`.
    lagged : bool
        Whether to add the covariances with an earlier time too, in their `lagged_rows`.
    drift : bool
        Whether the last mean is z. Then exp(z) is the last row, and two more inputs follow the
        rates: 1 / memory and drift squared.
    entries : sequence of int
        The states to which each arrival adds. Two more inputs come last: how many a day, and the variance.
    """
    writer = _Writer(net, rows, means, covariance, lagged, drift, len(entries) > 0)
    for flow, source in enumerate(net.source):
        if source in rows:
            writer.add_flow(flow)
    if drift:
        writer.add_drift()
    writer.add_arrivals([rows[state] for state in entries if state in rows])
    if covariance:
        writer.add_covariance(lagged)
    return writer.program()
