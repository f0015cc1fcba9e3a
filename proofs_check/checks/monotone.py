"""Stochastic order, shown by building the couplings."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

from exactcp.model.model import Model
from exactcp.model.store import builtin_model
from proofs_check.checks.chains import reachable, theta_of
from proofs_check.couplings import Coupling, Law, Order, stochastic_order
from proofs_check.kernels import Kernels, law_of
from proofs_check.order import Vector, precedes, shown
from proofs_check.registry import Covered, RefutedError, checks
from proofs_check.scope import Scope, extent, next_law, same_support, vector, where

_COUPLINGS = ("coupling", "couplings")


def _couple(lower: Law, upper: Law, place: str, order: Order = precedes) -> Coupling:
    answer = stochastic_order(lower, upper, order)
    if not isinstance(answer, Coupling):
        raise RefutedError(f"{place}: {answer}")
    return answer


def _witness(couplings: dict[str, Coupling]) -> str:
    """The largest coupling that is still easy to read."""
    places = sorted(couplings, key=lambda place: (len(couplings[place].mass) <= 8, len(couplings[place].mass)))
    return f"{places[-1]}:\n{couplings[places[-1]]}" if places else ""


@checks("lemma-F.6", "exact", "the likelihood ratio is stochastically increasing in delta", reverse=True)
def likelihood_ratio(scope: Scope, reverse: bool = False) -> Covered:
    """The law is linear in delta, so the ends would settle it. The tenths between are checked all the same."""
    scope.one_support()
    models, found = ([model for model in scope.finite(in_m_s=not scope.model, lfnr=False) if same_support(model)], {})
    for model in models:
        table = model.streams[0].likelihoods(1)
        laws = {
            d: law_of((q / p, d * q + (1 - d) * p) for p, q in table if p) for d in (Fraction(n, 10) for n in range(11))
        }
        for low, high in pairwise(sorted(laws, reverse=reverse)):
            place = f"{model}; L at delta = {low} and {high}"
            found[place] = _couple(laws[low], laws[high], place, operator.le)
    return Covered(f"{len(models)} discrete pairs of laws, delta = 0, 1/10, ..., 1", _witness(found))


@checks("lemma-F.9", "exact", "K is stochastically monotone", reverse=True)
def kernel(scope: Scope, reverse: bool = False) -> Covered:
    """The order is transitive, so consecutive values suffice."""
    models, found = scope.lone(), {}
    for model in models:
        kernels, values = (Kernels(model), {w for node in scope.tree(model).nodes() for w in node.posterior.values()})
        for low, high in pairwise(sorted(values | {Fraction(1)}, reverse=reverse)):
            place = f"theta = {shown(theta_of(model))}; K at {shown(low)} and {shown(high)}"
            found[place] = _couple(kernels.k(low), kernels.k(high), place, operator.le)
    return Covered(extent(models, len(found), *_COUPLINGS) + ", between all reachable values", _witness(found))


def _covers(scope: Scope, model: Model) -> list[tuple[Vector, Vector]]:
    """Ordered pairs of reachable vectors with none between. Every ordered pair is a chain of these."""
    import networkx as nx

    vectors = reachable(scope, model)
    scope.afford(len(vectors) ** 2)
    rank = {w: n for n, w in enumerate(sorted({w for u in vectors for w in u}))}
    ranked: list[Any] = [[rank[w] for w in u] for u in vectors]  # the same order, with faster comparisons
    pairs = [(i, j) for i, u in enumerate(ranked) for j in range(i + 1, len(ranked)) if precedes(u, ranked[j])]
    return [(vectors[i], vectors[j]) for i, j in sorted(nx.transitive_reduction(nx.DiGraph(pairs)).edges)]


@checks("lemma-F.12", "coupling", "K_A is stochastically monotone", reverse=True)
def k_a_is_monotone(scope: Scope, reverse: bool = False) -> Covered:
    """Each coupling's marginals and order are verified."""
    models, found = scope.finite(), {}
    for model in models:
        law = cache(Kernels(model).k_a)
        for pair in _covers(scope, model):
            u, v = pair[::-1] if reverse else pair
            place = f"{model}; K_A at {shown(u)} and {shown(v)}"
            found[place] = _couple(law(u), law(v), place)
    return Covered(
        extent(models, len(found), *_COUPLINGS) + ", which chain to every ordered reachable pair", _witness(found)
    )


@checks(
    "proposition-B.1", "coupling", "Algorithm 1 leads stochastically below every other admissible set", beyond_m_s=True
)
def one_step(scope: Scope, beyond_m_s: bool = False) -> Covered:
    """Both laws are read off the full tree. The appendix assumes M_s throughout; the neighbour does not."""
    models, found = [builtin_model("example3")] if beyond_m_s else scope.finite(), {}
    for model, node in scope.histories(models):
        for kept in node.choices if node.time + 1 < model.require_horizon() else ():
            place = where(model, node, kept)
            found[place] = _couple(next_law(node, node.proposal), next_law(node, kept), place)
    return Covered(extent(models, len(found), *_COUPLINGS) + ", one per history and admissible set", _witness(found))


@checks("proposition-B.2", "coupling", "from ordered starts, whole paths of T* can be coupled in order", reverse=True)
def paths(scope: Scope, reverse: bool = False) -> Covered:
    """Ordered one-step couplings chain into one of whole paths. From the start of each model that is done."""
    models, found, chained = scope.finite(), dict[str, Coupling](), 0
    for model in models:
        law = cache(Kernels(model).k_o)

        def couple(u: Vector, v: Vector, law: Callable[[Vector], Law] = law, model: Model = model) -> Coupling:
            if (place := f"{model}; K_o at {shown(u)} and {shown(v)}") not in found:
                found[place] = _couple(law(u), law(v), place)
            return found[place]

        for u, v in _covers(scope, model):
            couple(*((v, u) if reverse else (u, v)))
        first = sorted({vector(node) for node in scope.tree(model).nodes() if node.time == 1})
        for u, v in ((u, v) for u in first for v in first if u != v and precedes(u, v)):
            _chain(u, v, law, couple)
            chained += 1
    scope_text = f"{extent(models, len(found), *_COUPLINGS)} of one step, and {chained} of paths of two steps"
    return Covered(scope_text, _witness(found))


def _chain(u: Vector, v: Vector, law: Callable[[Vector], Law], couple: Callable[[Vector, Vector], Coupling]) -> None:
    """Couple two steps from u and v, and confirm that each path on its own follows K_o."""
    mass = {
        ((x, x2), (y, y2)): p * p2
        for (x, y), p in couple(u, v).mass.items()
        for (x2, y2), p2 in couple(x, y).mass.items()
    }
    alone = tuple({(x, x2): p * p2 for x, p in law(start).items() for x2, p2 in law(x).items()} for start in (u, v))
    if Coupling(mass).marginals() != alone or not all(all(map(precedes, *pair)) for pair in mass):
        raise RefutedError(f"the chained coupling from {shown(u)} and {shown(v)} is not one of ordered paths")
