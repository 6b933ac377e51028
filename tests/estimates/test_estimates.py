"""The shift against inversion of the test at every shift, and the coverage of both intervals."""

import datetime
import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from reference import EXAMPLES
from scipy import optimize, stats

import exactrank as er
from exactrank._engines.differences import Differences
from exactrank._inference.superiority import estimate_superiority
from exactrank._statistics.sums import BoundSum

INF = math.inf
# Beall (1942), sprays C and D. The shift is -3, from -4 to -1.
SPRAYS = [0, 1, 7, 2, 3, 1, 2, 1, 3, 0, 1, 4], [3, 5, 12, 6, 4, 3, 5, 5, 5, 5, 2, 4]


def inverted(test, x, y, level, **options):
    """The hull of the shifts not rejected, for whole numbers, trying every difference and gap."""
    points = sorted({v - w for v in x for w in y if math.isfinite(v - w)})
    ends = [-INF, *points, INF]
    trials = [(d, d, d) for d in points]
    trials += [(a + 0.5 if a > -INF else b - 0.5, a, b) for a, b in itertools.pairwise(ends)]
    kept = [
        (low, high)
        for shift, low, high in trials
        if test(np.subtract(x, shift), y, **options).pvalue > (1 - level) * (1 + 1e-12)
    ]
    return min(low for low, _ in kept), max(high for _, high in kept)


def test_published_data():
    fluid = pd.read_csv(EXAMPLES / "insulating-fluid.csv").groupby("group").minutes
    result = er.mann_whitney(fluid.get_group("X"), fluid.get_group("Y"))
    assert result.shift() == (-1.35, -3.96, -0.04)
    assert repr(result.shift()) == "Interval(estimate=-1.35, low=-3.96, high=-0.04)"
    assert er.mann_whitney(*SPRAYS).shift() == (-3, -4, -1)


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (er.mann_whitney, {}),
        (er.mann_whitney, {"alternative": "less"}),
        (er.mann_whitney, {"alternative": "greater"}),
        (er.mann_whitney, {"two_sided": "distance"}),
        (er.normal_scores, {}),
        (er.normal_scores, {"decimals": 1}),
        (er.van_der_waerden, {"ties": "midrank"}),
        (er.van_der_waerden, {"two_sided": "distance"}),
    ],
)
def test_the_interval_inverts_the_test(test, options):
    rng = np.random.default_rng(0)
    for trial in range(20):
        x, y = (rng.integers(-(trial % 7), 3 + trial, rng.integers(1, 9)).clip(0) for _ in "xy")
        level = (0.95, 0.8, 0.6)[trial % 3]
        assert test(x, y, **options).shift(level)[1:] == inverted(test, x, y, level, **options)


@pytest.mark.parametrize("test", [er.mann_whitney, er.normal_scores, er.van_der_waerden])
def test_the_estimate_is_where_the_statistic_crosses_its_mean(test):
    rng = np.random.default_rng(1)
    for _ in range(10):
        x, y = (rng.integers(12, size=rng.integers(1, 7)) for _ in "xy")
        centre = x.size * y.size / 2 if test is er.mann_whitney else 0
        excess = {d: test(x - d - 0.5, y).statistic - centre for d in range(-12, 12)}
        ends = [min(d for d in excess if excess[d] < margin) for margin in (1e-9, -1e-9)]
        assert test(x, y).shift().estimate == sum(ends) / 2


@pytest.mark.parametrize("zeros", [0, 0.6])
def test_selection_among_more_differences_than_are_listed(zeros):
    rng = np.random.default_rng(2)
    x, y = (rng.standard_cauchy(size) * (rng.random(size) > zeros) for size in (700, 500))
    differences = Differences(*np.unique(x, return_counts=True), *np.unique(y, return_counts=True))
    listed = np.sort(np.subtract.outer(x, y).ravel())
    edges = [0, listed.size - 1, np.searchsorted(listed, 0) - 1, np.searchsorted(listed, 0)]
    for rank in [*edges, *rng.integers(listed.size, size=30)]:
        found = differences.select(int(rank))
        assert found.value == listed[rank]
        assert found.before.rank == np.searchsorted(listed, found.value)
        assert found.after.rank == np.searchsorted(listed, found.value, side="right")


