"""How kernels are compiled and cached, and how their threads share out work."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import extending, types
from numpy.typing import NDArray

Array = NDArray[Any]

# Slots of the ``control`` array that the threads of one job share with their caller.
NEXT, DONE, STOP = 0, 1, 2

_njit: Any = numba.njit  # numba's type stubs lack some of its options
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def _digest(path: Path) -> str:
    """Hash a kernel file together with the kernel files that it imports."""
    text = path.read_text(encoding="utf-8")
    imported = re.findall(r"^from \.(\w+) import", text, flags=re.MULTILINE)
    text += "".join(_digest(path.with_name(f"{name}.py")) for name in imported)
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on first use, cached on disk and free of the GIL."""
    # numba's cache misses a change to a callee in another file; a new name does not.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))
    return _njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It neither allocates nor returns an array."""
    return _njit(error_model="numpy", _nrt=False, **_NO_WRAPPERS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Like `helper`, for a function so short that a call would cost more than its body."""
    return _njit(error_model="numpy", _nrt=False, forceinline=True, **_NO_WRAPPERS)(function)


def intrinsic(function: Callable[..., Any]) -> Any:
    """Define a function by its types and the LLVM code that it emits."""
    return extending.intrinsic(function)


@intrinsic
def fetch_add(_: Any, control: Any, slot: Any, amount: Any) -> Any:
    """Atomically add to ``control[slot]`` and return the value that it had."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [args[1]]), args[2], "monotonic")

    return types.int64(control, types.int64, types.int64), emit


@inline
def claim(control: Array) -> int:
    """The number of the next task that no thread has taken; past any end once told to stop."""
    return fetch_add(control, NEXT, 1) if control[STOP] == 0 else 1 << 50
