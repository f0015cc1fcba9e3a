"""Normal laws on grids, in floating point: Lemmas H.1 and H.2, and Lemmas F.6 and F.9 again."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit, logit, logsumexp

from exactcp.fast.floats import Floats
from exactcp.fast.likelihood import normal_coefficients
from exactcp.fast.population import START, NormalStep, Population, ratio_cdf
from exactcp.model.laws import Normal
from exactcp.model.model import Model
from proofs_check.checks.chains import theta_of
from proofs_check.registry import Covered, RefutedError, Slip, UncheckableError, checks, demand
from proofs_check.scope import Scope

_ROUNDING = 1e-12


def _laws(model: Model) -> tuple[Normal, Normal]:
    pre, post = model.streams[0].laws(1)
    if not (isinstance(pre, Normal) and isinstance(post, Normal)) or pre == post:
        raise UncheckableError("this check needs two different normal laws")
    return pre, post


def _mixture_cdf(model: Model, delta: Floats, z: Floats) -> Floats:
    """P(log L <= z) when X ~ delta q + (1 - delta) p."""
    pre, post = _laws(model)
    return delta * ratio_cdf(z, pre, post, post) + (1 - delta) * ratio_cdf(z, pre, post, pre)


def _ordered(cdf: Floats, model: Model, reverse: bool) -> None:
    """Each row's distribution function must lie below the one before."""
    rise = np.diff(cdf[::-1] if reverse else cdf, axis=0).max()
    demand(rise <= _ROUNDING, lambda: f"{model}; a distribution function rises by {rise:.3g} between neighbours")


@checks("lemma-F.6", "numeric", "the same for normal laws", reverse=True)
def normal_ratio(scope: Scope, reverse: bool = False) -> Covered:
    """Distribution functions are compared on a grid."""
    scope.one_support()
    models = [scope.model] if scope.model else scope.normal()
    for model in models:
        _ordered(_mixture_cdf(model, np.linspace(0, 1, 101)[:, None], np.linspace(-30, 30, 2001)), model, reverse)
    return Covered(f"{len(models)} normal pairs of laws, 101 deltas by 2,001 points, to {_ROUNDING:g}")


@checks("lemma-F.9", "numeric", "K is stochastically monotone for normal laws", reverse=True)
def normal_kernel(scope: Scope, reverse: bool = False) -> Covered:
    """V' <= y exactly when log L <= logit y - logit delta."""
    models = [scope.model] if scope.given(lfnr=False) and scope.model else scope.normal()
    for model in models:
        theta, grid = float(theta_of(model)), np.linspace(0, 1, 1001)[1:-1]
        delta = theta + (1 - theta) * np.append(0, grid)[:, None]
        _ordered(_mixture_cdf(model, delta, logit(grid) - logit(delta)), model, reverse)
    return Covered(f"{len(models)} normal models, 1,000 by 999 points, to {_ROUNDING:g}")


def _log_density(model: Model, delta: Floats, z: Floats) -> Floats:
    """The log density of log L, by change of variables from X."""
    pre, post = _laws(model)
    middle, a, b, c = normal_coefficients(pre, post)
    with np.errstate(all="ignore"):
        slope = np.sqrt(b * b - 4 * a * (c - z))
        roots = [(-b + sign * slope) / (2 * a) for sign in (1, -1)] if a else [(z - c) / b]
        terms = [
            np.log(weight / (slope * float(law.sd))) - ((u + middle - float(law.mean)) / float(law.sd)) ** 2 / 2
            for weight, law in ((1 - delta, pre), (delta, post))
            for u in roots
        ]
        return np.asarray(np.nan_to_num(logsumexp(terms, axis=0), nan=-np.inf, neginf=-np.inf) - np.log(2 * np.pi) / 2)


@checks(
    "lemma-H.1",
    "numeric",
    "the transition density, whose products are the joint densities, is positive and continuous",
    Slip(
        "A remark says that normal laws with different variances meet Assumption A1.",
        {"sd": 2},
        "Their likelihood ratio is bounded on one side, so A1 needs equal variances.",
        in_statement=False,
    ),
    sd=2,
)
def density(scope: Scope, sd: int = 1) -> Covered:
    """Parts 2 and 3 are integrals of that product. Continuity shows as jumps that halve with the grid."""
    models, error = scope.under_a1(), 0.0
    for model in models:
        (pre, post), theta = _laws(model), float(theta_of(model))
        model = replace(model, streams=(replace(model.streams[0], post=(Normal(post.mean, post.sd * sd),)),))
        delta, grid, jumps = (
            theta + (1 - theta) * np.linspace(0, 0.99, 34)[:, None],
            np.linspace(0.01, 0.99, 1961),
            [],
        )
        for v in (grid[::2], grid):
            logs = _log_density(model, delta, logit(v) - logit(delta)) - np.log(v * (1 - v))
            for _, j in np.argwhere(~np.isfinite(logs)):
                raise RefutedError(
                    f"theta = {theta:g}, sds {pre.sd} and {post.sd * sd}: V_1 has density 0 at {v[j]:.2f}"
                )
            jumps.append(np.abs(np.diff(logs)).max())
        demand(jumps[1] < 0.6 * jumps[0], lambda: "the density has a jump")
        shift = float(abs(post.mean - pre.mean) / pre.sd)
        z = np.linspace(-1, 1, 20_001) * (shift**2 / 2 + 9 * shift)
        integral = cumulative_trapezoid(np.exp(_log_density(model, delta, z)), z, initial=0)
        error = max(error, np.abs(integral - _mixture_cdf(model, delta, z)).max())
    demand(error < 1e-4, lambda: f"the density's integral is off by {error:.2g}")
    return Covered(
        f"{len(models)} normal models, 34 by 1,961 points; it integrates to the kit's kernel within {error:.1g}"
    )


