"""`Fit`: the one result type of all calibration methods."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..checks import Seed, share
from ..data import Counts
from ..kernels.jit import Array
from ..models.parameters import Values
from ..simulation import report
from ..summaries import intervals, mid_rank
from . import doubts
from .problem import Problem
from .smc import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..forecast import Forecast


class Estimate(NamedTuple):
    """What a method hands back: equally weighted draws of parameters and hidden states."""

    values: Values
    states: Array  # (state, draw, period), at the end of each period
    log_transmission: Array  # (draw, period)
    infections: Array  # (draw,) from the start to the end of the last period
    predicted: Array  # (draw, period): true counts, as foreseen one period before
    effective: float
    log_evidence: float | None = None
    doubts: Sequence[str] = ()
    diagnostics: pd.DataFrame | None = None
    acceptance: pd.Series | None = None
    sample: Sample | None = None  # from which the default method can go on


class Fit:
    """A model fitted to counts. `epilit.fit` makes one.

    Attributes
    ----------
    draws : pandas.DataFrame
        Equally weighted posterior draws, a column for each parameter given (fixed ones too).
    effective_draws : float
        How many independent draws they are worth, as estimated by the method.
    log_evidence : float or None
        The log probability of the counts under the model and priors, if the method estimates it.
    diagnostics, acceptance : pandas objects, or None
        For Markov chains: R-hat and effective draws, and the share of each move accepted. The
        draws then come chain by chain.
    weekdays : ndarray or None
        If a weekly pattern was allowed for, the factors on the first seven counts.
    warnings : list of str
        The doubts about this fit. Each was also raised as a `FitWarning`.
    model, counts, parameters, method
        As given.
    """

    def __init__(
        self,
        problem: Problem,
        estimate: Estimate,
        method: str,
        options: dict[str, Any],
        rng: np.random.Generator,
    ) -> None:
        self.model, self.counts, self.method = problem.model, problem.counts, method
        self.parameters = problem.priors.given
        self._problem, self._estimate = problem, estimate
        n = estimate.states.shape[1]
        self.draws = pd.DataFrame(
            {name: np.broadcast_to(estimate.values[name], n) for name in ["r0", *self.parameters]}
        ).rename_axis("draw")
        self.effective_draws, self.log_evidence = estimate.effective, estimate.log_evidence
        self.diagnostics, self.acceptance = estimate.diagnostics, estimate.acceptance
        self._predictions = report(
            estimate.predicted, estimate.values, rng, problem.exposure(0, len(problem.y))
        )
        self.weekdays, self._options = problem.weekdays, options
        self._doubts = doubts.find(self)
        self.warnings = list(self._doubts.values())

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """Mean, sd, median and central interval of each parameter that has a prior."""
        free = [c for c in self.draws if c in self._problem.priors.free or np.ptp(self.draws[c])]
        draws = self.draws[free or list(self.draws)]
        table = intervals(draws.to_numpy(), pd.Index(draws.columns, name="parameter"), level)
        return pd.DataFrame({"mean": draws.mean(), "sd": draws.std()}, index=table.index).join(
            table
        )

    @cached_property
    def state_draws(self) -> xr.Dataset:
        """Draws (draw, period) of each compartment and of ``r_eff``, at the end of each period.

        A period's states are judged from the counts up to it, with parameters from all counts;
        Gibbs sampling uses all counts for both.
        The last period's are a joint draw; use the earlier ones one at a time.
        """
        layout, estimate = self.model._layout, self._estimate
        r_eff = layout.reproduction(
            layout.rates(estimate.values), estimate.states.transpose(1, 2, 0)
        )
        variables = layout.by_compartment(estimate.states)
        variables["r_eff"] = r_eff * np.exp(estimate.log_transmission)
        return xr.Dataset(
            {name: (("draw", "period"), array) for name, array in variables.items()},
            coords={"period": self.counts.index.to_numpy()},
        )

    def states(self, quantile: float = 0.5) -> pd.DataFrame:
        """A quantile of `state_draws`, by default the median: a row for each period."""
        share("quantile", quantile)
        columns = {
            name: np.quantile(v.values, quantile, axis=0) for name, v in self.state_draws.items()
        }
        return pd.DataFrame(columns, index=self.counts.index)

    def check(self, level: float = 0.9) -> pd.DataFrame:
        """Each count beside its prediction from the counts before it.

        The parameters come from all counts, so this flatters a short series. ``rank`` is the
        share of predictions below the count (ties count half), and is near 0 or 1 for a miss.
        """
        y, table = self._problem.y, intervals(self._predictions, self.counts.index, level)
        rank = mid_rank(self._predictions, y)
        inside = pd.array((table["lower"] <= y) & (y <= table["upper"]), dtype="boolean")
        inside[np.isnan(y)] = pd.NA
        table.insert(0, "observed", y)
        return table.assign(inside=inside, rank=np.where(np.isnan(y), np.nan, rank))

    def update(self, counts: Counts, *, rng: Seed = None) -> "Fit":
        """The fit to a longer series, with the same settings except ``incomplete``.

        If the series only adds counts, the default method goes on from this posterior, which is
        faster. Otherwise it starts over.
        """
        from . import refit

        return refit(self, counts, rng)

    def forecast(
        self,
        horizon: int | None = None,
        *,
        transmission: Mapping[Any, float] | None = None,
        rng: Seed = None,
    ) -> "Forecast":
        """Simulate the next ``horizon`` periods (4, or 14 if daily), once from each draw.

        ``transmission={"2024-02-05": 0.7}`` multiplies transmission by 0.7 from that date on, until
        any later entry. A dated period is taken to begin on its date; see docs/forecasting.md.
        """
        from ..forecast import Forecast

        if horizon is None:
            horizon = 14 if self.counts.step == 1 else 4
        return Forecast(self, horizon, transmission=transmission, rng=rng)

    def plot(self) -> "Figure":
        """The counts with their predictions, the number infected, and R_eff."""
        from ..plots.counts import plot_fit

        return plot_fit(self)

    def plot_parameters(self) -> "Figure":
        """Each parameter's posterior over its prior."""
        from ..plots.counts import plot_parameters

        return plot_parameters(self)

    def __repr__(self) -> str:
        low, median, high = self.draws["r0"].quantile([0.05, 0.5, 0.95])
        return (
            f"<Fit of {self.model.name} to {len(self.counts)} periods by {self.method!r}: "
            f"R0 = {median:.2f} (90%: {low:.2f} to {high:.2f})>"
        )

    def _repr_html_(self) -> Any:
        return self.summary().to_html(float_format="{:.3g}".format)
