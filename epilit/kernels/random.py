"""Random numbers for lanes: a xoshiro256++ stream each (Blackman and Vigna 2021).

A stream belongs to a run, not to a lane or a thread, so results do not depend on either. Its
state is the bits of the four rows of the block ``streams``.
"""

import math

import numpy as np

from . import rough
from .jit import helper, inline
from .maths import ONE, exp, log, log1p_over
from .simd import (
    Block,
    Vector,
    any_lane,
    double,
    floor,
    fma,
    from_bits,
    single,
    sqrt,
    to_bits,
    where,
)

STREAM_ROWS = 4
_U = np.uint64
_State = tuple[Vector, Vector, Vector, Vector]
_A, _B, _C, _D = range(STREAM_ROWS)
_INVERT_BELOW = 16.0  # means up to this are drawn by inversion
_MIX_ABOVE = 0.5  # a larger excess makes a count too skewed to be drawn directly
_STEPS = 4  # of that inversion, between looks at whether all lanes are done
_FAR_TAIL = 1e-4  # the share of small counts that are drawn in double precision
_NO_MASS = 1e-18  # as a floor, it also keeps out subnormal numbers, which are slow


@inline
def split_mix(key: int, position: int) -> np.uint64:
    """One value of the SplitMix64 sequence that starts at ``key``."""
    z = _U(key) + _U(position + 1) * _U(0x9E3779B97F4A7C15)
    z = (z ^ (z >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> _U(27))) * _U(0x94D049BB133111EB)
    return z ^ (z >> _U(31))


@helper
def seed(streams: Block, lane: int, key: int, run: int) -> None:
    """Start the stream of one run."""
    for word in range(STREAM_ROWS):
        bits = _U(split_mix(key, STREAM_ROWS * run + word))
        streams[word, lane] = bits.view(np.float64)


@inline
def _load(streams: Block) -> _State:
    """The state, from memory."""
    return to_bits(streams[_A]), to_bits(streams[_B]), to_bits(streams[_C]), to_bits(streams[_D])


@inline
def _store(streams: Block, state: _State) -> None:
    """The state, back to memory."""
    a, b, c, d = state
    streams[_A] = from_bits(a)
    streams[_B] = from_bits(b)
    streams[_C] = from_bits(c)
    streams[_D] = from_bits(d)


@inline
def _step(state: _State) -> tuple[Vector, _State]:
    """64 random bits, and the next state."""
    a, b, c, d = state
    bits = (((a + d) << 23) | ((a + d) >> 41)) + a
    c = c ^ a
    d = d ^ b
    return bits, (a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19))


@inline
def _next_bits(streams: Block) -> Vector:
    """64 random bits."""
    bits, state = _step(_load(streams))
    _store(streams, state)
    return bits


@inline
def _halves(bits: Vector) -> tuple[Vector, Vector]:
    """Two uniform numbers: each half of the bits becomes the fraction of a float from 1 to 2."""
    cells = 0xFFFFFFFF << 20
    middle = ONE + (1 << 19)
    high = (bits >> 12) & cells
    low = (bits << 20) & cells
    return from_bits(high | middle) - 1.0, from_bits(low | middle) - 1.0


@inline
def uniform(streams: Block) -> Vector:
    """A uniform number strictly between 0 and 1."""
    return from_bits((_next_bits(streams) >> 12) | (ONE + 1)) - 1.0


@inline
def uniform_pair(streams: Block) -> tuple[Vector, Vector]:
    """Two for the price of one, each the midpoint of one of 2^32 equal cells."""
    return _halves(_next_bits(streams))


@inline
def uniform_pairs(streams: Block, n: int, out: Block) -> None:
    """Fill 2n rows as `uniform_pair` would, with the state kept in registers."""
    state = _load(streams)
    for pair in range(n):
        bits, state = _step(state)
        out[2 * pair], out[2 * pair + 1] = _halves(bits)
    _store(streams, state)


@inline
def _box_muller(u: Vector, v: Vector) -> Vector:
    """A standard normal number, from two uniform ones. All are in single precision."""
    return sqrt(-2 * rough.log(u)) * rough.sine(math.pi * (v - 0.5))


@helper
def normal(streams: Block) -> Vector:
    """A standard normal number, to six digits."""
    u, v = uniform_pair(streams)
    return double(_box_muller(single(u), single(v)))


