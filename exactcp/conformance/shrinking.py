"""Ways to make a list smaller or rounder, so that a failing case can be worked through by hand."""

from collections.abc import Iterator
from math import log10
from typing import Any


def blocks(length: int) -> Iterator[slice]:
    """Halves, then quarters, and so on down to single places, each from the end."""
    size = length // 2
    while size:
        yield from (slice(i, i + size) for i in reversed(range(0, length, size)))
        size //= 2


def shorter(items: list[Any]) -> Iterator[list[Any]]:
    """The list less one of its blocks."""
    return (items[: block.start] + items[block.stop :] for block in blocks(len(items)))


def each_rounder(values: list[Any]) -> Iterator[list[Any]]:
    """The nested list with one number rounded."""
    for i, value in enumerate(values):
        for simpler in each_rounder(value) if isinstance(value, list) else rounder(value):
            yield [*values[:i], simpler, *values[i + 1 :]]


def rounder(x: float) -> Iterator[float]:
    """A float with fewer digits."""
    for digits in (1, 2, 4) if isinstance(x, float) and x and log10(abs(x)) < 300 else ():
        if (y := float(f"{x:.{digits}g}")) != x:
            yield y
