"""The tasks `select`, `posterior` and `run`, which are all under model M_s and LFNR."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from exactcp.base.errors import InputError, nearest
from exactcp.base.text import quoted
from exactcp.conformance import truth
from exactcp.conformance.causes import likely_cause
from exactcp.conformance.judge import Fault, Judge, bad_stops, is_number
from exactcp.conformance.shrinking import each_rounder, rounder, shorter
from exactcp.conformance.task import Answered, Task
from exactcp.conformance.truth import ARGUMENTS, PLAIN_TASKS, Request
from exactcp.procedures.rules import Posterior

_GRID = 2**16  # sums and means of multiples of 1/_GRID in [0, 1] are exact, even in single precision


class Plain(Task):
    """One of the three."""

    def __init__(self, name: str) -> None:
        if name not in PLAIN_TASKS:
            raise InputError(f"{quoted(name)} is not a task. {nearest(str(name), PLAIN_TASKS)}", "task")
        self.name = name

    def fault(self, judge: Judge, request: Request, answer: Any) -> Fault | None:
        if not isinstance(answer, list):
            return Fault(f"{quoted(answer)} is not a list")
        return {"select": _select, "posterior": _posterior, "run": _run}[self.name](judge, request, answer)

    def expected(self, request: Request) -> list[Any]:
        return [float(x) if isinstance(x, Fraction) else x for x in truth.expected(request)]

    def clear(self, judge: Judge, request: Request) -> tuple[bool, bool]:
        if self.name == "posterior":
            return True, True
        alpha, answer = Fraction(request["alpha"]), truth.expected(request)
        if self.name == "select":
            w = truth.numbered(request["w"])
            decisions = [(1, w, set(answer), _exact_in_floats(w, alpha))]
        else:
            decisions = list(_decisions(request, answer))
        found = [(exact, *judge.clear(w, kept, alpha)) for _, w, kept, exact in decisions]
        return all(exact or far for exact, far, _ in found), all(untied for *_, untied in found)

    def simpler(self, request: Request, fault: Fault) -> Iterator[Request]:
        *scalars, key = ARGUMENTS[self.name]
        values = request[key]
        if 0 < fault.time < len(values):
            yield request | {key: values[: fault.time]}
        yield from (request | {key: fewer} for fewer in shorter(values))
        if self.name == "run":
            for columns in shorter(list(zip(*values, strict=True))):
                yield request | {key: [list(row) for row in zip(*columns, strict=True)]}
        for name in scalars:
            yield from (request | {name: x} for x in rounder(request[name]) if x < 1)
        yield from (request | {key: round_values} for round_values in each_rounder(values))

    def size(self, request: Request) -> int:
        values = request[ARGUMENTS[self.name][-1]]
        return len(values) * (len(values[0]) if self.name == "run" else 1)

    def cause(self, judge: Judge, failures: Sequence[Answered], passes: Sequence[Answered]) -> str:
        return likely_cause(self, failures, passes)


def _posterior(judge: Judge, request: Request, answer: list[Any]) -> Fault | None:
    path = truth.expected(request)
    if len(answer) != len(path):
        return Fault(f"there are {len(answer)} values for {len(path)} observations")
    for t, (given, w) in enumerate(zip(answer, path, strict=True), 1):
        if problem := judge.value(f"W_{t}", given, w):
            return Fault(problem, t)
    return None


def _select(judge: Judge, request: Request, answer: list[Any]) -> Fault | None:
    w, alpha = truth.numbered(request["w"]), Fraction(request["alpha"])
    if not all(is_number(k) and k in w for k in answer) or len(set(answer)) < len(answer):
        return Fault(f"{quoted(answer)} is not a set of streams from 1 to {len(w)}")
    return judge.decision(w, set(map(int, answer)), alpha, exact=_exact_in_floats(w, alpha), twins=w.__getitem__)


def _run(judge: Judge, request: Request, answer: list[Any]) -> Fault | None:
    columns = list(zip(*request["likelihood_ratio"], strict=True))
    if fault := bad_stops(answer, len(columns), len(columns[0])):
        return fault
    for t, w, kept, exact in _decisions(request, answer):

        def history(k: int, t: int = t) -> tuple[float, ...]:  # only equal histories are sure to tie in floats
            return columns[k - 1][:t]

        if fault := judge.decision(w, kept, Fraction(request["alpha"]), exact=exact, twins=history):
            return Fault(f"at t = {t}, {fault.problem}", t, fault.streams)
    return None


def _exact_in_floats(w: Posterior, alpha: Fraction) -> bool:
    """Whether every way of computing the means that matter, sums or running means, is free of rounding."""
    if len(w) > 256:
        return False
    means = [total / n for n, total in enumerate(accumulate(sorted(w.values())), 1)]
    numbers = [alpha, *w.values(), *(mean for mean in means if mean <= alpha)]
    return all(_GRID % value.denominator == 0 for value in numbers)


def _decisions(request: Request, stop: list[Any]) -> Iterator[tuple[int, dict[int, Fraction], set[int], bool]]:
    """The decisions that the stopping times imply: t, W of the active streams, those kept, and exactness."""
    paths = truth.posterior_paths(request)
    for t in range(1, len(paths[0]) + 1):
        w = {k: path[t - 1] for k, path in enumerate(paths, 1) if stop[k - 1] is None or stop[k - 1] >= t}
        # Even odds are the one posterior that probabilities, odds and log-odds all compute exactly.
        even = t == 1 and {request["alpha"], request["theta"], *w.values()} == {Fraction(1, 2)}
        yield t, w, {k for k in w if stop[k - 1] != t}, even
