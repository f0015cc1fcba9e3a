"""Which rows of a data file are observations, and which column is which stream.

A wrong guess here would shift times or streams and still give an answer. So whatever can be read in two ways
is refused, with the way to make it plain.
"""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row, Sheet
from exactcp.base.text import counted, quoted
from exactcp.model.model import Model

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "."}
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,9})?", re.ASCII)
_TIME = re.compile(r"(t|time|timestamp|step|date|datetime|day|week|month|year|period|index|row|unnamed: 0)\b.*")
_COMMENT = re.compile(r"#(?![A-Z]+[/!?])")  # but #DIV/0! and its like are a spreadsheet's errors
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average)s?:?", re.IGNORECASE)
_HEADER = 'Add a header row that names the streams, with "time" above a time column.'


def missing(cell: str) -> bool:
    """Whether a cell says that nothing was observed."""
    return cell.lower() in _MISSING


def number(cell: str) -> Decimal | None:
    """The number in a cell, written with a decimal point or comma."""
    text = {"true": "1", "false": "0"}.get(cell.lower(), cell.replace("\N{MINUS SIGN}", "-"))
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def place(row: Row, column: int) -> str:
    """A cell, as an error names it."""
    return f"row {row.number}, column {column + 1}"


@dataclass(frozen=True)
class Layout:
    """The rows for t = 1, 2, ..., padded to one length, and each stream's column and name."""

    rows: list[Row]
    columns: list[int]
    names: list[str]
    has_header: bool
    separator: str = ""


def find_layout(sheet: Sheet, model: Model) -> Layout:
    """Set aside title rows, the header and the time column."""
    header, rows = _split(sheet.rows, model)
    if not rows:
        raise InputError("has no observations. Give a row per time and a column per stream.")
    titles = header.cells if header else []
    if sheet.separator == "," and model.size == 1 and not model.discrete and len(titles) < 2:
        rows = _lone_decimals(rows)
    if sheet.separator != "," and len(titles) == model.size == len(rows[0].cells) - 1 and all(rows[0].cells):
        titles = ["", *titles]  # R's write.table puts no title above its row names
    width = max(len(titles), *(len(row.cells) for row in rows))
    titles, rows = _padded(titles, width), [Row(n, _padded(cells, width)) for n, cells in rows]
    used = [c for c in range(width) if titles[c] or any(row.cells[c] for row in rows)]
    if len(used) < model.size:  # a blank column stands for a stream whose values are missing
        used = list(range(width))
    clocks = _time_columns(rows, titles, used, model, has_header=bool(header))
    columns = [c for c in used if c not in clocks]
    if len(columns) != model.size:
        raise _wrong_width(rows, columns, model, sheet.separator)
    for column in clocks:
        _check_times(rows, column)
    if not header:
        _check_unambiguous(rows, columns, model, timed=bool(clocks))
    if model.size == 1 and not clocks:
        _check_no_gap(rows, columns[0])
    columns = _by_name(columns, titles, model)
    names = [titles[c] or stream.name for c, stream in zip(columns, model.each_stream, strict=True)]
    return Layout(rows, columns, names, bool(header), sheet.separator)


def _lone_decimals(rows: list[Row]) -> list[Row]:
    """A spreadsheet saves one column with decimal commas unquoted, so that it looks like two."""
    joined = [Row(n, [",".join(cells)]) for n, cells in rows]
    if all(len(row.cells) == 1 for row in rows) or not all(re.fullmatch(r"-?\d+(,\d+)?", r.cells[0]) for r in joined):
        return rows
    if _counts([row.cells[0] for row in rows]):
        raise InputError(
            f"is ambiguous: it could be time, or come before a decimal comma. {_HEADER}", place(rows[0], 0)
        )
    return joined


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _split(rows: list[Row], model: Model) -> tuple[Row | None, list[Row]]:
    """The header, and the rows from the first that holds observations."""
    names = {stream.name.casefold() for stream in model.streams if stream.name}

    def is_words(cells: list[str]) -> bool:
        filled = [cell for cell in cells if not missing(cell)]
        if not filled or (re.match(r"[+-]?\.?\d", filled[0]) and filled[0].casefold() not in names):
            return bool(filled) and all(re.search(r"[^\W\d_]{2}", cell) for cell in filled)
        if _COMMENT.match(filled[0]) or (len(filled) < model.size and number(filled[0]) is None):
            return True  # a comment or a title
        return all(number(cell) is None or cell.casefold() in names for cell in filled) or filled[0].lower() in (
            "t",
            "time",
            "date",
            "step",
        )

    first = next((i for i, row in enumerate(rows) if not is_words(row.cells)), len(rows))
    full = [row for row in rows[:first] if sum(map(bool, row.cells)) >= model.size]
    full = [row for row in full if sum(map(bool, row.cells)) <= max(len(r.cells) for r in rows[first:] or [row])]
    if first < len(rows) and rows[first].cells[0] == "" and _counts(rows[first].cells[1:]) and not full:
        later = [row.cells[0] for row in rows[first + 1 :]]
        if later and all(later):  # a blank corner, then streams called 0, 1, 2, as pandas writes
            return rows[first], rows[first + 1 :]
    return (full[-1] if full else None), rows[first:]


