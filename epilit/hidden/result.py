"""`HiddenInfections`: what a line list says about the people who are not on it."""

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..checks import Seed, generator, tails, whole
from ..data.counts import label_text
from ..errors import FitWarning, InputError, warn
from ..kernels.jit import Array
from ..summaries import Measured
from . import risk
from .belief import Belief
from .evidence import Evidence
from .testing import result_chances

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class HiddenInfections:
    """The distribution of the number who are infected and have had no symptoms.

    Attributes
    ----------
    pmf : ndarray
        ``pmf[k]`` is the chance of k such people. It ends where what is left is negligible.
    method : str
        "closed form", "forward filter", "gibbs" or "rjmcmc".
    log_likelihood : float or None
        For the exact methods, the log density of the line list.
    truncation_error : float
        For the forward filter, how much a larger grid changed the answer.
    diagnostics, acceptance, trace : pandas objects, or None
        For the samplers: R-hat and effective draws, the share of each move that was accepted, and
        the chains after burn-in, with the draws of any parameter that has a prior.
    model, cases, at
        As given, with ``at`` on the list's own clock.
    """

    def __init__(
        self, evidence: Evidence, belief: Belief, method: str, seed: int,
        log_likelihood: float | None = None, truncation_error: float = 0.0,
    ) -> None:  # fmt: skip
        self._evidence = evidence
        self._course = evidence.course
        self._belief = belief
        self._seed = seed
        self.model = evidence.course.model
        self.cases = evidence.cases
        self.at = evidence.cases.label(evidence.at)
        self.method = method
        self.log_likelihood = log_likelihood
        self.truncation_error = truncation_error
        self.diagnostics: pd.DataFrame | None = None
        self.acceptance: pd.Series | None = None
        self.trace: pd.DataFrame | None = None
        self._doubts: dict[Any, str] = {}
        self._quiet = self.model.population - len(evidence.order)

    @property
    def warnings(self) -> list[str]:
        """The doubts about this result. Each was also raised as a `FitWarning`."""
        return list(self._doubts.values())

    def _by_number(self, values: Array) -> Array:
        hidden = self._belief.hidden(self._course)
        return np.bincount(hidden.ravel(), values.ravel())[: self._quiet + 1]

    @property
    def pmf(self) -> Array:
        """The chance of each number of hidden infections, from 0."""
        return self._by_number(self._belief.weights)

    @property
    def mean(self) -> float:
        """The expected number."""
        return float((self._belief.weights * self._belief.hidden(self._course)).sum())

    def joint(self) -> pd.DataFrame:
        """Each combination of people in the compartments, such as (S, E, A), and its ``probability``."""
        belief = self._belief
        group, e = np.nonzero(belief.weights > 1e-16)
        states = belief.at(group, e) + belief.stages.sum(axis=0)
        table = pd.DataFrame(self.model._layout.by_compartment(states.T)).round().astype(int)
        weights = pd.Series(belief.weights[group, e], name="probability")
        return weights.groupby([table[c] for c in table]).sum().reset_index()

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """Mean, median and central interval of the hidden, and of the people in each compartment."""
        joint = self.joint()
        chance, rows = joint.pop("probability"), {}
        joint.insert(0, "hidden", joint[self._course.names[: self._course.onset]].sum(axis=1))
        for name, people in joint.items():
            ends = np.quantile(people, [0.5, *tails(level)], weights=chance, method="inverted_cdf")
            rows[name] = people @ chance, *ends
        return pd.DataFrame.from_dict(
            rows, orient="index", columns=["mean", "median", "lower", "upper"]
        )

    def major_outbreak_probability(
        self,
        threshold: float = 0.1,
        *,
        method: str | None = None,
        runs: int = 100_000,
        rng: Seed = None,
    ) -> Measured:
        """The chance that more than the share ``threshold`` of the population is ever infected.

        Parameters
        ----------
        method : {"exact", "simulation", "branching"}, optional
            "exact" sums over all futures of the finite population. "simulation" makes ``runs``
            futures. "branching" is the chance of not dying out if no more susceptibles were used
            up. The default is "exact" where that is possible and quick, else "simulation".
        rng : int or numpy.random.Generator, optional
            By default a seed that came from the one given to `hidden_infections`.

        Returns
        -------
        float
            With the ``method`` used and the Monte Carlo ``error`` of its runs.
        """
        rng = generator(self._seed if rng is None else rng)
        return risk.probability(self._course, self._belief, threshold, method, runs, rng)

    def _risks(self, threshold: float) -> Array:
        exact = risk.choose_method(self._course, self._belief, threshold) == "exact"
        return risk.by_state(
            self._course, self._belief, threshold, "exact" if exact else "branching"
        )

    def risk_by_number(self, threshold: float = 0.1) -> pd.DataFrame:
        """For each number of hidden infections, its ``probability`` and the ``risk`` if it is so.

        The risk is by the "exact" method where that is the default, else by "branching".
        """
        pmf, both = self.pmf, self._by_number(self._belief.weights * self._risks(threshold))
        k = np.flatnonzero(pmf > 1e-12)
        return pd.DataFrame(
            {"probability": pmf[k], "risk": both[k] / pmf[k]}, pd.Index(k, name="hidden")
        )

    def after_testing(
        self, tested: int, positive: int, sensitivity: float = 1.0, specificity: float = 1.0
    ) -> "HiddenInfections":
        """The distribution after testing a random sample of the people without symptoms.

        Those found positive still count as hidden and stay in the population. A second call takes
        the second sample to be drawn independently of the first.
        """
        chances = result_chances(self._quiet, len(self.pmf) - 1, tested, sensitivity, specificity)
        if whole("positive", positive, least=0) > tested:
            raise InputError(f"positive={positive} is more than tested={tested}")
        column = (
            chances[:, int(positive)] if positive < chances.shape[1] else np.zeros(len(chances))
        )
        weights = (
            self._belief.weights * column[self._belief.hidden(self._course).clip(max=self._quiet)]
        )
        if weights.sum() < 1e-25:
            raise InputError(
                f"{positive} positives among {tested} are all but impossible given the line list; "
                "check the test's sensitivity and specificity, r0, and whether cases are missing"
            )
        after = copy.copy(self)
        after._belief = self._belief._replace(weights=weights / weights.sum())
        after._doubts = dict(self._doubts)
        groups = after._belief.weights.sum(axis=1)
        if weights.sum() < 1e-5 or (self.trace is not None and 1 / (groups @ groups) < 100):
            after._doubts["test"] = (
                "the test result is far from what the line list suggests, so the update is "
                "unreliable; check the test's accuracy, the parameters, and whether cases are missing"
            )
            warn(after._doubts["test"], FitWarning)
        return after

    def value_of_testing(
        self, tested: int | Sequence[int], sensitivity: float = 1.0, specificity: float = 1.0,
        threshold: float = 0.1,
    ) -> pd.DataFrame:  # fmt: skip
        """How much each number of tests is expected to narrow the answer, before any is made.

        ``hidden_error`` and ``risk_error`` are the root mean square distances, expected after the
        tests, of the estimates from the true number and from the risk that the true state implies.
        """
        weights, rows = self._belief.weights, dict[int, Any]()
        targets = {
            "hidden_error": self._belief.hidden(self._course),
            "risk_error": self._risks(threshold),
        }
        for n in np.atleast_1d(tested).tolist():
            chances = result_chances(self._quiet, len(self.pmf) - 1, n, sensitivity, specificity)
            result, rows[n] = np.maximum(self.pmf @ chances, 1e-300), {}
            for name, value in targets.items():
                explained = ((self._by_number(weights * value) @ chances) ** 2 / result).sum()
                rows[n][name] = np.sqrt(max((weights * value**2).sum() - explained, 0))
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("tested")

    def plot(self, threshold: float = 0.1) -> "Figure":
        """The distribution, and the risk that each number would imply."""
        from ..plots.hidden import plot_hidden

        return plot_hidden(self, threshold)

    def __repr__(self) -> str:
        low, high = np.searchsorted(np.cumsum(self.pmf), [0.05, 0.95])
        return (
            f"<HiddenInfections at {label_text(self.at)}: mean {self.mean:.1f} "
            f"(90%: {low} to {high}), by {self.method}>"
        )
