"""Medians and intervals of draws, in the one form that all results use."""

import numpy as np
import pandas as pd

from .errors import share
from .kernels.jit import Array


def intervals(draws: Array, index: pd.Index, level: float = 0.9) -> pd.DataFrame:
    """The median and the central interval of each column of ``draws``, a row each."""
    tail = (1 - share("level", level, ends=False)) / 2
    values = np.quantile(draws, [0.5, tail, 1 - tail], axis=0, method="inverted_cdf")
    return pd.DataFrame(values.T, index=index, columns=["median", "lower", "upper"])
