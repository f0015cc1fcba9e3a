"""From the states at time t to the admissible kept sets, and maxima back.

The choices form a graph. Its sinks are the kept sets, and every other node takes the best of its edges.

- Under LFNR a set's admissibility does not depend on how it was reached. So a node may stay as it is, if
  admissible, or drop any one stream: K edges per node reach all 2^K subsets.
- Under LFDR it depends on the whole set dropped, so a state has one edge per admissible subset.

Values sit in one pool: a zero for impossible states, then the kept sets, then the nodes of each stage.
"""

from dataclasses import dataclass

import numpy as np

from exactcp.exact.solver.alphabet import Alphabet
from exactcp.exact.solver.arrays import Bools, Exact, Ints, distinct, run_ends, starts
from exactcp.exact.solver.budget import Budget
from exactcp.exact.solver.signs import Signs


@dataclass(frozen=True)
class Stage:
    """Nodes whose edges all lead to earlier places in the pool."""

    first_edge: Ints
    target: Ints
    factor: Exact
    """How many times heavier the node is than the edge's target."""
    proposed: Ints
    """The edge that T* takes from each node."""


@dataclass(frozen=True)
class Choice:
    """All decisions at one time."""

    kept: Ints
    stages: list[Stage]
    place: Ints
    """Where each state is in the pool."""
    proposal_known: bool
    """False if T* breaks a tie by stream numbers that merged states have forgotten."""

    def back(self, best: Exact, proposed: Exact | None) -> tuple[Exact, Exact | None]:
        """From the kept sets' values to the states': the maximum, and by T*'s choice.

        While the two are equal they are the same array, and the work is done once.
        """
        pool = self._pool(best)
        other = None if proposed is None else pool if proposed is best else self._pool(proposed)
        end = 1 + len(self.kept)
        for stage in self.stages:
            nodes = slice(end, end := end + len(stage.first_edge))
            edges = pool.take(stage.target) * stage.factor
            pool[nodes] = np.maximum.reduceat(edges, stage.first_edge)
            if other is pool:
                if not np.array_equal(taken := edges.take(stage.proposed), pool[nodes]):
                    other = pool.copy()
                    other[nodes] = taken
            elif other is not None:
                other[nodes] = other.take(stage.target[stage.proposed]) * stage.factor[stage.proposed]
        values = pool.take(self.place)
        return values, None if other is None else values if other is pool else other.take(self.place)

    def _pool(self, values: Exact) -> Exact:
        pool = np.zeros(1 + len(values) + sum(len(stage.first_edge) for stage in self.stages), dtype=object)
        pool[1 : 1 + len(values)] = values
        return pool


def choices(signs: Signs, states: Ints, budget: Budget) -> Choice:
    """The decisions open at the given states, which may repeat or be impossible."""
    possible = signs.alphabet.possible(states)
    rows = states if possible.all() else states[possible]
    kept, stages, node = (_keep_or_drop_one if signs.lfnr else _drop_any_subset)(signs, rows, budget)
    place = np.zeros(len(states), dtype=np.intp)
    place[possible] = node
    return Choice(kept, stages, place, _proposal_known(signs, rows, kept, stages, node))


def _keep_or_drop_one(signs: Signs, states: Ints, budget: Budget) -> tuple[Ints, list[Stage], Ints]:
    alphabet, width = signs.alphabet, states.shape[1]
    sizes, node = alphabet.sizes(states), np.empty(len(states), dtype=np.intp)
    factors = np.append(alphabet.drop_factor, 1)
    levels, smaller = [], states[:0]
    for size in range(sizes.max(), -1, -1):  # largest first: each size's drops are the next one's nodes
        own = np.flatnonzero(sizes == size)
        nodes, position = distinct(np.concatenate([smaller, states.take(own, axis=0)]), len(alphabet.letters))
        node[own] = position[len(smaller) :]
        stay = signs.admissible(nodes, nodes < alphabet.active)
        # An edge for dropping the last stream of each run, and in the final column one for staying.
        edges = np.column_stack([run_ends(nodes[:, :size]), stay])
        budget.kept(int(np.count_nonzero(stay)))
        budget.edges(int(np.count_nonzero(edges)))
        source, column = np.nonzero(edges)
        drops = column < size
        letter = np.where(drops, nodes[source, np.minimum(column, width - 1)], alphabet.active)
        proposed = np.flatnonzero(column == np.where(stay, size, _highest(signs, nodes, size)).take(source))
        first_edge = starts(np.bincount(source, minlength=len(nodes)))
        levels.append((nodes[stay], own, position[: len(smaller)], drops, first_edge, factors.take(letter), proposed))
        smaller = nodes.take(source[drops], axis=0)
        smaller[np.arange(len(smaller)), column[drops]] = alphabet.dropped.take(letter[drops])
        smaller.sort(axis=1)

    levels.reverse()
    kept = np.concatenate([level[0] for level in levels])
    stages, next_kept, next_node = [], 1, 1 + len(kept)
    below: Ints = np.empty(0, dtype=np.intp)
    for stayers, own, from_above, drops, first_edge, factor, proposed in levels:
        target = np.empty(len(drops), dtype=np.intp)
        target[drops], target[~drops] = below, np.arange(next_kept, next_kept + len(stayers))
        stages.append(Stage(first_edge, target, factor, proposed))
        node[own] += next_node
        below = from_above + next_node
        next_kept, next_node = next_kept + len(stayers), next_node + len(first_edge)
    return kept, stages, node


