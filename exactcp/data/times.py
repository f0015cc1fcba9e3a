"""The time columns. They label the rows, and catch rows that are missing, out of order, or not data."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row
from exactcp.base.text import quoted
from exactcp.data.cells import counts_up, number
from exactcp.data.matching import StreamNames

_TITLE = re.compile(r"(t|time|timestamp|step|date|datetime|day|week|month|year|period|index|row|unnamed: 0)\b.*")
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average)s?:?", re.IGNORECASE)
_DAYS = (
    "%Y %m %d",
    "%Y %m",
    "%b %Y",
    *(f"{day} {year}" for day in ("%d %m", "%m %d", "%d %b", "%b %d") for year in ("%Y", "%y")),
)
_CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p")
_FORMATS = (*_DAYS, *_CLOCKS, *(f"{day} {clock}" for day in _DAYS for clock in _CLOCKS))


def is_time_title(title: str) -> bool:
    """Whether a title is a word for time."""
    return bool(_TITLE.fullmatch(title.casefold()))


def titled_clocks(titles: dict[int, str], streams: StreamNames) -> list[int]:
    """The one or two columns whose titles say that they hold the time. More, as "day 1" to "day 9", are streams."""
    clocks = [c for c, title in titles.items() if is_time_title(title) and not streams.nearly_named(title)]
    return clocks if len(clocks) <= 2 and (len(clocks) < len(titles) or len(titles) == 1) else []


def time_labels(rows: list[Row], columns: list[int]) -> list[str]:
    """What the data call each time, unless they only count the rows."""
    columns = [c for c in columns if not counts_up([row.cells[c] for row in rows])]
    labels = [" ".join(row.cells[c] for c in columns) for row in rows] if columns else []
    days = [re.fullmatch(r"(\d{4}-\d\d-\d\d)[ T]00:00:00(\.0+)?", label) for label in labels]
    return [day[1] for day in days if day] if all(days) else labels


def in_order(labels: list[str]) -> list[str]:
    """Times in ascending order, if they are numbers or ISO dates. Any others stay as they came."""
    if all(number(label) is not None for label in labels):
        return sorted(labels, key=lambda label: number(label) or 0)
    with suppress(ValueError, TypeError):
        return sorted(labels, key=datetime.fromisoformat)
    return labels


def check_times(rows: list[Row], columns: list[int], origin: Callable[[int, int], str]) -> None:
    """Numbers must rise in equal steps. Dates, which may be split over two columns, must rise."""
    for column in columns:
        _check_one_kind(rows, column, origin)
    column = next((c for c in reversed(columns) if number(rows[0].cells[c]) is not None), columns[0])
    if number(rows[0].cells[column]) is not None:
        wrong = _uneven([number(row.cells[column]) or Decimal(0) for row in rows])
    else:
        labels = [" ".join(row.cells[c] for c in columns) for row in rows]
        repeated = [i for i, (a, b) in enumerate(pairwise(labels), 1) if a == b]
        wrong = repeated or min(_descents(labels), key=len, default=[])
    if wrong:
        raise InputError(
            f"the time {quoted(rows[wrong[0]].cells[column])} is out of step. Give one row per time, oldest first. "
            "If the rows are right as they stand, remove the time column.",
            origin(wrong[0], column),
        )


def _uneven(times: list[Decimal]) -> list[int]:
    """The rows that do not follow at the usual step. Times with decimals may have been rounded."""
    steps = [b - a for a, b in pairwise(times)]
    usual, slack = min(steps, key=abs, default=Decimal(0)), Decimal(0)
    if any(time != time.to_integral_value() for time in times):
        last_digit = Decimal(1).scaleb(min(int(time.as_tuple().exponent) for time in times))
        slack = min(usual / 4, max(last_digit, usual / 8))  # months differ by an eighth, a gap by a whole step
    elif all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?", str(time)) for time in times):
        return [i for i, step in enumerate(steps, 1) if step <= 0]  # dates, such as 20260131
    return [i for i, step in enumerate(steps, 1) if step <= 0 or abs(step - usual) > slack]


def _check_one_kind(rows: list[Row], column: int, origin: Callable[[int, int], str]) -> None:
    cells = [row.cells[column] for row in rows]
    numbered, dated = any(number(cell) is not None for cell in cells), any(re.search(r"\d", cell) for cell in cells)
    for i, cell in enumerate(cells):
        if numbered:
            odd = (time := number(cell)) is None or abs(time.adjusted()) > 300 or len(cell) > 100
        else:
            odd = dated and not re.search(r"\d", cell)
        if odd or not cell or _SUMMARY.fullmatch(cell):
            raise InputError(f"{quoted(cell)} is not a time. Correct it, or remove the row.", origin(i, column))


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
