"""Other whole commands, and the search."""

from pathlib import Path
from tempfile import mkdtemp
from time import perf_counter

import exactcp
from benchmarks.measure import EXACTCP, Rows, cost, measure


def commands(folder: Path) -> Rows:
    """Whole commands, with default flags."""
    yield "command", "s"
    lines = ["solve example3", "sweep example3", "proofs", "thresholds section6 --horizon 200", "simulate --section-6"]
    for line in lines:
        yield line, cost(measure(*EXACTCP, *line.split()))[0]


def search(folder: Path) -> Rows:
    """Three streams to horizon 4, on one core. These first draws hold no find, so nothing is shrunk."""
    yield "family", "models per second"
    for family, draws in (("common-change", 1000), ("independent", 60)):
        start, rounds = perf_counter(), 1000 // draws
        for _ in range(rounds):
            done = exactcp.search(family, mkdtemp(dir=folder), draws=draws)
        yield family, f"{rounds * done.draws / (perf_counter() - start):.0f}"
