"""The risk that a line list suggests against the risk that its hidden state implies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import threads
from ..checks import Seed, generator, share, whole
from ..errors import collecting_warnings
from ..hidden import risk
from ..hidden.belief import Belief
from ..hidden.estimate import estimate
from ..hidden.evidence import Evidence, course_of
from ..hidden.simulation import simulate
from ..models import Model
from ..models.chains import Course


def _risks(course: Course, beliefs: list[Belief], threshold: float) -> np.ndarray:
    """The risk under each belief. With exponential periods, all share one exact recursion."""
    if course.priors.free or (course.shape[course.weight > 0] > 1).any():
        return np.array(
            [(b.weights * risk.by_state(course, b, threshold, "branching")).sum() for b in beliefs]
        )
    kept = [np.nonzero(b.weights > 1e-9) for b in beliefs]
    states = np.concatenate([b.at(*cells) for b, cells in zip(beliefs, kept, strict=True)])
    weights = np.concatenate([b.weights[cells] for b, cells in zip(beliefs, kept, strict=True)])
    chances = risk.Phases(course, beliefs[0].theta, threshold).exact(states, np.zeros(len(states)))
    return np.bincount(
        np.repeat(np.arange(len(kept)), [len(g) for g, _ in kept]), weights * chances
    )


def outbreak_risk(
    model: Model,
    parameters: Mapping[str, Any],
    *,
    outbreaks: int = 1000,
    removals: int = 4,
    threshold: float = 0.1,
    share_tested: float = 0.0,
    rng: Seed = None,
) -> pd.DataFrame:
    """Simulate outbreaks up to a removal, and estimate each from its line list alone.

    Risks are exact for fixed parameters and exponential infectious periods, and by the branching
    formula otherwise. ``share_tested`` of the people without symptoms get a perfect test.

    Returns
    -------
    pandas.DataFrame
        For each outbreak: ``cases``, ``hidden`` (the truth), ``expected`` (its estimate), ``rank``
        (of the truth in its distribution, ties broken at random; uniform if all is right),
        ``true_risk`` and ``estimated_risk``.
    """
    course, rng = course_of(model, parameters), generator(rng)
    share("share_tested", share_tested)
    rows, truths, estimates = [], [], []
    with threads.progress_bar("outbreaks", outbreaks, "outbreak") as bar, collecting_warnings():
        for _ in range(whole("outbreaks", outbreaks)):
            truth = simulate(course, None, removals, rng)
            found = estimate(Evidence(course, truth.cases, truth.at), None, 0, 600, 1, rng)
            if share_tested:
                n = round(share_tested * found._quiet)
                found = found.after_testing(
                    n, rng.hypergeometric(truth.hidden, found._quiet - truth.hidden, n)
                )
            pmf, k = found.pmf, truth.hidden
            rank = pmf[:k].sum() + rng.random() * pmf[k : k + 1].sum()
            rows.append((len(truth.cases), k, pmf @ np.arange(len(pmf)), rank))
            truths.append(truth._belief())
            estimates.append(found._belief)
            bar.update()
    table = pd.DataFrame(rows, columns=["cases", "hidden", "expected", "rank"]).rename_axis(
        "outbreak"
    )
    return table.assign(
        true_risk=_risks(course, truths, threshold),
        estimated_risk=_risks(course, estimates, threshold),
    )
