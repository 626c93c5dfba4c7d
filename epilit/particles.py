"""The particle filter that IF2 and particle MCMC share."""

from typing import NamedTuple

import numpy as np

from . import threads
from .errors import InputError
from .kernels import leap, particles
from .kernels.jit import Array
from .memory import fits_in_memory
from .models import Model
from .models.parameters import Values
from .models.priors import Priors
from .models.start import start_state, whole_people

_SHORTEST = 0.002  # days; faster draws get a coarser leap, rather than take for ever
_SETTINGS = (
    "reporting",
    "overdispersion",
    "noise_sd",
    "outliers",
    "drift",
    "drift_memory",
    "lead_time",
)


class Filtered(NamedTuple):
    """The outputs of `kernels.particles.run`, and the particles after it."""

    fits: Array
    parents: Array
    path: Array
    x: Array
    z: Array


class ParticleFilter:
    """For one model and one series y. ``tau`` is the longest leap."""

    def __init__(
        self, model: Model, priors: Priors, y: Array, step: float, tau: float | None = None
    ) -> None:
        self.model, self.y, self.step, self.tau = model, y, float(step), tau
        self.net = model._layout.counting(1)
        self.guided = not any(map(priors.ever, ["overdispersion", "noise_sd", "outliers"]))
        if self.guided and (self.net.counted.sum() > 1 or priors.ever("drift")):
            self.guided = False
            if "reporting" not in priors.free and priors.typical["reporting"][0] == 1:
                raise InputError(
                    "a particle filter cannot follow exact counts with drift or with several "
                    "observed flows; allow some overdispersion, such as 0.05"
                )

    def start(self, values: Values, filters: int, n: int) -> tuple[Array, Array]:
        """The first x and z, where ``values`` has one draw for each filter or for each particle."""
        fits_in_memory(
            2.0 * filters * n * (self.net.states + 3), f"{n:,} particles", "ask for fewer"
        )
        x = whole_people(start_state(self.model, values))
        x = x[None] if filters == 1 else x[:, None]
        return np.broadcast_to(x, (filters, n, self.net.states)).copy(), np.zeros((filters, n))

    def run(
        self,
        values: Values,
        x: Array,
        z: Array,
        rng: np.random.Generator,
        periods: slice = slice(None),
    ) -> Filtered:
        """Filter some periods, from the particles x and z, which change."""
        (filters, n, states), layout = x.shape, self.model._layout
        rates = layout.rates(values)
        draws = max(len(rates), *map(len, values.values()), filters)
        shape = (1, draws, -1) if filters == 1 else (draws, 1, -1)
        columns = [np.broadcast_to(values[name], draws) for name in _SETTINGS]
        settings = np.column_stack([*columns[:-1], columns[-1] * (not periods.start)])
        speed = np.broadcast_to(layout.speed(rates, x[:, 0]), draws).reshape(filters, -1)
        tau = np.maximum(leap.PACE / np.quantile(speed, 0.9, axis=1), _SHORTEST)
        rates = np.broadcast_to(rates, (draws, rates.shape[1])).reshape(shape).copy()
        cloud = particles.Cloud(
            rates, x, z, settings.reshape(shape), np.full(filters, self.tau) if self.tau else tau
        )
        y = self.y[periods]
        out = (
            np.empty((filters, len(y))),
            np.empty((filters, n), np.int64),
            np.empty((filters, len(y), states + 1)),
        )
        key = int(rng.integers(2**63))
        threads.run(
            particles.run,
            self.net,
            cloud,
            y,
            self.step,
            self.guided,
            key,
            *out,
            tasks=filters,
        )
        return Filtered(*out, x, z)
