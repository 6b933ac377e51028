"""The stored answers of coin, of enumeration and of exact integer arithmetic."""

import pytest
from reference import check_case, load_cases


@pytest.mark.parametrize("case", load_cases("real", "awkward", "scores"))
def test_case(case):
    check_case(case, 1e-10)


@pytest.mark.parametrize("case", load_cases("large"))
def test_large_case(case):
    small = any(size in case["id"] for size in ("N = 2000", "N = 3000", "520 v 520"))
    check_case(case, 1e-10 if small else 1e-8)
