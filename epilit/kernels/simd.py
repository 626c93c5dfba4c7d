"""Two numba types for computing in many lanes at once.

A *vector* is one number for each lane. Arithmetic, comparisons, ``min``, ``max`` and ``abs`` act
on every lane, and mix with plain numbers. A *block* is rows of vectors in memory: ``x[row]`` is a
vector and ``x[row, lane]`` a number. Both become LLVM's own vectors, so a kernel uses AVX-512,
AVX2 or NEON without depending on the compiler to find a loop that it dares to vectorise. Lanes
never mix, and nothing is reordered: a lane's result is the same whichever lane it is.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from .jit import intrinsic

LANES = 32
Vector = Any  # for annotations
Block = Any

_ELEMENT = {
    types.float64: ir.DoubleType(),
    types.uint64: ir.IntType(64),
    types.bool_: ir.IntType(1),
}


class _Shaped(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"{type(self).__name__}({dtype}, {width})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(_ELEMENT[self.dtype], self.width)


class _Vector(_Shaped):
    pass


class _Block(_Shaped):
    mutable = True


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.llvm)


@register_model(_Block)
class _BlockModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Block) -> None:
        owner = ("meminfo", types.MemInfoPointer(kind.dtype))
        super().__init__(manager, kind, [owner, ("data", types.CPointer(kind.dtype))])


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _Shaped) -> Any:
    """A value as a vector: a plain number goes into every lane."""
    if isinstance(given, _Vector):
        return value
    empty, i32 = ir.Constant(kind.llvm, None), ir.IntType(32)
    first = builder.insert_element(empty, context.cast(builder, value, given, kind.dtype), i32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(i32, kind.width), None))


def _define(
    function: Any, arity: int, result: Callable[..., Any], emit: Callable[..., Any]
) -> None:
    """Teach numba a function of vectors and numbers. ``result`` maps the last vector's type."""

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Any, _: Any) -> Any:
            vectors = [a for a in args if isinstance(a, _Vector)]
            if vectors and len(args) == arity:
                return signature(result(vectors[-1]), *map(types.unliteral, args))

    def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        kind = [a for a in sig.args if isinstance(a, _Vector)][-1]
        kind = (
            _Vector(types.float64, kind.width)
            if function is where and kind.dtype == types.bool_
            else kind
        )
        return emit(
            builder,
            *(_spread(context, builder, *a, kind) for a in zip(args, sig.args, strict=True)),
        )

    infer_global(function, types.Function(Typing))
    for mask in range(1, 2**arity):
        kinds = [_Vector if mask >> i & 1 else types.Number for i in range(arity)]
        lower_builtin(function, *kinds)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [a.type for a in args])
        full = f"llvm.{name}.v{args[0].type.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), args)

    return emit


def _arithmetic(real: str, integer: str) -> Callable[..., Any]:
    return lambda b, x, y: getattr(b, real if x.type.element == ir.DoubleType() else integer)(x, y)


def _compare(sign: str) -> Callable[..., Any]:
    return lambda b, x, y: b.fcmp_ordered(sign, x, y)


def _stub(doc: str) -> Any:
    def function(*args: Any) -> Any:
        raise NotImplementedError("this exists only inside a kernel")

    function.__doc__ = doc
    return function


fma = _stub("x * y + z, fused where the CPU can.")
sqrt, floor = _stub("The square root."), _stub("The whole number at or below.")
where = _stub("where(mask, x, y): x in the lanes where the mask holds, y in the others.")
any_lane = _stub("Whether a mask holds in any lane.")
to_bits, from_bits = _stub("A float's 64 bits."), _stub("The float that has these 64 bits.")


def _same(kind: _Vector) -> _Vector:
    return kind


def _of(dtype: Any) -> Callable[[_Vector], _Vector]:
    return lambda kind: _Vector(dtype, kind.width)


