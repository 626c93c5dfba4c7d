"""A model's declaration turned into arrays: stages, rates and the next-generation matrix."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError, listed
from ..kernels.jit import Array
from ..kernels.network import Network
from .flows import Flow, Infection, Progression, Quantity
from .parameters import Values

_MOST_STATES = 500


class Term(NamedTuple):
    """One term of the hazard with which people move between two states."""

    source: int
    target: int
    infector: int  # the number of states, for a progression
    flow: Flow


def value_of(quantity: Quantity, values: Values) -> Array:
    """A number or a parameter, as an array over draws."""
    return values[quantity] if isinstance(quantity, str) else np.array([float(quantity)])


def _check_exits(source: str, exits: list[Progression]) -> None:
    shares = [flow.share for flow in exits if flow.share is not None]
    if len(exits) > 1 and not shares and any(flow.stages > 1 for flow in exits):
        raise InputError(f"the ways out of {source!r} have stages, so give each its share=")
    if not shares:
        return
    if len({(flow.period, flow.stages) for flow in exits}) > 1:
        raise InputError(
            f"the branches out of {source!r} differ in period or stages; branch one step earlier, "
            "into two compartments that each have their own"
        )
    if len(exits) - len(shares) > 1:
        raise InputError(f"only one branch out of {source!r} may leave out its share=")
    if not any(isinstance(share, str) for share in shares):
        _rest(source, exits, {})


def _rest(source: str, exits: list[Progression], values: Values) -> Array:
    """The share left for the branch that gives none."""
    given = [value_of(flow.share, values) for flow in exits if flow.share is not None]
    rest = 1 - sum(given, np.zeros(1))
    wrong = np.abs(rest) > 1e-9 if len(given) == len(exits) else rest < -1e-9
    if wrong.any():
        raise InputError(
            f"the shares out of {source!r} add up to {1 - rest[wrong][0]:g}, not 1; a branch "
            "that leaves out its share= takes the rest"
        )
    return np.maximum(rest, 0)


class Layout:
    """The states of a model (a compartment has one for each stage) and the flows between them."""

    def __init__(
        self,
        compartments: Sequence[str],
        flows: Sequence[Flow],
        observed: Sequence[tuple[str, str]],
        groups: Mapping[str, int],
    ) -> None:
        self.exits = {
            c: [f for f in flows if isinstance(f, Progression) and f.source == c]
            for c in compartments
        }
        self.states: dict[str, range] = {}
        self.size = 0
        for c, exits in self.exits.items():
            _check_exits(c, exits)
            self.states[c] = range(self.size, self.size + (exits[0].stages if exits else 1))
            self.size += len(self.states[c])
        if self.size > _MOST_STATES:
            raise InputError(f"the model has {self.size} stages in all; use at most {_MOST_STATES}")
        self.population = sum(groups.values())
        self.naive = np.zeros(self.size)  # everyone susceptible
        for c, people in groups.items():
            self.naive[self.states[c][0]] = people

        routes: dict[tuple[int, int, bool], list[Term]] = {}
        for flow in flows:
            for term in self._terms(flow):
                routes.setdefault((*term[:2], term.infector < self.size), []).append(term)
        self.terms = [term for route in routes.values() for term in route]
        seen = {(s, self.states[b][0]) for a, b in observed for s in self.states[a]}
        # Counter 0 is the observed events, and counter 1 the infections.
        self.network = Network(
            states=self.size,
            source=np.array([source for source, _, _ in routes]),
            target=np.array([target for _, target, _ in routes]),
            first=np.cumsum([0, *map(len, routes.values())], dtype=np.uint32),
            infector=np.array([term.infector for term in self.terms]),
            counted=np.array([[key[:2] in seen for key in routes], [key[2] for key in routes]]),
        )
        self.infectious = self.network.infector < self.size  # by term
        self._find_infected()

    def _terms(self, flow: Flow) -> list[Term]:
        source, target = self.states[flow.source], self.states[flow.target][0]
        if isinstance(flow, Infection):
            infectors = [k for c in flow.by for k in self.states[c]]
            return [Term(s, target, k, flow) for s in source for k in infectors]
        inner = source[:-1] if flow is self.exits[flow.source][0] else ()
        ends = [*((s, s + 1) for s in inner), (source[-1], target)]
        return [Term(s, t, self.size, flow) for s, t in ends]

    def counting(self, counters: int) -> Network:
        """The network with its first counter (observed events) or both (infections too)."""
        return self.network._replace(counted=self.network.counted[:counters])

    def reach(self, infections: bool) -> Array:
        """(K, K): whether people can pass from one state to another, in one step or more."""
        linked = np.zeros((self.size, self.size), dtype=bool)
        for term in self.terms:
            linked[term.source, term.target] |= infections or term.infector == self.size
        for k in range(self.size):
            linked |= np.outer(linked[:, k], linked[k])
        return linked

    def _find_infected(self) -> None:
        """The infected states: those from infection up to the last infectious one."""
        leads = self.reach(infections=False) | np.eye(self.size, dtype=bool)
        infections = [term for term in self.terms if term.infector < self.size]
        self.entries = sorted({term.target for term in infections})
        infectors = sorted({term.infector for term in infections})
        self.infected = np.flatnonzero(leads[:, infectors].any(axis=1))
        if not np.isin(self.entries, self.infected).any():
            raise InputError("the infected never become infectious; check by= and the flows")
        self.entries = [k for k in self.entries if k in self.infected]
        trapped = self.infected[~np.delete(leads[self.infected], self.infected, axis=1).any(axis=1)]
        if trapped.size:
            names = [c for c, states in self.states.items() if states[-1] in trapped]
            raise InputError(
                f"people in {listed(names)} stay infected for ever, so R0 is infinite; add a "
                "Progression that ends the infection"
            )

    def unit_rates(self, values: Values) -> Array:
        """(draw, T): the coefficient of each term when beta is 1."""
        owner = {k: c for c, states in self.states.items() for k in states}
        columns = []
        for source, target, infector, flow in self.terms:
            if isinstance(flow, Infection):
                columns.append(value_of(flow.by[owner[infector]], values) / self.population)
                continue
            rate, exits = flow.stages / value_of(flow.period, values), self.exits[flow.source]
            if owner[target] != owner[source] and any(f.share is not None for f in exits):
                rest = _rest(flow.source, exits, values)
                rate = rate * (rest if flow.share is None else value_of(flow.share, values))
            columns.append(rate)
        return np.column_stack(np.broadcast_arrays(*columns))

    def reproduction(self, rates: Array, x: Array) -> Array:
        """The largest root of the next-generation matrix at the states x (draw, period, K)."""
        place = {int(k): i for i, k in enumerate(self.infected)}
        n, m = len(place), len(self.entries)
        leave = np.zeros((len(rates), n, n))
        for (source, target, infector, _), rate in zip(self.terms, rates.T, strict=True):
            if infector == self.size and source in place:
                leave[:, place[source], place[source]] += rate
                if target in place:
                    leave[:, place[target], place[source]] -= rate
        # Days that someone who enters at each state goes on to spend in each infected state.
        entered = np.eye(n)[None, :, [place[k] for k in self.entries]]
        days = entered / leave if n == 1 else np.linalg.solve(leave, entered)
        matrix = np.zeros((max(len(rates), len(x)), x.shape[1], m, m))
        for (source, target, infector, _), rate in zip(self.terms, rates.T, strict=True):
            if infector < self.size and target in self.entries:
                caused = rate[:, None] * days[:, place[infector]]
                matrix[:, :, self.entries.index(target)] += x[:, :, source, None] * caused[:, None]
        return matrix[..., 0, 0] if m == 1 else np.abs(np.linalg.eigvals(matrix)).max(axis=-1)

    def beta(self, values: Values, unit_rates: Array | None = None) -> Array:
        """(draw,): the transmission rate that gives ``r0``."""
        rates = self.unit_rates(values) if unit_rates is None else unit_rates
        unit = self.reproduction(rates, self.naive[None, None])[:, 0]
        if not (unit > 0).all():
            raise InputError("no one infects with these weights and shares; make one positive")
        return values["r0"] / unit

    def rates(self, values: Values) -> Array:
        """(draw, T): the coefficient of each term."""
        rates = self.unit_rates(values)
        return rates * np.where(self.infectious, self.beta(values, rates)[:, None], 1)

    def fastest_exit(self, rates: Array) -> Array:
        """(draw,): the highest rate at which people progress out of any state."""
        out = np.zeros((self.size, len(rates)))
        for term, rate in zip(self.terms, rates.T, strict=True):
            if term.infector == self.size:
                out[term.source] += rate
        return out.max(axis=0)

    def speed(self, rates: Array, x: Array) -> Array:
        """(draw,): the fastest exit plus the rate of infection by one infective, at the states x."""
        by = np.zeros((self.size, max(len(rates), len(x))))
        for term, rate in zip(self.terms, rates.T, strict=True):
            if term.infector < self.size:
                by[term.infector] += rate * x[:, term.source]
        return self.fastest_exit(rates) + by.max(axis=0)

    def restore_total(self, x: Array) -> None:
        """Make the states along the first axis of x add up to the population, in place.

        Those who neither infect nor can be infected take up the difference, as far as they can.
        """
        spare = np.ones(self.size, dtype=bool)
        spare[self.infected] = spare[self.network.source[self.network.counted[1]]] = False
        room, rest = np.maximum(self.population - x[~spare].sum(axis=0), 0), x[spare] + 1e-9
        x[spare] = rest * room / rest.sum(axis=0).clip(1e-9)
        x *= self.population / x.sum(axis=0)

    def by_compartment(self, x: Array) -> dict[str, Array]:
        """Add up the stages of each compartment along the first axis of x."""
        return {
            c: x[k[0]] if len(k) == 1 else x[k.start : k.stop].sum(axis=0)
            for c, k in self.states.items()
        }
