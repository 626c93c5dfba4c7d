"""numba's cache of compiled code, made to cost only time when it cannot be used."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from numba.core import caching

_UNWRITABLE = (
    "compiled code cannot be stored, so each run compiles it again; set NUMBA_CACHE_DIR to a folder "
    "that you may write in"
)


@cache
def _say_once(text: str) -> None:
    print(f"epilit: {text}", file=sys.stderr, flush=True)


class _Forgiving(caching.FunctionCache):
    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle may raise anything
            _say_once("the cache of compiled code was damaged, and is being rebuilt")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # the disk is full, or the damaged index could not be replaced
            _say_once(_UNWRITABLE)


class _Absent(caching.NullCache):
    def load_overload(self, sig: object, target_context: object) -> None:
        _say_once(_UNWRITABLE)


def cache_for(function: Callable[..., object]) -> object:
    """A cache for a dispatcher of this function."""
    try:
        return _Forgiving(function)
    except RuntimeError:  # numba found no folder to write in
        return _Absent()
