"""Functions that become machine code only as part of a kernel.

numba would optimise each function and make machine code of it, and do both again within each of its
callers. It would also compile one anew for each constant that it is called with. Here a function is
translated once for its types, and LLVM works once, on the whole kernel.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import codegen, compiler
from numba.core.base import BaseContext
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin


class _Translation(codegen.JITCodeLibrary):
    """LLVM's intermediate code for one function, to be linked into others."""

    inline = False

    def add_ir_module(self, module: ir.Module) -> None:
        for function in module.functions:  # numba's names for Python functions begin with _ZN
            is_own = function.name.startswith("_ZN") and not function.is_declaration
            if self.inline and is_own:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _translate(function: Callable[..., object], kinds: tuple[types.Type, ...], inline: bool) -> Any:
    flags: Any = compiler.Flags()
    flags.error_model = "numpy"
    flags.nrt = False
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    target = cpu_target.target_context
    library = _Translation(target.codegen(), function.__name__)
    library.inline = inline
    return compiler.compile_extra(
        cpu_target.typing_context, target, function, kinds, None, flags, {}, library
    )


def link(function: Callable[..., object], inline: bool) -> None:
    """Let compiled code call a function."""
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
    lower_builtin(function, types.VarArg(types.Any))(lower)
