"""The decision process as a Markov decision process, for the PRISM and Storm model checkers.

A *decision* state has one action per admissible set. Each leads to a *move* state, which pays that set's
gain and draws the next observations. Admissibility is settled here, in rationals, so no guard holds a
number that a model checker might round.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from exactcp.base.errors import InputError, nearest
from exactcp.base.limits import MAX_MEMORY, MAX_STATES, MAX_WORK
from exactcp.base.text import exact, quoted
from exactcp.certificate.graph import Graph, Move, build_graph, foresee, rejections
from exactcp.exact.objectives import objective_for
from exactcp.exact.solution import solve
from exactcp.model.numbers import Number
from exactcp.model.store import ModelLike, load_model

Action = list[tuple[Fraction, int]]


class _State(NamedTuple):
    label: str
    rewards: list[Fraction]
    """For value_1, value_2, ..."""
    actions: list[Action]


def export_mdp(
    model: ModelLike,
    form: str = "prism",
    *,
    objective: str | None = None,
    alpha: Number | None = None,
    horizon: int | None = None,
    max_work: int = MAX_WORK,
    max_states: int = MAX_STATES,
    max_memory: Number = MAX_MEMORY,
) -> str:
    """The text of a "prism" or "drn" file, in which `R{"value_t"}max=? [F "done"]` is the best value at t.

    For an objective whose best value is an infimum, ask for `min`.
    """
    if form not in ("prism", "drn"):
        raise InputError(f"{quoted(form)} is not a form. {nearest(str(form), ['prism', 'drn'])}", "form")
    model = load_model(model, alpha=alpha, horizon=horizon)
    goal = objective_for(model, objective)
    # The solver is far faster than the listing, so it tells quickly whether the listing is within reach.
    foresee(solve(model, objective=goal, max_states=max_states, max_memory=max_memory), max_work)
    with rejections(model.source):
        states = _states(build_graph(model, goal, max_work))
    query = f'R{{"value_t"}}{"max" if goal.maximized else "min"}=? [F "done"]'
    title = f"// {ascii(str(model))[1:-1]}\n// The best {goal.symbol} for t = 1..{model.horizon} is {query}\n"
    if form == "prism":
        title += "// Use exact arithmetic: prism -exact, storm --exact. Without it, PRISM cannot read numbers of over\n"
        title += "// 308 digits.\n"
    return title + "".join(line + "\n" for line in (_prism if form == "prism" else _drn)(states))


def _states(graph: Graph) -> list[_State]:
    """The decisions, then the moves, then the one final state."""
    times = range(1, graph.process.horizon + 1)

    def identity(move: Move) -> object:  # moves that end the process differ only in what they pay
        return move if move.successors else ("last", move.time, bool(move.kept), move.gain)

    moves = {identity(move): move for _, choices in graph.states for move in choices.values()}
    number = {key: i for i, key in enumerate([*(state.key for state, _ in graph.states), *moves])}
    done, certain, nothing = [(Fraction(1), len(number))], Fraction(1), [Fraction(0)] * len(times)
    states = []
    for state, choices in graph.states:
        targets = dict.fromkeys(number[identity(move)] for move in choices.values())
        states.append(_State(str(state), nothing, [[(certain, target)] for target in targets]))
    for move in moves.values():
        rewards = [move.gain * graph.process.share((t,), move.time, move.kept) for t in times]
        action = [(chance, number[key]) for chance, key in move.successors] or done
        states.append(_State("", rewards, [action]))
    return [*states, _State("done", nothing, [done])]


def _prism(states: list[_State]) -> Iterator[str]:
    def literal(value: Fraction) -> str:  # with a point, since bare integers overflow
        return exact(value) if value.denominator == 1 else exact(value).replace("/", ".0/") + ".0"

    yield from ["mdp", "", "module process", f"  s : [0..{len(states) - 1}] init 0;"]
    for s, state in enumerate(states):
        if state.label:
            yield f"  // {state.label}"
        for action in state.actions:
            yield f"  [] s={s} -> " + " + ".join(f"{literal(p)}:(s'={target})" for p, target in action) + ";"
    yield from ["endmodule", "", f'label "done" = s={len(states) - 1};']
    for t in range(len(states[0].rewards)):
        paid = [f"  s={s} : {literal(state.rewards[t])};" for s, state in enumerate(states) if state.rewards[t]]
        yield from ["", f'rewards "value_{t + 1}"', *(paid or ["  true : 0;"]), "endrewards"]


def _drn(states: list[_State]) -> Iterator[str]:
    names = " ".join(f"value_{t}" for t in range(1, len(states[0].rewards) + 1))
    yield from ["@type: MDP", "@value_type: rational", "@parameters", "", "@reward_models", names]
    yield from ["@nr_states", str(len(states)), "@nr_choices", str(sum(len(s.actions) for s in states)), "@model"]
    # Storm refuses a reward model that is all zeros. What the final state pays is never collected on the way to it.
    unpaid = [Fraction(not any(column)) for column in zip(*(state.rewards for state in states), strict=True)]
    for s, state in enumerate([*states[:-1], states[-1]._replace(rewards=unpaid)]):
        label = " init" if s == 0 else " done" if s == len(states) - 1 else ""
        yield f"state {s} [{', '.join(map(exact, state.rewards))}]{label}"
        for number, action in enumerate(state.actions):
            yield f"\taction {number}"
            yield from (f"\t\t{target} : {exact(p)}" for p, target in sorted(action, key=lambda pair: pair[1]))
