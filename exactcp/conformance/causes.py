"""The likely cause of a failure: a common mistake that, made exactly, gives the same answers."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import isfinite
from typing import Any

from exactcp.conformance import truth
from exactcp.conformance.judge import Judge
from exactcp.conformance.reference import precisely, rounded, to_places
from exactcp.conformance.task import Answered, Task
from exactcp.conformance.truth import Request
from exactcp.procedures.rules import Posterior, Streams, one_step_rule

Path = Sequence[Fraction]
_HAIR = Fraction(1, 10**27)
_STRICT = "The test is `<` where it should be `<=`: a mean equal to alpha keeps the stream."
ROUNDING = "Rounding, as in single precision, or too generous an epsilon. If intended, raise the tolerance."
STICKS = "W loses its precision near 1, or sticks there, as Lemma 3.1 does when typed in floats. Carry log-odds."


def _ascending(w: Posterior) -> list[int]:
    return sorted(w, key=lambda k: (w[k], k))


def _prefix(w: Posterior, order: list[int], fits: Callable[[Fraction, int], bool]) -> Streams:
    totals = enumerate(accumulate(w[k] for k in order), 1)
    return tuple(order[: max((n for n, total in totals if fits(total, n)), default=0)])


def _up_to_a_cutoff(w: Posterior, alpha: Fraction) -> Streams:
    cutoff = max((w[k] for k in one_step_rule(w, alpha)), default=-1)
    return tuple(k for k in w if w[k] <= cutoff)


RULES: dict[str, Callable[[Posterior, Fraction], Streams]] = {
    _STRICT: lambda w, a: one_step_rule(w, a - _HAIR),
    "Each stream's own W is compared with alpha, a threshold per stream. Compare the mean of the sorted prefix.": (
        lambda w, a: tuple(k for k in w if w[k] <= a)
    ),
    "The streams are not sorted by W before the prefix is taken.": lambda w, a: _prefix(
        w, sorted(w), lambda total, n: total <= a * n
    ),
    "Positions in the sorted order are returned, not stream numbers.": lambda w, a: tuple(
        sorted(w)[: len(one_step_rule(w, a))]
    ),
    "Every stream with W up to a cutoff is kept, ties included. Keep the prefix itself.": _up_to_a_cutoff,
    "The sum of W is compared with alpha, not the mean.": lambda w, a: _prefix(
        w, _ascending(w), lambda total, _: total <= a
    ),
    "The prefix is one stream too long.": lambda w, a: tuple(_ascending(w)[: len(one_step_rule(w, a)) + 1]),
    "The prefix is one stream too short.": lambda w, a: tuple(_ascending(w)[: len(one_step_rule(w, a))][:-1]),
    "The sum is divided by the number of all streams, not of those kept.": lambda w, a: _prefix(
        w, _ascending(w), lambda total, _: total <= a * len(w)
    ),
}


def _recursion(ratios: Sequence[float], ahead: Callable[[Decimal], Decimal]) -> Path:
    def update(w: Decimal, ratio: Decimal) -> Decimal:
        return ratio * ahead(w) / (ratio * ahead(w) + (1 - ahead(w)))

    with precisely():
        return [Fraction(to_places(w)) for w in accumulate(map(Decimal, ratios), update, initial=Decimal(0))][1:]


def _paths(theta: float, ratios: Sequence[float]) -> dict[str, Path]:
    """One stream's W under each mistake."""
    right, rate, hazard = truth.posterior_path(theta, ratios), Fraction(theta), rounded(theta)
    peak = next((t for t, w in enumerate(right) if w > 1 - Fraction(1, 2**53)), len(right))
    stuck = right[:peak] + [Fraction(1)] * (len(right) - peak)
    return {
        STICKS: stuck,
        "Time is off by one: W lags a step behind the observations.": [Fraction(0), *right[:-1]],
        "Time is off by one: this is P(tau <= t | F_t), and W is P(tau < t | F_t).": [
            rate + (1 - rate) * w for w in right
        ],
        "Time is off by one: the recursion starts from W_0 = theta, not 0.": truth.posterior_path(
            theta, [1.0, *ratios]
        )[1:],
        "The likelihood ratio is upside down: it is q(x)/p(x).": truth.posterior_path(
            theta, [min(1 / r, 1e308) for r in ratios]
        ),
        "The hazard is applied only at the first step.": _recursion(ratios, lambda w: w or hazard),
        "The past is forgotten: each step starts again from theta.": _recursion(ratios, lambda _: hazard),
    }


