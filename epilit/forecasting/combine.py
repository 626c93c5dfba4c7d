"""From the members to one forecast: their quantiles are averaged, on the root scale."""

from collections.abc import Hashable, Mapping

import numpy as np
from scipy import stats

from ..support.cautions import Caution
from ..support.types import Array
from .days import by_period
from .mechanistic import Wave
from .panel import Panel, from_root, to_root
from .places import Place
from .pooled import predict
from .result import EnsembleForecast
from .signals import Signals
from .spread import TAILS, scales
from .weights import MEMBERS, weigh

_LINKED = 0.4  # errors at horizons i < j have the correlation (i / j) ** _LINKED
_REVISION_GAIN = 1.5  # an error in the last count moves the level, and the trend too
_DISAGREE = 1.0

_SPIKE = Caution(
    "data",
    "the last count jumped far more than the other places' did, so the forecast takes part of that "
    "for an error of reporting, and is wider; check that count",
)


def _deviates(draws: int, blocks: int, rng: np.random.Generator) -> Array:
    """(draw, block): paths of standard errors, whose ranks in each block are spread evenly."""
    ahead = np.arange(1, blocks + 1)
    correlation = (np.minimum.outer(ahead, ahead) / np.maximum.outer(ahead, ahead)) ** _LINKED
    paths = rng.standard_normal((draws, blocks)) @ np.linalg.cholesky(correlation).T
    evenly = stats.t.ppf((np.arange(draws) + 0.5) / draws, TAILS)
    return evenly[paths.argsort(axis=0).argsort(axis=0)]


def _totals(
    centre: Array, scale: Array, deviates: Array, size: float, rng: np.random.Generator
) -> Array:
    """(draw, block): counts around a prediction. Part of its ``scale`` is their own chance."""
    chance = (centre / 4) ** 2 / (from_root(centre, size) + 0.5)
    of_mean = np.sqrt(np.maximum(scale**2 - chance, scale**2 / 4))
    return rng.poisson(np.minimum(from_root(centre + of_mean * deviates, size), 1e15))


def average(totals: Array, weights: Array, size: float) -> Array:
    """(draw, block), sorted, from the members' (member, draw, block). It is wider if they disagree."""
    quantiles = np.sort(to_root(totals, size), axis=1)
    mean = np.tensordot(weights, quantiles, 1)
    medians = np.median(quantiles, axis=1)
    median = weights @ medians
    between = weights @ (medians - median) ** 2
    widening = np.sqrt(1 + _DISAGREE * between / np.maximum(mean.var(axis=0), 1e-12))
    return from_root(median + widening * (mean - median), size)


def _in_order_of(values: Array, paths: Array) -> Array:
    """Sorted values (draw, block), arranged to rise and fall as the paths do (Schaake's shuffle)."""
    return np.take_along_axis(values, paths.argsort(axis=0).argsort(axis=0), axis=0)


def _forecast(
    place: Place,
    totals: dict[str, Array],
    wave: Wave | None,
    weights: Array,
    deviates: Array,
    size: float,
    horizon: int,
    rng: np.random.Generator,
) -> EnsembleForecast:
    """``totals`` (draw, block) are those of the statistical members."""
    paths = {name: by_period(place, own, rng) for name, own in totals.items()}
    if wave is not None:
        paths = {"mechanistic": wave.samples} | paths
        totals = {"mechanistic": wave.samples.reshape(*deviates.shape, -1).sum(axis=2)} | totals
    present = np.isin(MEMBERS, list(totals))
    averaged = average(np.stack(list(totals.values())), weights[present], size)
    whole = np.floor(
        np.minimum(averaged, np.fmin(place.population, 1e15)) + rng.random(averaged.shape)
    )
    order = totals["pooled"] + 1e-3 * np.tanh(deviates)  # which breaks ties
    samples = by_period(place, _in_order_of(whole.astype(np.int64), order), rng)
    wanted = slice(place.unknown, place.unknown + horizon)
    members = {name: own[:, wanted] for name, own in paths.items()}
    shares = dict(zip(MEMBERS, weights, strict=True))
    return EnsembleForecast(place, samples[:, wanted], members, shares, wave)


def combine(
    places: Mapping[Hashable, Place],
    waves: Mapping[Hashable, Wave],
    horizon: int,
    draws: int,
    rngs: Mapping[Hashable, np.random.Generator],
) -> dict[Hashable, EnsembleForecast]:
    """For places that share a panel."""
    panel = Panel.of(list(places.values()))
    signals = Signals(panel)
    predictions = predict(signals, max(place.blocks_for(horizon) for place in places.values()))
    spreads = {name: scales(panel, prediction) for name, prediction in predictions.items()}
    weights = weigh(panel, list(predictions.values()), [waves.get(name) for name in places])

    forecasts = {}
    for row, ((name, place), last) in enumerate(zip(places.items(), panel.last, strict=True)):
        rng = rngs[name]
        size = panel.size[row, 0]
        at = (slice(place.blocks_for(horizon)), row, last)
        deviates = _deviates(draws, place.blocks_for(horizon), rng)
        revisions = (_REVISION_GAIN * signals.slope[row, last]) ** 2 * panel.doubt[row, last]
        totals = {}
        for member, prediction in predictions.items():
            scale = np.sqrt(spreads[member][at] ** 2 + revisions)
            totals[member] = _totals(prediction.centre[at], scale, deviates, size, rng)
        if abs(signals.spike[row, last]) > 0.1 * signals.slope[row, last]:
            place = place._replace(cautions=[*place.cautions, _SPIKE])
        wave = waves.get(name)
        forecasts[name] = _forecast(place, totals, wave, weights[row], deviates, size, horizon, rng)
    return forecasts
