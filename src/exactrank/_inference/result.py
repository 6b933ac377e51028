"""What a test returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from exactrank._blocks import Blocks
from exactrank._inference.pvalue import Outcome
from exactrank._types import Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the result of one test keeps of its data, for the costlier questions."""

    blocks: Blocks
    """As given: before ties were broken or survivors added."""
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class ColumnEvidence:
    """What the result of many tests keeps of its data."""

    u: Floats
    tie_factor: Floats
    names: list[Any] | None


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The outcome of a test, which unpacks as ``statistic, pvalue``.

    For many tests at once, the fields that vary from column to column are arrays.

    Attributes
    ----------
    test : str
        The name of the function.
    statistic, pvalue : float
    log_pvalue : float
        The natural logarithm, which stays finite where `pvalue` underflows.
    method : str
        What really ran: "exact", "approximate", "monte-carlo", "asymptotic", "chi-square" or
        "bound". It is "none" where missing data left nothing to test.
    relative_error : float
        Of the p-value: a bound or an estimate, se / p when simulated, NaN when unknown.
    alternative : str
    direction : str
        The side to which `statistic` and the details belong: for a doubled two-sided p-value, the
        one with the smaller tail.
    m, n : int
        The sizes of x and y.
    tied : int
        How many observations share their value with another.
    ties, two_sided : str
        The rules used.
    details : mapping
        The test's own options and counts. Each is also an attribute.
    """

    test: str
    statistic: Any
    pvalue: Any
    log_pvalue: Any
    method: Any
    relative_error: Any
    alternative: str
    direction: Any
    m: Any
    n: Any
    tied: Any
    ties: str
    two_sided: str
    details: Mapping[str, Any]
    _evidence: Evidence | ColumnEvidence | None = field(default=None)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> Any:
        return (self.statistic, self.pvalue)[index]

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["details"][name]
        except KeyError:
            raise AttributeError(f"this result has no attribute {name!r}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.details]

    def to_dict(self) -> dict[str, Any]:
        """One flat row; for many tests at once, its columns."""
        own = (f.name for f in fields(self) if f.name not in ("details", "_evidence"))
        return {name: getattr(self, name) for name in own} | dict(self.details)