def _mistakes(request: Request) -> Iterator[tuple[str, Sequence[Any]]]:
    """Each mistake, with the answer that it gives."""
    if request["task"] == "posterior":
        yield from _paths(request["theta"], request["likelihood_ratio"]).items()
        yield "Time is off by one: W_0 is included.", [0, *truth.expected(request)]
        return
    alpha, right = Fraction(request["alpha"]), truth.expected(request)
    if request["task"] == "select":
        yield "Streams are numbered from 0. They count from 1.", [k - 1 for k in right]
        yield from ((cause, sorted(rule(truth.numbered(request["w"]), alpha))) for cause, rule in RULES.items())
        return
    paths = truth.posterior_paths(request)
    for shift in (1, -1):
        yield ("Time is off by one: T_k is the last time observed, counted from 1.", [t and t + shift for t in right])
    kept = [one_step_rule(dict(enumerate(w, 1)), alpha) for w in zip(*paths, strict=True)]
    out = [[t for t, streams in enumerate(kept, 1) if k not in streams] for k in range(1, len(paths) + 1)]
    returns = "A dropped stream returns, or still counts in the mean. Apply Algorithm 1 to the active ones only."
    yield returns, [times[0] if times else None for times in out]
    yield returns, [times[-1] if times else None for times in out]
    yield returns, [times[0] if len(kept) in times else None for times in out]
    yield (
        returns,
        [max((t for t in times if t - 1 not in times), default=0) if len(kept) in times else None for times in out],
    )
    yield "No decision is made after the last row.", [None if t == len(kept) else t for t in right]
    yield from ((cause, truth.stops(paths, alpha, rule)) for cause, rule in RULES.items())
    wrong = [_paths(request["theta"], column) for column in zip(*request["likelihood_ratio"], strict=True)]
    yield from ((cause, truth.stops([stream[cause] for stream in wrong], alpha)) for cause in wrong[0])


def malformed(answer: Any, key: str) -> str:
    """The cause of an answer that is not even of the right kind, or ""."""
    if not isinstance(answer, list):
        return "The answer must be a list, even of one entry or none."
    if any(isinstance(item, str) for item in answer):
        return 'These are strings. Write numbers, and null for an active stream, not "NA": in jsonlite, na = "null".'
    if any(isinstance(item, float) and not isfinite(item) for item in answer) or (key == "w" and None in answer):
        return "NaN or infinity, from overflow or from 0/0. Carry log-odds, and use null for an active stream."
    if any(isinstance(item, bool) for item in answer):
        return "These are flags. Give numbers: of streams for `keep`, of times for `stop`."
    return ""


def singled_out(causes: Sequence[str]) -> str:
    """A cause is named only if no other fits the evidence as well."""
    if len(causes) > 1:
        return f"None is singled out: {len(causes)} common mistakes give these answers."
    return causes[0] if causes else "No common mistake gives these answers."


def likely_cause(task: Task, failures: Sequence[Answered], passes: Sequence[Answered]) -> str:
    """The one mistake that explains the first wrong answer and most of the rest, and that no sound answer rules out."""
    request, answer = failures[0]
    if words := malformed(answer, truth.REPLY[task.name]):
        return words
    if not any(task.fault(Judge(Fraction(1, 10**4)), r, a) for r, a in failures):
        return ROUNDING
    if task.name == "posterior" and all(_right_until_near_one(r, a) for r, a in failures):
        return STICKS
    explained = [{cause for cause, theirs in _mistakes(r) if _same(r, theirs, a)} for r, a in failures]
    ruled_out = {cause for sound, _ in passes if task.size(sound) < 50 for cause in _refuted_by(task, sound)}
    if _STRICT in ruled_out and all(_STRICT in causes for causes in explained):
        return "Rounding: a mean of exactly alpha is kept only sometimes. Compare W as given, not a transform of it."
    support = {cause: sum(cause in causes for causes in explained) for cause in sorted(explained[0] - ruled_out)}
    most = max(support.values(), default=0)
    best = [cause for cause, count in support.items() if count == most and 2 * count > len(explained)]
    if not best and task.size(request) <= 1 and all(task.size(r) <= 1 for r, _ in failures):
        return "No common mistake gives these answers. Only tiny cases fail, so look at how edge sizes are handled."
    return singled_out(best)


def _refuted_by(task: Task, request: Request) -> set[str]:
    """The mistakes that could not have answered this request soundly, in any of their forms."""
    verdicts: dict[str, bool] = {}
    for cause, theirs in _mistakes(request):
        plain = [float(x) if isinstance(x, Fraction) else x for x in theirs]
        verdicts[cause] = verdicts.get(cause, True) and bool(task.fault(Judge(Fraction(1, 10**4)), request, plain))
    return {cause for cause, refuted in verdicts.items() if refuted}


def _right_until_near_one(request: Request, answer: Any) -> bool:
    right = truth.expected(request)
    peak = next((t for t, w in enumerate(right, 1) if w > 1 - 1e-5), 0)
    return bool(peak) and isinstance(answer, list) and _same(request, right[:peak], answer[:peak])


def _same(request: Request, theirs: Sequence[Any], answer: Any) -> bool:
    if not isinstance(answer, list) or len(answer) != len(theirs):
        return False
    if request["task"] == "posterior":
        return all(type(a) in (int, float) and w - 1e-7 <= a <= w + 1e-7 for a, w in zip(answer, theirs, strict=True))
    return set(theirs) <= set(map(_hashable, answer)) if request["task"] == "select" else answer == theirs


def _hashable(item: object) -> object:
    return item if isinstance(item, int | float) else None
