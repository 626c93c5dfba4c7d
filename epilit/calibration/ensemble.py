"""What the published filters share: members that follow the ODE or the LNA for a period."""

import numpy as np

from .. import threads
from ..checks import positive, share
from ..errors import InputError
from ..kernels import ensemble
from ..kernels.jit import Array
from ..models.parameters import AMOUNT, Values
from ..models.programs import write_program
from ..models.start import start_state
from .problem import Problem
from .result import Estimate

_PACE = 0.5
_FASTEST = 1e4  # a day


class Ensemble:
    """Moves states x (state, member) of one problem's model."""

    def __init__(self, problem: Problem, covariance: bool = False) -> None:
        self.problem, self.layout = problem, problem.model._layout
        k, net = self.layout.size, self.layout.counting(1)
        self.program = write_program(net, {i: i for i in range(k)}, k + 1, covariance=covariance)
        reach = self.layout.reach(infections=True) | np.eye(k, dtype=bool)
        # The states past the observed flow.
        self.counted = reach[net.target[net.counted[0]]].any(axis=0)
        self.index = self.layout.states[problem.model.index][0]
        self.last_column = k + 1 + np.flatnonzero(np.triu_indices(k + 1)[1] == k)

    def inputs(self, values: Values, n: int) -> Array:
        """(input, member) for `advance`."""
        rates = self.layout.rates(values)
        if self.layout.speed(rates, self.layout.naive[None]).max() > _FASTEST:
            raise InputError(
                "a draw has a period of seconds; keep the priors of periods away from 0"
            )
        return np.broadcast_to(
            np.vstack([self.layout.fastest_exit(rates), rates.T]), (1 + rates.shape[1], n)
        ).copy()

    def advance(self, x: Array, inputs: Array, days: float | Array) -> tuple[Array, Array, Array]:
        """The states after some days, the events counted, and (for the LNA) the covariance of
        the states and of that count with the count."""
        variables, k = np.zeros((self.program.size, x.shape[1])), len(x)
        variables[:k] = x
        with threads.announcing():
            ensemble.propagate(self.program, variables, inputs, days + np.zeros(x.shape[1]), _PACE)
        has_covariance = self.program.size > k + 1
        return variables[:k], variables[k], variables[self.last_column if has_covariance else []]

    def vague_start(
        self, values: Values, n: int, least_susceptible: float, rng: np.random.Generator
    ) -> Array:
        """The paper's start: S is uniform above a share of N, and each next state on what is left.

        Parameters that describe the start, if any is given, take the place of that.
        """
        share("least_susceptible", least_susceptible)
        if {"susceptible", "initial_infected", "lead_time"} & set(self.problem.priors.given):
            seeds = np.minimum(values["initial_infected"], self.layout.population)
            x = start_state(self.problem.model, values | {"initial_infected": seeds})
            x = np.broadcast_to(x.T, (x.shape[1], n))
            return self.advance(x, self.inputs(values, n), values["lead_time"])[0]
        x = self.layout.naive[:, None] * rng.uniform(least_susceptible, 1, n)
        for k in np.flatnonzero(self.layout.naive == 0):
            x[k] = rng.uniform(0, self.layout.population - x.sum(axis=0))
        return x

    def estimate(
        self, values: Values, states: Array, predicted: Array, effective: float,
        log_evidence: float | None = None, doubts: tuple[str, ...] = (),
    ) -> Estimate:  # fmt: skip
        """The result, from states (state, member, period) that need not add up to N."""
        layout, states = self.layout, np.maximum(states, 0)
        layout.restore_total(states)
        infections = self.problem.infections(values, states)
        counts = np.rint(np.maximum(predicted, 0)).astype(np.int64)
        return Estimate(
            values,
            states,
            np.zeros(counts.shape),
            infections,
            counts,
            effective,
            log_evidence,
            doubts,
        )


def observation_variances(y: Array, base: float, relative: float) -> Array:
    """The paper's Eq 13: ``base`` plus ``relative`` times the squared mean of the last three counts."""
    AMOUNT.check("relative_variance", np.array([relative], dtype=float))
    recent = np.convolve(np.nan_to_num(y), [0, 1, 1, 1])[: len(y)] / 3
    return positive("base_variance", base) + relative * recent**2
