"""Priors, and the standard normal space in which the samplers work.

A free parameter is ``prior.ppf(Phi(u))`` with u standard normal. In u, every prior has the same
shape, no edge and the same scale.
"""

from functools import cached_property, lru_cache
from typing import TypeGuard

import numpy as np
from scipy import special, stats

from ..support.checks import is_number
from ..support.errors import InputError
from ..support.types import Array, Parameters, Prior
from .model import Model, check_model
from .parameters import FACTOR, LATENESS, Range, Values

REACH = 7.0  # a prior is cut at this many standard normal deviates: 1e-12 of its mass
_GRID = np.linspace(-REACH, REACH, 1793)
_CELL = _GRID[1] - _GRID[0]


def is_prior(value: object) -> TypeGuard[Prior]:
    """Whether this is a frozen distribution of scipy.stats."""
    return isinstance(getattr(value, "dist", None), stats.rv_continuous | stats.rv_discrete)


def is_discrete(prior: Prior) -> bool:
    """Whether a prior is on whole numbers."""
    return isinstance(prior.dist, stats.rv_discrete)


def quantiles(prior: Prior, u: Array) -> Array:
    """The values of a parameter at the standard normal deviates u, accurate in both tails."""
    values = np.empty(u.shape)
    values[u <= 0] = prior.ppf(special.ndtr(u[u <= 0]))
    values[u > 0] = prior.isf(special.ndtr(-u[u > 0]))
    return values


@lru_cache(maxsize=64)  # a backtest asks for the same few again and again
def _table(name: str, prior: Prior, allowed: Range) -> Array:
    """A prior's values on the grid of deviates, checked against what the parameter allows."""
    if np.ndim(prior.support()[0]) or np.isnan(prior.support()).any():
        raise InputError(
            f"the prior of {name} is not one valid distribution; check its arguments (in scipy, "
            "uniform(1, 2) runs from 1 to 1 + 2)"
        )
    table = quantiles(prior, _GRID)
    inside = allowed.holds(table)
    if not inside[np.abs(_GRID) < 3.8].all():  # more than about 1 in 10,000 outside
        low, high = prior.support()
        raise InputError(
            f"{name} must be {allowed.text}, but its prior runs from {low:g} to {high:g}; choose "
            "one that stays inside (in scipy, uniform(a, b) runs from a to a + b)"
        )
    return np.clip(table, table[inside].min(), table[inside].max())


class Priors:
    """The parameters of a fit: some fixed, the others each with a prior.

    ``given`` has them all as the user gave them, ``fixed`` the numbers and ``free`` the priors.
    ``typical`` has one value of every parameter of the model, with each prior at its median.
    ``factors`` are further positive parameters that belong to the data, such as a measure's effect.
    """

    def __init__(
        self, model: Model, parameters: Parameters, factors: Parameters | None = None
    ) -> None:
        check_model(model)
        model.check_names(parameters)
        self.model = model
        factors = dict(factors or {})
        self.ranges = model.ranges | dict.fromkeys(factors, FACTOR)
        everything = {**parameters, **factors}
        for name, value in everything.items():
            if not (is_number(value) or is_prior(value)):
                raise InputError(
                    f"{name} must be a number or a frozen scipy.stats distribution, such as "
                    f"stats.uniform(1, 2); got {value!r:.60}"
                )
        self.given = dict(parameters)
        self.free = {name: value for name, value in everything.items() if is_prior(value)}
        self._tables = {
            name: _table(name, prior, self.ranges[name]) for name, prior in self.free.items()
        }
        medians = {name: table[len(table) // 2] for name, table in self._tables.items()}
        self.fixed = {name: value for name, value in everything.items() if is_number(value)}
        middle = self.fixed | medians
        self.typical = model.checked_values({name: middle[name] for name in parameters})
        for name in factors:
            FACTOR.check(name, middle[name])
            self.typical[name] = np.array([float(middle[name])])

    @property
    def estimated(self) -> dict[str, Prior]:
        """The free parameters that are of interest to the user."""
        return {name: prior for name, prior in self.free.items() if name != LATENESS}

    @cached_property
    def generation_time(self) -> float:
        """In days, with each prior at its median."""
        return self.model.layout.generation_time(self.typical)

    def free_values(self, u: Array) -> Array:
        """(free parameter, draw) at the points u (draw, free parameter)."""
        position = (np.clip(u.T, -REACH, REACH - 1e-9) + REACH) / _CELL
        theta = np.empty(position.shape)
        for k, ((name, table), at) in enumerate(zip(self._tables.items(), position, strict=True)):
            if is_discrete(self.free[name]):
                theta[k] = quantiles(self.free[name], at * _CELL - REACH)
            else:  # a table is many times faster than ppf
                cell = at.astype(np.intp)
                theta[k] = table[cell] + (at - cell) * (table[cell + 1] - table[cell])
        return theta

    def with_free(self, theta: Array) -> Values:
        """All parameters, given the free ones."""
        return self.model.with_r0(self.typical | dict(zip(self.free, theta, strict=True)))

    def values(self, u: Array) -> Values:
        """All parameters at the points u (draw, free parameter)."""
        return self.with_free(self.free_values(u))

    def draw_points(self, draws: int, rng: np.random.Generator) -> Array:
        """Points u (draw, free parameter) from the prior."""
        return rng.standard_normal((draws, len(self.free)))

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The lowest and the highest value of each free parameter, as columns."""
        low = np.array([table[0] for table in self._tables.values()])
        high = np.array([table[-1] for table in self._tables.values()])
        return low[:, None], high[:, None]

    def cells(self, names: list[str | None]) -> tuple[Array, Array]:
        """For each name, the edges of narrow cells and the prior's log density in each."""
        for name in filter(None, names):
            if is_discrete(self.free[name]):
                raise InputError(f"this method needs a continuous prior for {name}, or a number")
        edges = np.array([self._tables[name] if name else _GRID for name in names])
        mass = np.abs(np.diff(special.ndtr(-np.abs(_GRID))))
        return edges, np.log(mass / np.maximum(np.diff(edges), 1e-300))

    def ever(self, name: str) -> bool:
        """Whether a parameter can be other than zero."""
        return name in self.free or bool(self.typical[name][0])
