"""`python -m benchmarks [SECTION ...]` prints the tables of docs/performance.md. It needs the extra `dev`."""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from time import perf_counter

import exactcp
from benchmarks.families import model_of, prism_source
from benchmarks.measure import EXACTCP, Measure, measure

Rows = Iterator[tuple[object, ...]]

STORM = (sys.executable, Path(__file__).with_name("storm.py"))
STORM_LIMIT = 60


def _saved(model: exactcp.Model, folder: Path) -> Path:
    exactcp.save_model(model, folder / "model.toml")
    return folder / "model.toml"


def _in_child(expression: str, path: Path) -> str:
    """Heavy work stays out of this process, whose memory its children would be charged for."""
    return measure(sys.executable, "-c", f"import exactcp, sys; print({expression})", path).output.strip()


def _cost(run: Measure) -> tuple[str, int]:
    return f"{run.seconds:.2f}", run.megabytes


def storm(folder: Path) -> Rows:
    """Against Storm in exact mode. The time of the DRN export itself is not counted."""
    yield "family", "K, H", "exactcp s", "MB", "Storm, PRISM s", "MB", "ratio", "Storm, DRN s", "MB", "ratio"
    sizes = [("iid", 4, 6), ("iid", 6, 5), ("different", 4, 6), ("different", 5, 5)]
    for family, size, horizon in [*sizes, ("common", 3, 6), ("common", 4, 4)]:
        path = _saved(model := model_of(family, size, horizon), folder)
        ours = measure(*EXACTCP, "solve", path, "--json")
        (folder / "model.prism").write_text(prism_source(model))
        measure(*EXACTCP, "export", path, "-o", folder / "model.drn", "--max-work", 10**10)
        row = [family, f"{size}, {horizon}", *_cost(ours)]
        for name in ("model.prism", "model.drn"):
            theirs = measure(*STORM, folder / name, horizon, limit=STORM_LIMIT)
            if theirs.output and json.loads(theirs.output)["best"] != json.loads(ours.output)["best"]:
                raise SystemExit(f"Storm disagrees on {family} at K = {size}, H = {horizon}, from {name}")
            over, (seconds, megabytes) = "" if theirs.output else "over ", _cost(theirs)
            row += [over + seconds, megabytes, f"{over}{theirs.seconds / ours.seconds:.1f}"]
        yield tuple(row)


def solver(folder: Path) -> Rows:
    """A whole `exactcp solve`."""
    yield "family", "K, H", "outcomes", "s", "MB", "states"
    sizes = [(4, 6), (6, 5), (3, 12), (2, 16), (16, 4), (6, 7), (4, 10), (50, 3), (8, 6), (12, 5), (20, 4), (10, 6)]
    cases = [("iid", *size, 2) for size in [*sizes, (100, 3)]] + [("iid", 4, 5, n) for n in (2, 3, 4)]
    for family, size, horizon, outcomes in [*cases, ("different", 6, 5, 2), ("common", 5, 6, 2), ("lfdr", 4, 7, 2)]:
        model = replace(model_of(family, size, horizon), risk="lfdr" if family == "lfdr" else "lfnr")
        if outcomes > 2:
            laws = {"pre": exactcp.Binomial(outcomes - 1, "0.3"), "post": exactcp.Binomial(outcomes - 1, "0.7")}
            model = replace(model, streams=[replace(model.streams[0], **laws)])
        run = measure(*EXACTCP, "solve", path := _saved(model, folder), "--json")
        yield (
            family,
            f"{size}, {horizon}",
            outcomes,
            *_cost(run),
            _in_child("f'{exactcp.solve(sys.argv[1]).states:,}'", path),
        )


def certificates(folder: Path) -> Rows:
    """Writing includes solving and one run of the checker."""
    yield "K, H", "states", "kB", "kB as .gz", "writing s", "checking s", "checking MB"
    for size, horizon in [(4, 6), (6, 5)]:
        path, files = _saved(model_of("iid", size, horizon), folder), [folder / "c.json", folder / "c.json.gz"]
        writing, _ = (measure(*EXACTCP, "solve", path, "--certificate", file) for file in files)
        states, kilobytes = files[0].read_text().count('"bounds"'), [file.stat().st_size // 1000 for file in files]
        yield (
            f"{size}, {horizon}",
            f"{states:,}",
            *kilobytes,
            _cost(writing)[0],
            *_cost(measure(*EXACTCP, "check", files[0])),
        )


def commands(folder: Path) -> Rows:
    """Whole commands, with default flags."""
    yield "command", "s"
    lines = ["solve example3", "sweep example3", "proofs", "thresholds section6 --horizon 200", "simulate --section-6"]
    for line in lines:
        yield line, _cost(measure(*EXACTCP, *line.split()))[0]


def search(folder: Path) -> Rows:
    """Three streams to horizon 4, on one core. These first draws hold no find, so nothing is shrunk."""
    yield "family", "models per second"
    for family, draws in (("common-change", 1000), ("independent", 60)):
        start, rounds = perf_counter(), 1000 // draws
        for _ in range(rounds):
            done = exactcp.search(family, mkdtemp(dir=folder), draws=draws)
        yield family, f"{rounds * done.draws / (perf_counter() - start):.0f}"


def detector(folder: Path) -> Rows:
    """The median of the first eight steps on a million streams."""
    from benchmarks.detector import SIZE, step_and_sort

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


SECTIONS = {section.__name__: section for section in (storm, solver, certificates, commands, search, detector)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - SECTIONS.keys():
        raise SystemExit(f"No such section: {', '.join(unknown)}. Use: {', '.join(SECTIONS)}.")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}\n\n{SECTIONS[name].__doc__}\n")
        with TemporaryDirectory() as temporary:
            for number, cells in enumerate(SECTIONS[name](Path(temporary))):
                print(
                    "| " + " | ".join(map(str, cells)) + " |" + ("\n" + "| --- " * len(cells) + "|") * (not number),
                    flush=True,
                )
