"""A posterior set against its prior: does it press on an edge, or merely repeat it?"""

from typing import Any

import numpy as np
from scipy import stats

from ..errors import listed
from .priors import Priors


def _edges(priors: Priors, draws: Any) -> str:
    pressed = []
    for name, prior in priors.free.items():
        if isinstance(prior.dist, stats.rv_discrete):
            continue
        allowed, place = priors.ranges[name], prior.cdf(draws[name])
        ends = zip(
            ("lower", "upper"), prior.support(), allowed[:2], (place, 1 - place), strict=True
        )
        for side, edge, limit, depth in ends:
            end = 1 if (name, side) == ("initial_infected", "lower") else limit
            if np.isfinite(edge) and np.isclose(edge, end):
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


def _unlearnt(priors: Priors, draws: Any, data: str) -> str:
    names = [n for n, prior in priors.free.items() if merely_prior(prior, draws[n])]
    if not names:
        return ""
    return (
        f"the {data} say almost nothing about {listed(names)}: the posterior is merely the prior. "
        "Make sure that it rests on other evidence, and do not quote it as a finding"
    )


def prior_doubts(priors: Priors, draws: Any, data: str) -> dict[Any, str]:
    """Messages for a posterior that presses on a prior's edge, or is merely its prior."""
    found = {"edge": _edges(priors, draws), "prior": _unlearnt(priors, draws, data)}
    return {kind: text for kind, text in found.items() if text}
