"""Equations as machine code, against NumPy."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from epilit.kernels.equations import Line, Product, call, compiled, largest
from epilit.kernels.simd import LANES, block

ROWS = 6
ROW = st.integers(0, ROWS - 1)
SUM = st.lists(st.builds(Product, st.sampled_from([1, -1]), ROW, st.none() | ROW), max_size=4)
LINE = st.builds(
    Line, ROW, st.lists(SUM.map(tuple), min_size=1, max_size=3).map(tuple), st.just(largest)
)


@njit
def run(address, rows):
    work = block(ROWS)
    for row in range(ROWS):
        for lane in range(LANES):
            work[row, lane] = rows[row, lane]
    call(address, work)
    for row in range(ROWS):
        for lane in range(LANES):
            rows[row, lane] = work[row, lane]


def plain(lines, rows):
    def value(product):
        right = 1 if product.right is None else rows[product.right]
        return product.sign * rows[product.left] * right

    for out, sums, _ in lines:
        rows[out] = np.max([sum(map(value, each), np.zeros(LANES)) for each in sums], axis=0)


def check(lines, scratch=ROWS):
    rows = np.random.default_rng(1).uniform(-1, 1, (ROWS, LANES))
    expected = rows.copy()
    plain(lines, expected)
    run(compiled(lines, scratch), rows)
    np.testing.assert_allclose(rows[:scratch], expected[:scratch], rtol=1e-9, atol=1e-9)


@settings(max_examples=25)
@given(st.lists(LINE, min_size=1, max_size=5))
def test_any_lines_give_what_numpy_gives(lines):
    check(lines)


def test_long_equations_carry_their_rows_from_one_loop_to_the_next():
    check([Line(k % 5, ((Product(1, (k - 1) % 5), Product(1, 5, 5)),)) for k in range(300)], 1)
