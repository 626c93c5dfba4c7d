"""Late reports in a fit: vintages, and a tail that falls too fast."""

import numpy as np
from scipy import stats

from ..data import Counts, LineList, Vintages
from ..nowcasting.result import Nowcast, quiet_nowcast
from ..support.cautions import Caution
from ..support.types import Array
from .weekdays import weekday_factors

Data = Counts | Vintages | Nowcast | LineList

_GENTLEST = 0.12  # a rate of fall, a day, that any disease is allowed
_STEEPEST = (0.2, 0.12)  # and the most that any is allowed, in daily and in weekly counts
_LONGEST_TAIL = 7  # days
_CHANCE = 0.03  # of a false alarm, in counts that fall as fast as is allowed


def prepared(data: Data, rng: np.random.Generator) -> Counts | Nowcast:
    """What a fit works on."""
    if isinstance(data, Vintages):
        return quiet_nowcast(data, None, 2000, rng)
    if isinstance(data, LineList):
        return data.to_counts(data.resolution or 1)
    return data


def _roughness(y: Array) -> float:
    """The squared coefficient of variation of a count about its neighbours, beyond Poisson's."""
    logs = np.log(y + 0.5)
    bends = np.diff(logs, 2) ** 2 / 6
    mean = (y[:-2] + y[1:-1] + y[2:]) / 3
    telling = mean > 3
    excess = (bends[telling] - 1 / mean[telling]).clip(max=1)
    usual = 0.25**2  # weighs as much as two counts
    return max((excess.sum() + 2 * usual) / (len(excess) + 2), 0.1**2)


def _level(y: Array, exposure: Array, windows: list[int], roughness: float) -> tuple[float, float]:
    """The lowest mean among some windows at the end of y, and the variance of its log.

    So neither a fall that is under way nor the crest of one generation is taken for the level.
    """
    found = []
    for window in windows:
        cases = np.nansum(y[-window:])
        periods = np.nansum(exposure[-window:])
        if periods:
            found.append((cases / periods, 1 / (cases + 0.5) + roughness / periods))
    return min(found, default=(0.0, 1.0))


def falling_tail(counts: Counts, generation: float, measures: bool = False) -> int:
    """How many of the last counts fall faster than the disease allows; 0 if they do not.

    ``generation`` is the generation time in days. Each possible tail is set
    against the course that the counts before it would take, had all spread
    stopped as it began. Onsets would then fall as the latent period, about half a generation, runs
    out. Without known ``measures``, hardly an outbreak keeps that up if its generations are short.
    """
    y = counts.evenly().to_numpy()
    y = np.where(y < 0, np.nan, y)
    step = counts.step
    pattern = weekday_factors(y, forced=False) if step == 1 else None
    exposure = np.ones(len(y)) if pattern is None else pattern[np.arange(len(y)) % 7]
    exposure[np.isnan(y)] = np.nan
    steepest = np.inf if measures else np.interp(step, [1, 7], _STEEPEST)
    fall = np.clip(2 / generation, _GENTLEST, steepest)
    days_back = (3, 7, generation) if step < 7 else (step,)
    windows = [max(round(days / step), 1) for days in days_back]
    longest = min(max(round(_LONGEST_TAIL / step), 1), len(y) - max(min(windows), 2))

    chances = {0: _CHANCE / max(longest, 1)}
    for tail in range(1, longest + 1):
        start = len(y) - tail
        roughness = _roughness((y / exposure)[:start][-max(round(56 / step), 8) :])
        level, doubt = _level(y[:start], exposure[:start], windows, roughness)
        rate = fall
        if step >= 7 and y[start - 2] > y[start - 1] > 0:  # a fall that is under way may go on
            rate = max(fall, 2 * np.log(y[start - 2] / y[start - 1]) / step)
        path = np.exp(-rate * step * (np.arange(tail) + 0.5))
        lowest = np.nan_to_num(level * path * exposure[start:])
        mean = lowest.sum()
        seen = np.nansum(y[start:])
        if seen < 0.7 * mean:
            shape = 1 / (doubt + roughness * (lowest @ lowest) / mean**2)
            chances[tail] = stats.nbinom.cdf(seen, shape, shape / (shape + mean))
    return min(chances, key=chances.__getitem__)


def tail_caution(counts: Counts, periods: int, left_out: int = 0) -> Caution:
    """For a `falling_tail` of so many periods."""
    unit = counts.unit
    last = f"the last {periods} {unit}s fall" if periods > 1 else f"the last {unit} falls"
    effect = "so the trend and the forecast may be far too low"
    if left_out:
        effect = (
            f"so the last {left_out} were left out of the fit"
            if left_out > 1
            else "so it was left out"
        )
    text = (
        f"{last} faster than the disease allows, as when reports are late, {effect}. Supply the "
        "delays: the dates of report, with reported= or as_of= (in Python, to read_vintages), or the "
        "shares that are in, such as incomplete=[0.9, 0.6, 0.2]. If the counts are complete, give "
        "incomplete=[1]"
    )
    return Caution("late_reports", text)
