"""The Markov structure: what the full tree of a finite model says, against the paper's kernels.

The tree comes from Bayes' rule over the change points, and merges nothing. So if the law after each history
equals a kernel at W, then nothing else in the history matters, which is the conditional independence claimed.
"""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import permutations, product
from math import factorial, prod

from exactcp.exact.beliefs import Belief
from exactcp.exact.mixture import Mixture
from exactcp.model.model import Model
from proofs_check.checks.formulas import update
from proofs_check.kernels import Kernels, law_of
from proofs_check.order import Vector, h_o, shown
from proofs_check.registry import Covered, RefutedError, Slip, checks
from proofs_check.scope import Scope, extent, next_law, vector, where

_TIES = "The permutation sum is a density; for discrete laws it counts tied values more than once."
_DIVIDE = "Divide it by the product of the factorials of the multiplicities in v."


def theta_of(model: Model) -> Fraction:
    """The hazard of model M_s."""
    return prior.hazard(0) if (prior := model.streams[0].prior) else Fraction(0)


def reachable(scope: Scope, model: Model) -> list[Vector]:
    """Every sorted vector of W that the tree holds, before or after a decision."""
    nodes = scope.tree(model).nodes()
    return sorted({vector(node, kept) for node in nodes for kept in (None, *node.choices)}, key=lambda u: (-len(u), u))


def permutation_sum(kernels: Kernels, u: Vector, ties: bool = True) -> dict[Vector, Fraction]:
    """K_A(u, .) by the formula of Lemma F.10. If `ties`, tied values are counted once."""
    steps, law = [kernels.k(w) for w in u], {}
    for v in {tuple(sorted(draw)) for draw in product(*steps)}:
        total = sum(
            prod((step.get(z, 0) for step, z in zip(steps, order, strict=True)), start=Fraction(1))
            for order in permutations(v)
        )
        law[v] = total / Fraction(prod(map(factorial, Counter(v).values())) if ties else 1)
    return law


def _compare(truth: dict[Vector, Fraction], claimed: dict[Vector, Fraction], place: Callable[[], str]) -> None:
    for v in sorted(truth.keys() | claimed.keys()):
        if truth.get(v) != claimed.get(v):
            raise RefutedError(
                f"{place()}: the next W is {shown(v)} with probability {shown(truth.get(v, 0))}, "
                f"not {shown(claimed.get(v, 0))}"
            )


@checks("lemma-F.7", "exact", "each stream's W is the same function of its own observations", inverted=True)
@checks(
    "lemma-3.1", "exact", "the recursion, the kit's posterior and Bayes' rule over all streams agree", inverted=True
)
def recursion_on_trees(scope: Scope, inverted: bool = False) -> Covered:
    """Where p(x) = 0 the ratio is infinite, and the formula is read as its limit, 1."""
    models, count = scope.finite(lfnr=False), 0
    mixtures = {model: Mixture(model, model.require_horizon()) for model in models}
    for model, node in scope.histories(models):
        table, recursive = model.streams[0].likelihoods(1), dict.fromkeys(node.posterior, Fraction(0))
        for k in recursive:
            for x in node.observations[k - 1]:
                p, q = table[x][::-1] if inverted else table[x]
                recursive[k] = update(theta_of(model), recursive[k], q / p) if p and recursive[k] < 1 else Fraction(1)
        if not node.posterior == recursive == Belief.replay(mixtures[model], node.time, node.observations).posterior:
            raise RefutedError(f"{where(model, node)}, but the recursion gives {shown(list(recursive.values()))}")
        count += 1
    return Covered(extent(models, count))


