"""`simulate`: seeded replications of T* and of the limiting procedure, with standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from exactcp.base import progress
from exactcp.base.displayed import Displayed
from exactcp.base.errors import ExactcpError, InputError, LimitError, nearest
from exactcp.base.limits import MAX_FILTER_STATES, MAX_UPDATES
from exactcp.base.parallel import in_order
from exactcp.base.table import Cell, Table
from exactcp.base.text import counted, quoted, wrapped
from exactcp.fast import posterior
from exactcp.fast.floats import Floats, Ints, Kinds
from exactcp.fast.hazards import hazard_terms
from exactcp.fast.likelihood import Laws
from exactcp.fast.limiting import MAX_HORIZON, thresholds
from exactcp.fast.selection import mean_over, to_drop
from exactcp.model.model import Model
from exactcp.model.numbers import Number, size_limit, whole
from exactcp.model.priors import Geometric, Prior
from exactcp.model.schema import to_dict
from exactcp.model.store import ModelLike, builtin_model, load_model

METRICS = ("fnp", "lfnr", "active", "utilization", "run_length")
PROCEDURES = ("proposed", "limiting")
_BATCH = 2**16  # stream states per task: few enough to stay in the cache

Series = dict[str, dict[str, tuple[float, ...]]]


@dataclass(frozen=True, repr=False)
class Simulation(Displayed):
    """`mean[procedure][metric][t - 1]` and its standard error, for each metric in FNP_t, LFNR_t, |S_t|, U_t
    and RL_t, which are named "fnp", "lfnr", "active", "utilization" and "run_length".
    """

    model: Model
    replications: int
    seed: int
    mean: Series
    standard_error: Series
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        """A row per procedure and time."""
        columns = [name for metric in METRICS for name in (metric, f"{metric}_se")]
        rows: list[tuple[Cell, ...]] = []
        for name, means in self.mean.items():
            series: list[tuple[float, ...]] = [
                values for m in METRICS for values in (means[m], self.standard_error[name][m])
            ]
            rows += [(name, t, *row) for t, row in enumerate(zip(*series, strict=True), 1)]
        return Table(("procedure", "t", *columns), tuple(rows))

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp simulate --json` prints."""
        head = {"format": "exactcp.simulation/1", "model": to_dict(self.model)}
        return head | {key: getattr(self, key) for key in ("replications", "seed", "mean", "standard_error", "notes")}

    def to_text(self, *, full: bool = False) -> str:
        """What `exactcp simulate` prints."""
        title = f"Means over {counted(self.replications, 'replication')} with seed {self.seed}"
        head = f"{self.model}\n{title}, each with its standard error (se)."
        return "\n\n".join([head, self.table().to_text(), *map(wrapped, self.notes)])


