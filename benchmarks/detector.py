"""The detector: one step on many streams, and long runs."""

import sys
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

import exactcp
from benchmarks.families import model_of
from benchmarks.measure import EXACTCP, Rows, cost, measure, saved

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


def long_runs(folder: Path) -> Rows:
    """Whole processes. Alpha is 1, so every stream stays."""
    yield "task", "s", "MB"
    code = "import exactcp; d = exactcp.Detector('example1', alpha=1); [d.step([t % 2, 0, 1]) for t in range(10_000)]"
    yield "Example 1's detector, 3 streams, 10,000 steps", *cost(measure(sys.executable, "-c", code))
    for size, rows in [(100, 1000), (100, 10_000), (10, 100_000)]:
        cells = np.random.default_rng(0).integers(0, 2, (rows, size), dtype=np.int8)
        np.savetxt(folder / "data.csv", cells, "%d", ",")
        command = "run", saved(model_of("iid", size, 1), folder), folder / "data.csv", "--alpha", 1, "--float"
        yield f"run --float, {size} streams, {rows:,} rows", *cost(measure(*EXACTCP, *command))
