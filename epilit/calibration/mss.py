"""Multiple shooting for stochastic systems (Zimmer et al. 2017, S1.8).

Each period, the linear noise approximation starts afresh from a point estimate of the state.
"""

import numpy as np
from scipy import special

from ..checks import positive
from ..kernels.jit import Array
from ..models.parameters import Values
from ..models.start import start_state
from .ensemble import Ensemble
from .problem import Problem, take
from .result import Estimate
from .smc import effective_size, resample


def _bound(members: Ensemble, x: Array, exact: Array, most: Array) -> Array:
    """Keep states between 0 and N. With ``exact`` counts, also keep someone infected, and no more
    people past the observed flow than ``most``."""
    layout = members.layout
    short = np.maximum(1 - x[layout.infected].sum(axis=0), 0) * exact
    x[members.index] += short
    x -= short * (layout.naive / layout.population)[:, None]
    past = members.counted & members.problem.once
    x[past] = np.where(exact, np.minimum(x[past], most), x[past])
    return np.clip(x, 0, layout.population)


def run(
    problem: Problem, values: Values, n: int, least_variance: float
) -> tuple[Array, Array, Array]:
    """Log-likelihoods (period, draw), states (state, draw, period) and the moments of each count."""
    members = Ensemble(problem, covariance=True)
    step = problem.step
    people = problem.model.population
    x = np.broadcast_to(start_state(problem.model, values).T, (members.layout.size, n))
    inputs = members.inputs(values, n)
    share = values["reporting"]
    cv2 = values["overdispersion"] ** 2
    exact = (share == 1) & (cv2 == 0) & (values["noise_sd"] == 0)
    most = (x[members.counted].sum(axis=0) if problem.once else 0) + np.zeros(n)
    # The lead time is cut into periods in which no case was seen.
    early = int(np.ceil(values["lead_time"].max() / step))
    fits, states, moments = np.zeros((len(problem.y), n)), [], []
    for t, y in enumerate([*[0.0] * early, *problem.y], -early):
        days = np.clip(values["lead_time"] + (t + 1) * step, 0, step)
        x, events, covariance = members.advance(x, inputs, days)
        mean = share * events
        variance = share**2 * np.maximum(covariance[-1], least_variance) + values["noise_sd"] ** 2
        variance += np.where(cv2 > 0, mean + cv2 * mean**2, mean * (1 - share))
        most += events if np.isnan(y) else y
        if not np.isnan(y):
            sd = np.sqrt(variance)
            inside = special.ndtr((people - mean) / sd) - special.ndtr((-1e-10 - mean) / sd)
            density = -(((y - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi) * inside)
            fits[max(t, 0)] += np.where(days > 0, density, 0)
            x = _bound(members, x + share * covariance[:-1] / variance * (y - mean), exact, most)
        states.append(x)
        moments.append([events, covariance[-1]])
    return fits, np.stack(states[early:], axis=2), np.stack(moments[early:], axis=2)


def estimate(
    problem: Problem, draws: int, rng: np.random.Generator, *, least_variance: float = 1e-6
) -> Estimate:
    """Weigh ``draws`` draws from the prior. ``least_variance`` is the paper's alpha."""
    positive("least_variance", least_variance)
    values, n = problem.prior_draws(draws, rng)
    rates = problem.model._layout.rates(values)
    values = take(values, np.argsort(rates.sum(axis=1)))  # draws of like speed share a vector
    fits, states, moments = run(problem, values, n, least_variance)
    weights = problem.total_of(fits, values)
    chosen = rng.permutation(resample(weights, draws, rng))
    predicted = rng.normal(moments[0, chosen], np.sqrt(np.maximum(moments[1, chosen], 0)))
    evidence = special.logsumexp(weights) - np.log(draws)
    effective = effective_size(weights) if problem.priors.free else draws
    return Ensemble(problem).estimate(
        take(values, chosen), states[:, chosen], predicted, effective, evidence
    )
