"""Adjustment for many tests."""

import math

import numpy as np
import pytest
import scipy.stats
from support.batch import mixed_columns

import exactrank as er
from exactrank._inference.adjust import adjust_log_pvalues


def holm(p):
    """Holm's step-down rule, from its definition."""
    ordered = sorted(p)
    return [min(1, max((len(p) - i) * q for i, q in enumerate(ordered) if q <= own)) for own in p]


REFERENCES = {"bh": scipy.stats.false_discovery_control, "holm": holm}


@pytest.mark.parametrize("method", REFERENCES)
@pytest.mark.parametrize("size", [1, 2, 200])
def test_against_references(method, size):
    rng = np.random.default_rng(size)
    p = rng.choice([1.0, *rng.random(size) ** 6], size)  # with repeats
    adjusted = np.exp(adjust_log_pvalues(np.log(p), method))
    np.testing.assert_allclose(adjusted, REFERENCES[method](p), rtol=1e-13)


@pytest.mark.parametrize(("method", "factors"), [("bh", [3 / 2, 3, 1]), ("holm", [2, 3, 1])])
def test_where_p_underflows_and_nan_is_not_counted(method, factors):
    adjusted = adjust_log_pvalues([[-1000, np.nan], [-2000, -1]], method)
    expected = np.insert(np.array([-1000, -2000, -1]) + np.log(factors), 1, np.nan)
    np.testing.assert_allclose(adjusted, expected.reshape(2, 2), rtol=1e-15)


@pytest.mark.parametrize("method", REFERENCES)
def test_a_results_own(method):
    result = er.mann_whitney(*mixed_columns())
    expected = REFERENCES[method](result.pvalue)
    np.testing.assert_allclose(result.adjusted_pvalues(method), expected, rtol=1e-13)


def test_a_results_logarithms():
    x = np.arange(1000)
    result = er.mann_whitney(np.column_stack([x + 1000, x]), x, alternative="greater")
    # One assignment of the C(2000, 1000) separates the samples, and there are two tests.
    expected = math.log(2) - math.log(math.comb(2000, 1000))
    assert result.adjusted_pvalues(log=True)[0] == pytest.approx(expected, rel=1e-13)
    assert result.adjusted_pvalues()[0] == 0


def test_one_test_needs_no_adjustment():
    assert er.mann_whitney([1, 2, 3], [4, 5, 6]).adjusted_pvalues("holm") == 0.1


def test_an_unknown_method():
    with pytest.raises(ValueError, match='method must be one of "bh", "holm"'):
        er.mann_whitney([1], [2]).adjusted_pvalues("bonferroni")
