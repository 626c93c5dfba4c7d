"""Full Bayes by data augmentation (Boonpatcharanon et al. 2022): sample every event time."""

import math

import numpy as np

from .. import histories
from ..checks import whole
from ..convergence import diagnose
from ..errors import InputError
from ..kernels.sampler import Plan
from ..models.chains import Course
from .prediction import predict
from .problem import Problem
from .result import Estimate

MOST_CASES = 10_000


def estimate(
    problem: Problem, draws: int, rng: np.random.Generator, *, sweeps: int = 5000, chains: int = 4
) -> Estimate:
    """Each of the ``chains`` makes ``sweeps`` sweeps, of which a fifth are burn-in."""
    model, y, step = problem.model, problem.y, problem.step
    course = Course(model, problem.priors, "method='gibbs'", ("lead_time", "initial_infected"))
    if (
        model.index != course.names[course.onset]
        and model.index not in course.names[course.onset : course.removal]
    ):
        raise InputError(
            "method='gibbs' needs the first case to start with symptoms; use the default"
        )
    if "initial_infected" in problem.priors.free:
        raise InputError(
            "method='gibbs' needs a fixed initial_infected; use the default for a prior"
        )
    if problem.total[-1] > MOST_CASES:
        raise InputError(
            f"{problem.total[-1]:,.0f} cases are more than the {MOST_CASES:,} for which method='gibbs' "
            "can sample every event; the default method is accurate for counts this large"
        )
    seeds = whole("initial_infected", course.typical["initial_infected"][0])
    if problem.total[-1] > (room := (model.population - seeds) * bool(course.typical["r0"][0])):
        raise problem.impossible(course.typical, 1, int(np.argmax(problem.total > room)))
    entry, seen = course.names.index(model.index), ~np.isnan(y)
    chain = course.chain(entry, step * len(y), step, seen)
    period = np.repeat(np.arange(len(y)), np.nan_to_num(y).astype(int))
    low = np.full((seeds + len(period), len(course.shape) + 1), -np.inf)
    high = -low
    low[:seeds, entry] = high[:seeds, entry] = 0
    low[seeds:, course.onset], high[seeds:, course.onset] = step * period, step * (period + 1)

    sweeps, chains = whole("sweeps", sweeps, 20), whole("chains", chains)
    records = max(math.ceil(draws / chains), 8)
    hides = course.onset > 0 or not seen.all() or problem.priors.ever("lead_time")
    plan = Plan(
        sweeps // 5,
        max(round(0.8 * sweeps / records), 1),
        0,
        True,
        hides * (len(period) // 2 + 20),
        step * np.arange(1.0, len(y) + 1),
    )
    found = histories.sample(
        course, chain, histories.Known(low, high, seeds), plan, records, chains, rng
    )

    values = course.values(found.theta.reshape(chains * records, -1))
    traces = {
        name: values[name].reshape(chains, -1)
        for name in dict.fromkeys(["r0", *problem.priors.free])
        if len(values[name]) > 1
    }
    table = diagnose(traces | {"infected now": found.states[:, :, -1, 1:-1].sum(axis=2)})
    values = {name: v[:draws] for name, v in values.items()}
    states = found.states.reshape(chains * records, len(y), -1)[:draws].transpose(2, 0, 1)
    none = np.zeros(states.shape[1:])
    return Estimate(
        values, states, none, problem.infections(values, states),
        predict(problem, values, states, none, rng),
        effective=float(min(table["ess"], default=draws)),
        doubts=histories.doubts(found, table, "sweeps"),
        diagnostics=table,
        acceptance=found.acceptance,
    )  # fmt: skip
