"""The chance of a major outbreak, from a known state or a belief about it.

Only the final size matters, and that depends on how long people are infectious, not on when. So
the state is reduced to the *phases* (exponential infectious stages) that are still to be passed.
"""

import numpy as np

from ..checks import known, share, whole
from ..errors import InputError
from ..kernels import outbreaks
from ..kernels.jit import Array
from ..models.chains import Course
from ..summaries import Measured
from .belief import Belief

_MOST_WORK = 3e8  # steps of the exact recursion that the default will spend
_NEGLIGIBLE = 1e-13


class Phases:
    """The infectious stages of a course under some draws of theta."""

    def __init__(self, course: Course, theta: Array, threshold: float) -> None:
        period = np.repeat(np.arange(len(course.shape)), course.shape)
        infects = np.flatnonzero(course.weight[period])
        k, self.population = period[infects], course.model.population
        # The hazard that one phase puts on one susceptible, on average.
        self.dose = (
            theta[:, :1] * course.weight[k] * theta[:, 1 + k] / course.shape[k] / self.population
        )
        state = np.arange(len(period) + 2)[:, None]
        self.ahead = ((state > 0) & (state <= 1 + infects)).astype(np.int64)  # (state, phase)
        # A major outbreak leaves at most this many susceptible.
        self.floor = (
            self.population - np.floor(share("threshold", threshold) * self.population + 1e-9) - 1
        )

    def dying_out(self, dose: Array, susceptible: Array) -> Array:
        """(row, phase): the chance that all chains begun in a phase end, if S stays as it is."""
        mean = dose * np.maximum(susceptible, 0)[:, None]
        q = np.zeros((len(mean), 1))
        for _ in range(60):  # Newton's method climbs to the least root of q = G(q)
            each = 1 / (1 + mean * (1 - q))
            g = each.prod(axis=1, keepdims=True)
            step = (g - q) / np.maximum(1 - g * (mean * each).sum(axis=1, keepdims=True), 1e-9)
            q = np.minimum(q + step, 1)
            if np.abs(step).max() < 1e-14:
                break
        return np.where(mean.sum(axis=1, keepdims=True) > 1, 1 / (1 + mean * (1 - q)), 1)

    def safe(self) -> Array:
        """(draw,): so many waiting cases all but ensure a major outbreak."""
        q = self.dying_out(self.dose, np.full(len(self.dose), self.floor)).prod(axis=1)
        return np.minimum(np.log(_NEGLIGIBLE) / np.minimum(np.log(q), -1e-12) + 1, 1e12).astype(
            np.int64
        )

    def exact(self, states: Array, draw: Array) -> Array:
        """The chance for each state (row, K), in the finite population."""
        rows = np.column_stack([draw, states[:, 0], states @ self.ahead]).astype(np.int64)
        order = np.lexsort(rows.T)
        fresh = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
        unique, back = rows[order][fresh], np.empty(len(rows), dtype=int)
        back[order] = np.cumsum(fresh) - 1
        draw, s = unique[:, 0].copy(), unique[:, 1].copy()
        needed, phases = (s - self.floor).astype(np.int64), unique[:, 2:].copy()
        return outbreaks.major_chance(s, needed, phases, self.dose[draw], self.safe()[draw])[back]

    def simulate(self, states: Array, draw: Array, rng: np.random.Generator) -> Array:
        """Whether each state leads to a major outbreak, a generation at a time until decided."""
        s, phases = states[:, 0].astype(np.int64), states @ self.ahead
        live = np.flatnonzero(s > self.floor)
        phases = phases[live]
        while live.size:
            hazard = (rng.gamma(phases) * self.dose[draw[live]]).sum(axis=1)
            new = rng.binomial(s[live], -np.expm1(-hazard))
            s[live] -= new
            going = (new > 0) & (s[live] > self.floor)
            live, phases = live[going], np.repeat(new[going, None], self.ahead.shape[1], axis=1)
        return s <= self.floor


def choose_method(course: Course, belief: Belief, threshold: float) -> str:
    """The exact method where it is possible and quick, else simulation."""
    if len(belief.stages):
        return "simulation"
    phases = Phases(course, belief.theta, threshold)
    rows = (
        (belief.weights > _NEGLIGIBLE).sum()
        if len(belief.theta) > 1
        else 4 * belief.weights.shape[1]
    )
    needed = max(belief.states[:, 0].max() - phases.floor, 0)
    width = np.minimum(needed, phases.safe()).mean()
    return (
        "exact"
        if rows * min(needed, 40 * width) * width * len(phases.dose.T) < _MOST_WORK
        else "simulation"
    )


def by_state(course: Course, belief: Belief, threshold: float, method: str) -> Array:
    """(group, e): the chance of a major outbreak from each state of a belief."""
    phases, risk = Phases(course, belief.theta, threshold), np.zeros(belief.weights.shape)
    group, e = np.nonzero(belief.weights > _NEGLIGIBLE * 1e-3)
    states, draw = belief.at(group, e), group % len(belief.theta)
    if method == "exact":
        if len(belief.stages):
            raise InputError(
                "method='exact' needs exponential infectious periods; use method='simulation'"
            )
        risk[group, e] = phases.exact(states, draw)
        return risk
    ends = np.log(phases.dying_out(phases.dose[draw], states[:, 0])) @ phases.ahead.T  # (row, K)
    none = (states * ends).sum(axis=1) + np.log(np.exp(ends) @ belief.stages.T).sum(axis=1)
    risk[group, e] = np.where(states[:, 0] <= phases.floor, 1, -np.expm1(none))
    return risk


def probability(
    course: Course,
    belief: Belief,
    threshold: float,
    method: str | None,
    runs: int,
    rng: np.random.Generator,
) -> Measured:
    """The chance of a major outbreak under a belief."""
    method = choose_method(course, belief, threshold) if method is None else method
    known("method", method, ["exact", "simulation", "branching"])
    if method != "simulation":
        total = (belief.weights * by_state(course, belief, threshold, method)).sum()
        return Measured(min(total, 1.0), method)  # a sum of weights can round past 1
    phases, major, runs = Phases(course, belief.theta, threshold), 0, whole("runs", runs)
    for done in range(0, runs, 100_000):
        n = min(runs - done, 100_000)
        group, e = np.divmod(
            rng.choice(belief.weights.size, n, p=belief.weights.ravel()), belief.weights.shape[1]
        )
        states = belief.at(group, e)
        for chances in belief.stages:
            states[np.arange(n), rng.choice(len(chances), n, p=chances)] += 1
        major += phases.simulate(states, group % len(belief.theta), rng).sum()
    p = major / runs
    return Measured(p, method, float(np.sqrt(p * (1 - p) / runs)))
