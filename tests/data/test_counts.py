"""Counts give what the expanded data give."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support.batch import UNPAIRED, assert_same
from support.options import REQUIRED

import exactrank as er


@pytest.mark.parametrize("name", UNPAIRED)
@pytest.mark.parametrize("seed", range(3))
def test_counts_equal_expanded_data(name, seed):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(0, 6, (2, 5))  # out of order, and with repeats
    x_counts, y_counts = rng.permuted([[0, 1, 1, 2, 3], [0, 0, 1, 2, 4]], axis=1)
    test = getattr(er, name)
    options = REQUIRED[name]
    expected = test(np.repeat(x, x_counts), np.repeat(y, y_counts), **options)
    assert_same(test(x, y, x_counts=x_counts, y_counts=y_counts, **options), expected)
    assert_same(test(x, np.repeat(y, y_counts), x_counts=x_counts, **options), expected)


@pytest.mark.parametrize(
    "counts",
    [
        (2, 0, 1),
        [2.0, 0.0, 1.0],
        [Decimal(2), 0, True],
        np.array([2, 0, 1], np.uint8),
        pd.Series([2, 0, 1], index=[9, 8, 7], dtype="Int64"),
        pl.Series([2, 0, 1], dtype=pl.UInt32),
    ],
)
def test_kinds_of_counts(counts):
    assert_same(
        er.mann_whitney([1, 2, 4], [3, 1], x_counts=counts), er.mann_whitney([1, 1, 4], [3, 1])
    )


def test_counted_labels():
    levels = ["poor", "fair", "good"]
    result = er.mann_whitney(levels, levels, x_counts=[0, 1, 3], y_counts=[2, 1, 0], levels=levels)
    assert_same(result, er.mann_whitney([1, 2, 2, 2], [0, 0, 1]))


def test_counts_of_nan():
    x, y = [1, np.nan, 4], [2, 3]
    expected = er.mann_whitney([1, 4, 4], y)
    assert_same(er.mann_whitney(x, y, x_counts=[1, 0, 2]), expected)
    assert_same(er.mann_whitney(x, y, x_counts=[1, 5, 2], nan_policy="omit"), expected)
    with pytest.raises(ValueError, match="5 NaNs among 8"):
        er.mann_whitney(x, y, x_counts=[1, 5, 2])


def test_counts_are_never_expanded():
    # Each of the two rare values is an x with probability 1/2, to within 1 part in 2e9.
    size = 10**9
    result = er.mann_whitney(
        [0, 1], [0], x_counts=[size - 2, 2], y_counts=[size], alternative="greater"
    )
    assert result.pvalue == pytest.approx((size - 1) / (2 * (2 * size - 1)), rel=1e-10)
    assert (result.m, result.n, result.tied) == (size, size, 2 * size)


@pytest.mark.parametrize("name", ["signed_rank", "sign_test"])
def test_counted_pairs(name):
    x, y, counts = [3, 1, 2, 5, 4], [1, 2, 2, 3, 0], [2, 3, 1, 1, 0]
    expected = getattr(er, name)(np.repeat(x, counts), np.repeat(y, counts))
    assert_same(getattr(er, name)(x, y, x_counts=counts), expected)
