"""`hidden_infections`: choose a method for the evidence, and run it."""

from collections.abc import Sequence

import numpy as np

from ..data import LineList
from ..models import Model
from ..support.cautions import Caution, announce
from ..support.checks import Seed, draw_key, generator, known, whole
from ..support.errors import InputError
from ..support.progress import with_clock
from ..support.types import Parameters, When
from . import constancy, exact, sampled
from .evidence import Evidence, course_of, without_unused
from .inference import Inference
from .measures import Changes
from .result import HiddenInfections
from .sampled import Effort


@with_clock("estimating")
def hidden_infections(
    model: Model,
    cases: LineList,
    parameters: Parameters,
    *,
    at: When | None = None,
    method: str | None = None,
    index_cases: int | None = None,
    first_case: str = "onset",
    transmission: Changes = None,
    jumps: int = 100_000,
    sweeps: int = 8000,
    chains: int = 4,
    rng: Seed = None,
) -> HiddenInfections:
    """How many people are infected and have had no symptoms?

    Every case is assumed to be on the list, and everyone else to have been susceptible at the start.

    Parameters
    ----------
    model : Model
        SEIR, SEUIR, SEAIR or another model without branches, with any Erlang stages.
    cases : LineList
    parameters : mapping
        The model's own parameters, each a number or a prior; or a whole preset.
    at : float or date, optional
        When to estimate, on the list's own clock; by default at its last event. A day known only
        as a date is included whole. Later events are ignored.
    method : {"exact", "rjmcmc"}, optional
        "exact" is the closed form, or for SEAIR the forward filter; "rjmcmc" is the paper's
        sampler. Priors and uncertain times are integrated over by Gibbs sampling under either. The
        default is "exact", with Gibbs sampling if the filter would be too slow.
    index_cases : int, optional
        How many of the first cases were infected elsewhere: by default those with the first onset.
    first_case : {"onset", "infected"}
        Where those cases begin. With "infected" they have a presymptomatic period like any other,
        and in SEAIR may infect before the first onset. That is the paper's reading, and the better.
    transmission : mapping or "unknown", optional
        From a date to the factor on transmission from then on, or to its prior. "unknown" allows
        for one change of any size at any date, at even odds with none.
    jumps, sweeps : int
        The length of each chain of RJMCMC and of Gibbs sampling. Half is burn-in.
    chains : int
    rng : int or numpy.random.Generator, optional

    Warns
    -----
    FitWarning
        If the list misses constant transmission, chains have not converged, or a parameter presses
        on its prior or is merely its prior.
    """
    known("method", "exact" if method is None else method, ["exact", "rjmcmc"])
    jumps = whole("jumps", jumps, 400)
    sweeps = whole("sweeps", sweeps, 16)
    parameters, unused = without_unused(parameters)
    course = course_of(model, parameters)
    evidence = Evidence(course, cases, at, index_cases, first_case, transmission)
    effort = Effort(jumps if method == "rjmcmc" else 0, sweeps, whole("chains", chains))
    doubts = [*constancy.misses(evidence), *evidence.measures.cautions, *unused]
    return estimate(evidence, method, effort, generator(rng), doubts)


def _exactly(evidence: Evidence, insist: bool) -> Inference | None:
    """By an exact method, if one applies. Only if we ``insist`` is it an error to be too slow."""
    course = evidence.course
    if not evidence.certain or evidence.measures.priors.free:
        return None
    if exact.has_closed_form(course):
        return exact.closed_form(evidence, course.typical_theta)
    if not exact.has_filter(evidence):
        return None
    try:
        return exact.forward_filter(evidence, course.typical_theta)
    except exact.TooLarge:
        if insist:
            raise
        return None


def estimate(
    evidence: Evidence,
    method: str | None,
    effort: Effort,
    rng: np.random.Generator,
    doubts: Sequence[Caution] = (),
) -> HiddenInfections:
    """`hidden_infections`, after its checks and the ``doubts`` that they raised."""
    seed = draw_key(rng)
    seeds = evidence.known.seeds
    if not evidence.course.typical["r0"][0] and len(evidence.order) > seeds:
        raise evidence.impossible(seeds)
    if evidence.end == 0 and (method == "rjmcmc" or evidence.measures.undated):
        raise InputError("no time has passed since the first onset; give a later at=")
    inference = None if effort.jumps else _exactly(evidence, insist=method == "exact")
    if inference is None:
        inference = sampled.sample(evidence, effort, rng)
    inference = inference._replace(cautions=[*doubts, *inference.cautions])
    announce(inference.cautions)
    return HiddenInfections(evidence, inference, seed)
