"""Q, the longest run of x's before y(r+1), without ties.

P(Q >= q) is the sum over k >= 1 of (-1)^(k+1) C(r+1, k) C(N - kq, n) / C(N, n). The gaps are
negatively associated, so with L the first term, the k-th is at most L^k / k! and P(Q < q) is at
most exp(-L). So a small L cancels nothing, a large one gives 1, and extra digits serve between.
"""

import decimal
import math

import numpy as np

from exactrank._engines.budget import afford
from exactrank._engines.counting import log_share
from exactrank._types import Floats

_CERTAIN = 40.0  # exp(-40) is lost beside 1


def _digits(precision: int) -> decimal.Context:
    return decimal.Context(precision, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def untied_log_tail(m: int, n: int, r: int, q: int) -> float:
    """log P(Q >= q), for 1 <= q <= m."""
    log_first = math.log(r + 1) + log_share(float(m - q), float(n), float(m), float(n))
    if log_first > math.log(_CERTAIN):
        return 0.0
    if log_first < -_CERTAIN:
        return log_first
    with decimal.localcontext(_digits(50)):
        term, total = decimal.Decimal(-1), decimal.Decimal(0)
        for k in range(1, min(r + 1, m // q) + 1):
            term = -term * (r + 2 - k) / k
            left = m + n - (k - 1) * q
            for i in range(min(q, n)):
                term = term * (left - max(q, n) - i) / (left - i)
            total += term
            if abs(term) < total.scaleb(-25):
                break
        return min(0.0, math.log(total))


def untied_log_pmf(m: int, n: int, r: int, budget: float) -> Floats:
    """log P(Q = q) for q = 0 to m, with as many digits as the cancellation needs."""
    log_none = log_share(float(m), float(n - r - 1), float(m), float(n))
    precision = 30 + int((r + 1) * math.log10(2) - log_none / math.log(10) + 2 * math.log10(m + n))
    terms = m * (4 + math.log(r + 1))
    afford(terms * (6e-7 + 3e-9 * precision + 2e-12 * precision * r), m * (300 + precision), budget)
    with decimal.localcontext(_digits(precision)):
        shares, ways = [decimal.Decimal(1)], [decimal.Decimal(-1)]
        for i in range(m):
            shares.append(shares[-1] * (m - i) / (m + n - i))
        for k in range(1, min(r + 1, m) + 1):
            ways.append(-ways[-1] * (r + 2 - k) / k)
        log_pmf, above = np.empty(m + 1), decimal.Decimal(0)
        for q in range(m, -1, -1):
            ks = range(1, min(r + 1, m // q) + 1) if q else ()
            tail = sum((ways[k] * shares[k * q] for k in ks), decimal.Decimal(0 if q else 1))
            mass, above = tail - above, tail
            exponent = mass.adjusted()
            log_pmf[q] = math.log(mass.scaleb(-exponent)) + exponent * math.log(10)
    return log_pmf
