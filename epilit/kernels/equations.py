"""A model's equations as machine code.

They are sums of products of the rows of a block. LLVM turns those into straight code in milliseconds,
so one kernel, which takes numba seconds to compile, can `call` the equations of any model.
"""

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from typing import NamedTuple

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import Signature

from .jit import Emitter, intrinsic
from .simd import LANES, REGISTER, fused, larger

_VECTOR = ir.VectorType(ir.DoubleType(), REGISTER)
_FUNCTION = ir.FunctionType(ir.VoidType(), [ir.DoubleType().as_pointer()])
_NAME = "equations"
_INDEX = ir.IntType(64)
_PASSES = LANES // REGISTER  # over the lanes of a row
_LOOP = 200  # products, so that a loop stays in the processor's cache of instructions


class Product(NamedTuple):
    """Plus or minus the product of two rows, or of one row and 1."""

    sign: int
    left: int
    right: int | None = None


class Line(NamedTuple):
    """Sets the row ``out`` to the largest of some sums. Mostly there is one."""

    out: int
    sums: tuple[tuple[Product, ...], ...]


class _Rows:
    """Emits the code for one register's worth of each row. A row is loaded only once."""

    def __init__(self, builder: ir.IRBuilder, first: ir.Value) -> None:
        self.builder = builder
        self.first = first
        self.known: dict[int, ir.Value] = {}

    def _address(self, row: int) -> ir.Value:
        return self.builder.gep(self.first, [_INDEX(row * _PASSES)])

    def _value(self, row: int) -> ir.Value:
        if row not in self.known:
            self.known[row] = self.builder.load(self._address(row))
        return self.known[row]

    def _sum(self, products: Sequence[Product]) -> ir.Value:
        builder = self.builder
        total = ir.Constant(_VECTOR, [-0.0] * REGISTER)  # adding to -0 costs no instruction
        for sign, left, right in sorted(products, key=lambda product: -product.sign):
            factor = self._value(left) if sign > 0 else builder.fneg(self._value(left))
            if right is None:
                total = builder.fadd(factor, total)
            else:
                total = fused(builder, factor, self._value(right), total)
        return total

    def write(self, line: Line) -> None:
        value = reduce(lambda x, y: larger(self.builder, x, y), map(self._sum, line.sums))
        self.builder.store(value, self._address(line.out))
        self.known[line.out] = value


def _loops(lines: Sequence[Line]) -> Iterator[Sequence[Line]]:
    """The lines, in groups of about `_LOOP` products."""
    start = products = 0
    for end, line in enumerate(lines, 1):
        products += sum(map(len, line.sums))
        if products >= _LOOP or end == len(lines):
            yield lines[start:end]
            start = end
            products = 0


def _module(lines: Sequence[Line]) -> ir.Module:
    module = ir.Module()
    function = ir.Function(module, _FUNCTION, _NAME)
    builder = ir.IRBuilder(function.append_basic_block())
    work = builder.bitcast(function.args[0], _VECTOR.as_pointer())
    for group in _loops(lines):
        with cgutils.for_range(builder, _INDEX(_PASSES)) as loop:
            rows = _Rows(builder, builder.gep(work, [loop.index]))
            for line in group:
                rows.write(line)
    builder.ret_void()
    return module


@cache  # which also keeps the code alive
@global_compiler_lock
def _engine(lines: tuple[Line, ...]) -> binding.ExecutionEngine:
    """LLVM's optimiser is left out: it would take ten times as long, and find nothing."""
    triple, processor, features = cpu_target.target_context.codegen().magic_tuple()
    machine = binding.Target.from_triple(triple).create_target_machine(
        processor, features, opt=1, jit=True
    )
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(_module(lines))), machine)
    engine.finalize_object()
    return engine


def compiled(lines: Sequence[Line]) -> int:
    """The address of code that works through the lines in order. It holds only in this process."""
    return _engine(tuple(lines)).get_function_address(_NAME)


@intrinsic
def call(_: object, address: types.Integer, work: types.Type) -> tuple[Signature, Emitter]:
    """Run `compiled` lines on a block of `LANES` lanes."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, given: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        data = cgutils.create_struct_proxy(work)(context, builder, args[1]).data
        builder.call(builder.inttoptr(args[0], _FUNCTION.as_pointer()), [data])
        return context.get_dummy_value()

    return types.none(types.int64, work), emit
