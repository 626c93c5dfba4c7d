"""`hidden_infections`: choose a method for the evidence, and run it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..checks import Seed, generator, known, whole
from ..data import LineList
from ..errors import FitWarning, InputError, warn
from ..models import Model
from ..models.prior_checks import prior_doubts
from . import exact, sampled
from .evidence import Evidence, course_of
from .result import HiddenInfections


def hidden_infections(
    model: Model,
    cases: LineList,
    parameters: Mapping[str, Any],
    *,
    at: Any = None,
    method: str | None = None,
    index_cases: int | None = None,
    jumps: int = 100_000,
    sweeps: int = 8000,
    chains: int = 4,
    rng: Seed = None,
) -> HiddenInfections:
    """How many people are infected and have had no symptoms?

    Every case is assumed to be on the list, and everyone else to have been susceptible when the
    first case's symptoms began.

    Parameters
    ----------
    model : Model
        SEIR, SEUIR, SEAIR or another model without branches, with any Erlang stages.
    cases : LineList
    parameters : mapping
        The model's own parameters, each a number or a prior.
    at : float or date, optional
        When to estimate, on the list's own clock; by default at its last event. A day known only
        as a date is included whole. Later events are ignored.
    method : {"exact", "rjmcmc"}, optional
        "exact" is the closed form, or for SEAIR the forward filter; "rjmcmc" is the paper's
        sampler. Priors and uncertain times are integrated over by Gibbs sampling under either. The
        default is "exact", with Gibbs sampling if the filter would be too slow.
    index_cases : int, optional
        How many of the first cases were infected elsewhere: by default those with the first onset.
    jumps, sweeps : int
        The length of each chain of RJMCMC and of Gibbs sampling. Half is burn-in.
    chains : int
    rng : int or numpy.random.Generator, optional

    Warns
    -----
    FitWarning
        If chains have not converged, or a parameter presses on its prior or is merely its prior.
    """
    known("method", "exact" if method is None else method, ["exact", "rjmcmc"])
    lengths = whole("jumps", jumps, 400) * (method == "rjmcmc"), whole("sweeps", sweeps, 16)
    evidence = Evidence(course_of(model, parameters), cases, at, index_cases)
    return estimate(evidence, method, *lengths, whole("chains", chains), generator(rng))


def estimate(
    evidence: Evidence,
    method: str | None,
    jumps: int,
    sweeps: int,
    chains: int,
    rng: np.random.Generator,
) -> HiddenInfections:
    """`hidden_infections`, after its checks."""
    course, seed = evidence.course, int(rng.integers(2**63))
    n, seeds = len(evidence.order), evidence.known.seeds
    if not course.typical["r0"][0] and n > seeds:
        raise evidence.impossible(seeds)
    if evidence.end == 0 and method == "rjmcmc":
        raise InputError("no time has passed since the first onset; give a later at=")
    if evidence.certain and not course.priors.free and not jumps:
        theta = course.typical_theta
        if exact.has_closed_form(course):
            belief, fit = exact.closed_form(evidence, theta)
            return HiddenInfections(evidence, belief, "closed form", seed, log_likelihood=fit)
        try:
            if exact.has_filter(course):
                belief, fit, error = exact.forward_filter(evidence, theta)
                return HiddenInfections(evidence, belief, "forward filter", seed, fit, error)
        except exact.TooLarge:
            if method == "exact":
                raise
    belief, table, acceptance, doubts, trace = sampled.sample(evidence, jumps, sweeps, chains, rng)
    result = HiddenInfections(evidence, belief, "rjmcmc" if jumps else "gibbs", seed)
    result.diagnostics, result.acceptance, result.trace = table, acceptance, trace
    result._doubts = dict(enumerate(doubts)) | prior_doubts(course.priors, trace, "cases")
    for message in result.warnings:
        warn(message, FitWarning)
    return result