def _stages(model: Model, stray: float = 0.0) -> list[tuple[Population, float, Floats]]:
    """For t = 1, 2, 3: the law before the cut, Lambda_t, and (D_t, N_t) there, under (1 - stray) P* + stray R.

    R is the path that stays at V = 0, so the sup-norm distance to P* is at most `stray`.
    """
    step, population, stages = NormalStep(float(theta_of(model)), *_laws(model), 2.0**-9), START, []
    population = population._replace(mass=population.mass * (1 - stray))
    for _ in range(3):
        before = step(population)
        joined = Population(
            np.append(-np.inf, before.log_odds), np.column_stack([[stray, 0], before.mass]), before.width
        )
        edge, kept = joined.cut(float(model.alpha))
        population = Population(kept.log_odds[1:], kept.mass[:, 1:], kept.width)
        if population.mass.sum() < 1e-4 * before.mass.sum():
            raise UncheckableError("so few streams survive a step that rounding would decide")
        stages.append((before, float(expit(edge)), np.array([kept.mass.sum(), kept.mass[1].sum()])))
    return stages


@checks("lemma-H.2", "numeric", "G_t increases; Lambda_t > 0; Lambda_t, D_t and N_t are continuous at P*", reverse=True)
def mappings(scope: Scope, reverse: bool = False) -> Covered:
    """Continuity is tried along one sequence of laws."""
    models, worst = scope.under_a1(), 0.0
    for model in models:
        stages = _stages(model)
        for t, (population, threshold, _) in enumerate(stages, 1):
            mass = population.mass[:, population.mass.sum(axis=0) > 1e-6 * population.mass.sum()]
            steps = np.diff(np.cumsum(mass[1]) / np.cumsum(mass.sum(axis=0))) * (-1 if reverse else 1)
            if steps.min(initial=0) < -1e-8 or threshold <= 0:
                raise RefutedError(f"{model}; G_{t} moves the wrong way by {-steps.min():.2g}")
        figures = [
            np.array([[s[1], *s[2]] for s in _stages(model, e * stages[-1][2][0])]) for e in (0, 1e-2, 1e-5, 1e-8)
        ]
        gaps = [np.abs(other - figures[0]).max() for other in figures[1:]]
        if not gaps[0] > gaps[1] > gaps[2] or gaps[2] > 1e-3:
            raise RefutedError(f"{model}; the changes do not vanish: {gaps}")
        worst = max(worst, gaps[2])
    return Covered(
        f"{len(models)} normal models, t <= 3, log-odds in steps of 1/512, to 1e-8; "
        f"a law within 1e-8 of P* moves them by {worst:.1g}"
    )


@checks(
    "lemma-H.2",
    "numeric",
    "N_t(lambda) = lambda D_t(lambda) - the integral of D_t up to lambda",
    Slip(
        "The proof has D_t(lambda) in place of lambda D_t(lambda).",
        {"power": 0},
        "The factor lambda is missing; the continuity argument stands.",
        in_statement=False,
    ),
    power=0,
)
def integration_by_parts(scope: Scope, power: int = 1) -> Covered:
    """The identity from which the proof gets the continuity of N_t."""
    models, error = scope.under_a1(), 0.0
    for model in models:
        for t, (population, _, _) in enumerate(_stages(model), 1):
            v, mass = expit(population.log_odds), population.mass.sum(axis=0)
            d, n = np.cumsum(mass), np.cumsum(population.mass[1])
            gaps = np.abs(v**power * d - np.append(0, np.cumsum(d[:-1] * np.diff(v))) - n)
            if (error := max(error, gaps.max())) > 1e-4:
                i = gaps.argmax()
                raise RefutedError(
                    f"{model}; at t = {t} and lambda = {v[i]:.3f}, N is {n[i]:.4f} "
                    f"and the formula is off by {gaps[i]:.4f}"
                )
    return Covered(f"{len(models)} normal models, t <= 3, within {error:.1g}")
