"""What every calibration method starts from: a model, checked counts and priors."""

import copy
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from ..data import gaps
from ..data.counts import Counts, usable
from ..engines import smc
from ..engines.imports import past_imports
from ..engines.infections import infections_behind
from ..engines.measures import Dated, Measure, Transmission, read_dated
from ..engines.posterior import Posterior
from ..engines.reporting import LATENESS_SD, Calendar, Shares, given_shares
from ..engines.states import State
from ..engines.statespace import Observations, StateSpace, on_transmission
from ..kernels.network import INFECTIONS
from ..models import Model
from ..models.parameters import LATENESS, Values, take
from ..models.priors import Priors
from ..nowcasting import Nowcast
from ..support.cautions import Caution, collecting_cautions
from ..support.checks import known
from ..support.errors import InputError
from ..support.types import Array, Parameters
from .weekdays import weekday_factors

Likelihood = Callable[[Values, int], Array]  # some draws, and how many -> (period, draw), in logs


def _most_reported(people: Array | float, values: Values) -> Array:
    """(draw or 1,): a total that the reports of so many cases pass with a chance of 1e-6 or so.

    With overdispersion a count is not a part of the cases, and all of them may share one error.
    """
    spread = values["overdispersion"]
    mean = people * (1 + 5 * spread + 9 * spread**2)
    return np.where(spread > 0, mean + 5 * np.sqrt(np.maximum(mean, 0)) + 5, people)


