"""One particle filter over parameters and whole people together, for when the cases are few.

A particle is a state and the number of a draw of the parameters. All draws compete in one cloud, so
the error grows with the number of periods, where a filter for each draw would compound it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..engines.imports import entry_state
from ..kernels import clouds, trials
from ..kernels.simd import LANES
from ..models.parameters import LATENESS, Values
from ..support import threads
from ..support.checks import draw_key
from ..support.compiling import announcing
from ..support.types import Array
from .problem import Problem

_PROBED = 512  # particles that show how many trials a period needs
_PROBE_TRIALS = 3
_MOST_TRIALS = 40
_MOST_ENDED = 0.3  # the share of particles spent on ended outbreaks, while cases are to come
_OWN_WORK = 2.5  # what this file does for a particle and a period, in the kernel's units of work


class Cloud(NamedTuple):
    """Weighted particles, in order of their draws."""

    draw_of: Array
    particles: Array  # (particle, K + 4), as in `kernels.trials`
    weights: Array

    def take(self, rows: Array) -> "Cloud":
        """Some of the particles."""
        return Cloud(self.draw_of[rows], self.particles.take(rows, axis=0), self.weights[rows])

    def of(self, draws: Array) -> "Cloud":
        """A particle of each of these draws."""
        return self.take(np.searchsorted(self.draw_of, draws))

    def one_for_each_draw(self, rng: np.random.Generator) -> "Cloud":
        """Picked by weight among those of its draw, and given their whole weight."""
        most = np.count_nonzero(np.diff(self.draw_of)) + 1
        rows = np.empty(most, dtype=np.int64)
        totals = np.empty(most)
        with announcing():
            found = clouds.one_for_each_draw(
                self.weights, self.draw_of, rng.random(most), rows, totals
            )
        return self.take(rows[:found])._replace(weights=totals[:found])


class Start(NamedTuple):
    """Weighted particles before some period, and the draws of the parameters that they have.

    ``promise(period)`` (draw,) is the log of a guess at how well each draw will fit the counts from
    that period on. It only directs the effort: the weights undo it.
    """

    period: int
    values: Values
    cloud: Cloud
    log_scale: float  # of its weights
    speed: Array  # (draw,): the fastest rate, a day
    promise: Callable[[int], Array]


class Outcome(NamedTuple):
    """What a pass through the counts leaves."""

    last: Cloud
    beliefs: list[Cloud]  # after each period, a particle for each draw that may last
    effective: float  # how many independent draws of the parameters are left
    log_evidence: float
    work: float


class People:
    """Simulates the periods of a problem under some draws of its parameters."""

    def __init__(self, problem: Problem, start: Start) -> None:
        self.problem = problem
        self.start = start
        self.layout = problem.model.layout
        draws = len(start.speed)
        rates = self.layout.rates(start.values)
        log_lateness = np.log(start.values.get(LATENESS, np.ones(1)))
        known = start.values | {"log_lateness": log_lateness, "speed": start.speed}
        settings = [np.broadcast_to(known[name], draws) for name in trials.SETTINGS]
        self.draws = trials.Draws(
            rates=np.broadcast_to(rates, (draws, rates.shape[1])).copy(),
            settings=np.column_stack(settings),
            factors=problem.measure_factors(start.values, draws),
            infected=self.layout.infected,
        )
        self.drifts = problem.priors.ever("drift")
        self.entry = entry_state(problem.model) if problem.imports else 0

    def _period(self, period: int, counted: bool) -> trials.Period:
        series = self.problem.series
        pieces = math.ceil(series.step) if self.drifts or series.arrivals[period] else 1
        measures = series.measure_days - period * series.step
        edges = np.union1d(np.linspace(0, series.step, pieces + 1), measures.clip(0, series.step))
        return trials.Period(
            y=float(series.y[period]) if counted else np.nan,
            span=float(series.spans[period]),
            exposure=float(series.exposure[period]),
            shared=float(series.shared[period]),
            doubt=float(series.doubt[period]),
            imported=float(series.arrivals[period] * series.step),
            entry=self.entry,
            restarts=bool(series.restarts[period]),
            first=period == 0,
            drifts=self.drifts,
            days=np.diff(edges),
            in_force=np.searchsorted(measures, edges[1:]),
        )

    def simulate(
        self,
        cloud: Cloud,
        rows: Array,
        period: int,
        times: int,
        rng: np.random.Generator,
        counted: bool = True,
    ) -> trials.Output:
        """Try some particles so many times each. Unless ``counted``, the count is not looked at."""
        size = len(rows)
        blocks = math.ceil(size / LANES)
        out = trials.Output(
            particles=np.empty((size, cloud.particles.shape[1])),
            chance=np.empty(size),
            ended=np.empty(size, dtype=bool),
            work=np.empty(blocks),
        )
        given = self.layout.network, self.draws, self._period(period, counted)
        moved = cloud.particles, rows, cloud.draw_of[rows], times, draw_key(rng)
        threads.run(trials.run, *given, *moved, out, tasks=blocks)
        return out

    def _trials_needed(
        self, cloud: Cloud, rows: Array, period: int, rng: np.random.Generator
    ) -> int:
        """So many that a particle's luck in them matters less than which particle it is."""
        if np.isnan(self.problem.y[period]):
            return 1
        twice = np.repeat(rows[:: max(len(rows) // _PROBED, 1)], 2)
        one, other = self.simulate(cloud, twice, period, _PROBE_TRIALS, rng).chance.reshape(-1, 2).T
        luck = _PROBE_TRIALS * ((one - other) ** 2).mean() / 2
        merit = (one * other).mean()
        return _MOST_TRIALS if luck >= _MOST_TRIALS * merit else max(round(luck / merit), 1)

    def _chosen(
        self, cloud: Cloud, ended: Array, period: int, size: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Rows and their weights, resampled in favour of those that the counts to come will need."""
        promise = self.start.promise(period)
        promise = np.exp(np.maximum(promise - promise.max(), -300))
        most_ended = _MOST_ENDED if (self.problem.y[period:] > 0).any() else 1.0
        rows = np.empty(size, dtype=np.int64)
        weights = np.empty(size)
        with announcing():
            clouds.resample(
                cloud.weights,
                promise,
                cloud.draw_of,
                ended,
                most_ended,
                rng.random(),
                rows,
                weights,
            )
        return rows, weights

    def filter(
        self, size: int, plan: dict[int, int], most_work: float, rng: np.random.Generator
    ) -> Outcome | None:
        """Pass through the counts with so many particles. None if all fail, or it is too much work.

        ``plan`` has the trials for each period, and is filled in where it has none.
        """
        cloud = self.start.cloud
        ended = np.zeros(len(cloud.weights), dtype=bool)
        beliefs: list[Cloud] = []
        stored = len(self.start.speed)  # the draws in the oldest of those
        work = 0.0
        log_evidence = self.start.log_scale
        for period in range(self.start.period, len(self.problem.y)):
            rows, weights = self._chosen(cloud, ended, period, size, rng)
            if period not in plan:
                plan[period] = self._trials_needed(cloud, rows, period, rng)
            out = self.simulate(cloud, rows, period, plan[period], rng)
            work += out.work.sum() + _OWN_WORK * size
            weights *= out.chance
            total = weights.sum()
            if not total > 1e-200 or work > most_work:
                return None
            log_evidence += math.log(total)
            cloud = Cloud(cloud.draw_of[rows], out.particles, weights / total)
            ended = out.ended
            beliefs.append(cloud.one_for_each_draw(rng))
            left = beliefs[-1].draw_of
            if len(left) < stored / 3:  # to save memory
                beliefs = [belief.of(left) for belief in beliefs]
                stored = len(left)
        shares = beliefs[-1].weights
        return Outcome(cloud, beliefs, 1 / (shares @ shares), log_evidence, work)
