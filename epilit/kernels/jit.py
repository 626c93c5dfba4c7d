"""How kernels are compiled and cached, and how their threads share out work."""

import hashlib
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numba
from llvmlite import ir
from numba import extending, types
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature
from numpy.typing import NDArray

from .internals import cached, link

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., object])
# Writes the LLVM code of an intrinsic.
Emitter = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]

# Slots of the ``control`` array that the threads of one job share with their caller.
NEXT = 0  # the first task that no thread has taken
DONE = 1  # how much is finished, for a progress bar
STOP = 2  # set by the caller to interrupt

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
_PAST_ANY_END = 1 << 50


@cache
def _digest(path: Path) -> str:
    """Hash a kernel file together with the kernel files that it imports."""
    text = path.read_text(encoding="utf-8")
    lines = re.findall(r"^from (?:\. import ([\w, ]+)|\.(\w+))", text, flags=re.MULTILINE)
    imported = [name for line in lines for name in re.findall(r"\w+", " ".join(line))]
    text += "".join(_digest(path.with_name(f"{name}.py")) for name in imported)
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def kernel(function: Function) -> Function:
    """Compile an entry point on first use, cached on disk and free of the GIL."""
    if IS_INTERPRETED:
        return function
    # numba's cache misses a change to a callee in another file; a new name does not.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))
    return cached(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It neither allocates nor returns an array."""
    if not IS_INTERPRETED:
        link(function, inline=False)
    return function


def inline(function: Function) -> Function:
    """Like `helper`, for a function so short that a call would cost more than its body."""
    if not IS_INTERPRETED:
        link(function, inline=True)
    return function


def _refuse(*_: object, **__: object) -> NoReturn:
    raise NotImplementedError(
        "this kernel computes on vectors, which exist only in compiled code; unset "
        "NUMBA_DISABLE_JIT. To step through its method, use the plain version in its lesson: 1 for "
        "simulation, 6a for the particle filter, 6b for the EnKF and 6c for the LNA. "
        "epilit.course.reference('filters') has MSS, the particle filter and the EnKF in plain NumPy"
    )


def intrinsic(function: Callable[..., tuple[Signature, Emitter]]) -> Callable[..., Any]:
    """Define a function by its types and the LLVM code that it emits."""
    return _refuse if IS_INTERPRETED else extending.intrinsic(function)


@intrinsic
def _atomic_add(
    _: object, control: types.Array, slot: types.Integer, amount: types.Integer
) -> tuple[Signature, Emitter]:
    """Atomically add to ``control[slot]`` and return the value that it had."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        array, position, increment = args
        data = context.make_array(call.args[0])(context, builder, array).data
        address = builder.gep(data, [position], source_etype=increment.type)
        return builder.atomic_rmw("add", address, increment, "monotonic")

    return types.int64(control, types.int64, types.int64), emit


def _plain_add(control: Array, slot: int, amount: int) -> int:
    """The same, for kernels that are interpreted. They run on one thread."""
    control[slot] += amount
    return int(control[slot] - amount)


fetch_add = _plain_add if IS_INTERPRETED else _atomic_add


@inline
def claim(control: Array) -> int:
    """The number of the next task that no thread has taken; past any end once told to stop."""
    return fetch_add(control, NEXT, 1) if control[STOP] == 0 else _PAST_ANY_END
