"""The exact distribution of hidden infections, when the cases' times and the parameters are known."""

import numpy as np
from scipy import special

from .. import threads
from ..errors import InputError
from ..kernels import forward, history
from ..kernels.jit import Array
from ..models.chains import Course
from .belief import Belief, binomials, place_cases
from .evidence import Evidence

_TOLERANCE = 1e-9
_MOST_WORK = 2e10  # updates of a grid point; about half a minute


class TooLarge(InputError):
    """The exact filter would take too long."""


def has_closed_form(course: Course) -> bool:
    """Whether no one infects before symptoms, with at most one period before them."""
    return course.onset <= 1 and not course.weight[: course.onset].any()


def has_filter(course: Course) -> bool:
    """Whether the hidden are in two exponential periods, of which only the second infects."""
    return course.onset == 2 and not course.weight[0] and (course.shape[:2] == 1).all()


def _cases(evidence: Evidence, theta: Array) -> tuple[Array, Array, float]:
    """The cases' state, its doubtful stages, and the log density of their periods since onset."""
    course, (low, high, _) = evidence.course, evidence.known
    times = np.where(high <= evidence.end, low, np.inf)
    times[:, : course.onset] = times[:, course.onset, None]
    times[:, course.removal :] = times[:, course.removal, None]
    density = 0.0
    for k in range(course.onset, course.removal):
        shape, rate = course.shape[k], course.shape[k] / theta[1 + k]
        begun = times[np.isfinite(times[:, k])]
        x = rate * (np.minimum(begun[:, k + 1], evidence.end) - begun[:, k])
        ended = np.isfinite(begun[:, k + 1])
        density += (
            special.xlogy(shape - 1, x[ended]) - x[ended] + np.log(rate) - special.gammaln(shape)
        ).sum()
        density += np.log(special.gammaincc(shape, x[~ended]).clip(1e-300)).sum()
    return *place_cases(course, times, evidence.end, theta), float(density)


def closed_form(evidence: Evidence, theta: Array) -> tuple[Belief, float]:
    """Equation S1: each person without symptoms is in E independently. Also the log-likelihood."""
    course, (edges, force, onsets) = evidence.course, evidence.steps()
    per_pair, seeds = theta[0] / course.model.population, evidence.known.seeds
    state, stages, density = _cases(evidence, theta)
    if course.onset:
        p, escape, rates = history.closed_form(edges, force, per_pair, course.shape[0], theta[1])
    else:  # SIR: no one is hidden
        escaped = -per_pair * np.cumsum(force * np.diff(edges))
        with np.errstate(divide="ignore"):
            p, escape, rates = 0.0, escaped[-1], escaped + np.log(per_pair * force)
    if (bad := np.flatnonzero(~np.isfinite(rates[onsets]))).size:
        raise evidence.impossible(seeds + int(bad[0]))
    choices = np.log(course.model.population - seeds - np.arange(onsets.sum()))  # of who it is
    density += (rates[onsets] + choices).sum() + state[0] * escape
    return Belief(binomials(state[:1], np.array([p])), state[None], theta[None], stages), density


def forward_filter(evidence: Evidence, theta: Array) -> tuple[Belief, float, float]:
    """The filter over (E, A). Also the log-likelihood, and the error from cutting off its grid.

    The grid grows until next to nothing leaves it. Later cases could yet have favoured what left,
    so it then grows once more, and the error is the change that this makes.
    """
    course, steps = evidence.course, evidence.steps()
    quiet = course.model.population - evidence.known.seeds
    rates = np.array([theta[0] / course.model.population, course.weight[1], *(1 / theta[1:3])])
    state, stages, density = _cases(evidence, theta)
    tied = np.unique(steps[0][1:][steps[2]], return_counts=True)[1].max(initial=0)
    size, before = np.array([4 + tied, 16]), None
    while True:
        size = np.minimum(size, quiet + 1)
        speed = size @ [rates[3] + theta[0] * rates[1], rates[2]] + theta[0] * steps[1].max()
        if size.prod() * speed * evidence.end > _MOST_WORK:
            raise TooLarge(
                "the exact filter would take too long here: it suits early outbreaks, and periods "
                "that are not tiny; leave out method=, or use method='rjmcmc'"
            )
        belief, out = np.zeros(tuple(size)), np.zeros(3)
        belief[0, 0] = 1
        threads.run(forward.run, *steps, float(quiet), rates, belief, out, tasks=1)
        if not np.isfinite(out[0]):
            raise evidence.impossible(evidence.known.seeds)
        leaks = (out[[2, 1]] > _TOLERANCE) & (size <= quiet)
        if before is not None and not leaks.any():
            (rows, columns), gap = before[0].shape, belief.copy()
            gap[:rows, :columns] -= before[0]
            error = max(np.abs(gap).sum() / 2, abs(out[0] - before[1]))
            if error < 100 * _TOLERANCE:
                break
        before = None if leaks.any() else (belief, out[0])
        size = (size * np.where(leaks, 1.7, 1 if leaks.any() else 1.25)).astype(int)
    states = state + np.arange(len(belief))[:, None] * (
        np.eye(len(state))[2] - np.eye(len(state))[0]
    )
    keep = states[:, 0] >= 0
    return (
        Belief(np.maximum(belief[keep], 0), states[keep], theta[None], stages),
        density + out[0],
        float(error),
    )
