"""The one model type: a population, its flows, and which flow is observed."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import is_number, known, whole
from ..errors import InputError, listed
from .flows import Flow, Infection, Progression
from .layout import Layout
from .parameters import AMOUNT, COMMON, PERIOD, SHARE, Range, Values

_RESERVED = ("cases", "infections", "r_eff", "run", "day", "draw", "period")
_MOST_PEOPLE = 10**12


class Model:
    """A stochastic compartmental model of a closed, well-mixed population.

    Parameters
    ----------
    population : int or mapping
        The number of people. With several susceptible groups, the size of each, such as
        ``{"S_young": 4000, "S_old": 6000}``.
    flows : sequence of Infection and Progression
    observed : (str, str), or a list of such pairs
        The flow whose events are counted as cases.
    index : str, optional
        The compartment of the ``initial_infected``: "I", or else the first infectious one.
    immune : str, optional
        The compartment of those who are not ``susceptible`` at the start: "R", or else the last
        that no one leaves; with groups, the last such that each group leads to.
    name : str, optional

    Examples
    --------
    >>> model = Model(population=10_000, observed=("E", "I"), flows=[
    ...     Infection("S", "E", by={"A": 0.5, "I": 1.0}),
    ...     Progression("E", "A", period="latent_period", share="silent"),
    ...     Progression("E", "I", period="latent_period"),
    ...     Progression("A", "R", period="infectious_period"),
    ...     Progression("I", "R", period="infectious_period", stages=2),
    ... ])
    >>> model.parameters
    ('r0', 'latent_period', 'silent', 'infectious_period')
    """

    def __init__(
        self,
        population: int | Mapping[str, int],
        flows: Iterable[Flow],
        observed: Sequence[str] | Sequence[Sequence[str]],
        *,
        index: str | None = None,
        immune: str | None = None,
        name: str | None = None,
    ) -> None:
        self.flows = tuple(flows)
        if not all(isinstance(flow, Flow) for flow in self.flows):
            raise InputError("flows must be a list of Infection(...) and Progression(...)")
        infections = [flow for flow in self.flows if isinstance(flow, Infection)]
        if not infections:
            raise InputError("no one is ever infected; add Infection('S', 'I', by={'I': 1.0})")
        self.compartments = tuple(
            dict.fromkeys(c for f in self.flows for c in (f.source, f.target))
        )
        if taken := set(self.compartments) & set(_RESERVED):
            raise InputError(f"results use the name {listed(taken)}; rename that compartment")
        infectious = [c for flow in infections for c in flow.by]
        ends = [c for c in self.compartments if all(f.source != c for f in self.flows)]
        self.groups = self._groups(population, infections)
        self.population = sum(self.groups.values())
        self.index = index or ("I" if "I" in self.compartments else infectious[0])
        self.immune = immune or ("R" if "R" in self.compartments else ends[-1] if ends else None)
        for c in (*infectious, *self.groups, self.index, self.immune or self.index):
            known("compartment", c, self.compartments, "the model has")
        self.observed = self._observed(observed)
        self.name = name or "-".join(self.compartments)
        self._ranges = self._own_ranges()
        self._layout = Layout(self.compartments, self.flows, self.observed, self.groups)
        self._origins = self._find_origins()
        self._immune_of = {}
        for group in self.groups:
            own = [c for c in (*ends, self.immune) if c and group in self._origins[c]]
            self._immune_of[group] = immune or (own[-1] if own else self.immune)

    def _groups(self, population: Any, infections: list[Infection]) -> dict[str, int]:
        if not isinstance(population, Mapping):
            entered = {flow.target for flow in self.flows}
            sources = list(dict.fromkeys(flow.source for flow in infections))
            unfed = [c for c in sources if c not in entered] or sources[:1]
            if len(unfed) > 1:
                raise InputError(
                    f"{listed(unfed)} are all susceptible; give the size of each, as in "
                    f"population={dict.fromkeys(unfed, 5000)}"
                )
            population = {unfed[0]: population}
        groups = {c: whole("population", size) for c, size in population.items()}
        if not 0 < sum(groups.values()) <= _MOST_PEOPLE:
            raise InputError(f"population must lie between 1 and {_MOST_PEOPLE:,}")
        return groups

    def _find_origins(self) -> dict[str, list[str]]:
        """For each compartment, the groups that its people can have come from."""
        reach = self._layout.reach(infections=True)
        first = {c: states[0] for c, states in self._layout.states.items()}
        fed = {c: [g for g in self.groups if reach[first[g], k]] for c, k in first.items()}
        return {c: [c] if c in self.groups else fed[c] or list(self.groups) for c in first}

    def _observed(self, observed: Any) -> tuple[tuple[str, str], ...]:
        pairs = [observed] if not observed or isinstance(observed[0], str) else observed
        valid = list(dict.fromkeys((flow.source, flow.target) for flow in self.flows))
        for pair in pairs:
            known("flow", tuple(pair or ()), valid, "observed must be one of")
        return tuple(dict.fromkeys((source, target) for source, target in pairs))

    def _own_ranges(self) -> dict[str, Range]:
        ranges = {"r0": AMOUNT}
        for flow in self.flows:
            uses: list[tuple[Any, Range]] = (
                [(flow.period, PERIOD), (flow.share, SHARE)]
                if isinstance(flow, Progression)
                else [(weight, AMOUNT) for weight in flow.by.values()]
            )
            for name, allowed in uses:
                if not isinstance(name, str):
                    continue
                if (
                    name in COMMON
                    or name in ("r0", "transmission_rate")
                    or ranges.setdefault(name, allowed) != allowed
                ):
                    raise InputError(f"the parameter {name!r} has two meanings; rename one")
        return ranges

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that must be given. Those common to all models are optional."""
        return tuple(self._ranges)

    @cached_property
    def _all_ranges(self) -> dict[str, Range]:
        return (
            self._ranges
            | {"transmission_rate": AMOUNT}
            | {name: common.range for name, common in COMMON.items()}
        )

    def _check_names(self, parameters: Any) -> None:
        if not isinstance(parameters, Mapping):
            raise InputError(f"parameters must be a dict, with {listed(self.parameters)}")
        for name in parameters:
            if name not in self._all_ranges and "drift" in parameters and "_period" in str(name):
                raise InputError(
                    f"no parameter {name!r}; the {self.name} model takes {listed(self.parameters)}. "
                    "A preset suits SEIR unless it is given the model, as in presets.influenza(model)"
                )
            known("parameter", name, self._all_ranges, f"the {self.name} model takes")
        if "r0" in parameters and "transmission_rate" in parameters:
            raise InputError("r0 and transmission_rate determine each other; give only one")
        if missing := [
            n for n in self.parameters["transmission_rate" in parameters :] if n not in parameters
        ]:
            raise InputError(f"the {self.name} model also needs a value for {listed(missing)}")

    def _values(self, parameters: Mapping[str, Any], size: int = 1) -> Values:
        """Check parameters, each one number or ``size`` of them, and add the neutral ones."""
        self._check_names(parameters)
        values = {name: np.array([float(common.neutral)]) for name, common in COMMON.items()}
        for name, given in parameters.items():
            array = np.atleast_1d(float(given) if is_number(given) else given)
            if array.dtype.kind not in "iuf" or array.shape not in [(1,), (size,)]:
                each = f", or one for each of the runs={size}" if array.size > 1 else ""
                raise InputError(f"{name} must be a number{each}; got {given!r:.60}")
            values[name] = array.astype(float)
            self._all_ranges[name].check(name, values[name])
        return self._with_r0(values)

    def _with_r0(self, values: Values) -> Values:
        """Work out r0, where the transmission rate is given in its place."""
        if "transmission_rate" not in values:
            return values
        return values | {
            "r0": values["transmission_rate"] / self._layout.beta(values | {"r0": np.ones(1)})
        }

    def transmission_rate(self, parameters: Mapping[str, float]) -> float:
        """The beta, a day, for which the next-generation matrix has ``r0`` as its largest root."""
        return float(self._layout.beta(self._values(parameters))[0])

    def __repr__(self) -> str:
        seen = ", ".join(f"{source}->{target}" for source, target in self.observed)
        return f"<{self.name} model of {self.population:,} people, observing {seen}>"

    def _repr_html_(self) -> str:
        from .display import diagram

        return diagram(self)

    def _repr_markdown_(self) -> str:
        from .display import equations

        return equations(self)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display({"text/html": self._repr_html_(), "text/plain": repr(self)}, raw=True)
        display({"text/markdown": self._repr_markdown_(), "text/plain": ""}, raw=True)


def check_model(model: Any) -> None:
    """Refuse anything but a `Model`."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model, such as models.seir(10_000); got {model!r:.60}")
