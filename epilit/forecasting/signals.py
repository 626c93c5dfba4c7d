"""What could be seen at each block of a panel: levels, changes and their noise."""

import numpy as np

from ..support.types import Array
from .panel import Panel, carried_on, earlier, filled, from_root

OWN_WANDER = 0.12  # a week's change that nothing foretells, in one place
COMMON_WANDER = 0.12  # and in all places at once
_SPIKE = 3.0  # standard deviations
_BEGUN = 1 / 3  # of that limit: a jump after one of this size is a local outbreak, or its end
_CROWD = 5  # places, among which one can be told to stand out


def _excess(jump: Array, limit: Array) -> Array:
    """None of a jump up to the limit, and all of it from twice the limit."""
    return filled(jump * (np.abs(jump) / limit - 1).clip(0, 1))


class Signals:
    """Arrays (place, block) on the root scale. Each rests only on the blocks up to its own.

    Attributes
    ----------
    level : the last known count, without any `spike`
    slope : how far the root moves when the count's log moves by 1. The variance of real changes is
        taken to be proportional to it.
    noise : the variance of a count by chance and by late reports
    own, common : lists of the last change and the one before, in the place and as the others changed
    """

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.weeks = panel.days / 7  # in a block
        seen = carried_on(panel.root)
        self._settle(seen)
        self.spike = self._spikes() if len(seen) >= _CROWD else np.zeros_like(seen)
        self._settle(seen - self.spike)

        self.noise_share = self.noise / (self.noise + OWN_WANDER**2 * self.slope)
        self.weight = np.where(np.isnan(panel.cases), 0, 1 - self.noise_share)
        changes = self._changes()
        self.own = [filled(changes), filled(earlier(changes, 1))]
        self.common = [self.mean(change / self.slope) * self.slope for change in self.own]

    def _settle(self, level: Array) -> None:
        self.level = level
        before = earlier(level, 1)
        self.slope = np.where(np.isnan(before), level, (2 * level + before) / 3) / 4
        cases = self.slope**4 * self.panel.size
        self.chance = self.slope**2 / cases
        self.noise = self.chance + self.slope**2 * self.panel.doubt

    def _changes(self) -> Array:
        """For each block. One over a gap is shared out."""
        blocks = np.arange(self.level.shape[1])
        last_seen = carried_on(np.where(np.isnan(self.panel.cases), np.nan, blocks))
        return (self.level - earlier(self.level, 1)) / (blocks - earlier(last_seen, 1))

    def _spikes(self) -> Array:
        """How far a count has jumped beyond all reason, given the other places' changes."""
        jump = np.ma.masked_invalid(self.panel.root - earlier(self.level, 1))
        jump -= np.ma.median(jump, axis=0)
        usual = np.sqrt(2 * self.noise + OWN_WANDER**2 * self.slope * self.weeks)
        unrest = np.maximum(1.48 * np.ma.median(np.abs(jump / usual), axis=0), 1)
        limit = _SPIKE * usual * unrest.filled(1)
        in_one = jump.filled(0)
        in_two = in_one + filled(earlier(in_one, 1))  # the way back from a spike is no spike
        first, second = (_excess(each, limit) for each in (in_one, in_two))
        spike = np.median([first, second, np.zeros_like(first)], axis=0)
        goes_on = np.sign(spike) * filled(earlier(in_one / limit, 1)) > _BEGUN
        return np.where(goes_on, 0, spike)

    def mean(self, values: Array) -> Array:
        """(block,): over the places, of which those with few cases weigh little."""
        weight = self.weight * ~np.isnan(values)
        return filled(values * weight).sum(axis=0) / (weight.sum(axis=0) + 1e-9)

    @property
    def rate(self) -> Array:
        """The level as a share of the usual count."""
        return from_root(self.level, self.panel.size) / self.panel.size
