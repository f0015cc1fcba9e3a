"""T* against every admissible procedure of a finite model M_s."""

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from exactcp.exact.enumerator import Node
from exactcp.exact.evaluation import evaluate
from exactcp.exact.procedures import switching, threshold
from exactcp.exact.result import Verdict
from exactcp.exact.rules import Streams
from exactcp.exact.solution import solve
from exactcp.model.laws import Bernoulli
from exactcp.model.model import Model
from exactcp.model.store import builtin_model
from proofs_check.order import psi, shown
from proofs_check.registry import Covered, RefutedError, checks
from proofs_check.scope import Scope, extent, m_s, vector, where


def _models(scope: Scope, beyond_m_s: bool) -> list[Model]:
    """Each false neighbour here drops the hypothesis M_s."""
    return [builtin_model("example3")] if beyond_m_s else scope.finite()


def _solved(scope: Scope, objectives: tuple[str, ...], beyond_m_s: bool) -> Covered:
    models, states = _models(scope, beyond_m_s), 0
    sizes = [] if scope.model else [(4, 6), (8, 4), (2, 10), *[(6, 6), (12, 4), (3, 11)] * scope.thorough]
    models += [m_s(size, horizon, "1/10", Bernoulli("3/10"), Bernoulli("7/10"), "1/4") for size, horizon in sizes]
    for model in models:
        for objective in objectives:
            solution = solve(model, objective=objective)
            if solution.verdict is not Verdict.PROPOSED_OPTIMAL:
                raise RefutedError(
                    f"{model}; best {shown(solution.best)}, T* {shown(solution.proposed)}. {solution.explanation}"
                )
            states += solution.states
    witness = f"for {model}, both the best {solution.objective.symbol} and T*'s are:\n{solution.table().to_text()}"
    return Covered(extent(models, states, "merged state", "merged states"), witness)


@checks("theorem-1", "exact", "T* attains the supremum of E[U_t] at every t", beyond_m_s=True)
def utilization(scope: Scope, beyond_m_s: bool = False) -> Covered:
    """The solver tries every admissible set."""
    return _solved(scope, ("utilization",), beyond_m_s)


@checks("theorem-4", "exact", "T* attains the best E[RL_t] and E[CD_t] at every t", beyond_m_s=True)
def other_measures(scope: Scope, beyond_m_s: bool = False) -> Covered:
    """As for Theorem 1."""
    return _solved(scope, ("run-length", "detections"), beyond_m_s)


class _Ahead(NamedTuple):
    """Conditional expectations at each later time: the greatest, and under Algorithm 1 from now on."""

    best: list[Fraction]
    greedy: list[Fraction]


Visit = Callable[[Node, _Ahead, dict[Streams, _Ahead]], None]


def _walk(node: Node, payoff: Callable[[Node, Streams], list[Fraction]], visit: Visit) -> _Ahead:
    """Backward induction on the full tree, for each later time separately."""
    after = {}
    for kept, choice in node.choices.items():
        children = [(child.probability / node.probability, _walk(child, payoff, visit)) for child in choice.outcomes]
        means = (
            [sum(column, Fraction(0)) for column in zip(*([p * x for x in a[i]] for p, a in children), strict=True)]
            for i in (0, 1)
        )
        after[kept] = _Ahead(*(payoff(node, kept) + later for later in means))
    ahead = _Ahead(
        [max(column) for column in zip(*(a.best for a in after.values()), strict=True)], after[node.proposal].greedy
    )
    visit(node, ahead, after)
    return ahead


def _size(node: Node, kept: Streams) -> list[Fraction]:
    return [Fraction(len(kept))]


def _psi(node: Node, kept: Streams) -> list[Fraction]:
    outcomes = node.choices[kept].outcomes
    return [sum(child.probability * psi(vector(child)) for child in outcomes) / node.probability] if outcomes else []


def _conditionally_best(scope: Scope, payoff: Callable[[Node, Streams], list[Fraction]], beyond_m_s: bool) -> Covered:
    models, visited = _models(scope, beyond_m_s), list[Node]()
    for model in models:

        def visit(node: Node, ahead: _Ahead, _: object, model: Model = model) -> None:
            if ahead.best != ahead.greedy:
                raise RefutedError(
                    f"{where(model, node)}: Algorithm 1 gives {shown(ahead.greedy)}, the best is {shown(ahead.best)}"
                )
            visited.append(node)

        root = _walk(scope.tree(model).root, payoff, visit)
    return Covered(extent(models, len(visited)), f"from the start of {model}, both sides are {shown(root.best)}.")


@checks(
    "theorem-6", "exact", "after any history, no procedure has a larger E|S_t| than switching to T*", beyond_m_s=True
)
def sizes(scope: Scope, beyond_m_s: bool = False) -> Covered:
    """The supremum over procedures is found by backward induction."""
    return _conditionally_best(scope, _size, beyond_m_s)


@checks(
    "proposition-E.1",
    "exact",
    "after any history, no procedure has a larger E[Psi] than switching to T*",
    beyond_m_s=True,
)
def psis(scope: Scope, beyond_m_s: bool = False) -> Covered:
    """Psi at time t needs the observations at t, so the last time covered is H - 1."""
    return _conditionally_best(scope, _psi, beyond_m_s)


@checks(
    "theorem-5", "exact", "switching to T* one step earlier never lowers E[U_t], whatever came before", beyond_m_s=True
)
def switching_earlier(scope: Scope, beyond_m_s: bool = False) -> Covered:
    """Two switching procedures differ in one decision, so comparing at every history covers every T^A."""
    models, visited = _models(scope, beyond_m_s), list[Node]()
    for model in models:

        def visit(node: Node, ahead: _Ahead, after: dict[Streams, _Ahead], model: Model = model) -> None:
            for kept, later in after.items():
                if any(a > b for a, b in zip(accumulate(later.greedy), accumulate(ahead.greedy), strict=True)):
                    raise RefutedError(f"{where(model, node, kept)} and then switching beats switching at once")
            visited.append(node)

        _walk(scope.tree(model).root, _size, visit)
    return Covered(extent(models, len(visited)))


@checks(
    "theorem-5",
    "exact",
    "the kit's switching procedures from a fixed threshold are admissible and ordered",
    reverse=True,
)
def switching_procedures(scope: Scope, reverse: bool = False) -> Covered:
    """The neighbour says that switching later is better."""
    models = scope.finite()
    for model in models:
        first, times = threshold(model.alpha), range(model.require_horizon() + 1)
        results = [evaluate(model, switching(first, t0), regret=False) for t0 in times]
        for early, late in pairwise(results[::-1] if reverse else results):
            if not early.admissible or any(a < b for a, b in zip(early.utilization, late.utilization, strict=True)):
                raise RefutedError(
                    f"{model}; {early.procedure} gives {shown(early.utilization)}, "
                    f"{late.procedure} {shown(late.utilization)}"
                )
    witness = f"for {model}, E[U_H] by t0 = 0, 1, ... is {shown([result.utilization[-1] for result in results])}."
    return Covered(
        extent(models, sum(model.require_horizon() + 1 for model in models), "switching time", "switching times"),
        witness,
    )
