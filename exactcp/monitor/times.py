"""The time column of a data file. Its only use is to catch rows that are missing, out of order, or not data."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row
from exactcp.base.text import quoted
from exactcp.monitor.cells import number, place

_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average)s?:?", re.IGNORECASE)
_DAYS = (
    "%Y %m %d",
    "%Y %m",
    "%b %Y",
    *(f"{day} {year}" for day in ("%d %m", "%m %d", "%d %b", "%b %d") for year in ("%Y", "%y")),
)
_CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p")
_FORMATS = (*_DAYS, *_CLOCKS, *(f"{day} {clock}" for day in _DAYS for clock in _CLOCKS))


def check_times(rows: list[Row], columns: list[int]) -> None:
    """Numbers must rise in equal steps. Dates, which may be split over two columns, must rise."""
    for column in columns:
        _check_one_kind(rows, column)
    column = next((c for c in reversed(columns) if number(rows[0].cells[c]) is not None), columns[0])
    if number(rows[0].cells[column]) is not None:
        steps = [b - a for a, b in pairwise(number(row.cells[column]) or Decimal(0) for row in rows)]
        usual = min(steps, key=abs, default=0)
        wrong = [i for i, step in enumerate(steps, 1) if step <= 0 or step != usual]
    else:
        labels = [" ".join(row.cells[c] for c in columns) for row in rows]
        repeated = [i for i, (a, b) in enumerate(pairwise(labels), 1) if a == b]
        wrong = repeated or min(_descents(labels), key=len, default=[])
    if wrong:
        raise InputError(
            f"the time {quoted(rows[wrong[0]].cells[column])} is out of step. Give one row per time, oldest first. "
            "If the rows are right as they stand, remove the time column.",
            place(rows[wrong[0]], column),
        )


def _check_one_kind(rows: list[Row], column: int) -> None:
    cells = [row.cells[column] for row in rows]
    numbered, dated = any(number(cell) is not None for cell in cells), any(re.search(r"\d", cell) for cell in cells)
    for row, cell in zip(rows, cells, strict=True):
        odd = number(cell) is None if numbered else dated and not re.search(r"\d", cell)
        if odd or not cell or _SUMMARY.fullmatch(cell):
            raise InputError(f"{quoted(cell)} is not a time. Correct it, or remove the row.", place(row, column))


def _descents(labels: list[str]) -> Iterator[list[int]]:
    """For each way of reading the labels as dates or times of day, the rows at which they go backwards."""
    with suppress(ValueError, TypeError):
        yield [i for i, (a, b) in enumerate(pairwise(map(datetime.fromisoformat, labels)), 1) if a >= b]
        return
    for form in _FORMATS:
        with suppress(ValueError):
            times = [datetime.strptime(re.sub(r"[-/., ]+", " ", label), form) for label in labels]
            gaps = [(b - a).total_seconds() for a, b in pairwise(times)]
            yield [
                i for i, gap in enumerate(gaps, 1) if gap <= 0 and not (form in _CLOCKS and gap < -43_200)
            ]  # midnight
