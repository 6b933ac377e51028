"""The sieve's job done by one FFT, for many blocks whose total weight is too small for windows."""

import math

import numpy as np

from exactrank._engines.budget import MEMORY_BYTES
from exactrank._types import Floats, Ints, Values

_SECONDS_PER_POINT = 3e-8
_BYTES_PER_POINT = 48


def fft_seconds(length: int) -> float:
    return (
        1e-4 + length * _SECONDS_PER_POINT if length * _BYTES_PER_POINT < MEMORY_BYTES else math.inf
    )


def fast_length(length: int) -> int:
    """The least product of a power of two and a small odd number that is at least `length`."""
    return min(odd << (-(-length // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27, 45))


def transform(scores: Ints, weights: Floats, length: int) -> Values:
    """The sum of weight * exp(2 pi i k score / length), for k up to half the length."""
    return np.fft.rfft(np.bincount(-scores % length, weights, length))


def screen_seconds(scores: Ints, weights: Floats, modulus: float, period: int) -> float:
    return fft_seconds(_length(scores, *_without_giant(weights, modulus), period))


def _without_giant(weights: Floats, modulus: float) -> tuple[Floats, float]:
    """A block with much of the weight adds at most that to the modulus, but bends it a lot."""
    giant = int(np.argmax(weights))
    if not modulus / 4 < weights[giant] < modulus:
        return weights, modulus
    return np.where(np.arange(weights.size) == giant, 0.0, weights), modulus - weights[giant]


def _length(scores: Ints, weights: Floats, modulus: float, period: int) -> int:
    """A length at which interpolation loses a quarter of `modulus`, or the period if it is less."""
    length = 2 * math.pi * math.sqrt(_curvature(scores, weights) / (2 * modulus))
    return min(period, fast_length(int(min(length, period)) + 2))


def _curvature(scores: Ints, weights: Floats) -> float:
    return float(weights @ (scores - weights @ scores / weights.sum()) ** 2)


def screen(scores: Ints, weights: Floats, modulus: float, period: int) -> tuple[Ints, Ints]:
    """Starts and stops of the stretches of frequencies where the transform may reach `modulus`."""
    weights, modulus = _without_giant(weights, modulus)
    length = _length(scores, weights, modulus, period)
    moduli = np.abs(transform(scores, weights, length))
    if length == period:
        near = moduli >= modulus
    else:
        # The transform strays from the chord between two points by curvature * step^2 / 8 at most.
        near = moduli >= modulus - _curvature(scores, weights) * (2 * math.pi / length) ** 2 / 8
        near[:-1] |= near[1:].copy()
    edges = np.flatnonzero(np.diff(near, prepend=False, append=False))
    whole, rest = divmod(period, length)
    edges = np.minimum(edges * whole - (-edges * rest // length), period // 2 + 1)
    return edges[::2].copy(), edges[1::2].copy()
