"""Simulate each draw of a posterior onwards: for some periods, or to the end of its outbreak."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..models.start import rounded_at_random
from ..support.errors import FitWarning, warn
from ..support.types import Array
from . import runs
from .imports import local_cases
from .measures import Measure
from .posterior import Posterior
from .statespace import Observations, StateSpace, on_transmission

_OUTLOOK_DAYS = 730
_STRIDE_DAYS = 70
_FAR = 5  # times the highest count so far


class Stretch(NamedTuple):
    """Some periods of every simulated future, and where they end."""

    cases: Array  # (draw, period)
    people: Array  # (draw, state)
    log_transmission: Array  # (draw,)
    infections: Array  # (draw,) since the start
    reported: Array  # (draw,): the local cases since the start
    ahead: int  # periods past the counts


class Futures:
    """One future for each draw of a posterior, under some measures."""

    def __init__(
        self, posterior: Posterior, measures: list[Measure], rng: np.random.Generator
    ) -> None:
        self.posterior = posterior
        self.measures = measures
        self.rng = rng

    def now(self) -> Stretch:
        """The end of the counts, with the states rounded to integers."""
        posterior = self.posterior
        people = rounded_at_random(posterior.people.T, self.rng)
        reported = np.full(len(people), np.nansum(local_cases(posterior.counts)))
        walk = posterior.log_transmission
        return Stretch(np.empty(0), people, walk, posterior.infections, reported, ahead=0)

    def _space(self, ahead: int, periods: int, imported: Array | None) -> StateSpace:
        """Some periods, which begin so many ``ahead`` of the counts."""
        posterior = self.posterior
        model = posterior.model
        known = len(posterior.counts)
        exposure = posterior.calendar.exposure(known, known + ahead + periods)
        space = StateSpace(
            model,
            float(posterior.counts.step),
            observed=[Observations.to_come(ahead + periods)._replace(exposure=exposure)],
            schedules=on_transmission(model, posterior.measures)
            + on_transmission(model, self.measures),
            drifts=bool(posterior.values["drift"].any()),
        )
        return replace(space.part(ahead, ahead + periods), imported=imported)

    def advance(self, start: Stretch, periods: int, imported: Array | None = None) -> Stretch:
        """The periods after ``start``, in which these ``imported`` cases (draw, period) are reported."""
        space = self._space(start.ahead, periods, imported)
        draws = runs.going_on_from(space.draws(self.posterior.values, start.people), start.people)
        paths = runs.run(
            space,
            draws,
            len(start.people),
            "tau",
            self.rng,
            log_transmission=start.log_transmission,
            infections=True,
            rough=True,
        )
        cases = runs.report(space, draws, paths.observed, self.rng)
        cases = self._within_population(cases, start.reported)
        return Stretch(
            cases=cases if imported is None else cases + imported,
            people=paths.states[:, :, -1].T.astype(float, order="C"),
            log_transmission=paths.log_transmission,
            infections=start.infections + paths.infections.sum(axis=1),
            reported=start.reported + cases.sum(axis=1),
            ahead=start.ahead + periods,
        )

    def _within_population(self, cases: Array, reported: Array) -> Array:
        """Errors of reporting cannot make more cases than people, unless the counts already have.

        ``reported`` (draw,) is the total before these ``cases`` (draw, period).
        """
        model = self.posterior.model
        left = np.floor(model.population - reported).astype(np.int64)[:, None]
        if not model.layout.one_way or (left < 0).any():
            return cases
        return np.diff(np.minimum(cases.cumsum(axis=1), left), prepend=0)

    def outlook(self, stretch: Stretch) -> pd.DataFrame:
        """How each future ends, given its first stretch; see `Forecast.outlook_draws`."""
        model = self.posterior.model
        model.check_population("the outlook to the peak and the end")
        counts = self.posterior.counts
        past = np.nan_to_num(self.posterior.observed)
        peak_size = np.full(len(stretch.people), past.max())
        peak_period = np.full(len(stretch.people), past.argmax())
        while True:
            first = len(past) + stretch.ahead - stretch.cases.shape[1]
            highest = stretch.cases.max(axis=1)
            when = first + stretch.cases.argmax(axis=1)
            peak_period = np.where(highest > peak_size, when, peak_period)
            peak_size = np.maximum(peak_size, highest)
            infected = stretch.people[:, model.layout.infected].sum(axis=1)
            days_left = _OUTLOOK_DAYS - stretch.ahead * counts.step
            if not infected.any() or days_left < counts.step:
                break
            periods = min(_STRIDE_DAYS / counts.step, days_left // counts.step)
            stretch = self.advance(stretch, math.ceil(periods))
        infections = self._ever_infected(stretch)
        self._warn_if_unfinished(infected, infections)
        self._warn_if_unfounded(peak_size, past.max())
        columns = {
            "peak_period": counts.labels(0, len(past) + stretch.ahead)[peak_period],
            "peak_size": peak_size,
            "attack_rate": infections / model.population,
            "over": infected == 0,
        }
        return pd.DataFrame(columns).rename_axis("draw")

    def _ever_infected(self, stretch: Stretch) -> Array:
        """(draw,): infections since the start, with the first cases.

        The loss of susceptibles knows better than the counter, which is drawn apart from the state.
        But it does not serve if people return, or leave the susceptibles in other ways.
        """
        layout = self.posterior.model.layout
        values = self.posterior.values
        seeds = values["initial_infected"]
        if not layout.only_infection_takes_susceptibles:
            return stretch.infections + seeds
        return layout.susceptibles_lost(values, stretch.people.T) + seeds

    def _warn_if_unfinished(self, infected: Array, infections: Array) -> None:
        one_way = self.posterior.model.layout.one_way
        active = infected > (0.02 * np.maximum(infections, 1) if one_way else 0)
        if active.mean() > 0.05:
            again = "" if one_way else ", and the attack rate counts reinfections"
            warn(
                f"{active.mean():.0%} of the futures are still in full course after two years; "
                f"their peak and attack rate count only until then{again}",
                FitWarning,
                "outlook",
            )

    def _warn_if_unfounded(self, peak_size: Array, highest: float) -> None:
        """Far beyond the counts, a peak only repeats what was assumed of who can be infected."""
        values = self.posterior.values
        uncertain = any(len(values[name]) > 1 for name in ("susceptible", "reporting"))
        if uncertain or values["drift"].any():
            far = float((peak_size > _FAR * max(highest, 5)).mean())
            if far > 0.2:
                warn(
                    "the peak and the final size are unknown: the counts show no sign yet of who "
                    "can be infected, whether a small pocket or everyone, nor of what control will "
                    "do. Use the short forecast, and take the outlook only as what would follow "
                    "if the assumptions held",
                    FitWarning,
                    "outlook",
                )
