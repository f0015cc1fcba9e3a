"""Theorems 2 and 3: many streams. Simulations are seeded, and use the kit's own detector."""

from fractions import Fraction
from itertools import combinations
from math import ceil, log, prod, sqrt

import numpy as np

from exactcp.base.errors import LimitError
from exactcp.exact.forward import decisions
from exactcp.exact.procedures import proposed
from exactcp.exact.rules import one_step_rule
from exactcp.fast.detector import Detector
from exactcp.fast.floats import Floats
from exactcp.fast.likelihood import Laws
from exactcp.fast.limiting import thresholds
from exactcp.fast.simulation import change_points
from exactcp.model.laws import Normal
from exactcp.model.model import Model
from proofs_check.checks.formulas import update
from proofs_check.order import shown
from proofs_check.registry import Covered, OutsideError, RefutedError, Slip, UncheckableError, checks
from proofs_check.scope import Scope, extent, resized


def _watch(model: Model, random: np.random.Generator) -> tuple[Floats, int]:
    """One run of T*: by time, the largest W kept, the active fraction and the LFNR. And stream 1's tau."""
    detector, laws, tau = Detector(model), Laws(model), change_points(model, random, (1, model.size))
    figures = np.zeros((3, model.require_horizon()))
    for t in range(1, figures.shape[1] + 1):
        detector.step(laws.at(t).draw(random, tau < t)[0])
        figures[:, t - 1] = (detector.posterior[detector.active].max(initial=0), detector.active.mean(), detector.risk)
    return figures, int(tau[0, 0])


@checks("theorem-2", "numeric", "T*'s threshold, active fraction and LFNR are near their limits", level=0.9)
def many_streams(scope: Scope, level: float = 1.0) -> Covered:
    """The neighbour takes the limits at another alpha."""
    models, random, runs, worst = scope.under_a1(), np.random.default_rng(2), 12, 0.0
    size = 400_000 if scope.thorough else 100_000
    for model in models:
        large = resized(model, size, min(model.horizon or 8, 8))
        try:
            limit = thresholds(large, alpha=model.alpha * Fraction(level))
        except LimitError:
            raise UncheckableError("so few streams survive a step that the limits cannot be integrated") from None
        limits = np.array([limit.lambdas, limit.active_fraction, limit.lfnr])
        samples = np.array([_watch(large, random)[0] for _ in range(runs)])
        # A threshold far in the tail converges too slowly to see, and so does anything among few streams.
        dropped = -np.diff(limits[1], prepend=1)
        seen = (limits[1] * size >= 1000) & np.array([dropped * size >= 300, *[np.ones_like(dropped, bool)] * 2])
        gaps = np.abs(samples.mean(axis=0) - limits) * seen
        for row, t in np.argwhere(gaps > 2 * samples.std(axis=0, ddof=1) + limit.error + 3 / (1 + limits[1] * size)):
            name = ("threshold", "active fraction", "LFNR")[row]
            raise RefutedError(
                f"{model}; at t = {t + 1} the {name} is {samples[:, row, t].mean():.5f}, the limit {limits[row, t]:.5f}"
            )
        worst = max(worst, gaps.max())
    return Covered(
        f"{len(models)} normal models, t <= 8, the mean of {runs} runs of K = {size:,}: within two standard "
        f"deviations of one run, and within {worst:.1g}; thresholds only where 300 streams are dropped"
    )


@checks(
    "theorem-2",
    "exact",
    "the threshold of T* and Lambda_t of the empirical law keep the same streams",
    Slip(
        "The proof says that the two are equal.",
        {"equal": True},
        "The first is the largest W kept, the second the smallest W dropped, or 1.",
        in_statement=False,
    ),
    equal=True,
)
def empirical_threshold(scope: Scope, equal: bool = False) -> Covered:
    """Lambda is the supremum of the levels below which the mean W is at most alpha."""
    scope.under_a1()
    alpha, grid, count = Fraction(1, 4), [Fraction(n, 10) for n in range(1, 10)], 0
    for values in (values for size in (2, 3, 4) for values in combinations(grid, size) if values[0] <= alpha):
        kept = [values[k] for k in one_step_rule(dict(enumerate(values)), alpha)]
        supremum = min((w for n, w in enumerate(values, 1) if sum(values[:n]) > alpha * n), default=Fraction(1))
        if kept != [w for w in values if w < supremum] or (equal and supremum != kept[-1]):
            raise RefutedError(f"for W = {shown(values)} and alpha = 1/4 they are {kept[-1]} and {supremum}")
        count += 1
    return Covered(f"{count} vectors of distinct tenths")


