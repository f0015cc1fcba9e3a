"""A yardstick for the checker: the best E[U_t] of M_s with Bernoulli laws, by memoised recursion, and nothing else.

    python baseline.py STREAMS HORIZON THETA PRE POST ALPHA

A stream's past is a node of a binary tree, in which node n has the children 2n and 2n + 1. A state is a sorted tuple
of nodes. Its value is kept times its streams' integer masses, and `unit` for each observation still to come.
"""

import json
import sys
from fractions import Fraction
from functools import cache
from itertools import accumulate
from math import lcm, prod

State = tuple[int, ...]


def best_values(streams: int, horizon: int, theta: Fraction, laws: list[Fraction], alpha: Fraction) -> list[Fraction]:
    """One for each time from 1."""
    unit = theta.denominator * lcm(*(p.denominator for p in laws))
    changed, mass = {1: 0}, {1: 1}
    for node in range(2, 2**horizon):
        p, q = laws if node % 2 else (1 - laws[0], 1 - laws[1])
        early = (mass[node // 2] - changed[node // 2]) * (1 - theta)
        changed[node] = int((mass[node // 2] - early) * q * unit)
        mass[node] = changed[node] + int(early * p * unit)
    excess = {}
    for time in range(horizon):
        exact = {node: Fraction(changed[node], mass[node]) - alpha for node in range(2**time, 2 ** (time + 1))}
        common = lcm(*(value.denominator for value in exact.values()))
        excess |= {node: value.numerator * (common // value.denominator) for node, value in exact.items()}

    @cache
    def expected(left: int, waiting: State, observed: State) -> int:
        if not waiting:
            return chosen(left - 1, observed)
        first = 2 * waiting[0]
        return sum([expected(left, waiting[1:], tuple(sorted((*observed, child)))) for child in (first, first + 1)])

    def keeping(left: int, state: State) -> int:
        now = len(state) * prod([mass[node] for node in state]) * unit ** (left * len(state))
        return now + expected(left, state, ()) if left and state else now

    @cache
    def chosen(left: int, state: State) -> int:
        sums = list(accumulate(sorted([excess[node] for node in state]), initial=0))
        if not left:
            return (sum([total <= 0 for total in sums]) - 1) * prod([mass[node] for node in state])
        worths = [keeping(left, state)] if sums[-1] <= 0 else []
        for node in set(state):
            place = state.index(node)
            worths.append(chosen(left, state[:place] + state[place + 1 :]) * mass[node] * unit**left)
        return max(worths)

    values = []
    for left in range(horizon):
        values.append(Fraction(keeping(left, (1,) * streams), unit ** (left * streams)))
        expected.cache_clear()
        chosen.cache_clear()
    return values


if __name__ == "__main__":
    theta, pre, post, alpha = map(Fraction, sys.argv[3:])
    print(json.dumps(list(map(str, best_values(int(sys.argv[1]), int(sys.argv[2]), theta, [pre, post], alpha)))))
