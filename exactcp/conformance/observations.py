"""The cases of `detect`: tables of observations that have positive probability under the model."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import inf
from random import Random

from exactcp.base import progress
from exactcp.conformance import mistakes, reference
from exactcp.conformance.cases import RANDOM_CASES, cases
from exactcp.conformance.detection import Detection
from exactcp.conformance.judge import make_judge, margin
from exactcp.conformance.reference import Reference
from exactcp.conformance.task import Task
from exactcp.conformance.truth import Request
from exactcp.fast.hazards import hazard_terms
from exactcp.model.laws import Normal
from exactcp.model.numbers import whole
from exactcp.model.priors import Prior

Table = list[list[float]]

_WORK = 30_000  # for one long run, and for the search on behalf of one mistake, in the units of `Task.size`
_MARGINS = (*(1.2e-9, -1.2e-9) * 10, 1e-7, -1e-7, 1e-5, -1e-5)


def cases_of(task: Task, random_cases: int | None, seed: int) -> Iterator[Request]:
    """The requests of any task."""
    random_cases = None if random_cases is None else whole(random_cases, "cases", most=10**6)
    if isinstance(task, Detection):
        return _detect_cases(task, random_cases, whole(seed, "seed", most=2**63))
    return cases(task.name, RANDOM_CASES if random_cases is None else random_cases, seed)


def _detect_cases(task: Detection, random_cases: int | None, seed: int) -> Iterator[Request]:
    """Edges, cases that separate each plausible mistake, close calls and long runs, and then random cases.

    By default there are fewer random cases where each is large.
    """
    if random_cases is None:
        random_cases = max(4, min(RANDOM_CASES, 3 * _WORK // task.work(10)))
    draws = _Draws(task, Random(f"detect {seed}"))
    edges = (draws.table(length, early, calm) for length in (1, 2) for early, calm in ((0, 1), (1, 0), (1, -1)))
    random = (draws.any_table() for _ in range(random_cases))
    for source in (edges, _separating(draws), _close_calls(draws), _long_runs(draws), random):
        for rows in source:
            yield {"task": "detect", "observations": rows}


class _Draws:
    """Change points come from the prior's support, and each observation from that of its law."""

    def __init__(self, task: Detection, random: Random) -> None:
        self.task, self.model, self.random = task, task.model, random
        self._hazard = cache(hazard_terms)
        self._outcomes = cache(self._possible_outcomes)

    def affordable(self, length: int) -> int:
        """So many rows, or as many as the work allows."""
        return next((n for n in range(length, 2, -1) if self.task.work(n) <= _WORK), min(length, 2))

    def any_table(self) -> Table:
        """A table of random length and mood."""
        settled = max(len(laws) for stream in self.model.streams for laws in (stream.pre, stream.post))
        longest = self.random.choice([3, 6, 10, 16, 30, min(60, settled + 4), min(60, self.model.horizon or 1)])
        length = self.affordable(self.random.randint(min(2, longest), longest))
        return self.table(length, self.random.choice([0, 0.1, 0.3, 0.6, 1]), self.random.choice([0, 0, 0.3, 0.6, 0.9]))

    def table(self, length: int, early: float, calm: float) -> Table:
        """A share `early` of the streams changes if it can. A share `calm` of observations looks healthy, or if
        that is negative, ill.
        """
        tau = self.change_points(length, early)
        mood = 1 if calm > 0 else -1
        return [
            [self.observation(k, t, tau[k], mood * (self.random.random() < abs(calm))) for k in range(len(tau))]
            for t in range(1, length + 1)
        ]

    def change_points(self, length: int, early: float) -> list[float]:
        model, random = self.model, self.random
        if model.joint:
            rows = [[inf if t is None else t for t in tau] for tau, mass in model.joint.rows if mass]
            return random.choice(rows) if early else max(rows, key=lambda tau: sum(min(t, length) for t in tau))
        if change := model.common_change:
            common = self._change_point(change.prior, length, early > 0)
            reached = float(change.eta) if change.eta in (0, 1) else random.choice([float(change.eta), early])
            return [common if random.random() < reached else inf for _ in range(model.size)]
        return [self._change_point(s.prior, length, random.random() < early) for s in model.each_stream if s.prior]

    def _change_point(self, prior: Prior, length: int, early: bool) -> float:
        """Any possible time before the end if `early`, and otherwise the latest."""
        support: list[float] = []
        for t in range(length):
            _, log_h, log_stay = self._hazard(prior, t)
            if log_h > -inf:
                support.append(t)
            if log_stay == -inf:
                return self.random.choice(support) if early else t
        return self.random.choice(support) if early and support else inf

    def observation(self, k: int, t: int, tau: float, mood: int) -> float:
        """One from the law of its phase, or for a `mood` of 1 or -1, one that speaks against or for a change."""
        stream = self.model.each_stream[k]
        pre, post = stream.laws(t)
        if isinstance(pre, Normal) and isinstance(post, Normal):
            law, shift = post if t > tau or mood < 0 else pre, float(post.mean - pre.mean)
            if mood and shift:
                lean = float(min(pre.sd, post.sd)) * (1 if shift > 0 else -1) * self.random.uniform(1, 2)
                return _short(float(pre.mean) - lean if mood > 0 else float(post.mean) + lean, law)
            return _short(self.random.gauss(float(law.mean), float(law.sd) / (4 if mood > 0 else 1)), law)
        outcomes, weights = self._outcomes(
            self.task.setting.entry[k], min(t, len(stream.pre) + len(stream.post)), t > tau
        )
        if mood:
            return outcomes[0 if mood > 0 else -1]
        return self.random.choices(outcomes, weights if self.random.random() < 0.8 else None)[0]

    def _possible_outcomes(self, entry: int, t: int, changed: bool) -> tuple[list[int], list[float]]:
        """In ascending order of q(x)/p(x), with weights."""
        pairs = self.model.streams[entry].likelihoods(t)
        outcomes = sorted(
            (x for x, pair in enumerate(pairs) if pair[changed]), key=lambda x: pairs[x][1] / sum(pairs[x])
        )
        return outcomes, [float(pairs[x][changed]) + 1e-300 for x in outcomes]


