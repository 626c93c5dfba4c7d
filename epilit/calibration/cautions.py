"""Reasons to doubt a fit, each with what to do about it."""

import numpy as np
import pandas as pd
from scipy import special

from ..data.labels import label_text
from ..models.prior_checks import prior_cautions
from ..support.cautions import Caution, without_symptoms
from ..support.errors import listed
from ..support.summaries import mid_rank
from ..support.types import Array
from . import last_counts
from .estimate import Estimate
from .methods import Solution
from .problem import Problem

_FEW_DRAWS = 100
_TELLING = 30  # cases, from which on the counts show how fast they grow
_UNSEEN_GENERATIONS = 5  # through which hardly a chain lasts unseen, if all cases are reported


def find_cautions(solution: Solution, draws: pd.DataFrame, predictions: Array) -> list[Caution]:
    """All that apply. ``predictions`` (draw, period) are of each count, from those before it."""
    problem, estimate = solution.trusted, solution.estimate
    found = _of_the_data(problem)
    if estimate.doubted is not None:
        is_mixed = solution.settings.method == "lna"
        has_vintages = problem.nowcast is not None
        found.append(last_counts.caution(estimate.doubted, problem.counts, is_mixed, has_vintages))
    found += _of_measures(problem) + _misses(problem, predictions)
    found += _of_a_return(problem, estimate)
    of_priors = prior_cautions(problem.priors, draws, "counts")
    if held_back := _of_the_start(problem, estimate):
        of_priors = [caution for caution in of_priors if caution.kind != "edge"]
    found += held_back + of_priors
    if estimate.effective < _FEW_DRAWS and estimate.acceptance is None:  # chains have their own
        text = (
            f"the posterior rests on about {estimate.effective:.0f} effective draws, too few for "
            "its intervals; narrow the priors, or fix a parameter; in Python, raise draws="
        )
        found.append(Caution("sample", text))
    return without_symptoms([*found, *estimate.cautions])


def _of_the_data(problem: Problem) -> list[Caution]:
    found = [*problem.counts.cautions, *problem.cautions]
    if problem.nowcast is not None:
        return [*found, *problem.nowcast.cautions]
    is_settled = problem.shares_are_given
    return [caution for caution in found if not (is_settled and caution.kind == "late_reports")]


def _of_the_start(problem: Problem, estimate: Estimate) -> list[Caution]:
    """For an R0 that its priors hold back, while the random walk in transmission makes up for it."""
    prior = problem.priors.free.get("r0")
    if prior is None or not problem.priors.ever("drift") or problem.total[-1] < _TELLING:
        return []
    r0 = estimate.values["r0"]
    low, median, high = np.quantile(r0, [0.05, 0.5, 0.95])
    pull = prior.cdf(median)
    if 0.1 < pull < 0.9:
        return []
    two_generations = round(2 * problem.priors.generation_time / problem.step)
    period = min(int(np.argmax(problem.total >= _TELLING)) + two_generations, len(problem.y) - 1)
    shown = np.median(r0 * np.exp(estimate.hidden.filtered.log_transmission[:, period]))
    if not (shown > high if pull > 0.5 else shown < low):
        return []
    text = (
        f"the priors hold R0 {'down' if shown > high else 'up'} at {median:.2g} ({low:.2g} to "
        f"{high:.2g}), but the counts up to {problem.counts.name_of(period)} point to about "
        f"{shown:.2g}, and the fit puts the difference down to a change in transmission; for the R0 "
        "that the counts alone give, widen the prior of r0, such as to loguniform(0.3, 30), and "
        "set drift and lead_time to 0"
    )
    return [Caution("edge", text)]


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
