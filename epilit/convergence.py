"""Whether Markov chains have converged."""

from typing import Any

import numpy as np
import pandas as pd

from .kernels.jit import Array

_WORST_RHAT, _LEAST_ESS = 1.05, 200


def diagnose(traces: dict[str, Array]) -> pd.DataFrame:
    """Rank-normalised split R-hat and bulk ESS of each trace (chain, record) that varies."""
    from arviz_stats.base import array_stats

    rows: dict[str, Any] = {}
    for name, trace in traces.items():
        if np.ptp(trace) > 0:
            halves = trace if len(trace) > 1 else trace[:, : trace.size // 2 * 2].reshape(2, -1)
            with np.errstate(all="ignore"):
                rhat = array_stats.rhat(halves, method="z_scale")
                rows[name] = float(np.nan_to_num(rhat, nan=np.inf)), float(array_stats.ess(trace))
    return pd.DataFrame.from_dict(rows, orient="index", columns=["r_hat", "ess"])


def unconverged(table: pd.DataFrame, longer: str) -> list[str]:
    """A message if `diagnose` shows poor chains; ``longer`` is the argument that lengthens them."""
    poor = table[(table["r_hat"] > _WORST_RHAT) | (table["ess"] < _LEAST_ESS)]
    if poor.empty:
        return []
    return [
        f"the chains have not converged for {', '.join(poor.index)} (R-hat up to "
        f"{poor['r_hat'].max():.2f}, effective draws down to {poor['ess'].min():.0f}); raise "
        f"{longer}=, or narrow the priors"
    ]
