"""What every calibration method starts from: a model, checked counts and priors."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..checks import known, share
from ..data.counts import Counts, usable
from ..errors import InputError
from ..kernels.jit import Array
from ..models import Model
from ..models.parameters import Values
from ..models.priors import Priors
from . import smc
from .calendar import weekday_factors

Likelihood = Callable[[Values, int], Array]  # n draws -> log-likelihoods (period, draw)


def take(values: Values, rows: Any) -> Values:
    """Some of the draws."""
    return {name: v[rows] if len(v) > 1 else v for name, v in values.items()}


class Problem:
    """A model, counts and priors that are known to suit each other."""

    def __init__(self, model: Model, counts: Counts, parameters: Mapping[str, Any]) -> None:
        self.model, self.counts, self.priors = model, counts, Priors(model, parameters)
        self.y = usable(counts, fractions=self.priors.ever("noise_sd"))
        self.step, self.incomplete = float(counts.step), 1.0
        self.weekdays: Array | None = None
        self.total = np.nancumsum(self.y)
        self.once = not model._layout.reach(infections=True).diagonal().any()  # no one returns
        if self.once and not self.priors.ever("noise_sd") and self.total[-1] > model.population:
            raise InputError(
                "more cases than people: by "
                f"{counts.name_of(np.argmax(self.total > model.population))} "
                f"the counts add up to more than the population of {model.population:,}; check "
                "the population, and that these are new cases, not people ill at the time or running "
                "totals (read those with cumulative=True)"
            )

    def set_calendar(self, weekdays: bool | None, incomplete: float) -> None:
        """Allow for days of the week, and for a last period of which only a share is in."""
        known("value of weekdays", weekdays, [None, True, False])
        self.incomplete = share("incomplete (the share of the last count that is in)", incomplete)
        if weekdays and self.step != 1:
            raise InputError("weekdays=True needs daily counts")
        if incomplete == 0:
            self.y, self.incomplete = np.append(self.y[:-1], np.nan), 1.0
        if weekdays or (weekdays is None and self.step == 1 and self.priors.ever("overdispersion")):
            self.weekdays = weekday_factors(
                self.y[: len(self.y) - (incomplete < 1)], bool(weekdays)
            )
        if weekdays and self.weekdays is None:
            raise InputError("weekdays=True needs two weeks of counts in a row, with cases")

    def exposure(self, first: int, last: int) -> Array:
        """The factor on reporting in these periods, which may lie in the future."""
        periods = np.arange(first, last)
        pattern = 1.0 if self.weekdays is None else self.weekdays[periods % 7]
        return pattern * np.where(periods == len(self.y) - 1, self.incomplete, 1.0)

    def leave_out(self, names: list[str]) -> None:
        """Give these parameters their neutral values."""
        if names:
            given = {name: value for name, value in self.priors.given.items() if name not in names}
            self.priors = Priors(self.model, given)
            self.y = np.rint(self.y) if "noise_sd" in names else self.y

    def most_cases(self, values: Values, n: int) -> Array:
        """(draw,): a bound on the total count; negative where the start itself is impossible."""
        seeds = values["initial_infected"]
        others = self.model.population - seeds
        reachable = seeds + others * values["susceptible"] * (values["r0"] > 0)
        if not self.once:
            reachable = np.where(values["r0"] > 0, np.inf, reachable)
        most = np.where((values["reporting"] > 0) & (seeds > 0), reachable + 0.5, 0)
        most = most + 5 * values["noise_sd"] * len(self.y)
        return np.broadcast_to(np.where(others >= 0, most, -1), n)

    def log_likelihoods(self, likelihood: Likelihood, u: Array) -> Array:
        """(period, draw) at the points u, with -inf from where the counts pass what is possible."""
        values = self.priors.values(u)
        fits = np.where(self.total[:, None] > self.most_cases(values, len(u)), -np.inf, 0.0)
        if (rows := np.flatnonzero(fits[-1] == 0)).size:
            fits[:, rows] = likelihood(take(values, rows), len(rows))
        return fits

    def possible_draws(
        self, likelihood: Likelihood, n: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Draws from the prior and their log-likelihoods, until a fair number are possible."""
        points, totals, reached = [], [], 0
        for _ in range(30 if self.priors.free else 1):
            points.append(rng.standard_normal((n, len(self.priors.free))))
            fits = self.log_likelihoods(likelihood, points[-1])
            totals.append(fits.sum(axis=0))
            reached = max(reached, int(np.isfinite(fits).sum(axis=0).max()))
            if np.isfinite(totals).sum() >= n / 4:
                break
        if reached < len(self.y):
            raise self.impossible(
                self.priors.values(np.concatenate(points)), n * len(points), reached
            )
        return np.concatenate(points), np.concatenate(totals)

    def prior_draws(self, n: int, rng: np.random.Generator) -> tuple[Values, int]:
        """Those of n draws from the prior that could give so many cases, and their number."""
        values = self.priors.values(rng.standard_normal((n, len(self.priors.free))))
        most = self.most_cases(values, n)
        if not (rows := np.flatnonzero(most >= self.total[-1])).size:
            raise self.impossible(values, n, int(np.argmax(self.total > most.max())))
        return take(values, rows), len(rows)

    def total_of(self, fits: Array, values: Values) -> Array:
        """(draw,): the sum of log-likelihoods (period, draw), of which some must be finite."""
        possible = np.isfinite(fits) & (
            self.total[:, None] <= self.most_cases(values, fits.shape[1])
        )
        if not possible.all(axis=0).any():
            reached = int(possible.cumprod(axis=0).sum(axis=0).max())
            raise self.impossible(values, fits.shape[1], reached)
        return np.where(possible, fits, -np.inf).sum(axis=0)

    def infections(self, values: Values, states: Array) -> Array:
        """(draw,): the susceptibles lost by the end of ``states`` (state, draw, period)."""
        start = (self.model.population - values["initial_infected"]) * values["susceptible"]
        return np.maximum(start - states[self.model._layout.naive > 0, :, -1].sum(axis=0), 0)

    def sample(self, likelihood: Likelihood, n: int, rng: np.random.Generator) -> smc.Sample:
        """n draws from the posterior."""
        u, fits = self.possible_draws(likelihood, n, rng)
        if not self.priors.free:
            return smc.Sample(u, fits, n, float(fits[0]))

        def totals(u: Array) -> Array:
            return np.column_stack(
                [np.zeros(len(u)), self.log_likelihoods(likelihood, u).sum(axis=0)]
            )

        return smc.sample(totals, u, np.column_stack([np.zeros(len(u)), fits]), n, rng)

    def impossible(self, values: Values, n: int, period: int) -> InputError:
        """The error for n draws of which none gets through a period."""
        most = self.most_cases(values, n).max()
        if most < 0:
            return InputError(
                f"initial_infected is more than the population of {self.model.population:,}; "
                "lower it or raise the population"
            )
        cause = (
            f"the counts then add up to {self.total[period]:,.0f}, and at most {int(most):,} people "
            "can be reported; raise susceptible, r0, reporting or initial_infected"
            if self.total[period] > most
            else "no draw of the parameters gets through it; check that periods are in days, "
            "widen the priors, or allow overdispersion"
        )
        return InputError(
            f"the data are impossible under these priors at {self.counts.name_of(period)}: {cause}"
        )
