"""`Estimate`: what every calibration method hands back."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ..engines.smc import Sample
from ..models.parameters import Values
from ..support.cautions import Caution
from ..support.types import Array
from .states import Hidden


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
