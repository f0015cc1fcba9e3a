"""One row of observations after another, in rationals, within a limit on the work."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactcp.base.errors import ImpossibleOutcomeError, LimitError
from exactcp.exact.beliefs import Belief
from exactcp.exact.mixture import Mixture
from exactcp.exact.rules import Streams, local_risk, one_step_rule
from exactcp.model.model import Model
from exactcp.model.numbers import size_limit


class Step(NamedTuple):
    """One time: W of each stream observed, the risk of the decision, and the streams that it drops."""

    posterior: Mapping[int, Fraction | float]
    risk: Fraction | float
    dropped: Streams


def exact_steps(model: Model, times: int, max_work: int) -> Callable[[dict[int, Decimal]], Step]:
    limit, spent = size_limit(max_work, "max_work"), 0.0

    def spend(work: float) -> None:
        nonlocal spent
        if (spent := spent + work) > limit:
            raise LimitError(
                f"exact posteriors grow with every row, and these are past the limit of {limit:,} steps. Use "
                "--float (in Python, floats=True), or raise the limit with --max-work (max_work=)."
            )

    spend(times**2 * (5 + times / 200) if model.common_change else 0)
    belief = Belief.start(Mixture(model, times + 1))

    def advance(shown: dict[int, Decimal]) -> Step:
        nonlocal belief
        bits = [max(evidence.total).bit_length() for evidence in belief.evidence]
        size = max(bits) if model.independent else sum(bits)
        spend(len(shown) * len(belief.mixture.weights) * (30 + (size / 300) ** 2))
        for k, x in shown.items():
            if x != x.to_integral_value():
                raise ImpossibleOutcomeError(k, belief.time + 1, x)
        belief = belief.observe({k: int(x) for k, x in shown.items()})
        w = belief.posterior
        kept = one_step_rule(w, model.alpha, model.risk)
        belief = belief.keep(kept)
        return Step(w, local_risk(w, kept, model.risk), tuple(sorted(w.keys() - set(kept))))

    return advance