def _cast(dtype: Any) -> Callable[..., Any]:
    return lambda b, x: b.bitcast(x, ir.VectorType(_ELEMENT[dtype], x.type.count))


def _any(builder: Any, mask: Any) -> Any:
    packed = builder.bitcast(mask, ir.IntType(mask.type.count))
    return builder.icmp_unsigned("!=", packed, packed.type(0))


for _name, _real, _integer in [
    ("add", "fadd", "add"), ("sub", "fsub", "sub"), ("mul", "fmul", "mul"), ("truediv", "fdiv", ""),
    ("and", "", "and_"), ("or", "", "or_"), ("xor", "", "xor"),
    ("lshift", "", "shl"), ("rshift", "", "lshr"),
]:  # fmt: skip
    for _form in (f"__{_name}__", f"__i{_name}__"):
        _define(getattr(operator, _form), 2, _same, _arithmetic(_real, _integer))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), 2, _of(types.bool_), _compare(_sign))
_define(operator.neg, 1, _same, lambda b, x: b.fneg(x))
_define(operator.invert, 1, _same, lambda b, x: b.xor(x, ir.Constant(x.type, [1] * x.type.count)))
# As in Python, a NaN in the first argument of min or max comes through.
_define(min, 2, _same, lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))
_define(max, 2, _same, lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))
_define(abs, 1, _same, _llvm("fabs"))
_define(sqrt, 1, _same, _llvm("sqrt"))
_define(floor, 1, _same, _llvm("floor"))
_define(fma, 3, _same, _llvm("fmuladd"))
_define(where, 3, _of(types.float64), lambda b, *args: b.select(*args))
_define(any_lane, 1, lambda kind: types.bool_, _any)
_define(to_bits, 1, _of(types.uint64), _cast(types.uint64))
_define(from_bits, 1, _of(types.float64), _cast(types.float64))


@intrinsic
def block(_: Any, rows: Any, like: Any = None) -> Any:
    """Rows of zeros, with `LANES` lanes or one for each item of ``like`` (a power of 2)."""
    kind = _Block(types.float64, like.count if isinstance(like, types.UniTuple) else LANES)

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        size = builder.mul(args[0], args[0].type(8 * kind.width))
        made = cgutils.create_struct_proxy(kind)(context, builder)
        made.meminfo = context.nrt.meminfo_alloc_aligned(builder, size, 64)
        data = context.nrt.meminfo_data(builder, made.meminfo)
        cgutils.memset(builder, data, size, 0)
        made.data = builder.bitcast(data, ir.DoubleType().as_pointer())
        return made._getvalue()

    return kind(types.int64, like or types.Omitted(None)), emit


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], _Block):
            if isinstance(args[1], types.Integer):
                return signature(_Vector(types.float64, args[0].width), args[0], types.int64)
            return signature(types.float64, args[0], types.UniTuple(types.int64, 2))


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], _Block):
            row = isinstance(args[1], types.Integer)
            index = types.int64 if row else types.UniTuple(types.int64, 2)
            value = args[2] if isinstance(args[2], _Vector) else types.float64
            return signature(types.none, args[0], index, value)


def _address(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    kind, index = sig.args[:2]
    data = cgutils.create_struct_proxy(kind)(context, builder, args[0]).data
    if isinstance(index, types.Integer):
        return builder.gep(builder.bitcast(data, kind.llvm.as_pointer()), [args[1]])
    row, lane = cgutils.unpack_tuple(builder, args[1])
    return builder.gep(data, [builder.add(builder.mul(row, row.type(kind.width)), lane)])


@lower_builtin(operator.getitem, _Block, types.Any)
def _get(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, sig, args), align=8)


@lower_builtin(operator.setitem, _Block, types.Any, types.Any)
def _set(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    value = args[2]
    if isinstance(sig.args[1], types.Integer):
        value = _spread(context, builder, value, sig.args[2], sig.args[0])
    builder.store(value, _address(context, builder, sig, args), align=8)
    return context.get_dummy_value()
