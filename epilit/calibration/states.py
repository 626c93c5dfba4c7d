"""The hidden states that go with a fit's draws. A method may put off drawing them until asked."""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..models.layout import Layout
from ..support.types import Array


class Path(NamedTuple):
    """At the end of each period."""

    states: Array  # (state, draw, period)
    log_transmission: Array  # (draw, period)


class End(NamedTuple):
    """At the end of the counts."""

    people: Array  # (state, draw)
    log_transmission: Array  # (draw,)
    infections: Array  # (draw,) since the start


class Hidden(Protocol):
    """The `path` finishes with the `end`."""

    @property
    def path(self) -> Path: ...

    @property
    def end(self) -> End: ...

    @property
    def infected(self) -> Array:
        """(draw, period): cheap to have, and like the path's in law, if not draw by draw."""


class Drawn:
    """States that are at hand."""

    def __init__(
        self, layout: Layout, states: Array, log_transmission: Array, infections: Array
    ) -> None:
        self.path = Path(states, log_transmission)
        self.end = End(states[:, :, -1], log_transmission[:, -1], infections)
        self.infected = states[layout.infected].sum(axis=0)


class Joined:
    """Some ``chosen`` draws of earlier states, with a ``tail`` in place of their last periods."""

    def __init__(self, earlier: Hidden, chosen: Array, tail: Hidden) -> None:
        self._earlier = earlier
        self._chosen = chosen
        self._tail = tail
        self.end = tail.end
        self.infected = self.join(earlier.infected, tail.infected)

    def join(self, whole: Array, tail: Array) -> Array:
        """For arrays (..., draw, period)."""
        first = whole.shape[-1] - tail.shape[-1]
        return np.concatenate([whole[..., self._chosen, :first], tail], axis=-1)

    @cached_property
    def path(self) -> Path:
        return Path(*map(self.join, self._earlier.path, self._tail.path))
