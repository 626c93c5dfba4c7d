"""The state of a model at its start."""

from collections.abc import Mapping

import numpy as np

from ..checks import is_number, known
from ..errors import InputError
from ..kernels.jit import Array
from .model import Model
from .parameters import Values


def start_state(model: Model, values: Values, initial: Mapping[str, float] | None = None) -> Array:
    """(draw, K): people in each state, not rounded.

    Those named in ``initial`` (by default the ``initial_infected``) are in the first stage of
    their compartment. Of the others, the share ``susceptible`` is susceptible and the rest immune.
    """
    layout = model._layout
    placed = {model.index: values["initial_infected"]}
    if initial is not None:
        if not isinstance(initial, Mapping):
            raise InputError(f"initial must be a dict, such as {{{model.index!r}: 10}}")
        for name, people in initial.items():
            known("compartment", name, model.compartments, "the model has")
            if not (is_number(people) and people >= 0):
                raise InputError(f"initial[{name!r}] must be a number of people; got {people!r}")
        placed = {name: np.array([float(people)]) for name, people in initial.items()}
    others = model.population - sum(placed.values(), np.zeros(1))
    if others.min() < 0:
        raise InputError(
            f"{model.population - others.min():,.0f} people at the start are more than the "
            f"population of {model.population:,}; lower their number or raise the population"
        )
    x = np.zeros((max(len(others), len(values["susceptible"])), layout.size))
    for name, count in placed.items():
        x[:, layout.states[name][0]] = count
    free = {name: size for name, size in model.groups.items() if name not in placed}
    for name, size in free.items():
        x[:, layout.states[name][0]] = others * values["susceptible"] * (size / sum(free.values()))
    immune = others * (1 - values["susceptible"]) if free else others
    if immune.any():
        if model.immune is None:
            raise InputError(
                "some people start neither susceptible nor infected, and the model has no "
                "compartment for them; name one with Model(..., immune=)"
            )
        x[:, layout.states[model.immune][0]] += immune
    return x


def whole_people(x: Array) -> Array:
    """Round each row of x to whole numbers with the same total (largest remainders first)."""
    floor = np.floor(x + 1e-9)
    short = np.rint(x.sum(axis=-1) - floor.sum(axis=-1))
    rank = np.argsort(np.argsort(floor - x, axis=-1, kind="stable"), axis=-1, kind="stable")
    return floor + (rank < short[..., None])