def _short(x: float, law: Normal) -> float:
    """Few digits, which are easier to read, where the law's scale allows."""
    return round(x, 3) if law.sd >= Fraction(1, 10) else x


def _separating(draws: _Draws) -> Iterator[Table]:
    """For each mistake, a table on which it would stop wrongly, if a short search finds one."""
    task, judge = draws.task, make_judge()
    found: list[Table] = []
    for mistake in mistakes.of_the_model(task.model):
        progress.report("Choosing cases", len(found))
        spent = 0
        for attempt in range(300):
            rows = found[-1] if found and not attempt else draws.any_table()
            stops = mistake.stops(rows)
            if stops is None or task.fault(judge, {"observations": rows}, {"stop": stops}):
                if rows not in found:
                    found.append(rows)
                    yield rows
                break
            if (spent := spent + task.work(len(rows))) > _WORK // 2:
                break


def _close_calls(draws: _Draws) -> Iterator[Table]:
    """Decisions that are just beyond the default tolerance from the level."""
    task, model = draws.task, draws.model
    tables = [
        draws.table(draws.random.randint(1, draws.affordable(8)), 0.3, 0.5)
        for _ in range(1 + min(60, _WORK // task.work(5)))
    ]
    if model.discrete:

        def nearness(rows: Table) -> Fraction:
            margins = (
                margin(w, kept, model.alpha, model.risk) for _, w, kept in reference.proposed_path(task.setting, rows)
            )
            return min((gap for gap in margins if gap > 2e-9), default=Fraction(1))

        yield from sorted(tables, key=nearness)[:6]
        return
    targets = list(_MARGINS[: max(2, _WORK // task.work(15))])
    for rows in tables:
        if targets and (tuned := _tuned(task, rows, targets[0])):
            targets.pop(0)
            yield tuned


def _tuned(task: Detection, rows: Table, target: float) -> Table | None:
    """The table with one normal observation of its last row moved until a mean is alpha + target."""
    from scipy.optimize import brentq

    model, setting = task.model, task.setting
    before, active = Reference.start(setting, len(rows)), tuple(range(1, model.size + 1))
    for row in rows[:-1]:
        w, before = before.observe(row, active)
        if not (active := reference.algorithm_1(w, setting.alpha, model)):
            return None

    def costs(k: int, x: float) -> dict[int, float]:
        w, _ = before.observe([*rows[-1][: k - 1], x, *rows[-1][k:]], active)
        return {j: float(value if model.risk == "lfnr" else 1 - value) for j, value in w.items()}

    def excess(x: float, k: int, n: int) -> float:
        return sum(sorted(costs(k, x).values())[:n]) / n - float(model.alpha) - target

    cost = costs(1, rows[-1][0])
    order = sorted(cost, key=cost.__getitem__)
    kept = len(reference.algorithm_1(before.observe(rows[-1], active)[0], setting.alpha, model))
    n = min(len(order), 1 + (kept if model.risk == "lfnr" else len(order) - kept))
    k = order[n - 1]
    if not isinstance(law := model.each_stream[k - 1].laws(len(rows))[0], Normal):
        return None
    for side in (-1, 1):
        with suppress(ValueError):  # no crossing on this side
            ends = sorted([rows[-1][k - 1], float(law.mean + 7 * side * law.sd)])
            x = brentq(excess, ends[0], ends[1], (k, n), xtol=1e-13 * float(law.sd))
            return [*rows[:-1], [*rows[-1][: k - 1], x, *rows[-1][k:]]]
    return None


def _long_runs(draws: _Draws) -> Iterator[Table]:
    """Healthy streams that last, and one whose W goes up to 1 and comes down again while the others carry it."""
    length = draws.affordable(300)
    yield draws.table(length, 0, 0.9)
    tau = draws.change_points(length, 0)

    def mood(k: int, t: int) -> int:
        if t > 0.8 * length:
            return 0
        return -1 if k == 0 and t <= length // 4 else 1

    yield [[draws.observation(k, t, tau[k], mood(k, t)) for k in range(len(tau))] for t in range(1, length + 1)]
