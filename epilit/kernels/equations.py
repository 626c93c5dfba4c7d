"""A model's equations as machine code.

They are sums of products of the rows of a block. LLVM turns those into straight code in milliseconds,
so one kernel, which takes numba seconds to compile, can `call` the equations of any model.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce
from itertools import chain
from typing import NamedTuple

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import Signature

from .internals import pointer_to
from .jit import Emitter, intrinsic
from .simd import DOUBLE, LANES, REGISTER, fused, larger

_FUNCTION = ir.FunctionType(ir.VoidType(), [pointer_to(DOUBLE)])
_NAME = "equations"
_INDEX = ir.IntType(64)
_LOOP = 200  # products, so that a loop stays in the processor's cache of instructions


class Product(NamedTuple):
    """Plus or minus the product of two rows, or of one row and 1."""

    sign: int
    left: int
    right: int | None = None


def largest(builder: ir.IRBuilder, sums: Sequence[ir.Value]) -> ir.Value:
    """Emit the largest of the sums."""
    return reduce(partial(larger, builder), sums)


def all_positive(builder: ir.IRBuilder, sums: Sequence[ir.Value]) -> ir.Value:
    """Emit 1 where all the sums are above zero, and else 0."""
    zero, one = (_constant(sums[0].type, number) for number in (0.0, 1.0))
    signs = (builder.fcmp_ordered(">", each, zero) for each in sums)
    return builder.select(reduce(builder.and_, signs), one, zero)


class Line(NamedTuple):
    """Sets the row ``out`` from some sums. Mostly there is one."""

    out: int
    sums: tuple[tuple[Product, ...], ...]
    combine: Callable[[ir.IRBuilder, Sequence[ir.Value]], ir.Value] = largest


def _constant(kind: ir.VectorType, number: float) -> ir.Constant:
    return ir.Constant(kind, [number] * kind.count)


class _Rows:
    """Emits the code for one register's worth of each row. A row is loaded only once."""

    def __init__(self, builder: ir.IRBuilder, first: ir.Value, width: int, lanes: int) -> None:
        self.builder = builder
        self.first = first
        self.register = ir.VectorType(DOUBLE, width)
        self.registers = lanes // width  # in a row
        self.known: dict[int, ir.Value] = {}

    def _address(self, row: int) -> ir.Value:
        offset = _INDEX(int(row) * self.registers)
        return self.builder.gep(self.first, [offset], source_etype=self.register)

    def _value(self, row: int) -> ir.Value:
        if row not in self.known:
            self.known[row] = self.builder.load(self._address(row), typ=self.register)
        return self.known[row]

    def _sum(self, products: Sequence[Product]) -> ir.Value:
        builder = self.builder
        total = None
        for sign, left, right in sorted(products, key=lambda product: -product.sign):
            term = self._value(left) if sign > 0 else builder.fneg(self._value(left))
            if right is None:
                total = term if total is None else builder.fadd(term, total)
            elif total is None:
                total = builder.fmul(term, self._value(right))
            else:
                total = fused(builder, term, self._value(right), total)
        return _constant(self.register, 0.0) if total is None else total

    def write(self, line: Line, is_stored: bool) -> None:
        value = line.combine(self.builder, [self._sum(products) for products in line.sums])
        self.known[line.out] = value
        if is_stored:
            self.builder.store(value, self._address(line.out))


def _loops(lines: Sequence[Line]) -> Iterator[Sequence[Line]]:
    """The lines, in groups of about `_LOOP` products."""
    start = products = 0
    for end, line in enumerate(lines, 1):
        products += sum(map(len, line.sums))
        if products >= _LOOP or end == len(lines):
            yield lines[start:end]
            start = end
            products = 0


def _module(lines: Sequence[Line], scratch: int, lanes: int) -> ir.Module:
    groups = list(_loops(lines))
    last_read = {
        row: number
        for number, group in enumerate(groups)
        for line in group
        for product in chain(*line.sums)
        for row in (product.left, product.right)
    }
    width = min(lanes, REGISTER)
    module = ir.Module()
    function = ir.Function(module, _FUNCTION, _NAME)
    builder = ir.IRBuilder(function.append_basic_block())
    register = ir.VectorType(DOUBLE, width)
    work = builder.bitcast(function.args[0], pointer_to(register))
    for number, group in enumerate(groups):
        with cgutils.for_range(builder, _INDEX(lanes // width)) as loop:
            first = builder.gep(work, [loop.index], source_etype=register)
            rows = _Rows(builder, first, width, lanes)
            for line in group:
                rows.write(line, line.out < scratch or last_read.get(line.out, 0) > number)
    builder.ret_void()
    return module


@cache  # which also keeps the code alive
@global_compiler_lock
def _engine(lines: tuple[Line, ...], scratch: int, lanes: int) -> binding.ExecutionEngine:
    """LLVM's optimiser is left out: this code is already straight, and compiling would take longer."""
    triple, processor, features = cpu_target.target_context.codegen().magic_tuple()
    machine = binding.Target.from_triple(triple).create_target_machine(
        processor, features, opt=1, jit=True
    )
    module = binding.parse_assembly(str(_module(lines, scratch, lanes)))
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine


def compiled(lines: Sequence[Line], scratch: int, lanes: int = LANES) -> int:
    """The address of code that works through the lines in order. It holds only in this process.

    The rows from ``scratch`` on are for the lines' own use, and may never be stored.
    """
    return _engine(tuple(lines), scratch, lanes).get_function_address(_NAME)


@intrinsic
def call(_: object, address: types.Integer, work: types.Type) -> tuple[Signature, Emitter]:
    """Run `compiled` lines on a block with as many lanes."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, given: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        data = cgutils.create_struct_proxy(work)(context, builder, args[1]).data
        builder.call(builder.inttoptr(args[0], pointer_to(_FUNCTION)), [data])
        return context.get_dummy_value()

    return types.none(types.int64, work), emit
