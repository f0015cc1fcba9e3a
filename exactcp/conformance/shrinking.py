"""Making a failing case small enough to work through by hand."""

from collections.abc import Callable, Iterator
from math import log10
from typing import Any

from exactcp.conformance.truth import ARGUMENTS, Request

_ATTEMPTS = 600


def shrink(request: Request, fails: Callable[[Request], bool]) -> Request:
    """Take any simpler request that still fails, until there is none or the attempts run out."""
    tried: set[str] = set()
    while True:
        for candidate in _simpler(request):
            if len(tried) >= _ATTEMPTS:
                return request
            new = repr(candidate) not in tried
            tried.add(repr(candidate))
            if new and fails(candidate):
                request = candidate
                break
        else:
            return request


def _simpler(request: Request) -> Iterator[Request]:
    *scalars, key = ARGUMENTS[request["task"]]
    values = request[key]
    yield from (request | {key: fewer} for fewer in _shorter(values))
    if request["task"] == "run":
        for columns in _shorter(list(zip(*values, strict=True))):
            yield request | {key: [list(row) for row in zip(*columns, strict=True)]}
    for name in scalars:
        yield from (request | {name: x} for x in _rounder(request[name]) if x < 1)
    yield from (request | {key: rounder} for rounder in _each_rounder(values))


def _shorter(items: list[Any]) -> Iterator[list[Any]]:
    size = len(items) // 2
    while size:
        yield from (items[:i] + items[i + size :] for i in reversed(range(0, len(items), size)))
        size //= 2


def _each_rounder(values: list[Any]) -> Iterator[list[Any]]:
    for i, value in enumerate(values):
        for rounder in _each_rounder(value) if isinstance(value, list) else _rounder(value):
            yield [*values[:i], rounder, *values[i + 1 :]]


def _rounder(x: float) -> Iterator[float]:
    for digits in (1, 2, 4) if x and log10(x) < 300 else ():
        if (y := float(f"{x:.{digits}g}")) != x:
            yield y
