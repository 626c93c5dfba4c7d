"""The distribution of hidden infections by Markov chain Monte Carlo."""

import math

import numpy as np
import pandas as pd

from .. import histories
from ..convergence import diagnose
from ..errors import InputError
from ..kernels.sampler import Plan
from .belief import Belief, binomials
from .evidence import Evidence

_RECORDS = 8000
_ROUND = 25  # reversible jumps between looks at the chain
_MOST_CASES = 5000


def sample(
    evidence: Evidence, jumps: int, sweeps: int, chains: int, rng: np.random.Generator
) -> tuple[Belief, pd.DataFrame, pd.Series, list[str], pd.DataFrame]:
    """Run the paper's ``jumps`` or, if that is 0, the engine's ``sweeps``; half are burn-in.

    Returns the belief, the diagnostics, the acceptance rates, any doubts, and the traces.
    """
    course, known = evidence.course, evidence.known
    if len(known.low) > _MOST_CASES:
        raise InputError(
            f"{len(known.low):,} cases are more than the {_MOST_CASES:,} that can be sampled one by "
            "one; give an earlier at=, or fit cases.to_counts() with epilit.fit"
        )
    if jumps and not (1 <= course.onset <= 2 and (course.shape[: course.onset] == 1).all()):
        raise InputError(
            "method='rjmcmc' needs one or two exponential periods before symptoms, as in "
            "models.seair; leave out method="
        )
    rounds = max((jumps // _ROUND or sweeps) // 2, 8)
    thin = math.ceil(rounds * chains / _RECORDS)
    sweep = not (jumps and evidence.certain and not course.priors.free)
    tries = 0 if jumps or not course.onset else len(known.low) + 20
    plan = Plan(rounds, thin, _ROUND * bool(jumps), sweep, tries, np.array([evidence.end]))
    latent = bool(course.onset and not course.weight[0])
    try:
        found = histories.sample(
            course,
            course.chain(course.onset, evidence.end),
            known,
            plan,
            max(rounds // thin, 8),
            chains,
            rng,
            latent,
        )
    except histories.ImpossibleCase as error:
        raise evidence.impossible(error.args[0]) from None
    people = course.model._layout.by_compartment(np.moveaxis(found.states[:, :, 0], 2, 0))
    theta = found.theta.reshape(-1, found.theta.shape[-1])
    values = course.values(theta)
    traces = {name: people[name] for name in course.names[: course.removal]}
    traces |= {name: values[name].reshape(chains, -1) for name in course.priors.free}
    table = diagnose(traces)
    frame = pd.DataFrame(
        {name: trace.ravel() for name, trace in traces.items()},
        pd.MultiIndex.from_product(map(range, found.theta.shape[:2]), names=["chain", "record"]),
    )
    states, weights = found.states.reshape(len(theta), -1).copy(), np.ones((len(theta), 1))
    if latent:  # given the infectious, E is binomial: its exact law is less noisy than its draws
        exposed = states[:, 1 : 1 + course.shape[0]]
        states[:, 0], exposed[:] = states[:, 0] + exposed.sum(axis=1), 0
        weights = binomials(states[:, 0], found.exposed.ravel())
    theta = theta if course.priors.free else theta[:1]
    belief = Belief(weights / weights.sum(), states, theta, np.zeros((0, states.shape[1])))
    doubts = histories.doubts(found, table, "jumps" if jumps else "sweeps")
    return belief, table, found.acceptance, doubts, frame
