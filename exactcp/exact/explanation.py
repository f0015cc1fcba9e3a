"""Why a verdict holds: a history after which the best values ask for different sets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice, product

from exactcp.base.text import braces, listed, readable
from exactcp.exact.beliefs import Belief, History
from exactcp.exact.result import Times
from exactcp.exact.rules import Streams
from exactcp.exact.solver.policy import Index, Policy, count_options, interchangeable, proposal

_MOST_SETS = 6  # listed for one time
_MOST_TRIALS = 5000  # subsets tried to see whether the history matters at all


@dataclass(frozen=True, repr=False)
class Explanation:
    """After `history`, the best value at each time t in `needs` requires keeping one of `needs[t]`.

    Either no set serves all those times, or `proposed`, which is T*'s choice, is not among them. `always` is
    true if the same was found after every possible first observation. A list of more than six sets is cut
    after the seventh.
    """

    history: History
    probability: Fraction
    needs: dict[int, tuple[Streams, ...]]
    proposed: Streams | None
    always: bool

    def __str__(self) -> str:
        time, name = self.history.time, f"S_{self.history.time + 1}"
        parts = []
        for t, sets in self.needs.items():
            words = [braces(kept) for kept in sets[:_MOST_SETS]] + ["others"] * (len(sets) > _MOST_SETS)
            parts.append(f"t = {t} needs {name} = {listed(words, 'or')}")
        clash = listed(parts)
        if self.proposed is not None:
            clash += f", but T* keeps {braces(self.proposed)}"
        if self.always:
            return f"Whatever is observed at t = 1, {clash}."
        text = f"Suppose that by t = {time}, {self.history}; this has probability {readable(self.probability)}."
        if time > 1 and self.proposed is None:
            return f"{text} Then {clash}. Every earlier choice that serves all these times leads to such a clash."
        return f"{text} Then {clash}."

    def __repr__(self) -> str:
        return f"<Explanation: {self}>"


def explain_conflict(index: Index, conflict: Times) -> Explanation:
    """Follow choices that serve every time, into histories where the times cannot all be served."""
    together, singles = Policy(index, conflict), [Policy(index, (t,)) for t in conflict]

    def divided(belief: Belief) -> bool:
        return together.best(belief)[0] < sum(policy.best(belief)[0] for policy in singles)

    probability, belief = Fraction(1), Belief.start(index.process.mixture)
    while True:
        ahead = [policy for policy in singles if policy.times[0] > belief.time]
        common = set.intersection(*(set(policy.best(belief)[1]) for policy in ahead))
        if not common:
            return _witness(belief, probability, ahead, blame_proposed=False)
        chance, belief = next(step for step in _likeliest(belief.keep(max(common))) if divided(step[1]))
        probability *= chance


def explain_loss(index: Index, time: int) -> Explanation:
    """Follow T* to a history where its choice is not best for `time`."""
    policy, seen = Policy(index, (time,)), set()
    stack = [(Fraction(1), Belief.start(index.process.mixture))]
    while True:
        probability, belief = stack.pop()
        kept = proposal(belief)
        if policy.worth(belief, kept) < policy.best(belief)[0]:
            return _witness(belief, probability, [policy], blame_proposed=True)
        chosen = belief.keep(kept)
        if (key := (chosen.time, chosen.evidence)) not in seen and not policy.proposed_suffices(chosen):
            seen.add(key)
            stack += [(probability * chance, after) for chance, after in reversed(_likeliest(chosen))]


def _likeliest(chosen: Belief) -> list[tuple[Fraction, Belief]]:
    successors = chosen.successors(merge=chosen.mixture.model.independent)
    return sorted(((chance, after) for chance, _, after in successors), key=lambda step: -step[0])


def _witness(belief: Belief, probability: Fraction, policies: Sequence[Policy], blame_proposed: bool) -> Explanation:
    def facts(at: Belief) -> tuple[dict[int, tuple[Streams, ...]], Streams | None]:
        needs = {
            policy.times[0]: tuple(sorted(islice(_spelt_out(at, policy.best(at)[1]), _MOST_SETS + 1)))
            for policy in policies
        }
        return needs, proposal(at) if blame_proposed else None

    found, root = facts(belief), Belief.start(belief.mixture)
    always = (
        belief.time == 1
        and root.count_successors(merge=False) * count_options(belief) <= _MOST_TRIALS
        and all(len(sets) <= _MOST_SETS for sets in found[0].values())
        and all(facts(other) == found for _, _, other in root.successors(merge=False))
    )
    return Explanation(belief.history(), probability, *found, always)


def _spelt_out(belief: Belief, sets: Sequence[Streams]) -> Iterator[Streams]:
    """The sets, with every way of picking among interchangeable streams."""
    groups = interchangeable(belief)
    for kept in sets:
        picks = (islice(combinations(g, len(set(g) & set(kept))), _MOST_SETS + 1) for g in groups)
        for parts in product(*picks):
            yield tuple(sorted(k for part in parts for k in part))
