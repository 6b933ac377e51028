"""An estimate with its confidence interval."""

from typing import Any, NamedTuple


class Interval(NamedTuple):
    """An estimate and its confidence limits, which unpack as ``estimate, low, high``.

    For many tests at once, each is an array. A shift between dates or durations is a duration.
    """

    estimate: Any
    low: Any
    high: Any

    def __repr__(self) -> str:
        estimate, low, high = (f"{v:.6g}" if isinstance(v, float) else str(v) for v in self)
        return f"Interval(estimate={estimate}, low={low}, high={high})"