@helper
def gamma(streams: Block, variance: Vector) -> Vector:
    """A gamma number with the mean 1, by rejection (Marsaglia and Tsang 2000)."""
    shape = 1 / max(variance, 1e-12)
    d = shape + 2 / 3  # for the shape plus 1, so that any shape will do
    drawn = 0 * d
    while any_lane(drawn == 0):
        z = normal(streams)
        root = 1 + z / sqrt(9 * d)
        cube = max(root * root * root, 1e-300)
        is_accepted = log(uniform(streams)) < z * z / 2 + d * (1 - cube + log(cube))
        drawn = where((drawn == 0) & is_accepted, d * cube, drawn)
    lowered = drawn * exp(log(uniform(streams)) / shape)
    return where(variance > 0, lowered / shape, 1.0)


@inline
def _invert(left: Vector, mass: Vector, mean: Vector, excess: Vector) -> tuple[Vector, Vector]:
    """Take P(1), P(2) and so on from ``left``, until it is used up. ``mass`` is P(0).

    Returns how many that took, and what is left. It works in either precision.
    """
    share = 1 / (1 + excess)
    a = excess * share
    b = (mean - excess) * share
    drawn = 0 * mass
    for first in range(1, 1000, _STEPS):
        if not any_lane((left > 0) & (mass > _NO_MASS)):
            break
        for step in range(_STEPS):
            drawn = where(left > 0, first + step, drawn)
            mass = max(mass * fma(b, 1 / (first + step), a), _NO_MASS)
            left -= mass
    return drawn, left


@inline
def _small_count(u: Vector, v: Vector, mean: Vector, excess: Vector, wanted: Vector) -> Vector:
    """The least k for which P(count > k) <= u, in the ``wanted`` lanes.

    Single precision cannot resolve the far tail, so that is done again in double, with v for the
    later digits of u.
    """
    rough_u = single(u)
    rough_mean = min(single(mean), _INVERT_BELOW)
    rough_excess = single(excess)
    mass = rough.exp(-rough_mean * rough.log1p_over(rough_excess))
    is_far = wanted & (rough_u < _FAR_TAIL)
    left = where(wanted & ~is_far, 1 - mass - rough_u, -1.0)
    drawn, left = _invert(left, mass, rough_mean, rough_excess)
    is_far |= left > 0
    if not any_lane(is_far):
        return double(drawn)
    mass_of_none = exp(-mean * log1p_over(excess))
    fine_u = u + (v - 0.5) * 2.0**-32
    fine_left = where(is_far, 1 - mass_of_none - fine_u, -1.0)
    far, _ = _invert(fine_left, mass_of_none, mean, excess)
    return where(is_far, far, double(drawn))


@inline
def _deviation(z: Vector, mean: Vector, excess: Vector) -> Vector:
    """Cornish and Fisher's quantile at the normal one z, less the mean."""
    sd = sqrt(mean * (1 + excess))
    bend = excess * (1 + excess)
    square = z * z
    skew = fma(excess, 1 / 3, 1 / 6) * (square - 1)
    tails = fma(fma(bend, 2 / 72, -1 / 72), square, fma(bend, -14 / 72, -2 / 72))
    return fma(z, sd + tails / sd, skew)


@inline
def count(streams: Block, mean: Vector, excess: Vector) -> Vector:
    """A count with this mean and the variance ``mean * (1 + excess)``.

    The law is binomial with p = -excess (at most a half), Poisson or negative binomial, by the
    sign of ``excess``. In all three, P(k) = (a + b / k) P(k - 1). Small means are drawn by
    inversion, whose distribution function is right to 1e-5, and exact in the far tail. For others
    a Cornish-Fisher expansion is right to about 1e-4. A skewed negative binomial is drawn as a
    Poisson count with a gamma mean.
    """
    is_skewed = excess > _MIX_ABOVE
    if any_lane(is_skewed):
        mean *= gamma(streams, where(is_skewed, excess / max(mean, 1e-200), 0.0))
        excess = where(is_skewed, 0.0, excess)
    u, v = uniform_pair(streams)
    return count_at(u, v, mean, excess)


@inline
def count_at(u: Vector, v: Vector, mean: Vector, excess: Vector) -> Vector:
    """The `count` that a `uniform_pair` gives."""
    drawn = 0 * mean
    large = mean > _INVERT_BELOW
    if any_lane(~large):
        drawn = _small_count(u, v, mean, excess, ~large)
    if any_lane(large):
        z = _box_muller(single(u), single(v))
        rounded = floor(mean + double(_deviation(z, single(mean), single(excess)) + 0.5))
        drawn = where(large, max(rounded, 0.0), drawn)
    return drawn


@inline
def binomial(streams: Block, n: Vector, p: Vector, extra: Vector) -> Vector:
    """How many of n, each with the chance p; ``extra`` adds to the variance-to-mean ratio."""
    rarer = min(p, 1 - p)
    drawn = min(count(streams, n * rarer, extra - rarer), n)
    return where(p <= 0.5, drawn, n - drawn)