class Problem:
    """A model, counts and priors that are known to suit each other.

    ``y`` (period,) holds the local cases to fit, NaN where a count is left out, and ``total`` their
    running sum. ``step`` is the days in a period. ``model`` has room for ``import_rate`` if needed.
    """

    def __init__(self, model: Model, data: Counts | Nowcast, parameters: Parameters) -> None:
        self.nowcast = data if isinstance(data, Nowcast) else None
        self.counts = counts = data.counts if isinstance(data, Nowcast) else data
        self.priors = Priors(model, parameters)
        self.model = model.opened if self.priors.ever("import_rate") else model
        noisy = self.priors.ever("noise_sd")
        self.y = usable(counts, fractions=noisy, quiet=True)
        self.imports = counts.imported is not None and bool((counts.imported > 0).any())
        if counts.imported is not None:
            self.y -= counts.imported
        self.y[gaps.reaches_back(counts.spans)] = np.nan
        self.step = float(counts.step)
        self.calendar = Calendar(len(self.y))
        self.shares: Shares | None = None  # unless the user has said how complete the counts are
        self.shares_are_given = False  # by the user, and not by a nowcast
        self.confirmed: Array | None = None
        self.measures: list[Dated] = []
        self.cautions: list[Caution] = []
        self.total = np.nancumsum(self.y)
        if model.layout.one_way and not noisy:
            self._check_total()

    def _check_total(self) -> None:
        """Refuse more cases than people, unless the errors of reporting can explain them."""
        people = self.model.population
        too_many = self.total > _most_reported(people, self.priors.typical)
        remedy = (
            "check the population, and that these are new cases, not people ill at the time or "
            "running totals (read those with cumulative=True)"
        )
        if too_many.any():
            passed = self.counts.name_of(int((self.total > people).argmax()))
            raise InputError(
                f"more cases than people: by {passed} the counts add up to more than the "
                f"population of {people:,}; {remedy}"
            )
        if self.total[-1] > people:
            text = (
                f"the counts add up to more than the population of {people:,}, which the fit puts "
                f"down to overdispersion; {remedy}"
            )
            self.cautions.append(Caution("misses", text))

    def allow_for(
        self, weekdays: object, incomplete: object, transmission: Transmission | None
    ) -> None:
        """Take in days of the week, counts of which only a share is in, and dated measures."""
        if isinstance(weekdays, list | tuple | np.ndarray):
            raise InputError(
                "the weekdays' factors are estimated from the counts; give weekdays=True"
            )
        known("value of weekdays", weekdays, [None, True, False])
        if weekdays and self.step != 1:
            raise InputError("weekdays=True needs daily counts")
        self.shares = given_shares(incomplete, self.counts)
        self.shares_are_given = self.shares is not None
        if self.nowcast is not None:
            if self.shares is not None:
                raise InputError(
                    "the dates of report show how complete the counts are; leave out incomplete="
                )
            self.shares = self.nowcast.shares
        typical = self.completeness.typical
        self.y[typical == 0] = np.nan
        if np.isnan(self.y).all():
            raise InputError("every count is missing or left out, so there is nothing to fit")

        factors = None
        if weekdays or (weekdays is None and self.step == 1 and self.priors.ever("overdispersion")):
            settled = np.logical_and.accumulate(typical > 0.8)
            factors = weekday_factors(self.y[settled] / typical[settled], forced=bool(weekdays))
        if weekdays and factors is None:
            raise InputError(
                "weekdays=True needs two weeks of counts in a row, with cases and with no missing "
                "or pooled day"
            )
        self.calendar = Calendar(len(self.y), factors)

        with collecting_cautions() as of_measures:
            self.measures = read_dated(self.counts, {} if transmission is None else transmission)
        self.cautions += of_measures
        unknowns = {measure.name: measure.factor for measure in self.measures}
        if self.completeness.shared.any():
            unknowns[LATENESS] = stats.lognorm(LATENESS_SD)
        if unknowns:
            self.priors = Priors(self.priors.model, self.priors.given, unknowns)

    @property
    def completeness(self) -> Shares:
        """The share of each count that is in."""
        return self.shares or Shares.complete(len(self.y))

    @cached_property
    def space(self) -> StateSpace:
        """The state-space model, for the engines. Call `allow_for` first, if at all."""
        exposure = self.calendar.exposure(0, len(self.y))
        cases = Observations(self.y, self.counts.spans, exposure, self.completeness)
        return StateSpace(
            self.model,
            self.step,
            observed=[cases._replace(confirmed=self.confirmed)],
            schedules=on_transmission(self.model, [dated.measure for dated in self.measures]),
            drifts=self.priors.ever("drift"),
            imported=past_imports(self.counts, self.shares)[None],
        )

    def _copy(self) -> "Problem":
        other = copy.copy(self)
        vars(other).pop("space", None)
        return other

    def without(self, periods: Array) -> "Problem":
        """The same problem, with the counts of some periods unknown."""
        other = self._copy()
        other.y = np.where(periods, np.nan, self.y)
        other.total = np.nancumsum(other.y)
        return other

    def confirming(self, periods: Array) -> "Problem":
        """The same problem, in which the counts of some periods cannot be put down to errors.

        A model without outliers already takes all counts as right, and stays as it is.
        """
        if not self.priors.ever("outliers"):
            return self
        other = self._copy()
        other.confirmed = periods
        return other

    def extends(self, earlier: "Problem") -> bool:
        """Whether this only adds counts to an earlier problem."""
        shared = len(earlier.y)
        if self.step != earlier.step or len(self.y) <= shared:
            return False
        now, before = self.space.part(0, shared), earlier.space
        pairs: Iterable[tuple[Any, Any]] = zip(
            [*now.series, *now.timeline], [*before.series, *before.timeline], strict=True
        )
        alike = all(np.array_equal(a, b, equal_nan=True) for a, b in pairs)
        return alike and np.array_equal(now.changes, before.changes)

    def leave_out(self, names: list[str]) -> None:
        """Give these parameters their neutral values."""
        if names:
            given = {name: value for name, value in self.priors.given.items() if name not in names}
            self.priors = Priors(self.model, given)
        if "noise_sd" in names:
            self.y = np.rint(self.y)

    @cached_property
    def _seeds_are_counted(self) -> bool:
        """Whether the first cases have yet to pass an observed flow."""
        layout = self.model.layout
        return bool(layout.uncounted[layout.states[self.model.index][0]])

    @cached_property
    def _most_seeds(self) -> float:
        """The population; or half of it under a preset's prior, which knows nothing of its size.

        Else a few cases that stop would be put down to nearly everyone being ill before the counts.
        """
        people = self.model.population
        prior = self.priors.free.get("initial_infected")
        if prior is None or prior.dist.name != "loguniform":
            return people
        least, most = prior.support()
        return max(people / 2, 1.5) if least <= 1 and most > people else people

    def most_cases(self, values: Values, draws: int) -> Array:
        """(draw,): a bound on the total count; negative where the start itself is impossible."""
        seeds = values["initial_infected"]
        others = self.model.population - seeds
        spreads = (values["r0"] > 0) | (values["import_rate"] > 0)
        begins = (seeds > 0) | (values["import_rate"] > 0) | self.imports
        reachable = seeds * self._seeds_are_counted + others * values["susceptible"] * spreads
        if not self.model.layout.one_way:
            reachable = np.where(spreads, np.inf, reachable)
        reachable = _most_reported(reachable, values)
        most = np.where((values["reporting"] > 0) & begins, reachable + 0.5, 0)
        most = most + 5 * values["noise_sd"] * len(self.y)
        return np.broadcast_to(np.where(seeds <= self._most_seeds, most, -1), draws)

    def out_of_reach(self, values: Values, draws: int) -> Array:
        """(period, draw): whether the counts so far pass `most_cases`."""
        return self.total[:, None] > self.most_cases(values, draws)

    def log_likelihoods(self, likelihood: Likelihood, points: Array) -> Array:
        """(period, draw) at points of the priors' space, with -inf where the counts are impossible."""
        values = self.priors.values(points)
        impossible = self.out_of_reach(values, len(points))
        fits = np.where(impossible, -np.inf, 0.0)
        rows = np.flatnonzero(~impossible[-1])
        if rows.size:
            fits[:, rows] = likelihood(take(values, rows), len(rows))
        return fits

    def possible_draws(
        self, likelihood: Likelihood, draws: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Points from the prior and their log-likelihoods, until a fair number are possible."""
        batches = []
        totals = []
        reached = 0  # the most periods that a draw got through
        for _ in range(30 if self.priors.free else 1):
            batches.append(self.priors.draw_points(draws, rng))
            fits = self.log_likelihoods(likelihood, batches[-1])
            totals.append(fits.sum(axis=0))
            reached = max(reached, int(np.isfinite(fits).sum(axis=0).max()))
            if np.isfinite(totals).sum() >= draws / 4:
                break
        points = np.concatenate(batches)
        if reached < len(self.y):
            raise self.impossible(self.priors.values(points), len(points), reached)
        return points, np.concatenate(totals)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> tuple[Values, int]:
        """Those of some draws from the prior that could give so many cases, and their number."""
        values = self.priors.values(self.priors.draw_points(draws, rng))
        impossible = self.out_of_reach(values, draws)
        rows = np.flatnonzero(~impossible[-1])
        if not rows.size:
            raise self.impossible(values, draws, int(impossible.all(axis=1).argmax()))
        return take(values, rows), len(rows)

    def total_of(self, fits: Array, values: Values) -> Array:
        """(draw,): the sum of log-likelihoods (period, draw), of which some must be finite."""
        draws = fits.shape[1]
        possible = np.isfinite(fits) & ~self.out_of_reach(values, draws)
        if not possible.all(axis=0).any():
            reached = int(possible.cumprod(axis=0).sum(axis=0).max())
            raise self.impossible(values, draws, reached)
        return np.where(possible, fits, -np.inf).sum(axis=0)

    def infections(self, values: Values, states: Array) -> Array:
        """(draw,): the infections from the start to the end of ``states`` (state, draw, period)."""
        return infections_behind(self.model, values, states, self.step)

    def posterior(self, values: Values, state: State, length: int) -> Posterior:
        """The record of draws whose states are those after the first ``length`` counts."""
        counts = self.counts if length == len(self.counts) else self.counts[:length]
        measures = [Measure(dated.day - length * self.step, dated.name) for dated in self.measures]
        shares = self.completeness.part(slice(length))
        evenly = counts.evenly().to_numpy()
        is_used = ~np.isnan(self.y[gaps.closing(self.counts.spans)[:length]])
        known_well = (evenly >= 0) & (shares.typical >= 0.5) & is_used
        return Posterior(
            model=self.model,
            counts=counts,
            observed=np.where(known_well, evenly / np.maximum(shares.typical, 0.5), np.nan),
            calendar=self.calendar,
            values=values,
            people=state.people,
            log_transmission=state.log_transmission,
            infections=state.counters[INFECTIONS],
            measures=measures,
            shares=None if self.shares is None else shares,
        )

    def sample(self, likelihood: Likelihood, draws: int, rng: np.random.Generator) -> smc.Sample:
        """Draws from the posterior."""
        points, fits = self.possible_draws(likelihood, draws, rng)
        if not self.priors.free:
            return smc.Sample(points, fits, draws, float(fits[0]))

        def all_new(totals: Array) -> Array:
            return np.column_stack([np.zeros(len(totals)), totals])

        def old_and_new(points: Array) -> Array:
            # The sum of `log_likelihoods`, without its arrays of each period for each sweep.
            values = self.priors.values(points)
            rows = np.flatnonzero(self.total[-1] <= self.most_cases(values, len(points)))
            totals = np.full(len(points), -np.inf)
            if rows.size:
                totals[rows] = likelihood(take(values, rows), len(rows)).sum(axis=0)
            return all_new(totals)

        return smc.sample(old_and_new, points, all_new(fits), draws, rng)

    def check_survival(self, by_period: Array) -> None:
        """Refuse the log-likelihoods (filter, period) of particle filters, if none got through."""
        if np.isfinite(by_period.sum(axis=1)).any():
            return
        period = int(np.isfinite(np.cumsum(by_period, axis=1)).sum(axis=1).max())
        raise InputError(
            f"no particle gets through {self.counts.name_of(period)}; raise particles=, allow "
            "overdispersion, or check that the model can give these counts"
        )

    def impossible(self, values: Values, draws: int, period: int) -> InputError:
        """The error for draws of which none gets through a period."""
        most = self.most_cases(values, draws).max()
        if most < 0:
            return InputError(
                f"initial_infected is more than the population of {self.model.population:,}; "
                "lower it or raise the population"
            )
        if self.total[period] > most:
            cause = (
                f"the counts then add up to {self.total[period]:,.0f}, and at most {int(most):,} "
                "people can be reported; raise susceptible, r0, reporting or initial_infected"
            )
        else:
            cause = (
                "no draw of the parameters gets through it; check that periods are in days, "
                "widen the priors, or allow overdispersion"
            )
        return InputError(
            f"the data are impossible under these priors at {self.counts.name_of(period)}: {cause}"
        )
