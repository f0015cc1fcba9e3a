"""`python -m benchmarks [SECTION ...]` prints the tables of docs/performance.md. It needs the extra `dev`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import bounding, certifying, commands, detector, solving

SECTIONS = {
    section.__name__: section
    for section in (
        solving.storm,
        solving.solver,
        solving.objectives,
        certifying.certificates,
        certifying.formal,
        bounding.bound,
        commands.commands,
        commands.search,
        detector.detector,
        detector.long_runs,
    )
}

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
