"""The error and the warnings that epilit raises, and the checks that its functions share."""

import difflib
import inspect
import math
import numbers
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

Seed = int | np.random.Generator | None


class InputError(ValueError):
    """The data or the arguments cannot be used. The message names the cause and the remedy."""


class RunError(RuntimeError):
    """A notebook stopped for a reason other than its input."""


class DataWarning(UserWarning):
    """The data were used, but may not be what the method takes them for."""


class FitWarning(UserWarning):
    """A result is doubtful. The message says why, and what to do."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's own line, however deep in epilit the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "epilit":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listed(names: Iterable[Any], most: int = 40) -> str:
    """Names as they appear in a message."""
    quoted = [repr(name) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def known(kind: str, name: Any, valid: Iterable[Any], owner: str = "choose from") -> None:
    """Refuse a name that is not among the valid ones, and list those."""
    valid = list(valid)
    if name not in valid:
        close = difflib.get_close_matches(str(name), [str(v) for v in valid], n=1, cutoff=0.75)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(f"no {kind} {name!r}{hint}; {owner} {listed(valid)}")


def is_number(value: Any) -> bool:
    """Whether this is one real number, and not a truth value."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(name: str, value: Any, least: int = 1) -> int:
    """Check a whole number."""
    if not (is_number(value) and math.isfinite(value) and value == int(value) and value >= least):
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def positive(name: str, value: Any) -> float:
    """Check a positive, finite number."""
    if not (is_number(value) and 0 < value < math.inf):
        raise InputError(f"{name} must be a positive number; got {value!r}")
    return float(value)


def share(name: str, value: Any, ends: bool = True) -> float:
    """Check a number between 0 and 1, with or without those two."""
    if not (is_number(value) and (0 <= value <= 1 if ends else 0 < value < 1)):
        raise InputError(f"{name} must lie between 0 and 1, such as 0.9 for 90%; got {value!r}")
    return float(value)


def generator(rng: Seed) -> np.random.Generator:
    """Resolve the ``rng`` argument of a public function."""
    if rng is None or isinstance(rng, np.random.Generator):
        return np.random.default_rng(rng)
    return np.random.default_rng(whole("rng (a seed, or a numpy Generator)", rng, least=0))


def _memory() -> float:
    """Bytes that this process may use: the machine's, or its container's if that is less."""
    try:
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows does not say
        total = 16 * 2**30
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def fits_in_memory(values: float, what: str, remedy: str) -> None:
    """Refuse work that would hold more 8-byte values than half of the memory."""
    if values > 1e6 and 8 * values > _memory() / 2:
        raise InputError(
            f"{what} would need about {8 * values / 2**30:,.1f} GB of memory, more than half of "
            f"this computer's {_memory() / 2**30:,.1f} GB; {remedy}"
        )
