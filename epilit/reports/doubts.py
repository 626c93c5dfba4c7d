"""The cautions that only a report can raise, and which of all stand beside its headline."""

import numpy as np

from ..calibration import Fit
from ..support.cautions import Caution
from ..support.types import Json
from . import assumptions, numbers
from .inputs import Inputs

# Those whose moves with the priors are shown: each one's name, and the filter that writes it.
FIGURES = {
    "r_eff": ("Rt", "ratio"),
    "headline_cases": ("the headline's count", "people"),
    "horizon_cases": ("the forecast's total", "people"),
    "peak_size": ("the peak's size", "people"),
    "peak_period": ("the peak's date", "day"),
    "infected_now": ("the number infected", "people"),
    "attack_rate": ("the share infected in the end", "percent"),
    "r0": ("R0", "ratio"),
}
_HEADLINE = list(FIGURES)[:5]


def of_the_turn(fit: Fit, growing: float) -> list[Caution]:
    """For an outbreak that is said to have turned for want of susceptibles, while its counts rise."""
    posterior = fit.posterior
    window = max(round(7 / fit.counts.step), 1)
    recent = posterior.observed[-2 * window :]
    if (
        growing > 0.5
        or len(recent) < 2 * window
        or not recent[window:].sum() > recent[:window].sum()
    ):
        return []
    lost = posterior.model.layout.susceptibles_lost(posterior.values, posterior.people)
    share = np.median(lost / (posterior.model.population * posterior.values["susceptible"]))
    if share < 0.1:
        return []
    text = (
        "the counts are still rising, and the turn that is forecast rests on the priors: by those on "
        f"reporting and susceptible, {share:.0%} of the susceptible are already infected. Set them, "
        "if more cases are reported here than the preset assumes"
    )
    return [Caution("prior", text)]


def of_the_past(scores: Json | None) -> list[Caution]:
    """For a method that has forecast this series badly, given the results' ``backtest``."""
    if scores is None:
        return []
    relative = scores["relative_wis"] or 0
    if scores["covered_90"] < 0.7:
        fault = f"their 90% intervals held only {scores['covered_90']:.0%} of the later counts"
    elif scores["covered_50"] < 0.2:
        fault = f"their 50% intervals held only {scores['covered_50']:.0%} of the later counts"
    elif relative > 1.5:
        fault = f"their error was {relative:.1f} times that of a forecast of no change"
    else:
        return []
    text = f"forecasts from earlier dates of this series did badly: {fault}; expect as much of this one"
    return [Caution("backtest", text)]


def of_the_priors(results: Json) -> tuple[list[Caution], bool]:
    """For the trend, the forecast or the peak, if it rests on a prior; and whether the trend does.

    R0 and the numbers infected nearly always do, which is said where they are given.
    """
    resting = [move for move in results["sensitivity"] if move["rests"]]
    resting = [move for move in resting if move["figure"] in _HEADLINE]
    cautions = []
    for prior in dict.fromkeys(move["prior"] for move in resting):
        own = [move for move in resting if move["prior"] == prior]
        move = min(own, key=lambda move: _HEADLINE.index(move["figure"]))
        name, form = FIGURES[move["figure"]]
        write = numbers.FILTERS[form]
        text = (
            f"{name} rests on the prior of {prior}: it is {write(move['with_lower'])} if that is "
            f"centred on {numbers.rough(move['lower_prior'])}, and {write(move['with_higher'])} if on "
            f"{numbers.rough(move['higher_prior'])}. Set that prior, if you know better"
        )
        cautions.append(Caution("prior", text))
    return cautions, any(move["figure"] == "r_eff" for move in resting)


def to_show(inputs: Inputs, fit: Fit) -> list[Caution]:
    """All, except that some parameters are merely their priors, if the counts did inform the spread."""
    of_spread = ("r0", "transmission_rate", "susceptible", "drift")
    if not any(assumptions.learnt(inputs, name, fit.draws) for name in of_spread):
        return inputs.cautions
    elsewhere = {caution for caution in fit.cautions if caution.kind == "prior"}
    return [caution for caution in inputs.cautions if caution not in elsewhere]
