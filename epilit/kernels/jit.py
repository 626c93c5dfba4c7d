"""How kernels are compiled and cached, and how their threads share out work."""

import hashlib
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import extending, types
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature
from numpy.typing import NDArray

from .cache import cache_for
from .linking import link

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., object])
# Writes the LLVM code of an intrinsic.
Emitter = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]

# Slots of the ``control`` array that the threads of one job share with their caller.
NEXT = 0  # the first task that no thread has taken
DONE = 1  # how much is finished, for a progress bar
STOP = 2  # set by the caller to interrupt

_njit: Any = numba.njit  # numba's type stubs lack some of its options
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
    # numba's cache misses a change to a callee in another file; a new name does not.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))
    compiled = _njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    compiled._cache = cache_for(function)  # noqa: SLF001, as cache=True would set it
    return compiled


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It neither allocates nor returns an array."""
    link(function, inline=False)
    return function


def inline(function: Function) -> Function:
    """Like `helper`, for a function so short that a call would cost more than its body."""
    link(function, inline=True)
    return function


def intrinsic(function: Callable[..., tuple[Signature, Emitter]]) -> Callable[..., Any]:
    """Define a function by its types and the LLVM code that it emits."""
    return extending.intrinsic(function)


@intrinsic
def fetch_add(
    _: object, control: types.Array, slot: types.Integer, amount: types.Integer
) -> tuple[Signature, Emitter]:
    """Atomically add to ``control[slot]`` and return the value that it had."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        array, position, increment = args
        data = context.make_array(call.args[0])(context, builder, array).data
        return builder.atomic_rmw("add", builder.gep(data, [position]), increment, "monotonic")

    return types.int64(control, types.int64, types.int64), emit


@inline
def claim(control: Array) -> int:
    """The number of the next task that no thread has taken; past any end once told to stop."""
    return fetch_add(control, NEXT, 1) if control[STOP] == 0 else _PAST_ANY_END
