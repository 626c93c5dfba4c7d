"""As in `maths`, for vectors of single precision: six digits, with twice the lanes in a register."""

import math
from statistics import NormalDist

import numpy as np
from numpy.polynomial import chebyshev

from .jit import inline
from .simd import Vector, fma, from_bits, polynomial, sqrt, to_bits, where, zeros_like

_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.4286068203094173e-06
_SQRT_HALF = 0x3F3504F3
_ONE = 0x3F800000
_TWO_TO_23 = 0x4B000000
_FRACTION = 0x007FFFFF
_ROUND = 1.5 * 2.0**23
_ATANH = tuple(2 / k for k in range(7, 0, -2))
_EXP = tuple(1 / math.factorial(k) for k in range(6, -1, -1))
_DECAYED = tuple((-1) ** k / math.factorial(k + 1) for k in range(7, -1, -1))

# For `normal_quantile`, whose variable r runs from sqrt(_SHIFT) to a little past a tail of 2^-33.
_SHIFT = 5.0
_MIDDLE = 3.7
_REACH = _MIDDLE - math.sqrt(_SHIFT)


def _quantile_ratio(y: float) -> float:
    """z / x in `normal_quantile`, where r = _MIDDLE + _REACH y."""
    w = (_MIDDLE + _REACH * y) ** 2 - _SHIFT
    x = math.sqrt(-math.expm1(-w))
    return -NormalDist().inv_cdf(math.exp(-w) / (2 + 2 * x)) / x


_SERIES = chebyshev.chebinterpolate(np.vectorize(_quantile_ratio), 12)
_QUANTILE = tuple(chebyshev.cheb2poly(_SERIES)[::-1].tolist())


@inline
def log(x: Vector) -> Vector:
    """Natural logarithm of a positive, finite, normal number."""
    bits = to_bits(x) + (_ONE - _SQRT_HALF)
    e = from_bits((bits >> 23) | _TWO_TO_23) - (2.0**23 + 127)
    m = from_bits((bits & _FRACTION) + _SQRT_HALF)
    s = (m - 1) / (m + 1)
    return fma(e, math.log(2), s * polynomial(_ATANH, s * s))


@inline
def exp(x: Vector) -> Vector:
    """e^x for |x| <= 80."""
    shifted = fma(x, 1 / math.log(2), _ROUND)
    k = shifted - _ROUND
    rest = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    return polynomial(_EXP, rest) * from_bits((to_bits(shifted) << 23) + _ONE)


@inline
def log1p_over(x: Vector) -> Vector:
    """log(1 + x) / x for x > -1."""
    y = 1 + x
    return where(y == 1, 1.0, log(y) / (y - 1))


@inline
def decayed_over(x: Vector) -> Vector:
    """(1 - e^-x) / x for 0 <= x <= 1/2."""
    return polynomial(_DECAYED, x)


@inline
def normal_quantile(tail: Vector) -> Vector:
    """The z > 0 beyond which a standard normal has this ``tail``; -z for a negative ``tail``.

    With x = 1 - 2 tail and w = -log(1 - x^2), the ratio z / x is a smooth function of w (Giles 2010).
    A polynomial in r = sqrt(w + `_SHIFT`) follows it to 1e-5, for tails from 2^-33 to a half.
    """
    size = abs(tail)
    r = sqrt(_SHIFT - log(size * fma(size, -4.0, 4.0)))
    x = fma(tail, -2.0, where(tail > 0, 1.0, zeros_like(tail) - 1))
    return x * polynomial(_QUANTILE, fma(r, 1 / _REACH, -_MIDDLE / _REACH))
