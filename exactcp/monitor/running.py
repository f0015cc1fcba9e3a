"""`run`: T* on a file of observations, exactly for discrete laws and in floats otherwise."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import isfinite, nan
from os import PathLike
from typing import Any

from exactcp.base import progress
from exactcp.base.displayed import Displayed
from exactcp.base.errors import ImpossibleOutcomeError, InputError, located
from exactcp.base.files import StrPath
from exactcp.base.limits import MAX_RUN_WORK
from exactcp.base.spreadsheet import Row, read_sheet
from exactcp.base.table import Cell, Table
from exactcp.base.text import counted, exact, marked, quoted
from exactcp.model.model import Model
from exactcp.model.numbers import Number, sequence
from exactcp.model.store import ModelLike, load_model
from exactcp.monitor.cells import missing, number, place
from exactcp.monitor.layout import Layout, find_layout
from exactcp.monitor.rational import Step, exact_steps

_WIDEST = 12  # streams whose W the text form shows


@dataclass(frozen=True, repr=False)
class Run(Displayed):
    """`stop[k - 1]` is T_k, or None for a stream still active. `steps` ends once no stream is left."""

    model: Model
    names: tuple[str, ...]
    exact: bool
    steps: tuple[Step, ...]
    stop: tuple[int | None, ...]
    first_row: int
    """The row of the data that was read as t = 1."""

    def _table(self, show: Callable[[Fraction | float], Cell], streams: int) -> Table:
        labels = [name or str(k) for k, name in enumerate(self.names, 1)]
        rows = []
        for t, (w, risk, dropped) in enumerate(self.steps, 1):
            cells = (show(w[k]) if k in w else None for k in range(1, streams + 1))
            rows.append((t, *cells, show(risk), len(w) - len(dropped), ", ".join(labels[k - 1] for k in dropped)))
        titles = (f"W({label})" for label in labels[:streams])
        return Table(("t", *titles, self.model.risk.upper(), "kept", "dropped"), tuple(rows))

    def table(self) -> Table:
        """A row per time, with a column of W per stream."""
        return self._table(lambda value: value, self.model.size)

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
        head = {"format": "exactcp.run/1", "stop": list(self.stop), "names": list(self.names)}
        return head | {"exact": self.exact, "steps": steps}

    def to_text(self, *, full: bool = False) -> str:
        """What `exactcp run` prints."""

        def short(value: Fraction | float) -> Cell:
            return marked(value, 4) if isinstance(value, Fraction) and value.denominator > 999 and not full else value

        shown = self.model.size if full or self.model.size <= _WIDEST else 0
        lines = [f"{counted(self.stop.count(None), 'stream')} of {self.model.size:,} still active."]
        lines.append(f"Row {self.first_row} is t = 1.")
        lines.append("Every decision is exact." if self.exact else "Computed in floating point.")
        if not shown:
            lines.append("For each stream's W, use --full, --json or --format csv.")
        return f"{self.model}\n\n{self._table(short, shown).to_text(full=full)}\n\n{' '.join(lines)}"


def run(
    model: ModelLike,
    data: StrPath | Iterable[Sequence[float | None]],
    *,
    alpha: Number | None = None,
    floats: bool = False,
    max_work: int = MAX_RUN_WORK,
) -> Run:
    """Apply T* to a CSV file, or to rows of observations with None for a dropped stream.

    Every row is used, whatever the model's horizon. `floats` asks for floating point on a discrete model.
    """
    model = load_model(model, alpha=alpha)
    with located(source=str(data) if isinstance(data, str | PathLike) else ""):
        if isinstance(data, str | PathLike):
            layout = find_layout(read_sheet(data, megabytes=256), model)
        else:
            layout = _from_rows(data, model)
        _check_decimal_marks(layout)
        exactly = model.discrete and not floats
        advance = exact_steps(model, len(layout.rows), max_work) if exactly else _floating(model)
        steps, stop = list[Step](), dict.fromkeys(range(1, model.size + 1), 0)
        for t, row in enumerate(layout.rows, 1):
            progress.report("Applying the procedure", t, len(layout.rows))
            if not (active := [k for k, time in stop.items() if not time]):
                break
            try:
                steps.append(advance({k: _value(row, layout.columns[k - 1], k) for k in active}))
            except ImpossibleOutcomeError as error:
                hint = "" if layout.has_header or t > 1 else ' If this row is a header, give names such as "s1".'
                problem = f"{error.problem} Correct the value or the model.{hint}"
                raise InputError(problem, place(row, layout.columns[error.stream - 1])) from None
            stop |= dict.fromkeys(steps[-1].dropped, t)
    return Run(
        model,
        tuple(layout.names),
        exactly,
        tuple(steps),
        tuple(t or None for t in stop.values()),
        layout.rows[0].number if layout.rows else 1,
    )


def _from_rows(data: object, model: Model) -> Layout:
    rows = []
    for t, row in enumerate(sequence(data.to_numpy() if hasattr(data, "to_numpy") else data, "data"), 1):
        cells = ["" if x is None else str(x) for x in sequence(row, f"row {t}")]
        if len(cells) != model.size:
            raise InputError(f"has {counted(len(cells), 'value')}. Give {model.size}, one per stream.", f"row {t}")
        rows.append(Row(t, cells))
    return Layout(rows, list(range(model.size)), [stream.name for stream in model.each_stream], True)


def _check_decimal_marks(layout: Layout) -> None:
    """A comma could be a separator of thousands."""
    cells = [(row.cells[column], row, column) for row in layout.rows for column in layout.columns]
    commas, points = ([cell for cell in cells if mark in cell[0] and number(cell[0]) is not None] for mark in ",.")
    if commas and points:
        problem = f"is ambiguous: it has a comma, and {place(*points[0][1:])} a point. Use one decimal mark."
        raise InputError(problem, place(*commas[0][1:]))
    if commas and layout.separator != ";" and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell[0]) for cell in commas):
        problem = f"{quoted(commas[0][0])} is ambiguous. Use a decimal point, and no separator of thousands."
        raise InputError(problem, place(*commas[0][1:]))


def _value(row: Row, column: int, stream: int) -> Decimal:
    cell = row.cells[column]
    if missing(cell):
        raise InputError(f"has no value, but stream {stream} is still active. Fill it in.", place(row, column))
    if (value := number(cell)) is None or not isfinite(value):
        raise InputError(f"{quoted(cell)} is not a finite number. Correct it.", place(row, column))
    return value


def _floating(model: Model) -> Callable[[dict[int, Decimal]], Step]:
    from exactcp.fast.detector import Detector

    detector = Detector(model)

    def advance(shown: dict[int, Decimal]) -> Step:
        dropped = detector.step([float(shown.get(k, nan)) for k in range(1, model.size + 1)])
        w = detector.posterior.tolist()
        return Step({k: w[k - 1] for k in shown}, detector.risk, tuple(dropped.tolist()))

    return advance
