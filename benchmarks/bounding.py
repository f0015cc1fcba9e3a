"""The bound, and how near `lookahead` comes to it."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import exactcp
from benchmarks.measure import EXACTCP, Rows, cost, measure, saved

TWO_KINDS = Path(__file__).parent.parent / "examples" / "two-kinds.toml"


def _all_different() -> exactcp.Model:
    """Theta from 0.005 to 0.08, and shifts from 0.5 to 2 in a scrambled order."""
    streams = [
        exactcp.Stream(
            prior=exactcp.Geometric(Fraction(100 + 3 * k, 20_000)),
            pre=exactcp.Normal(0, 1),
            post=exactcp.Normal(Fraction(500 + 137 * k % 1500, 1000), 1),
        )
        for k in range(500)
    ]
    return exactcp.Model(streams, alpha="0.05", horizon=60)


def bound(folder: Path) -> Rows:
    """The bound alone, and then with the default simulation."""
    yield "model", "bound", "s", "MB", "s with simulation", "T* below it", "lookahead below it"
    two_kinds = exactcp.load_model(TWO_KINDS)
    models = {
        "section6": exactcp.load_model("section6"),
        "two-kinds": two_kinds,
        "two-kinds, a million streams": replace(
            two_kinds, streams=[replace(s, count=500_000) for s in two_kinds.streams]
        ),
        "500 different streams, H = 60": _all_different(),
    }
    for name, model in models.items():
        command = (*EXACTCP, "bound", saved(model, folder), "--json")
        alone, whole = measure(*command, "--replications", 0), measure(*command)
        result = json.loads(whole.output)
        upper, gaps = float(Fraction(result["upper"])), ["", ""]
        if result["simulated"]:
            estimates = (result["simulated"][procedure] for procedure in ("proposed", "lookahead"))
            gaps = [f"{1 - e['mean'] / upper:.2%} ± {e['standard_error'] / upper:.2%}" for e in estimates]
        yield name, f"{upper:,.9g}", *cost(alone), cost(whole)[0], *gaps