def test_untied_limits_are_the_classical_order_statistics():
    rng = np.random.default_rng(3)
    x, y = rng.normal(1, 1, 90), rng.standard_cauchy(70)
    listed = np.sort(np.subtract.outer(x, y).ravel())

    def rejected(k):  # SciPy's exact test, in the gap after k differences
        shift = (listed[k - 1] + listed[k]) / 2
        return stats.mannwhitneyu(x - shift, y, method="exact").pvalue <= 0.05

    estimate, low, high = er.mann_whitney(x, y).shift()
    k = listed.tolist().index(low)
    assert (rejected(k), rejected(k + 1)) == (True, False)
    assert (estimate, high) == (np.median(listed), listed[-1 - k])


@pytest.mark.parametrize("test", [er.mann_whitney, er.normal_scores])
def test_large_samples_are_rejected_just_outside_only(test):
    x, y = np.random.default_rng(4).integers(10**7, size=(2, 5000))
    _, low, high = test(x, y).shift()
    kept = [test(x - d, y).pvalue > 0.05 for d in (low - 0.5, low + 0.5, high - 0.5, high + 0.5)]
    assert kept == [False, True, True, False]


@pytest.mark.parametrize("test", [er.mann_whitney, er.normal_scores])
def test_a_vast_point_mass_needs_no_far_tail(test):
    # Any shift but 0 separates the point masses, and so puts 90% of the pairs on one side.
    x, y = np.random.default_rng(6).normal(-1.6, 1, (2, 20_000)).clip(0)
    assert test(x, y, method="asymptotic").shift() == (0, 0, 0)


def test_counts_are_not_expanded():
    counts = {"x_counts": [3, 5, 4], "y_counts": [6, 2, 7]}
    x, y = [1.5, 2.25, 7], [0, 1, 3.5]
    expanded = er.mann_whitney(np.repeat(x, [3, 5, 4]), np.repeat(y, [6, 2, 7]))
    assert er.mann_whitney(x, y, **counts).shift() == expanded.shift()
    vast = {name: np.multiply(c, 10**6) for name, c in counts.items()}
    # Exactly half of the pairs differ by 1.5 or less, and the next difference is 2.25.
    assert er.mann_whitney(x, y, **vast).shift() == (1.875, 1.5, 2.25)


@pytest.mark.parametrize(
    ("convert", "unit"),
    [
        (lambda v: (v + 10**10) / 10, 0.1),
        (lambda v: np.float32((v + 1000) / 100), 0.01),
        (lambda v: Decimal(v + 10**25) / 10, 0.1),
        (lambda v: Fraction(v, 3), 1 / 3),
        (lambda v: v + 10**30, 1),
        (lambda v: v * 2**70, 2.0**70),
        (lambda v: np.int64((v - 6) * 2**60), 2.0**60),
        (lambda v: np.uint64(2**64 - 13 + v), 1),
        (lambda v: np.int8(20 * v - 120), 20),
        (lambda v: np.longdouble(v) / 4, 0.25),
        (lambda v: v * 2.0**-900, 2.0**-900),
        (lambda v: np.datetime64("2020-01-01") + v, np.timedelta64(1, "D")),
        (lambda v: np.timedelta64(v, "ns"), np.timedelta64(1, "ns")),
        (lambda v: pd.Timestamp(v, tz="UTC"), np.timedelta64(1, "ns")),
        (lambda v: datetime.date(2020, 1, 1 + v), datetime.timedelta(1)),
        (lambda v: datetime.timedelta(minutes=v), datetime.timedelta(minutes=1)),
    ],
)
def test_values_of_any_kind_subtract_as_on_paper(convert, unit):
    expected = [k * unit for k in (-3, -4, -1)]
    found = list(er.mann_whitney(*([*map(convert, s)] for s in SPRAYS)).shift())
    assert found == (
        pytest.approx(expected, rel=2e-16, abs=0) if isinstance(unit, float) else expected
    )


def test_half_a_day():
    days = np.array([0, 1, 0], "datetime64[D]")
    estimate, low, high = er.mann_whitney(days[:2], days[2:]).shift()
    assert (estimate, low, high) == (np.timedelta64(12, "h"), -INF, INF)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ([1], [3], (-2, -INF, INF)),
        ([1, 2, 3], [7, 8, 9], (-6, -INF, INF)),
        ([1, 2, 3, 4], [7, 8, 9, 10], (-6, -9, -3)),
        ([5] * 9, [5] * 9, (0, 0, 0)),
        ([True] * 9, [False] * 9, (1, 1, 1)),
        ([INF] * 9, [1] * 9, (INF, INF, INF)),
        ([INF] * 9, [INF] * 9, (math.nan, -INF, INF)),
        ([1e308] * 9, [-1e308] * 9, (INF, INF, INF)),
    ],
)
def test_small_constant_and_separated_samples(x, y, expected):
    np.testing.assert_equal(tuple(er.mann_whitney(x, y).shift()), expected)


