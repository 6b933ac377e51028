"""Labels as whole numbers: ordered ones by their levels, and those of strata in any order."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from exactrank._data.values import Array
from exactrank._errors import suggestion
from exactrank._types import Ints, Values


def common_order(orders: Sequence[Sequence[Any]]) -> Sequence[Any] | None:
    """The levels on which the ordered categoricals agree, if there are any."""
    if orders and orders.count(orders[0]) < len(orders):
        raise ValueError(
            "x and y are ordered categoricals with different categories; "
            "pass levels=[lowest, ..., highest] to give one order."
        )
    return orders[0] if orders else None


def level_codes(name: str, values: Values, levels: Sequence[Any]) -> Ints:
    """The position of each label in `levels`."""
    code = {level: position for position, level in enumerate(levels)}
    try:
        return np.array([code[label] for label in _listed(values)], np.int64)
    except KeyError as error:
        (label,) = error.args
        raise ValueError(
            f"{name} has the label {label!r}, which is not in levels={list(levels)!r:.200}; "
            f"add it there.{suggestion(label, map(str, levels))}"
        ) from None


def factorize(*arrays: Array) -> tuple[list[Ints], Values]:
    """The codes of each array, with -1 for what is missing, and the labels that they stand for.

    The labels are sorted where they can be, so that the order of the rows changes nothing.
    """
    known = [~array.missing() for array in arrays]
    present = [array.values[own] for array, own in zip(arrays, known, strict=True)]
    if {values.dtype.kind for values in present} in map(set, "biufmMUS"):
        labels, index = np.unique(np.concatenate(present), return_inverse=True)
    else:
        items = np.fromiter((item for values in present for item in _listed(values)), object)
        distinct = list(dict.fromkeys(items))
        with contextlib.suppress(TypeError):
            distinct = sorted(distinct)
        labels, index = np.fromiter(distinct, object), level_codes("", items, distinct)
    codes = [np.full(own.shape, -1) for own in known]
    ends = np.cumsum([values.size for values in present])
    for coded, own, part in zip(codes, known, np.split(index, ends[:-1]), strict=True):
        coded[own] = part
    return codes, labels


def _listed(values: Values) -> Any:
    """As Python objects, except times: the finest would become bare integers."""
    return values if values.dtype.kind in "mM" else values.tolist()
