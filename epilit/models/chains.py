"""Models in which everyone passes through the same periods in order, for the event-time engine."""

from itertools import groupby

import numpy as np

from ..errors import InputError, listed
from ..kernels.history import Chain
from ..kernels.jit import Array
from .flows import Infection, Progression
from .layout import value_of
from .model import Model
from .parameters import COMMON, Values
from .priors import Priors


class Course:
    """The course of one infection under a model and its priors.

    ``names`` are the compartments between S and R, and ``periods`` the flows out of them. The
    common parameters named in ``allowed`` may be given; the others must be neutral.
    """

    def __init__(
        self, model: Model, priors: Priors, user: str, allowed: tuple[str, ...] = ()
    ) -> None:
        self.model, self.priors, self.typical = model, priors, priors.typical
        infection, *periods = model.flows
        self.periods = [flow for flow in periods if isinstance(flow, Progression)]
        ends = [(flow.source, flow.target) for flow in model.flows]
        if not (
            isinstance(infection, Infection)
            and len(self.periods) == len(periods)
            and ends == list(zip(model.compartments, model.compartments[1:], strict=False))
            and len(model.observed) == 1
        ):
            raise InputError(
                f"{user} needs a model without branches: one Infection, then each Progression in "
                "order, such as models.seir or models.seair"
            )
        self.names = list(model.compartments[1:-1])
        odd = [
            name
            for name, common in COMMON.items()
            if name not in allowed
            and (name in priors.free or self.typical[name][0] != common.neutral)
        ]
        if odd:
            raise InputError(
                f"{user} assumes complete records and the textbook model, so it cannot use "
                f"{listed(odd)}; give only {listed([*model.parameters, *allowed])}"
            )
        names = [f.period for f in self.periods if f.period in priors.free]
        if len(set(names)) < len(names) or set(priors.free) & set(infection.by.values()):
            raise InputError(f"{user} takes no prior on a weight or on a shared period; fix it")
        self.weight = np.array(
            [value_of(infection.by.get(c, 0), self.typical)[0] for c in self.names]
        )
        self.shape = np.array([flow.stages for flow in self.periods])
        self.onset = ends.index(model.observed[0])
        windows, k = [], 0
        for weight, run in groupby(self.weight):
            start, k = k, k + len(list(run))
            windows += [(start, k)] if weight else []
        self.windows = np.array(windows)
        self.typical_theta = self.theta(self.typical)[0]
        self.removal = int(self.windows[-1, 1])
        if self.onset >= self.removal or len(windows) > 7:
            raise InputError(
                f"{user} needs a model whose cases are counted before they stop being infectious, "
                "such as models.sir, seir, seair or seuir"
            )

    def chain(
        self, entry: int, end: float, step: float = np.inf, counted: Array | None = None
    ) -> Chain:
        """The arrays for the engine. By default every onset before ``end`` is known."""
        known = np.ones(1, dtype=bool) if counted is None else counted
        population = float(self.model.population)
        return Chain(
            self.shape,
            self.weight,
            self.windows,
            self.onset,
            entry,
            population,
            float(end),
            float(step),
            known,
        )

    def theta(self, values: Values) -> Array:
        """(draw, parameter): beta, the mean periods and the lead time."""
        means = np.column_stack(
            np.broadcast_arrays(*(value_of(f.period, values) for f in self.periods))
        )
        columns = values["r0"] / (means @ self.weight), *means.T, values["lead_time"]
        return np.column_stack(np.broadcast_arrays(*columns))

    def values(self, theta: Array) -> Values:
        """The inverse of `theta`."""
        found = {"r0": theta[:, 0] * (theta[:, 1:-1] @ self.weight), "lead_time": theta[:, -1]}
        found |= {str(flow.period): theta[:, 1 + k] for k, flow in enumerate(self.periods)}
        found["transmission_rate"] = theta[:, 0]
        return self.model._with_r0(self.typical | {name: found[name] for name in self.priors.free})
