"""The one model type: a population, its flows, and which flow is observed."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..support.checks import known, whole
from ..support.errors import InputError, listed
from . import display
from .flows import Flow, Infection, Progression, Quantity
from .layout import Layout
from .parameters import AMOUNT, COMMON, PERIOD, SHARE, Range, Values, numbers_for_runs

_RESERVED = ("cases", "infections", "r_eff", "run", "day", "draw", "period")
_MOST_PEOPLE = 10**12


class Model:
    """A stochastic compartmental model of a closed, well-mixed population.

    Parameters
    ----------
    population : int, mapping or None
        The number of people. With several susceptible groups, the size of each, such as
        ``{"S_young": 4000, "S_old": 6000}``. None says that it is unknown: it is then taken
        as so large that no one runs out, which suits growth, Rt and a short forecast.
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
        population: int | Mapping[str, int] | None,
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
        touched = [name for flow in self.flows for name in (flow.source, flow.target)]
        self.compartments = tuple(dict.fromkeys(touched))
        if taken := set(self.compartments) & set(_RESERVED):
            raise InputError(f"results use the name {listed(taken)}; rename that compartment")
        infectious = [name for flow in infections for name in flow.by]
        sources = {flow.source for flow in self.flows}
        ends = [name for name in self.compartments if name not in sources]
        self.has_population = population is not None
        self.groups = self._groups(_MOST_PEOPLE if population is None else population, infections)
        self.population = sum(self.groups.values())
        self.index = index or ("I" if "I" in self.compartments else infectious[0])
        self.immune = immune or ("R" if "R" in self.compartments else next(reversed(ends), None))
        for compartment in (*infectious, *self.groups, self.index, self.immune or self.index):
            known("compartment", compartment, self.compartments, "the model has")
        self.observed = self._observed(observed)
        self.name = name or "-".join(self.compartments)

        # What the rest of epilit uses of a model; see docs/development.md.
        self._own_ranges = self._find_ranges()
        common = {name: parameter.range for name, parameter in COMMON.items()}
        self.ranges = self._own_ranges | {"transmission_rate": AMOUNT} | common
        self.layout = Layout(self.compartments, self.flows, self.observed, self.groups)
        self.origins = self._find_origins()
        self.immune_of = {}  # for each group, the compartment of those who start immune
        for group in self.groups:
            own = [end for end in (*ends, self.immune) if end and group in self.origins[end]]
            self.immune_of[group] = immune or (own[-1] if own else self.immune)

    def _groups(
        self, population: int | Mapping[str, int], infections: list[Infection]
    ) -> dict[str, int]:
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
        reach = self.layout.reach(infections=True)
        first = {name: stages[0] for name, stages in self.layout.states.items()}
        origins = {}
        for name, state in first.items():
            feeding = [group for group in self.groups if reach[first[group], state]]
            origins[name] = [name] if name in self.groups else feeding or list(self.groups)
        return origins

    def _observed(
        self, observed: Sequence[str] | Sequence[Sequence[str]]
    ) -> tuple[tuple[str, str], ...]:
        given = [observed] if not observed or isinstance(observed[0], str) else observed
        pairs = [tuple(pair or ()) for pair in given]
        valid = list(dict.fromkeys((flow.source, flow.target) for flow in self.flows))
        for pair in pairs:
            known("flow", pair, valid, "observed must be one of")
        return tuple(dict.fromkeys((str(source), str(target)) for source, target in pairs))

    def _find_ranges(self) -> dict[str, Range]:
        """The model's own parameters, with the values that each can take."""
        uses: list[tuple[Quantity | None, Range]] = []
        for flow in self.flows:
            if isinstance(flow, Progression):
                uses += [(flow.period, PERIOD), (flow.share, SHARE)]
            else:
                uses += [(weight, AMOUNT) for weight in flow.by.values()]
        ranges = {"r0": AMOUNT}
        for name, allowed in uses:
            if not isinstance(name, str):
                continue
            reserved = name in (*COMMON, "r0", "transmission_rate")
            if reserved or ranges.get(name, allowed) != allowed:
                raise InputError(f"the parameter {name!r} has two meanings; rename one")
            ranges[name] = allowed
        return ranges

    @cached_property
    def opened(self) -> "Model":
        """The same model, with a layout that has room for ``import_rate``."""
        twin = copy.copy(self)
        twin.layout = Layout(self.compartments, self.flows, self.observed, self.groups, True)
        return twin

    def check_population(self, user: str) -> None:
        """Refuse a model of an unknown population."""
        if not self.has_population:
            raise InputError(
                f"{user} needs the population: give the number of people among whom it spreads"
            )

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that must be given. Those common to all models are optional."""
        return tuple(self._own_ranges)

    def check_names(self, parameters: Mapping[str, object]) -> None:
        """Refuse parameters that lack a name that the model needs, or have one that it lacks."""
        if not isinstance(parameters, Mapping):
            raise InputError(f"parameters must be a dict, with {listed(self.parameters)}")
        for name in parameters:
            if name not in self.ranges and "drift" in parameters and "_period" in str(name):
                raise InputError(
                    f"no parameter {name!r}; the {self.name} model takes {listed(self.parameters)}. "
                    "A preset suits SEIR unless it is given the model, as in presets.influenza(model)"
                )
            known("parameter", name, self.ranges, f"the {self.name} model takes")
        if "r0" in parameters and "transmission_rate" in parameters:
            raise InputError("r0 and transmission_rate determine each other; give only one")
        given = {*parameters, "r0"} if "transmission_rate" in parameters else set(parameters)
        if missing := [name for name in self.parameters if name not in given]:
            raise InputError(f"the {self.name} model also needs a value for {listed(missing)}")

    def checked_values(self, parameters: Mapping[str, ArrayLike], size: int = 1) -> Values:
        """Check parameters, each one number or ``size`` of them, and add the neutral ones."""
        self.check_names(parameters)
        values = {name: np.array([float(common.neutral)]) for name, common in COMMON.items()}
        for name, given in parameters.items():
            values[name] = numbers_for_runs(name, given, size)
            self.ranges[name].check(name, values[name])
        return self.with_r0(values)

    def with_r0(self, values: Values) -> Values:
        """Work out r0, where the transmission rate is given in its place."""
        if "transmission_rate" not in values:
            return values
        beta_for_one = self.layout.beta(values | {"r0": np.ones(1)})
        return values | {"r0": values["transmission_rate"] / beta_for_one}

    def transmission_rate(self, parameters: Mapping[str, float]) -> float:
        """The beta, a day, for which the next-generation matrix has ``r0`` as its largest root."""
        return float(self.layout.beta(self.checked_values(parameters))[0])

    def __repr__(self) -> str:
        seen = ", ".join(f"{source}->{target}" for source, target in self.observed)
        people = f"{self.population:,} people" if self.has_population else "an unknown population"
        return f"<{self.name} model of {people}, observing {seen}>"

    def diagram(self) -> str:
        """The compartments and flows as HTML, for epilit's own layers; not a public name."""
        return display.diagram(self.name, self.layout, self.has_population, as_image=True)

    def _repr_html_(self) -> str:
        return display.diagram(self.name, self.layout, self.has_population, as_image=False)

    def _repr_markdown_(self) -> str:
        return display.equations(self.layout)

    def _ipython_display_(self) -> None:
        from IPython.display import display as show

        show({"text/html": self.diagram(), "text/plain": repr(self)}, raw=True)
        show({"text/markdown": self._repr_markdown_(), "text/plain": ""}, raw=True)


def check_model(model: object) -> None:
    """Refuse anything but a `Model`."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model, such as models.seir(10_000); got {model!r:.60}")
