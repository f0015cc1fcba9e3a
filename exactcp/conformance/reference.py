"""W under any model, in 50-digit decimals, with a bound on the error.

A model is a mixture of scenarios z within which the streams are independent. For each, a stream carries

    clean = P(its observations, tau >= t | z)        changed = P(its observations, tau < t | z).

With the hazard h, observing x gives changed' = (changed + clean h) q(x) and clean' = clean (1 - h) p(x). A
scenario's weight is its prior times the product of clean + changed over all streams, and W is the weighted mean
of changed / (clean + changed).

The error. Each h, 1 - h, prior, p(x) and q(x) is an exact rational, rounded once. A normal law enters by the
ratio of standard deviations and by exp of an exact rational of size at most 1e12, so its relative error is below
1e-36. After that there are only sums, products and quotients of numbers that are not negative, each correctly
rounded to 50 digits, with exponents that cannot overflow. Nothing cancels, so with at most 1e6 observations and
scenarios the relative error of W is below 1e-29. It is then rounded to 30 places. `ERROR` covers both.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactcp.base.errors import ImpossibleOutcomeError
from exactcp.model.laws import Law, Normal
from exactcp.model.model import Model, Stream
from exactcp.procedures.rules import one_step_rule

ERROR = Decimal("1e-28")
_CONTEXT = Context(prec=50, Emin=MIN_EMIN, Emax=MAX_EMAX)
_PLACES, _ZERO, _ONE = Decimal("1e-30"), Decimal(0), Decimal(1)

Decimals = NDArray[np.object_]
Rows = Sequence[Sequence[float]]
W = dict[int, Decimal]
"""Of each active stream, numbered from 1."""


def precisely() -> AbstractContextManager[Context]:
    """Fifty digits, in which sums of W are exact."""
    return localcontext(_CONTEXT)


def rounded(value: Fraction | float) -> Decimal:
    """A number to fifty digits."""
    top, bottom = value.as_integer_ratio()
    return _CONTEXT.divide(Decimal(top), Decimal(bottom))


def to_places(value: Decimal) -> Decimal:
    """A probability to thirty places."""
    return value.quantize(_PLACES, context=_CONTEXT)


def algorithm_1(w: W, alpha: Decimal, model: Model) -> tuple[int, ...]:
    """T*'s choice. A mean within the error of alpha counts as alpha."""
    rule: Callable[..., tuple[int, ...]] = one_step_rule
    with precisely():
        return rule(w, alpha + ERROR, model.risk)


@dataclass(frozen=True)
class Setting:
    """A model as a detector understands it. The other fields describe mistakes."""

    model: Model
    hazard_time: Callable[[int], int] = int
    law_time: Callable[[int], int] = int
    evidence: str = "all"
    """Whose observations weigh the scenarios: "all" streams', the "active" ones', or a stream's "own"."""
    peeks: bool = False
    """Whether dropped streams are still observed."""

    @cached_property
    def alpha(self) -> Decimal:
        """The level."""
        return to_places(rounded(self.model.alpha))

    @cached_property
    def likelihood(self) -> Callable[[int, int, float], tuple[Decimal, Decimal]]:
        """p(x) and q(x), up to a common factor, for an entry of the model's streams at a time."""
        entries = self.model.streams
        table = lru_cache(1000)(lambda i, t: [(rounded(p), rounded(q)) for p, q in entries[i].likelihoods(t)])

        def likelihood(i: int, t: int, x: float) -> tuple[Decimal, Decimal]:
            t = min(max(self.law_time(t), 1), max(len(entries[i].pre), len(entries[i].post)))
            pre, post = entries[i].laws(t)
            if isinstance(pre, Normal):
                return _normal(pre, post, x)
            pairs: list[tuple[Decimal, Decimal]] = table(i, t)
            return pairs[int(x)] if x in range(len(pairs)) else (_ZERO, _ZERO)

        return lru_cache(2**17)(likelihood)

    @cached_property
    def entry(self) -> list[int]:
        """Each stream's place in the model's `streams`."""
        return [i for i, stream in enumerate(self.model.streams) for _ in range(stream.count)]

    @cached_property
    def hazards(self) -> Callable[[int], Decimals]:
        """For independent streams at a time: h and 1 - h, by stream."""

        def pair(stream: Stream, t: int) -> tuple[Decimal, Decimal]:
            h = stream.prior.hazard(t) if stream.prior and t >= 0 else Fraction(0)
            return rounded(h), rounded(1 - h)

        return lru_cache(400)(lambda t: np.array([pair(s, t) for s in self.model.streams])[self.entry].T)