def _highest(signs: Signs, nodes: Ints, size: int) -> Ints | int:
    """The column of the stream that T* gives up first: the last of those with the highest W."""
    if signs.alphabet.scenarios == 1 or size < 2:
        return size - 1
    column: Ints = size - 1 - signs.ranks(nodes)[:, size - 1 :: -1].argmax(axis=1)
    return column


def subsets(alphabet: Alphabet, states: Ints, budget: Budget) -> tuple[Ints, Bools]:
    """Every sub-multiset of each state's active streams, as the state's number and a mask, by state."""
    ends = run_ends(states)
    source, members = np.arange(len(states)), np.zeros(states.shape, dtype=bool)
    for column in reversed(range(states.shape[1])):  # a run gives up its members from its end
        follows = members[:, min(column + 1, states.shape[1] - 1)]
        more = np.flatnonzero((states[source, column] < alphabet.active) & (ends[source, column] | follows))
        budget.edges(len(more))
        added = members.take(more, axis=0)
        added[:, column] = True
        source, members = np.concatenate([source, source[more]]), np.concatenate([members, added])
    order = np.argsort(source, kind="stable")
    return source[order], members.take(order, axis=0)


def _drop_any_subset(signs: Signs, states: Ints, budget: Budget) -> tuple[Ints, list[Stage], Ints]:
    alphabet = signs.alphabet
    nodes, node = distinct(states, len(alphabet.letters))
    source, dropped = subsets(alphabet, nodes, budget)
    allowed = signs.admissible(nodes[source], dropped)
    source, dropped = source[allowed], dropped[allowed]
    rows = nodes[source]
    factors = np.ones(rows.shape, dtype=object)
    factors[dropped] = alphabet.drop_factor[rows[dropped]]
    rows[dropped] = alphabet.dropped[rows[dropped]]
    kept, target = distinct(np.sort(rows, axis=1), len(alphabet.letters))

    # T* takes the edge that drops the most, among those that keep a prefix in the order of W.
    order = np.argsort(np.argsort(signs.ranks(nodes), axis=1, kind="stable"), axis=1)[source]
    count = dropped.sum(axis=1)
    prefix = ~(dropped & (order < alphabet.sizes(rows)[:, None])).any(axis=1)
    score, first_edge = np.where(prefix, count, -1), starts(np.bincount(source))
    proposed = np.flatnonzero(score == np.maximum.reduceat(score, first_edge)[source])
    return kept, [Stage(first_edge, target + 1, factors.prod(axis=1), proposed)], node + 1 + len(kept)


def _proposal_known(signs: Signs, states: Ints, kept: Ints, stages: list[Stage], node: Ints) -> bool:
    """Whether the order of letters settles every tie in W that T* has to break."""
    alphabet, mixture = signs.alphabet, signs.alphabet.mixture
    all_differ = len(set(mixture.kinds)) == len(mixture.kinds)
    if all_differ or (alphabet.scenarios == 1 and mixture.blocks == mixture.kinds):
        return True
    size = np.append(0, alphabet.sizes(kept))
    for stage in stages:
        size = np.append(size, size[stage.target[stage.proposed]])
    cuts = np.flatnonzero((size[node] > 0) & (size[node] < alphabet.sizes(states)))
    rows, keeps = states[cuts], size[node[cuts], None]
    ranks = signs.ranks(rows)
    last_kept, first_dropped = (np.take_along_axis(np.sort(ranks), n, axis=1) for n in (keeps - 1, keeps))
    tied = (ranks == last_kept) & (ranks == first_dropped)
    one_letter = np.where(tied, rows, -1).max(axis=1, keepdims=True, initial=-1)
    return not (tied & (rows != one_letter)).any()
