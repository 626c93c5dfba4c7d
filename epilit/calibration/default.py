"""The default method: fit by the LNA, check that against the particle filter, and correct it.

The linear noise approximation (LNA) is fast, and accurate where its predictions are narrow. Where
they are not, particle filters `check` it. If the two differ, the particles decide (`correction`).
They also give the hidden states if few are infected at the end, so that an outbreak can be over.
If the `last_counts` are in doubt, all this is done for each of their two `readings`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engines import lna, smc
from ..engines.measures import Transmission
from ..kernels.simd import LANES
from ..support.cautions import Caution
from . import check, correction, last_counts, readings, stretches
from .draws import LnaFit, from_lna, from_particles
from .estimate import Estimate
from .hybrid import Hybrid
from .problem import Problem

_UNRELIABLE = Caution(
    "method",
    "the Gaussian approximation is doubtful on these counts, and the particle filter could not "
    "follow them well enough to correct it, so the estimates and the probability that the outbreak "
    "is over may be off. Check any sudden jump in the counts, allow more overdispersion or drift, "
    "or fit fewer periods; in Python, method='pmmh' tries for longer",
)


class Route(NamedTuple):
    """How a default fit was made: its ``diagnostics``. docs/calibration.md explains each."""

    route: str = "lna"
    reliable: bool = True
    checked_periods: int = 0
    distance: float | None = None
    particle_periods: int = 0
    particles: int = 0
    filters: int = 0

    def onto(self, estimate: Estimate) -> Estimate:
        return estimate._replace(
            diagnostics=pd.Series(self._asdict(), name="diagnostics", dtype=object),
            cautions=[] if self.reliable else [_UNRELIABLE],
        )


def estimate(
    problem: Problem,
    draws: int,
    rng: np.random.Generator,
    *,
    weekdays: bool | None = None,
    incomplete: float | Sequence[float] = 1.0,
    transmission: Transmission | None = None,
) -> Estimate:
    """``weekdays`` allows for a weekly pattern in daily counts: by default, if there is one and
    overdispersion is in use. ``incomplete`` is the share of the last count that is in so far, or a
    list for the last few. ``transmission`` maps dates to factors on transmission, or their priors."""
    problem.allow_for(weekdays, incomplete, transmission)
    doubted = last_counts.check(problem)
    if doubted is None:
        return _fitted(problem, draws, rng)
    periods = doubted.periods(len(problem.y))
    standing = _fitted(problem.confirming(periods), draws, rng)._replace(sample=None)
    if problem.shares_are_given:  # the user has said that they are complete
        return standing
    both = readings.mixed(standing, _fitted(problem.without(periods), draws, rng), doubted, rng)
    if problem.priors.ever("outliers"):
        return both
    # By this model no count can be wrong, so its posterior stays as it is.
    return standing._replace(doubted=doubted, for_forecasts=both)


def _fitted(problem: Problem, draws: int, rng: np.random.Generator) -> Estimate:
    return _checked(problem, problem.sample(lna.Filter(problem.space).likelihood, draws, rng), rng)


def update(
    problem: Problem, before: smc.Sample, known: int, rng: np.random.Generator
) -> Estimate | None:
    """Go on from the LNA's posterior of the first ``known`` counts.

    None if hardly a draw survives, or if the last counts are in doubt.
    """
    if last_counts.check(problem):
        return None
    likelihood = lna.Filter(problem.space).likelihood

    def old_and_new(points: np.ndarray) -> np.ndarray:
        by_period = problem.log_likelihoods(likelihood, points)
        return np.column_stack([by_period[:known].sum(axis=0), by_period[known:].sum(axis=0)])

    fits = old_and_new(before.points)
    if np.isfinite(fits).all(axis=1).mean() < 0.1 or not problem.priors.free:
        return None
    draws = len(fits)
    after = smc.sample(old_and_new, before.points, fits, draws, rng, draws / before.effective)
    after = after._replace(log_evidence=before.log_evidence + after.log_evidence)
    return _checked(problem, after, rng)


def _checked(problem: Problem, posterior: smc.Sample, rng: np.random.Generator) -> Estimate:
    """From the LNA's posterior to the answer."""
    rough = LnaFit(problem, posterior.points, rng)
    plan = stretches.plan(rough)
    route = Route(reliable=plan.is_enough)
    needed = plan.ending
    particles = LANES
    log_evidence = posterior.log_evidence

    # Compare, unless particles are needed for every period anyway.
    if plan.doubtful and not (needed and needed[0].start == 0):
        hybrid = Hybrid(problem, plan.doubtful)
        found = check.compare(hybrid, posterior.points, rng)
        route = route._replace(checked_periods=int(hybrid.covered.sum()), distance=found.distance)
        if not found.agrees:
            needed = plan.doubtful
            particles = correction.whole_blocks(found.particles * min(found.noise, 1))
        elif abs(found.offset) > 2 * found.offset_error:
            log_evidence += found.offset

    # Correct. If that fails, the end of the counts may still be within the particles' reach.
    while needed:
        hybrid = Hybrid(problem, needed)
        weighted = correction.sample(hybrid, posterior.points, rough.draws, rng, particles)
        if weighted.is_usable:
            route = route._replace(
                route="particles",
                particle_periods=int(hybrid.covered.sum()),
                particles=weighted.particles,
                filters=len(weighted.points),
            )
            corrected = from_particles(hybrid, weighted, rough.draws, rng)
            return route.onto(corrected._replace(sample=posterior))
        route = route._replace(reliable=False)
        needed = [] if needed == plan.ending else plan.ending
        particles = LANES
    kept = from_lna(rough, posterior.effective, rng)
    return route.onto(kept._replace(log_evidence=log_evidence, sample=posterior))
