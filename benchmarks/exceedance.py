"""The exceedance, precedence, Lehmann and Hudimoto tests."""

import exactrank as er
from benchmarks.timing import exactly, race, rng, samples, scipy_normal, under, within

_UNTIED = [
    (er.e_test, {}),
    (er.haga, {}),
    (er.rosenbaum, {}),
    (er.tukey_quick, {}),
    (er.sidak, {"rho": 0.1}),
    (er.m_test, {"rho": 0.1}),
    (er.precedence, {"r": 50_000}),
    (er.maximal_precedence, {"r": 50_000}),
]


def rows():
    calls = [exactly(test, **options) for test, options in _UNTIED]
    *times, theirs = race(samples("untied", 500_000), *calls, scipy_normal, rounds=3)
    for (test, options), ours in zip(_UNTIED, times, strict=True):
        shown = "".join(f", {name} = {value:,}" for name, value in options.items())
        work = f"500,000 a side, untied, `{test.__name__}`{shown}"
        yield within(work, ours, "SciPy, normal", theirs, 2)
    for test in (er.sidak, er.m_test):
        (ours,) = race(samples("rounded", 500), exactly(test, rho=0.1))
        yield under(f"500 v 500, rounded, `{test.__name__}`, rho = 0.1", ours, 1)
    yield under(
        "500,000 a side, five levels, `sidak`",
        *race(samples("five levels", 500_000), exactly(er.sidak)),
    )
    yield under("20 v 20, rounded, `lehmann`", *race(samples("rounded", 20), exactly(er.lehmann)))

    def counts():
        return rng.multinomial(10_000, [0.29, 0.32, 0.39]), rng.multinomial(
            10_000, [0.31, 0.35, 0.34]
        )

    def bound(x_counts, y_counts):
        return er.hudimoto(range(3), range(3), x_counts=x_counts, y_counts=y_counts, method="bound")

    yield under("10,000 a side, Hudimoto's bound", *race(counts, bound, rounds=3))
