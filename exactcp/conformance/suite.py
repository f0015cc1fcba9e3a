"""Running the cases against an implementation, and shrinking the first failure."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from operator import ge
from typing import Any, NamedTuple

from exactcp.base import progress
from exactcp.conformance.judge import Fault, Judge
from exactcp.conformance.report import Failure, Report
from exactcp.conformance.task import Answered, Task
from exactcp.conformance.truth import Request

_EVIDENCE, _ENOUGH = 20, 3000  # failures gathered to tell one cause from another, and their size in all
_ATTEMPTS, _WORK = 600, 30_000  # at shrinking; the second in the units of `Task.size`


class NoAnswerError(Exception):
    """The implementation gave no answer. After a `fatal` one it cannot be asked again."""

    def __init__(self, problem: str, cause: str, *, fatal: bool) -> None:
        super().__init__(problem)
        self.cause, self.fatal = cause, fatal


class _Wrong(NamedTuple):
    """`silence` is the cause, if there was no answer."""

    request: Request
    answer: Any
    fault: Fault
    silence: str = ""


class _Examiner:
    def __init__(self, task: Task, ask: Callable[[Request], Any], judge: Judge) -> None:
        self.task, self.ask, self.judge = task, ask, judge
        self.alive, self.passes = True, list[Answered]()

    def wrong(self, request: Request) -> _Wrong | None:
        try:
            answer = self.ask(request)
        except NoAnswerError as error:
            self.alive = not error.fatal
            return _Wrong(request, None, Fault(str(error)), error.cause)
        if fault := self.task.fault(self.judge, request, answer):
            return _Wrong(request, answer, fault)
        if len(self.passes) < 40:
            self.passes.append((request, answer))
        return None

    def _merits(self, found: _Wrong) -> tuple[bool, bool]:
        """Whether a failure is glaring, and whether it is far from a boundary."""
        lenient = replace(self.judge, tolerance=max(self.judge.tolerance, Fraction(1, 1000)))
        glaring = bool(found.silence or self.task.fault(lenient, found.request, found.answer))
        return glaring, self.task.clear(self.judge, found.request)[0]

    def shrunk(self, smallest: _Wrong) -> _Wrong:
        """Take any simpler failure of the same kind and merits, until there is none or the effort is spent."""
        tried, work, merits = set[str](), 0, self._merits(smallest)
        candidates = self.task.simpler(smallest.request, smallest.fault)
        while self.alive and len(tried) < _ATTEMPTS and work < _WORK and (request := next(candidates, None)):
            if repr(request) in tried:
                continue
            tried.add(repr(request))
            work += self.task.size(request)
            progress.report("Shrinking a failure", len(tried))
            found = self.wrong(request)
            if found and found.silence == smallest.silence and all(map(ge, own := self._merits(found), merits)):
                smallest, merits, work = found, own, work + 2 * self.task.size(request)
                candidates = self.task.simpler(request, found.fault)
        return smallest


def examine(task: Task, ask: Callable[[Request], Any], requests: Iterable[Request], judge: Judge) -> Report:
    """Ask every request, and shrink the first that is answered wrongly."""
    examiner, passed, failures = _Examiner(task, ask, judge), 0, list[_Wrong]()
    for done, request in enumerate(requests):
        progress.report(f"Testing {task.name}", done)
        if found := examiner.wrong(request):
            failures.append(found)
        passed += not failures
        enough = len(failures) == _EVIDENCE or sum(task.size(wrong.request) for wrong in failures) > _ENOUGH
        if enough or not examiner.alive or (failures and failures[0].silence):
            break
    if not failures:
        return Report(task.name, passed, judge, None)
    request, answer, fault, cause = examiner.shrunk(failures[0])
    if not cause and not task.fault(replace(judge, strict=False), request, answer):
        cause = "Ties are not broken by stream number. Sort stably by W, ascending."
    evidence = [(request, answer), *((wrong.request, wrong.answer) for wrong in failures if not wrong.silence)]
    cause = cause or task.cause(judge, evidence, examiner.passes)
    actual = answer["stop"] if task.name == "detect" and answer else answer
    failure = Failure(request, task.expected(request), actual, fault.problem, cause, fault.streams)
    return Report(task.name, passed, judge, failure, examiner.alive)