@checks(
    "lemma-F.9",
    "exact",
    "V is a homogeneous Markov chain, driven by X ~ delta q + (1 - delta) p",
    Slip(
        "One line of the proof has X ~ (1 - delta) q + delta p.",
        {"swapped": True},
        "The weights go the other way, as elsewhere in it.",
        in_statement=False,
    ),
    swapped=True,
)
def markov(scope: Scope, swapped: bool = False) -> Covered:
    """One stream that is never dropped."""
    models, count = scope.lone(), 0
    for model in models:
        kernels, theta = Kernels(model), theta_of(model)
        for node in (n for n in scope.tree(model).nodes() if n.posterior and n.choices[(1,)].outcomes):
            delta = theta + (1 - theta) * node.posterior[1]
            weight = 1 - delta if swapped else delta
            outcomes = [
                (delta * q, (1 - delta) * p, weight * q + (1 - weight) * p) for p, q in model.streams[0].likelihoods(1)
            ]
            formula = law_of(((a / (a + b),), chance) for a, b, chance in outcomes if a + b)
            for claimed in (formula, kernels.k_a(vector(node))):
                _compare(next_law(node, (1,)), claimed, partial(where, model, node))
            count += 1
    return Covered(extent(models, count))


def _transitions(scope: Scope, greedy: bool, ties: bool) -> Covered:
    models, count, witness = scope.finite(), 0, ""
    for model in models:
        kernels, formulas = Kernels(model), dict[Vector, dict[Vector, Fraction]]()
        scope.afford(factorial(model.size) * 2**model.size)
        for node in (node for node in scope.tree(model).nodes() if node.time + 1 < model.require_horizon()):
            for kept in [node.proposal] if greedy else node.choices:
                u = h_o(vector(node), model.alpha) if greedy else vector(node, kept)
                if u not in formulas:
                    formulas[u] = permutation_sum(kernels, u, ties)
                _compare(next_law(node, kept), formulas[u], partial(where, model, node, kept))
                count += 1
                witness = witness or f"from {shown(u)} the law is " + "; ".join(
                    f"{shown(v)}: {shown(p)}" for v, p in sorted(formulas[u].items())
                )
    return Covered(extent(models, count, "transition", "transitions"), witness)


@checks(
    "lemma-F.10",
    "exact",
    "after any history and admissible set, the next sorted W has the law K_A",
    Slip(_TIES, {"ties": False}, _DIVIDE),
    ties=False,
)
def any_procedure(scope: Scope, ties: bool = True) -> Covered:
    """The law depends on the history only through the kept W."""
    return _transitions(scope, False, ties)


@checks(
    "lemma-F.13",
    "exact",
    "after any history, Algorithm 1 leads to the law K_A(H_o(u), .)",
    Slip(_TIES, {"ties": False}, _DIVIDE),
    ties=False,
)
def algorithm_1(scope: Scope, ties: bool = True) -> Covered:
    """The law depends on the history only through the active W."""
    return _transitions(scope, True, ties)


def _generated(scope: Scope, draw: Callable[[Kernels, Vector], dict[Vector, Fraction]], greedy: bool) -> Covered:
    models, count = scope.finite(), 0
    for model in models:
        kernels, vectors = Kernels(model), reachable(scope, model)
        scope.afford(len(vectors) * factorial(model.size))
        for u in vectors:
            formula = permutation_sum(kernels, h_o(u, model.alpha) if greedy else u)
            _compare(draw(kernels, u), formula, partial("{}; from {}".format, model, shown(u)))
        count += len(vectors)
    return Covered(extent(models, count, "vector", "vectors"))


@checks(
    "lemma-F.11",
    "exact",
    "independent draws from K, sorted, have the law K_A (with ties counted once)",
    draw=Kernels.k_o,
)
def generating_k_a(scope: Scope, draw: Callable[[Kernels, Vector], dict[Vector, Fraction]] = Kernels.k_a) -> Covered:
    """The neighbour drops streams first."""
    return _generated(scope, draw, greedy=False)


@checks("lemma-F.14", "exact", "the same draws from H_o(u) have the law K_o (with ties counted once)", draw=Kernels.k_a)
def generating_k_o(scope: Scope, draw: Callable[[Kernels, Vector], dict[Vector, Fraction]] = Kernels.k_o) -> Covered:
    """The neighbour forgets H_o."""
    return _generated(scope, draw, greedy=True)
