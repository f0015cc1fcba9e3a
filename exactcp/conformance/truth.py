"""The answers to the tasks of model M_s, from the very floats in the request."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactcp.conformance.reference import precisely, rounded, to_places
from exactcp.exact.mixture import Evidence, Step
from exactcp.procedures.rules import Posterior, Streams, one_step_rule

Request = dict[str, Any]
"""One line of the protocol: "task", then that task's `ARGUMENTS`."""

ARGUMENTS = {
    "select": ("alpha", "w"),
    "posterior": ("theta", "likelihood_ratio"),
    "run": ("alpha", "theta", "likelihood_ratio"),
    "detect": ("observations",),
}
REPLY = {"select": "keep", "posterior": "w", "run": "stop", "detect": "stop"}
PLAIN_TASKS = ("select", "posterior", "run")
"""Those that need no model."""

Path = Callable[[float, Iterable[float]], list[Fraction]]


def exact_path(theta: float, ratios: Iterable[float]) -> list[Fraction]:
    """W_1, W_2, ... of one stream under M_s, exactly. The digits grow with every step."""
    evidence, path = Evidence((1,), (0,)), []
    for ratio in ratios:
        [outcome] = Step([[Fraction(theta)]], [[(Fraction(1), Fraction(ratio))]]).outcomes(0, evidence)
        evidence = outcome.evidence
        path.append(Fraction(evidence.changed[0], evidence.total[0]))
    return path


def posterior_path(theta: float, ratios: Iterable[float]) -> list[Fraction]:
    """The same to within `reference.ERROR`, by its argument, at a cost that does not grow."""
    hazard, stay, odds, path = rounded(theta), rounded(1 - Fraction(theta)), Decimal(0), []
    with precisely():
        for ratio in ratios:
            odds = (odds + hazard) / stay * Decimal(ratio)
            path.append(Fraction(to_places(odds / (1 + odds))))
    return path


def posterior_paths(request: Request, path: Path = posterior_path) -> list[list[Fraction]]:
    """For a `run`, each stream's W at every time, as if none were dropped."""
    return [path(request["theta"], column) for column in zip(*request["likelihood_ratio"], strict=True)]


def numbered(w: Sequence[float]) -> dict[int, Fraction]:
    """The vector of a `select`, by stream number."""
    return {k: Fraction(value) for k, value in enumerate(w, 1)}


def stops(
    paths: Sequence[Sequence[Fraction]], alpha: Fraction, rule: Callable[[Posterior, Fraction], Streams] = one_step_rule
) -> list[int | None]:
    """Algorithm 2, with `rule` for Algorithm 1."""
    stop: list[int | None] = [None] * len(paths)
    for t in range(len(paths[0])):
        w = {k: path[t] for k, path in enumerate(paths, 1) if stop[k - 1] is None}
        for k in w.keys() - set(rule(w, alpha)):
            stop[k - 1] = t + 1
    return stop


def expected(request: Request, path: Path = posterior_path) -> list[Any]:
    """What the paper's algorithms answer."""
    if request["task"] == "posterior":
        return path(request["theta"], request["likelihood_ratio"])
    if request["task"] == "select":
        return list(one_step_rule(numbered(request["w"]), Fraction(request["alpha"])))
    return stops(posterior_paths(request, path), Fraction(request["alpha"]))
