"""What `conform` reports about one task."""

import json
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from exactcp.base.displayed import Displayed, Lines, Part
from exactcp.base.text import counted, decimal, printable, wrapped
from exactcp.conformance.judge import Judge
from exactcp.conformance.truth import Request

_SHORT = 16  # entries of a list that are printed as they are
_LINE = 1000


@dataclass(frozen=True)
class Failure:
    """A case that the implementation gets wrong. `actual` is None if it gave no answer."""

    request: Request
    expected: list[Any]
    actual: Any
    problem: str
    cause: str
    streams: tuple[int, ...]
    """Those that the problem names."""


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """`passed` cases were answered soundly before `failure`, or in all if that is None."""

    task: str
    passed: int
    judge: Judge
    failure: Failure | None
    alive: bool = True
    """Whether the implementation can be asked again."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp conform --json` prints."""
        failure = None
        if self.failure:
            failure = vars(self.failure) | {"actual": json.loads(_json(self.failure.actual), parse_constant=str)}
        head = {"format": "exactcp.conformance/1", "task": self.task, "passed": self.passed}
        return head | {"tolerance": float(self.judge.tolerance), "strict_ties": self.judge.strict, "failure": failure}

    def _parts(self, full: bool) -> list[Part]:
        ties = "strict ties" if self.judge.strict else "ties in any order"
        scope = f"tolerance {decimal(self.judge.tolerance)}, {ties}"
        if not (failure := self.failure):
            return [f"PASS {self.task}: {counted(self.passed, 'case')} ({scope})."]
        whole = {"case": failure.request, "expected": failure.expected, "actual": failure.actual}
        lines = {name: _json(value) if full else _abridged(value)[:_LINE] for name, value in whole.items()}
        if cut := any(lines[name] != _json(value) for name, value in whole.items()):
            lines |= _streams_at_fault(failure)
        if failure.actual is None:
            lines["actual"] = "no answer"
        lines |= {"problem": failure.problem, "likely cause": failure.cause}
        body = "".join(
            f"\n  {name + ':':14}{wrapped(printable(text), ' ' * 16).lstrip()}" for name, text in lines.items()
        )
        hint = "\n  For the whole case, use --json." if cut else ""
        return [Lines(f"FAIL {self.task}, after {counted(self.passed, 'sound answer')} ({scope}).{body}{hint}")]


def _json(value: Any) -> str:
    return json.dumps(value, default=repr, skipkeys=True)


def _abridged(value: Any, most: int = _SHORT) -> str:
    """JSON, with repeats counted and the middle of a long list left out. The fault is at a case's end."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_json(key)}: {_abridged(item)}" for key, item in value.items()) + "}"
    if not isinstance(value, list):
        return _json(value)
    rows = bool(value) and isinstance(value[0], list)
    items = [_abridged(item, 6) if rows else _json(item) for item in value]
    if len(items) > most:
        runs = [(item, len(list(run))) for item, run in groupby(items)]
        if len(runs) > 6:
            runs = [*runs[:2], (f"... {sum(count for _, count in runs[2:-3]):,} more ...", 1), *runs[-3:]]
        items = [item if count == 1 else f"{item} ({count:,} times)" for item, count in runs]
    return "[" + ", ".join(items) + "]"


def _streams_at_fault(failure: Failure) -> dict[str, str]:
    """What each of them showed, and both stopping times."""
    rows = failure.request.get("observations") or failure.request.get("likelihood_ratio")
    if not rows or not isinstance(rows[0], list):
        return {}
    return {
        f"stream {k}": f"{_abridged([row[k - 1] for row in rows])}; T_{k} should be {_json(failure.expected[k - 1])}, "
        f"and is {_json(failure.actual[k - 1])[:40]}"
        for k in failure.streams
    }
