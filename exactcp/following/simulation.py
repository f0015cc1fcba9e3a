"""`simulate`: seeded replications of any procedures on the same data, with standard errors."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from exactcp.base import progress
from exactcp.base.displayed import Part, Plotted
from exactcp.base.errors import ExactcpError, InputError, LimitError
from exactcp.base.limits import MAX_FILTER_STATES, MAX_UPDATES
from exactcp.base.parallel import in_order
from exactcp.base.table import Cell, Table
from exactcp.base.text import counted, printable
from exactcp.fast import posterior
from exactcp.fast.limiting import MAX_HORIZON
from exactcp.following.follower import Follower
from exactcp.following.names import ProcedureLike, has_limit, labelled
from exactcp.following.replications import metrics_of, run_batch
from exactcp.model.floats import Floats
from exactcp.model.model import Model
from exactcp.model.numbers import Number, size_limit, whole
from exactcp.model.priors import Geometric
from exactcp.model.schema import to_dict
from exactcp.model.store import ModelLike, builtin_model, load_model
from exactcp.procedures.procedure import Procedure

_BATCH = 2**16  # stream states per task: few enough to stay in the cache
_MOST_PROCEDURES = 20

Metrics = dict[str, tuple[float, ...]]


class Difference(NamedTuple):
    """`procedure` less `baseline` on the same data, by metric and time."""

    procedure: str
    baseline: str
    mean: Metrics
    standard_error: Metrics


@dataclass(frozen=True, repr=False)
class Simulation(Plotted):
    """`mean[procedure][metric][t - 1]` and its standard error.

    The metrics FNP_t, LFNR_t, |S_t|, U_t and RL_t are named "fnp", "lfnr", "active", "utilization" and
    "run_length". Under LFDR there are "fdp", "lfdr" and "delay" too. "violated" is the share of replications in
    which some decision up to that of S_t has broken the level.
    """

    model: Model
    replications: int
    seed: int
    mean: dict[str, Metrics]
    standard_error: dict[str, Metrics]
    notes: tuple[str, ...] = ()
    differences: tuple[Difference, ...] = ()
    """For each pair of procedures."""

    def table(self) -> Table:
        """A row per procedure and time."""
        metrics = metrics_of(self.model)
        columns = [name for metric in metrics for name in (metric, f"{metric}_se")]
        rows: list[tuple[Cell, ...]] = []
        for name, means in self.mean.items():
            series = [values for m in metrics for values in (means[m], self.standard_error[name][m])]
            rows += [(name, t, *row) for t, row in enumerate(zip(*series, strict=True), 1)]
        return Table(("procedure", "t", *columns), tuple(rows))

    def summary(self) -> Table:
        """Each procedure and each difference at the horizon, and how often the level was broken."""
        goals = ("utilization", "run_length") if self.model.risk == "lfnr" else ("utilization", "delay")
        series = [(name, self.mean[name], self.standard_error[name]) for name in self.mean]
        series += [(f"{d.procedure} less {d.baseline}", d.mean, d.standard_error) for d in self.differences]
        rows = tuple(
            (name, *(with_error(mean[m][-1], error[m][-1]) for m in (*goals, "violated")))
            for name, mean, error in series
        )
        return Table((f"at t = {self.model.horizon}", *goals, "share that broke the level"), rows)

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp simulate --json` prints."""
        head = {"format": "exactcp.simulation/1", "model": to_dict(self.model)}
        keys = ("replications", "seed", "mean", "standard_error", "notes")
        return (
            head | {key: getattr(self, key) for key in keys} | {"differences": [d._asdict() for d in self.differences]}
        )

    def _parts(self, full: bool) -> list[Part]:
        title = f"Means over {counted(self.replications, 'replication')} with seed {self.seed}, ± standard errors."
        parts: list[Part] = [f"{self.model}\n{title}"]
        for name, means in self.mean.items():
            errors = self.standard_error[name]
            series = {m: list(map(with_error, means[m], errors[m])) for m in means if m != "violated"}
            parts += [f"Procedure: {printable(name)}", Table.by_time(series)]
        return [*parts, self.summary(), *self.notes]


