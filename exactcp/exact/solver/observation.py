"""From the kept sets at time t to the states at t + 1, and expectations back.

Streams with the same letter are observed together, as a *run*: only how many of them show each outcome
matters, and each such *split* has a multinomial weight. Observing run after run grows a tree whose leaves are
the next states. An expectation folds that tree back up, with one product and one sum per node.
"""

from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exactcp.exact.mixture import count_splits, splits
from exactcp.exact.solver.alphabet import DROPPED, Alphabet, Letter
from exactcp.exact.solver.arrays import Exact, Floats, Ints, exact, runs, starts
from exactcp.exact.solver.budget import Budget


@dataclass(frozen=True)
class Tree:
    """For each level from the root: where each node's children begin, and each child's split."""

    levels: list[tuple[Ints, Ints]]

    def fold(self, weights: Exact, values: Exact) -> Exact:
        """For each root, the sum over its leaves of the value times the weights of the splits on the way."""
        for first_child, split in reversed(self.levels):
            values = np.add.reduceat(values * weights.take(split), first_child)
        return values


class Observation:
    """One step of observing every kept set in `rows`. `after` is the alphabet that it leads to."""

    def __init__(self, before: Alphabet, rows: Ints, budget: Budget) -> None:
        self.width = rows.shape[1]
        found = self._find_runs(rows)
        used = sorted({letter for letter, _ in found})
        budget.letters(len(used))
        children = {letter: _children(before, before.letters[letter]) for letter in used}
        self.after = Alphabet(before.mixture, before.time + 1, (c for cs in children.values() for _, c in cs))
        counts = [1] + [count_splits(size, len(children[letter])) for letter, size in found]
        budget.splits(sum(counts))
        self._count = np.array(counts)
        self._first = starts(self._count)
        self.fanout: Floats = self._count.astype(float)[self._run].prod(axis=1)
        """How many leaves each kept set has. A float, since it is used to refuse the astronomical."""

        weights = [1]  # split 0 belongs to the empty run, which pads the rows that have fewer runs
        letters = np.zeros((sum(counts), 2 * self.width), dtype=self.after.dtype)
        self._members: list[list[int]] = [[]]
        for letter, size in found:
            factors = [factor for factor, _ in children[letter]]
            numbers = [self.after.number[child] for _, child in children[letter]]
            for ways, picks in splits(size, len(factors)):
                self._members.append([numbers[i] for i in picks])
                letters[len(weights), self.width : self.width + size] = self._members[-1]
                weights.append(ways * prod([factors[i] for i in picks]))
        self.weights = exact(weights)
        self._shifted = sliding_window_view(letters, self.width, axis=1)

    def _find_runs(self, rows: Ints) -> list[tuple[int, int]]:
        """The distinct (letter, size) runs. Notes each row's runs, numbered from 1, and their first columns."""
        row, last, size = runs(rows)
        keys, number = np.unique(rows[row, last].astype(np.int64) * (self.width + 1) + size, return_inverse=True)
        per_row = np.bincount(row)
        place = np.arange(len(row)) - starts(per_row)[row]
        self._run = np.zeros((len(rows), per_row.max()), dtype=np.int32)
        self._column = np.zeros_like(self._run)
        self._run[row, place], self._column[row, place] = number + 1, last - size + 1
        return [divmod(key, self.width + 1) for key in keys.tolist()]

    def expand(self, part: slice) -> tuple[Tree, Ints]:
        """The tree of some of the kept sets, and its leaves as rows of letters, not yet sorted."""
        run, column = self._run[part], self._column[part]
        root, levels = np.arange(len(run)), []
        leaves = np.zeros((len(run), self.width), dtype=self.after.dtype)
        for place in reversed(range(run.shape[1])):  # padding and dropped streams first, while the tree is thin
            current = run[:, place].take(root)
            count = self._count.take(current)
            first_child = starts(count)
            parent = np.repeat(np.arange(len(root)), count)
            split = np.arange(len(parent)) + (self._first.take(current) - first_child).take(parent)
            root = root.take(parent)
            leaves = leaves.take(parent, axis=0) + self._shifted[split, self.width - column[:, place].take(root)]
            levels.append((first_child, split))
        return Tree(levels), leaves

    def scenario_weights(self) -> list[Exact]:
        """`weights` times the evidence that each split leaves, by scenario: folded, they weigh the leaves."""
        totals = self.after.total.tolist()
        return [self.weights * exact(prod([total[i] for i in m]) for m in self._members) for total in totals]


def _children(alphabet: Alphabet, letter: Letter) -> list[tuple[int, Letter]]:
    """The factor and the letter of each outcome. Outcomes that tell the same are one."""
    step, (kind, evidence) = alphabet.mixture.step(alphabet.time), letter
    if kind == DROPPED:
        return [(step.scale, letter)]
    merged: dict[Letter, int] = {}
    for _, factor, after in step.outcomes(kind, evidence):
        merged[kind, after] = merged.get((kind, after), 0) + factor
    return [(factor, child) for child, factor in merged.items()]
