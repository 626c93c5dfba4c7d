"""Where many are infected: tempered SMC over parameters, with an LNA filter for their likelihood."""

import math

import numpy as np

from ..engines import smc
from ..engines.imports import entry_state
from ..kernels import lna as kernel
from ..kernels.observation import ERRORS
from ..kernels.simd import LANES
from ..models.layout import Layout
from ..models.parameters import LATENESS, Values
from ..models.programs import covariance_rows, write_program
from ..models.start import start_state
from ..support import threads
from ..support.types import Array
from .problem import Problem

_PACE = 1.0  # steps last this many of the model's fastest time scale
FASTEST = 1000.0  # a day; a draw with a higher rate is given up


def _states_that_matter(layout: Layout) -> list[int]:
    """Those that infect, are infected or are counted, and those that lead to them."""
    net = layout.network
    needed = {*net.infector[layout.infectious], *net.source[net.counted.any(axis=0)]}
    reach = layout.reach(infections=True)[:, list(needed)]
    return [state for state in range(layout.size) if state in needed or reach[state].any()]


class Filter:
    """The filter for one problem. Unless ``whole``, it leaves out states that affect no count.

    Its ``means`` are the ``states``, the counters, and z if transmission can ``drift``. The whole
    filter tracks each of them, and the other only the total of the infected.
    """

    def __init__(self, problem: Problem, whole: bool = False) -> None:
        self.problem = problem
        self.whole = whole
        layout = problem.model.layout
        net = layout.counting(infections=whole)
        self.states = list(range(layout.size)) if whole else _states_that_matter(layout)
        self.drift = problem.priors.ever("drift")
        self.means = len(self.states) + len(net.counted) + self.drift
        rows = {state: row for row, state in enumerate(self.states)}
        entry = entry_state(problem.model) if problem.imports else None
        tracks = np.arange(self.means)
        if not whole:
            tracks[:] = kernel.UNTRACKED
            tracks[[row for state, row in rows.items() if state in layout.infected]] = 0
        self.kernel = kernel.Filter(
            program=write_program(
                net, rows, self.means, covariance=True, drift=self.drift, entry=entry
            ),
            at=covariance_rows(self.means),
            tracks=tracks,
            counter=len(self.states),
            drift=self.drift,
            imports=problem.imports,
            infectious=layout.infectious,
            population=float(layout.population),
            pace=_PACE,
        )

    def run(
        self, values: Values, draws: int, record: bool = False, periods: int | None = None
    ) -> kernel.Output:
        """Filter all periods, or the first. The ``track`` is empty unless it is to ``record``."""
        layout = self.problem.model.layout
        rates = layout.rates(values)
        start = start_state(self.problem.model, values)
        speed = np.broadcast_to(layout.speed(rates, start), draws)
        # Draws that need many steps go together, and first.
        order = np.argsort(-speed)[(speed > FASTEST).sum() :]

        def table(*columns: Array) -> Array:
            return np.column_stack([np.broadcast_to(column, draws) for column in columns])[order]

        drift = [1 / values["drift_memory"], values["drift"] ** 2] if self.drift else []
        ordered = kernel.Draws(
            row=order,
            start=table(*start.T[self.states]),
            inputs=table(layout.fastest_exit(rates), *rates.T, *drift),
            errors=table(*(values[name] for name in ERRORS)),
            lead=np.broadcast_to(values["lead_time"], draws)[order],
            speed=speed[order],
            log_lateness=np.log(np.broadcast_to(values.get(LATENESS, 1.0), draws))[order],
            factors=self.problem.measure_factors(values, draws)[order, 1:].copy(),
        )
        series = self.problem.series._replace(y=self.problem.y[:periods])
        periods = len(series.y)
        out = kernel.Output(
            fits=np.empty((draws, periods)),
            track=np.zeros((draws if record else 0, periods, 2, self.kernel.tracks.max() + 2)),
            last=np.zeros((draws if self.whole else 0, self.kernel.program.size)),
        )
        out.fits[speed > FASTEST] = -np.inf
        blocks = math.ceil(len(order) / LANES)
        threads.run(kernel.run, self.kernel, ordered, series, out, tasks=blocks)
        return out

    def likelihood(self, values: Values, draws: int) -> Array:
        """The log-likelihoods (period, draw) alone."""
        return self.run(values, draws).fits.T


def update(
    problem: Problem, before: smc.Sample, known: int, rng: np.random.Generator
) -> smc.Sample | None:
    """Go on from the posterior of the first ``known`` counts; None if hardly a draw survives."""
    lean = Filter(problem)

    def old_and_new(points: Array) -> Array:
        fits = problem.log_likelihoods(lean.likelihood, points)
        return np.column_stack([fits[:known].sum(axis=0), fits[known:].sum(axis=0)])

    fits = old_and_new(before.points)
    if np.isfinite(fits).all(axis=1).mean() < 0.1 or not problem.priors.free:
        return None
    draws = len(fits)
    after = smc.sample(old_and_new, before.points, fits, draws, rng, draws / before.effective)
    return after._replace(log_evidence=before.log_evidence + after.log_evidence)
