"""Elementary functions of vectors, as polynomials: libm takes one number at a time."""

import math

from .jit import helper, inline
from .simd import Vector, fma, from_bits, polynomial, to_bits, where

_LN2_HIGH = 0.6931471803691238  # its low bits are zero, so a whole multiple of it is exact
_LN2_LOW = 1.9082149292705877e-10
_SQRT_HALF = 0x3FE6A09E667F3BCD
ONE = 0x3FF0000000000000  # the bits of 1.0
_TWO_TO_52 = 0x4330000000000000  # a float with these bits holds a whole number in its low ones
_FRACTION = 0x000FFFFFFFFFFFFF
_ROUND = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_ATANH = tuple(2 / k for k in range(19, 0, -2))
_SHORT_ATANH = _ATANH[-6:]
_EXP = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_STIRLING = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


@inline
def _log(x: Vector, series: tuple[float, ...]) -> Vector:
    """x = 2^e m with m in [sqrt(1/2), sqrt(2)), and log m = 2 atanh(s), by so much of its series."""
    bits = to_bits(x) + (ONE - _SQRT_HALF)
    e = from_bits((bits >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    m = from_bits((bits & _FRACTION) + _SQRT_HALF)
    s = (m - 1) / (m + 1)
    return fma(e, _LN2_HIGH + _LN2_LOW, s * polynomial(series, s * s))


@inline
def log(x: Vector) -> Vector:
    """Natural logarithm of a positive, finite, normal number, to double precision."""
    return _log(x, _ATANH)


@inline
def short_log(x: Vector) -> Vector:
    """`log` to within 2e-11, which is finer than a random number of 32 bits."""
    return _log(x, _SHORT_ATANH)


@helper
def exp(x: Vector) -> Vector:
    """e^x to double precision, with x held within +-700."""
    # e^x = 2^k e^rest, with k the whole number nearest to x / log 2.
    x = min(max(x, -700.0), 700.0)
    shifted = fma(x, 1 / _LN2_HIGH, _ROUND)
    k = shifted - _ROUND
    rest = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    return polynomial(_EXP, rest) * from_bits((to_bits(shifted) << 52) + ONE)


@helper
def log1p_over(x: Vector) -> Vector:
    """log(1 + x) / x for x > -1, accurate near zero."""
    y = 1 + x
    return where(y == 1, 1.0, log(y) / (y - 1))


@helper
def log_gamma(x: Vector) -> Vector:
    """log Gamma(x) for 0 < x < 1e30, by Stirling's series at x + 8."""
    p = x * (x + 7)
    product = p * (p + 6) * (p + 10) * (p + 12)  # x (x + 1) ... (x + 7)
    y = x + 8
    series = polynomial(_STIRLING, 1 / (y * y)) / y
    return (y - 0.5) * log(y) - y + 0.5 * math.log(2 * math.pi) + series - log(product)
