"""Timing a whole process, start-up included."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import exactcp

EXACTCP = (sys.executable, "-m", "exactcp")

Rows = Iterator[tuple[object, ...]]
"""A section's table: its column titles, and then its rows."""


class Measure(NamedTuple):
    """`output` is None if the process was stopped at its time limit."""

    seconds: float
    megabytes: int
    output: str | None


def measure(*command: object, limit: float = 600) -> Measure:
    """Wall time and peak memory. A command that takes under two seconds gives its median of five runs."""
    runs = [_once(list(map(str, command)), limit)]
    if runs[0].seconds < 2:
        runs += [_once(list(map(str, command)), limit) for _ in range(4)]
    return runs[0]._replace(seconds=median(run.seconds for run in runs))


def _once(command: list[str], limit: float) -> Measure:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start, process = time.perf_counter(), subprocess.Popen(command, stdout=output, stderr=errors)
        (timer := threading.Timer(limit, process.kill)).start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode and seconds < limit:
            raise SystemExit(f"{' '.join(command)} failed: {errors.read()}")
        megabytes = usage.ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)
        return Measure(seconds, megabytes, None if process.returncode else output.read())


def saved(model: exactcp.Model, folder: Path) -> Path:
    """The path of the model's file."""
    exactcp.save_model(model, folder / "model.toml")
    return folder / "model.toml"


def cost(run: Measure) -> tuple[str, int]:
    """Seconds and megabytes, as cells."""
    return f"{run.seconds:.2f}", run.megabytes
