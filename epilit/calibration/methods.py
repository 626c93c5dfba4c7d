"""The table of calibration methods, and the steps that they all go through."""

import inspect
from collections.abc import Callable, Mapping
from typing import NamedTuple, cast

import numpy as np

from ..data.counts import Counts, refuse_irregular
from ..engines.measures import Transmission
from ..models import Model
from ..nowcasting import Nowcast
from ..support.cautions import Caution
from ..support.checks import known, whole
from ..support.errors import InputError, listed
from ..support.memory import fits_in_memory
from ..support.types import Parameters
from . import default, enkf, gibbs, ipoi, last_counts, mss, pf, pmmh
from .estimate import Estimate
from .problem import Problem


class Method(NamedTuple):
    """A way to fit. Its options are the keyword-only arguments of ``estimate``."""

    estimate: Callable[..., Estimate]
    draws: int  # by default
    lacks: tuple[str, ...] = ()  # parameters for which the published method has no place
    is_general: bool = False  # whether it takes the whole state-space model, with every option

    @property
    def options(self) -> list[str]:
        """The names of its own settings."""
        arguments = inspect.signature(self.estimate).parameters.values()
        return [argument.name for argument in arguments if argument.kind == argument.KEYWORD_ONLY]


_GENERAL = "the default method can, and so can 'pmmh'"
_DRIFT = ("drift", "drift_memory", "outliers")
_ERRORS = (*_DRIFT, "overdispersion", "noise_sd")
METHODS = {
    "lna": Method(default.estimate, draws=2000, is_general=True),
    "gibbs": Method(gibbs.estimate, draws=2000),
    "pmmh": Method(pmmh.estimate, draws=1000, is_general=True),
    "mss": Method(mss.estimate, draws=1000, lacks=_DRIFT),
    "ipoi": Method(ipoi.estimate, draws=1000, lacks=_ERRORS),
    "pf": Method(pf.estimate, draws=1000, lacks=_ERRORS),
    "enkf": Method(enkf.estimate, draws=1000, lacks=_ERRORS),
}


class Settings(NamedTuple):
    """How a fit is made."""

    method: str
    draws: int
    options: Mapping[str, object]


class Solution(NamedTuple):
    """A problem, and what a method made of it."""

    problem: Problem
    settings: Settings
    estimate: Estimate

    @property
    def trusted(self) -> Problem:
        """The problem without any counts that are in doubt."""
        doubted = self.estimate.doubted
        return (
            self.problem.without(doubted.periods(len(self.problem.y))) if doubted else self.problem
        )


def checked_settings(method: str, draws: int | None, options: Mapping[str, object]) -> Settings:
    """Refuse a method or an option that does not exist."""
    known("method", method, METHODS)
    chosen = METHODS[method]
    for name in options:
        if name in METHODS["lna"].options and not chosen.is_general:
            raise InputError(f"method={method!r} cannot use {name}=; {_GENERAL}")
        known("option", name, ["draws", *chosen.options], f"method={method!r} takes")
    return Settings(method, whole("draws", chosen.draws if draws is None else draws, 50), options)


def _refuse_all_but_plain_counts(problem: Problem, method: str) -> None:
    user = f"method={method!r}"
    if problem.nowcast is not None:
        raise InputError(f"{user} cannot use vintages, or allow for late reports; {_GENERAL}")
    if problem.priors.ever("import_rate"):
        raise InputError(f"{user} cannot use import_rate; {_GENERAL}")
    refuse_irregular(problem.counts, user)
    problem.model.check_population(user)


def solve(
    model: Model,
    data: Counts | Nowcast,
    parameters: Parameters,
    settings: Settings,
    rng: np.random.Generator,
) -> Solution:
    """Run a method from the prior."""
    method = METHODS[settings.method]
    draws = settings.draws
    problem = Problem(model, data, parameters)
    counts = problem.counts
    if not method.is_general:
        _refuse_all_but_plain_counts(problem, settings.method)
    left_out = [name for name in parameters if name in method.lacks]
    if method.lacks:
        problem.leave_out(left_out)
        # A filter would not notice if no draw can give so many cases.
        problem.prior_draws(draws, np.random.default_rng(0))
    size = model.layout.size + 4
    fits_in_memory(
        float(draws) * (len(counts) * (3 * size + 8) + 6 * size**2),
        f"{draws:,} draws over {len(counts):,} periods",
        "ask for fewer draws, or fit a shorter series",
    )
    estimate = method.estimate(problem, draws, rng, **settings.options)
    if left_out:
        text = (
            f"method={settings.method!r} cannot use {listed(left_out)}, and left them out; "
            f"{_GENERAL}"
        )
        estimate = estimate._replace(cautions=[*estimate.cautions, Caution("method", text)])
    if settings.method != "lna" and not problem.shares_are_given:  # the default checks for itself
        estimate = estimate._replace(doubted=last_counts.check(problem))
    return Solution(problem, settings, estimate)


def solve_again(before: Solution, counts: Counts | Nowcast, rng: np.random.Generator) -> Solution:
    """For a longer series: go on from the earlier posterior if that can be done, or start over."""
    old = before.problem
    options = dict(before.settings.options)
    options.pop("incomplete", None)
    settings = before.settings._replace(options=options)
    model = old.priors.model
    if before.estimate.sample is not None and old.nowcast is None and isinstance(counts, Counts):
        problem = Problem(model, counts, old.priors.given)
        problem.allow_for(
            options.get("weekdays"), 1.0, cast(Transmission, options.get("transmission"))
        )
        sample = before.estimate.sample
        if problem.extends(old) and (estimate := default.update(problem, sample, len(old.y), rng)):
            return Solution(problem, settings, estimate)
    return solve(model, counts, old.priors.given, settings, rng)
