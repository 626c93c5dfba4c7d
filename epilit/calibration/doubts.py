"""Reasons to doubt a fit, each with what to do about it."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ..errors import listed

if TYPE_CHECKING:
    from .result import Fit

_FEW_DRAWS = 100


def find(fit: "Fit") -> dict[str, str]:
    """A message for each kind of doubt that applies."""
    found = {"misses": _misses(fit), "edge": _edges(fit), "prior": _unlearnt(fit)}
    if fit.effective_draws < _FEW_DRAWS:
        found["sample"] = (
            f"the posterior rests on about {fit.effective_draws:.0f} effective draws, too few for "
            "its intervals; raise draws=, narrow the priors, or fix a parameter"
        )
    found |= {f"method {i}": text for i, text in enumerate(fit._estimate.doubts)}
    return {kind: text for kind, text in found.items() if text}


def _misses(fit: "Fit") -> str:
    check = fit.check().dropna()
    n, missed = len(check), int((~check["inside"]).sum())
    predictions = fit._predictions[:, ~np.isnan(fit._problem.y)]
    z = stats.norm.ppf(check["rank"].clip(0.5 / len(predictions), 1 - 0.5 / len(predictions)))
    # Counts beyond every prediction, and by far: one is enough.
    low, high, y = predictions.min(axis=0), predictions.max(axis=0), check["observed"].to_numpy()
    beyond = np.maximum(y - high, low - y) / (high - low + 2)
    informative = z[predictions.mean(axis=0) > 2]
    if stats.binom.sf(missed - 1, n, 0.1) < 0.005 and missed > 0.15 * n:
        fault = f"{missed} of {n} counts lie outside their 90% prediction interval"
    elif beyond.max() > 0.2:
        worst = fit.counts.index.get_loc(check.index[beyond.argmax()])
        fault = f"the count of {fit.counts.name_of(worst)} is far from every prediction"
    elif _lag_correlation(informative) > max(0.45, 3 / np.sqrt(len(informative) + 1)):
        fault = "its predictions stay too high or too low for many periods in a row"
    else:
        return ""
    unused = [n for n in ("overdispersion", "drift", "outliers") if not fit._problem.priors.ever(n)]
    remedy = f"give a prior to {listed(unused)}" if unused else "widen the priors or fit one wave"
    return (
        f"the model misses the data: {fault}. Look at the plot of the fit, check that the counts are new "
        f"cases and that the population is right, and {remedy}"
    )


def _lag_correlation(z: np.ndarray) -> float:
    """Of neighbouring errors, about zero rather than about their mean."""
    return float(z[1:] @ z[:-1] / max(z @ z, 1e-9))


def _edges(fit: "Fit") -> str:
    pressed = []
    for name, prior in fit._problem.priors.free.items():
        if isinstance(prior.dist, stats.rv_discrete):
            continue
        allowed, place = fit.model._all_ranges[name], prior.cdf(fit.draws[name])
        ends = zip(
            ("lower", "upper"), prior.support(), allowed[:2], (place, 1 - place), strict=True
        )
        for side, edge, limit, depth in ends:
            if np.isclose(
                edge, 1 if (name, side) == ("initial_infected", "lower") else limit
            ) and np.isfinite(edge):
                continue  # the parameter itself ends here
            if np.isfinite(edge):  # piled up against the edge, not merely near it
                near, beside = np.histogram(depth, [0, 0.02, 0.04])[0] / len(depth)
                if near > 0.1 and near > 0.9 * beside:
                    pressed.append(f"{name} presses on the {side} edge of its prior ({edge:g})")
            elif np.median(depth) < 0.005:
                pressed.append(f"{name} lies far in the {side} tail of its prior")
    advice = ": the data ask for values that the prior rules out; widen it, or doubt the model"
    return ", and ".join(pressed) + advice if pressed else ""


def merely_prior(prior: Any, draws: Any) -> bool:
    """Whether the distribution function of the draws stays within 0.08 of the prior's."""
    points = prior.ppf(np.linspace(0.05, 0.95, 19))
    posterior = np.searchsorted(np.sort(draws), points, side="right") / len(draws)
    return bool(np.abs(posterior - prior.cdf(points)).max() < 0.08)


def _unlearnt(fit: "Fit") -> str:
    names = [
        n for n, prior in fit._problem.priors.free.items() if merely_prior(prior, fit.draws[n])
    ]
    if not names:
        return ""
    return (
        f"the counts say almost nothing about {listed(names)}: the posterior is merely the prior. "
        "Make sure that it rests on other evidence, and do not quote it as a finding"
    )