@dataclass(frozen=True, repr=False)
class Study(Plotted):
    """Several simulations, shown as one result."""

    settings: list[Simulation]

    def table(self) -> Table:
        """A row per setting, procedure and time."""
        rows = ((part.model.name, *row) for part in self.settings for row in part.table().rows)
        return Table(("setting", *self.settings[0].table().columns), tuple(rows))

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp simulate --section-6 --json` prints."""
        return {"format": "exactcp.study/1", "settings": [part.to_dict() for part in self.settings]}

    def _parts(self, full: bool) -> list[Part]:
        return [part for setting in self.settings for part in setting._parts(full)]


def with_error(mean: float, error: float) -> str:
    """A mean to the second digit of its standard error."""
    if error < 1e-12 * max(1, abs(mean)):
        return f"{mean:.6g}"
    places = max(0, 1 - int(np.floor(np.log10(error))))
    return f"{mean:.{places}f} ± {error:.{places}f}"


def simulate(
    model: ModelLike,
    *,
    replications: int = 1000,
    seed: int = 0,
    procedures: Sequence[ProcedureLike] | ProcedureLike | None = None,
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
    check_size(model, replications, max_updates, weight=1)
    rules, notes = _procedures(
        model, [procedures] if isinstance(procedures, str) or callable(procedures) else procedures
    )
    if not all(Follower.start(model, procedure, 1).vectorised for procedure in rules.values()):
        check_size(model, replications, max_updates, weight=100)
    work = partial(run_batch, model, list(rules.values()), seed)
    if (workers != 1 or scheduler) and not _travels(work):
        workers, scheduler = 1, None
        notes.append("One process did all the work, since a procedure cannot be sent to others.")
    rows = max(1, _BATCH // posterior.states(model, model.require_horizon()))
    starts = range(0, replications, rows)
    tasks = ((first, min(rows, replications - first)) for first in starts)
    mean, squares, done = np.zeros(1), np.zeros(1), 0
    with in_order(work, tasks, min(workers, len(starts)), scheduler) as batches:
        for count, moments in batches:  # pooled without subtracting large sums of squares
            step = moments[0] - mean
            mean = mean + step * count / (done + count)
            squares = squares + (moments[1] + step**2 * done * count / (done + count))
            done += count
            progress.report("Simulating", done, replications)

    def named(values: Floats) -> list[Metrics]:
        return [dict(zip(metrics_of(model), map(tuple, table), strict=True)) for table in values.tolist()]

    means, errors = named(mean), named(np.sqrt(squares / (done * (done - 1))))
    pairs = enumerate(combinations(rules, 2), len(rules))
    differences = tuple(Difference(second, first, means[i], errors[i]) for i, (first, second) in pairs)
    by_name = (dict(zip(rules, series, strict=False)) for series in (means, errors))
    return Simulation(model, replications, seed, next(by_name), next(by_name), tuple(notes), differences)


def check_size(model: Model, replications: int, max_updates: int, weight: int) -> None:
    """Refuse a simulation that is too large, when each update counts `weight`."""
    horizon = model.require_horizon()
    if horizon > MAX_HORIZON or (states := posterior.states(model, horizon)) > MAX_FILTER_STATES:
        raise LimitError(
            f"the simulation is past the fixed limit of horizon {MAX_HORIZON:,} and {MAX_FILTER_STATES:,} "
            "stream states (one per stream and value of a dependent prior). Use fewer streams or a lower --horizon."
        )
    if weight * replications * horizon * states > size_limit(max_updates, "max_updates"):
        extra = f" (one that a function of the history sees counts {weight})" if weight > 1 else ""
        raise LimitError(
            f"the simulation is past the limit of {max_updates:,} updates of a posterior{extra}. Use fewer "
            "--replications, or raise the limit with --max-updates (in Python, max_updates=)."
        )


def _procedures(model: Model, given: Sequence[ProcedureLike] | None) -> tuple[dict[str, Procedure], list[str]]:
    """The procedures by name, and a note if one of the default ones had to be left out."""
    if given:
        if len(given) > _MOST_PROCEDURES:
            raise InputError(f"are past the limit of {_MOST_PROCEDURES} at once. Give fewer.", "procedures")
        return labelled(given, model), []
    try:
        return labelled(["proposed", "limiting"] if has_limit(model) else ["proposed"], model), []
    except ExactcpError as error:
        note = f"The limiting procedure is left out, since its thresholds cannot be computed: {error}"
        return labelled(["proposed"], model), [note]


def _travels(work: object) -> bool:
    try:
        pickle.dumps(work)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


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