@checks("theorem-3", "exact", "T* stops every stream when Shiryaev's rule stops", times=2)
def shiryaev(scope: Scope, times: int = 1) -> Covered:
    """The neighbour stops once W is above twice alpha."""
    models, count = scope.all_changed(), 0
    scope.given(in_m_s=False, discrete=True)
    for model in models:
        table, theta = (
            model.streams[0].likelihoods(1),
            model.common_change.prior.hazard(0) if model.common_change else 0,
        )
        for belief, kept, _, _ in decisions(model, proposed(), merge=False):
            w = Fraction(0)
            for row in zip(*belief.observations, strict=True):
                p, q = (prod(table[x][i] for x in row) for i in (0, 1))
                w = update(theta, w, Fraction(q) / p) if p and w < 1 else Fraction(1)
            going = belief.active and w <= times * model.alpha
            if kept != (tuple(range(1, model.size + 1)) if going else ()):
                raise RefutedError(f"{model}; when {belief.history()}, T* keeps {len(kept)} streams")
            count += 1
    return Covered(extent(models, count))


def _separation(model: Model) -> float:
    """The Bhattacharyya distance between p and q, or 0 if Assumption A2 fails."""
    pre, post = model.streams[0].laws(1)
    if isinstance(pre, Normal) and isinstance(post, Normal):
        spread = pre.sd**2 + post.sd**2
        return (
            float(min((pre.mean - post.mean) ** 2 / (4 * spread), Fraction(99)))
            + log(spread / (2 * pre.sd * post.sd)) / 2
        )
    table = model.streams[0].likelihoods(1)
    valid = any(p != q for p, q in table) and all(bool(p) == bool(q) for p, q in table)
    return max(-log(sum(sqrt(p * q) for p, q in table)), 1e-300) if valid else 0.0


@checks(
    "theorem-3",
    "numeric",
    "with many streams T = tau_0 + 1, the LFNR vanishes, and the active fraction is 1(tau_0 >= t)",
    Slip("The theorem allows alpha = 1, at which T* never stops.", {"alpha": 1}, "Its limits need alpha < 1."),
    delay=0,
)
def common_change(scope: Scope, delay: int = 1, alpha: int | None = None) -> Covered:
    """K is chosen so that the chance of a wrong decision, of the order of exp(-K distance), is negligible."""
    models = [model for model in scope.all_changed() if _separation(model) and model.alpha < 1]
    if not models:
        raise OutsideError("the limits assume A2 (different laws with one support) and alpha < 1")
    if alpha and scope.model:
        raise OutsideError("the model has its own alpha")
    random, runs, sizes = np.random.default_rng(3), 200 if scope.thorough else 50, []
    for model in models:
        sizes.append(ceil((30 - log(min(model.alpha, 1 - model.alpha))) / _separation(model)))
        scope.afford(sizes[-1] * runs)
        for _ in range(runs):
            (_, fraction, lfnr), tau = _watch(resized(model, sizes[-1], 6).override(alpha=alpha), random)
            if fraction.tolist() != [t < tau + delay for t in range(1, 7)] or lfnr.max() > 1e-6:
                raise RefutedError(
                    f"K = {sizes[-1]}, tau_0 = {tau}: the active fractions at t = 2..7 are {fraction.tolist()}"
                )
    total = runs * len(models)
    return Covered(
        f"K = {min(sizes)} to {max(sizes)}, t <= 6: all {total} runs, LFNR below 1e-6; "
        f"a failure rate under {3 / total:.2g} at 95% confidence"
    )
