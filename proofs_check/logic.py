"""Connectives that work on booleans and on symbolic conditions alike, without branching on the latter."""

from collections.abc import Iterable
from typing import Any


def every(conditions: Iterable[Any]) -> Any:
    """`all`."""
    result: Any = True
    for condition in conditions:
        if condition is False:
            return False
        if condition is not True:
            result = condition if result is True else result & condition
    return result


def negation(condition: Any) -> Any:
    """`not`."""
    return not condition if isinstance(condition, bool) else ~condition


def implies(premise: Any, conclusion: Any) -> Any:
    """`not premise or conclusion`."""
    return negation(every([premise, negation(conclusion)]))


def equal(a: Any, b: Any) -> Any:
    """`a == b`, for numbers."""
    return every([a <= b, b <= a])