def simulate(
    model: ModelLike,
    *,
    replications: int = 1000,
    seed: int = 0,
    procedures: Sequence[str] | None = None,
    alpha: Number | None = None,
    horizon: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    max_updates: int = MAX_UPDATES,
) -> Simulation:
    """Run the procedures on the same random data. The result does not depend on the number of workers.

    By default they are "proposed" and, for model M_s with normal laws under LFNR, "limiting".
    """
    model = load_model(model, alpha=alpha, horizon=horizon)
    replications, seed = whole(replications, "replications", least=2), whole(seed, "seed", most=2**63)
    horizon = model.require_horizon()
    states = posterior.states(model, horizon)
    if horizon > MAX_HORIZON or states > MAX_FILTER_STATES:
        raise LimitError(
            f"the simulation is past the fixed limit of horizon {MAX_HORIZON:,} and {MAX_FILTER_STATES:,} "
            "stream states (one per stream and value of a dependent prior). Use fewer streams or a lower --horizon."
        )
    if replications * horizon * states > size_limit(max_updates, "max_updates"):
        raise LimitError(
            f"the simulation is past the limit of {max_updates:,} updates of a posterior. Use fewer "
            "--replications, or raise the limit with --max-updates (in Python, max_updates=)."
        )
    notes = []
    try:
        rules = _rules(model, procedures)
    except ExactcpError as error:
        if procedures:
            raise
        rules = {"proposed": None}
        notes.append(f"The limiting procedure is left out, since its thresholds cannot be computed: {error}")
    rows = max(1, _BATCH // states)
    starts, sums, done = range(0, replications, rows), np.zeros((2, len(rules), len(METRICS), horizon)), 0
    tasks = ((first, min(rows, replications - first)) for first in starts)
    with in_order(
        partial(_batch, model, list(rules.values()), seed), tasks, min(workers, len(starts)), scheduler
    ) as batches:
        for count, (mean, squares) in batches:  # pooled without subtracting large sums of squares
            step = mean - sums[0]
            sums += step * count / (done + count), squares + step**2 * done * count / (done + count)
            progress.report("Simulating", done := done + count, replications)

    def named(values: Floats) -> Series:
        rows = (dict(zip(METRICS, map(tuple, table), strict=True)) for table in values.tolist())
        return dict(zip(rules, rows, strict=True))

    errors = np.sqrt(sums[1] / (done * (done - 1)))
    return Simulation(model, replications, seed, named(sums[0]), named(errors), tuple(notes))


def section_6_models() -> list[Model]:
    """The four settings of the paper's Section 6, in the order of its figures, each to horizon 2 / theta."""
    base = builtin_model("section6")
    return [
        replace(
            base,
            streams=(replace(base.streams[0], count=count, prior=Geometric(theta)),),
            horizon=horizon,
            name=f"K = {count}, theta = {theta}",
        )
        for count in (50, 500)
        for theta, horizon in (("0.01", 200), ("0.05", 40))
    ]


def _rules(model: Model, names: Sequence[str] | None) -> dict[str, Sequence[float] | None]:
    """Each procedure's thresholds, or None for T*."""
    stream = model.streams[0]
    limit_exists = model.is_m_s and model.risk == "lfnr" and not model.discrete and stream.pre[0] != stream.post[0]
    names = [names] if isinstance(names, str) else names or PROCEDURES[: 1 + limit_exists]
    for name in names:
        if name not in PROCEDURES:
            raise InputError(f"{quoted(name)} cannot be simulated. {nearest(str(name), PROCEDURES)}", "procedure")
    if "limiting" in names and not limit_exists:
        problem = 'needs model M_s under LFNR, with two different normal laws (Assumption A1). Use "proposed".'
        raise InputError(f'"limiting" {problem}', "procedure", model.source)
    return {name: _usable_thresholds(model) if name == "limiting" else None for name in names}


def _usable_thresholds(model: Model) -> Sequence[float]:
    limit = thresholds(model)
    if any(level > 1 - 1e-12 for level, left in zip(limit.lambdas, limit.active_fraction, strict=True) if left < 0.999):
        raise LimitError("a threshold is within the rounding limit of 1. Use laws that differ less.")
    return limit.lambdas


def change_points(model: Model, random: np.random.Generator, shape: tuple[int, int]) -> Ints:
    """Random change points, with the horizon standing for every later one."""
    horizon = model.require_horizon()

    def draw(prior: Prior, uniform: Floats) -> Ints:
        tails = np.cumprod([1 - hazard_terms(prior, t)[0] for t in range(horizon)])
        return np.searchsorted(1 - tails, uniform, side="right")

    if model.joint:
        taus = [[horizon if t is None else t for t in tau] for tau, _ in model.joint.rows]
        return np.asarray(random.choice(taus, shape[0], p=[float(mass) for _, mass in model.joint.rows]))
    uniform = random.random(shape)
    if change := model.common_change:
        return np.where(uniform < float(change.eta), draw(change.prior, random.random((shape[0], 1))), horizon)
    kinds, tau = Kinds(model, lambda stream: stream.prior), np.empty(shape, dtype=np.intp)
    for kind, prior in enumerate(filter(None, kinds.distinct)):
        columns = np.broadcast_to(kinds.index == kind, model.size)
        tau[:, columns] = draw(prior, uniform[:, columns])
    return tau


def _batch(
    model: Model, rules: list[Sequence[float] | None], seed: int, task: tuple[int, int]
) -> tuple[int, tuple[Floats, Floats]]:
    """The number of replications, and by rule, metric and time their mean and sum of squared deviations."""
    (first, count), horizon, laws = task, model.require_horizon(), Laws(model)
    random = np.random.default_rng([seed, first])
    tau = change_points(model, random, (count, model.size))
    filters = [posterior.start(model, count) for _ in rules]
    active = np.ones((len(rules), *tau.shape), dtype=bool)
    now = np.zeros((len(rules), len(METRICS), count))
    mean, squares = np.zeros((2, len(rules), len(METRICS), horizon))
    for t in range(1, horizon + 1):
        changed = tau < t
        now[:, 2] = np.count_nonzero(active, axis=2)
        now[:, 3] += now[:, 2]
        now[:, 4] += np.count_nonzero(active & ~changed, axis=2)
        mean[:, :, t - 1], squares[:, :, t - 1] = now.mean(axis=2), now.var(axis=2) * count
        if t == horizon or not now[:, 2].any():
            continue
        log_ratio = laws.at(t).log_ratio(laws.at(t).draw(random, changed))
        for i, rule in enumerate(rules):
            w, filters[i] = filters[i].observe(log_ratio)
            dropped = to_drop(w, float(model.alpha), model.risk) if rule is None else w > rule[t - 1]
            filters[i].drop(dropped)
            active[i] &= ~dropped
            now[i, :2] = mean_over(changed, active[i]), mean_over(w, active[i])
    return count, (mean, squares)
