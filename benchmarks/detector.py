"""The time of one step of the detector on a million streams, against a NumPy sort of that size."""

from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

import exactcp
from benchmarks.families import model_of
from benchmarks.measure import Rows

SIZE, STEPS = 10**6, 8


def step_and_sort(model: exactcp.Model, theta: float) -> tuple[float, float, int]:
    """Median milliseconds of the first steps and of as many sorts, and the streams then active."""
    random, detector, steps, sorts = np.random.default_rng(0), exactcp.Detector(model), [], []
    changes = random.geometric(theta, SIZE if model.independent else 1) - 1
    for t in range(1, STEPS + 1):
        changed = (changes < t) & (model.independent or random.random(SIZE) < 0.5)
        x = (random.random(SIZE) < 0.3 + 0.4 * changed) * 1.0 if model.discrete else random.normal(changed, size=SIZE)
        unsorted, start = random.random(SIZE), perf_counter()
        detector.step(x)
        middle = perf_counter()
        np.sort(unsorted)
        steps.append(middle - start)
        sorts.append(perf_counter() - middle)
    return 1000 * float(np.median(steps)), 1000 * float(np.median(sorts)), int(detector.active.sum())


def detector(folder: Path) -> Rows:
    """The median of the first eight steps on a million streams."""
    yield "model", "step ms", "sort ms", "ratio", "active after"
    normal = exactcp.load_model("section6")
    for name, base, theta in [
        ("normal", normal, 0.01),
        ("normal", normal, 0.05),
        ("Bernoulli", model_of("iid", 1, 1), 0.1),
        ("Example 1", model_of("common", 1, 1), 0.2),
    ]:
        prior = exactcp.Geometric(theta) if base.independent else None
        step, sort, active = step_and_sort(
            replace(base, streams=[replace(base.streams[0], prior=prior, count=SIZE)]), theta
        )
        yield f"{name}, theta {theta}", f"{step:.1f}", f"{sort:.1f}", f"{step / sort:.1f}", f"{active:,}"
