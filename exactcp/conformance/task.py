"""What the suite needs to know about a task."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from exactcp.conformance.judge import Fault, Judge
from exactcp.conformance.truth import Request

Answered = tuple[Request, Any]


class Task(ABC):
    """A kind of request."""

    name: str

    @abstractmethod
    def fault(self, judge: Judge, request: Request, answer: Any) -> Fault | None:
        """What is wrong with the answer, or None."""

    @abstractmethod
    def expected(self, request: Request) -> list[Any]:
        """A right answer, as JSON carries it."""

    @abstractmethod
    def clear(self, judge: Judge, request: Request) -> tuple[bool, bool]:
        """Whether every right decision is beyond the tolerance from the level, and from a tie."""

    @abstractmethod
    def simpler(self, request: Request, fault: Fault) -> Iterator[Request]:
        """Valid requests that are smaller or rounder, the boldest first."""

    @abstractmethod
    def size(self, request: Request) -> int:
        """The work of judging it, in numbers."""

    @abstractmethod
    def cause(self, judge: Judge, failures: Sequence[Answered], passes: Sequence[Answered]) -> str:
        """The likely cause of these wrong answers, given that the others were sound."""
