"""The merged decision process as an explicit graph, with admissibility settled.

It is built with the checker's `Process`, so its states are the ones that a certificate must cover.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING

from exactcp.base import progress
from exactcp.base.errors import CheckError, InputError, LimitError
from exactcp.certificate import checker
from exactcp.certificate.checker import Ints, Process, State
from exactcp.exact.mixture import Mixture
from exactcp.exact.objectives import Objective
from exactcp.model.model import Model
from exactcp.model.numbers import size_limit
from exactcp.model.schema import to_dict

if TYPE_CHECKING:
    from exactcp.exact.solution import Solution


@dataclass(frozen=True, eq=False)
class Move:
    """Keeping a set at `time`: its gain, and the probability of each next state by key."""

    time: int
    kept: Ints
    gain: Fraction
    successors: list[tuple[Fraction, Ints]]


@dataclass(frozen=True)
class Graph:
    """Each state in order of time, with its admissible sets. Sets with the same future share one `Move`."""

    process: Process
    blocks: list[int]
    states: list[tuple[State, dict[Ints, Move]]]


@contextmanager
def rejections(source: str = "") -> Iterator[None]:
    """Turn the checker's one exception into the kit's errors."""
    try:
        yield
    except checker.RejectedError as error:
        kind = {1: CheckError, 2: InputError, 3: LimitError}[error.status]
        raise kind(f"{source}: {error}" if source else str(error)) from None


def foresee(solution: "Solution", max_work: int) -> None:
    """Refuse at once a graph that would be refused after a minute. No measured model took under 20 steps a state."""
    if 20 * solution.states > size_limit(max_work, "max_work"):
        raise LimitError(
            f"listing {solution.states:,} states is on course to pass the limit of {max_work:,} steps. Use fewer "
            "streams or a shorter horizon, or raise the limit with --max-work (in Python, max_work=)."
        )


def build_graph(model: Model, objective: Objective, max_work: int, *, merge: bool = True) -> Graph:
    """Every state that an admissible procedure can reach. If `merge`, like neighbours are interchangeable."""
    model.require_discrete()
    work = checker.Work(size_limit(max_work, "max_work"))
    horizon, parsed = model.require_horizon(), checker.read_model(to_dict(model), work)
    runs = [len(list(run)) for _, run in groupby(Mixture(model, horizon).blocks)]
    blocks = runs if merge else [1] * model.size
    process = Process(parsed, objective.value, blocks, work)
    states, layer = [], [process.root]
    while layer:
        moves: dict[Ints, Move] = {}
        reached: dict[Ints, State] = {}
        for done, state in enumerate(layer):
            progress.report(f"Listing the states at t = {state.time}", done, len(layer))
            choices = process.choices(state)
            for key, kept in choices.items():
                if key not in moves:
                    successors = process.successors(state, kept)
                    keys = [(chance, reached.setdefault(s.key, s).key) for chance, s in successors]
                    moves[key] = Move(state.time, kept, process.gain(state, kept), keys)
            states.append((state, {kept: moves[key] for key, kept in choices.items()}))
        layer = list(reached.values())
    return Graph(process, blocks, states)
