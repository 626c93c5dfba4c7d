"""Two numba types for computing in many lanes at once.

A *vector* is one number for each lane. Arithmetic, comparisons, ``min``, ``max`` and ``abs`` act
on every lane, and mix with plain numbers. A *block* is rows of vectors in memory: ``x[row]`` is a
vector and ``x[row, lane]`` a number. Both become LLVM's own vectors, so a kernel uses AVX-512,
AVX2 or NEON without depending on the compiler to find a loop that it dares to vectorise. Lanes
never mix, and nothing is reordered: a lane's result is the same whichever lane it is.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.core.base import BaseContext
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from .internals import finished, pointer_to
from .jit import Emitter, intrinsic


def _register() -> int:
    """The doubles in a vector register of the processor that numba compiles for."""
    features = config.CPU_FEATURES  # type: ignore[attr-defined]
    if features is None:
        features = codegen.get_host_cpu_features()
    return 8 if "+avx512f" in features else 4


DOUBLE = ir.DoubleType()
LANES = 32
REGISTER = _register()  # only speed may depend on it
STRIP = 2 * REGISTER  # lanes, of which a few vectors fit in the registers
# For annotations: these types exist only inside compiled code, where numba checks them.
Vector = Any
Block = Any

_Instruction = Callable[..., ir.Value]  # from a builder and some vectors
_ELEMENT: dict[types.Type, ir.Type] = {
    types.float64: DOUBLE,
    types.float32: ir.FloatType(),
    types.uint64: ir.IntType(64),
    types.uint32: ir.IntType(32),
    types.bool_: ir.IntType(1),
}
_BITS_OF: dict[types.Type, types.Type] = {types.float64: types.uint64, types.float32: types.uint32}
_FLOAT_OF = {bits: real for real, bits in _BITS_OF.items()}
_ROW_AND_LANE = types.UniTuple(types.int64, 2)


class _Shaped(types.Type):
    def __init__(self, dtype: types.Type, width: int) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(f"{type(self).__name__}({dtype}, {width})")

    @property
    def llvm(self) -> ir.VectorType:
        return ir.VectorType(_ELEMENT[self.dtype], self.width)


class _Vector(_Shaped):
    pass


class _Block(_Shaped):
    mutable = True

    def __init__(self, dtype: types.Type, width: int, stride: int) -> None:
        super().__init__(dtype, width)
        self.stride = stride  # from one row to the next
        self.name += f"[{stride}]"


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: object, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.llvm)


@register_model(_Block)
class _BlockModel(models.StructModel):
    def __init__(self, manager: object, kind: _Block) -> None:
        owner = ("meminfo", types.MemInfoPointer(kind.dtype))
        super().__init__(manager, kind, [owner, ("data", types.CPointer(kind.dtype))])


def _spread(
    context: BaseContext, builder: ir.IRBuilder, value: ir.Value, given: types.Type, kind: _Shaped
) -> ir.Value:
    """A value as a vector: a plain number goes into every lane."""
    if isinstance(given, _Vector):
        return value
    empty = ir.Constant(kind.llvm, None)
    index = ir.IntType(32)
    number = context.cast(builder, value, given, kind.dtype)
    first = builder.insert_element(empty, number, index(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(index, kind.width), None))


def _define(
    function: Callable[..., object],
    arity: int,
    result: Callable[[_Vector], types.Type],
    instruction: _Instruction,
) -> None:
    """Teach numba a function of vectors and numbers. ``result`` maps the last vector's type."""

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Sequence[types.Type], _: object) -> Signature | None:
            vectors = [kind for kind in args if isinstance(kind, _Vector)]
            if not vectors or len(args) != arity:
                return None
            return signature(result(vectors[-1]), *map(types.unliteral, args))

    def lower(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        kind = [given for given in call.args if isinstance(given, _Vector)][-1]
        if function is where:
            kind = call.return_type
        vectors = [
            _spread(context, builder, value, given, kind)
            for value, given in zip(args, call.args, strict=True)
        ]
        return instruction(builder, *vectors)

    infer_global(function, types.Function(Typing))
    for mask in range(1, 2**arity):  # each mixture of numbers and at least one vector
        kinds = [_Vector if mask >> i & 1 else types.Number for i in range(arity)]
        lower_builtin(function, *kinds)(lower)


def _llvm(name: str) -> _Instruction:
    def instruction(builder: ir.IRBuilder, *args: ir.Value) -> ir.Value:
        kind = ir.FunctionType(args[0].type, [vector.type for vector in args])
        full_name = f"llvm.{name}.v{args[0].type.count}{args[0].type.element.intrinsic_name}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), args)

    return instruction


def _arithmetic(for_reals: str, for_integers: str) -> _Instruction:
    def instruction(builder: ir.IRBuilder, x: ir.Value, y: ir.Value) -> ir.Value:
        name = for_integers if isinstance(x.type.element, ir.IntType) else for_reals
        return getattr(builder, name)(x, y)

    return instruction


def _compare(sign: str) -> _Instruction:
    return lambda builder, x, y: builder.fcmp_ordered(sign, x, y)


def _extreme(sign: str) -> _Instruction:
    """As in Python, a NaN in the first argument of min or max comes through."""
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(sign, y, x), y, x)