@pytest.mark.parametrize("ends", [([INF], []), ([INF, -INF], [INF]), ([INF] * 7, [-INF])])
def test_infinities_stay_at_the_ends(ends):
    x, y = ([*sample, *more] for sample, more in zip(SPRAYS, ends, strict=True))
    assert er.mann_whitney(x, y).shift()[1:] == inverted(er.mann_whitney, x, y, 0.95)


def test_an_inexact_interval_draws_a_warning(monkeypatch):
    def refuse(*_):
        raise er.TooLargeError("it is too large")

    result = er.mann_whitney(*SPRAYS)
    monkeypatch.setattr(BoundSum, "tail", refuse)
    with pytest.warns(er.ExactRankWarning, match='"asymptotic", not exact'):
        assert result.shift() == (-3, -4, -1)


@pytest.mark.parametrize("scale", [1, 4, 1000])
def test_coverage_of_the_shift(scale):
    rng = np.random.default_rng(scale)
    draws = (scale * rng.exponential(size=(300, 22))).round()
    intervals = [er.mann_whitney(row[:8] + 2, row[8:]).shift(0.8) for row in draws]
    coverage = np.mean([low <= 2 <= high for _, low, high in intervals])
    assert coverage >= 0.8 - 2 * math.sqrt(0.8 * 0.2 / 300)
    assert scale < 1000 or coverage < 0.87


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: er.mann_whitney(["a"], ["b"], levels=["a", "b"]).shift(), "labels.*superiority"),
        (lambda: er.mann_whitney([datetime.time(1)], [datetime.time(2)]).shift(), "subtracted"),
        (lambda: er.lehmann(*SPRAYS).shift(), "is for mann_whitney"),
        (lambda: er.mann_whitney(*SPRAYS).shift(95), "confidence_level"),
        (lambda: er.mann_whitney(*SPRAYS).superiority(0), "confidence_level"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_superiority_solves_newcombes_equation():
    x, y = SPRAYS[0], SPRAYS[1][:7]
    seen = stats.mannwhitneyu(x, y).statistic / 84

    def excess(p):  # Newcombe (2006), method 5
        variance = p * (1 - p) * (1 + 8.5 * ((1 - p) / (2 - p) + p / (1 + p))) / 84
        return (seen - p) ** 2 - stats.norm.ppf(0.95) ** 2 * variance

    expected = [seen, *(optimize.brentq(excess, seen, end, xtol=1e-15) for end in (0, 1))]
    assert list(er.lehmann(x, y).superiority(0.9)) == pytest.approx(expected, rel=1e-12)


def test_superiority_of_constant_and_separated_samples():
    estimate, low, high = er.mann_whitney([5] * 6, [5] * 6).superiority()
    assert 0 < low == pytest.approx(1 - high)
    assert low < estimate == 0.5
    above, below = (
        er.mann_whitney(*s).superiority() for s in itertools.permutations([[3, 4], [1, 2]])
    )
    assert (above.estimate, above.high, below.estimate, below.low) == (1, 1, 0, 0)
    assert 0 < above.low == pytest.approx(1 - below.high)


def test_superiority_of_a_scan_with_an_empty_column():
    x, y = (np.column_stack([sample, sample]).astype(float) for sample in SPRAYS)
    x[:, 1] = np.nan
    with pytest.warns(er.ExactRankWarning):
        found = np.array(er.mann_whitney(x, y, nan_policy="omit").superiority())
    assert found[:, 0].tolist() == list(er.mann_whitney(*SPRAYS).superiority())
    assert np.isnan(found[:, 1]).all()


@pytest.mark.parametrize("cuts", [np.linspace(-3, 5, 60), [-1, -0.3, 0.3, 1], [0], [1.5]])
def test_coverage_of_superiority(cuts):
    rng = np.random.default_rng(5)
    for (m, n), shift in itertools.product([(10, 10), (10, 50), (50, 10), (200, 200)], [0, 1, 2]):
        f, g = (np.diff(stats.norm.cdf(np.r_[-INF, cuts, INF] - mean)) for mean in (shift, 0))
        x, y = rng.multinomial(m, f, 2000), rng.multinomial(n, g, 2000)
        u, true = (x * (y.cumsum(1) - y / 2)).sum(1), f @ (g.cumsum() - g / 2)
        _, low, high = estimate_superiority(u, m, n, 0.95)
        coverage = np.mean((low <= true) & (true <= high))
        assert 0.935 < coverage <= (0.98 if len(cuts) > 10 else 1)
