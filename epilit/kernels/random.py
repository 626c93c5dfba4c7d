"""Random numbers for lanes: a xoshiro256++ stream each (Blackman and Vigna 2021).

A stream belongs to a run, not to a lane or a thread, so results do not depend on either. Its
state is the bits of the four rows of the block ``streams``.
"""

import math

import numpy as np

from .jit import helper, inline
from .maths import ONE, exp, log1p_over, short_log, sine
from .simd import Block, Vector, any_lane, floor, fma, from_bits, sqrt, to_bits, where

STREAM_ROWS = 4
_U = np.uint64
_State = tuple[Vector, Vector, Vector, Vector]
_A, _B, _C, _D = range(STREAM_ROWS)
_INVERT_BELOW = 16.0  # means up to this are drawn exactly
_STEPS = 4  # of that inversion, between looks at whether all lanes are done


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


@helper
def normal(streams: Block) -> Vector:
    """A standard normal number, by Box and Muller: sqrt(-2 log u) sin(pi (v - 1/2))."""
    u, v = uniform_pair(streams)
    return sqrt(-2 * short_log(u)) * sine(math.pi * (v - 0.5))


@helper
def count(streams: Block, mean: Vector, excess: Vector) -> Vector:
    """A count with this mean and the variance ``mean * (1 + excess)``.

    The law is binomial with p = -excess (at most a half), Poisson or negative binomial, by the
    sign of ``excess``. In all three, P(k) = (a + b / k) P(k - 1). Small means are drawn exactly, by
    inversion; others by a Cornish-Fisher expansion, whose distribution function is right to about
    1e-4.
    """
    drawn = 0 * mean
    large = mean > _INVERT_BELOW
    if any_lane(~large):
        mass = exp(-mean * log1p_over(excess))  # P(0)
        left = where(large, -1.0, uniform(streams) - mass)
        share = 1 / (1 + excess)
        a = excess * share
        b = (mean - excess) * share
        for first in range(1, 1000, _STEPS):
            if not any_lane((left > 0) & (mass > 1e-18)):
                break
            for step in range(_STEPS):
                drawn += where(left > 0, 1.0, 0.0)
                mass = max(mass * fma(b, 1 / (first + step), a), 0.0)
                left -= mass
    if any_lane(large):
        z = normal(streams)
        sd = sqrt(mean * (1 + excess))
        bend = excess * (1 + excess)
        skew = (1 + 2 * excess) * (z * z - 1) * (1 / 6)
        tails = z * ((2 * bend - 1) * z * z - 2 - 14 * bend) / (72 * sd)
        rounded = floor(mean + sd * z + skew + tails + 0.5)
        drawn = where(large, max(rounded, 0.0), drawn)
    return drawn


@helper
def binomial(streams: Block, n: Vector, p: Vector, extra: Vector) -> Vector:
    """How many of n, each with the chance p; ``extra`` adds to the variance-to-mean ratio."""
    rarer = min(p, 1 - p)
    drawn = min(count(streams, n * rarer, extra - rarer), n)
    return where(p <= 0.5, drawn, n - drawn)
