"""Certificates, and claims for Coq."""

import subprocess
from pathlib import Path

from benchmarks.families import model_of
from benchmarks.measure import EXACTCP, Rows, cost, measure, saved

ROOT = Path(__file__).parent.parent


def certificates(folder: Path) -> Rows:
    """Writing includes solving and one run of the checker."""
    yield "K, H", "states", "kB", "kB as .gz", "writing s", "checking s", "checking MB"
    for size, horizon in [(4, 6), (6, 5)]:
        path, files = saved(model_of("iid", size, horizon), folder), [folder / "c.json", folder / "c.json.gz"]
        writing, _ = (measure(*EXACTCP, "solve", path, "--certificate", file) for file in files)
        states, kilobytes = files[0].read_text().count('"bounds"'), [file.stat().st_size // 1000 for file in files]
        yield (
            f"{size}, {horizon}",
            f"{states:,}",
            *kilobytes,
            cost(writing)[0],
            *cost(measure(*EXACTCP, "check", files[0])),
        )


def formal(folder: Path) -> Rows:
    """Coq on one core: the library, and then each exported claim."""
    yield "claim", "s", "MB"
    make, claim = ("make", "-s", "-C", folder), folder / "Claim.vo"
    measure(*EXACTCP, "export", "example2", "--format", "coq", "-o", folder)
    subprocess.run(["coq_makefile", "-f", "_CoqProject", "-o", "Makefile"], cwd=folder, check=True)
    yield "the library, with example2", *cost(measure(*make))
    for path in sorted([*ROOT.glob("tests/cases/*.toml"), *ROOT.glob("examples/findings/*.toml")]):
        subprocess.run([*EXACTCP, "export", path, "--format", "coq", "-o", folder], check=True, capture_output=True)
        yield path.stem, *cost(measure("sh", "-c", 'rm -f "$0" && "$@"', claim, *make))
