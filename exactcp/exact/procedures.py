"""Procedures: rules that choose S_{t+1} from what has been observed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import index

from exactcp.base.errors import InputError
from exactcp.base.text import braces, quoted, readable
from exactcp.exact.beliefs import History
from exactcp.exact.rules import Streams, one_step_rule
from exactcp.model import numbers

Rule = Callable[[History], Iterable[int]]
"""Any function from a history to the active streams to keep is a procedure."""


@dataclass(frozen=True, repr=False)
class Procedure:
    """A named rule. Call it on a `History` to get the streams that it keeps."""

    name: str
    _rule: Rule
    _by_belief: bool = False
    """Whether the rule looks only at beliefs and treats like streams alike, so histories can be merged."""

    def __call__(self, history: History) -> Streams:
        answer = self._rule(history)
        try:
            members = list(answer)
            kept = {index(k) for k in members}
            flags = isinstance(answer, Mapping) or any(isinstance(k, bool) for k in members)
            valid = kept <= set(history.active) and not flags
        except TypeError:
            if isinstance(answer, Iterable) and iter(answer) is answer:
                raise  # from inside the user's generator
            valid = False
        if not valid:
            raise InputError(
                f"returned {quoted(answer)} at t = {history.time}, when {history}. "
                f"Return a subset of the active streams {braces(history.active)}, which count from 1.",
                f"procedure {self.name}",
            )
        return tuple(sorted(kept))

    def __repr__(self) -> str:
        return f"<Procedure: {self.name}>"


def as_procedure(rule: Rule) -> Procedure:
    """`rule` with a name and with its answers checked."""
    if isinstance(rule, Procedure):
        return rule
    makers: tuple[object, ...] = (proposed, threshold, switching)
    if not callable(rule) or rule in makers:
        remedy = "Give a function of a History, or the result of a call such as proposed() or threshold(0.25)."
        raise InputError(f"{quoted(getattr(rule, '__name__', rule))} is not a procedure. {remedy}", "procedure")
    return Procedure(getattr(rule, "__name__", type(rule).__name__), rule)


def proposed() -> Procedure:
    """T*, the paper's Algorithm 2: Algorithm 1 at every step, at the model's level and risk."""
    return Procedure("T*", lambda h: one_step_rule(h.posterior, h.model.alpha, h.model.risk), True)


def threshold(level: numbers.Number) -> Procedure:
    """Keep each stream while its own W is at most `level`."""
    bound = numbers.probability(level, "threshold")
    name = f"threshold {readable(bound)}"
    return Procedure(name, lambda h: [k for k, w in h.posterior.items() if w <= bound], True)


def switching(first: Rule, t0: int) -> Procedure:
    """Theorem 5's procedure: S_1, ..., S_{t0} as `first` chooses them, and Algorithm 1 from S_{t0+1} on."""
    before, after, t0 = as_procedure(first), proposed(), numbers.whole(t0, "t0")
    name = f"{before.name} up to t = {t0}, then T*"
    return Procedure(name, lambda h: before(h) if h.time < t0 else after(h), before._by_belief)
