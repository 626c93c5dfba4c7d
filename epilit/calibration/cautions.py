"""Reasons to doubt a fit, each with what to do about it."""

import numpy as np
import pandas as pd
from scipy import special

from ..data.labels import label_text
from ..models.prior_checks import prior_cautions
from ..support.cautions import Caution
from ..support.errors import listed
from ..support.summaries import mid_rank
from ..support.types import Array
from .estimate import Estimate
from .late import falling_tail, tail_caution
from .problem import Problem

_FEW_DRAWS = 100
_UNSEEN_GENERATIONS = 5  # through which hardly a chain lasts unseen, if all cases are reported


def find_cautions(
    problem: Problem, estimate: Estimate, draws: pd.DataFrame, predictions: Array
) -> list[Caution]:
    """All that apply. ``predictions`` (draw, period) are of each count, from those before it."""
    found = _of_the_data(problem) + _of_measures(problem) + _misses(problem, predictions)
    found += _of_a_return(problem, estimate)
    found += prior_cautions(problem.priors, draws, "counts")
    if estimate.effective < _FEW_DRAWS and estimate.acceptance is None:  # chains have their own
        text = (
            f"the posterior rests on about {estimate.effective:.0f} effective draws, too few for "
            "its intervals; raise draws=, narrow the priors, or fix a parameter"
        )
        found.append(Caution("sample", text))
    return [*found, *estimate.cautions]


def _of_the_data(problem: Problem) -> list[Caution]:
    found = [*problem.counts.cautions, *problem.cautions]
    if problem.nowcast is not None:
        found += problem.nowcast.cautions
    recent = np.nan_to_num(problem.y[-max(round(28 / problem.step), 2) :])
    above_noise = recent.max() >= 5 * problem.priors.typical["noise_sd"][0]
    if problem.shares is None and above_noise:
        periods = falling_tail(
            problem.counts, problem.priors.generation_time, bool(problem.measures)
        )
        found += [tail_caution(problem.counts, periods)] if periods else []
    return found


def _of_measures(problem: Problem) -> list[Caution]:
    """For one that is in force, but whose infections have hardly had time to be counted."""
    whole_periods = np.flatnonzero(problem.completeness.typical > 0.5).max(initial=-1) + 1
    end = len(problem.y) * problem.step
    in_force = [measure for measure in problem.measures if measure.day < end]
    if (
        not in_force
        or in_force[-1].day < whole_periods * problem.step - problem.priors.generation_time
    ):
        return []
    text = (
        f"the measure of {label_text(in_force[-1].label)} is too recent for the counts to show much "
        "of its effect, so Rt and the forecast rest on the factor or the prior that was given"
    )
    return [Caution("measure", text)]


def _of_a_return(problem: Problem, estimate: Estimate) -> list[Caution]:
    """For a case that the outbreak so far can hardly have led to, unless it may come from outside."""
    priors = problem.priors
    positive = np.flatnonzero(problem.y > 0)
    if (
        not positive.size
        or problem.imports
        or priors.ever("import_rate")
        or priors.ever("noise_sd")
    ):
        return []
    generations = problem.step / priors.generation_time  # in a period
    zeros = np.cumsum(np.where(problem.y == 0, problem.counts.spans, 0))[positive]
    unseen = np.diff(zeros, prepend=0) * generations * priors.typical["reporting"][0]
    returns = positive[unseen > _UNSEEN_GENERATIONS]

    last = positive[-1]
    is_recent = (len(problem.y) - 1 - last) * generations <= _UNSEEN_GENERATIONS
    was_over = estimate.hidden.infected[:, last - 1] < 0.5
    if last and is_recent and was_over.mean() > 0.8:
        returns = np.append(returns, last)
    if not returns.size:
        return []
    text = (
        f"the count of {problem.counts.name_of(returns[-1])} comes after so long without a case that "
        "it may be a new introduction, for which the model has no place, so the trend and the chance "
        "that it is over may be wrong. Fit from that count on, label it as imported, or give import_rate"
    )
    return [Caution("imported", text)]


def _fault(problem: Problem, predictions: Array) -> str:
    """How the predictions miss the counts; nothing if they do not."""
    seen = np.flatnonzero(~np.isnan(problem.y))
    y = problem.y[seen]
    ordered = predictions[:, seen]
    ordered.sort(axis=0)
    draws = len(ordered)

    lower, upper = ordered[np.ceil(np.array([0.05, 0.95]) * draws).astype(int) - 1]
    missed = int(((y < lower) | (y > upper)).sum())
    if special.bdtrc(missed - 1, len(y), 0.1) < 0.005 and missed > 0.15 * len(y):
        return f"{missed} of {len(y)} counts lie outside their 90% prediction interval"

    # Counts beyond every prediction, and by far: one is enough.
    lowest, highest = ordered[[0, -1]]
    beyond = np.maximum(y - highest, lowest - y) / (highest - lowest + 2)
    if beyond.max() > 0.2:
        worst = problem.counts.name_of(seen[beyond.argmax()])
        return f"the count of {worst} is far from every prediction"

    ranks = mid_rank(ordered, y).clip(0.5 / draws, 1 - 0.5 / draws)
    errors = special.ndtri(ranks)[ordered.mean(axis=0) > 2]  # smaller counts say too little
    if _lag_correlation(errors) > max(0.45, 3 / np.sqrt(len(errors) + 1)):
        return "its predictions stay too high or too low for many periods in a row"
    return ""


def _lag_correlation(errors: Array) -> float:
    """Of neighbouring errors, about zero rather than about their mean."""
    return float(errors[1:] @ errors[:-1] / max(errors @ errors, 1e-9))


def _misses(problem: Problem, predictions: Array) -> list[Caution]:
    fault = _fault(problem, predictions)
    if not fault:
        return []
    unused = [n for n in ("overdispersion", "drift", "outliers") if not problem.priors.ever(n)]
    remedy = f"give a prior to {listed(unused)}" if unused else "widen the priors or fit one wave"
    text = (
        f"the model misses the data: {fault}. Look at the plot of the fit, check that the counts "
        f"are new cases and that the population is right, and {remedy}"
    )
    return [Caution("misses", text)]
