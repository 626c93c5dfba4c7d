"""The kernels' inner loops, each compiled alone: what is in them, and how near the limit they run.

An operation is one step of vector arithmetic or logic in LLVM's code, for one lane. In single
precision it counts a half. The limit is the rate of a loop of nothing but independent operations.
"""

import re
from timeit import repeat
from unittest import mock

import numba

from epilit.kernels import (
    equations,
    gamma_update,
    gillespie,
    integrate,
    maths,
    observation,
    random,
    simd,
)
from epilit.kernels.simd import LANES, block, double, fma, single
from epilit.models.programs import write_program

_ROUNDS = 20_000
_ONE_REGISTER = (0,) * simd.REGISTER
_OPERATION = re.compile(
    r"= (?:tail )?(?:f?add|f?sub|fmul|fdiv|fcmp|select|and|x?or|shl|lshr|fptrunc|fpext|trunc|sitofp|call)\b.*"
    r"<\d+ x (double|i64|float|i32)>"
)
compiled = numba.njit(error_model="numpy")


@compiled
def _events(code, own):
    x = block(code[1])
    gillespie.advance(code[0], x, own, LANES, block(4), block(16))


@compiled
def _observation(y, number):
    w = block(3)
    w[0] = number
    w[0], w[1], w[2] = gamma_update.observe(
        y, w[0], w[0], observation.Errors(w[0], w[0], w[0], w[0], 0.0, 0.0), False
    )
    return w[0, 0] + w[1, 0] + w[2, 0]


@compiled
def _runge_kutta(program):
    work = block(program.rows)
    integrate.advance(program, work, work[0], 0.5, work[1], block(2 * program.size))


@compiled
def _binomials(people, rounds):
    streams = block(4)
    w = block(4)
    for lane in range(LANES):
        random.seed(streams, lane, 1, lane)
        w[0, lane] = people + lane
        w[1, lane] = 0.1
    for _ in range(rounds):
        w[3] = random.binomial(streams, w[0], w[1], w[2])
    return w[3, 0]


@compiled
def _derivatives(program, rounds):
    work = block(program.rows)
    for _ in range(rounds):
        equations.call(program.equations, work)


@compiled
def _nothing_else(rounds):
    """Eight fused multiply-adds and six additions at a time, which do not wait for each other."""
    w = block(15, _ONE_REGISTER)
    for row in range(15):
        w[row] = 1 / (rounds + row)
    x = w[14]
    a, b, c, d, e, f, g, h = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
    i, j, k, m, n, o = w[8], w[9], w[10], w[11], w[12], w[13]
    for _ in range(rounds):
        a, b, c, d = fma(x, x, a), fma(x, x, b), fma(x, x, c), fma(x, x, d)
        e, f, g, h = fma(x, x, e), fma(x, x, f), fma(x, x, g), fma(x, x, h)
        i, j, k, m, n, o = i + x, j + x, k + x, m + x, n + x, o + x
    return simd.any_lane(a + b + c + d + e + f + g + h + i + j + k + m + n + o > 1)


@compiled
def _dice_alone(address):
    """What an event takes besides its model's own code."""
    w = block(8)
    equations.call(address, w)  # so that nothing is known of w
    u, w[4] = random._halves(random._next_bits(w))
    w[5] += maths.short_log(u) / max(w[6], 1e-300)
    equations.call(address, w)


@compiled
def _large_count_alone(address):
    """The branch of `random.binomial` that a large mean takes."""
    w = block(8)
    equations.call(address, w)
    p = single(w[5])
    rarer = min(p, 1 - p)
    tail, _ = random.tail_pair(w)
    drawn = random.large_count(tail, single(w[4]) * rarer, single(w[6]) - rarer)
    w[7] = min(double(drawn), w[4])
    equations.call(address, w)


def _operations(code):
    return sum(0.5 if kind in ("float", "i32") else 1 for kind in _OPERATION.findall(code))


def _operations_of(function):
    function.compile((numba.int64,))
    code = function.inspect_llvm((numba.int64,))
    return _operations(code[: code.index("\n}\n")])  # its wrappers follow


def _with_operations(write):
    """What ``write`` returns, and the operations in the equations that it compiles."""
    with mock.patch.object(equations, "_engine", wraps=equations._engine) as engine:
        result = write()
    return result, _operations(str(equations._module(*engine.call_args.args)))


def _program(model):
    layout = model.layout
    rows = {state: state for state in range(layout.size)}
    return write_program(layout.counting(), rows, layout.size + 1, covariance=True)


def _vector_share(function, *arguments):
    """The share of floating-point arithmetic instructions that act on several lanes."""
    kinds = tuple(map(numba.typeof, arguments))
    function.compile(kinds)
    code = function.inspect_asm(kinds)
    x86 = re.findall(r"\bv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)([ps])[sd]\b", code)
    arm = re.findall(r"\bf(?:add|sub|mul|div|n?madd|ml[as])(\.2d|\.4s|\s+[vds])", code)
    return (x86.count("p") + sum(a[-1] == "v" or a[0] == "." for a in arm)) / len(x86 + arm)


def vector_shares(model):
    """By loop."""
    return {
        "Gillespie": _vector_share(_events, (0, 0), 0),
        "observation": _vector_share(_observation, 1.0, 1.0),
        "Runge-Kutta": _vector_share(_runge_kutta, _program(model)),
        "binomial": _vector_share(_binomials, 1.0, 1),
    }


def shares_of_the_limit(model, an_event):
    """Each loop's operations a second, over the limit. ``an_event`` is in seconds."""
    _, of_event = _with_operations(lambda: gillespie.event_code(model.layout.counting(), LANES))
    program, of_derivatives = _with_operations(lambda: _program(model))

    def seconds(work):
        return min(repeat(lambda: work(_ROUNDS), number=1, repeat=30)) / _ROUNDS

    limit = 14 * simd.REGISTER / (seconds(lambda rounds: _nothing_else(20 * rounds)) / 20)
    a_binomial = seconds(lambda rounds: _binomials(1000.0, rounds)) / LANES
    derivatives = seconds(lambda rounds: _derivatives(program, rounds)) / LANES
    return {
        "exact event": (of_event + _operations_of(_dice_alone)) / an_event / limit,
        "binomial": _operations_of(_large_count_alone) / a_binomial / limit,
        "derivatives": of_derivatives / derivatives / limit,
    }
