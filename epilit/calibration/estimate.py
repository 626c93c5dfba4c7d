"""`Estimate`: what every calibration method hands back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engines.smc import Sample
from ..models.parameters import Values
from ..support.cautions import Caution
from ..support.types import Array
from .states import Hidden


class Doubted(NamedTuple):
    """Some of the last counts. Their periods are counted back from the end, as in a slice."""

    first: int
    last: int  # included
    expected: tuple[int, int]  # a 90% prediction interval for their sum
    seen: float
    weight: float  # of the reading that they are unknown

    def periods(self, length: int) -> Array:
        """(period,): which they are, in a series of that length."""
        back = np.arange(length) - length
        return (back >= self.first) & (back <= self.last)

    def later_by(self, periods: int) -> "Doubted":
        """In a series that has so many more periods."""
        return self._replace(first=self.first - periods, last=self.last - periods)


class Estimate(NamedTuple):
    """Equally weighted draws of parameters and hidden states."""

    values: Values
    hidden: Hidden
    predicted: Array  # (draw, period): true counts, as foreseen one period before
    effective: float  # how many independent draws they are worth
    log_evidence: float | None = None
    cautions: Sequence[Caution] = ()  # those that only the method can know of
    diagnostics: pd.DataFrame | pd.Series | None = None
    acceptance: pd.Series | None = None
    sample: Sample | None = None  # the LNA's, from which the default method can go on
    doubted: Doubted | None = None
    for_forecasts: "Estimate | None" = None  # if they are not to start from this one
