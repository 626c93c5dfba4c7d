"""The exact distribution of hidden infections, when the cases' times and the parameters are known."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..kernels import exposed, forward
from ..kernels.history import BETA, PERIODS
from ..models.chains import Course
from ..support import threads
from ..support.compiling import announcing
from ..support.errors import InputError
from ..support.types import Array
from .belief import EXPOSED, SUSCEPTIBLE, Belief, binomials, place_cases
from .evidence import Evidence, Steps
from .inference import Inference

_TOLERANCE = 1e-9
_MOST_WORK = 2e10  # updates of a grid point; about half a minute


class TooLarge(InputError):
    """The exact filter would take too long."""


def has_closed_form(course: Course) -> bool:
    """Whether no one infects before symptoms, with at most one period before them."""
    return course.onset <= 1 and not course.weight[: course.onset].any()


def has_filter(evidence: Evidence) -> bool:
    """Whether the hidden are in two exponential periods, of which only the second infects.

    If first cases infect before their onset, there may be only one.
    """
    course = evidence.course
    if evidence.entry < course.onset and evidence.known.seeds > 1:
        return False
    return course.onset == 2 and not course.weight[0] and (course.shape[:2] == 1).all()


def _cases(evidence: Evidence, theta: Array) -> tuple[Belief, float]:
    """The cases' state under transmission as it is now, and the log density of their periods since onset."""
    course = evidence.course
    times = np.where(evidence.known.high <= evidence.end, evidence.known.low, np.inf)
    times[:, : course.onset] = times[:, course.onset, None]
    times[:, course.removal :] = times[:, course.removal, None]
    density = 0.0
    for k in range(course.onset, course.removal):
        shape = course.shape[k]
        rate = shape / theta[PERIODS + k]
        begun = times[np.isfinite(times[:, k])]
        ended = np.isfinite(begun[:, k + 1])
        scaled = rate * (np.minimum(begun[:, k + 1], evidence.end) - begun[:, k])
        done = scaled[ended]
        erlang = special.xlogy(shape - 1, done) - done + np.log(rate) - special.gammaln(shape)
        survival = special.gammaincc(shape, scaled[~ended]).clip(1e-300)
        density += erlang.sum()
        density += np.log(survival).sum()
    now = theta.copy()
    now[BETA] *= evidence.measures.factors(np.array(evidence.end))
    return place_cases(course, times, evidence.end, now), float(density)


def closed_form(evidence: Evidence, theta: Array) -> Inference:
    """Equation S1: each person without symptoms is in E independently."""
    course = evidence.course
    population = course.model.population
    seeds = evidence.known.seeds
    edges, force, onsets, factor = evidence.steps()
    force = force * factor
    per_pair = theta[BETA] / population
    cases, density = _cases(evidence, theta)
    [state] = cases.states
    if course.onset:
        latent, log_escape, log_rates = exposed.closed_form(
            edges, force, per_pair, course.shape[0], theta[PERIODS]
        )
    else:  # SIR: no one is hidden
        escaped = -per_pair * np.cumsum(force * np.diff(edges))
        latent = np.zeros(1)
        log_escape = escaped[-1]
        with np.errstate(divide="ignore"):
            log_rates = escaped + np.log(per_pair * force)
    impossible = np.flatnonzero(~np.isfinite(log_rates[onsets]))
    if impossible.size:
        raise evidence.impossible(seeds + int(impossible[0]))
    log_choices = np.log(population - seeds - np.arange(onsets.sum()))  # of who it is
    density += (log_rates[onsets] + log_choices).sum() + state[SUSCEPTIBLE] * log_escape
    weights = binomials(state[[SUSCEPTIBLE]], latent.sum(keepdims=True))
    return Inference("closed form", cases._replace(weights=weights, latent=latent[None]), density)


class _Grid(NamedTuple):
    """The filter's outcome on a grid of one size."""

    belief: Array  # (A, E)
    log_likelihood: float
    lost: Array  # the shares of the belief that left it, past its last A and its last E

    def distance(self, smaller: "_Grid") -> float:
        """How much this differs from the outcome on a smaller grid."""
        rows, columns = smaller.belief.shape
        gap = self.belief.copy()
        gap[:rows, :columns] -= smaller.belief
        return float(max(np.abs(gap).sum() / 2, abs(self.log_likelihood - smaller.log_likelihood)))


def _filter_on_grid(evidence: Evidence, steps: Steps, theta: Array, size: Array) -> _Grid:
    course = evidence.course
    beta = theta[BETA]
    rates = forward.Rates(
        per_pair=beta / course.model.population,
        weight=course.weight[1],
        leave_e=1 / theta[PERIODS],
        leave_a=1 / theta[PERIODS + 1],
    )
    beta *= max(steps.factor.max(), 1)
    speed = size @ [rates.leave_a + beta * rates.weight, rates.leave_e] + beta * steps.force.max()
    if size.prod() * speed * evidence.end > _MOST_WORK:
        raise TooLarge(
            "the exact filter would take too long here: it suits early outbreaks, and periods "
            "that are not tiny; leave out method=, or use method='rjmcmc'"
        )
    belief = np.zeros(tuple(size))
    belief[0, 0] = 1
    out = np.zeros(3)
    quiet = float(course.model.population - evidence.known.seeds)
    if evidence.entry < course.onset:
        with announcing():
            forward.before_first_onset(quiet, rates, belief, out)
    threads.run(forward.run, *steps, quiet, rates, belief, out, tasks=1)
    if not np.isfinite(out[forward.LOG_LIKELIHOOD]):
        raise evidence.impossible(evidence.known.seeds)
    lost = out[[forward.LOST_PAST_A, forward.LOST_PAST_E]]
    return _Grid(belief, out[forward.LOG_LIKELIHOOD], lost)


def forward_filter(evidence: Evidence, theta: Array) -> Inference:
    """The filter over (E, A), with the error from cutting off its grid.

    The grid grows until next to nothing leaves it. Later cases could yet have favoured what left,
    so it then grows once more, and the error is the change that this makes.
    """
    steps = evidence.steps()
    quiet = evidence.course.model.population - evidence.known.seeds
    _, together = np.unique(steps.edges[1:][steps.onsets], return_counts=True)
    size = np.array([4 + together.max(initial=0), 16])
    tight = None  # the last grid, if nothing left it
    while True:
        size = np.minimum(size, quiet + 1)
        grid = _filter_on_grid(evidence, steps, theta, size)
        leaks = (grid.lost > _TOLERANCE) & (size <= quiet)
        if leaks.any():
            tight = None
            size = (size * np.where(leaks, 1.7, 1)).astype(int)
            continue
        error = np.inf if tight is None else grid.distance(tight)
        if error < 100 * _TOLERANCE:
            break
        tight = grid
        size = (size * 1.25).astype(int)

    # A group for each number in A.
    cases, density = _cases(evidence, theta)
    in_a = np.arange(len(grid.belief))
    states = np.tile(cases.states, (len(in_a), 1))
    states[:, SUSCEPTIBLE] -= in_a
    states[:, EXPOSED + 1] += in_a
    keep = states[:, SUSCEPTIBLE] >= 0
    belief = cases._replace(weights=np.maximum(grid.belief[keep], 0), states=states[keep])
    return Inference("forward filter", belief, density + grid.log_likelihood, error)
