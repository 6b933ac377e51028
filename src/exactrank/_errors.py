"""The exception and the warnings that exactrank adds to Python's own, and how it words them."""

import difflib
import inspect
import numbers
import os
import warnings
from collections.abc import Collection, Iterable


class TooLargeError(ValueError):
    """An exact computation would take too much time or memory, and was not carried out."""


class ExactRankWarning(UserWarning):
    """The answer is not exact, or the data may not mean what they seem to."""


def warn(message: str) -> None:
    """Issue an `ExactRankWarning` that points at the user's own line."""
    package = os.path.dirname(__file__)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ExactRankWarning, stacklevel=level)


def nearest(word: object, known: Iterable[str]) -> str | None:
    """Return the known word that `word` is close to, if there is one."""
    return next(iter(difflib.get_close_matches(str(word).lower(), list(known), n=1)), None)


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if `word` is close to a known word, or else nothing."""
    near = nearest(word, known)
    return "" if near is None else f' Did you mean "{near}"?'


def check_choice(name: str, value: object, choices: Collection[str], scope: str = "") -> None:
    """Raise unless `value`, the argument called `name`, is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(f'"{choice}"' for choice in choices)
        one_of = "one of " if len(choices) > 1 else ""
        raise ValueError(
            f"{name} must be {one_of}{listed}{scope}; got {value!r}.{suggestion(value, choices)}"
        )


def check_integer(name: str, value: object, least: int) -> int:
    """Return `value`, the argument called `name`, if it is a whole number of at least `least`."""
    whole = (int, numbers.Integral)  # the abstract class alone is slow
    if isinstance(value, bool) or not isinstance(value, whole) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    return int(value)


def check_probability(name: str, value: object) -> float:
    """Return `value`, the argument called `name`, if it lies strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        percent = float(value) if isinstance(value, numbers.Real) and 1 < float(value) < 100 else 5
        raise ValueError(
            f"{name} must lie strictly between 0 and 1 (write {percent:g}% as {percent / 100:g}); "
            f"got {value!r}."
        )
    return float(value)