fused = _llvm("fmuladd")
larger = _extreme(">")


def _define_cast(
    function: Callable[..., object], name: str, to: Mapping[types.Type, types.Type]
) -> None:
    """Teach numba a function that is one of LLVM's casts, from each element's type ``to`` another."""
    elements = {_ELEMENT[given]: _ELEMENT[made] for given, made in to.items()}

    def instruction(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
        return getattr(builder, name)(x, ir.VectorType(elements[x.type.element], x.type.count))

    _define(function, 1, lambda kind: _Vector(to[kind.dtype], kind.width), instruction)


def _invert(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    return builder.xor(mask, ir.Constant(mask.type, [1] * mask.type.count))


def _any(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    packed = builder.bitcast(mask, ir.IntType(mask.type.count))
    return builder.icmp_unsigned("!=", packed, packed.type(0))


def _same(kind: _Vector) -> _Vector:
    return kind


def _of(dtype: types.Type) -> Callable[[_Vector], _Vector]:
    return lambda kind: _Vector(dtype, kind.width)


def _chosen(kind: _Vector) -> _Vector:
    """What `where` gives. Between two plain numbers, its last vector is the mask."""
    return _Vector(types.float64, kind.width) if kind.dtype == types.bool_ else kind


def _stub(doc: str) -> Callable[..., Vector]:
    def function(*args: Vector) -> NoReturn:
        raise NotImplementedError("this exists only inside a kernel")

    function.__doc__ = doc
    return function


fma = _stub("x * y + z, fused where the CPU can.")
sqrt = _stub("The square root.")
floor = _stub("The whole number at or below.")
where = _stub("where(mask, x, y): x in the lanes where the mask holds, y in the others.")
any_lane = _stub("Whether a mask holds in any lane.")
to_bits = _stub("A float's bits.")
from_bits = _stub("The float that has these bits.")
single = _stub("Rounded to single precision. Such vectors do not mix with those of double.")
double = _stub("Back in double precision.")
zeros_like = _stub("Zero in every lane.")
low_half = _stub("The lower 32 of 64 bits.")
signed = _stub("32 bits as a signed integer, in single precision.")

# Python's operator, and LLVM's instruction for reals and for integers.
_OPERATORS = [
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", ""),
    ("and", "", "and_"),
    ("or", "", "or_"),
    ("xor", "", "xor"),
    ("lshift", "", "shl"),
    ("rshift", "", "lshr"),
]
for _name, _real, _integer in _OPERATORS:
    for _form in (f"__{_name}__", f"__i{_name}__"):
        _define(getattr(operator, _form), 2, _same, _arithmetic(_real, _integer))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), 2, _of(types.bool_), _compare(_sign))
_define(operator.neg, 1, _same, ir.IRBuilder.fneg)
_define(operator.invert, 1, _same, _invert)
_define(min, 2, _same, _extreme("<"))
_define(max, 2, _same, larger)
_define(abs, 1, _same, _llvm("fabs"))
_define(sqrt, 1, _same, _llvm("sqrt"))
_define(zeros_like, 1, _same, lambda _, x: ir.Constant(x.type, None))
_define(floor, 1, _same, _llvm("floor"))
_define(fma, 3, _same, fused)
_define(where, 3, _chosen, ir.IRBuilder.select)
_define(any_lane, 1, lambda kind: types.bool_, _any)
_define_cast(to_bits, "bitcast", _BITS_OF)
_define_cast(from_bits, "bitcast", _FLOAT_OF)
_define_cast(single, "fptrunc", {types.float64: types.float32})
_define_cast(double, "fpext", {types.float32: types.float64})
_define_cast(low_half, "trunc", {types.uint64: types.uint32})
_define_cast(signed, "sitofp", {types.uint32: types.float32})


@intrinsic
def polynomial(_: object, coefficients: types.UniTuple, x: _Vector) -> tuple[Signature, Emitter]:
    """Horner's rule, highest power first. LLVM would leave a long loop rolled up."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        numbers = cgutils.unpack_tuple(builder, args[0])
        total, *lower = (_spread(context, builder, each, types.float64, x) for each in numbers)
        for coefficient in lower:
            total = fused(builder, total, args[1], coefficient)
        return total

    return x(coefficients, x), emit


@intrinsic
def block(
    _: object, rows: types.Integer, like: types.Type | None = None
) -> tuple[Signature, Emitter]:
    """Rows of zeros, with `LANES` lanes or one for each item of ``like`` (a power of 2)."""
    width = like.count if isinstance(like, types.UniTuple) else LANES
    kind = _Block(types.float64, width, width)

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        size = builder.mul(args[0], args[0].type(8 * kind.width))
        made = cgutils.create_struct_proxy(kind)(context, builder)
        made.meminfo = context.nrt.meminfo_alloc_aligned(builder, size, 64)
        data = context.nrt.meminfo_data(builder, made.meminfo)
        cgutils.memset(builder, data, size, 0)
        made.data = builder.bitcast(data, pointer_to(DOUBLE))
        return finished(made)

    return kind(types.int64, like or types.Omitted(None)), emit


@intrinsic
def strip(_: object, whole: _Block, first: types.Integer) -> tuple[Signature, Emitter]:
    """A view of up to `STRIP` lanes of a block, from the ``first`` on. It does not keep it alive."""
    kind = _Block(whole.dtype, min(whole.width, STRIP), whole.stride)

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        view = cgutils.create_struct_proxy(kind)(context, builder)
        data = cgutils.create_struct_proxy(whole)(context, builder, args[0]).data
        view.data = builder.gep(data, [args[1]], source_etype=DOUBLE)
        return finished(view)

    return kind(whole, types.int64), emit


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Sequence[types.Type], _: object) -> Signature | None:
        kind, index = args
        if not isinstance(kind, _Block):
            return None
        if isinstance(index, types.Integer):
            return signature(_Vector(types.float64, kind.width), kind, types.int64)
        return signature(types.float64, kind, _ROW_AND_LANE)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Sequence[types.Type], _: object) -> Signature | None:
        kind, index, value = args
        if not isinstance(kind, _Block):
            return None
        index = types.int64 if isinstance(index, types.Integer) else _ROW_AND_LANE
        value = value if isinstance(value, _Vector) else types.float64
        return signature(types.none, kind, index, value)


def _address(
    context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
) -> ir.Value:
    """Where a block keeps a row, or one lane of a row."""
    kind, index = call.args[:2]
    data = cgutils.create_struct_proxy(kind)(context, builder, args[0]).data
    if isinstance(index, types.Integer):
        offset = builder.mul(args[1], args[1].type(kind.stride))
        start = builder.gep(data, [offset], source_etype=DOUBLE)
        return builder.bitcast(start, pointer_to(kind.llvm))
    row, lane = cgutils.unpack_tuple(builder, args[1])
    offset = builder.add(builder.mul(row, row.type(kind.stride)), lane)
    return builder.gep(data, [offset], source_etype=DOUBLE)


@lower_builtin(operator.getitem, _Block, types.Any)
def _get(
    context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
) -> ir.Value:
    kind = context.get_value_type(call.return_type)
    return builder.load(_address(context, builder, call, args), align=8, typ=kind)


@lower_builtin(operator.setitem, _Block, types.Any, types.Any)
def _set(
    context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Sequence[ir.Value]
) -> ir.Value:
    kind, index, given = call.args
    value = args[2]
    if isinstance(index, types.Integer):
        value = _spread(context, builder, value, given, kind)
    builder.store(value, _address(context, builder, call, args), align=8)
    return context.get_dummy_value()
