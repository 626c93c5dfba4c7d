"""A distribution over an outbreak's state, in the form that all the methods deliver."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..kernels.jit import Array
from ..models.chains import Course


class Belief(NamedTuple):
    """``weights[g, e]`` is the chance of the state ``states[g]`` with e of its S moved to E.

    A group g is a draw of a sampler, or a value of A, or the only one. Where a current case's
    stage is in doubt, it is left out of ``states`` and has a row of chances in ``stages``.
    """

    weights: Array  # (group, e)
    states: Array  # (group, K)
    theta: Array  # (group or 1, parameter)
    stages: Array  # (case, K)

    def at(self, group: Array, e: Array) -> Array:
        """The states (row, K) of these cells of ``weights``."""
        states = self.states[group]
        states[:, 0] -= e
        states[:, 1] += e
        return states

    def hidden(self, course: Course) -> Array:
        """(group, e): the number who are infected and have had no symptoms."""
        before = self.states[:, 1 : 1 + course.shape[: course.onset].sum()].sum(axis=1)
        return before.astype(int)[:, None] + np.arange(self.weights.shape[1])


def binomials(n: Array, p: Array) -> Array:
    """(group, e): binomial probabilities, as far up as any is above about 1e-40."""
    mean = (n * p).max()
    e = np.arange(int(min(n.max(), mean + 14 * np.sqrt(mean) + 40)) + 1)
    n, p = n[:, None], p[:, None]
    ways = np.cumsum(np.log(np.maximum(n - e + 1, 1e-300) / np.maximum(e, 1)), axis=1) - np.log(
        n + 1
    )
    rest = special.xlog1py(np.maximum(n - e, 0), -p)
    return np.where(e <= n, np.exp(ways + special.xlogy(e, p) + rest), 0)


def place_cases(course: Course, times: Array, end: float, theta: Array) -> tuple[Array, Array]:
    """The state of people with these times (infinite if still to come), and its doubtful stages.

    Someone who has spent t days in an Erlang period is in stage j with a chance proportional to
    the Poisson probability of j steps in that time.
    """
    first = np.cumsum([1, *course.shape])
    state, stages = np.zeros(first[-1] + 1), [np.zeros((0, first[-1] + 1))]
    period = (times[:, 1:] <= end).sum(axis=1)
    for k, people in enumerate(np.bincount(period, minlength=len(first))):
        if k == len(course.shape) or course.shape[k] == 1 or not course.weight[k]:
            state[first[k]] += people  # the stage of a period without infection changes no risk
        elif people:
            j = np.arange(course.shape[k])
            steps = (end - times[period == k, k]) * course.shape[k] / theta[1 + k]
            stages.append(np.zeros((people, len(state))))
            logs = special.xlogy(j, steps[:, None]) - special.gammaln(j + 1)
            stages[-1][:, first[k] : first[k + 1]] = special.softmax(logs, axis=1)
    state[0] = course.model.population - len(times)
    return state, np.concatenate(stages)