def _counts(cells: list[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


def _time_columns(rows: list[Row], titles: list[str], used: list[int], model: Model, *, has_header: bool) -> list[int]:
    names = {stream.name.casefold() for stream in model.streams if stream.name}
    named = [c for c in used if _TIME.fullmatch(titles[c].casefold()) and titles[c].casefold() not in names]
    clocks = named if (len(named) <= 2 and len(named) < len(used)) or len(used) == 1 else []
    if len(used) - len(clocks) == model.size + 1 and used[0] not in clocks:
        cells = [row.cells[used[0]] for row in rows]
        labels = all(re.search(r"\d[-/:.]\d+[-/:.]\d|\d:\d", cell) for cell in cells)
        counter = _counts([str(number(cell)).removesuffix(".0") for cell in cells])
        # Too few rows of 0, 1 could as well be one stream too many.
        if labels or (has_header and not titles[used[0]]) or (counter and (len(rows) > 2 or "2" in cells)):
            clocks = [used[0], *clocks]
    return clocks


def _wrong_width(rows: list[Row], columns: list[int], model: Model, separator: str) -> InputError:
    counts = Counter(sum(bool(row.cells[c]) for c in columns[model.size :]) for row in rows)
    odd = next((row for row in rows if any(row.cells[c] for c in columns[model.size :])), rows[0])
    problem = f"{counted(len(columns), 'column')} of values for {counted(model.size, 'stream')}."
    remedy = f"Give one column per stream. {_HEADER}" if len(counts) == 1 or not counts[0] else "Remove the extra cell."
    if separator == "," and len(columns) > model.size and not model.discrete:
        remedy += " If decimals are written with commas, separate the columns with semicolons."
    return InputError(
        f"the file has {problem} {remedy}",
        place(odd, columns[model.size] if len(columns) > model.size else len(odd.cells)),
    )


def _check_times(rows: list[Row], column: int) -> None:
    """Rows must ascend in equal steps, or else a row is missing or out of order."""
    values = [number(row.cells[column]) for row in rows]
    if None in values:
        _check_labels(rows, column)
        return
    steps = [b - a for a, b in pairwise(value or Decimal(0) for value in values)]
    for row, step in zip(rows[1:], steps, strict=True):
        if step <= 0 or step != min(steps, key=abs):
            raise _out_of_step(row, column)


def _check_labels(rows: list[Row], column: int) -> None:
    """Dates and other labels must be of one kind, and ascend where that can be told."""
    cells = [row.cells[column] for row in rows]
    numbered, dated = any(number(cell) is not None for cell in cells), any(re.search(r"\d", cell) for cell in cells)
    for row, cell in zip(rows, cells, strict=True):
        odd = number(cell) is None if numbered else dated and not re.search(r"\d", cell)
        if odd or not cell or _SUMMARY.fullmatch(cell):
            raise InputError(f"{quoted(cell)} is not a time. Correct it, or remove the row.", place(row, column))
    for row, (before, cell) in zip(rows[1:], pairwise(cells), strict=True):
        if before == cell or (before > cell and all(re.match(r"\d{4}-\d\d-\d\d", day) for day in (before, cell))):
            raise _out_of_step(row, column)


def _out_of_step(row: Row, column: int) -> InputError:
    problem = f"the time {quoted(row.cells[column])} is out of step. Give one row per time, in order, with no gap."
    return InputError(problem, place(row, column))


def _check_unambiguous(rows: list[Row], columns: list[int], model: Model, *, timed: bool) -> None:
    """Normal observations that count 1, 2, 3 are more likely a header or a time column than data."""
    if model.discrete:
        return
    if model.size > 1 and _counts([rows[0].cells[c] for c in columns]):
        raise InputError(f"is ambiguous: it could be a header or data. {_HEADER}", f"row {rows[0].number}")
    if not timed and len(rows) > 2 and _counts([row.cells[columns[0]] for row in rows]):
        raise InputError(f"is ambiguous: it could be time or a stream. {_HEADER}", place(rows[0], columns[0]))


def _check_no_gap(rows: list[Row], column: int) -> None:
    for before, row in pairwise(rows):
        if row.number > before.number + 1:
            problem = "is ambiguous: a blank row, or the one stream's missing value. Remove it, or add a time column."
            raise InputError(problem, place(Row(before.number + 1, []), column))


def _by_name(columns: list[int], titles: list[str], model: Model) -> list[int]:
    """Columns follow the model's order of streams, unless the header gives the streams' names in another."""
    names = [stream.name.casefold() for stream in model.each_stream]
    found = [titles[c].casefold() for c in columns]
    if all(names) and len(set(names)) == len(names) and set(names) == set(found):
        where = dict(zip(found, columns, strict=True))
        return [where[name] for name in names]
    known = set(filter(None, names))
    for column, name, title in zip(columns, names, found, strict=True):
        if title != name and title in known:
            problem = f"is called {quoted(titles[column])}, which the model has elsewhere. Match the model's names."
            raise InputError(problem, f"column {column + 1}")
    return columns
