"""Checks of the arguments that many functions share."""

import difflib
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import TypeGuard, TypeVar, overload

import numpy as np

from .errors import InputError, listed

Seed = int | np.random.Generator | None
Item = TypeVar("Item")


def known(kind: str, name: object, valid: Iterable[object], owner: str = "choose from") -> None:
    """Refuse a name that is not among the valid ones, and list those."""
    valid = list(valid)
    if name not in valid:
        close = difflib.get_close_matches(str(name), [str(v) for v in valid], n=1, cutoff=0.75)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(f"no {kind} {name!r}{hint}; {owner} {listed(valid)}")


def is_number(value: object) -> TypeGuard[float]:
    """Whether this is one real number, and not a truth value."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(name: str, value: object, least: int = 1) -> int:
    """Check a whole number."""
    if not (is_number(value) and math.isfinite(value) and value == int(value) and value >= least):
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def without_thousands(text: str) -> str:
    """A typed whole number such as 500,000, without its separators. 500.000 may be 500."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise InputError(
            f"{text!r} may be {text.replace('.', '')} or {float(text):g}; write it without the point"
        )
    grouped = re.fullmatch(r"[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*", text)
    return text.replace(grouped[1], "") if grouped else text


def positive(name: str, value: object) -> float:
    """Check a positive, finite number."""
    if not (is_number(value) and 0 < value < math.inf):
        raise InputError(f"{name} must be a positive number; got {value!r}")
    return float(value)


def share(name: str, value: object, ends: bool = True) -> float:
    """Check a number between 0 and 1, with or without those two."""
    if not (is_number(value) and (0 <= value <= 1 if ends else 0 < value < 1)):
        raise InputError(f"{name} must lie between 0 and 1, such as 0.9 for 90%; got {value!r}")
    return float(value)


def generator(rng: Seed) -> np.random.Generator:
    """Resolve the ``rng`` argument of a public function."""
    if rng is None or isinstance(rng, np.random.Generator):
        return np.random.default_rng(rng)
    return np.random.default_rng(whole("rng (a seed, or a numpy Generator)", rng, least=0))


def draw_key(rng: np.random.Generator) -> int:
    """A seed for streams of their own, such as a kernel's."""
    return int(rng.integers(2**63))


def tails(level: object) -> tuple[float, float]:
    """Check the level of a central interval, and return the quantiles at its ends."""
    outside = (1 - share("level", level, ends=False)) / 2
    return outside, 1 - outside


@overload
def several(given: str | None) -> list[str]: ...
@overload
def several(given: Iterable[Item] | None) -> list[Item]: ...
@overload
def several(given: Item | None) -> list[Item]: ...
def several(given: object) -> Sequence[object]:
    """None, one item or several, as a list."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]
