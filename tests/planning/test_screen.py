"""The short cuts of a simulation give the verdicts of the exact test."""

import numpy as np
import pytest

import exactrank as er
from exactrank._engines.blocks.orders import untied_orders
from exactrank._planning.screen import Screen


@pytest.mark.parametrize(("m", "n"), [(4, 5), (3, 40), (25, 20)])
@pytest.mark.parametrize("classes", [2, 6, 60])
@pytest.mark.parametrize(
    "options",
    [
        {"alternative": "less"},
        {"alternative": "greater", "alpha": 0.4, "randomized": True},
        {"alpha": 0.002},
        {"two_sided": "distance"},
    ],
)
def test_the_screen_changes_no_verdict(monkeypatch, m, n, classes, options):
    laws = [
        lambda rng, size, skew=skew: np.floor(classes * rng.random(size) ** skew) for skew in (2, 1)
    ]
    screened = er.power("mann_whitney", m, n, laws, n_resamples=300, workers=1, **options)
    monkeypatch.setattr(Screen, "of", lambda *_: None)
    plain = er.power("mann_whitney", m, n, laws, n_resamples=300, workers=1, **options)
    assert screened.power == pytest.approx(plain.power, rel=1e-12)


def test_orders_of_awkward_floats():
    x = np.array([[-np.inf, 5e-300], [-0.0, 2], [np.inf, -3], [-1, -2]])
    y = np.array([[-1, np.inf], [0.0, 1], [np.inf, 1], [-1.5, -1e300]])
    is_x, tied = untied_orders(x, y)
    assert tied.tolist() == [False, True, True, False]
    assert is_x[~tied].tolist() == [[1, 0, 1, 0], [0, 1, 0, 1]]
