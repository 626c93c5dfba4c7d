"""From the members to one forecast: their quantiles are averaged, on the root scale."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..support.cautions import Caution
from ..support.types import Array
from .days import by_period
from .mechanistic import Wave
from .panel import Panel, from_root, to_root
from .places import Place
from .pooled import Prediction, predict
from .result import EnsembleForecast
from .signals import Signals
from .spread import TAILS, scales
from .weights import MEMBERS, reined_in, surprise, taught, weigh

_LINKED = 0.4  # errors at horizons i < j have the correlation (i / j) ** _LINKED
_REVISION_GAIN = 1.5  # an error in the last count moves the level, and the trend too
_MOST = 1e15  # cases

_PRESET = Caution(
    "prior",
    "when the wave turns rests on the preset's share of cases that are reported, as no earlier wave "
    "or other place shows it; give the earlier waves too; in Python, priors={'reporting': 0.1} sets it",
)
_EVERYONE = Caution(
    "method",
    "the trend would soon infect more people than are left, so the forecast stops at the population; "
    "check that, and see epilit.fit's own forecast",
)


class _Members(NamedTuple):
    """Their forecasts for one place."""

    totals: dict[str, Array]  # (draw, block)
    weights: Array  # (member,)
    deviates: Array  # (draw, block): behind the statistical members' totals
    size: float  # of the place, for `to_root`


def _ranks(paths: Array) -> Array:
    return paths.argsort(axis=0).argsort(axis=0)


def _deviates(draws: int, blocks: int, rng: np.random.Generator) -> Array:
    """(draw, block): paths of standard errors, whose ranks in each block are spread evenly."""
    ahead = np.arange(1, blocks + 1)
    correlation = (np.minimum.outer(ahead, ahead) / np.maximum.outer(ahead, ahead)) ** _LINKED
    paths = rng.standard_normal((draws, blocks)) @ np.linalg.cholesky(correlation).T
    evenly = stats.t.ppf((np.arange(draws) + 0.5) / draws, TAILS)
    return evenly[_ranks(paths)]


def _totals(
    centre: Array, scale: Array, deviates: Array, size: float, rng: np.random.Generator
) -> Array:
    """(draw, block): counts around a prediction. Part of its ``scale`` is their own chance."""
    chance = (centre / 4) ** 2 / (from_root(centre, size) + 0.5)
    of_mean = np.sqrt(np.maximum(scale**2 - chance, scale**2 / 4))
    return rng.poisson(np.minimum(from_root(centre + of_mean * deviates, size), _MOST))


def average(totals: Array, weights: Array, size: float) -> Array:
    """(draw, block), sorted, from the members' (member, draw, block). It is wider if they disagree."""
    quantiles = np.sort(to_root(totals, size), axis=1)
    mean = np.tensordot(weights, quantiles, 1)
    medians = np.median(quantiles, axis=1)
    median = weights @ medians
    between = weights @ (medians - median) ** 2
    widening = np.sqrt(1 + between / np.maximum(mean.var(axis=0), 1e-12))
    return from_root(median + widening * (mean - median), size)


def _within_population(place: Place, totals: Array, wave: Wave | None) -> Array:
    """Paths (draw, block), ended where the wave has reached everyone."""
    if np.isnan(place.population):
        return totals
    so_far = 0 if wave is None else np.nansum(place.counts.values[wave.first :].clip(0))
    left = int(max(place.population - so_far, 0))
    return np.diff(np.minimum(totals.cumsum(axis=1), left), prepend=0)


def _forecast(
    place: Place, members: _Members, wave: Wave | None, horizon: int, rng: np.random.Generator
) -> EnsembleForecast:
    totals, weights, deviates, size = members
    own_weights = weights[[MEMBERS.index(name) for name in totals]]
    averaged = average(np.stack(list(totals.values())), own_weights, size)
    averaged = np.minimum(averaged, _MOST)
    whole = np.floor(averaged + rng.random(averaged.shape)).astype(np.int64)

    # The sorted values become paths by rising and falling as the pooled member's do (Schaake's
    # shuffle).
    order = _ranks(totals["pooled"] + 1e-3 * np.tanh(deviates))
    unlimited = np.take_along_axis(whole, order, axis=0)
    limited = _within_population(place, unlimited, wave)
    samples = by_period(place, limited, rng)

    cautions = list(place.cautions)
    if (limited != unlimited).any(axis=1).mean() > 0.25:
        cautions.append(_EVERYONE)
    if wave is not None and wave.rests_on_preset and weights[0] > 0.25:
        cautions.append(_PRESET)
    place = place._replace(cautions=cautions)

    paths = {} if wave is None else {"mechanistic": wave.samples}
    paths |= {name: by_period(place, totals[name], rng) for name in MEMBERS[1:]}
    wanted = slice(place.unknown, place.unknown + horizon)
    paths = {name: own[:, wanted] for name, own in paths.items()}
    shares = dict(zip(MEMBERS, weights, strict=True))
    return EnsembleForecast(place, samples[:, wanted], paths, shares, wave)


class Statistical(NamedTuple):
    """The statistical members of places that share a panel."""

    places: Mapping[Hashable, Place]
    horizon: int
    signals: Signals
    predictions: dict[str, Prediction]
    spreads: dict[str, Array]  # (horizon, place, block)
    learnt: Array  # (place,): how far the pooled member can be trusted


def statistical(places: Mapping[Hashable, Place], horizon: int) -> Statistical:
    """All of a forecast that does not depend on the waves."""
    panel = Panel.of(list(places.values()))
    signals = Signals(panel)
    predictions = predict(signals, max(place.blocks_for(horizon) for place in places.values()))
    spreads = {name: scales(panel, prediction) for name, prediction in predictions.items()}
    learnt = taught(panel) * (1 - surprise(signals, predictions["pooled"]))
    return Statistical(places, horizon, signals, predictions, spreads, learnt)


def combine(
    group: Statistical,
    waves: Mapping[Hashable, Wave],
    draws: int,
    rngs: Mapping[Hashable, np.random.Generator],
) -> dict[Hashable, EnsembleForecast]:
    """The forecast for each of the group's places that has one of the ``rngs``."""
    places, horizon, signals, predictions, spreads, learnt = group
    panel = signals.panel
    own_waves = [waves.get(name) for name in places]
    by_errors = weigh(panel, list(predictions.values()), own_waves, learnt)

    forecasts = {}
    for row, ((name, place), last) in enumerate(zip(places.items(), panel.last, strict=True)):
        if name not in rngs:
            continue
        rng = rngs[name]
        size = panel.size[row, 0]
        wave = waves.get(name)
        blocks = place.blocks_for(horizon)
        at = (slice(blocks), row, last)
        deviates = _deviates(draws, blocks, rng)
        revisions = (_REVISION_GAIN * signals.slope[row, last]) ** 2 * panel.doubt[row, last]
        totals = {}
        if wave is not None:
            totals["mechanistic"] = wave.samples.reshape(draws, blocks, -1).sum(axis=2)
        for member, prediction in predictions.items():
            scale = np.sqrt(spreads[member][at] ** 2 + revisions)
            totals[member] = _totals(prediction.centre[at], scale, deviates, size, rng)
        roots = {member: to_root(own, size) for member, own in totals.items()}
        members = _Members(totals, reined_in(by_errors[row], roots, learnt[row]), deviates, size)
        forecasts[name] = _forecast(place, members, wave, horizon, rng)
    return forecasts
