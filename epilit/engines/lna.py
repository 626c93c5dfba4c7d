"""The LNA filter: a Kalman filter on the linear noise approximation, for many draws at once."""

import math

import numpy as np

from ..kernels import lna as kernel
from ..kernels.covariance import Flows
from ..kernels.network import NONE, Network
from ..kernels.simd import LANES
from ..models.parameters import Values
from ..models.programs import covariance_rows, lagged_rows, write_program
from ..support import threads
from ..support.types import Array
from .statespace import StateSpace

_PACE = 1.0  # steps last this many of the model's fastest time scale
_LEAP_PACE = 0.5  # and leaps this many, where four Erlang stages make one time scale
_MANY_STAGES = 8  # from which on leaps are the faster way to carry the covariances
_FASTEST = 1000.0  # a day; a draw with a higher rate is given up


def _flows(
    net: Network, rows: dict[int, int], entries: list[int], means: int, drift: bool, lagged: bool
) -> Flows:
    """Those out of the states that have ``rows``. The counters follow those states."""
    kept = [flow for flow, source in enumerate(net.source) if source in rows]
    changed = np.full((len(kept), 2 + len(net.copies) + len(net.counted) + 1), NONE)
    for row, flow in zip(changed, kept, strict=True):
        states = (net.source[flow], net.target[flow], *net.copies[:, flow])
        variables = [rows[state] for state in states if state in rows]
        variables += list(len(rows) + np.flatnonzero(net.counted[:, flow]))
        row[: len(variables)] = variables
    return Flows(
        changed=changed,
        terms=np.column_stack([net.first[:-1], net.first[1:]])[kept].astype(np.int64),
        infector=np.array([rows.get(state, NONE) for state in net.infector]),
        is_stage=net.is_stage[kept],
        entries=np.array(entries, dtype=np.int64),
        at=covariance_rows(means),
        lagged=lagged_rows(means)[: means * lagged],
        z=means - 1 if drift else NONE,
    )


class Filter:
    """For one state-space model. Unless ``whole``, it leaves out states that affect no count.

    Its ``means`` are the ``states``, the counters, and z if transmission takes a random walk. The
    whole filter tracks each of them, and the other only the total of the infected. A ``lagged``
    filter also has the covariances between the two ends of each period, for smoothing.
    """

    def __init__(self, space: StateSpace, whole: bool = False, lagged: bool = False) -> None:
        self.space = space
        layout = space.model.layout
        timeline = space.timeline
        series = space.series
        names = [observed.name for observed in space.observed]
        counters = [layout.counters[name] for name in names if name in layout.counters]
        counters = list(range(len(layout.network.counted))) if whole else counters
        net = layout.network._replace(counted=layout.network.counted[counters])
        places = [
            counters.index(counter) if counter != NONE else NONE for counter in series.counter
        ]
        self.series = series._replace(counter=np.array(places))
        self.states = list(range(layout.size)) if whole else layout.states_behind(names)
        self.means = len(self.states) + len(net.counted) + timeline.drifts
        rows = {state: row for row, state in enumerate(self.states)}
        tracks = np.arange(self.means)
        if not whole:
            tracks[:] = kernel.UNTRACKED
            tracks[[row for state, row in rows.items() if state in layout.infected]] = 0
        variables = [*self.states, *(layout.size + counter for counter in counters)]
        variables += [NONE] * timeline.drifts
        observes = np.array([np.isin(variables, layout.variables_of(name)) for name in names])
        has_leaps = net.is_stage[np.isin(net.source, self.states)].sum() >= _MANY_STAGES
        program = write_program(
            net,
            rows,
            self.means,
            covariance=not has_leaps,
            lagged=lagged and not has_leaps,
            drift=timeline.drifts,
            entries=timeline.entries.tolist(),
        )
        entries = [rows[state] for state in timeline.entries if state in rows]
        flows = _flows(net, rows, entries, self.means, timeline.drifts, lagged)
        self.leap_pace = _LEAP_PACE if has_leaps else None
        self.kernel = kernel.Filter(
            program=program,
            flows=flows,
            size=int(max(flows.at.max(), flows.lagged.max(initial=0))) + 1,
            states=len(self.states),
            kept=np.array(self.states),
            observes=observes,
            tracks=tracks,
            drift=timeline.drifts,
            imports=len(timeline.entries) > 0,
            population=float(layout.population),
            pace=_PACE / 2 if lagged else _PACE,  # smoothing takes small differences of variances
        )

    def run(
        self,
        values: Values,
        draws: int,
        *,
        periods: int | None = None,
        track: bool = False,
        moments: int = 0,
    ) -> kernel.Output:
        """Filter all periods, or the first so many, and keep the ``moments`` of the last so many."""
        space = self.space
        layout = space.model.layout
        described = space.draws(values)
        fastest_exit = np.zeros(draws) + layout.fastest_exit(described.rates.max(axis=1))
        leap_exit = np.zeros(draws) + layout.leap_exits(described.rates.max(axis=1)).max(axis=0)
        speed = np.zeros(draws) + layout.speed(described.rates[:, 0], described.start)
        # Draws that need many steps go together, and first.
        order = np.argsort(-speed)[(speed > _FASTEST).sum() :]
        periods = space.periods if periods is None else periods
        tracks = self.kernel.tracks.max() + 1 + len(space.observed)
        out = kernel.Output(
            log_likelihoods=np.empty((draws, periods)),
            track=np.zeros((draws * track, periods, 2, tracks)),
            moments=np.zeros((draws if moments else 0, moments, 2, self.kernel.size)),
        )
        out.log_likelihoods[speed > _FASTEST] = -np.inf
        batch = kernel.Batch(described, order, fastest_exit, leap_exit, speed)
        blocks = math.ceil(len(order) / LANES)
        given = self.kernel, self.leap_pace, space.timeline, self.series, batch
        threads.run(kernel.run, *given, out, tasks=blocks)
        return out

    def likelihood(self, values: Values, draws: int) -> Array:
        """The log-likelihoods (period, draw) alone."""
        return self.run(values, draws).log_likelihoods.T
