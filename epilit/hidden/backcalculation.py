"""Back-calculation: from the onsets that were seen to the infections behind them.

`standard` and `extended` follow Thompson et al. (2016, S4) for a line list. `infection_curve` is
the classic use, for counts of onsets.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special, stats

from ..checks import share
from ..data import LineList
from ..errors import InputError
from ..kernels.jit import Array
from ..models import Model
from .curve import InfectionCurve, infection_curve
from .evidence import Evidence, course_of

__all__ = [
    "BackCalculation",
    "InfectionCurve",
    "extended",
    "infection_curve",
    "standard",
    "state_probabilities",
]


class BackCalculation(NamedTuple):
    """The standard estimate of the number of hidden infections."""

    estimate: int
    lower: int
    upper: int
    likelihood: Array  # of 0, 1, 2, ... hidden infections, scaled to add up to 1
    symptomatic_share: float  # q: the chance that someone infected has had symptoms


def _chances(
    model: Model, cases: LineList, parameters: Mapping[str, Any], at: Any
) -> tuple[pd.Series, int, int]:
    """The four chances, and the numbers of cases and of people that they apply to."""
    evidence = Evidence(course := course_of(model, parameters), cases, at)
    if course.onset != 1 or course.weight[0] or course.priors.free or not evidence.certain:
        raise InputError(
            "back-calculation needs a model without infection before symptoms, fixed parameters, "
            "and exact times of onset and removal (resolution=0); hidden_infections needs none of these"
        )
    theta, (edges, force, _) = course.typical_theta, evidence.steps()
    rates, p = np.repeat(course.shape / theta[1:-1], course.shape), np.eye(model._layout.size)[0]
    # One person, as a Markov chain.
    for days, infectious in zip(np.diff(edges), force, strict=True):
        leave = np.append(theta[0] * infectious / model.population, rates)
        p = p @ linalg.expm(days * (np.diag(leave, 1) - np.diag(np.append(leave, 0))))
    seeds = evidence.known.seeds  # not infected from within, so not part of the binomials
    return (
        pd.Series(model._layout.by_compartment(p)),
        len(evidence.order) - seeds,
        model.population - seeds,
    )


def state_probabilities(
    model: Model, cases: LineList, parameters: Mapping[str, Any], *, at: Any = None
) -> pd.Series:
    """p_S, p_E, p_I and p_R: where someone exposed to these cases would be at the time ``at``."""
    return _chances(model, cases, parameters, at)[0]


def _symptomatic_share(p: pd.Series) -> float:
    if p.iloc[2:].sum() <= 0:
        raise InputError("no one can have been infected yet; give a later at=, or raise r0")
    return float(p.iloc[2:].sum() / p.iloc[1:].sum())


def standard(
    model: Model,
    cases: LineList,
    parameters: Mapping[str, Any],
    *,
    at: Any = None,
    level: float = 0.95,
) -> BackCalculation:
    """Maximise the binomial likelihood of m cases among n infected, with a likelihood-ratio interval."""
    p, m, people = _chances(model, cases, parameters, at)
    q = _symptomatic_share(p)
    most = int(min(people - m, stats.nbinom.isf(1e-14, m + 1, q) + 1))
    logs = stats.binom.logpmf(m, m + np.arange(most + 1), q)
    inside = np.flatnonzero(
        2 * (logs.max() - logs) <= stats.chi2.ppf(share("level", level, ends=False), 1)
    )
    return BackCalculation(
        int(logs.argmax()), int(inside[0]), int(inside[-1]), special.softmax(logs), q
    )


def extended(
    model: Model, cases: LineList, parameters: Mapping[str, Any], *, at: Any = None
) -> Array:
    """The chance of 0, 1, 2, ... hidden infections, from that likelihood by Bayes' theorem."""
    p, m, people = _chances(model, cases, parameters, at)
    mean = (people - m) * p.iloc[1] / p.iloc[:2].sum()
    n = np.arange(m, int(min(people, m + mean + 14 * np.sqrt(mean) + 40)) + 1)
    likelihood = stats.binom.logpmf(m, n, _symptomatic_share(p))
    prior = stats.binom.logpmf(n, people, p.iloc[1:].sum())
    return np.exp(likelihood + prior - stats.binom.logpmf(m, people, p.iloc[2:].sum()))
