"""The task `detect`: a whole detector, from observations to stops, under any model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactcp.base.errors import ImpossibleOutcomeError, LimitError
from exactcp.base.text import quoted
from exactcp.conformance import mistakes, reference
from exactcp.conformance.causes import ROUNDING, STICKS, malformed, singled_out
from exactcp.conformance.judge import Fault, Judge, bad_stops
from exactcp.conformance.mistakes import Mistake
from exactcp.conformance.reference import Setting, W
from exactcp.conformance.shrinking import blocks, each_rounder, shorter
from exactcp.conformance.task import Answered, Task
from exactcp.conformance.truth import Request
from exactcp.model.model import Model

_MOST_STREAMS, _MOST_STATES = 10_000, 200_000


class Detection(Task):
    """An answer is the reply itself: "stop", and "w" if the implementation gives it."""

    name = "detect"

    def __init__(self, model: Model) -> None:
        self.model, self.setting = model, Setting(model)
        if model.size > _MOST_STREAMS or model.size * self.scenarios(1) > _MOST_STATES:
            raise LimitError(
                f"the model is past the fixed limit of {_MOST_STREAMS:,} streams, or {_MOST_STATES:,} streams times "
                "rows of a joint prior. Test the same code on a model with fewer."
            )

    def scenarios(self, length: int) -> int:
        """How many the reference follows for so many rows."""
        return length + 2 if self.model.common_change else len(self.model.joint.rows) if self.model.joint else 1

    def work(self, length: int) -> int:
        """The cost of judging so many rows, in the units of `size`."""
        return length * (3 + self.model.size * (10 + self.scenarios(length)) // 15)

    def size(self, request: Request) -> int:
        return self.work(len(request["observations"]))

    def fault(self, judge: Judge, request: Request, answer: Any) -> Fault | None:
        return self._fault(judge, self.setting, request["observations"], answer)

    def _fault(self, judge: Judge, setting: Setting, rows: list[list[float]], answer: Any) -> Fault | None:
        """Follow the path that the answer took, and judge each W and each decision on it."""
        stop, given, model = answer["stop"], answer.get("w"), setting.model
        if fault := bad_stops(stop, model.size, len(rows)):
            return fault
        for t, w, kept in reference.path(setting, rows, lambda t, w: [k for k in w if stop[k - 1] != t]):

            def history(k: int, t: int = t) -> object:  # only like streams with equal histories are sure to tie
                return k if model.joint else (model.each_stream[k - 1], *(row[k - 1] for row in rows[:t]))

            fault = None if given is None else _wrong_w(judge, given, t, w, model.size)
            if fault := fault or judge.decision(w, kept, model.alpha, model.risk, twins=history):
                return Fault(f"at t = {t}, {fault.problem}", t, fault.streams)
        return None

    def expected(self, request: Request) -> list[Any]:
        return reference.stops_of(reference.proposed_path(self.setting, request["observations"]), self.model.size)

    def clear(self, judge: Judge, request: Request) -> tuple[bool, bool]:
        steps = reference.proposed_path(self.setting, request["observations"])
        found = [judge.clear(w, kept, self.model.alpha, self.model.risk) for _, w, kept in steps]
        return all(far for far, _ in found), all(untied for _, untied in found)

    def simpler(self, request: Request, fault: Fault) -> Iterator[Request]:
        rows = request["observations"]
        if 0 < fault.time < len(rows):
            yield request | {"observations": rows[: fault.time]}
        for tried, candidate in enumerate(_plainer(rows)):
            if tried * self.size(request) > 20_000:
                return
            if candidate != rows and reference.possible(self.setting, candidate):
                yield request | {"observations": candidate}

    def cause(self, judge: Judge, failures: Sequence[Answered], passes: Sequence[Answered]) -> str:
        failures, passes = self._affordable(failures), self._affordable(passes)
        first = failures[0][1]
        if words := malformed(first["stop"], "stop"):
            return words
        if not any(self.fault(Judge(Fraction(1, 10**4)), *failure) for failure in failures):
            return ROUNDING

        def explains(mistake: Mistake, request: Request, answer: Any) -> bool:
            if mistake.rule:
                return mistake.stops(request["observations"]) == answer["stop"] or not self.clear(judge, request)[0]
            try:
                return not self._fault(replace(judge, strict=False), mistake.setting, request["observations"], answer)
            except ImpossibleOutcomeError:
                return False

        causes = [
            mistake.cause
            for mistake in mistakes.of_the_model(self.model) + mistakes.of_the_rule(self.setting)
            if all(explains(mistake, *answered) for answered in failures)
            and (not mistake.rule or mistake.stops(failures[0][0]["observations"]) == first["stop"])
            and all(explains(mistake, *answered) for answered in passes if not mistake.rule)
        ]
        causes = causes or self._miscounted(failures)
        if not causes and all(self._peaks_first(judge, *failure) for failure in failures):
            return STICKS
        return singled_out(causes)

    def _affordable(self, answered: Sequence[Answered]) -> list[Answered]:
        """The first, and as many more as a fixed amount of work allows."""
        chosen, work = list[Answered](), 0
        for request, answer in answered:
            if (work := work + self.size(request)) > 10_000 and chosen:
                work -= self.size(request)
            else:
                chosen.append((request, answer))
        return chosen

    def _peaks_first(self, judge: Judge, request: Request, answer: Any) -> bool:
        """Whether a stream at fault had come within rounding of W = 1 before."""
        fault = self.fault(judge, request, answer)
        if not fault or fault.time < 2:
            return False
        stop, rows = answer["stop"], request["observations"][: fault.time - 1]
        steps = reference.path(self.setting, rows, lambda t, w: [k for k in w if stop[k - 1] != t])
        return any(w.get(k, 0) > 1 - 1e-5 for _, w, _ in steps for k in fault.streams)

    def _miscounted(self, failures: Sequence[Answered]) -> list[str]:
        """Right decisions that are wrongly reported."""
        cases = [(self.expected(request), len(request["observations"]), answer["stop"]) for request, answer in failures]
        reports: dict[str, Callable[[int | None, int], int | None]] = {
            "Use null for a stream that is still active.": lambda t, _: t or 0,
            "Time is one too late: T_k is the last time observed.": lambda t, _: t and t + 1,
            "Time is one too early: T_k counts from 1.": lambda t, _: t and t - 1,
            "No decision is made after the last row.": lambda t, length: None if t == length else t,
        }
        return [
            cause
            for cause, report in reports.items()
            if all([report(t, length) for t in right] == stop for right, length, stop in cases)
        ]


def _wrong_w(judge: Judge, given: Any, t: int, w: W, size: int) -> Fault | None:
    """The entries of dropped streams are not looked at."""
    row = given[t - 1] if isinstance(given, list) and t <= len(given) else None
    if not isinstance(row, list) or len(row) != size:
        return Fault(f'"w" has {quoted(row)}, not a row with an entry for each of {size} streams')
    for k, value in w.items():
        near = type(row[k - 1]) is float and abs(row[k - 1] - float(value)) < float(judge.tolerance) - 1e-15
        if not near and (problem := judge.value(f"stream {k}'s W", row[k - 1], value)):
            return Fault(problem, streams=(k,))
    return None


def _plainer(rows: list[list[float]]) -> Iterator[list[list[float]]]:
    """Fewer rows, streams that show only zeros, and rounder numbers. The number of streams is the model's."""
    yield from shorter(rows)
    for block in blocks(len(rows[0])):
        yield [row[: block.start] + [0 * x + 0 for x in row[block]] + row[block.stop :] for row in rows]
    yield [[round(x, 1) for x in row] for row in rows]
    yield from each_rounder(rows)
