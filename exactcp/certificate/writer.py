"""Writing a certificate, and checking one from Python."""

import json
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactcp.base import progress
from exactcp.base.errors import CheckError, InputError, LimitError
from exactcp.base.files import StrPath, write_file
from exactcp.base.text import exact
from exactcp.certificate import checker
from exactcp.certificate.checker import MAX_WORK, Ints
from exactcp.certificate.graph import Graph, Move, build_graph, foresee, rejections
from exactcp.model.numbers import size_limit
from exactcp.model.schema import to_dict
from exactcp.model.store import ModelLike, load_model

if TYPE_CHECKING:
    from exactcp.exact.solution import Solution


def write_certificate(solution: "Solution", path: StrPath, *, max_work: int = MAX_WORK) -> None:
    """Write a file that proves the solution. The checker has accepted it before it is written."""
    write_file(path, certificate_text(solution, max_work))


def certificate_text(solution: "Solution", max_work: int = MAX_WORK) -> str:
    """A certificate that the checker has accepted."""
    if not hasattr(solution, "model") or not hasattr(solution, "verdict"):
        raise InputError(f"{type(solution).__name__} is not a Solution. Give what solve returns.", "solution")
    foresee(solution, max_work)
    with rejections("the certificate"):
        try:
            return _accepted(solution, max_work, merge=True)
        except checker.RejectedError as error:
            if error.status != CheckError.status:
                raise
            # With dependent streams, T*'s tie rule can tell like streams apart. Then none may be merged.
            return _accepted(solution, max_work, merge=False)


def check_certificate(path: StrPath, *, model: ModelLike | None = None, max_work: int = MAX_WORK) -> str:
    """Run the checker and return what it proved. A false certificate raises CheckError.

    If `model` is given, the certificate must be about that model.
    """
    about = None
    if model is not None:
        (loaded := load_model(model)).require_discrete()
        about = to_dict(loaded)
    progress.report("Checking the certificate", 0)
    with rejections(str(path)):
        return checker.verify(checker.load(str(path)), about, size_limit(max_work, "max_work"))


def _accepted(solution: "Solution", max_work: int, *, merge: bool) -> str:
    graph = build_graph(solution.model, solution.objective, max_work, merge=merge)
    conflict = solution.conflict or ()
    wanted = checker.programmes(solution.horizon, solution.verdict, conflict)
    states, root = _bounds(graph, wanted, solution.objective.maximized)
    together = next((root[name] for name, times in wanted.items() if times == conflict), Fraction(0))
    head = {
        "format": checker.FORMAT,
        "model": to_dict(solution.model),
        "claim": solution.to_dict(),
        "blocks": graph.blocks,
        "gap": exact(abs(sum(solution.best[t - 1] for t in conflict) - together)),
    }
    lines = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
    rows = ",\n".join(json.dumps(state, separators=(",", ":")) for state in states)
    text = f'{{\n{lines}"states": [\n{rows}\n]}}\n'
    if len(text) > checker.MAX_BYTES:
        raise LimitError(f"the certificate is past the fixed limit of {checker.MAX_BYTES // 2**20} MB.")
    progress.report("Checking the certificate", 0)
    checker.verify(json.loads(text), max_work=max_work)
    return text


def _bounds(graph: Graph, wanted: dict[str, Ints], maximized: bool) -> tuple[list[Any], dict[str, Fraction]]:
    """Backward induction: each state's entry in the file, and the root's values."""
    values: dict[Ints, dict[str, Fraction]] = {}
    worth: dict[Move, dict[str, Fraction]] = {}
    best, entries = max if maximized else min, []
    for done, (state, moves) in enumerate(reversed(graph.states)):
        progress.report("Computing bounds", done, len(graph.states))
        live = {name: times for name, times in wanted.items() if times[-1] > state.time}
        for move in set(moves.values()).difference(worth):
            worth[move] = {
                name: move.gain * graph.process.share(times, move.time, move.kept)
                + sum(chance * values[key][name] for chance, key in move.successors if name in values[key])
                for name, times in live.items()
            }
        picks = {name: best((worth[move][name], len(kept), kept) for kept, move in moves.items()) for name in live}
        values[state.key] = {name: value for name, (value, _, _) in picks.items()}
        bounds = {name: [exact(v), sorted(k + 1 for k in kept)] for name, (v, _, kept) in picks.items()}
        entries.append({"time": state.time, "observations": state.seen, "bounds": bounds})
    return entries[::-1], values[graph.process.root.key]
