"""Axes, broadcasting, counts and labels for many tests at once."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from support.batch import assert_as_alone, assert_column, assert_same, mixed_columns

import exactrank as er

X, Y = mixed_columns()


@pytest.mark.parametrize(
    ("x_shape", "y_shape", "axis"),
    [
        ((3, 5), (3, 4), 1),
        ((3, 5), (1, 4), -1),
        ((5, 1), (4, 1), 0),
        ((5, 2, 3), (4, 2, 3), 0),
        ((2, 5, 1), (1, 4, 3), 1),
        ((2, 5, 3), (4, 3), -2),
        ((2, 5, 3), (4, 3), 1),
        ((3, 5), (2, 1, 4), -1),
        ((2, 3, 5), (4,), 2),
        ((2, 3), (4, 2), None),
    ],
)
def test_axes_and_broadcasting_are_scipys(x_shape, y_shape, axis):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=x_shape), rng.normal(size=y_shape)
    expected = scipy.stats.mannwhitneyu(x, y, axis=axis, method="exact")
    for workers in (1, 2):
        result = er.mann_whitney(x, y, axis=axis, workers=workers)
        np.testing.assert_array_equal(result.statistic, expected.statistic, strict=True)
        np.testing.assert_allclose(result.pvalue, expected.pvalue, rtol=1e-13)


@pytest.mark.parametrize("control", [Y[:, 3], Y[:, 3].astype(int).tolist(), Y[:, [3]]])
def test_one_sample_is_a_shared_control(control):
    repeated = np.repeat(Y[:, [3]], X.shape[1], axis=1)
    assert_same(er.mann_whitney(X, control), er.mann_whitney(X, repeated))
    assert_same(er.mann_whitney(control, X), er.mann_whitney(repeated, X))


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # numpy.matrix
@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        list,
        np.asfortranarray,
        np.asmatrix,
        np.ma.array,
        lambda x: x.astype(object),
        lambda x: x.astype(np.longdouble),
        np.vectorize(Fraction),
    ],
)
def test_kinds_of_matrix(convert):
    assert_same(er.mann_whitney(convert(X), convert(Y)), er.mann_whitney(X, Y))


@pytest.mark.parametrize("container", [np.ma.array, list])
def test_masked_entries_are_missing(container):
    x = np.ma.masked_equal(X[:, 3:6].astype(int), 1)
    result = er.mann_whitney(container(x), Y[:, 3:6], nan_policy="omit")
    for column in range(3):
        assert_column(result, column, er.mann_whitney(x[:, column].compressed(), Y[:, 3 + column]))


def test_huge_integers_against_floats():
    x, y = np.array([[2**53 + 1, 1], [0, 3]]), np.array([[2.0**53, 2.0]])
    assert er.mann_whitney(x, y).statistic.tolist() == [1, 1]


@pytest.mark.parametrize("name", ["mann_whitney", "sidak"])
@pytest.mark.parametrize("y_unit", ["ns", "D"])
def test_dates(name, y_unit):
    x, y = X[:, 3:9].astype(int).astype("M8[D]"), Y[:, 3:9].astype(int).astype("M8[D]")
    x[0, 1] = "NaT"
    assert_as_alone(
        getattr(er, name), x.astype("M8[ns]"), y.astype(f"M8[{y_unit}]"), nan_policy="omit"
    )


@pytest.mark.parametrize("top", [1251, 2**63 - 1])
def test_digits_for_integers(top):
    x, y = np.array([[1249, top], [17, 3]]), np.array([[1151, 1300], [2, 3]])
    assert_as_alone(er.mann_whitney, x, y, digits=2)
    assert_as_alone(er.mann_whitney, x, y / 1, digits=2)
    assert_as_alone(er.mann_whitney, x, y, digits=17)


def test_levels():
    levels = np.array(["poor", "fair", "good", "best"])
    x, y = X[:, 3:6].astype(int), Y[:, 3:6].astype(int)
    assert_same(er.mann_whitney(levels[x], levels[y], levels=levels), er.mann_whitney(x, y))


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("kind", [float, object])
def test_a_table_of_counts_for_each_column(axis, kind):
    grades = np.array([3, 1, np.nan, 2, 1], kind)
    x_counts, y_counts = np.random.default_rng(0).integers(0, 5, (2, 5, 8))
    counts = {"x_counts": x_counts.swapaxes(0, axis), "y_counts": y_counts.swapaxes(0, axis)}
    result = er.mann_whitney(grades, grades, axis=axis, nan_policy="omit", **counts)
    for column in range(8):
        x, y = np.repeat(grades, x_counts[:, column]), np.repeat(grades, y_counts[:, column])
        assert_column(result, column, er.mann_whitney(x, y, nan_policy="omit"))


def test_counts_shared_by_the_columns():
    counts = [2, 0, 1, 3, 1, 1, 2]
    expanded = er.mann_whitney(np.repeat(X, counts, axis=0), Y)
    assert_same(er.mann_whitney(X, Y, x_counts=counts), expanded)


def test_axis_none_pools_counts_too():
    result = er.mann_whitney([[1, 2], [3, 5]], [4], x_counts=[[2, 0], [1, 1]], axis=None)
    assert_same(result, er.mann_whitney([1, 1, 3, 5], [4]))


def test_no_columns():
    result = er.mann_whitney(np.ones((3, 0)), np.ones((4, 0)))
    assert result.pvalue.shape == result.adjusted_pvalues().shape == (0,)
    assert len(result.to_pandas()) == len(result.to_polars()) == 0


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (Y[:, :2], {}, r"x of shape \(7, 15\) and y of shape \(6, 2\) do not match.*axis=0"),
        (Y, {"axis": 1}, "do not match.*axis=1"),
        (Y, {"axis": 2}, "axis=2 is out of range.*from -2 to 1"),
        (Y, {"axis": -3}, "axis=-3 is out of range"),
        (Y, {"y_counts": [1, 2]}, "y_counts has 2 counts but y has 6"),
        (Y, {"y_counts": np.ones((6, 2))}, r"y_counts of shape \(6, 2\) do not match"),
        (Y, {"y_counts": -np.ones(6)}, "y_counts must be whole"),
        (Y, {"y_counts": np.ones(6), "axis": None}, "y_counts has shape"),
    ],
)
def test_shapes_that_do_not_match(y, options, message):
    with pytest.raises(ValueError, match=message):
        er.mann_whitney(X, y, **options)
