"""How fast a fitted outbreak spreads: Rt, the growth rate, and what each measure did."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from ..support.summaries import INTERVAL, interval, intervals
from ..support.types import Array
from .estimate import Estimate
from .problem import Problem

_GROWTH_DRAWS = 500  # an eigenvalue for each draw and period is dear


class Spread:
    """Draws (draw, period) for the end of each period."""

    def __init__(self, problem: Problem, estimate: Estimate) -> None:
        self.problem = problem
        self.layout = problem.model.layout
        self.rates = self.layout.rates(estimate.values)
        self.path = estimate.hidden.path
        draws, periods = estimate.predicted.shape
        self.factors = problem.measure_factors(estimate.values, draws)
        ends = problem.step * np.arange(1, periods + 1)
        self.in_force = np.searchsorted([measure.day for measure in problem.measures], ends)

    @cached_property
    def without_measures(self) -> Array:
        """Rt, had no measure been taken at that moment."""
        r_eff = self.layout.reproduction(self.rates, self.path.states.transpose(1, 2, 0))
        return r_eff * np.exp(self.path.log_transmission)

    @cached_property
    def r_eff(self) -> Array:
        """Rt: the people whom a case infects locally."""
        return self.without_measures * self.factors[:, self.in_force]

    def growth_at(self, period: int, draws: slice = slice(None)) -> Array:
        """(draw,): the rate a day at which local infections would come to grow."""
        drift = np.exp(self.path.log_transmission[draws, period])
        factor = drift * self.factors[draws, self.in_force[period]]
        rates = self.rates[draws] if len(self.rates) > 1 else self.rates
        return self.layout.growth(rates, self.path.states[:, draws, period].T, factor)

    @cached_property
    def growth(self) -> Array:
        """`growth_at` each period, for some of the draws."""
        some = slice(None, None, math.ceil(len(self.factors) / _GROWTH_DRAWS))
        return np.column_stack(
            [self.growth_at(period, some) for period in range(len(self.in_force))]
        )

    def effects(self, level: float) -> pd.DataFrame:
        """A row for each measure. Rt is judged at the end of the last period before it."""
        rows = {}
        for number, measure in enumerate(self.problem.measures, 1):
            period = int(np.clip(measure.day // self.problem.step - 1, 0, len(self.in_force) - 1))
            bare = self.without_measures[:, period]
            found = {
                "factor": self.factors[:, number],
                "before": bare * self.factors[:, number - 1],
                "after": bare * self.factors[:, number],
            }
            rows[measure.label] = pd.concat(
                {k: interval(draws, level) for k, draws in found.items()}
            )
        return pd.DataFrame(rows).T.rename_axis(self.problem.counts.index.name)


def _doubling(rates: pd.DataFrame) -> pd.DataFrame:
    """The fastest growth has the shortest time, so the ends of the interval change places."""
    with np.errstate(divide="ignore"):
        days = np.log(2) / np.where(rates > 0, rates, 0)
    return pd.DataFrame(days, rates.index, ["median", "upper", "lower"])[INTERVAL]


def growth_table(growth: Array, index: pd.Index, level: float) -> pd.DataFrame:
    """See `Fit.growth`."""
    rates = intervals(growth, index, level)
    falls = -rates[["median", "upper", "lower"]]
    return pd.concat(
        {"rate": rates, "doubling": _doubling(rates), "halving": _doubling(falls)}, axis=1
    )
