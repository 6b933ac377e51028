"""The order statistics of all differences x - y, without listing them."""

from exactrank._engines.differences.selection import Cut, Difference, Differences

__all__ = ["Cut", "Difference", "Differences"]
