"""The examples of docs/architecture.md, against enumeration."""

import itertools
import math
import re
import statistics
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from reference import enumerated_pvalue, relabellings
from support.linear import log_upper_tail, sum_counts

import exactrank as er
from exactrank._engines.linear import Problem

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"


@pytest.fixture
def example(monkeypatch):
    def load(words):
        blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
        (code,) = (block for block in blocks if words in block)
        module = types.ModuleType("example")
        monkeypatch.setitem(sys.modules, "example", module)
        exec(code, vars(module))
        return module

    return load


def log_p_of_greater(statistic, x, y, **keywords):
    (bound,) = statistic.bind(er.mann_whitney(x, y, **keywords)._data.design, "greater")
    return bound.tail(bound.observed, 8.0).log_p


def test_the_new_test(example):
    statistic, x, y = example("class TopCount").TopCount(), [2, 5, 9, 9, 11], [1, 2, 2, 5, 7, 7]
    expected = enumerated_pvalue(lambda x, y: sum(value > max(y) for value in x), x, y)
    assert math.exp(log_p_of_greater(statistic, x, y)) == pytest.approx(expected, rel=1e-12)
    far = log_p_of_greater(statistic, np.arange(600, 1200), np.arange(600))
    assert far == pytest.approx(-math.log(math.comb(1200, 600)), rel=1e-13)


def test_scores_of_values_are_not_shared_by_strata_with_the_same_ties(example):
    strata = [([1, 4, 9], [2, 3, 5]), ([10, 200, 900], [300, 310, 320])]

    def total(samples):
        return sum(abs(v - statistics.median(x + y)) for x, y in samples for v in x)

    every = itertools.product(*(relabellings(x, y) for x, y in strata))
    expected = statistics.mean(total(samples) >= total(strata) for samples in every)
    x, y = np.hstack(strata)
    labels = dict.fromkeys(["x_strata", "y_strata"], np.repeat([0, 1], 3))
    log_p = log_p_of_greater(example("class MedianDistance").MedianDistance(), x, y, **labels)
    assert math.exp(log_p) == pytest.approx(expected, rel=1e-12)


def test_the_new_route(example):
    scores, sizes = np.array([0, 1, 4, 6, 7]), np.array([3, 1, 2, 5, 2])
    counts = sum_counts(scores, sizes, 2)
    for threshold in range(1, 15):
        found = example("def applies").tail(Problem(scores, sizes, 2, 11, threshold))
        assert found.log_p == pytest.approx(log_upper_tail(counts, threshold), abs=1e-14)
