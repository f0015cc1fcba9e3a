"""Whether a decision or a posterior is one that a sound floating-point implementation could give."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from typing import Any, NamedTuple

from exactcp.base.errors import InputError
from exactcp.base.text import decimal, quoted
from exactcp.conformance.reference import ERROR, precisely
from exactcp.model.model import Risk
from exactcp.model.numbers import Number, rational

TOLERANCE = "1e-9"

Posterior = Mapping[int, Fraction] | Mapping[int, Decimal]


class Fault(NamedTuple):
    """What is wrong, with the time and the streams that show it, where there are such."""

    problem: str
    time: int = 0
    streams: tuple[int, ...] = ()


@dataclass(frozen=True)
class Judge:
    """`tolerance` is an absolute error in W or in a mean of W. `strict` asks for the paper's tie rule."""

    tolerance: Fraction
    strict: bool = False

    @property
    def _slack(self) -> Fraction:
        return self.tolerance + 3 * Fraction(ERROR)

    def value(self, name: str, given: Any, w: Fraction | Decimal) -> str | None:
        """What is wrong with one W."""
        if not is_number(given):
            return f"{name} is {quoted(given)}, not a finite number"
        if abs(Fraction(given) - Fraction(w)) > self._slack:
            return f"{name} is {quoted(given)}, but should be {decimal(Fraction(w), 15)}"
        return None

    def decision(
        self,
        w: Posterior,
        kept: Collection[int],
        alpha: Fraction,
        risk: Risk = "lfnr",
        *,
        exact: bool = False,
        twins: Callable[[int], Hashable] = int,
    ) -> Fault | None:
        """What is wrong with keeping these streams.

        If `exact`, floats make no rounding error here. Streams with equal `twins` are sure to tie in floats.
        """
        chosen, others, mean = _sides(w, kept, risk)
        words, term = (("kept", "dropped"), "W") if risk == "lfnr" else (("dropped", "kept"), "1 - W")
        if chosen and mean(chosen) > alpha + self._slack:
            problem = f"the {words[0]} streams have a mean {term} of {decimal(mean(chosen), 12)}, above alpha"
            return Fault(problem, streams=(chosen[-1],))
        if not others:
            return None
        if chosen and mean(chosen[-1:]) > mean(others[:1]) + self._slack:
            high, low = (chosen[-1], others[0]) if risk == "lfnr" else (others[0], chosen[-1])
            sides = [f"stream {k} (W = {decimal(Fraction(w[k]), 12)})" for k in (high, low)]
            return Fault(f"{sides[0]} is kept while {sides[1]} is dropped", streams=(high, low))
        if (more := mean([*chosen, others[0]])) < alpha - self._slack or (exact and more <= alpha):
            where = "exactly alpha" if more == alpha else f"{decimal(more, 12)}, below alpha"
            problem = f"stream {others[0]} is {words[1]}, but with it the mean {term} would be {where}"
            return Fault(problem, streams=(others[0],))
        return _tie(w, kept, twins) if self.strict else None

    def clear(self, w: Posterior, kept: Collection[int], alpha: Fraction, risk: Risk = "lfnr") -> tuple[bool, bool]:
        """Whether the right decision is beyond the tolerance from the level, and from a tie."""
        chosen, others, mean = _sides(w, kept, risk)
        untied = not chosen or not others or mean(others[:1]) - mean(chosen[-1:]) > self._slack
        return margin(w, kept, alpha, risk) > self._slack, untied


def margin(w: Posterior, kept: Collection[int], alpha: Fraction, risk: Risk = "lfnr") -> Fraction:
    """How near alpha the right decision comes, or the one with a stream more."""
    chosen, others, mean = _sides(w, kept, risk)
    return min(
        (abs(mean(streams) - alpha) for streams in (chosen, chosen + others[:1]) if streams), default=Fraction(1)
    )


def _sides(
    w: Posterior, kept: Collection[int], risk: Risk
) -> tuple[list[int], list[int], Callable[[list[int]], Fraction]]:
    """The streams whose mean is bounded and the others, each with the cheapest first, and that mean."""
    order = sorted(sorted(w), key=w.__getitem__)
    inside, outside = [k for k in order if k in kept], [k for k in order if k not in kept]

    def mean(streams: list[int]) -> Fraction:
        with precisely():
            mean_w = Fraction(sum(w[k] for k in streams)) / len(streams)
        return mean_w if risk == "lfnr" else 1 - mean_w

    return (inside, outside, mean) if risk == "lfnr" else (outside[::-1], inside[::-1], mean)


def _tie(w: Posterior, kept: Collection[int], twins: Callable[[int], Hashable]) -> Fault | None:
    first_dropped: dict[Hashable, int] = {}
    for k in sorted(w) if len(kept) < len(w) else ():
        if k not in kept:
            first_dropped.setdefault(twins(k), k)
        elif j := first_dropped.get(twins(k)):
            return Fault(f"streams {j} and {k} tie, so the lower number, {j}, should be kept", streams=(j, k))
    return None


def is_number(value: Any) -> bool:
    """Whether a reply's entry is a finite number."""
    return type(value) is int or (type(value) is float and isfinite(value))


def bad_stops(answer: Any, size: int, length: int) -> Fault | None:
    """What keeps an answer from being a stopping time, or null, for each stream."""
    if not isinstance(answer, list):
        return Fault(f"{quoted(answer)} is not a list")
    if len(answer) != size:
        return Fault(f"there are {len(answer)} stopping times for {size} streams")
    for k, stop in enumerate(answer, 1):
        if stop is not None and not (is_number(stop) and stop in range(1, length + 1)):
            return Fault(f"T_{k} is {quoted(stop)}, not null or a time from 1 to {length}", streams=(k,))
    return None


def make_judge(tolerance: Number = TOLERANCE, strict_ties: bool = False) -> Judge:
    """A judge from a user's settings."""
    if not 0 <= (value := rational(tolerance, "tolerance")) < Fraction(1, 10):
        raise InputError(f"{quoted(tolerance)} is out of range. Give a number from 0 to below 0.1.", "tolerance")
    return Judge(value, strict_ties)
