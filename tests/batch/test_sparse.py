"""Sparse input gives the answers of its dense form, without ever taking that form."""

import tracemalloc

import numpy as np
import pytest
import scipy
import scipy.sparse as sp
from numpy.lib import NumpyVersion
from support.batch import assert_same

import exactrank as er


def signed(rows, seed):
    """Zero falls first, in the middle, last, everywhere and nowhere."""
    data = np.random.default_rng(seed).integers(-2, 3, (rows, 7))
    data[:, 0], data[:, 1], data[:, 2], data[:, 3] = abs(data[:, 0]), -abs(data[:, 1]), 0, 1
    return data


X, Y = signed(9, 0), signed(8, 1)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("family", ["array", "matrix"])
def test_formats(form, family):
    convert, expected = getattr(sp, f"{form}_{family}"), er.mann_whitney(X, Y)
    assert_same(er.mann_whitney(convert(X), convert(Y)), expected)
    assert_same(er.mann_whitney(convert(X.T), convert(Y.T), axis=1), expected)
    assert_same(er.mann_whitney(convert(X), Y), expected)
    assert_same(er.mann_whitney(X / 1, convert(Y)), expected)
    assert_same(er.mann_whitney(convert(X), Y, axis=None), er.mann_whitney(X, Y, axis=None))


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32, np.longdouble])
def test_dtypes(dtype):
    x, y = abs(X).astype(dtype), abs(Y).astype(dtype)
    assert_same(er.mann_whitney(sp.csr_array(x), sp.csr_array(y)), er.mann_whitney(x, y))


@pytest.mark.parametrize(
    "options",
    [
        {"x_counts": np.arange(9) % 3},
        {"y_counts": abs(Y) + 1},
        {"levels": [2, 1, -1, 0, -2]},
        {"digits": 1},
    ],
    ids=lambda options: next(iter(options)),
)
def test_options(options):
    result = er.mann_whitney(sp.csr_array(X), sp.csr_array(Y), **options)
    assert_same(result, er.mann_whitney(X, Y, **options))


@pytest.mark.parametrize("control", [Y[:, 4], sp.coo_array(Y[:, 4]), sp.csc_array(Y[:, [4]])])
def test_a_shared_control(control):
    assert_same(er.mann_whitney(sp.csr_array(X), control), er.mann_whitney(X, Y[:, 4]))


@pytest.mark.skipif(NumpyVersion(scipy.__version__) < "1.15.0", reason="SciPy has none")
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_three_dimensions(axis):
    x, y = X[:8, :6].reshape(2, 4, 6), Y[:, :6].reshape(2, 4, 6)
    result = er.mann_whitney(sp.coo_array(x), sp.coo_array(y), axis=axis)
    assert_same(result, er.mann_whitney(x, y, axis=axis))


@pytest.mark.parametrize("nan_policy", ["omit", "propagate"])
@pytest.mark.parametrize("axis", [0, None])
def test_duplicates_stored_zeros_and_nan(nan_policy, axis):
    data = [2.0, 0.0, -2.0, 1.0, 1.5, np.nan, -0.0, -3.0, np.inf, 1.0, 1.0]
    rows, starts = [1, 3, 1, 0, 0, 2, 1, 0, 3, 2, 2], [0, 5, 9, 11]
    x = sp.csc_array((data, rows, starts), shape=(5, 3))
    y, options = [0, 2, 1, -1], {"nan_policy": nan_policy, "axis": axis}
    assert_same(er.mann_whitney(x, y, **options), er.mann_whitney(x.toarray(), y, **options))
    np.testing.assert_array_equal(x.data, data)
    assert (x.indices.tolist(), x.indptr.tolist()) == (rows, starts)


@pytest.mark.parametrize("axis", [0, None])
def test_never_dense(axis):
    rows, columns = 2_000_000, 20
    x = sp.csc_array(
        (np.ones(columns), np.arange(columns), np.arange(columns + 1)), (rows, columns)
    )
    y = sp.csc_array((rows, columns))
    er.mann_whitney(x, y, axis=axis, alternative="greater")  # compiles
    tracemalloc.start()
    try:
        result = er.mann_whitney(x, y, axis=axis, alternative="greater")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < rows  # an eighth of one dense column
    # Each value that is not zero is an x with a probability of very nearly one half.
    np.testing.assert_allclose(result.pvalue, 0.5 if axis == 0 else 0.5**columns, rtol=1e-5)


def test_sparse_counts_are_refused():
    with pytest.raises(TypeError, match=r"x_counts cannot be sparse.*toarray"):
        er.mann_whitney(X, Y, x_counts=sp.csr_array(abs(X)))
