"""Priors, and the standard normal space in which the samplers work.

A free parameter is ``prior.ppf(Phi(u))`` with u standard normal. In u, every prior has the same
shape, no edge and the same scale.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from ..errors import InputError, is_number, listed
from ..kernels.jit import Array
from .model import Model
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
        if not isinstance(model, Model):
            raise InputError(
                f"model must be a Model, such as models.seir(10_000); got {model!r:.60}"
            )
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


def _edges(priors: Priors, draws: Any) -> str:
    pressed = []
    for name, prior in priors.free.items():
        if isinstance(prior.dist, stats.rv_discrete):
            continue
        allowed, place = priors.ranges[name], prior.cdf(draws[name])
        ends = zip(
            ("lower", "upper"), prior.support(), allowed[:2], (place, 1 - place), strict=True
        )
        for side, edge, limit, depth in ends:
            if np.isclose(
                edge, 1 if (name, side) == ("initial_infected", "lower") else limit
            ) and np.isfinite(edge):
                continue  # the parameter itself ends here
            if np.isfinite(edge):  # piled up against the edge, not merely near it
                near, beside = np.histogram(depth, [0, 0.02, 0.04])[0] / len(depth)
                if near > 0.1 and near > 0.9 * beside:
                    pressed.append(f"{name} presses on the {side} edge of its prior ({edge:g})")
            elif np.median(depth) < 0.005:
                pressed.append(f"{name} lies far in the {side} tail of its prior")
    advice = ": the data ask for values that the prior rules out; widen it, or doubt the model"
    return ", and ".join(pressed) + advice if pressed else ""


def merely_prior(prior: Any, draws: Any) -> bool:
    """Whether the distribution function of the draws stays within 0.08 of the prior's."""
    points = prior.ppf(np.linspace(0.05, 0.95, 19))
    posterior = np.searchsorted(np.sort(draws), points, side="right") / len(draws)
    return bool(np.abs(posterior - prior.cdf(points)).max() < 0.08)


def _unlearnt(priors: Priors, draws: Any, data: str) -> str:
    names = [n for n, prior in priors.free.items() if merely_prior(prior, draws[n])]
    if not names:
        return ""
    return (
        f"the {data} say almost nothing about {listed(names)}: the posterior is merely the prior. "
        "Make sure that it rests on other evidence, and do not quote it as a finding"
    )


def prior_doubts(priors: Priors, draws: Any, data: str) -> dict[Any, str]:
    """Messages for a posterior that presses on a prior's edge, or is merely its prior."""
    found = {"edge": _edges(priors, draws), "prior": _unlearnt(priors, draws, data)}
    return {kind: text for kind, text in found.items() if text}
