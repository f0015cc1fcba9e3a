"""`thresholds`: the three limits of Theorem 2, by deterministic numerical integration."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import log1p
from typing import Any

import numpy as np
from scipy.special import expit

from exactcp.base import progress
from exactcp.base.displayed import Part, Plotted
from exactcp.base.errors import InputError, LimitError, located
from exactcp.base.table import Table
from exactcp.fast.population import START, DiscreteStep, NormalStep, Population
from exactcp.model.floats import Floats, log_of
from exactcp.model.laws import Normal
from exactcp.model.model import Model
from exactcp.model.numbers import Number
from exactcp.model.priors import Geometric
from exactcp.model.store import ModelLike, load_model

MAX_HORIZON = 10_000
_TARGET = 1e-6
_SMALLEST = 1e-9  # of theta, of alpha, and of the share that survives a step: below it, rounding would show
_ENOUGH = 3e7  # cells times steps, after which the grid is refined no further

_ATOMS = (
    "Assumption A1 fails: the likelihood ratio is discrete, so Theorem 2 does not apply. Many streams share "
    "each value of W, and keeping all those with W <= lambda_t can break the level. The figures are for T* as "
    "K grows, which keeps only a share of the streams tied at lambda_t. Zeros mean that no stream is left."
)
_BOUNDED = (
    "Assumption A1 fails: with unequal variances the likelihood ratio is bounded on one side, so Theorem 2 as "
    "stated does not apply. W still has no atoms, and the figures are those that its formulas define."
)


@dataclass(frozen=True, repr=False)
class Thresholds(Plotted):
    """At index t - 1: lambda_t, and the limits of |S_{t+1}| / K and of LFNR_{t+1}.

    `error` is the largest change in any figure when the grid was last halved: an estimate, not a bound.
    `note` says so if Assumption A1 fails.
    """

    lambdas: tuple[float, ...]
    active_fraction: tuple[float, ...]
    lfnr: tuple[float, ...]
    error: float
    note: str

    def table(self) -> Table:
        """The three limits by time."""
        names = ("lambda_t", "active fraction at t + 1", "LFNR at t + 1")
        return Table.by_time(dict(zip(names, (self.lambdas, self.active_fraction, self.lfnr), strict=True)))

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp thresholds --json` prints."""
        series = {"lambda": self.lambdas, "active_fraction": self.active_fraction, "lfnr": self.lfnr}
        head = {"format": "exactcp.thresholds/1"} | {key: list(values) for key, values in series.items()}
        return head | {"error": self.error, "assumption_a1": not self.note, "note": self.note or None}

    def _parts(self, full: bool) -> list[Part]:
        error = f"Numerical integration. Estimated absolute error, from halving the grid: {self.error:.1g}."
        return [self.table(), error, self.note]


def thresholds(model: ModelLike, *, alpha: Number | None = None, horizon: int | None = None) -> Thresholds:
    """The limiting procedure of model M_s under LFNR, for t = 1..horizon. The number of streams is ignored."""
    model = load_model(model, alpha=alpha, horizon=horizon)
    stream, horizon = model.streams[0], model.require_horizon()
    with located(source=model.source):
        theta = _theta(model)
    if horizon > MAX_HORIZON:
        raise LimitError(f"horizon {horizon:,} is past the fixed limit of {MAX_HORIZON:,}. Lower --horizon.")
    (pre, post), free = stream.laws(1), _free_times(theta, model.alpha, horizon)
    make: Callable[[float], Callable[[Population], Population]]
    if isinstance(pre, Normal) and isinstance(post, Normal) and pre != post:
        make, note = lambda h: NormalStep(float(theta), pre, post, h), "" if pre.sd == post.sd else _BOUNDED
    else:
        table = np.array([(1, 1)] if isinstance(pre, Normal) else stream.likelihoods(1), dtype=float)
        make, note = lambda h: DiscreteStep(float(theta), table, h), _ATOMS

    runs: list[Floats] = []
    for level in range(6, 15):
        figures, cells = _integrate(make(2.0**-level), float(model.alpha), free, horizon)
        runs.append(figures)
        changes = np.abs(np.diff(runs[-3:], axis=0)).max(axis=(1, 2), initial=1e-12)
        if len(runs) >= 3 and (changes[1] <= _TARGET or cells > _ENOUGH):
            break
    if note != _ATOMS and not figures[2].all():
        raise LimitError(
            f"fewer than {_SMALLEST:g} of the streams survive some step, which is past the fixed limit of the "
            "integration. Use a larger --alpha, a shorter --horizon, or laws that differ more."
        )
    error = max(changes[1], changes[0] / 4)  # two grids can agree by luck, so the halving before counts too
    lambdas, fractions, lfnr = (tuple(row) for row in figures.tolist())
    return Thresholds(lambdas, fractions, lfnr, float(error), note)


def _theta(model: Model) -> Fraction:
    prior = model.streams[0].prior
    if isinstance(prior, Geometric) and prior.theta == 1:
        raise InputError("has theta = 1, so every stream changes at once. Theorem 2 needs theta below 1.")
    if not (model.is_m_s and model.risk == "lfnr" and isinstance(prior, Geometric)):
        raise InputError(
            "is outside Theorem 2, which needs model M_s under LFNR. Give every stream the same geometric "
            "prior and the same pair of laws at all times."
        )
    if not _SMALLEST <= prior.theta <= 1 - _SMALLEST or model.alpha < _SMALLEST:
        raise InputError(f"is too extreme to integrate. Keep theta, 1 - theta and alpha above {_SMALLEST:g}.")
    return prior.theta


def _free_times(theta: Fraction, alpha: Fraction, horizon: int) -> int:
    """How long nobody is dropped: while P(tau < t) = 1 - (1 - theta)^t is at most alpha."""
    ratio = min(log_of(1 - alpha) / log1p(-theta), horizon + 0.5)
    nearest = round(ratio)
    if abs(ratio - nearest) > 1e-3:
        return int(ratio)
    return nearest - (1 - (1 - theta) ** nearest > alpha)  # a close call is settled in rationals


def _integrate(step: Callable[[Population], Population], alpha: float, free: int, horizon: int) -> tuple[Floats, int]:
    figures, population, fraction, cells = np.zeros((3, horizon)), START, 1.0, 0
    for t in range(horizon):
        progress.report("Integrating", t, horizon)
        population = step(population)
        cells, before, edge = cells + len(population.log_odds), population.mass.sum(), np.inf
        if t >= free:
            edge, population = population.cut(alpha)
        if (left := population.mass.sum()) < _SMALLEST * before:
            break
        fraction *= left / before
        population = population._replace(mass=population.mass / left)
        figures[:, t] = expit(edge), fraction, population.mass[1].sum()
    return figures, cells
