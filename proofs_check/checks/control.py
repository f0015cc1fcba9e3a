"""The LFNR from its definition, as an expectation over the change points."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import prod

from exactcp.exact.enumerator import Observations, prior_law
from exactcp.exact.forward import decisions
from exactcp.exact.procedures import proposed, threshold
from exactcp.exact.rules import Streams, admissible
from exactcp.model.model import Model
from proofs_check.order import shown
from proofs_check.registry import Covered, RefutedError, checks
from proofs_check.scope import Scope, extent, where


def _lfnr(model: Model) -> Callable[[int, Observations], Callable[[Streams], Fraction]]:
    """Given a history, E[FNP | F_t] for any kept set. No W is involved."""
    prior = prior_law(model, model.require_horizon())

    @cache
    def likelihood(k: int, seen: tuple[int, ...], tau: int) -> Fraction:
        return prod((model.each_stream[k].likelihoods(s)[x][s > tau] for s, x in enumerate(seen, 1)), start=Fraction(1))

    def given(t: int, observations: Observations) -> Callable[[Streams], Fraction]:
        changed: dict[tuple[bool, ...], Fraction] = defaultdict(Fraction)
        for tau, mass in prior.items():
            changed[tuple(s < t for s in tau)] += prod(map(likelihood, range(len(tau)), observations, tau), start=mass)
        total = sum(changed.values(), Fraction(0))
        return lambda kept: (
            sum(p * sum(flags[k - 1] for k in kept) for flags, p in changed.items()) / (total * max(len(kept), 1))
        )

    return given


@checks("lemma-F.3", "exact", "E[FNP | F_t] <= alpha exactly when the kit finds the set admissible", of_sum=True)
def constraint(scope: Scope, of_sum: bool = False) -> Covered:
    """The neighbour compares the sum of W with alpha."""
    models, count = scope.finite(in_m_s=False), 0
    given = {model: _lfnr(model) for model in models}
    for model, node in scope.histories(models):
        lfnr, w = given[model](node.time, node.observations), node.posterior
        for kept in (kept for size in range(len(w) + 1) for kept in combinations(w, size)):
            allowed = sum(w[k] for k in kept) <= model.alpha if of_sum else admissible(w, kept, model.alpha)
            if (lfnr(kept) <= model.alpha) != allowed:
                raise RefutedError(f"{where(model, node, kept)}, the LFNR is {shown(lfnr(kept))}")
            count += 1
    return Covered(extent(models, count, "set, over every history", "sets, over every history"))


@checks("proposition-3.2", "exact", "the kit's T* has E[FNP | F_t] <= alpha after every history", level="1/2")
def proposed_is_admissible(scope: Scope, level: str | None = None) -> Covered:
    """The neighbour says the same of a fixed threshold."""
    models, count, worst = scope.finite(in_m_s=False), 0, Fraction(0)
    for model in models:
        scope.tree(model)  # refuses a model too large to sum over
        given = _lfnr(model)
        for belief, kept, _, _ in decisions(model, threshold(level) if level else proposed(), merge=False):
            if (lfnr := given(belief.time, belief.observations)(kept)) > model.alpha:
                raise RefutedError(f"{model}; when {belief.history()}, the LFNR is {shown(lfnr)}")
            count, worst = count + 1, max(worst, lfnr / model.alpha)
    return Covered(extent(models, count), f"the largest LFNR is {shown(worst)} times alpha.")
