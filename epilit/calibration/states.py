"""The hidden states that go with a fit's draws. A method may put off drawing them until asked."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..engines.lna_states import StateSampler
from ..engines.states import Path, State
from ..engines.statespace import StateSpace
from ..models.layout import Layout
from ..models.parameters import Values
from ..support.types import Array


class Hidden(Protocol):
    """Both paths finish with the `end`."""

    @property
    def filtered(self) -> Path:
        """Each period's state, given the counts up to it."""

    @property
    def smoothed(self) -> Path | None:
        """Whole paths, given all the counts; None if the method has none."""

    @property
    def end(self) -> State: ...

    @property
    def infected(self) -> Array:
        """(draw, period): cheap to have, and like the filtered states in law, if not draw by draw."""


class Drawn:
    """States that are at hand."""

    def __init__(
        self, layout: Layout, filtered: Path, end: State, smoothed: Path | None = None
    ) -> None:
        self.filtered = filtered
        self.smoothed = smoothed
        self.end = end
        self.infected = filtered.states[layout.infected].sum(axis=0)

    @classmethod
    def without_drift(
        cls, layout: Layout, states: Array, infections: Array, is_smoothed: bool = False
    ) -> "Drawn":
        """From ``states`` (state, draw, period), and the ``infections`` (draw,) by their end."""
        path = Path(states, np.zeros(states.shape[1:]))
        counters = np.array([np.zeros(len(infections)), infections])
        end = State(states[:, :, -1], path.log_transmission[:, -1], counters)
        return cls(layout, path, end, path if is_smoothed else None)


def _joined(first: Path, second: Path | None) -> Path:
    if second is None:
        return first
    return Path(*(np.concatenate(pair, axis=-1) for pair in zip(first, second, strict=True)))


class FromLna:
    """States that the LNA filter draws when first asked, as they cost a third as much as the fit.

    ``infected`` covers the LNA's periods. If particles take over after those, ``following`` has the
    state from which their smoothed paths begin, and the states that they give.
    """

    def __init__(
        self,
        space: StateSpace,
        values: Values,
        infected: Array,
        key: int,
        following: tuple[State, Drawn] | None = None,
    ) -> None:
        self._space = space
        self._values = values
        self._key = key
        self._draws, self._periods = infected.shape
        self._handed_over = following[0] if following else None
        self._tail = following[1] if following else None
        self.infected = (
            infected if self._tail is None else np.hstack([infected, self._tail.infected])
        )

    @property
    def _sampler(self) -> StateSampler:  # its compiled equations cannot be pickled
        return StateSampler(self._space, self._values, self._draws)

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._key, purpose])

    @cached_property
    def end(self) -> State:
        if self._tail is not None:
            return self._tail.end
        return self._sampler.one_after(self._periods, self._rng(0))

    @cached_property
    def filtered(self) -> Path:
        path = self._sampler.filtered(self._periods, self._rng(1))
        if self._tail is not None:
            return _joined(path, self._tail.filtered)
        path.states[:, :, -1] = self.end.people
        path.log_transmission[:, -1] = self.end.log_transmission
        return path

    @cached_property
    def smoothed(self) -> Path:
        path = self._sampler.smoothed(self._periods, self._handed_over or self.end, self._rng(2))
        return _joined(path, None if self._tail is None else self._tail.smoothed)
