"""Which rows of a data file are observations, and which column is which stream.

A wrong guess here would shift times or streams and still give an answer. So whatever can be read in two ways
is refused, with the way to make it plain.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row, Sheet
from exactcp.base.text import counted, quoted
from exactcp.model.model import Model
from exactcp.monitor.cells import missing, number, place
from exactcp.monitor.times import check_times

_TIME = re.compile(r"(t|time|timestamp|step|date|datetime|day|week|month|year|period|index|row|unnamed: 0)\b.*")
# What stands for a number but is none: a spreadsheet's error, (0.5), 5%, an infinity, the letter O.
_DAMAGED = re.compile(r"#[A-Z]+[/!?].*|#+|[^\w#]*\d[\d.,]*\W+|[^\w#]+\d[\d.,]*\W*|(?i:[+-]?inf)|O")
_HEADER = 'Add a header row that names the streams, with "time" above a time column.'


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
        raise InputError("has no observations. Give a row of numbers per time, and a column per stream.")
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
        raise _wrong_width(rows, columns, [titles[c] for c in clocks], model, sheet.separator)
    if clocks:
        check_times(rows, clocks)
    if not model.discrete:
        _check_unambiguous(rows, columns, titles, model, timed=bool(clocks))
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


def _stream_names(model: Model) -> set[str]:
    return {stream.name.casefold() for stream in model.streams if stream.name}


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _split(rows: list[Row], model: Model) -> tuple[Row | None, list[Row]]:
    """The header, and the rows from the first that holds observations."""
    names = _stream_names(model)

    def is_words(cells: list[str]) -> bool:
        filled = [cell for cell in cells if not missing(cell)]
        if not filled or all(_DAMAGED.fullmatch(cell) for cell in filled):
            return False
        if re.match(r"[+-]?\.?\d", filled[0]) and filled[0].casefold() not in names:
            return all(re.search(r"[^\W\d_]{2}", cell) for cell in filled)  # a title such as "2026 audit"
        if filled[0].lower() in ("t", "time", "date", "step") or (
            filled[0][0] == "#" and not _DAMAGED.match(filled[0])
        ):
            return True
        title = len(filled) < model.size and number(filled[0]) is None and not _DAMAGED.fullmatch(filled[0])
        return title or all(number(cell) is None or cell.casefold() in names for cell in filled)

    first = next((i for i, row in enumerate(rows) if not is_words(row.cells)), len(rows))
    widest = max((len(row.cells) for row in rows[first:] or rows), default=0)
    full = [row for row in rows[:first] if model.size <= sum(map(bool, row.cells)) <= widest]
    if first < len(rows) and rows[first].cells[0] == "" and _counts(rows[first].cells[1:]) and not full:
        later = [row.cells[0] for row in rows[first + 1 :]]
        if later and all(later):  # a blank corner, then streams called 0, 1, 2, as pandas writes
            return rows[first], rows[first + 1 :]
    return (full[-1] if full else None), rows[first:]


def _counts(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells count up by one from one of the starts."""
    return any(cells == [str(i + start) for i in range(len(cells))] for start in starts)


def _time_columns(rows: list[Row], titles: list[str], used: list[int], model: Model, *, has_header: bool) -> list[int]:
    names = _stream_names(model)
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


def _wrong_width(rows: list[Row], columns: list[int], clocks: list[str], model: Model, separator: str) -> InputError:
    problem = f"the file has {counted(len(columns), 'column')} of values for {counted(model.size, 'stream')}."
    if len(columns) < model.size:
        timed = f" {quoted(clocks[0])} is taken as time; if it is a stream, rename it." if any(clocks) else ""
        return InputError(f"{problem} Give one column per stream.{timed}", f"row {rows[0].number}")
    long = [row for row in rows if any(row.cells[c] for c in columns[model.size :])]
    remedy = "Remove the extra cell." if 0 < len(long) < len(rows) else f"Give one column per stream. {_HEADER}"
    if separator == "," and not model.discrete:
        remedy += " If decimals are written with commas, separate the columns with semicolons."
    return InputError(f"{problem} {remedy}", place((long or rows)[0], columns[model.size]))


def _check_unambiguous(rows: list[Row], columns: list[int], titles: list[str], model: Model, *, timed: bool) -> None:
    """Normal observations that count up by one are more likely a header or a time column than data."""
    first = [rows[0].cells[c] for c in columns]
    if not any(titles) and model.size > 1 and first[0].isdecimal() and _counts(first, (int(first[0][:18]),)):
        raise InputError(f"is ambiguous: it could be a header or data. {_HEADER}", f"row {rows[0].number}")
    named = titles[columns[0]].casefold() in _stream_names(model)
    if not (timed or named) and len(rows) > 2 and _counts([row.cells[columns[0]] for row in rows]):
        remedy = 'Call it "time", or give the stream the same name here and in the model.'
        raise InputError(f"is ambiguous: it could be time or a stream. {remedy}", place(rows[0], columns[0]))


def _check_no_gap(rows: list[Row], column: int) -> None:
    for before, row in pairwise(rows):
        if row.number > before.number + 1:
            problem = "is ambiguous: a blank row, or the one stream's missing value. Remove it, or add a time column."
            raise InputError(problem, place(Row(before.number + 1, []), column))


def _by_name(columns: list[int], titles: list[str], model: Model) -> list[int]:
    """Columns follow the model's order of streams, unless the header gives the streams' names in another."""
    names = [stream.name.casefold() for stream in model.each_stream]
    known = _stream_names(model)
    found = [titles[c].casefold() for c in columns]
    found = [title if title in known else re.split(r" *[(\[]", title)[0] for title in found]  # "east (V)"
    if all(names) and len(set(names)) == len(names) and set(names) == set(found):
        where = dict(zip(found, columns, strict=True))
        return [where[name] for name in names]
    for column, name, title in zip(columns, names, found, strict=True):
        if title != name and title in known:
            problem = f"is called {quoted(titles[column])}, which the model has elsewhere. Match the model's names."
            raise InputError(problem, f"column {column + 1}")
    return columns
