"""The cases of the tasks of model M_s: chosen edges first, then seeded random ones of growing size."""

from collections.abc import Iterator
from itertools import count, islice
from random import Random
from typing import Any

from exactcp.conformance.truth import ARGUMENTS, Request
from exactcp.model.numbers import whole

RANDOM_CASES = 200
_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.3, 0.5, 0.8)
_UP_AND_DOWN = [9.0] * 20 + [1 / 9] * 20  # W rounds to 1 on the way up, and must still come down

_EDGES: dict[str, list[tuple[Any, ...]]] = {
    "select": [
        (0.25, [0.5, 0.125]),
        (0.25, [0.125]),
        (0.25, [0.5]),
        (0.25, []),
        (0.5, [0.5]),
        (0.25, [0.0, 0.375, 0.125]),
        (0.25, [0.25]),
        (0.25, [0.375, 0.125]),
        (0.25, [0.625, 0.0, 0.875, 0.125, 0.25]),
        (1.0, [1.0, 1.0]),
        (0.25, [0.0, 0.0, 0.0]),
        (0.25, [1.0, 0.0, 0.0, 0.0, 0.0]),
        (0.25, [0.9, 0.8, 0.7]),
        (0.25, [0.4375, 0.4375, 0.03125, 0.4375]),
        (0.15, [0.1, 0.2]),
        (0.3, [0.3] * 10),
        (0.05, [1e-300, 0.02, 1e-17, 0.9999999999999999]),
        (1e-6, [1e-7, 3e-6, 0.5]),
        (0.31, [0.5 if k % 3 else 0.1 for k in range(40)]),
        # Means of exactly alpha. Some of these W do not come back unchanged from odds or log-odds.
        *((k / 64, [k / 64]) for k in range(1, 64, 2)),
        *((k / 32, [(k - 1) / 32, (k + 1) / 32]) for k in range(1, 32, 3)),
        # Differences that single precision cannot see.
        *((alpha, [alpha + gap]) for alpha in (0.5, 0.7) for gap in (1e-8, -1e-8)),
        (0.375, [0.0, 0.625 + 1e-8, 0.625]),
        (0.375, [0.0, 0.625, 0.625 + 1e-8]),
        (0.3, [(k * 389 % 1000) / 1000 for k in range(1000)]),
    ],
    "posterior": [
        (0.1, [9.0, 0.5]),
        (0.1, [1.0]),
        (0.5, [1.0] * 5),
        (0.9, [0.001, 0.001, 2.0]),
        (1e-6, [1000.0, 1000.0, 0.5]),
        (0.1, [1e-12, 1e12, 1.0]),
        (0.1, _UP_AND_DOWN),
        (0.125, [1 / 1024] * 120 + [1024.0] * 2),  # a product of the ratios underflows
        (0.125, [1024.0] * 110 + [1 / 1024] * 115),  # the odds overflow
    ],
    "run": [
        (0.25, 0.1, [[0.5, 20.0]]),
        (0.25, 0.1, [[1.0]]),
        (0.25, 0.1, [[9.0]]),
        (0.5, 0.5, [[1.0, 1.0]]),
        (0.25, 0.1, [[0.1, 6.0], [0.1, 0.5]]),
        (0.25, 0.1, [[1.0, 50.0], [1.0, 1e-4], [1.0, 1e-4]]),  # a dropped stream would look healthy again
        (0.25, 0.1, [[1.0, 1.0]] * 5),
        (0.25, 0.1, [[6.0, 6.0, 1.0, 6.0]]),
        *((0.5, 0.5, [[1 + gap]]) for gap in (2e-8, -2e-8)),  # single precision cannot see the gap
        (0.05, 0.5, [[9.0, 9.0], [1.0, 1.0]]),
        (0.55, 0.1, [[ratio, 0.001] for ratio in [9.0] * 20 + [1 / 9] * 24] + [[1.0, 5.0]]),
        # A healthy stream carries one whose odds overflow, and which then has, or has not yet, come down.
        *((0.55, 0.125, [[x, 1 / 1024] for x in [1024.0] * 110 + [1 / 1024] * n] + [[1.0, 4.0]]) for n in (105, 115)),
    ],
}


def cases(task: str, random_cases: int = RANDOM_CASES, seed: int = 0) -> Iterator[Request]:
    """The requests of one task."""
    draw = {"select": _select, "posterior": _posterior, "run": _run}[task]
    random = Random(f"{task} {whole(seed, 'seed', most=2**63)}")
    drawn = islice((draw(random, 2 + min(i // 8, 22)) for i in count()), whole(random_cases, "cases", most=10**6))
    return (
        {"task": task, **dict(zip(ARGUMENTS[task], values, strict=True))}
        for source in (_EDGES[task], drawn)
        for values in source
    )


def _select(random: Random, size: int) -> tuple[float, list[float]]:
    n, alpha, style = random.randint(1, size), random.choice(_LEVELS), random.randrange(4)
    if style == 0:  # sixteenths: ties, and equality with alpha in exact arithmetic
        return random.choice([0.125, 0.25, 0.5]), [random.randint(0, 16) ** 2 // 16 / 16 for _ in range(n)]
    w = [min(1.0, random.expovariate(0.7 / alpha)) for _ in range(n)]
    if style == 1:  # the level just to one side of a mean
        prefix = sorted(w)[: random.randint(1, n)]
        near = sum(prefix) / len(prefix) + random.choice([-1, 1]) * random.choice([1e-4, 1e-6, 1e-8, 0])
        alpha = near if 0 < near <= 1 else alpha
    return alpha, w


def _ratios(random: Random, times: int, theta: float) -> list[float]:
    """One stream that changes at some point: Bernoulli, or normal with a shift in mean."""
    change = random.expovariate(max(theta, 0.5 / times))
    if random.random() < 0.4:
        return [3.0 if random.random() < (0.75 if t >= change else 0.25) else 1 / 3 for t in range(times)]
    return [float(f"{2.718281828 ** random.gauss(1.1 if t >= change else -1.1, 1.5):.4g}") for t in range(times)]


def _posterior(random: Random, size: int) -> tuple[float, list[float]]:
    theta = random.choice([0.001, 0.01, 0.05, 0.1, 0.25, 0.6])
    return theta, _ratios(random, random.randint(1, size), theta)


def _run(random: Random, size: int) -> tuple[float, float, list[list[float]]]:
    theta, times = random.choice([0.01, 0.05, 0.1, 0.25]), random.randint(1, size // 2 + 1)
    streams = [_ratios(random, times, theta) for _ in range(random.randint(1, size // 2 + 1))]
    return random.choice(_LEVELS[1:]), theta, [list(row) for row in zip(*streams, strict=True)]
