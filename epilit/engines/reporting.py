"""How true events become the counts that surveillance reports."""

from typing import NamedTuple, Self

import numpy as np

from ..models.parameters import LATENESS, Values
from ..support.types import Array

LATENESS_SD = 0.5


class Shares(NamedTuple):
    """How much of each count is in so far, as arrays (period,).

    The share is ``typical * lateness ** shared``, with a further error of its own. The log of the
    lateness is normal, with the standard deviation `LATENESS_SD`.
    """

    typical: Array
    shared: Array
    own: Array  # its squared coefficient of variation

    @classmethod
    def known(cls, shares: Array, periods: int) -> Self:
        """From those of the last periods."""
        typical = np.concatenate([np.ones(periods - len(shares)), shares])
        return cls(typical, np.zeros(periods), np.zeros(periods))

    @classmethod
    def of_draws(cls, log_shares: Array, periods: int) -> Self:
        """From draws (draw, period) for the last periods."""
        mean = log_shares.mean(axis=0)
        errors = log_shares - mean
        common = errors @ np.exp(mean)  # of the total that is in
        shared = common @ errors / len(errors) / max(common.std(), 1e-300)
        own = np.maximum(errors.var(axis=0) - shared**2, 0)
        complete = (periods - len(mean), 0)
        return cls(
            np.exp(np.pad(mean, complete)),
            np.pad(shared / LATENESS_SD, complete),
            np.pad(own, complete),
        )

    def part(self, periods: slice) -> "Shares":
        """Those of some periods."""
        return Shares(*(by_period[periods] for by_period in self))

    def draw(self, values: Values, rng: np.random.Generator) -> Array:
        """(draw or 1, period): the share under each draw of the parameters."""
        if LATENESS not in values:
            return self.typical[None]
        shares = self.typical * values[LATENESS][:, None] ** self.shared
        shape = 1 / np.maximum(self.own, 1e-9)
        return shares * rng.gamma(shape, 1 / shape, shares.shape)


class Calendar(NamedTuple):
    """How much of the usual reporting each period of a series gets."""

    periods: int  # in the series
    weekdays: Array | None = None  # (7,): the factors on the first seven counts

    def exposure(self, first: int, last: int) -> Array:
        """The factor on eventual reporting in these periods, which may lie in the future."""
        periods = np.arange(first, last)
        return np.ones(len(periods)) if self.weekdays is None else self.weekdays[periods % 7]


def report(
    events: Array,
    values: Values,
    rng: np.random.Generator,
    exposure: Array | float = 1.0,
    spans: Array | int = 1,
) -> Array:
    """The counts that surveillance makes of the true events (run, period).

    Binomial thinning, or a negative binomial where there is overdispersion; then any added error,
    after which a count is rounded and is at least zero. Where nothing happened, no count is an
    outlier. ``exposure`` scales each period's share.
    A count that ``spans`` several periods has the errors of their sum.
    """
    share = values["reporting"][:, None] * exposure
    spread = values["overdispersion"][:, None] / np.sqrt(spans)
    outliers = values["outliers"][:, None]
    noise = values["noise_sd"][:, None] * np.sqrt(spans)
    loose = (spread > 0) | (share > 1)
    is_thinned = ~loose & (share < 1)
    cases = rng.binomial(events, np.minimum(share, 1)) if is_thinned.any() else events
    if loose.any():
        shape = 1 / np.maximum(spread, 1e-9) ** 2
        mixed = rng.poisson(share * events * rng.gamma(shape, 1 / shape, events.shape))
        cases = np.where(loose, mixed, cases)
    if outliers.any():
        chance = 1 - rng.random(events.shape)
        wild = (share * events + 0.5) * (np.sqrt(outliers / chance) - 1)
        cases = np.where((chance < outliers) & (events > 0), wild.astype(np.int64), cases)
    if noise.any():
        noisy = np.rint(cases + noise * rng.standard_normal(events.shape))
        cases = np.maximum(noisy, 0).astype(np.int64)
    return cases
