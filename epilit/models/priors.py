"""Priors, and the standard normal space in which the samplers work.

A free parameter is ``prior.ppf(Phi(u))`` with u standard normal. In u, every prior has the same
shape, no edge and the same scale.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from ..checks import is_number
from ..errors import InputError
from ..kernels.jit import Array
from .model import Model, check_model
from .parameters import Range, Values

REACH = 7.0  # a prior is cut at this many standard normal deviates: 1e-12 of its mass
_GRID = np.linspace(-REACH, REACH, 1793)


def is_prior(value: Any) -> bool:
    """Whether this is a frozen distribution of scipy.stats."""
    return isinstance(getattr(value, "dist", None), stats.rv_continuous | stats.rv_discrete)


def quantiles(prior: Any, u: Array) -> Array:
    """The values of a parameter at the standard normal deviates u, accurate in both tails."""
    values = np.empty(u.shape)
    values[u <= 0] = prior.ppf(special.ndtr(u[u <= 0]))
    values[u > 0] = prior.isf(special.ndtr(-u[u > 0]))
    return values


def _table(name: str, prior: Any, allowed: Range) -> Array:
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
    """The parameters of a fit: some fixed, the others each with a prior."""

    def __init__(self, model: Model, parameters: Mapping[str, Any]) -> None:
        check_model(model)
        model._check_names(parameters)
        self.model, self.ranges = model, model._all_ranges
        for name, value in parameters.items():
            if not (is_number(value) or is_prior(value)):
                raise InputError(
                    f"{name} must be a number or a frozen scipy.stats distribution, such as "
                    f"stats.uniform(1, 2); got {value!r:.60}"
                )
        self.given = dict(parameters)
        self.free = {name: value for name, value in parameters.items() if is_prior(value)}
        self._tables = {n: _table(n, p, model._all_ranges[n]) for n, p in self.free.items()}
        medians = {name: table[len(table) // 2] for name, table in self._tables.items()}
        self.typical = model._values(self.given | medians)

    def free_values(self, u: Array) -> Array:
        """(free parameter, draw) at the points u (draw, free parameter)."""
        position = (np.clip(u.T, -REACH, REACH - 1e-9) + REACH) / (_GRID[1] - _GRID[0])
        theta = np.empty(position.shape)
        for k, ((name, table), at) in enumerate(zip(self._tables.items(), position, strict=True)):
            if isinstance(self.free[name].dist, stats.rv_discrete):
                theta[k] = quantiles(self.free[name], at * (_GRID[1] - _GRID[0]) - REACH)
            else:  # a table is many times faster than ppf
                cell = at.astype(np.intp)
                theta[k] = table[cell] + (at - cell) * (table[cell + 1] - table[cell])
        return theta

    def with_free(self, theta: Array) -> Values:
        """All parameters, given the free ones."""
        return self.model._with_r0(self.typical | dict(zip(self.free, theta, strict=True)))

    def values(self, u: Array) -> Values:
        """All parameters at the points u (draw, free parameter)."""
        return self.with_free(self.free_values(u))

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The lowest and the highest value of each free parameter, as columns."""
        low, high = np.reshape(
            [table[[0, -1]] for table in self._tables.values()], (-1, 2, 1)
        ).swapaxes(0, 1)
        return low, high

    def cells(self, names: list[str | None]) -> tuple[Array, Array]:
        """For each name, the edges of narrow cells and the prior's log density in each."""
        for name in filter(None, names):
            if isinstance(self.free[name].dist, stats.rv_discrete):
                raise InputError(f"this method needs a continuous prior for {name}, or a number")
        edges = np.array([self._tables[name] if name else _GRID for name in names])
        mass = np.abs(np.diff(special.ndtr(-np.abs(_GRID))))
        return edges, np.log(mass / np.maximum(np.diff(edges), 1e-300))

    def ever(self, name: str) -> bool:
        """Whether a parameter can be other than zero."""
        return name in self.free or bool(self.typical[name][0])
