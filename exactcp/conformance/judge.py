"""Whether an answer is one that a sound floating-point implementation could give."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import isfinite
from typing import Any

from exactcp.base.text import decimal, quoted
from exactcp.conformance import truth
from exactcp.conformance.truth import Request
from exactcp.procedures.rules import Posterior, local_risk

_GRID = 2**16  # sums and means of multiples of 1/_GRID in [0, 1] are exact, even in single precision


@dataclass(frozen=True)
class Judge:
    """`tolerance` is an absolute error in W or in a mean of W. `strict` asks for the paper's tie rule."""

    tolerance: Fraction
    strict: bool = False

    def fault(self, request: Request, answer: Any) -> str | None:
        """What is wrong with the answer, or None."""
        if not isinstance(answer, list):
            return f"{quoted(answer)} is not a list"
        if request["task"] == "posterior":
            return self._posterior(request, answer)
        return (self._select if request["task"] == "select" else self._run)(request, answer)

    def only_answer(self, request: Request, *, up_to_ties: bool = False) -> bool:
        """Whether no decision is tied or within the tolerance of the boundary, so one answer alone is sound."""
        if request["task"] == "posterior":
            return True
        alpha, answer = Fraction(request["alpha"]), truth.expected(request)
        if request["task"] == "select":
            w = truth.numbered(request["w"])
            return self._clear(w, len(answer), alpha, _exact_in_floats(w, alpha), up_to_ties)
        return all(self._clear(w, len(kept), alpha, exact, up_to_ties) for _, w, kept, exact in _path(request, answer))

    def _clear(self, w: Posterior, n: int, alpha: Fraction, exact: bool, up_to_ties: bool) -> bool:
        values = sorted(w.values())
        close = any(
            abs(sum(values[:m], Fraction(0)) / m - alpha) <= self.tolerance for m in (n, n + 1) if 0 < m <= len(w)
        )
        return (exact or not close) and (up_to_ties or n in (0, len(w)) or values[n] - values[n - 1] > self.tolerance)

    def _posterior(self, request: Request, answer: list[Any]) -> str | None:
        path = truth.expected(request)
        if len(answer) != len(path):
            return f"there are {len(answer)} values for {len(path)} observations"
        for t, (given, w) in enumerate(zip(answer, path, strict=True), 1):
            if not _is_number(given):
                return f"W_{t} is {quoted(given)}, not a finite number"
            if abs(Fraction(given) - w) > self.tolerance:
                return f"W_{t} is {quoted(given)}, but should be {decimal(w, 15)}"
        return None

    def _select(self, request: Request, answer: list[Any]) -> str | None:
        w, alpha = truth.numbered(request["w"]), Fraction(request["alpha"])
        if not all(_is_number(k) and k in w for k in answer) or len(set(answer)) < len(answer):
            return f"{quoted(answer)} is not a set of streams from 1 to {len(w)}"
        return self._decision(w, set(map(int, answer)), alpha, _exact_in_floats(w, alpha), lambda j, k: w[j] == w[k])

    def _run(self, request: Request, answer: list[Any]) -> str | None:
        rows = request["likelihood_ratio"]
        if len(answer) != len(rows[0]):
            return f"there are {len(answer)} stopping times for {len(rows[0])} streams"
        for k, stop in enumerate(answer, 1):
            if stop is not None and not (_is_number(stop) and stop in range(1, len(rows) + 1)):
                return f"T_{k} is {quoted(stop)}, not null or a time from 1 to {len(rows)}"
        for t, w, kept, exact in _path(request, answer):

            def twins(j: int, k: int, t: int = t) -> bool:  # only equal histories are sure to tie in floats
                return all(row[j - 1] == row[k - 1] for row in rows[:t])

            if fault := self._decision(w, kept, Fraction(request["alpha"]), exact, twins):
                return f"at t = {t}, {fault}"
        return None

    def _decision(
        self, w: Posterior, kept: Collection[int], alpha: Fraction, exact: bool, tied: Callable[[int, int], bool]
    ) -> str | None:
        if (risk := local_risk(w, kept)) > alpha + self.tolerance:
            return f"the kept streams have a mean W of {decimal(risk, 12)}, above alpha"
        if not (dropped := sorted(w.keys() - kept, key=lambda k: (w[k], k))):
            return None
        first, last = dropped[0], max(kept, key=lambda k: (w[k], k), default=dropped[0])
        if w[last] > w[first] + self.tolerance:
            sides = f"{last} (W = {decimal(w[last], 12)}) is kept while stream {first} (W = {decimal(w[first], 12)})"
            return f"stream {sides} is dropped"
        risk = local_risk(w, [*kept, first])
        if risk < alpha - self.tolerance or (exact and risk <= alpha):
            where = "exactly alpha" if risk == alpha else f"{decimal(risk, 12)}, below alpha"
            return f"stream {first} is dropped, but with it the mean W would be {where}"
        for j, k in ((j, k) for j in (dropped if self.strict else ()) for k in kept if j < k and tied(j, k)):
            return f"streams {j} and {k} tie, so the lower number, {j}, should be kept"
        return None


def _is_number(value: Any) -> bool:
    return type(value) is int or (type(value) is float and isfinite(value))


def _exact_in_floats(w: Posterior, alpha: Fraction) -> bool:
    """Whether every way of computing the means that matter, sums or running means, is free of rounding."""
    means = [total / n for n, total in enumerate(accumulate(sorted(w.values())), 1)]
    numbers = [alpha, *w.values(), *(mean for mean in means if mean <= alpha)]
    return len(w) <= 256 and all(_GRID % value.denominator == 0 for value in numbers)


def _path(request: Request, stop: list[Any]) -> list[tuple[int, dict[int, Fraction], set[int], bool]]:
    """The decisions that the stopping times imply: t, W of the active streams, those kept, and exactness."""
    paths, steps = truth.posterior_paths(request), []
    for t in range(1, len(paths[0]) + 1):
        w = {k: path[t - 1] for k, path in enumerate(paths, 1) if stop[k - 1] is None or stop[k - 1] >= t}
        # Even odds are the one posterior that probabilities, odds and log-odds all compute exactly.
        even = t == 1 and {request["alpha"], request["theta"], *w.values()} == {Fraction(1, 2)}
        steps.append((t, w, {k for k in w if stop[k - 1] != t}, even))
    return steps
