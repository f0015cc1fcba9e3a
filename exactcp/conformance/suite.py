"""Running the cases against an implementation, and reporting the first failure."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import ge
from typing import Any

from exactcp.base import progress
from exactcp.base.displayed import Displayed
from exactcp.base.errors import InputError
from exactcp.base.text import counted, decimal, printable, quoted
from exactcp.conformance import truth
from exactcp.conformance.causes import likely_cause
from exactcp.conformance.judge import Judge
from exactcp.conformance.shrinking import shrink
from exactcp.conformance.truth import Request
from exactcp.model.numbers import Number, rational

TOLERANCE = "1e-9"
_EVIDENCE = 6  # failures gathered to tell one cause from another
_LINE = 2000


class NoAnswerError(Exception):
    """The implementation gave no answer. After a `fatal` one it cannot be asked again."""

    def __init__(self, problem: str, cause: str, *, fatal: bool) -> None:
        super().__init__(problem)
        self.cause, self.fatal = cause, fatal


@dataclass(frozen=True)
class Failure:
    """A case that the implementation gets wrong. `actual` is None if it gave no answer."""

    request: Request
    expected: list[Any]
    actual: Any
    problem: str
    cause: str


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """`passed` cases were answered soundly before `failure`, or in all if that is None."""

    task: str
    passed: int
    judge: Judge
    failure: Failure | None

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp conform --json` prints."""
        failure = self.failure and vars(self.failure) | {
            "actual": json.loads(_json(self.failure.actual), parse_constant=str)
        }
        settings = {"tolerance": float(self.judge.tolerance), "strict_ties": self.judge.strict}
        return {
            "format": "exactcp.conformance/1",
            "task": self.task,
            "passed": self.passed,
            **settings,
            "failure": failure,
        }

    def to_text(self, *, full: bool = False) -> str:
        """What `exactcp conform` prints."""
        ties = "strict ties" if self.judge.strict else "ties in any order"
        scope = f"tolerance {decimal(self.judge.tolerance)}, {ties}"
        if not (failure := self.failure):
            return f"PASS {self.task}: {counted(self.passed, 'case')} ({scope})."
        lines = {
            "case": json.dumps(failure.request),
            "expected": json.dumps(failure.expected),
            "actual": "no answer" if failure.actual is None else _json(failure.actual)[:_LINE],
            "problem": failure.problem,
            "likely cause": failure.cause,
        }
        body = "".join(f"\n  {name + ':':14}{printable(text)}" for name, text in lines.items())
        return f"FAIL {self.task}, after {counted(self.passed, 'sound answer')} ({scope}).{body}"


def _json(value: Any) -> str:
    return json.dumps(value, default=repr, skipkeys=True)


def make_judge(tolerance: Number, strict_ties: bool) -> Judge:
    """A judge from a user's settings."""
    if not 0 <= (value := rational(tolerance, "tolerance")) < Fraction(1, 10):
        raise InputError(f"{quoted(tolerance)} is out of range. Give a number from 0 to below 0.1.", "tolerance")
    return Judge(value, strict_ties)


def examine(task: str, ask: Callable[[Request], Any], requests: Iterable[Request], judge: Judge) -> Report:
    """Ask every request, and shrink the first that is answered wrongly."""
    alive, passed, failures = True, 0, list[Failure]()

    def failure(request: Request) -> Failure | None:
        nonlocal alive
        try:
            answer, cause = ask(request), ""
            problem = judge.fault(request, answer)
        except NoAnswerError as error:
            answer, problem, cause, alive = None, str(error), error.cause, not error.fatal
        if problem is None:
            return None
        plain = [float(x) if isinstance(x, Fraction) else x for x in truth.expected(request)]
        return Failure(request, plain, answer, problem, cause)

    for done, request in enumerate(requests):
        progress.report(f"Testing {task}", done)
        failures += filter(None, [failure(request)])
        passed += not failures
        if not alive or len(failures) == _EVIDENCE or (failures and failures[0].cause):
            break
    if not failures:
        return Report(task, passed, judge, None)
    smallest = _shrunk(failures[0], lambda request: failure(request) if alive else None, judge)
    if not (cause := smallest.cause) and not replace(judge, strict=False).fault(smallest.request, smallest.actual):
        cause = "Ties are not broken by stream number. Sort stably by W, ascending."
    cause = cause or likely_cause([(f.request, f.actual) for f in (smallest, *failures) if not f.cause])
    return Report(task, passed, judge, replace(smallest, cause=cause))


def _shrunk(smallest: Failure, failure: Callable[[Request], Failure | None], judge: Judge) -> Failure:
    """A smaller failure of the same kind, which is no less glaring and no nearer to a boundary."""
    lenient = replace(judge, tolerance=max(judge.tolerance, Fraction(1, 1000)))

    def merits(found: Failure) -> tuple[bool, bool]:
        glaring = lenient.fault(found.request, found.actual) is not None
        return glaring, judge.only_answer(found.request, up_to_ties=True)

    def still_fails(request: Request) -> bool:
        nonlocal smallest
        found = failure(request)
        if found and found.cause == smallest.cause and all(map(ge, merits(found), merits(smallest))):
            smallest = found
        return smallest is found

    shrink(smallest.request, still_fails)
    return smallest
