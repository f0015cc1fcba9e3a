"""Algorithm 2 in plain Python, speaking the conformance protocol. Put your own code behind the three tasks.

exactcp conform -- python examples/adapters/adapter.py
"""

import json
import math
import sys


def select(alpha: float, w: list[float]) -> list[int]:
    order = sorted(range(len(w)), key=lambda k: w[k])  # stable, so ties keep their order
    total, size = 0.0, 0
    for n, k in enumerate(order, 1):
        total += w[k]
        if total <= alpha * n:
            size = n
    return sorted(k + 1 for k in order[:size])


def posterior(theta: float, likelihood_ratio: list[float]) -> list[float]:
    log_odds, path = -math.inf, []
    for ratio in likelihood_ratio:  # odds become (odds + theta) / (1 - theta) * ratio
        low, high = sorted([log_odds, math.log(theta)])
        log_odds = high + math.log1p(math.exp(low - high)) - math.log1p(-theta) + math.log(ratio)
        path.append((1 + math.tanh(log_odds / 2)) / 2)
    return path


def run(alpha: float, theta: float, likelihood_ratio: list[list[float]]) -> list[int | None]:
    paths = [posterior(theta, list(column)) for column in zip(*likelihood_ratio, strict=True)]
    stop: list[int | None] = [None] * len(paths)
    for t in range(len(likelihood_ratio)):
        active = [k for k, time in enumerate(stop) if time is None]
        kept = select(alpha, [paths[k][t] for k in active])
        for place, k in enumerate(active, 1):
            if place not in kept:
                stop[k] = t + 1
    return stop


if __name__ == "__main__":
    for line in sys.stdin:
        request = json.loads(line)
        match request.pop("task"):
            case "select":
                print(json.dumps({"keep": select(**request)}), flush=True)
            case "posterior":
                print(json.dumps({"w": posterior(**request)}), flush=True)
            case "run":
                print(json.dumps({"stop": run(**request)}), flush=True)
