"""Reasons to doubt a fit, each with what to do about it."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..errors import listed
from ..models.prior_checks import prior_doubts
from ..summaries import mid_rank

if TYPE_CHECKING:
    from .result import Fit

_FEW_DRAWS = 100


def find(fit: "Fit") -> dict[str, str]:
    """A message for each kind of doubt that applies."""
    found = {"misses": _misses(fit)} | prior_doubts(fit._problem.priors, fit.draws, "counts")
    if fit.effective_draws < _FEW_DRAWS and fit.diagnostics is None:
        found["sample"] = (
            f"the posterior rests on about {fit.effective_draws:.0f} effective draws, too few for "
            "its intervals; raise draws=, narrow the priors, or fix a parameter"
        )
    found |= {f"method {i}": text for i, text in enumerate(fit._estimate.doubts)}
    return {kind: text for kind, text in found.items() if text}


def _misses(fit: "Fit") -> str:
    seen = np.flatnonzero(~np.isnan(fit._problem.y))
    y, predictions = fit._problem.y[seen], np.sort(fit._predictions[:, seen], axis=0)
    n, draws = len(y), len(predictions)
    lower, upper = predictions[np.ceil(np.array([0.05, 0.95]) * draws).astype(int) - 1]
    missed = int(((y < lower) | (y > upper)).sum())
    z = special.ndtri(mid_rank(predictions, y).clip(0.5 / draws, 1 - 0.5 / draws))
    # Counts beyond every prediction, and by far: one is enough.
    low, high = predictions[0], predictions[-1]
    beyond = np.maximum(y - high, low - y) / (high - low + 2)
    informative = z[predictions.mean(axis=0) > 2]
    if special.bdtrc(missed - 1, n, 0.1) < 0.005 and missed > 0.15 * n:
        fault = f"{missed} of {n} counts lie outside their 90% prediction interval"
    elif beyond.max() > 0.2:
        fault = (
            f"the count of {fit.counts.name_of(seen[beyond.argmax()])} is far from every prediction"
        )
    elif _lag_correlation(informative) > max(0.45, 3 / np.sqrt(len(informative) + 1)):
        fault = "its predictions stay too high or too low for many periods in a row"
    else:
        return ""
    unused = [n for n in ("overdispersion", "drift", "outliers") if not fit._problem.priors.ever(n)]
    remedy = f"give a prior to {listed(unused)}" if unused else "widen the priors or fit one wave"
    return (
        f"the model misses the data: {fault}. Look at the plot of the fit, check that the counts "
        f"are new cases and that the population is right, and {remedy}"
    )


def _lag_correlation(z: np.ndarray) -> float:
    """Of neighbouring errors, about zero rather than about their mean."""
    return float(z[1:] @ z[:-1] / max(z @ z, 1e-9))