def _normal(pre: Normal, post: Law, x: float) -> tuple[Decimal, Decimal]:
    assert isinstance(post, Normal)
    exponent = (((Fraction(x) - pre.mean) / pre.sd) ** 2 - ((Fraction(x) - post.mean) / post.sd) ** 2) / 2
    if abs(exponent) > 10**12:
        return _ZERO, _ZERO  # past the error bound, so no case may hold it
    return _ONE, _CONTEXT.multiply(_CONTEXT.exp(rounded(exponent)), rounded(pre.sd / post.sd))


@dataclass(frozen=True)
class Reference:
    """`clean` and `changed` have a row per scenario and a column per stream."""

    setting: Setting
    time: int
    prior: Decimals
    change_points: NDArray[Any]
    """In each scenario: when the change may come, by stream or for all."""
    clean: Decimals
    changed: Decimals

    @staticmethod
    def start(setting: Setting, length: int) -> "Reference":
        """At time 0, for up to `length` observations of each stream."""
        model, masses, points = setting.model, [Fraction(1)], [[0]]
        if model.joint:
            masses = [mass for _, mass in model.joint.rows]
            points = [[10**10 if t is None else t for t in tau] for tau, _ in model.joint.rows]
        elif change := model.common_change:
            masses = [*map(change.prior.mass, range(length + 1)), change.prior.tail(length + 1)]
            points = [[t] for t in range(length + 2)]
        shape = len(masses), model.size
        prior = np.array([rounded(mass) for mass in masses])
        return Reference(setting, 0, prior, np.array(points), np.full(shape, _ONE), np.full(shape, _ZERO))

    def _hazards(self) -> tuple[Decimals, Decimals]:
        model, t = self.setting.model, self.setting.hazard_time(self.time)
        if model.independent:
            h, stay = self.setting.hazards(t)
            return h[None], stay[None]
        reach = model.common_change.eta if model.common_change else Fraction(1)
        now = np.broadcast_to(self.change_points == t, self.clean.shape)
        return np.array([_ZERO, rounded(reach)])[now * 1], np.array([_ONE, rounded(1 - reach)])[now * 1]

    def observe(self, row: Sequence[float], active: Collection[int]) -> tuple[W, "Reference"]:
        """W of the active streams after the next row, and the reference that follows."""
        setting, t = self.setting, self.time + 1
        own = [k - 1 for k in active]
        seen = list(range(len(row))) if setting.peeks else own
        p, q = np.array([setting.likelihood(setting.entry[k], t, row[k]) for k in seen]).T
        (h, stay), clean, changed = self._hazards(), self.clean.copy(), self.changed.copy()
        with precisely():
            changed[:, seen] = (changed[:, seen] + clean[:, seen] * h[:, seen]) * q
            clean[:, seen] = clean[:, seen] * stay[:, seen] * p
            total = clean + changed
            if setting.evidence == "own" or len(self.prior) == 1:
                weights = self.prior[:, None] * total[:, own]
            else:
                weights = (self.prior * (total[:, own] if setting.evidence == "active" else total).prod(axis=1))[
                    :, None
                ]
            if not (whole := weights.sum(axis=0)).all():
                k = own[int(np.argmin(whole.astype(bool)))]
                raise ImpossibleOutcomeError(k + 1, t, row[k])
            within = changed[:, own] / np.where(total[:, own].astype(bool), total[:, own], np.array(_ONE))
            w = (weights * within).sum(axis=0) / whole
        return dict(zip(active, map(to_places, w), strict=True)), replace(self, time=t, clean=clean, changed=changed)


def path(
    setting: Setting, rows: Rows, choose: Callable[[int, W], Collection[int]]
) -> Iterator[tuple[int, W, set[int]]]:
    """Each time, with W and the streams that `choose` keeps, until the rows or the streams run out."""
    reference, active = Reference.start(setting, len(rows)), list(range(1, setting.model.size + 1))
    for t, row in enumerate(rows, 1):
        w, reference = reference.observe(row, active)
        kept = set(choose(t, w))
        yield t, w, kept
        if not (active := sorted(kept)):
            return


def proposed_path(setting: Setting, rows: Rows) -> Iterator[tuple[int, W, set[int]]]:
    """The path of T*."""
    return path(setting, rows, lambda _, w: algorithm_1(w, setting.alpha, setting.model))


def stops_of(steps: Iterator[tuple[int, W, set[int]]], size: int) -> list[int | None]:
    """T_k along a path, or None for a stream that is never dropped."""
    stop = {k: t for t, w, kept in steps for k in w.keys() - kept}
    return [stop.get(k) for k in range(1, size + 1)]


def possible(setting: Setting, rows: Rows) -> bool:
    """Whether all the observations together have positive probability, so that any path through them has."""
    try:
        return sum(1 for _ in path(setting, rows, lambda _, w: w)) == len(rows)
    except ImpossibleOutcomeError:
        return False
