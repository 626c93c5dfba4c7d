"""All that epilit takes from the private parts of numba and llvmlite, and what it does without them.

There are two such tricks. `link` saves time in compiling, and `cached` survives a cache that is
damaged or cannot be written. If numba lacks one of their `_HOOKS`, both give way to plain numba.
"""

import importlib
import inspect
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, reduce
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types
from numba.core.base import BaseContext
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global

_HOOKS = {  # by module of numba.core
    "caching": ["FunctionCache.load_overload", "FunctionCache.save_overload", "NullCache"],
    "codegen": ["JITCodeLibrary._optimize_final_module", "JITCodeLibrary._finalize_final_module"],
    "compiler": ["compile_extra", "Flags.no_compile", "Flags.no_cfunc_wrapper"],
}
_UNWRITABLE = (
    "compiled code cannot be stored, so each run compiles it again; set NUMBA_CACHE_DIR to a folder "
    "that you may write in"
)


@cache
def _has_hooks() -> bool:
    """Warns, once, if it is False."""
    try:
        for module, names in _HOOKS.items():
            for name in names:
                reduce(getattr, name.split("."), importlib.import_module(f"numba.core.{module}"))
        getattr(numba.njit(lambda: None), "_cache")  # noqa: B009
    except (ImportError, AttributeError) as error:
        warnings.warn(
            f"numba {numba.__version__} lacks a part that epilit uses to compile faster ({error}). "
            "The results are the same, but a first run takes longer; update epilit",
            RuntimeWarning,
            stacklevel=2,
        )
        return False
    return True


@cache
def _library_class() -> Any:
    from numba.core import codegen

    class Translation(codegen.JITCodeLibrary):
        """LLVM's intermediate code for one function, to be linked into others."""

        inline = False

        def add_ir_module(self, module: ir.Module) -> None:
            for function in module.functions:  # numba's names for Python functions begin with _ZN
                is_own = function.name.startswith("_ZN") and not function.is_declaration
                if is_own:
                    function.attributes.add("alwaysinline" if self.inline else "noinline")
            super().add_ir_module(module)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    return Translation


@cache
def _translate(function: Callable[..., object], kinds: tuple[types.Type, ...], inline: bool) -> Any:
    from numba.core import compiler

    flags: Any = compiler.Flags()
    flags.error_model = "numpy"
    flags.nrt = False
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    target = cpu_target.target_context
    library = _library_class()(target.codegen(), function.__name__)
    library.inline = inline
    return compiler.compile_extra(
        cpu_target.typing_context, target, function, kinds, None, flags, {}, library
    )


def link(function: Callable[..., object], inline: bool) -> None:
    """Let compiled code call a function, which becomes machine code only as part of a kernel.

    numba would optimise each function and make machine code of it, and do both again within each of
    its callers. It would also compile one anew for each constant that it is called with. Here a
    function is translated once for its types, and LLVM works once, on the whole kernel. It is told
    what to ``inline``, as it would otherwise copy long functions into each of their callers.
    """
    if not _has_hooks():
        extending.register_jitable(error_model="numpy", forceinline=inline)(function)
        return
    parameters = inspect.signature(function)

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Sequence[types.Type], _: object) -> Signature:
            left_out = list(parameters.parameters.values())[len(args) :]
            kinds = (*map(types.unliteral, args), *(types.Omitted(p.default) for p in left_out))
            return _translate(function, kinds, inline).signature.replace(pysig=parameters)

    def lower(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        result = _translate(function, call.args, inline)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, call, args)

    infer_global(function, types.Function(Typing))
    extending.lower_builtin(function, types.VarArg(types.Any))(lower)


@cache
def _say_once(text: str) -> None:
    print(f"epilit: {text}", file=sys.stderr, flush=True)


def _cache_for(function: Callable[..., object]) -> object:
    from numba.core import caching

    class Forgiving(caching.FunctionCache):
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

    class Absent(caching.NullCache):
        def load_overload(self, sig: object, target_context: object) -> None:
            _say_once(_UNWRITABLE)

    try:
        return Forgiving(function)
    except RuntimeError:  # numba found no folder to write in
        return Absent()


def cached(function: Callable[..., object], **options: object) -> Any:
    """``numba.njit`` with a cache on disk, which costs only time when it cannot be used."""
    njit: Any = numba.njit  # its type stubs lack some options
    if not _has_hooks():
        return njit(cache=True, **options)(function)
    compiled = njit(**options)(function)
    compiled._cache = _cache_for(function)  # noqa: SLF001, as cache=True would set it
    return compiled


def pointer_to(kind: ir.Type) -> ir.PointerType:
    """A typed pointer while llvmlite has them, and then an opaque one."""
    return kind.as_pointer() if hasattr(kind, "as_pointer") else ir.PointerType()


def finished(struct: Any) -> ir.Value:
    """The value of a struct that an intrinsic has filled, by numba's documented private method."""
    return struct._getvalue()  # noqa: SLF001
