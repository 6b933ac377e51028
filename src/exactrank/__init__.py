"""Exact two-sample rank tests, with ties, at any size."""

from exactrank._errors import ExactRankWarning, TooLargeError
from exactrank._inference.result import Result

__version__ = "0.1.0"

__all__ = [
    "ExactRankWarning",
    "Result",
    "TooLargeError",
]
