"""From the model's rationals to floats, and from its entries to one value per stream."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from math import inf, log
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactcp.model.model import Model, Stream

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.integer[Any]]
Where = Bools | tuple[int, Ints]
"""A mask, or one row and some of its columns."""

T = TypeVar("T", bound=Hashable)


def log_of(value: Fraction) -> float:
    """The logarithm, even of 0 or of a number that no float can hold."""
    if not value:
        return -inf
    if abs(value.numerator.bit_length() - value.denominator.bit_length()) < 900:
        return log(value)
    return log(value.numerator) - log(value.denominator)


def column_blocks(rows: Floats) -> list[tuple[slice, slice]]:
    """Indices that cover the array in pieces small enough to stay in the cache through many operations."""
    return [(slice(None), slice(first, first + 2**14)) for first in range(0, rows.shape[1], 2**14)]


class Kinds(Generic[T]):
    """The distinct values of one feature of the streams, such as the prior."""

    def __init__(self, model: Model, feature: Callable[[Stream], T]) -> None:
        numbers: dict[T, int] = {}
        kinds = [numbers.setdefault(feature(stream), len(numbers)) for stream in model.streams]
        self.distinct = list(numbers)
        self.index: Ints = np.repeat(kinds, [s.count for s in model.streams]) if len(numbers) > 1 else np.array([0])
        """Each stream's place in `distinct`, or a single 0 that broadcasts if all streams are alike."""
