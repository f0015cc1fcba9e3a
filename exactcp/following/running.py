"""`run`: a procedure on a table of observations, exactly for discrete laws and in floats otherwise."""

from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from typing import Any

from exactcp.base import progress
from exactcp.base.displayed import Part, Plotted
from exactcp.base.errors import ImpossibleOutcomeError, InputError, located
from exactcp.base.limits import MAX_CELLS, MAX_RUN_WORK
from exactcp.base.table import Table
from exactcp.base.text import counted, exact, printable
from exactcp.data.layout import read_layout
from exactcp.following.names import ProcedureLike, procedure_for
from exactcp.following.stepping import Step, exact_steps, float_steps
from exactcp.model.model import Model
from exactcp.model.numbers import Number, size_limit
from exactcp.model.store import ModelLike, load_model

_WIDEST = 12  # streams whose W the text form shows


@dataclass(frozen=True, repr=False)
class Run(Plotted):
    """`stop[k - 1]` is T_k, or None for a stream still active. `steps` ends once no stream is left."""

    model: Model
    names: tuple[str, ...]
    exact: bool
    steps: tuple[Step, ...]
    stop: tuple[int | None, ...]
    first_row: int
    """The row of the data that was read as t = 1."""
    times: tuple[str, ...] = ()
    """What the data call each step, if they say more than its number."""
    notes: tuple[str, ...] = ()
    """How the data were read: where position decided, and what was passed over."""
    procedure: str = "T*"

    def _table(self, streams: int) -> Table:
        labels = [name or str(k) for k, name in enumerate(self.names, 1)]
        rows = []
        for t, (w, risk, dropped) in enumerate(self.steps, 1):
            cells = (w.get(k) for k in range(1, streams + 1))
            gone = ", ".join(labels[k - 1] for k in dropped)
            rows.append((t, *self.times[t - 1 : t], *cells, risk, len(w) - len(dropped), gone))
        titles = (f"W({label})" for label in labels[:streams])
        clocks = ("t", "time") if self.times else ("t",)
        return Table((*clocks, *titles, self.model.risk.upper(), "kept", "dropped"), tuple(rows))

    def _first_violation(self) -> int | None:
        level = self.model.alpha if self.exact else float(self.model.alpha) * (1 + 1e-10)
        return next((t for t, step in enumerate(self.steps, 1) if step.risk > level), None)

    def table(self) -> Table:
        """A row per time, with a column of W per stream."""
        return self._table(self.model.size)

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp run --json` prints."""

        def plain(value: Fraction | float) -> str | float:
            return exact(value) if isinstance(value, Fraction) else value

        steps = [
            {
                "w": [plain(w[k]) if k in w else None for k in range(1, self.model.size + 1)],
                self.model.risk: plain(risk),
                "dropped": list(dropped),
            }
            for w, risk, dropped in self.steps
        ]
        head = {
            "format": "exactcp.run/1",
            "stop": list(self.stop),
            "names": list(self.names),
            "procedure": self.procedure,
        }
        return head | {"exact": self.exact, "steps": steps, "times": list(self.times), "notes": list(self.notes)}

    def _parts(self, full: bool) -> list[Part]:
        shown = self.model.size if full or self.model.size <= _WIDEST else 0
        lines = [f"{counted(self.stop.count(None), 'stream')} of {self.model.size:,} still active."]
        lines.append(f"Row {self.first_row} is t = 1.")
        lines.append("Every decision is exact." if self.exact else "Computed in floating point.")
        if broken := self._first_violation():
            lines.append(f"The {self.model.risk.upper()} is above alpha, first at t = {broken}.")
        if not shown:
            lines.append("For each stream's W, use --full, --json or --format csv.")
        title = f"{self.model}\nProcedure: {printable(self.procedure)}"
        return [title, self._table(shown), " ".join(lines), *self.notes]


def run(
    model: ModelLike,
    data: object,
    *,
    alpha: Number | None = None,
    floats: bool = False,
    max_work: int = MAX_RUN_WORK,
    max_cells: int = MAX_CELLS,
    procedure: ProcedureLike | None = None,
    horizon: int | None = None,
) -> Run:
    """Apply a procedure, by default T*, to a CSV or .xlsx file, a data frame, a dict of columns, or a list of rows.

    Every row is used. The horizon matters only to a procedure that is made for one. `floats` asks for floating
    point on a discrete model.
    """
    model, max_work = load_model(model, alpha=alpha, horizon=horizon), size_limit(max_work, "max_work")
    rule = procedure_for(procedure, model)
    exactly, steps = model.discrete and not floats, list[Step]()
    with located(source=str(data) if isinstance(data, str | PathLike) else ""):
        layout = read_layout(data, model, size_limit(max_cells, "max_cells"))
        try:
            for step in (exact_steps if exactly else float_steps)(model, rule, layout, max_work):
                steps.append(step)
                progress.report("Applying the procedure", len(steps), len(layout.rows))
        except ImpossibleOutcomeError as error:
            hint = ' If this row is a header, give names such as "s1".' if layout.may_lack_header and not steps else ""
            problem = f"{error.problem} Correct the value or the model.{hint}"
            raise InputError(problem, layout.place(len(steps) + 1, error.stream)) from None
    stop = {k: t for t, step in enumerate(steps, 1) for k in step.dropped}
    return Run(
        model,
        tuple(layout.names),
        exactly,
        tuple(steps),
        tuple(stop.get(k) for k in range(1, model.size + 1)),
        layout.rows[0].number if layout.rows else 1,
        tuple(layout.times[: len(steps)]),
        tuple(layout.notes),
        rule.name,
    )
