"""What pandas, Polars and NumPy objects hold, read without importing a library that the caller has not."""

import sys
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any


def is_frame(value: object) -> bool:
    """Whether this is a data frame."""
    return hasattr(type(value), "columns")


def is_missing(value: object) -> bool:
    """Whether this is None, NaN, or a library's own mark for a missing value."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(value, Real) and value != value


def labels_of(vector: Any) -> list[Any] | None:
    """The labels of a dict, a pandas series, a named tuple or a record. A plain 0, 1, 2, ... is no label."""
    if isinstance(vector, Mapping):
        labels = list(vector)
    elif (pandas := sys.modules.get("pandas")) and isinstance(vector, pandas.Series):
        labels = vector.index.tolist()
    else:
        names = getattr(vector, "_fields", None) or getattr(getattr(vector, "dtype", None), "names", None)
        return list(names) if names else None
    return None if whole_numbers(labels) and labels == list(range(len(labels))) else labels


def entries_of(vector: Any) -> list[Any]:
    """The values of a vector as Python objects, with None for a masked one."""
    if isinstance(vector, Mapping):
        return list(vector.values())
    if getattr(getattr(vector, "dtype", None), "kind", "") == "M":  # tolist would turn nanoseconds into integers
        return list(vector)
    return list(vector.tolist() if hasattr(vector, "tolist") else vector)


def whole_numbers(labels: list[Any]) -> bool:
    """Whether every label is an integer."""
    return all(isinstance(label, Integral) for label in labels)
