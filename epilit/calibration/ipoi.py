"""The independent Poisson benchmark (Zimmer et al. 2017, S1.9).

Each count is Poisson about its mean over many exact runs, whatever the other counts were.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special, stats

from .. import threads
from ..checks import Seed, generator, positive, whole
from ..errors import InputError
from ..kernels.jit import Array
from ..kernels.network import Runs
from ..models import Model
from ..models.parameters import Values
from ..models.priors import Priors
from ..models.start import start_state
from ..simulation import run_batch
from .problem import Problem, take
from .result import Estimate
from .smc import effective_size, resample

_MOST_EVENTS = 3e12  # a few hours on one core


def _simulate(
    model: Model, values: Values, runs: int, periods: int, step: float, rng: np.random.Generator
) -> Array:
    batch = Runs(
        model._layout.rates(values),
        start_state(model, values),
        values["lead_time"],
        np.ones((1, periods)),
        step,
    )
    return run_batch(model, batch, runs, periods, "exact", rng, progress=False)


class PoissonMeans:
    """``means`` (draw, period): the mean true count under each of some draws from the priors.

    It does not depend on the data, so one table can serve many fits, as their ``table=``.
    """

    def __init__(
        self, model: Model, parameters: Mapping[str, Any], periods: int, *, step: float = 7,
        draws: int = 1000, runs: int = 1000, rng: Seed = None,
    ) -> None:  # fmt: skip
        priors, rng, self.step = Priors(model, parameters), generator(rng), positive("step", step)
        draws, runs, periods = whole("draws", draws), whole("runs", runs), whole("periods", periods)
        if float(draws) * runs * model.population * len(model.flows) > _MOST_EVENTS:
            raise InputError(
                f"{draws * runs:,} exact runs in a population of {model.population:,} would take "
                "hours; lower draws= or runs=, or use the default method"
            )
        values = priors.values(rng.standard_normal((draws, len(priors.free))))
        self.values = values | {
            "initial_infected": np.minimum(values["initial_infected"], model.population)
        }
        self.made_for, self.means = _signature(model, priors, self.step), np.empty((draws, periods))
        chunk = max(int(2e6 / (runs * periods * model._layout.size)), 1)
        with threads.progress_bar("Poisson means", draws, "draw") as bar:
            for rows in np.array_split(np.arange(draws), -(-draws // chunk)):
                out = _simulate(
                    model,
                    take(self.values, np.repeat(rows, runs)),
                    len(rows) * runs,
                    periods,
                    self.step,
                    rng,
                )
                self.means[rows] = out[-1].reshape(len(rows), runs, periods).mean(axis=1)
                bar.update(len(rows))


def _signature(model: Model, priors: Priors, step: float) -> Any:
    ends = priors.values(np.outer([-1, 0.5], np.ones(len(priors.free))))
    return (
        model.flows,
        model.groups,
        model.observed,
        step,
        {name: v.tolist() for name, v in ends.items()},
    )


def estimate(
    problem: Problem, draws: int, rng: np.random.Generator, *, runs: int = 1000,
    table: PoissonMeans | None = None, floor: float = 1e-100,
) -> Estimate:  # fmt: skip
    """``floor`` is the likelihood of a case where no run had one."""
    model, y = problem.model, problem.y
    if table is None:
        table = PoissonMeans(
            model, problem.priors.given, len(y), step=problem.step, draws=draws, runs=runs, rng=rng
        )
    suits = table.made_for == _signature(model, problem.priors, problem.step)
    if not suits or table.means.shape[1] < len(y):
        raise InputError(
            "this table was made for another model, priors or step, or too few periods; make "
            "a new PoissonMeans, or leave out table="
        )
    means = table.means[:, : len(y)]
    reported, seen = (means * table.values["reporting"][:, None]).T, np.nan_to_num(y)[:, None]
    fits = np.where(
        (reported == 0) & (seen > 0),
        np.log(positive("floor", floor)),
        stats.poisson.logpmf(seen, reported),
    )
    weights = problem.total_of(np.where(np.isnan(y)[:, None], 0, fits), table.values)
    chosen = rng.permutation(resample(weights, draws, rng))
    # The method has no belief about the state: these runs know the parameters, but not the counts.
    values = take(table.values, chosen)
    states = _simulate(model, values, draws, len(y), problem.step, rng)[:-1].astype(float)
    lost = problem.infections(values, states)
    effective = effective_size(weights) if problem.priors.free else draws
    evidence = special.logsumexp(weights) - np.log(len(weights))
    return Estimate(
        values,
        states,
        np.zeros(states.shape[1:]),
        lost,
        rng.poisson(means[chosen]),
        effective,
        evidence,
    )
