"""An error names the argument, what arrived and the fix."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

import exactrank as er

GOOD = [1, 2, 3]
NAIVE = dt.datetime(2024, 1, 1)
AWARE = NAIVE.replace(tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("sample", "error", "message"),
    [
        ([], ValueError, "y is empty.*at least one"),
        (np.array([], "U1"), ValueError, "y is empty"),
        (np.array([], "M8[D]"), ValueError, "y is empty"),
        (pd.Series([]), ValueError, "y is empty"),
        (pl.Series([]), ValueError, "y is empty"),
        ([1, np.nan, None], ValueError, 'y has 2 NaNs among 3 values.*nan_policy="omit"'),
        (pl.Series([None]), ValueError, "y has 1 NaN"),
        (["a", "b"], ValueError, "y holds text.*levels="),
        (["1", "2"], ValueError, "y holds text.*convert it to numbers"),
        ([1, "2"], ValueError, "y holds text"),
        (np.array([b"a"]), ValueError, "y holds text"),
        (pd.Categorical(["a"]), ValueError, "y holds text"),
        (pl.Series(["a"], dtype=pl.Categorical), ValueError, "y holds text"),
        ([1j], TypeError, "y holds complex.*no order"),
        ([{1}, {2}], TypeError, "y holds set.*no order"),
        (pd.Series([[1], [2]]), TypeError, "y holds list.*no order"),
        (pd.Series([np.ones(2), np.ones(3)]), TypeError, "y holds ndarray.*no order"),
        (pl.Series([[1], [2]]), TypeError, "y holds list.*no order"),
        (np.zeros(2, "i4,f4"), TypeError, "y holds void.*no order"),
        ([1, NAIVE], TypeError, "y mixes dates and numbers"),
        ([1, np.timedelta64(1, "s")], TypeError, "y mixes durations and numbers"),
        ([NAIVE], TypeError, "x holds numbers but y holds dates"),
        (np.array([1], "m8[s]"), TypeError, "x holds numbers but y holds durations"),
        ([[1, 2], [3]], ValueError, "y has rows of different lengths"),
        *((bad, TypeError, "y must be a sequence") for bad in (None, 3, "123", {1, 2}, {1: 2})),
        (np.array(3), TypeError, "y must be a sequence"),
        (pl.LazyFrame({"a": [1]}), TypeError, "y must be a sequence"),
    ],
)
def test_bad_samples(sample, error, message):
    with pytest.raises(error, match=message):
        er.mann_whitney(GOOD, sample)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([NAIVE], [AWARE], "time zone"),
        (pl.Series([NAIVE]), pl.Series([AWARE]), "time zone"),
        (pd.Series([NAIVE]), pd.Series([AWARE]), "time zone"),
        (np.array([1], "m8[M]"), np.array([30], "m8[D]"), "one unit"),
        (np.array(["9999-01-01"], "M8[D]"), np.array([0], "M8[ns]"), "coarser unit"),
        (pd.Categorical(["a"], ordered=True), pd.Categorical(["b"], ordered=True), "pass levels"),
    ],
)
def test_samples_that_do_not_compare(x, y, message):
    with pytest.raises((TypeError, ValueError), match=message):
        er.mann_whitney(x, y)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x_counts": [1, -1, 1]}, "x_counts must be whole numbers, not negative; got -1"),
        ({"y_counts": [1, 0.5, 1]}, "y_counts must be whole.*got 0.5.*not weights"),
        ({"x_counts": [1, np.inf, 1]}, "x_counts must be whole.*got inf"),
        ({"x_counts": [1, None, 1]}, "x_counts must be whole.*got nan"),
        ({"x_counts": pd.Series([1, None, 1], dtype="Int64")}, "x_counts must be whole.*got nan"),
        ({"x_counts": np.ma.masked_equal(GOOD, 2)}, "x_counts must be whole.*got nan"),
        ({"x_counts": [1, "2", 1]}, "x_counts must be whole.*got '2'"),
        ({"x_counts": np.array(["1", "2", "3"])}, "x_counts must be whole"),
        ({"x_counts": np.array(GOOD, "m8[s]")}, "x_counts must be whole"),
        ({"x_counts": [1, 2]}, "x_counts has 2 counts but x has 3 values; give one count"),
        ({"x_counts": [0, 0, 0]}, "x is empty"),
        ({"x_counts": [1, 2**63, 1]}, "x_counts add up to.*limit"),
        ({"x_counts": [1, 10**400, 1]}, "x_counts.*limit"),
        ({"alternative": "two_sided"}, 'alternative must be.*Did you mean "two-sided"'),
        ({"method": "exat"}, 'method must be.*Did you mean "exact"'),
        ({"ties": "conservative"}, "ties must be.*for mann_whitney"),
        ({"nan_policy": "omitt"}, 'nan_policy must be.*Did you mean "omit"'),
        *(({"digits": bad}, "digits must be a whole number") for bad in (0, 2.5, True, "3")),
        ({"levels": [1, 2]}, "x has the label 3, which is not in levels"),
        ({"levels": [1, 2, 2, 3]}, "levels must name each label once"),
        ({"levels": GOOD, "digits": 2}, "digits applies to numbers"),
        ({"n_resamples": 0}, "n_resamples must be"),
        ({"rng": "seed"}, "rng must be"),
        *(({"workers": bad}, "workers must be") for bad in (0, -2, 1.5, True, None, map)),
        ({"axis": 1}, r"axis=1 is out of range for x of shape \(3,\)"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        er.mann_whitney(GOOD, GOOD, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alternatve": "less"}, "no option 'alternatve'.*Did you mean \"alternative\""),
        ({"rho": 0.1}, "no option 'rho'.*belongs to .*sidak"),
        ({"x_counts": 3}, "x_counts must be a sequence"),
        *(({"levels": bad}, "levels must be a list") for bad in ("abc", {1, 2, 3}, 3, [[1], [2]])),
        ({"levels": {1: 2, 2: 1, 3: 0}}, "levels must be a list"),
        ({"axis": "rows"}, "axis must be a whole number"),
    ],
)
def test_options_of_the_wrong_kind(options, message):
    with pytest.raises(TypeError, match=message):
        er.mann_whitney(GOOD, GOOD, **options)


def test_a_misspelt_label_gets_a_suggestion():
    with pytest.raises(ValueError, match=r"y has the label 'Good'.*Did you mean \"good\""):
        er.mann_whitney(["poor"], ["Good"], levels=["poor", "good"])


def test_omitting_everything_leaves_an_empty_sample():
    with pytest.raises(ValueError, match="x is empty"):
        er.mann_whitney([np.nan], GOOD, nan_policy="omit")


@pytest.mark.parametrize("dates", [[NAIVE], np.array([NAIVE], "M8[s]")])
def test_dates_have_no_digits(dates):
    with pytest.raises(ValueError, match="digits applies to numbers"):
        er.mann_whitney(dates, dates, digits=3)
