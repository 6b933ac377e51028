"""Rounding to significant digits, and noticing floats that should have been rounded."""

import decimal
from fractions import Fraction
from typing import Any

import numpy as np

from exactrank._types import Ints, Values

# Powers of ten up to here are exact in float64, so equal decimals round to the same float.
_EXACT_POWERS = 22
_EXACT_DIGITS = 15

# A few subtractions of rounded numbers leave relative errors of this order.
_NOISE = {8: 1e-13, 4: 3e-7}


def round_significant(values: Values, digits: int) -> Values:
    """Round numbers to `digits` significant digits, halves to even. NaN stays NaN."""
    if values.dtype.kind == "f":
        return _round_floats(values.astype(np.float64), digits)
    if values.dtype.kind not in "biuO":
        raise ValueError(f"digits applies to numbers, not to {values.dtype} values; leave it out.")
    context = decimal.Context(prec=digits)
    if values.dtype.kind == "O":
        return np.array([_round_object(value, context) for value in values], object)
    distinct, index = np.unique(values, return_inverse=True)
    rounded = np.array([int(context.plus(decimal.Decimal(int(v)))) for v in distinct], object)
    fits = all(abs(value) < 2**63 for value in rounded)
    return rounded.astype(np.int64 if fits else object)[index].reshape(values.shape)


def _round_floats(values: Values, digits: int) -> Values:
    ordinary = np.isfinite(values) & (values != 0)
    chosen = values[ordinary]
    places = digits - 1 - np.floor(np.log10(np.abs(chosen)))
    quick = (np.abs(places) <= _EXACT_POWERS) & (digits <= _EXACT_DIGITS)
    up, down = (10.0 ** np.where(quick, np.maximum(sign * places, 0), 0) for sign in (1, -1))
    rounded = np.rint(chosen * up / down) * down / up
    rounded[~quick] = [float(f"{value:.{digits - 1}e}") for value in chosen[~quick]]
    values[ordinary] = rounded
    return values


def _round_object(value: Any, context: decimal.Context) -> decimal.Decimal:
    if isinstance(value, Fraction):
        return context.divide(value.numerator, value.denominator)
    if not isinstance(value, int | float | decimal.Decimal):
        raise ValueError(f"digits applies to numbers, not to {value!r}; leave it out.")
    return context.plus(decimal.Decimal(str(value) if isinstance(value, float) else value))


def find_noise(values: Values, starts: Ints) -> tuple[float, float] | None:
    """Two neighbours that differ only by rounding noise, in any column of blocks' values."""
    noise = _NOISE.get(values.dtype.itemsize)
    if values.dtype.kind != "f" or noise is None:
        return None
    with np.errstate(invalid="ignore", over="ignore"):
        close = np.flatnonzero(np.abs(values[1:] - values[:-1]) < noise * np.abs(values[1:]))
        if not close.size:
            return None
        column = np.searchsorted(starts, close, side="right") - 1
        first, stop = starts[column], starts[column + 1]
        low, high = values[close].astype(float), values[close + 1].astype(float)
        # Among very many values, some are close by chance.
        pairs = (stop - first) * float(values.size)
        spread = values[stop - 1].astype(float) - values[first]
        by_chance = (pairs > 1e4) & ((high - low) * pairs > 1e-3 * spread)
    whole = (low == np.rint(low)) & (high == np.rint(high))
    noisy = np.flatnonzero((close + 1 < stop) & ~by_chance & ~whole)
    return (float(low[noisy[0]]), float(high[noisy[0]])) if noisy.size else None


def noise_message(pair: tuple[float, float]) -> str:
    return (
        f"{pair[0]!r} and {pair[1]!r} differ only by rounding noise, and were ranked as distinct; "
        "pass digits=12, or as many as were measured, to tie them."
    )
