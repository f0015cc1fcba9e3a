"""The decision process, built forward once and then solved backward for any set of times."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exactcp.base import progress
from exactcp.exact.mixture import Mixture
from exactcp.exact.objectives import Objective
from exactcp.exact.solver.alphabet import Alphabet
from exactcp.exact.solver.arrays import CHUNK, Exact, Ints, batches, slices
from exactcp.exact.solver.budget import Budget
from exactcp.exact.solver.choice import Choice, choices
from exactcp.exact.solver.observation import Observation, Tree
from exactcp.exact.solver.signs import Signs
from exactcp.model.model import Model


@dataclass(frozen=True)
class Layer:
    """The admissible kept sets at time t, with the weighted gain of each at t + 1, in units of 1/`unit`."""

    alphabet: Alphabet
    kept: Ints
    gain: Exact
    unit: int


@dataclass(frozen=True)
class Link:
    """The way from one layer's kept sets to the next one's: observe, then choose."""

    tree: Tree
    weights: Exact
    choice: Choice

    def back(self, best: Exact, proposed: Exact | None) -> tuple[Exact, Exact | None]:
        """The expected value of the best choice and of T*'s. As in `Choice.back`, equal arrays are one."""
        best, proposed = self.choice.back(best, proposed)
        folded = self.tree.fold(self.weights, best)
        if proposed is None or proposed is best:
            return folded, None if proposed is None else folded
        return folded, self.tree.fold(self.weights, proposed)


@dataclass(frozen=True)
class Values:
    """Q_t of every kept set in a layer, times its weight and `scale`: at best, and if T* takes over."""

    best: Exact
    proposed: Exact | None
    scale: int


class Process:
    """All that admissible procedures can reach. Every objective is turned into a gain to be maximised."""

    def __init__(self, model: Model, objective: Objective, budget: Budget, *, shortcut: bool = True) -> None:
        self.model, self.objective, self.horizon = model, objective, model.require_horizon()
        self.mixture = Mixture(model, self.horizon)
        self._counts = objective in (Objective.UTILIZATION, Objective.DETECTIONS)
        self.links: list[Link] = []
        self.closing: Exact | None = None
        """In place of a last layer: the weighted expected size of a largest admissible set after each kept set."""

        letters = [(kind, self.mixture.nothing) for kind in self.mixture.kinds]
        alphabet = Alphabet(self.mixture, 0, letters)
        root = np.sort(np.array([[alphabet.number[letter] for letter in letters]], dtype=alphabet.dtype))
        self.layers = [self._layer(alphabet, root)]
        for t in range(1, self.horizon):
            if not self.layers[-1].alphabet.sizes(self.layers[-1].kept).any():
                break  # everything has stopped, so nothing more is gained
            budget.advance(self.mixture, t - 1)
            observation = Observation(self.layers[-1].alphabet, self.layers[-1].kept, budget)
            if t == self.horizon - 1 and shortcut and self._counts and model.risk == "lfnr":
                self.closing = self._close(observation, budget)
            else:
                self._extend(observation, budget)

    def _extend(self, observation: Observation, budget: Budget) -> None:
        progress.report("Building layers", len(self.layers), self.horizon)
        budget.stored(observation.fanout.sum())
        tree, states = observation.expand(slice(None))
        states.sort(axis=1)
        choice = choices(Signs(observation.after), states, budget)
        self.links.append(Link(tree, observation.weights, choice))
        self.layers.append(self._layer(observation.after, choice.kept))

    def _close(self, observation: Observation, budget: Budget) -> Exact:
        """The last decision is most of the work, so its states are streamed and never stored."""
        budget.streamed(observation.fanout.sum(), observation.fanout.max())
        signs, weights = Signs(observation.after), observation.scenario_weights()
        closing = np.empty(len(observation.fanout), dtype=object)
        for part in batches(observation.fanout.astype(np.int64), CHUNK // self.model.size):
            progress.report("Last decision", part.start, len(closing))
            tree, states = observation.expand(part)
            sizes = np.concatenate([signs.largest(states[rows]) for rows in slices(*states.shape)]).astype(object)
            folded = [tree.fold(scenario, sizes) for scenario in weights]
            closing[part] = folded[0] if len(folded) == 1 else np.dot(np.array(self.mixture.weights, object), folded)
        return closing

    def _layer(self, alphabet: Alphabet, kept: Ints) -> Layer:
        unit = 1 if self._counts else self.mixture.step(alphabet.time).unit
        gain = np.empty(len(kept), dtype=object)
        for part in slices(len(kept), kept.shape[1] * alphabet.scenarios):
            sizes = alphabet.sizes(kept[part]).astype(object)
            if self._counts:
                gain[part] = sizes * alphabet.weights(kept[part]).sum(axis=0)
                continue
            late, weight = alphabet.weighted(alphabet.ahead, kept[part])
            gain[part] = (0 if self.objective is Objective.DELAY else sizes * weight * unit) - late.sum(axis=1)
        return Layer(alphabet, kept, gain, unit)

    @property
    def stopped(self) -> bool:
        """Whether every admissible procedure has an empty S_t at the horizon."""
        if self.closing is not None:
            return not self.closing.any()
        return not self.layers[-1].alphabet.sizes(self.layers[-1].kept).any()

    @property
    def proposal_known(self) -> bool:
        """Whether merged states are enough to follow T*."""
        return all(link.choice.proposal_known for link in self.links)

    def coefficients(self, times: Sequence[int]) -> list[int]:
        """How often the gain at each time 1, 2, ... enters the sum of the objective over `times`."""
        span = range(1, max(times) + 1)
        if self.objective.cumulative:
            return [sum(t >= s for t in times) for s in span]
        return [int(s in times) for s in span]

    def backward(self, times: Sequence[int], *, follow: bool, store: bool = False) -> list[Values]:
        """Solve for the sum over `times`, and `follow` T* if asked. Gives the root, or if `store` all layers."""
        counts = self.coefficients(times)
        top = min(len(counts), len(self.layers)) - 1
        best, scale = np.zeros(len(self.layers[top].kept), dtype=object), self.layers[top].unit
        if self.closing is not None and len(counts) == self.horizon:
            best, scale = self.closing * counts[-1], self._growth(top)
        proposed, stored = best if follow else None, []
        for t in range(top, -1, -1):
            if t < top:
                (best, proposed), scale = self.links[t].back(best, proposed), scale * self._growth(t)
            if counts[t]:
                gain = self.layers[t].gain * (counts[t] * scale // self.layers[t].unit)
                shared, best = proposed is best, best + gain
                proposed = best if shared else None if proposed is None else proposed + gain
            if store or t == 0:
                stored.append(Values(best, proposed, scale))
        return stored[::-1]

    def _growth(self, t: int) -> int:
        growth: int = self.mixture.step(t).scale ** self.model.size
        return growth

    def value(self, times: Sequence[int], total: int, scale: int) -> Fraction:
        """The sum of the objective over `times`, from the root's entry in `Values`."""
        return self.from_gain(Fraction(total, scale * sum(self.mixture.weights)), len(times))

    def from_gain(self, gain: Fraction, terms: int = 1) -> Fraction:
        """The sum of `terms` values of the objective, from the sum of their gains."""
        if self.objective is Objective.DETECTIONS:
            return self.model.size * terms - gain
        return -gain if self.objective is Objective.DELAY else gain
